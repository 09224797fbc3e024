"""A stored run's sections or rings, simulated directly beside what the pipeline found."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..assessment.curves import CurveResult, with_curve
from ..assessment.faults import refusal, suggestion
from ..assessment.fingerprints import identity, strength_of
from ..assessment.grouping import grouped
from ..assessment.units import Case, digest, plan_cases
from ..assessment.verification import Simulated, simulate
from ..db.database import Connection, open_stored, records
from ..db.history import cases_of
from ..db.ingested import Ingested
from ..db.loads import read_loads
from ..db.results import chosen_runs, results_file
from ..db.shelf import Shelf
from ..db.statistics import statistics_in
from ..formats.project_folder import read_project
from ..formats.project_path import PROJECT_FILE
from ..loadmodels.locations import Loads
from .arguments import Where, listed
from .execution.workers import Workers, side_by_side
from .progress import Progress
from .work import unpacked

Row = dict[str, Any]

_NAMES = ("ring", "mechanism", "section")
_LABELS = (*_NAMES, "layer")
_CLOSE = 0.05  # In β. A gap below it changes a probability by less than a quarter.
_log = logging.getLogger("dijkring")


def verify(
    store: Where,
    *,
    sections: str | Iterable[str] = (),
    mechanism: str | None = None,
    ring: str | None = None,
    weakest: int = 4,
    whole_sections: bool = False,
    whole_ring: bool = False,
    run: int | None = None,
    project: Where | None = None,
    error: float = 0.015,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """β of sections by simulating their years, beside that of the run. A row for each layer.

    Parameters
    ----------
    sections, mechanism, ring, weakest
        The sections with these names; or else so many of the weakest.
    whole_sections
        One row for all layers of a section together.
    whole_ring
        One row for each ring, or for the one in `ring`. With a `mechanism` it is of that alone.
    project
        Where the run's project is now, if it has moved. The loads come from the store.
    error
        The standard error of β to aim for.
    """
    if not 0.002 <= error <= 0.2 or weakest < 1 or (workers is not None and workers < 1):
        raise refusal("the options", "give an error from 0.002 to 0.2, and counts from 1 up.")
    asked = {
        "ring": listed(ring or ()),
        "mechanism": listed(mechanism or ()),
        "section": listed(sections),
    }
    if whole_ring and (asked["section"] or whole_sections):
        raise refusal("the options", "a whole ring has all its sections. Ask for one or the other.")
    path = results_file(Path(store))
    with open_stored(path) as connection:
        (run_id,) = chosen_runs(connection, [run])
        (settings,) = records(connection, "from runs where run_id = ?", run_id)
        chosen = _chosen(connection, run_id, asked, None if whole_ring else weakest)
        if whole_ring:
            rows = _rings(connection, run_id, chosen, mechanism)
        else:
            rows = chosen if whole_sections else _layers(connection, run_id, chosen)
        loads = read_loads(path.parent, statistics_in(connection, settings["loads_id"]))
        cases = _cases(connection, path.parent, settings, loads, chosen, project)
    by_distance = settings["section_correlation"] != "residual"

    with Workers(workers) as pool, Progress(progress) as shown:
        shown.stage("Simulating years", len(rows))

        def check(row: Row) -> Row:
            own = [case for case in cases if _is_part(case, row)]
            own_seed = int(digest(seed, *(row.get(name) for name in _LABELS))[:15], 16)
            found = pool.call(simulate, own, loads.correlations, by_distance, error, own_seed)
            shown.advance(1)
            return _beside(row, found)

        rows = side_by_side(pool, check, rows)
    if count := sum(abs(e["difference"]) > _CLOSE + 2 * e["standard_error"] for e in rows):
        _log.warning("%d differ by more than %g in β, beyond what chance explains.", count, _CLOSE)
    if count := sum(not each["converged"] for each in rows):
        _log.warning("%d simulations did not converge. Do not rely on those.", count)
    return pd.DataFrame(rows)


def _chosen(
    connection: Connection, run_id: int, asked: dict[str, list[Any]], weakest: int | None
) -> list[Row]:
    """The sections that are asked for, the weakest first."""
    rows = records(
        connection,
        """select ring, mechanism, section, beta, start_m, end_m, location, segment
        from section_results where run_id = ? order by beta nulls first, 1, 2, 3""",
        run_id,
    )
    for name, wanted in asked.items():
        known = dict.fromkeys(row[name] for row in rows)
        for each in (each for each in wanted if each not in known):
            raise refusal(name, f"run {run_id} has no '{each}' here. {suggestion(each, known)}")
        rows = [row for row in rows if not wanted or row[name] in wanted]
    if not rows:
        raise refusal(f"run {run_id}", "it has no section with a result. Run the project again.")
    return rows if asked["section"] else rows[:weakest]


def _layers(connection: Connection, run_id: int, sections: Sequence[Row]) -> list[Row]:
    """The layers of those sections. A section without any stands for itself."""
    layers = records(connection, "from layer_results where run_id = ? order by layer", run_id)
    of_section = grouped((row | {"layer": row["layer"] or ""} for row in layers), _key)
    return [row for section in sections for row in of_section.get(_key(section), [section])]


def _rings(
    connection: Connection, run_id: int, sections: Sequence[Row], mechanism: str | None
) -> list[Row]:
    """The rings of those sections, or one mechanism of each."""
    names = {section["ring"] for section in sections}
    rings = records(connection, "from ring_results where run_id = ? order by ring", run_id)
    rings = [row for row in rings if row["ring"] in names]
    for row in rings:
        if row["error"]:
            rule = f"a part of it could not be computed in run {run_id}, so it is not whole."
            raise refusal(f"ring '{row['ring']}'", f"{rule} Mend that, or verify its sections.")
    if not mechanism:
        return rings
    query = "from mechanism_results where run_id = ? and mechanism = ? order by ring"
    return [row for row in records(connection, query, run_id, mechanism) if row["ring"] in names]


def _key(row: Row) -> tuple[str, str, str]:
    return row["ring"], row["mechanism"], row["section"]


def _is_part(case: Case, row: Row) -> bool:
    """Whether a case belongs to the ring, mechanism, section or layer of a row."""
    own = case.section.ring, case.section.mechanism, case.section.name, case.scenario.layer
    return all(row.get(label) in (None, name) for label, name in zip(_LABELS, own, strict=True))


def _cases(
    connection: Connection,
    store: Path,
    run: Row,
    loads: Loads,
    rows: Sequence[Row],
    folder: Where | None,
) -> list[Case]:
    """The project's own rows, if they are still those of the run."""
    run_id = run["run_id"]
    beside = store.parent / PROJECT_FILE
    file = folder or (run["project_file"] if Path(run["project_file"]).is_file() else beside)
    project = read_project(Path(file), Ingested(store).earlier).project
    project = replace(project, uncertainty=run["uncertainty"])
    stored = cases_of(connection, run_id)
    sections = []
    present = {(each.ring, each.mechanism, each.name): each for each in project.sections}
    chances = records(connection, "from scenarios where run_id = ?", run_id)
    chances = {
        (*(e[n] for n in _NAMES), e["scenario"], e["layer"] or ""): e["probability"]
        for e in chances
    }
    for row in rows:
        key = _key(row)
        then = {name: own[0].strength for name, own in stored.items() if name[:3] == key}
        section = present.get(key)
        if not section or then != {identity(section, e): strength_of(e) for e in section.scenarios}:
            rule = f"section '{key[2]}' of {key[1]} is no longer as it was in run {run_id}."
            raise refusal(file, f"{rule} Run the project again, or give it as it was.")
        scenarios = []
        for scenario in section.scenarios:
            own = identity(section, scenario)
            if curve := stored[own][1].curve:
                found = unpacked(CurveResult, Shelf(store, "curves", {curve}).read([curve]))
                if not found:
                    raise refusal(store, f"the curve of '{key[2]}' is gone. Run the project again.")
                scenario = with_curve(scenario, found[curve])
            scenarios.append(replace(scenario, probability=chances[own]))
        where = {"start": row["start_m"], "end": row["end_m"], "location": row["location"]}
        where["segment"] = row["segment"] or ""
        sections.append(replace(section, scenarios=tuple(scenarios), **where))
    return plan_cases(replace(project, sections=tuple(sections)), loads, "")


def _beside(row: Row, found: Simulated) -> Row:
    theirs = math.nan if row["beta"] is None else row["beta"]
    return {name: row.get(name) or None for name in _LABELS} | {
        "beta_pipeline": theirs,
        "beta_simulated": found.beta,
        "standard_error": found.standard_error,
        "difference": theirs - found.beta if theirs != found.beta else 0.0,
        "years": found.years,
        "converged": not found.doubts,
        "remark": "; ".join(found.doubts) or None,
    }

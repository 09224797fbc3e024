"""A stored run's sections, simulated directly beside what the pipeline found."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.special import ndtri

from ..assessment.curves import CurveResult, with_curve
from ..assessment.faults import refusal, suggestion
from ..assessment.fingerprints import identity, strength_of
from ..assessment.grouping import grouped
from ..assessment.units import Case, plan_cases
from ..assessment.verification import simulate_case
from ..db.database import Connection, open_stored, records
from ..db.history import cases_of
from ..db.loads import read_loads
from ..db.results import chosen_runs, results_file
from ..db.shelf import Shelf
from ..formats.project_folder import PROJECT_FILE, read_project
from ..reliability.normal import log_density
from ..reliability.years import Simulated
from .arguments import Where, listed
from .progress import Progress
from .work import unpacked
from .workers import Workers, side_by_side

Row = dict[str, Any]

_NAMES = ("ring", "mechanism", "section")
_CLOSE = 0.05  # In β.
_log = logging.getLogger("dijkring")


def verify(
    store: Where,
    *,
    sections: str | Iterable[str] = (),
    mechanism: str | None = None,
    ring: str | None = None,
    weakest: int = 4,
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
    project
        Where the run's project is now, if it has moved. The loads come from the store.
    error
        The standard error of β to aim for.
    """
    if not 0.002 <= error <= 0.2 or weakest < 1 or (workers is not None and workers < 1):
        raise refusal("the options", "give an error from 0.002 to 0.2, and counts from 1 up.")
    path = results_file(Path(store))
    with open_stored(path) as connection:
        (run_id,) = chosen_runs(connection, [run])
        asked = {
            "ring": listed(ring or ()),
            "mechanism": listed(mechanism or ()),
            "section": listed(sections),
        }
        rows = _chosen(connection, run_id, asked, weakest)
        cases = _cases(connection, path.parent, run_id, rows, project)
    with Workers(workers) as pool, Progress(progress) as shown:
        shown.stage("Simulating years", len(cases))

        def simulate(case: Case) -> tuple[Case, Simulated]:
            found = pool.call(simulate_case, case, error, seed)
            shown.advance(1)
            return case, found

        found = side_by_side(pool, simulate, cases)
    by_layer = grouped(
        found, lambda e: (*identity(e[0].section, e[0].scenario)[:3], e[0].scenario.layer)
    )
    rows = [_beside(e, by_layer[*(e[name] for name in _NAMES), e["layer"] or ""]) for e in rows]
    if count := sum(abs(e["difference"]) > _CLOSE + 2 * e["standard_error"] for e in rows):
        _log.warning("%d differ by more than %g in β, beyond what chance explains.", count, _CLOSE)
    if count := sum(not each["converged"] for each in rows):
        _log.warning("%d simulations did not converge. Do not rely on those.", count)
    return pd.DataFrame(rows)


def _chosen(
    connection: Connection, run_id: int, asked: dict[str, list[Any]], weakest: int
) -> list[Row]:
    rows = records(
        connection,
        """select ring, mechanism, section, layer, if(layer is null, s.beta, l.beta) as beta,
            start_m, end_m, location
        from section_results s left join layer_results l using (run_id, ring, mechanism, section)
        where run_id = ? order by s.beta nulls first, 1, 2, 3, 4""",
        run_id,
    )
    for name, wanted in asked.items():
        known = dict.fromkeys(row[name] for row in rows)
        for each in (each for each in wanted if each not in known):
            raise refusal(name, f"run {run_id} has no '{each}' here. {suggestion(each, known)}")
        rows = [row for row in rows if not wanted or row[name] in wanted]
    by_section = list(grouped(rows, lambda row: tuple(row[name] for name in _NAMES)).values())
    if not by_section:
        raise refusal(f"run {run_id}", "it has no section with a result. Run the project again.")
    return [row for own in by_section[: None if asked["section"] else weakest] for row in own]


def _cases(
    connection: Connection, store: Path, run_id: int, rows: Sequence[Row], folder: Where | None
) -> list[Case]:
    """The project's own rows, if they are still those of the run."""
    (run,) = records(connection, "from runs where run_id = ?", run_id)
    beside = store.parent / PROJECT_FILE
    file = folder or (run["project_file"] if Path(run["project_file"]).is_file() else beside)
    project = replace(read_project(Path(file)).project, uncertainty=run["uncertainty"])
    loads, stored = read_loads(store, run["loads_id"]), cases_of(connection, run_id)
    sections = []
    present = {(each.ring, each.mechanism, each.name): each for each in project.sections}
    chances = records(connection, "from scenarios where run_id = ?", run_id)
    chances = {
        (*(e[n] for n in _NAMES), e["scenario"], e["layer"] or ""): e["probability"]
        for e in chances
    }
    for key, row in {tuple(row[name] for name in _NAMES): row for row in rows}.items():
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
        sections.append(replace(section, scenarios=tuple(scenarios), **where))
    return plan_cases(replace(project, sections=tuple(sections)), loads, "")


def _beside(row: Row, found: Sequence[tuple[Case, Simulated]]) -> Row:
    probability = sum(case.scenario.probability * each.probability for case, each in found)
    spread = math.hypot(*(case.scenario.probability * each.standard_error for case, each in found))
    beta, theirs = (
        -float(ndtri(min(probability, 1.0))),
        math.nan if row["beta"] is None else row["beta"],
    )
    return {name: row[name] for name in (*_NAMES, "layer")} | {
        "beta_pipeline": theirs,
        "beta_simulated": beta,
        "standard_error": spread / math.exp(log_density(beta)) if math.isfinite(beta) else math.nan,
        "difference": theirs - beta if theirs != beta else 0.0,
        "years": sum(each.years for _, each in found),
        "converged": all(each.converged for _, each in found),
    }

"""The second job: return levels of the loads. It needs neither a store nor Prefect."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..assessment.faults import Findings, refusal
from ..assessment.return_levels import (
    LOAD_QUANTITIES,
    Question,
    ReturnLevel,
    most_frequent,
    return_levels,
)
from ..formats.prfl import read_prfl
from ..formats.project_file import LoadsTable, ProjectFile
from ..formats.project_loads import LoadSources
from ..formats.project_path import project_file
from ..formats.settings import read_settings
from ..loadmodels.local import UNCERTAINTIES
from ..loadmodels.locations import Loads, check_wave_direction
from ..report.frequency_lines import plot_frequency_lines
from .arguments import Where, check_plot, listed, writing
from .execution.workers import Workers, side_by_side
from .progress import Progress

_LONGEST = 1e9  # [years]
_WORTH_WORKERS = 12  # Locations. Starting a process takes as long as several of them.
_log = logging.getLogger("dijkring")


def loads(
    project: Where | None = None,
    *,
    quantity: str,
    return_periods: float | Iterable[float],
    hrd: Where | None = None,
    hlcd: Where | None = None,
    locations: str | Iterable[str] = (),
    uncertainty: str | None = None,
    profile: Where | None = None,
    discharge: float | None = None,
    design_points: bool = False,
    plot: Where | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """The levels that are exceeded with frequency 1/T a year, at the locations named or at all.

    Parameters
    ----------
    project, hrd, hlcd
        The loads of a project, or else the two official databases.
    quantity
        `water_level`, `hs`, `tm10`, `tp`, or `hbn`: the crest level that `profile`, a `.prfl`
        file, needs for an overtopping `discharge` [l/s/m].
    uncertainty
        `all`, `statistical` or `none`; by default the project's, or else `all`.
    design_points
        Add a column for each load and variable at the design point.
    plot
        A `.png`, `.svg` or `.pdf` file for the frequency lines.
    """
    findings = Findings()
    periods = tuple(dict.fromkeys(map(float, np.atleast_1d(listed(return_periods)))))
    question = _question(quantity, periods, profile, discharge, findings)
    check_plot(plot, findings)
    if workers is not None and workers < 1:
        findings.refuse("workers", f"{workers} is too few. Give 1 or more.")
    file, settings = _settings(project, hrd, hlcd, uncertainty, findings)
    findings.raise_any()
    sources = LoadSources(file, settings, findings)
    names = list(dict.fromkeys(map(str, listed(locations)))) or sources.names
    found = sources.read((name, "location", quantity != "water_level") for name in names)
    _check(found, question, findings)
    findings.raise_any()
    for warning in findings.warnings:
        _log.warning("%s", warning)

    question = replace(question, uncertainty=settings.loads.uncertainty)
    frame = _computed(found, names, question, design_points, workers, progress)
    _warn(frame)
    if plot is not None:
        ends = min(10.0, *periods), max(1e5, *periods)
        line = np.geomspace(*ends, 1 + math.ceil(4 * math.log10(ends[1] / ends[0]))).tolist()
        question = replace(question, return_periods=tuple(line), design_points=False)
        lines = _computed(found, names, question, False, workers, progress)
        with writing(plot):
            plot_frequency_lines(lines, frame, Path(plot))
    return frame


def _question(
    quantity: str,
    periods: tuple[float, ...],
    profile: Where | None,
    discharge: float | None,
    findings: Findings,
) -> Question:
    if quantity not in LOAD_QUANTITIES:
        findings.refuse(
            "quantity", f"'{quantity}' is not known. Choose from: {', '.join(LOAD_QUANTITIES)}."
        )
    for period in periods or [math.nan]:
        if not 0 < period <= _LONGEST:
            findings.refuse(
                "return period",
                f"{period:g} will not do. Give years, above 0 and up to {_LONGEST:g}.",
            )
    if quantity == "hbn" and (profile is None or discharge is None):
        findings.refuse("quantity", "hbn is the crest of a profile at a discharge. Give both.")
    elif quantity != "hbn" and discharge is not None:
        findings.refuse(
            "discharge", f"it has no bearing on {quantity}. Leave it out, or ask for hbn."
        )
    elif quantity == "water_level" and profile is not None:
        findings.refuse("profile", "it has no bearing on the water level. Leave it out.")
    elif discharge is not None and not 0 < discharge <= 1e5:
        findings.refuse(
            "discharge", f"{discharge:g} will not do. Give l/s/m, above 0 and up to 100000."
        )
    question = Question(quantity, periods, "all", discharge=discharge or 0.0)
    with findings.collect():
        if profile is not None:
            read = read_prfl(Path(profile))
            return replace(question, profile=read.profile, foreshore=read.foreshore)
    return question


def _settings(
    project: Where | None,
    hrd: Where | None,
    hlcd: Where | None,
    uncertainty: str | None,
    findings: Findings,
) -> tuple[Path, ProjectFile]:
    if uncertainty not in (None, *UNCERTAINTIES):
        findings.refuse(
            "uncertainty", f"'{uncertainty}' is not known. Choose from: {', '.join(UNCERTAINTIES)}."
        )
        uncertainty = None
    if project is not None and hrd is None and hlcd is None:
        file = project_file(Path(project))
        table = read_settings(file, ProjectFile, findings).loads
    elif project is None and hrd is not None and hlcd is not None:
        file, table = Path("the arguments"), LoadsTable(hrd=[str(hrd)], hlcd=str(hlcd))
    else:
        raise refusal("the loads", "give a project, or else both an hrd and an hlcd.")
    table = table.model_copy(update={"uncertainty": uncertainty or table.uncertainty})
    return file, ProjectFile(loads=table)


def _check(found: Loads, question: Question, findings: Findings) -> None:
    for model in found.models.values():
        if (shortest := min(question.return_periods)) * most_frequent(model) < 2:
            rule = f"'{model.name}' has {most_frequent(model):g} independent events a year"
            least = f"Give {2 / most_frequent(model):.3g} or more."
            findings.refuse("return period", f"{shortest:g} is too short: {rule}. {least}")
    for location in found.locations.values() if question.profile and not findings.faults else ():
        with findings.collect("profile"):
            check_wave_direction(location)


def _computed(
    found: Loads,
    names: Sequence[str],
    question: Question,
    with_points: bool,
    workers: int | None,
    shown: bool,
) -> pd.DataFrame:
    with Workers(workers) as pool, Progress(shown and len(names) > 1) as progress:
        progress.stage("Locations", len(names))
        alone = pool.count == 1 or (workers is None and len(names) < _WORTH_WORKERS)

        def compute(name: str) -> list[ReturnLevel]:
            location = found.locations[name]
            task = found.models[location.model], location, question
            levels = return_levels(*task) if alone else pool.call(return_levels, *task)
            progress.advance(1)
            return levels

        results = list(map(compute, names)) if alone else side_by_side(pool, compute, names)
    return pd.DataFrame(
        {"location": name, "quantity": question.quantity} | _row(each, with_points)
        for name, levels in zip(names, results, strict=True)
        for each in levels
    )


def _row(level: ReturnLevel, with_point: bool) -> dict[str, Any]:
    names = ("return_period", "value", "standard_error", "converged", "outside_table")
    row = {name: getattr(level, name) for name in names}
    if with_point:
        row |= {"wind_direction": level.wind_direction, "barrier_state": level.barrier_state}
        row |= {name: value for name, value in level.point.items() if name not in row}
    return row


def _warn(frame: pd.DataFrame) -> None:
    if count := int((~frame["converged"]).to_numpy().sum()):
        _log.warning("%d levels did not converge. Do not rely on those.", count)
    if count := int((frame["outside_table"] != "").to_numpy().sum()):
        _log.warning("%d levels rest on a look-up table beyond its ends: see outside_table.", count)

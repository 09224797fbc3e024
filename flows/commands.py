"""The commands that make and check input. Bad input raises `InputError`, with every fault."""

import logging
from pathlib import Path

import pandas as pd

from ..assessment.faults import Fault, Findings
from ..formats.evaluation import evaluate_table
from ..formats.example_files import write_new
from ..formats.examples import write_example
from ..formats.project_folder import read_project
from ..formats.vrtool import Choices, project_files
from .arguments import Where

_log = logging.getLogger("dijkring")


def check(project: Where) -> tuple[Fault, ...]:
    """Read a project and compute nothing. Gives the warnings."""
    return read_project(Path(project)).warnings


def example(name: str, folder: Where, sections: int | None = None) -> Path:
    """Write an example project, and give its folder. No file with other content is overwritten."""
    return write_example(name, Path(folder), sections)


def evaluate(model: str, table: Where) -> pd.DataFrame:
    """A deterministic model on each row of a table: a mechanism, `foreshore` or `storm_damage`."""
    frame, warnings = evaluate_table(model, Path(table))
    for warning in warnings:
        _log.warning("%s", warning)
    return frame


def import_trajectory(
    source: Where,
    project: Where,
    *,
    hrd: Where | None = None,
    hlcd: Where | None = None,
    signal_value: str | None = None,
    lower_limit: str | None = None,
    critical_discharge: float | None = None,
) -> tuple[Fault, ...]:
    """Write a project from a trajectory's Dutch tables. Gives what must still be looked at.

    `critical_discharge` [l/s/m] is for the cross-sections that have no grass class.
    """
    hrd, hlcd = (None if each is None else Path(each).resolve() for each in (hrd, hlcd))
    choices = Choices(hrd, hlcd, signal_value, lower_limit, critical_discharge)
    findings, files = Findings(), []
    with findings.collect():
        files = list(project_files(Path(source), choices, findings))
    findings.raise_any()
    write_new(Path(project), iter(files))
    return tuple(findings.warnings)

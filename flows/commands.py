"""The functions behind the short commands. Bad input raises `InputError`, with every fault."""

import logging
from os import PathLike
from pathlib import Path

import pandas as pd

from ..assessment.faults import Fault
from ..db.history import remove_runs
from ..db.results import query
from ..formats.evaluation import evaluate_table
from ..formats.examples import write_example
from ..formats.project_folder import read_project
from ..report.difference import Difference, difference

Where = str | PathLike[str]

_log = logging.getLogger("dijkring")


def check(project: Where) -> tuple[Fault, ...]:
    """Read a project and compute nothing. Gives the warnings."""
    return read_project(Path(project)).warnings


def example(name: str, folder: Where, sections: int | None = None) -> Path:
    """Write an example project, and give its folder. No file with other content is overwritten."""
    return write_example(name, Path(folder), sections)


def diff(old: int | None = None, new: int | None = None, *, store: Where) -> Difference:
    """What changed between two runs: by default the last two, or from `old` to the last."""
    return difference(Path(store), old, new)


def remove(*runs: int, store: Where) -> int:
    """Remove runs, and the stored units and loads that no run uses. Gives the bytes freed."""
    return remove_runs(Path(store), runs)


def sql(query_text: str, /, store: Where) -> pd.DataFrame:
    """A read-only query on a store."""
    return query(Path(store), query_text)


def evaluate(model: str, table: Where) -> pd.DataFrame:
    """A deterministic model on each row of a table: a mechanism, `foreshore` or `storm_damage`."""
    frame, warnings = evaluate_table(model, Path(table))
    for warning in warnings:
        _log.warning("%s", warning)
    return frame

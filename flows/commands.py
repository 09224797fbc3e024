"""The function behind each command. Bad input raises `InputError`, with every fault found."""

import logging
from os import PathLike
from pathlib import Path

import pandas as pd

from ..assessment.faults import Fault, refusal
from ..db.results import query
from ..formats.evaluation import evaluate_table
from ..formats.examples import write_example
from ..formats.project_folder import read_project
from ..report.summary import Run, read_run
from .run import run_inputs

Where = str | PathLike[str]

_BATCH = 500
_log = logging.getLogger("dijkring")


def check(project: Where) -> tuple[Fault, ...]:
    """Read a project and compute nothing. Gives the warnings."""
    return read_project(Path(project)).warnings


def run(
    project: Where,
    store: Where | None = None,
    *,
    label: str | None = None,
    workers: int | None = None,
    batch: int | None = None,
    direct: bool = False,
    progress: bool = False,
) -> Run:
    """Assess a project, and add the results to its store. Warnings go to the logger `dijkring`.

    Parameters
    ----------
    store
        A folder; by default `results` in the project.
    workers
        Processes that solve units; by default one for each core.
    batch
        The most units in one task. No result depends on it, nor on `workers` or `direct`.
    direct
        Run the same steps without Prefect.
    progress
        Show it on standard error.
    """
    for name, count in (("workers", workers), ("batch", batch)):
        if count is not None and count < 1:
            raise refusal(name, f"{count} is too few. Give 1 or more.")
    inputs = read_project(Path(project))
    for warning in inputs.warnings:
        _log.warning("%s", warning)
    store = inputs.folder / "results" if store is None else Path(store)
    run_id = run_inputs(
        inputs,
        store,
        label=label,
        workers=workers,
        batch=batch or _BATCH,
        direct=direct,
        shown=progress,
    )
    return read_run(store, run_id)


def example(name: str, folder: Where, sections: int | None = None) -> Path:
    """Write an example project, and give its folder. No file with other content is overwritten."""
    return write_example(name, Path(folder), sections)


def demo(folder: Where = "dijkring-demo", *, direct: bool = False, progress: bool = False) -> Run:
    """Write the example `demo`, and run it."""
    return run(example("demo", folder), direct=direct, progress=progress)


def sql(query_text: str, /, store: Where) -> pd.DataFrame:
    """A read-only query on a store."""
    return query(Path(store), query_text)


def evaluate(model: str, table: Where) -> pd.DataFrame:
    """A deterministic model on each row of a table: a mechanism, `foreshore` or `storm_damage`."""
    frame, warnings = evaluate_table(model, Path(table))
    for warning in warnings:
        _log.warning("%s", warning)
    return frame

"""The main job: assess a project, with Prefect or without."""

import gc
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd

from ..assessment.faults import refusal
from ..db.files import exclusive
from ..formats.project_folder import Inputs, project_file, read_project
from ..report.summary import Run
from .arguments import Where
from .commands import example
from .direct import run_directly
from .execution.cluster import Cluster
from .execution.server import prefect_server, starting_server
from .execution.workers import Workers
from .planning import Plan
from .progress import Progress
from .publishing import Occasion
from .steps import Job

BATCH = 6000
_log = logging.getLogger("dijkring")


def run(
    project: Where,
    store: Where | None = None,
    *,
    label: str | None = None,
    workers: int | None = None,
    batch: int | None = None,
    dask: str | None = None,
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
        The most units in one task. No result depends on it, nor on `workers`, `dask` or `direct`.
    dask
        The address of a Dask scheduler, whose workers then take the place of ours.
    direct
        Run the same steps without Prefect.
    progress
        Show on standard error what is computed and why, and how far that is.
    """
    for name, count in (("workers", workers), ("batch", batch)):
        if count is not None and count < 1:
            raise refusal(name, f"{count} is too few. Give 1 or more.")
    occasion, store = Occasion(label), store_of(project, store)
    with ExitStack() as stack:
        server = None if direct else stack.enter_context(starting_server())
        stack.enter_context(_rarely_collecting())
        inputs = _read(project)
        stack.enter_context(exclusive(store))
        pool = stack.enter_context(Cluster(dask, workers) if dask else Workers(workers))
        shown = stack.enter_context(Progress(progress))
        shown.stage("Planning")
        made = Plan(inputs, store, pool)
        shown.say(made.sentences())
        for damaged in made.damaged:
            damaged.unlink()
        job = Job(inputs, store, made, batch or BATCH, pool, shown)
        if direct:
            return run_directly(job, occasion)
        shown.stage("Starting Prefect")
        with prefect_server(server):
            from .assessment import run_with_prefect

            return run_with_prefect(job, occasion)


def plan(project: Where, store: Where | None = None, *, progress: bool = False) -> pd.DataFrame:
    """What `run` would compute and why, by ring and mechanism. Nothing is written."""
    with _rarely_collecting(), Workers(None) as pool, Progress(progress) as shown:
        made = Plan(_read(project), store_of(project, store), pool)
        shown.say(made.sentences())
    return made.table()


def demo(folder: Where = "dijkring-demo", *, direct: bool = False, progress: bool = False) -> Run:
    """Write the example `demo`, and run it."""
    return run(example("demo", folder), direct=direct, progress=progress)


def store_of(project: Where, store: Where | None) -> Path:
    file = project_file(Path(project))
    return file.parent / "results" if store is None else Path(store)


def _read(project: Where) -> Inputs:
    inputs = read_project(Path(project))
    for warning in inputs.warnings:
        _log.warning("%s", warning)
    return inputs


@contextmanager
def _rarely_collecting() -> Iterator[None]:
    """A nation is millions of records that stay. Python would look through them time and again."""
    before = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)

"""The main job: assess a project, with Prefect or without."""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

import pandas as pd

from ..assessment.faults import Findings, InputError, refusal
from ..formats.project_file import ProjectFile
from ..formats.project_folder import project_file
from ..formats.settings import read_settings
from ..report.summary import Run
from .arguments import Where
from .commands import example
from .execution.cluster import Cluster
from .execution.engine import Threads
from .execution.server import prefect_server, starting_server
from .execution.workers import Workers
from .ingest import read_beside
from .order import Request, assess
from .planning import Plan
from .progress import Progress
from .publishing import RunMetadata

BATCH = 6000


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
    request = Request(
        name=name_of(project),
        project=Path(project),
        store=store_of(project, store),
        batch=batch or BATCH,
        metadata=RunMetadata(label),
    )
    with ExitStack() as stack:
        server = None if direct else stack.enter_context(starting_server())
        stack.enter_context(rarely_collecting())
        pool = stack.enter_context(Cluster(dask, workers) if dask else Workers(workers))
        shown = stack.enter_context(Progress(progress))
        order = partial(assess, request, pool, shown)
        if direct:
            return order(Threads())
        shown.stage("Starting Prefect")
        with prefect_server(server):
            from .execution.prefect_engine import as_flow

            return as_flow(request.name, order)


def plan(project: Where, store: Where | None = None, *, progress: bool = False) -> pd.DataFrame:
    """What `run` would compute and why, by ring and mechanism. Nothing is written."""
    store = store_of(project, store)
    with rarely_collecting(), Workers(None) as pool, Progress(progress) as shown:
        made = Plan(read_beside(Path(project), store), store, pool)
        shown.say(made.sentences())
    return made.table()


def demo(folder: Where = "dijkring-demo", *, direct: bool = False, progress: bool = False) -> Run:
    """Write the example `demo`, and run it."""
    return run(example("demo", folder), direct=direct, progress=progress)


def store_of(project: Where, store: Where | None) -> Path:
    file = project_file(Path(project))
    return file.parent / "results" if store is None else Path(store)


def name_of(project: Where) -> str:
    """Before the project is read. What is wrong with it is told then, with all its other faults."""
    file = project_file(Path(project))
    with suppress(InputError):
        if name := read_settings(file, ProjectFile, Findings()).name:
            return name
    return file.parent.resolve().name


@contextmanager
def rarely_collecting() -> Iterator[None]:
    """A nation is millions of records that stay. Python would look through them time and again."""
    before = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)

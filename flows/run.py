"""The main job: assess a project, with Prefect or without.

The numerics take seconds to import, so that is left until Prefect's server is starting.
"""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..assessment.faults import refusal
from ..formats.project_path import project_file
from .arguments import Where
from .execution.cluster import Cluster
from .execution.workers import Workers
from .launch import Launch, launched, rarely_collecting
from .progress import Progress
from .project_names import name_of, store_of
from .repeat import repeated

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..report.summary import Run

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
) -> "Run":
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
    if direct or not os.environ.get("PREFECT_API_URL"):  # The user's own server shows every run.
        file = project_file(Path(project))
        if same := repeated(file, store_of(file, store), label, progress):
            return same
    with launched(direct, progress) as launch:
        return _run(launch, project, store, label, workers, batch, dask)


def _run(
    launch: Launch,
    project: Where,
    store: Where | None = None,
    label: str | None = None,
    workers: int | None = None,
    batch: int | None = None,
    dask: str | None = None,
) -> "Run":
    from ..db.results import RESULTS_FILE
    from . import work
    from .order import Request, assess
    from .publishing import RunMetadata

    request = Request(
        name=name_of(project),
        project=Path(project),
        store=store_of(project, store),
        batch=batch or BATCH,
        metadata=RunMetadata(label),
    )
    with Cluster(dask, workers) if dask else Workers(workers) as pool:

        def warm_up() -> None:
            if not (request.store / RESULTS_FILE).exists():  # A rerun may need no worker at all.
                pool.warm_up(work.__name__)

        with launch.engine(meanwhile=warm_up) as engine:
            order = partial(assess, request, pool, launch.progress, engine)
            return engine.flow("assessment", request.name, order)


def plan(project: Where, store: Where | None = None, *, progress: bool = False) -> "DataFrame":
    """What `run` would compute and why, by ring and mechanism. Nothing is written."""
    from .ingest import read_beside
    from .planning import Plan

    store = store_of(project, store)
    with rarely_collecting(), Progress(progress) as shown:
        made = Plan(read_beside(Path(project), store), store)
        shown.say(made.sentences())
    return made.table()


def demo(folder: Where = "dijkring-demo", *, direct: bool = False, progress: bool = False) -> "Run":
    """Write the example `demo`, and run it."""
    with launched(direct, progress) as launch:
        from .commands import example

        return _run(launch, example("demo", folder))

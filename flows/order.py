"""The order of a run. It is the same with Prefect and without: an engine carries it out."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..db.files import exclusive
from ..report.page import write_page
from ..report.summary import Run, as_markdown, read_run
from .execution.engine import Engine, fan_out
from .execution.workers import Pool
from .ingest import ingest_project
from .planning import Plan
from .progress import Progress
from .publishing import RunMetadata, publish
from .ring_rows import RingRows
from .steps import Job


@dataclass(frozen=True)
class Request:
    """What a run is asked for. `name` is the project's, and `batch` the most units in a step."""

    name: str
    project: Path
    store: Path
    batch: int
    metadata: RunMetadata


def assess(request: Request, pool: Pool, progress: Progress, engine: Engine) -> Run:
    """Ingest, plan, compute what the store lacks, and publish."""
    name, store = request.name, request.store
    progress.stage("Ingesting")
    inputs = engine.flow("ingest", name, partial(ingest_project, request.project, store))

    with exclusive(store), RingRows(store) as rows:
        progress.stage("Planning")
        plan = engine.task("plan", name, partial(Plan, inputs, store))
        progress.say(plan.sentences())
        for damaged in plan.damaged:
            damaged.unlink()

        job = Job(inputs, plan, rows, request.batch, pool, progress)
        fan_out(engine, pool, job.steps())
        pool.close()

        progress.stage("Publishing")
        publishing = partial(publish, store, inputs, plan, rows, request.metadata)
        run_id = engine.task("publish", name, publishing)
        progress.stage("Writing the report")
        engine.task("report", f"run {run_id}", partial(write_page, store, run_id))
        run = read_run(store, run_id)
    engine.summarise(f"Run {run_id}", as_markdown(run, plan.sentences()))
    return run

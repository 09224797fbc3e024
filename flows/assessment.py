"""The assessment as Prefect flows and tasks. Import this only once `prefect_server` is entered."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Generic, TypeVar

from prefect import flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.task_runners import ThreadPoolTaskRunner

from ..db.results import new_run
from ..report.summary import Run, as_markdown
from .publishing import Occasion, conclude, publish
from .steps import Job

Held = TypeVar("Held")

# The store is the record of a run, so Prefect need not hash, keep or check what passes through.
_TASK: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
_FLOW: dict[str, Any] = {"persist_result": False, "validate_parameters": False}


class Handle(Generic[Held]):
    """Keeps Prefect from walking through a whole project, and from sending it to its server."""

    __slots__ = ("held",)

    def __init__(self, held: Held) -> None:
        self.held = held


def _task(name: str) -> Any:
    @task(name=name, task_run_name=f"{name} {{what}}", **_TASK)
    def step(work: Handle[Callable[[], None]], what: str) -> None:
        work.held()

    step.task_key = f"dijkring-{name}"
    return step


_STORE, _CURVE, _SOLVE, _SIMULATE, _REDUCE, _PUBLISH = map(
    _task, ("store", "curve", "solve", "simulate", "reduce", "publish")
)


def _each(
    job: Job, kind: Any, step: Callable[[Any], None], named: Iterable[tuple[Any, str]]
) -> None:
    """A task for each item. If one raises, all stop."""
    try:
        futures = [kind.submit(Handle(partial(step, item)), name) for item, name in named]
        for each in as_completed(futures):
            each.result()
    except BaseException:
        job.pool.close()
        raise


@flow(name="dijkring-ingest", flow_run_name="ingest {project}", **_FLOW)
def ingest(project: str, job: Handle[Job]) -> None:
    """Statistics into DuckDB, and look-up tables into NetCDF."""
    _STORE(Handle(job.held.ingest), "the loads")


@flow(name="dijkring-assessment", flow_run_name="assess {project}", **_FLOW)
def assess(project: str, job: Handle[Job], occasion: Handle[Occasion]) -> Handle[Run]:
    """Ingest, solve the units in batches, and reduce them to the probability of each ring."""
    own = job.held
    ingest(project, job)
    _each(own, _CURVE, own.compute_curve, ((each, f"of {each.place}") for each in own.curves()))
    for kind, batches in ((_SOLVE, own.batches), (_SIMULATE, own.simulation_batches)):
        _each(own, kind, own.solve, ((each, each.name) for each in batches()))
    with new_run(own.store) as draft:
        rings = ((each, f"ring {each.name}") for each in own.rings(draft))
        _each(own, _REDUCE, partial(own.reduce, draft), rings)
        _PUBLISH(Handle(partial(publish, own, draft, occasion.held)), f"run {draft.run_id}")
    run = conclude(own, draft.run_id)
    summary = as_markdown(run, own.plan.sentences())
    create_markdown_artifact(summary, "dijkring-summary", f"Run {run.run_id}")
    return Handle(run)


def run_with_prefect(job: Job, occasion: Occasion) -> Run:
    """Each task is a thread that waits for a worker process."""
    # Prefect's own process runner costs twenty times as much per task, and hangs on Ctrl-C.
    runner: Any = ThreadPoolTaskRunner(max_workers=job.pool.count + 1)
    name = job.inputs.project.name
    return assess.with_options(task_runner=runner)(name, Handle(job), Handle(occasion)).held

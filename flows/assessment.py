"""The assessment as Prefect flows and tasks. Import this only within `prefect_server`."""

from typing import Any, Generic, TypeVar

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ThreadPoolTaskRunner

from ..assessment.curves import CurveTask
from ..assessment.periods import PeriodTask
from .steps import RETRIES, Job, Plan

Held = TypeVar("Held")

# The store is the record of a run, so Prefect need not hash, keep or check what passes through.
_TASK: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
_FLOW: dict[str, Any] = {"persist_result": False, "validate_parameters": False}


class Handle(Generic[Held]):
    """Keeps Prefect from walking through a whole project, and from sending it to its server."""

    __slots__ = ("held",)

    def __init__(self, held: Held) -> None:
        self.held = held


@task(name="store loads", retries=RETRIES, **_TASK)
def store_loads(job: Handle[Job]) -> str:
    return job.held.ingest()


@task(name="curve", task_run_name="curve of {what}", retries=RETRIES, **_TASK)
def compute_curve(job: Handle[Job], curve: Handle[CurveTask], what: str) -> None:
    job.held.compute_curve(curve.held)


@task(name="plan", **_TASK)
def plan_units(job: Handle[Job], loads_id: str) -> Handle[Plan]:
    return Handle(job.held.plan(loads_id))


@task(name="solve", task_run_name="solve {what}", retries=RETRIES, **_TASK)
def solve_batch(job: Handle[Job], plan: Handle[Plan], number: int, what: str) -> None:
    job.held.solve(plan.held, number)


@task(name="sample", task_run_name="sample {what}", retries=RETRIES, **_TASK)
def sample_batch(
    job: Handle[Job], plan: Handle[Plan], tasks: Handle[list[PeriodTask]], what: str
) -> None:
    job.held.sample(plan.held, tasks.held)


@task(name="reduce", **_TASK)
def reduce_units(job: Handle[Job], plan: Handle[Plan]) -> int:
    return job.held.reduce(plan.held)


@flow(name="dijkring-ingest", flow_run_name="ingest {project}", **_FLOW)
def ingest(project: str, job: Handle[Job]) -> str:
    """Statistics into DuckDB, and look-up tables into NetCDF."""
    return store_loads(job)


@flow(name="dijkring-assessment", flow_run_name="assess {project}", **_FLOW)
def assess(project: str, job: Handle[Job]) -> int:
    """Ingest, solve the units in batches, and reduce them to the probability of each ring."""
    for each in [compute_curve.submit(job, Handle(e), e.place) for e in job.held.plan_curves()]:
        each.result()
    plan = plan_units(job, ingest(project, job))
    solving = [
        solve_batch.submit(
            job, plan, number, f"{len(units)} × {units[0].mechanism}, wind {units[0].direction:g}°"
        )
        for number, units in enumerate(plan.held.batches)
    ]
    try:
        for each in solving:
            each.result()
        sampling = [
            sample_batch.submit(job, plan, Handle(tasks), f"{len(tasks)} base periods")
            for tasks in job.held.plan_periods(plan.held)
        ]
        for each in sampling:
            each.result()
    finally:
        job.held.workers.close()
    return reduce_units(job, plan)


def run_with_prefect(job: Job) -> int:
    """Gives the number of the run. Each task is a thread that waits for a worker process."""
    # Prefect's own process runner costs twenty times as much per task, and hangs on Ctrl-C.
    runner: Any = ThreadPoolTaskRunner(max_workers=job.workers.count + 1)
    return assess.with_options(task_runner=runner)(job.inputs.project.name, Handle(job))

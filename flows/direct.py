"""The steps of an assessment, without Prefect."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from typing import Any

from .steps import RETRIES, Job


def run_directly(job: Job) -> int:
    """Gives the number of the run."""

    def retried(step: Callable[[Any], None], batch: Any) -> None:
        for _ in range(RETRIES):
            with suppress(BrokenProcessPool):
                return step(batch)
        return step(batch)

    def for_each(step: Callable[[Any], None], batches: Iterable[Any]) -> None:
        list(threads.map(partial(retried, step), batches))

    threads = ThreadPoolExecutor(job.workers.count + 1)
    try:
        for_each(job.compute_curve, job.plan_curves())
        plan = job.plan(job.ingest())
        for_each(partial(job.solve, plan), range(len(plan.batches)))
        for_each(partial(job.sample, plan), job.plan_periods(plan))
    finally:
        job.workers.close()
        threads.shutdown(cancel_futures=True)
    return job.reduce(plan)

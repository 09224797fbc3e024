"""The steps of an assessment, without Prefect."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from typing import Any

from .steps import RETRIES, Job, Plan


def run_directly(job: Job) -> int:
    """Gives the number of the run."""
    plan = job.plan(job.ingest())

    def retried(step: Callable[[Plan, Any], None], batch: Any) -> None:
        for _ in range(RETRIES):
            with suppress(BrokenProcessPool):
                return step(plan, batch)
        return step(plan, batch)

    threads = ThreadPoolExecutor(job.workers.count + 1)
    try:
        list(threads.map(partial(retried, job.solve), range(len(plan.batches))))
        list(threads.map(partial(retried, job.sample), job.plan_periods(plan)))
    finally:
        job.workers.close()
        threads.shutdown(cancel_futures=True)
    return job.reduce(plan)

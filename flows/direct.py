"""The steps of an assessment, without Prefect."""

from concurrent.futures import ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress

from .steps import RETRIES, Job


def run_directly(job: Job) -> int:
    """Gives the number of the run."""
    plan = job.plan(job.ingest())

    def solve(number: int) -> None:
        for _ in range(RETRIES):
            with suppress(BrokenProcessPool):
                return job.solve(plan, number)
        return job.solve(plan, number)

    threads = ThreadPoolExecutor(job.workers.count + 1)
    try:
        list(threads.map(solve, range(len(plan.batches))))
    finally:
        job.workers.close()
        threads.shutdown(cancel_futures=True)
    return job.reduce(plan)

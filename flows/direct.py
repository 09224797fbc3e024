"""The steps of an assessment, without Prefect."""

from functools import partial

from ..db.results import new_run
from ..report.summary import Run
from .execution.workers import side_by_side
from .publishing import Occasion, conclude, publish
from .steps import Job


def run_directly(job: Job, occasion: Occasion) -> Run:
    side_by_side(job.pool, job.compute_curve, job.curves())
    solving = [partial(job.solve, batch) for batch in job.batches()]
    side_by_side(job.pool, lambda step: step(), [job.ingest, *solving])
    side_by_side(job.pool, job.solve, job.simulation_batches())
    with new_run(job.store) as draft:
        side_by_side(job.pool, partial(job.reduce, draft), job.rings(draft))
        publish(job, draft, occasion)
    return conclude(job, draft.run_id)

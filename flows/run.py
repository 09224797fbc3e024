"""The main job: assess a checked project, with Prefect or without."""

from pathlib import Path

from ..db.results import exclusive
from ..formats.project_folder import Inputs
from .direct import run_directly
from .progress import Progress
from .server import prefect_server
from .steps import Job
from .workers import Workers


def run_inputs(
    inputs: Inputs,
    store: Path,
    *,
    label: str | None,
    workers: int | None,
    batch: int,
    direct: bool,
    shown: bool,
) -> int:
    """Add a run to the store, and give its number."""
    with exclusive(store), Workers(workers) as pool, Progress(shown) as progress:
        job = Job(inputs, store, label, batch, pool, progress)
        if direct:
            return run_directly(job)
        progress.stage("Starting Prefect")
        with prefect_server():
            from .assessment import run_with_prefect

            return run_with_prefect(job)

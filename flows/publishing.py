"""What a run says about itself: its inputs, settings and versions, and its report."""

import platform
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version

from ..db.columns import as_columns
from ..db.loads import statistics_file
from ..db.numerics import numerics_version
from ..db.results import Draft
from ..db.schema import RESULTS
from ..report.page import write_page
from ..report.summary import Run, read_run
from .steps import Job

_LIBRARIES = ("numpy", "scipy", "numba", "duckdb", "prefect")


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class Occasion:
    label: str | None
    started_at: datetime = field(default_factory=_now)


def publish(job: Job, draft: Draft, occasion: Occasion) -> None:
    """Complete the draft."""
    project, plan = job.inputs.project, job.plan
    versions = {name: version(name) for name in _LIBRARIES}
    run = vars(occasion) | {
        "finished_at": _now(),
        "version": version("dijkring"),
        "versions": {"numerics": numerics_version(), "python": platform.python_version()}
        | versions,
        "settings": job.inputs.settings,
        "units_computed": plan.computed,
        "units_reused": plan.total - plan.computed,
        "project": project.name,
        "project_file": str(job.inputs.file.resolve()),
        "method": project.method,
        "time_integration": project.time_integration,
        "section_correlation": project.section_correlation,
        "uncertainty": project.uncertainty,
        "loads_id": plan.loads_id,
    }
    rows = {
        "runs": [run],
        "inputs": [{"file": file, "sha256": each} for file, each in job.inputs.hashes.items()],
    }
    rows["warnings"] = [vars(each) for each in job.inputs.warnings]
    rows["routes"] = [
        {"ring": ring} | {name: each.tolist() for name, each in vars(line).items()}
        for ring, route in job.inputs.routes.items()
        for line in route
    ]
    draft.add({name: as_columns(RESULTS[name], own) for name, own in rows.items() if own})
    draft.finish(statistics_file(job.store, plan.loads_id))


def conclude(job: Job, run_id: int) -> Run:
    """Once the run is in the store."""
    job.pool.close()
    job.progress.stage("Writing the report")
    write_page(job.store, run_id)
    return read_run(job.store, run_id)

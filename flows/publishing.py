"""What a run says about itself: its inputs, settings and versions."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from ..db.columns import Columns, as_columns
from ..db.last_inputs import LastInputs
from ..db.numerics import versions
from ..db.results import new_run
from ..db.schema import RESULTS
from .ingest import StoredInputs
from .planning import Plan
from .ring_rows import RingRows


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class RunMetadata:
    label: str | None
    started_at: datetime = field(default_factory=_now)


def publish(
    store: Path, inputs: StoredInputs, plan: Plan, rows: RingRows, metadata: RunMetadata
) -> int:
    """Add the run to results.duckdb, and give its number."""
    with new_run(store) as draft:
        if stored := [ring.name for ring in plan.rings if ring.is_stored]:
            draft.repeat(plan.last_run, stored)
        for ring in plan.rings:
            if not ring.is_stored:
                draft.add(rows.read(ring.name))
        draft.add(_about_the_run(inputs, plan, metadata))
        draft.finish(inputs.statistics)
    loads_id = inputs.statistics.loads_id
    LastInputs.of(store, inputs.file, inputs.read, draft.run_id, loads_id).write(store)
    return draft.run_id


def _about_the_run(inputs: StoredInputs, plan: Plan, metadata: RunMetadata) -> dict[str, Columns]:
    project = inputs.project
    run = vars(metadata) | {
        "finished_at": _now(),
        "version": version("dijkring"),
        "versions": versions(),
        "settings": inputs.settings,
        "units_computed": plan.computed,
        "units_reused": plan.total - plan.computed,
        "project": project.name,
        "project_file": str(inputs.file.resolve()),
        "method": project.method,
        "time_integration": project.time_integration,
        "section_correlation": project.section_correlation,
        "uncertainty": project.uncertainty,
        "loads_id": inputs.statistics.loads_id,
    }
    rows = {
        "runs": [run],
        "inputs": [{"file": file, "sha256": each} for file, each in inputs.hashes.items()],
    }
    rows["warnings"] = [vars(each) for each in inputs.warnings]
    rows["routes"] = [
        {"ring": ring} | {name: each.tolist() for name, each in vars(line).items()}
        for ring, route in inputs.routes.items()
        for line in route
    ]
    return {name: as_columns(RESULTS[name], own) for name, own in rows.items() if own}

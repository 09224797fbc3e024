"""The last run of a store once more, under a new number."""

from datetime import UTC, datetime
from pathlib import Path

from ..assessment.faults import Fault
from .database import open_stored
from .last_inputs import LastInputs
from .load_files import statistics_file
from .numerics import numerics_version
from .results import RESULTS_FILE, new_run
from .statistics import statistics_in


def warnings_to_repeat(store: Path, last: LastInputs) -> list[Fault] | None:
    """None if that run cannot be repeated: it is not the store's last, or a part of it failed."""
    if not (store / RESULTS_FILE).exists():
        return None
    with open_stored(store / RESULTS_FILE) as connection:
        latest = connection.execute(
            """select run_id, loads_id, versions['numerics'] from runs
            where run_id = (select max(run_id) from runs)
                and run_id not in (select run_id from ring_results where error is not null)"""
        ).fetchall()
        if latest != [(last.run_id, last.loads_id, numerics_version())]:
            return None
        hashes = connection.execute("select sha256 from inputs where run_id = ?", (last.run_id,))
        if {each for (each,) in hashes.fetchall()} != set(last.read.files.values()):
            return None  # The file comes from another store.
        query = "select place, message from warnings where run_id = ?"
        return [Fault(*row) for row in connection.execute(query, (last.run_id,)).fetchall()]


def repeat_run(store: Path, last: LastInputs, label: str | None, started_at: datetime) -> int:
    """Gives the new number."""
    with open_stored(statistics_file(store, last.loads_id)) as connection:
        statistics = statistics_in(connection, last.loads_id)
    with new_run(store) as draft:
        draft.repeat_whole(last.run_id, label, started_at, datetime.now(UTC).replace(tzinfo=None))
        draft.finish(statistics)
    return draft.run_id

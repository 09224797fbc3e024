"""A run of a project in which nothing has changed. It needs neither readers nor workers."""

import logging
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from ..db.files import exclusive
from ..db.last_inputs import LAST_INPUTS, LastInputs, unchanged_inputs
from .launch import rarely_collecting
from .progress import Progress

if TYPE_CHECKING:
    from ..report.summary import Run

_log = logging.getLogger("dijkring")


def repeated(file: Path, store: Path, label: str | None, progress: bool) -> "Run | None":
    """Add the last run to the store once more, if that is all that an assessment would do."""
    if not (store / LAST_INPUTS).exists():  # Bad input must leave no new store behind.
        return None
    started_at = datetime.now(UTC).replace(tzinfo=None)
    with exclusive(store), rarely_collecting(), Progress(progress) as shown:
        last = unchanged_inputs(store, file)
        return _repeat(store, last, label, started_at, shown) if last else None


def _repeat(
    store: Path, last: LastInputs, label: str | None, started_at: datetime, progress: Progress
) -> "Run | None":
    # A run that has work to do must not wait for these imports before it starts its server.
    from ..db.repeating import repeat_run, warnings_to_repeat
    from ..report.page import write_page
    from ..report.summary import read_run

    if (warnings := warnings_to_repeat(store, last)) is None:
        return None
    for warning in warnings:
        _log.warning("%s", warning)
    progress.say([f"Nothing has changed since run {last.run_id}, so no unit is computed."])
    run_id = repeat_run(store, last, label, started_at)
    replace(last, run_id=run_id).write(store)
    progress.stage("Writing the report")
    write_page(store, run_id)
    return read_run(store, run_id)

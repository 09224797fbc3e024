"""A project as Prefect deployments: one on a schedule, and one for when its load files change."""

import logging
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..assessment.faults import Findings, InputError, refusal
from ..formats.hashes import hashes_of
from ..formats.project_file import ProjectFile
from ..formats.project_loads import load_files
from ..formats.project_path import project_file
from ..formats.settings import read_settings
from .arguments import Where
from .commands import check
from .execution.server import prefect_server
from .progress import Progress
from .project_names import name_of, store_of

_log = logging.getLogger("dijkring")


def serve(
    project: Where,
    store: Where | None = None,
    *,
    cron: str | None = None,
    timezone: str = "Europe/Amsterdam",
    watch: float = 10.0,
    workers: int | None = None,
    batch: int | None = None,
    dask: str | None = None,
    progress: bool = False,
) -> None:
    """Serve the project's deployments until interrupted, from the server at PREFECT_API_URL.

    Parameters
    ----------
    cron, timezone
        The schedule. Without one, that deployment runs when it is asked to.
    watch
        Seconds between looks at the load files, or 0 for never. The rest is as for `run`.
    """
    file = project_file(Path(project)).resolve()
    if not 0 <= watch < 1e7:
        raise refusal("watch", f"{watch:g} will not do. Give seconds, or 0 for never.")
    if not os.environ.get("PREFECT_API_URL"):
        rule = "serving needs a server that lasts. Run `prefect server start`, and set this to"
        raise refusal("PREFECT_API_URL", f"{rule} http://127.0.0.1:4200/api.")
    check(file)
    parameters = {"project": str(file), "store": str(store_of(file, store).resolve())}
    parameters |= {"workers": workers, "batch": batch, "dask": dask}
    with prefect_server(None), Progress(progress) as shown:
        from .deployments import Deployments

        served = Deployments(name_of(file), parameters, cron, timezone)
        stopped = threading.Event()
        if watch:
            watching = file, watch, served.statistics_changed, stopped
            threading.Thread(target=_watch, args=watching, daemon=True).start()
        shown.say([f"Serving {' and '.join(served.names)}. Stop with Ctrl-C."])
        try:
            served.serve()
        finally:
            stopped.set()


def _watch(
    file: Path, seconds: float, changed: Callable[[], Any], stopped: threading.Event
) -> None:
    """A file counts once it has stayed the same for one look, and only if its content differs."""
    settled = seen = known = None
    while True:
        with suppress(InputError, OSError):  # A file that is being written is looked at again.
            paths = load_files(file.parent, read_settings(file, ProjectFile, Findings()).loads)
            stamps = [(path, path.stat().st_mtime_ns, path.stat().st_size) for path in paths]
            if known is None or stamps == seen != settled:
                hashes = hashes_of(paths, file.parent)
                try:
                    if known not in (None, hashes):
                        changed()
                    known, settled = hashes, stamps
                except Exception as error:  # The server may be away for a while.
                    _log.warning("The load files changed, but no run could start: %s", error)
            seen = stamps
        if stopped.wait(seconds):
            return

"""The Prefect server that a run reports to: the user's, or one that lives as long as the run."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Self

from ...assessment.faults import refusal

# Prefect reads these on import, and may report home before any setting could be changed.
NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_LOOPBACK = "127.0.0.1"
_STARTUP_SECONDS = 300


def without_telemetry() -> AbstractContextManager[None]:
    """Prefect is imported within this block only."""
    quiet = {"PREFECT_LOGGING_LEVEL": os.environ.get("PREFECT_LOGGING_LEVEL", "CRITICAL")}
    return _environment(NO_TELEMETRY | quiet)


def starting_server() -> "AbstractContextManager[OwnServer | None]":
    """Our own, unless PREFECT_API_URL names one. It starts in the background."""
    return nullcontext() if os.environ.get("PREFECT_API_URL") else OwnServer()


@contextmanager
def prefect_server(
    server: "OwnServer | None", meanwhile: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """Within this block, flows run against that server, or else against PREFECT_API_URL.

    `meanwhile` is called before the wait for the server begins.
    """
    url = server.url if server else os.environ["PREFECT_API_URL"]
    with ExitStack() as stack:
        stack.enter_context(without_telemetry())
        if server:
            unproxied = filter(None, [_LOOPBACK, os.environ.get("no_proxy")])
            stack.enter_context(_environment({"no_proxy": ",".join(unproxied)}))

        # While the server starts. Prefect would leave its engines until the first flow runs.
        from prefect import flow_engine, settings, task_engine  # noqa: F401

        stack.enter_context(settings.temporary_settings({settings.PREFECT_API_URL: url}))
        meanwhile()
        if server:
            server.wait()
        if problem := _health():
            raise refusal(
                "the Prefect server",
                f"none answers at {url} ({problem}). Start it, unset PREFECT_API_URL to let "
                "dijkring start its own, or use --direct.",
            )
        try:
            yield
        finally:
            _flush_events()


def _health() -> Exception | None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            client.hello().raise_for_status()
    except Exception as error:  # Whatever the reason is, the user gets to read it.
        return error
    return None


def _flush_events() -> None:
    """Send what Prefect still holds, while there is a server to take it."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=30)
    APILogWorker.drain_all(timeout=30)


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name, None)
            os.environ.update({} if value is None else {name: value})


class OwnServer:
    """A server on loopback, with a database that is thrown away."""

    def __init__(self) -> None:
        with socket.create_server((_LOOPBACK, 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://{_LOOPBACK}:{self.port}/api"
        self._home = tempfile.TemporaryDirectory(prefix="dijkring-", ignore_cleanup_errors=True)
        self._log = Path(self._home.name) / "server.log"
        # The user's own Prefect settings could point this server at their database.
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        script = Path(__file__).with_name("server_process.py")
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", str(script), str(self.port)],
                cwd=self._home.name,
                env=environment | NO_TELEMETRY | {"PREFECT_HOME": self._home.name},
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                # Ctrl-C must not reach it, or the flow waits a minute to report that it crashed.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def wait(self) -> None:
        """Until it takes connections."""
        deadline = time.monotonic() + _STARTUP_SECONDS
        while self._process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection((_LOOPBACK, self.port), timeout=1):
                return
            time.sleep(0.1)
        last_words = self._log.read_text(errors="replace").strip()[-400:]
        raise ConnectionError(f"Prefect's server did not start; --direct needs none.\n{last_words}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()
        self._home.cleanup()

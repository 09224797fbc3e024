"""What a command that runs flows sets up first.

This imports little, so that Prefect's server starts while all the rest is imported.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

from .execution.engine import Engine, Threads
from .execution.server import OwnServer, prefect_server, starting_server
from .progress import Progress


@dataclass(frozen=True)
class Launch:
    """`server` may still be starting. There is none if the user has one, or asked for `direct`."""

    direct: bool
    server: OwnServer | None
    progress: Progress

    @contextmanager
    def engine(self, meanwhile: Callable[[], None] = lambda: None) -> Iterator[Engine]:
        """`meanwhile` is called once there is nothing left to do but wait for the server."""
        if self.direct:
            meanwhile()
            yield Threads()
            return
        self.progress.stage("Starting Prefect")
        with prefect_server(self.server, meanwhile):
            from .execution.prefect_engine import Tasks

            yield Tasks()


@contextmanager
def launched(direct: bool, progress: bool) -> Iterator[Launch]:
    starting = nullcontext() if direct else starting_server()
    with starting as server, rarely_collecting(), Progress(progress) as shown:
        yield Launch(direct, server, shown)


@contextmanager
def rarely_collecting() -> Iterator[None]:
    """A nation is millions of records that stay. Python would look through them time and again."""
    before = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)

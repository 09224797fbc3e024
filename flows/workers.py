"""The processes that solve batches. They are given all that they read, and never import Prefect."""

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any, Self, TypeVar

import loky
import psutil

Result = TypeVar("Result")


class Workers:
    """A pool that starts when first needed, and again after a worker has died.

    loky's processes do not import the caller's script, so that needs no `__main__` guard.
    """

    def __init__(self, count: int | None) -> None:
        self.count = count or loky.cpu_count()
        self._lock = threading.Lock()
        self._pool: loky.ProcessPoolExecutor | None = None
        self.closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop at once. What a worker has in hand is solved again by the next run."""
        with self._lock:
            self.closed = True
            if self._pool:
                self._pool.shutdown(kill_workers=True)

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Blocks until a worker has the result. Threads may call it side by side."""
        with self._lock:
            if self.closed:
                raise RuntimeError("the run has stopped")
            pool = self._pool = self._pool or loky.ProcessPoolExecutor(
                self.count, initializer=_serve_parent, initargs=(os.getpid(),)
            )
        try:
            return pool.submit(function, *arguments).result()
        except BrokenProcessPool:
            with self._lock:
                self._pool = None if self._pool is pool else self._pool
            raise


def _serve_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

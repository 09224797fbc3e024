"""The processes that do the work. They are given all that they read, and never import Prefect."""

import gc
import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, Protocol, Self, TypeVar

import loky
import psutil
from threadpoolctl import threadpool_limits

from ...assessment.faults import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

RETRIES = 2  # Of a step whose worker dies.
_MOST_WARMED_UP = 8  # A small project would leave more than these without work.
_MOST_DEATHS = 60  # In a row. Narrowing a batch down to one unit takes fewer.
# glibc would give each large temporary array back to the system, and then fault it in again.
_ENVIRONMENT = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
# loky would take a large batch for a leak, and restart its worker.
_ENVIRONMENT |= {"OPENBLAS_NUM_THREADS": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "2e9"}


class WorkError(Exception):
    """The work itself raised an error, or killed each worker that tried it."""


class WorkerDiedError(WorkError):
    """The work may not be to blame, so it is worth trying again."""


class Pool(Protocol):
    count: int

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Blocks until a worker has the result. Threads may call it side by side."""
        ...

    def warm_up(self, module: str) -> None:
        """Work from this module is coming. This does not wait."""

    def close(self) -> None:
        """Stop at once. What a worker has in hand is done again by the next run."""


def guarded(function: Callable[..., Result], *arguments: Any) -> Result:
    """On a worker. One thread keeps the bits the same on any number of cores."""
    try:
        with threadpool_limits(1):
            return function(*arguments)
    except InputError:
        raise
    except Exception as error:
        raise WorkError(f"{type(error).__name__}: {error}") from error


def retried(step: Callable[..., Result], *arguments: Any) -> Result:
    """A step that calls the pool, and again if its worker dies."""
    for _ in range(RETRIES):
        with suppress(WorkerDiedError):
            return step(*arguments)
    return step(*arguments)


def side_by_side(pool: Pool, step: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Steps that call the pool, as many at once as it can take. If one raises, all stop."""
    threads = ThreadPoolExecutor(pool.count + 1)
    try:
        futures = [threads.submit(retried, step, each) for each in items]
        for each in as_completed(futures):
            each.result()
        return [each.result() for each in futures]
    except BaseException:
        pool.close()
        raise
    finally:
        threads.shutdown(cancel_futures=True)


class Workers:
    """Processes that start when first needed. One that dies takes no other's work with it.

    loky's processes do not import the caller's script, so that needs no `__main__` guard.
    """

    def __init__(self, count: int | None) -> None:
        self.count = count or loky.cpu_count()
        self._lock, self._closed, self._deaths = threading.Lock(), False, 0
        self._started: dict[int, loky.ProcessPoolExecutor] = {}
        self._idle = queue.LifoQueue[int]()
        for number in reversed(range(self.count)):  # The lowest numbers get work first.
            self._idle.put(number)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            while self._started:
                self._started.popitem()[1].shutdown(kill_workers=True)

    def warm_up(self, module: str) -> None:
        for number in range(min(self.count, _MOST_WARMED_UP)):
            self._submit(number, _load, module)

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        number = self._idle.get()
        try:
            found = self._submit(number, function, *arguments).result()
        except BrokenProcessPool:
            with self._lock:
                self._started.pop(number, None)
                self._deaths += 1
            raise WorkerDiedError("its worker died") from None
        finally:
            self._idle.put(number)
        self._deaths = 0
        return found

    def _submit(self, number: int, *call: Any) -> Any:
        with self._lock:
            if self._closed:
                raise RuntimeError("the run has stopped")
            if self._deaths > _MOST_DEATHS:
                raise ChildProcessError("every worker dies. Look whether the memory is full")
            if number not in self._started:
                self._started[number] = loky.ProcessPoolExecutor(
                    1, initializer=_serve_parent, initargs=(os.getpid(),), env=_ENVIRONMENT
                )
            with _deaf_to_ctrl_c():
                return self._started[number].submit(guarded, *call)


def _load(module: str) -> None:
    import_module(module)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process that this thread starts is so too, before it can say so itself."""
    mask = getattr(signal, "pthread_sigmask", None)  # Windows has none.
    before = mask(signal.SIG_BLOCK, {signal.SIGINT}) if mask else None
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


def _serve_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # Millions of small records, and hardly a cycle among them.

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

"""What carries out the steps of a run: plain threads, or else Prefect."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Protocol

from .graph import Graph, Step
from .workers import Pool, Result, WorkError, retried


class Future(Protocol):
    def add_done_callback(self, function: Callable[[Any], None], /) -> None: ...

    def result(self) -> Any: ...


class Engine(Protocol):
    """Each call of `flow` and `task` comes after all that the engine was given before."""

    def flow(self, kind: str, name: str, work: Callable[[], Result]) -> Result:
        """Do the work in this thread. In Prefect it is a flow of its own."""
        ...

    def task(self, kind: str, name: str, work: Callable[[], Result]) -> Result:
        """Do the work in this thread."""
        ...

    def start(self, step: Step, after: Sequence[Step]) -> Future:
        """In another thread, and again if its worker dies. The steps in `after` have ended."""
        ...

    def summarise(self, title: str, markdown: str) -> None:
        """Keep this with the engine's own record of the run, if it has one."""


class Threads:
    """The engine of `--direct`."""

    def flow(self, kind: str, name: str, work: Callable[[], Result]) -> Result:
        return work()

    def task(self, kind: str, name: str, work: Callable[[], Result]) -> Result:
        return work()

    def start(self, step: Step, after: Sequence[Step]) -> Future:
        thread = ThreadPoolExecutor(1)
        future = thread.submit(retried, step.work)
        thread.shutdown(wait=False)
        return future

    def summarise(self, title: str, markdown: str) -> None:
        pass


def fan_out(engine: Engine, pool: Pool, steps: Sequence[Step]) -> None:
    """Each step as soon as it is ready and a worker is about to be free.

    An error that is not of the work itself stops them all.
    """
    graph, running, ended = Graph(steps), dict[Step, Future](), queue.SimpleQueue[Step]()
    try:
        while graph.ready or running:
            # One more than there are workers packs its input while those compute.
            while graph.ready and len(running) <= pool.count:
                step = graph.ready.popleft()
                running[step] = engine.start(step, graph.waited_for(step))
                running[step].add_done_callback(lambda _, step=step: ended.put(step))
            step = _next_of(ended)
            try:
                running.pop(step).result()
            except WorkError as error:
                graph.end(step, step.instead(error))
            else:
                graph.end(step)
    except BaseException:
        pool.close()
        for future in running.values():  # No thread may write once the store is let go.
            with suppress(Exception):
                future.result()
        raise


def _next_of(ended: queue.SimpleQueue[Step]) -> Step:
    while True:
        with suppress(queue.Empty):  # On Windows, Ctrl-C cannot end a wait.
            return ended.get(timeout=0.5)

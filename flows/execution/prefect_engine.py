"""Steps as Prefect's flows and tasks. Import this only once `prefect_server` is entered."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Generic

from prefect import allow_failure, flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ThreadPoolTaskRunner

from .engine import Future
from .graph import Step
from .workers import RETRIES, Result, WorkerDiedError

_VERBS = {"assessment": "assess"}  # That start the name of a flow's run.


class Handle(Generic[Result]):
    """Keeps Prefect from walking through a whole project, and from sending it to its server."""

    # Prefect knows a result by its address. Without a weak reference it takes a later object at
    # that address for the same one, and draws a dependency that is not there.
    __slots__ = ("__weakref__", "held")

    def __init__(self, held: Result) -> None:
        self.held = held


class Tasks:
    """The engine that shows each step in Prefect, with all that it waited for."""

    def __init__(self) -> None:
        self._last: list[Any] = []  # The state of the last flow or task in this thread.
        self._futures: dict[Step, Any] = {}
        self._awaited = set[Step]()

    def flow(self, kind: str, name: str, work: Callable[[], Result]) -> Result:
        return self._in_turn(_flow(kind), name, work)

    def task(self, kind: str, name: str, work: Callable[[], Result]) -> Result:
        return self._in_turn(_task(kind), name, work)

    def _in_turn(self, function: Any, name: str, work: Callable[[], Result]) -> Result:
        loose_ends = [step for step in self._futures if step not in self._awaited]
        state = function(name, Handle(work), wait_for=self._upstream(loose_ends), return_state=True)
        self._last, self._futures, self._awaited = [state], {}, set()
        return state.result().held

    def start(self, step: Step, after: Sequence[Step]) -> Future:
        self._awaited.update(after)
        future = _task(step.kind).submit(
            step.name, Handle(step.work), wait_for=self._upstream(after)
        )
        self._futures[step] = future
        return future

    def _upstream(self, steps: Sequence[Step]) -> list[Any]:
        """A step that failed has been dealt with, and must not hold up those after it."""
        return [allow_failure(self._futures[step]) for step in steps] or self._last

    def summarise(self, title: str, markdown: str) -> None:
        create_markdown_artifact(markdown, "dijkring-summary", title)


@cache
def _flow(kind: str) -> Any:
    # A task is a thread that waits for one of our workers. Prefect's own process runner costs
    # twenty times as much for each task, and hangs on Ctrl-C.
    runner: Any = ThreadPoolTaskRunner()

    @flow(
        name=f"dijkring-{kind}",
        flow_run_name=f"{_VERBS.get(kind, kind)} {{project}}",
        task_runner=runner,
        persist_result=False,
        validate_parameters=False,
    )
    def carry_out(project: str, work: Handle[Callable[[], Any]]) -> Handle[Any]:
        return Handle(work.held())

    return carry_out


@cache
def _task(kind: str) -> Any:
    # The store is the record of a run, so Prefect need not hash or keep what passes through.
    @task(
        name=kind,
        task_run_name=f"{kind} {{what}}",
        retries=RETRIES,
        retry_delay_seconds=0,
        retry_condition_fn=_worker_died,
        cache_policy=NO_CACHE,
        persist_result=False,
    )
    def carry_out(what: str, work: Handle[Callable[[], Any]]) -> Handle[Any]:
        return Handle(work.held())

    carry_out.task_key = f"dijkring-{kind}"
    return carry_out


def _worker_died(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.data, WorkerDiedError)

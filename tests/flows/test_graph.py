"""Which step may start, held against the rule said plainly."""

import threading
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dijkring.flows.execution.engine import Threads, fan_out
from dijkring.flows.execution.graph import Graph, Step
from dijkring.flows.execution.workers import WorkerDiedError, WorkError


def step(name, concerns, work=lambda: None, instead=lambda _: []):
    return Step("test", name, concerns, work, instead)


def share(one, other):
    return bool(set(one.concerns) & set(other.concerns))


@given(st.lists(st.lists(st.integers(0, 5), max_size=4), max_size=10), st.data())
def test_a_step_is_ready_once_no_earlier_one_concerns_the_same(concerns, data):
    left = [step(str(number), own) for number, own in enumerate(concerns)]
    graph, running, ended, replaced = Graph(left), [], [], {}
    while left:
        for each in graph.ready:
            earlier = {before for before in ended if share(before, each)}
            assert set(graph.waited_for(each)) == earlier | replaced.get(each, set())
        running += graph.ready
        graph.ready.clear()
        free = [e for at, e in enumerate(left) if not any(share(e, x) for x in left[:at])]
        assert len(running) == len(free) and set(running) == set(free)

        ending = running.pop(data.draw(st.integers(0, len(running) - 1)))
        half = len(ending.concerns) // 2 if data.draw(st.booleans()) else 0
        parts = [ending.concerns[:half], ending.concerns[half:]] if half else []
        halves = [step("half", own) for own in parts]
        graph.end(ending, halves)
        at = left.index(ending)
        left[at : at + 1] = halves
        replaced |= {each: {ending} for each in halves}
        ended += [] if halves else [ending]
    assert not graph.ready and not running


def test_a_ring_is_reduced_before_the_batches_of_others_start():
    batches = [step(f"solve {ring}", [ring]) for ring in "abc"]
    graph, order = Graph([*batches, *(step(f"reduce {ring}", [ring]) for ring in "abc")]), []
    while graph.ready:
        order.append(graph.ready.popleft())
        graph.end(order[-1])
    assert [each.name for each in order] == [f"{k} {r}" for r in "abc" for k in ("solve", "reduce")]


@pytest.mark.parametrize(("error", "tries"), [(WorkerDiedError, 3), (WorkError, 1)])
def test_only_a_dead_worker_is_worth_another_try(error, tries):
    done = []

    def fail():
        done.append("try")
        raise error

    half = step("half", [1], lambda: done.append("half"))
    steps = [step("a", [1], fail, lambda _: [half]), step("b", [1], lambda: done.append("ring"))]
    fan_out(Threads(), SimpleNamespace(count=2), steps)
    assert done == ["try"] * tries + ["half", "ring"]


def test_an_error_of_the_machine_stops_the_pool_and_leaves_no_step_running():
    closed, done = threading.Event(), []

    def full_disk():
        raise OSError

    steps = [step("slow", [1], lambda: done.append(closed.wait(60))), step("a", [2], full_disk)]
    steps.append(step("later", [3], lambda: done.append("later")))
    with pytest.raises(OSError):
        fan_out(Threads(), SimpleNamespace(count=1, close=closed.set), steps)
    assert done == [True]

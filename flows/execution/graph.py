"""Steps, and which of them may start. What a step waits for follows from what it concerns."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass

from .workers import WorkError


@dataclass(frozen=True, eq=False)
class Step:
    """One call of a worker, with the storing of its result. In Prefect it is one task.

    Parameters
    ----------
    kind, name
        What is done, such as "solve", and to what.
    concerns
        The step waits for every earlier step that concerns any of the same things.
    instead
        Is called if `work` fails for good. It gives the steps that take this one's place, which
        concern nothing that this one does not.
    """

    kind: str
    name: str
    concerns: Collection[Hashable]
    work: Callable[[], None]
    instead: Callable[[WorkError], Sequence["Step"]]


class Graph:
    """Each thing that steps concern has a queue of them. A step that heads all its queues is ready.

    Steps are taken in their given order, but one that has had to wait goes first. So what has been
    begun is finished, and does not pile up.
    """

    def __init__(self, steps: Sequence[Step]) -> None:
        self._queues = defaultdict[Hashable, list[Step]](list)  # Short, and there are many.
        self._ended = defaultdict[Hashable, list[Step]](list)
        self._behind: dict[Step, int] = {}  # In so many of its queues another step goes first.
        self._replaced: dict[Step, Step] = {}
        for step in steps:
            self._behind[step] = len(set(step.concerns))
            for each in dict.fromkeys(step.concerns):
                self._queues[each].append(step)
        self._move_up(self._queues)
        self.ready = deque(step for step in steps if not self._behind[step])

    def waited_for(self, step: Step) -> list[Step]:
        """Of a step that is ready: those that had to end first, and the one that it replaces."""
        earlier = [before for each in step.concerns for before in self._ended[each]]
        replaced = [self._replaced[step]] if step in self._replaced else []
        return list(dict.fromkeys(replaced + earlier))

    def end(self, step: Step, replacements: Sequence[Step] = ()) -> None:
        """What waited for this step now waits for its replacements, as far as they concern it."""
        concerns = dict.fromkeys(step.concerns)
        for each in concerns:
            self._queues[each].pop(0)
            if not replacements:
                self._ended[each].append(step)
        for new in reversed(replacements):
            self._behind[new], self._replaced[new] = len(set(new.concerns)), step
            for each in set(new.concerns):
                self._queues[each].insert(0, new)
        self.ready.extendleft(reversed(self._move_up(concerns)))

    def _move_up(self, things: Iterable[Hashable]) -> list[Step]:
        """Their queues have a new head. Gives the steps that this makes ready."""
        heads = [self._queues[each][0] for each in things if self._queues[each]]
        for step in heads:
            self._behind[step] -= 1
        return [step for step in dict.fromkeys(heads) if not self._behind[step]]

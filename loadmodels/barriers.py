"""Storm surge barriers: when they are asked to close, and in which state they then are.

Source: Hydra-Ring scientific documentation (2013), §2.5.4.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ..reliability.arrays import Floats, Ints
from ..reliability.content import ByContent
from ..reliability.normal import cdf
from ..reliability.plane import Variable
from .lookup import LookupTable, TableBatch
from .quantities import LEVEL

RULES = ("any", "all")
BARRIER_LUCK = Variable("barrier_failure", blocks=1)


@dataclass(frozen=True)
class Criterion:
    """Met when the level in the table, plus the prediction error, passes `level` [m]."""

    name: str
    level: float
    table: LookupTable


@dataclass(frozen=True)
class Situation:
    """A state with its weight, if closing is asked for (True), is not (False), or either way."""

    state: int
    requested: bool | None
    weight: float


@dataclass(frozen=True, eq=False, repr=False)
class Barrier(ByContent):
    """What a barrier does in one wind direction. The default is to have none.

    Attributes
    ----------
    if_requested, otherwise
        The probability of each state, as in Table 4.11.
    rule
        Whether any of the criteria asks for closing, or only all of them together.
    inputs
        Pairs of a quantity and its variable: the axes of the criteria, and any prediction error.
    """

    states: tuple[str, ...] = ("",)
    if_requested: tuple[float, ...] = (1.0,)
    otherwise: tuple[float, ...] = (1.0,)
    criteria: tuple[Criterion, ...] = ()
    rule: str = "any"
    inputs: tuple[tuple[str, str], ...] = ()

    @cached_property
    def situations(self) -> list[Situation]:
        """The terms of (2.253). What a state has either way needs no criterion, and comes apart."""
        found = []
        for state, (asked, other) in enumerate(zip(self.if_requested, self.otherwise, strict=True)):
            found.append(Situation(state, None, min(asked, other)))
            found.append(Situation(state, asked > other, abs(asked - other)))
        return [each for each in found if each.weight > 0]

    @cached_property
    def structure(self) -> Hashable:
        """What barriers must have in common to form a batch: all but their tables' numbers."""
        criteria = tuple((each.level, each.table.axes) for each in self.criteria)
        return self.states, self.if_requested, self.otherwise, criteria, self.rule, self.inputs


NO_BARRIER = Barrier()


class BarrierBatch:
    """Barriers of one structure, such as one barrier in several winds. They go by their number."""

    def __init__(self, barriers: Sequence[Barrier]) -> None:
        distinct = list(dict.fromkeys(barriers))
        self.first, self._numbers = distinct[0], np.array([*map(distinct.index, barriers)])
        self._tables = [
            TableBatch([each.criteria[number].table for each in distinct])
            for number in range(len(self.first.criteria))
        ]

    def margin(self, criterion: int, values: Mapping[str, Floats], numbers: Ints) -> Floats:
        """Z_b = h* − (h + ε) [m] of one criterion, (2.248), from the variables' values by name."""
        point = {quantity: values[variable] for quantity, variable in self.first.inputs}
        if "wind_speed" in point:
            point["wind_speed"] = np.maximum(point["wind_speed"], 0.0)
        tables = np.zeros(np.broadcast(*point.values()).shape, int) + self._numbers[numbers]
        level = self._tables[criterion].at(point, tables)[LEVEL]
        return self.first.criteria[criterion].level - level - point.get("prediction_error", 0.0)

    def state_at(self, values: Mapping[str, Floats], luck: Floats, numbers: Ints) -> Ints:
        """The number of the state. A high `luck`, a standard normal, gives the unlikely ones."""
        own = self.first
        met = [self.margin(each, values, numbers) < 0 for each in range(len(own.criteria))]
        requested = reduce(np.logical_or if own.rule == "any" else np.logical_and, met or [False])
        picks, rarity = [], cdf(-luck)
        for chances in map(np.array, (own.if_requested, own.otherwise)):
            order = np.argsort(chances, kind="stable")
            picks.append(order[np.searchsorted(np.cumsum(chances[order])[:-1], rarity)])
        return np.where(requested, *picks)

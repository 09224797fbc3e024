"""A location's base period as blocks to sample: every wind direction, and the barrier with it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..loadmodels.barriers import BARRIER_LUCK
from ..loadmodels.local import LocalLoads
from ..loadmodels.weather import Moment
from ..reliability.arrays import Bools, Floats, Ints
from ..reliability.maxima import Blocks
from ..reliability.plane import Variable
from .limit_states import LimitStates
from .units import Case

Request = tuple[Ints, Floats, Floats]

_POINTS_AT_ONCE = 8192  # Keeps temporary arrays in the processor's cache.


@dataclass(frozen=True)
class Wind:
    """One direction. `value` takes u by name, of shape (1, points), and gives one value each."""

    chance: float
    loads: LocalLoads
    variables: tuple[Variable, ...]
    value: Callable[[Mapping[str, Floats], Moment], Floats]


def blocks_of(winds: Sequence[Wind], count: float) -> Blocks:
    """A period of `count` blocks. If the wind changes nothing, its peak stands for all of it."""
    named = {variable.name: variable for wind in winds for variable in wind.variables}
    if any(len(wind.loads.barrier.states) > 1 for wind in winds):
        named[BARRIER_LUCK.name] = BARRIER_LUCK
    variables, chances = tuple(named.values()), np.array([wind.chance for wind in winds])
    if all(each.lasting for each in variables) and len({wind.loads for wind in winds}) == 1:
        chances, count = np.ones(1), 1.0

    def value(direction: int, u: Floats, phase: Floats) -> Floats:
        columns = dict(zip(named, np.ascontiguousarray(u.T)[:, None], strict=True))
        return winds[direction].value(columns, Moment(phase[None]))[0]

    return Blocks(variables, chances, count, value)


def drivers_of(winds: Sequence[Wind], blocks: Blocks) -> Bools:
    """The variables in whose upper tail a flood may lie: the loads, and a barrier that fails."""
    loads = {link.own for wind in winds for link in wind.loads.weather.chain}
    loads -= {dict(wind.loads.barrier.inputs).get("prediction_error") for wind in winds}
    drivers = [each.name in loads or each == BARRIER_LUCK for each in blocks.variables]
    return np.array(drivers, dtype=bool)


class CaseBlocks:
    """The blocks of cases that have one signature in each direction. Their value is −Z."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases = cases
        directions = range(len(cases[0].units) if cases[0].wind_matters else 1)
        self.states = [LimitStates([case.units[i] for case in cases]) for i in directions]
        self.names = [variable.name for variable in self.of(0).variables]

    def winds(self, row: int) -> list[Wind]:
        case = self.cases[row]
        chances = case.model.directions if case.wind_matters else {case.units[0].direction: 1.0}
        return [
            Wind(
                chances[e.direction],
                e.loads,
                e.variables,
                partial(_excess, states, np.array([row])),
            )
            for e, states in zip(case.units, self.states, strict=False)
        ]

    def of(self, row: int) -> Blocks:
        case = self.cases[row]
        return blocks_of(self.winds(row), case.model.blocks_per_year / case.periods)

    def excess(self, requests: Mapping[int, Request]) -> dict[int, Floats]:
        """The values that each case asks for, by its number."""
        if not requests:
            return {}
        category, u, phase = map(np.concatenate, zip(*requests.values(), strict=True))
        sizes = [len(each[0]) for each in requests.values()]
        rows, value = np.repeat(list(requests), sizes), np.empty(len(phase))
        order = np.argsort(category.astype(np.int16), kind="stable")
        ends = np.cumsum(np.bincount(category, minlength=len(self.states))).tolist()
        with np.errstate(all="ignore"):
            for states, first, end in zip(self.states, [0, *ends], ends, strict=False):
                for start in range(first, end, _POINTS_AT_ONCE):
                    at = order[start : min(start + _POINTS_AT_ONCE, end)]
                    columns = np.ascontiguousarray(u.take(at, axis=0).T)[..., None]
                    named = dict(zip(self.names, columns, strict=True))
                    value[at] = _excess(states, rows[at], named, Moment(phase[at, None]))[:, 0]
        return dict(zip(requests, np.split(value, np.cumsum(sizes)[:-1]), strict=True))


def _excess(states: LimitStates, rows: Ints, u: Mapping[str, Floats], moment: Moment) -> Floats:
    return -states.z(states.values(u, rows, moment))

"""A location's base period as blocks to sample: every wind direction, and the barrier with it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..loadmodels.barriers import BARRIER_LUCK
from ..loadmodels.local import LocalLoads
from ..loadmodels.weather import Moment
from ..reliability.arrays import Floats
from ..reliability.maxima import Blocks
from ..reliability.plane import Variable
from ..reliability.tilts import Tilt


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


def broad_tilt(winds: Sequence[Wind], blocks: Blocks) -> Tilt:
    """Far up the tail of every load, and towards a barrier that fails."""
    loads = {link.own for wind in winds for link in wind.loads.weather.chain}
    loads -= {dict(wind.loads.barrier.inputs).get("prediction_error") for wind in winds}
    drivers = [each.name in loads or each == BARRIER_LUCK for each in blocks.variables]
    return Tilt.broad(np.array(drivers, dtype=bool), blocks.chances)

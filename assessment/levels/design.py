"""The design point behind a return level: the most likely way to reach it."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import log_ndtr

from ...loadmodels.barriers import BARRIER_LUCK
from ...loadmodels.weather import Moment
from ...reliability.arrays import Floats, Ints, dot
from ...reliability.form import form
from ...reliability.problem import Problems
from .exceedance import Exceedance
from .quantity import Quantity

_FIRST_ROW = np.zeros(1, dtype=int)


@dataclass(frozen=True)
class DesignPoint:
    """The wind direction and the barrier's state by number, and all loads and variables by name."""

    direction: int
    state: int
    values: dict[str, float]


def design_point(quantity: Quantity, line: Exceedance, level: float) -> DesignPoint:
    """In the wind direction that passes the level most often, at the top of the hydrograph.

    The search starts from the most likely draw, and keeps that draw's state. Where it fails, or the
    criteria then ask for another, the draw itself stands.
    """
    direction, above = _governing(quantity, line, level)
    names = [variable.name for variable in quantity.variables]
    batch = quantity.batch_of([quantity.winds[direction]])
    luck = np.array([n == BARRIER_LUCK.name for n in names])

    def values_at(u: Floats, state: int | None = None) -> dict[str, Floats]:
        columns = np.ascontiguousarray(u.reshape(1, -1, len(names)).transpose(2, 0, 1))
        named = dict(zip(names, columns, strict=True))
        with np.errstate(all="ignore"):
            return batch.values(named, _FIRST_ROW, Moment(state=state))

    def state_at(u: Floats) -> int:
        own_luck = (u * luck).sum(keepdims=True)[None]
        return int(batch.barriers.state_at(values_at(u), own_luck, _FIRST_ROW).item())

    def z(u: Floats, _: Ints, state: int) -> Floats:
        return quantity.z(level, values_at(u, state)).reshape(u.shape[:2])

    u = above * ~luck
    point = above[int((-dot(u, u) / 2 + log_ndtr(-dot(above, luck * 1.0))).argmax())]
    state = state_at(point)
    problems = Problems(quantity.variables, partial(z, state=state), _FIRST_ROW)
    plane = form(problems, point * ~luck, iterations=12)
    if plane.converged[0] and state_at(better := plane.design_point[0] + point * luck) == state:
        point = better
    values = {name: float(each.item()) for name, each in values_at(point, state).items()}
    return DesignPoint(direction, state, values)


def _governing(quantity: Quantity, line: Exceedance, level: float) -> tuple[int, Floats]:
    """The number of the direction with the largest share, and the u of its draws that count."""
    weights = np.concatenate([each.passing(level) for each in line.rounds])
    directions = np.concatenate([each.points.directions for each in line.rounds])
    direction = int(np.bincount(directions, weights, len(quantity.winds)).argmax())
    u = np.concatenate([each.points.u for each in line.rounds])
    return direction, u[(directions == direction) & (weights > 0)]

"""The planes of a barrier's criteria. They are the same for every dike, so they are found once.

Source: Hydra-Ring scientific documentation (2013), §2.5.4.6.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..loadmodels.barriers import Barrier, BarrierBatch
from ..loadmodels.weather import Weather
from ..loadmodels.weather_batch import WeatherBatch
from ..reliability.arrays import Floats, Ints
from ..reliability.directional import directional_sampling
from ..reliability.form import form
from ..reliability.plane import Plane, Variable
from ..reliability.problem import Problems
from .limit_states import LimitStates, Moments

_NEVER = 12.0  # A β beyond which a criterion is never met, or always, to any precision.


def criteria_of(
    states: LimitStates, moments: Moments, variables: Sequence[Variable], start: Floats
) -> dict[str, Plane]:
    """By event: for each problem, the plane of the criterion being as its situation supposes."""
    blocks = np.zeros_like(moments.phase) if moments.fbc_blocks is None else moments.fbc_blocks
    both = np.c_[np.nan_to_num(moments.phase, nan=-1.0), blocks]
    times, same = np.unique(both, axis=0, return_inverse=True)
    own = [*range(len(states.weather.variables)), *range(len(states.variables), len(variables))]
    winds = {wind: number for number, wind in enumerate(dict.fromkeys(states.winds))}
    problems = np.array([winds[each] for each in states.winds])[moments.units] * len(times)
    problems += same.ravel()
    side, found = 1.0 if moments.situation.requested else -1.0, {}
    for name, number in states.criteria.items():
        met = _met((*winds,), number, (*map(tuple, times.tolist()),), (*start[own],))[problems]
        alpha = np.zeros((len(same), len(variables)))
        alpha[:, own] = side * met.alpha
        found[name] = Plane.of(variables, side * met.beta, alpha, met.converged, met.method)
    return found


@lru_cache(maxsize=1024)
def _met(
    winds: tuple[tuple[Weather, Barrier], ...],
    number: int,
    times: tuple[tuple[float, float], ...],
    start: tuple[float, ...],
) -> Plane:
    """For each wind at each time.

    In some winds a criterion is never met. FORM cannot tell that from its own failure.
    """
    (weather, barrier), rows = winds[0], np.arange(len(winds)).repeat(len(times))
    weathers, barriers = WeatherBatch([e for e, _ in winds]), BarrierBatch([e for _, e in winds])
    phase, blocks = np.tile(times, (len(winds), 1)).T
    moments = Moments(
        barrier.situations[0],
        rows,
        np.where(phase < 0, np.nan, phase),
        blocks if blocks.any() else None,
    )

    def margin(u: Floats, rows: Ints) -> Floats:
        named, moment = moments.at(weather.variables, weather.top, u, rows)
        own = moments.units[rows, None]
        return barriers.margin(number, weathers.values(named, moment, own), own)

    problems = Problems(tuple(Variable(str(i)) for i in range(len(start))), margin, 0 * rows)
    plane = form(problems, np.array(start))
    if not (failed := np.flatnonzero(~plane.converged)).size:
        return plane
    sampled = directional_sampling(problems.only(failed), most=3000)
    settled = sampled.converged | (np.abs(sampled.beta) > _NEVER)
    return plane.succeeded_by(failed, replace(sampled, converged=settled))

"""The levels that a location's loads exceed once in T years, and the design point behind each.

The frequency is the number of base periods a year times the probability that one passes the level;
without slow loads, a period is one block. It comes from the full load model, and from no plane.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..loadmodels.locations import Location
from ..loadmodels.quantities import LEVEL, WAVES
from ..loadmodels.statistics import LoadModel
from .levels.bands import sample_bands
from .levels.design import design_point
from .levels.exceedance import Exceedance, estimate
from .levels.quantity import LOAD_QUANTITIES, Quantity, Question

__all__ = ["LOAD_QUANTITIES", "Question", "ReturnLevel", "most_frequent", "return_levels"]

# The return periods [years] at which a band starts. Those of the standards are among them.
_STARTS = [float(f"{digit}e{power}") for power in range(-9, 11) for digit in (1, 3)]
_LIKELIEST = 0.5  # Of a period to pass a level. Above it, periods hardly count as events.
# A period above this part of the next start is held to that start's level, which chance could
# otherwise put lower. For a period below it, both would have to be six standard errors off.
_NEAR_THE_END = 0.6
_DECIMALS = 6  # Of a level. They drop what tells the blocks of a plateau apart.


@dataclass(frozen=True)
class ReturnLevel:
    """`point` has the loads and variables at the design point, in the governing wind direction."""

    return_period: float
    value: float
    standard_error: float
    converged: bool
    wind_direction: float | None = None
    barrier_state: str = ""
    outside_table: str = ""
    point: Mapping[str, float] = field(default_factory=dict)


def most_frequent(model: LoadModel) -> float:
    """The number of independent chances in a year. No level is exceeded more often."""
    return model.periods_per_year or model.blocks_per_year


def return_levels(
    model: LoadModel, location: Location, question: Question, seed: int = 0
) -> list[ReturnLevel]:
    """In the order of the question's return periods. None depends on which others there are."""
    quantity, periods_per_year = Quantity(model, location, question), most_frequent(model)

    def chance_of(period: float) -> float:
        return min(1 / (period * periods_per_year), _LIKELIEST)

    def ends_of(band: int) -> tuple[float, float]:
        return chance_of(_STARTS[band]), chance_of(_STARTS[band + 1])

    needed = sorted({band for period in question.return_periods for band in _bands_of(period)})
    sampled = sample_bands(quantity, [ends_of(band) for band in needed], seed) if needed else []
    lines = dict(zip(needed, sampled, strict=True))

    found = []
    for period in question.return_periods:
        band, *following = _bands_of(period)
        own = estimate(lines[band], chance_of(period))
        level, error, converged = own.level, own.error, own.converged
        for each in following:
            if (cap := estimate(lines[each], ends_of(each)[0])).level < level:
                level, error = cap.level, max(error, cap.error)
                converged &= cap.converged
        if not math.isfinite(level):
            found.append(ReturnLevel(period, math.nan, math.nan, converged=False))
            continue
        error = max(error, 10.0**-_DECIMALS)
        result = ReturnLevel(period, round(level, _DECIMALS) + 0.0, error, converged)
        if question.design_points:
            result = _with_design_point(result, model, quantity, lines[band], level)
        found.append(result)
    return found


def _bands_of(period: float) -> list[int]:
    """The number of a return period's band, and of the next if that is near."""
    band = bisect_right(_STARTS, period) - 1
    return [band, band + 1] if period > _NEAR_THE_END * _STARTS[band + 1] else [band]


def _with_design_point(
    result: ReturnLevel, model: LoadModel, quantity: Quantity, line: Exceedance, level: float
) -> ReturnLevel:
    point = design_point(quantity, line, level)
    loads = quantity.winds[point.direction]
    names = (LEVEL, *WAVES, *(link.name for link in loads.weather.chain), *dict(loads.errors))
    return replace(
        result,
        wind_direction=model.occurring[point.direction] if len(quantity.winds) > 1 else None,
        barrier_state=loads.barrier.states[point.state],
        outside_table=loads.outside(point.values, point.state),
        point={name: point.values[name] for name in names if name in point.values},
    )

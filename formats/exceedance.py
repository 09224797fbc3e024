"""Exceedance tables as the official programs keep them."""

import math
from collections.abc import Sequence


def falling_part(
    values: Sequence[float], exceedance: Sequence[float]
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The `values` and `exceedance` of a table distribution, without what says nothing.

    Those tables start with rows of P = 1, or a little above it, and end in zeros and in repeats of
    the smallest number that their maker could compute. Any other fault is left for the check.

    Examples
    --------
    >>> falling_part([0, 1, 2, 3, 4, 5], [1, 1, 0.1, 1e-16, 1e-16, 0])
    ((1, 2, 3), (1, 0.1, 1e-16))
    """
    points: list[tuple[float, float]] = []
    for value, chance in zip(values, exceedance, strict=True):
        if points and (chance == 0 or 1e-12 > chance >= points[-1][1]):
            continue
        # A repeat is a stretch of values that never occur. The table steps over it.
        repeat = points and chance == points[-1][1]
        if repeat and chance < 1:
            chance = points[-1][1] * (1 - 1e-9)
        points = [*points[: -1 if repeat and chance >= 1 else None], (value, chance)]
    if len(points) > 1 and 1.1 > points[0][1] > 1 > points[1][1] > 0:
        (low, above), (high, below) = points[:2]
        points[0] = low + (high - low) * math.log(above) / math.log(above / below), 1.0
    return tuple(p[0] for p in points), tuple(p[1] for p in points)

"""One quantity against another, as a few points."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..reliability.arrays import Floats, Numbers, extrapolate


@dataclass(frozen=True)
class Curve:
    """Straight lines between points with rising x."""

    x: tuple[float, ...]
    y: tuple[float, ...]

    @classmethod
    def through(cls, points: Iterable[tuple[float, float]]) -> "Curve":
        """From points in any order. Raises `ValueError` if two have the same x."""
        x, y = zip(*sorted((float(a), float(b)) for a, b in points), strict=True)
        for first, second in pairwise(x):
            if first == second:
                raise ValueError(f"it has two points at {first:g}. Keep one.")
        return cls(x, y)

    def held(self, x: Numbers) -> Floats:
        """Beyond its ends it keeps its last value."""
        return np.asarray(np.interp(x, self.x, self.y))

    def continued(self, x: Numbers) -> Floats:
        """Beyond its ends it goes on in a straight line."""
        return extrapolate(x, self.x, self.y)

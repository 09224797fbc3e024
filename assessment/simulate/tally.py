"""Means and their standard errors, from rounds of draws in strata."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ...reliability.arrays import Floats
from ...reliability.compiled import compiled

_NORMAL = NormalDist()
_NEAR_CERTAINTY = 0.002  # An error in P that will do above ½, where β hardly has a precision.


@dataclass
class Tally:
    """The values so far of one estimate, of which each stratum has one.

    Neighbouring strata have nearly the same mean, so half the square of the difference between
    their values stands for the variance of each. That errs on the high side.
    """

    count: int = 0
    total: float = 0.0
    spread: float = 0.0  # The standard error of `total`.
    heaviest: float = 0.0

    @classmethod
    def of(cls, count: int, mean: float, error: float) -> "Tally":
        """Of so many values with this mean and standard error."""
        return cls(count, count * mean, count * error)

    def add(self, values: Floats) -> None:
        total, spread, heaviest = _sum_and_error(np.ascontiguousarray(values))
        self.count += len(values)
        self.total += total
        self.spread = math.hypot(self.spread, spread)
        self.heaviest = max(self.heaviest, heaviest)

    @property
    def mean(self) -> float:
        return self.total / max(self.count, 1)

    @property
    def error(self) -> float:
        return self.spread / max(self.count, 1)


@compiled
def _sum_and_error(values: Floats) -> tuple[float, float, float]:
    """And the largest size of a value."""
    scale = 1e-300  # Squares of small probabilities underflow.
    for value in values:
        scale = max(scale, abs(value))
    total, squares = 0.0, 0.0
    for i in range(len(values)):
        total += values[i]
        squares += ((values[i] - values[i - 1]) / scale) ** 2
    return total, scale * math.sqrt(squares / 2), scale


def error_for(probability: float, in_beta: float) -> float:
    """The standard error of a probability at which its β has the standard error `in_beta`."""
    error = in_beta * _NORMAL.pdf(_NORMAL.inv_cdf(min(max(probability, 1e-300), 0.5)))
    return max(error, _NEAR_CERTAINTY) if probability > 0.5 else error

"""Means and their standard errors, from rounds of draws in strata."""

import math
from dataclasses import dataclass

import numpy as np

from ...reliability.arrays import Floats, dot
from ...reliability.normal import log_density, quantile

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

    def add(self, values: Floats) -> None:
        scale = float(np.abs(values).max()) or 1.0  # Squares of small probabilities underflow.
        steps = np.diff(values, append=values[:1]) / scale
        self.count += len(values)
        self.total += float(values.sum())
        self.spread = math.hypot(self.spread, scale * math.sqrt(dot(steps, steps) / 2))

    @property
    def mean(self) -> float:
        return self.total / max(self.count, 1)

    @property
    def error(self) -> float:
        return self.spread / max(self.count, 1)


def error_for(probability: float, in_beta: float) -> float:
    """The standard error of a probability at which its β has the standard error `in_beta`."""
    beta = quantile(min(max(probability, 1e-300), 0.5))
    error = in_beta * float(np.exp(log_density(beta)))
    return max(error, _NEAR_CERTAINTY) if probability > 0.5 else error

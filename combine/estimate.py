"""A system's plane from independent rounds of sampling."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri_exp

from ..reliability.arrays import Floats, unit
from ..reliability.normal import log_of
from ..reliability.plane import Plane
from .system import System

_LEAST_ROUNDS = 30  # Enough for their scatter to be a fair standard error.


@dataclass(frozen=True)
class Round:
    """Means of failure, of u in each column where it fails, and of each plane's part in it."""

    probability: float
    moment: Floats
    parts: Floats


@dataclass(frozen=True)
class Estimate:
    """`shares` divides each failure equally over the planes that cause it, so they add up to 1."""

    plane: Plane
    shares: Floats

    def no_safer_than(self, beta: float) -> "Estimate":
        """Chance can take an estimate past a bound that the truth cannot cross."""
        return replace(self, plane=replace(self.plane, beta=np.asarray(min(self.plane.beta, beta))))


def estimate(
    system: System,
    one_round: Callable[[], Round],
    log_scale: float,
    error: float | Callable[[float], float],
    most: int,
    method: str,
) -> Estimate:
    """Repeat until the relative standard error is below `error`, which may depend on P.

    Rounds are relative to exp(`log_scale`), and there are at most `most`.
    """
    found: list[float] = []
    scale = float(np.exp(log_scale))
    halves, parts = np.zeros((2, len(system.variable_of_column))), np.zeros(len(system.beta))
    precise, spread = False, np.nan
    while not precise and len(found) < most:
        new = one_round()
        halves[len(found) % 2] += new.moment
        parts += new.parts
        found.append(new.probability)
        if len(found) >= _LEAST_ROUNDS:
            spread = np.std(found, ddof=1) / np.sqrt(len(found))
            mean = float(np.mean(found))
            precise = spread < mean * (error(scale * mean) if callable(error) else error)
    # α is the root of a sum of squares over many columns. Squaring would add up all their noise,
    # which the product of two independent halves does not.
    halves /= max(np.abs(halves).max(initial=0.0), 1e-300)
    size, side = (
        np.bincount(system.variable_of_column, each, len(system.variables))
        for each in (halves[0] * halves[1], halves.sum(axis=0))
    )
    plane = Plane.of(
        system.variables,
        -ndtri_exp(np.minimum(log_scale + log_of(float(np.mean(found))), 0.0)),
        unit(np.copysign(np.sqrt(np.maximum(size, 0.0)), -side)),
        precise and system.converged.all(),
        method,
        scale * spread,
        remark="" if precise else "Sampling did not reach its error.",
    )
    return Estimate(plane, parts / max(parts.sum(), 1e-300))

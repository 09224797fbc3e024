"""Sampling densities that lean towards the rare event, one variable at a time.

A product of histograms needs no design point, and covers floods and storms at once. Each is drawn
by its inverse distribution, so that evenly spread points stay evenly spread.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from .arrays import Bools, Floats, Ints
from .normal import log_density

_EDGES = np.linspace(-11.0, 11.0, 89)
_WIDTH = 0.25
_CENTRES = _EDGES[:-1] + _WIDTH / 2


def _bell(centres: Floats, std: float) -> Floats:
    """The mass of a normal in each bin, with a row for each centre."""
    distance = np.abs(_CENTRES - centres[:, None])
    return ndtr((_WIDTH / 2 - distance) / std) - ndtr((-_WIDTH / 2 - distance) / std)


def _bin(u: Floats) -> Ints:
    return np.clip((u - _EDGES[0]) / _WIDTH, 0, len(_CENTRES) - 1).astype(int)


@dataclass(frozen=True)
class Tilt:
    """The mass of each variable in each bin, and the chance of each category."""

    masses: Floats
    chances: Floats

    @classmethod
    def broad(cls, drivers: Bools, chances: Floats) -> "Tilt":
        """Knowing only which variables are loads: those are drawn evenly far up their tail."""
        even = ((_CENTRES > -1) & (_CENTRES < 7)) / 32
        natural, wide = _bell(np.zeros(1), 1.0), _bell(np.zeros(1), 1.4)
        return cls(np.where(drivers[:, None], 0.3 * natural + 0.7 * even, wide), chances)

    @classmethod
    def round(
        cls, u: Floats, category: Ints, weights: Floats, categories: int, std: float
    ) -> "Tilt":
        """Round weighted points of shape (points, variables), each spread out by `std`."""
        weights = weights / weights.sum()
        counted = np.array([np.bincount(_bin(each), weights, len(_CENTRES)) for each in u.T])
        masses = (counted.reshape(-1, len(_CENTRES), 1) * _bell(_CENTRES, std)).sum(axis=1)
        return cls(masses, np.bincount(category, weights, categories).astype(float))

    def mixed(self, other: "Tilt", part: float | Floats, of_chances: float) -> "Tilt":
        """With a part of another, which may differ by variable."""
        part = np.reshape(part, (-1, 1))
        return Tilt(
            (1 - part) * self.masses + part * other.masses,
            (1 - of_chances) * self.chances + of_chances * other.chances,
        )

    def draw(self, variable: int, uniform: Floats) -> Floats:
        """The u of one variable."""
        cumulative = np.r_[0.0, np.cumsum(self.masses[variable])]
        return np.interp(uniform * cumulative[-1], cumulative, _EDGES)

    def log_ratio(self, variable: int, u: Floats) -> Floats:
        """ln of its density over the standard normal one."""
        masses = self.masses[variable]
        return np.log(np.maximum(masses / masses.sum() / _WIDTH, 1e-300))[_bin(u)] - log_density(u)

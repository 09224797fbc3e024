"""One look at a quantity over the whole range of the loads, which serves for all levels."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...loadmodels.barriers import BARRIER_LUCK
from ...reliability.arrays import Bools, Floats, Ints, dot, unit
from ...reliability.normal import cdf
from .quantity import Quantity
from .ridges import on_ridges

RADIUS = 9.0  # In u. A block in 10⁹ years lies at 7, and what lies beyond 9 adds nothing to that.

_SCAN, _LEAST_IN_A_WIND = 4096, 256  # Points.
_TO_RIDGES = 12  # One in so many points is also moved to each ridge.


@dataclass(frozen=True)
class Scan:
    """Blocks at the peak of their period, with the quantity in each."""

    u: Floats
    directions: Ints
    values: Floats

    def __add__(self, other: "Scan") -> "Scan":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Scan(*(np.concatenate(pair) for pair in pairs))

    def __getitem__(self, rows: Ints | Bools | slice) -> "Scan":
        return Scan(self.u[rows], self.directions[rows], self.values[rows])


def scan_of(quantity: Quantity) -> Scan:
    """Points over the whole range of the loads, and on the ridges of the tables."""
    variables, main = quantity.variables, len(quantity.clock.main_loads)
    luck = variables.index(BARRIER_LUCK) if BARRIER_LUCK in variables else None
    u, directions = _pattern(len(variables), main, luck, len(quantity.winds))
    winds = len(quantity.winds)
    some = np.flatnonzero(np.arange(len(u)) // winds % _TO_RIDGES == 0)
    ridges, their_winds = on_ridges(quantity, u[some], directions[some])
    u, directions = np.vstack([u, ridges]), np.append(directions, their_winds)
    values = quantity.at(u, directions, np.zeros_like(directions))
    return Scan(u, directions, values)


@lru_cache(maxsize=16)
def _pattern(size: int, main: int, luck: int | None, winds: int) -> tuple[Floats, Ints]:
    """The u and the wind of each point. The first `main` variables are the main loads."""
    generator, each = np.random.default_rng(0), max(_SCAN // winds, _LEAST_IN_A_WIND)
    count = each * winds
    # One main load or several are high. A few may be low, as the water that lets no waves through.
    u = np.zeros((count, size))
    u[:, :main] = generator.random((count, main)) ** 2
    u[:, :main] *= np.where(generator.random((count, main)) < 0.1, -1.0, 1.0)
    u = unit(u)
    # In two thirds, a few other variables lie far out, to either side.
    share = generator.choice([0.0, 1.5, 3.0], size=(count, 1)) / max(size - main, 3)
    others = 0.7 * generator.standard_normal((count, size - main))
    u[:, main:] = others * (generator.random((count, size - main)) < share)
    if luck is not None:
        u[:, luck] = 1.2 * generator.random(count) * (generator.random(count) < 0.3)
    radii = RADIUS * (np.arange(count) + 0.5) / count
    return unit(u) * radii[:, None], np.arange(count) % winds


def rough_chances(quantity: Quantity, points: Scan) -> Floats:
    """Roughly the probability that a period gets behind the plane through each point."""
    square, fast = dot(points.u, points.u), dot(points.u, points.u * ~quantity.is_slow)
    # A storm has a chance in each block, and a flood only one.
    repeats = quantity.clock.blocks ** (fast / np.maximum(square, 1e-9))
    return quantity.prior.directions[points.directions] * repeats * cdf(-np.sqrt(square))


def rough_level(quantity: Quantity, scan: Scan, chance: float) -> float:
    """A guess of the level with this probability, from each wind's likeliest point above it."""
    scan = scan[np.argsort(-scan.values, kind="stable")]
    of_points, gains = rough_chances(quantity, scan), np.zeros(len(scan.u))
    for wind in range(len(quantity.winds)):
        own = np.flatnonzero(scan.directions == wind)
        gains[own] = np.diff(np.maximum.accumulate(of_points[own]), prepend=0.0)
    return float(scan.values[min(np.cumsum(gains).searchsorted(chance), len(gains) - 1)])

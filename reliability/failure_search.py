"""Finding failures without a gradient.

Two searches cover each other's blind spots. A descent follows Z downhill, and finds a region
however small, if Z leads there. A scan reads only the sign of Z, and finds a region behind a step,
a pole or a plateau, if it is large enough to be hit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from .arrays import Floats, Ints
from .normal import standard_normals
from .subset import descend

ZOfPoints = Callable[[Floats], Floats]

_DESCENT_CHAINS = 100  # A descent need only arrive; its probability serves as a rough guess.
# What lies this much farther out than β holds less than a thousandth of the probability.
_BEYOND = 2.5
_FARTHEST_BETA = 10.0  # The scan's guess, where nothing is known to fail.
_WIDE_VARIABLES = 3  # A branch of a fault tree mostly turns on a few variables.
_ACCEPTED = 0.35  # A random walk travels fastest when about this part of its steps is taken.


@dataclass(frozen=True)
class Failures:
    """Failing points, each with the number of the search that found it, and a rough β."""

    u: Floats
    search: Ints
    beta: float


def find_failures(
    z_of: ZOfPoints,
    branches: Sequence[ZOfPoints],
    size: int,
    draws: int,
    generator: np.random.Generator,
) -> Failures:
    """Descend Z and each of its `branches`, and scan with so many `draws`."""
    found, probability = [], 0.0
    for branch in (z_of, *branches):
        each, u = descend(branch, size, generator, _DESCENT_CHAINS)
        found.append(u if branch is z_of else u[z_of(u) < 0])
        probability = max(probability, each * len(found[-1]))
    beta = float(-ndtri(min(probability, 0.5))) if probability else _FARTHEST_BETA

    # A model is not run farther out than can matter, because it may not stand such values.
    reach = max(beta, _BEYOND) + _BEYOND
    spreads = _spreads(size, reach, draws, generator)
    for spread in spreads:
        u = spread * standard_normals(generator, len(spread), size)
        u = np.clip(u, -reach, reach)
        found.append(u[z_of(u) < 0])
    search = np.repeat(np.arange(len(found)), [len(each) for each in found])
    return Failures(np.vstack(found), search, beta)


def _spreads(size: int, reach: float, draws: int, generator: np.random.Generator) -> list[Floats]:
    """The standard deviations of eight scans, each of shape (draws/8, 1 or variables).

    Five run from ordinary to so wide that every variable fills its range. One is narrow, for
    failures that need many variables near their medians. In two only a few variables are wide, for
    failures that need the others to be ordinary.
    """
    count, widest = max(draws // 8, 1), reach / 2
    even = [np.full((count, 1), std) for std in (0.7, *np.geomspace(1, widest, 5))]
    chances = (min(_WIDE_VARIABLES / size, 0.5), min(3 * _WIDE_VARIABLES / size, 0.75))
    return even + [np.where(generator.random((count, size)) < p, widest, 1.0) for p in chances]


def settle(z_of: ZOfPoints, u: Floats, generator: np.random.Generator) -> Floats:
    """Walk each failing point, without leaving the failures, to where they are likely.

    Both kinds of step keep the standard normal density, so the walkers end up as draws from the
    region of failure in which they began. One moves all variables a little. The other draws some
    anew, which is far quicker where the region is narrow in a few variables only.
    """
    count, size = u.shape
    stride, renewed = np.full((count, 1), 0.5), np.full((count, 1), 0.3)
    for _ in range(20 + size):  # The more variables, the longer the way in from a wide scan.
        trial = np.sqrt(1 - stride**2) * u + stride * standard_normals(generator, count, size)
        taken = (z_of(trial) < 0)[:, None]
        u = np.where(taken, trial, u)
        stride = np.minimum(stride * np.exp((taken - _ACCEPTED) / 2), 1.0)

        lots = generator.random((count, size))
        anew = lots <= np.maximum(renewed, lots.min(axis=1, keepdims=True))
        trial = np.where(anew, standard_normals(generator, count, size), u)
        taken = (z_of(trial) < 0)[:, None]
        u = np.where(taken, trial, u)
        renewed = np.minimum(renewed * np.exp((taken - _ACCEPTED) / 2), 1.0)
    return u

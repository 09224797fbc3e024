"""Failing points and their probability, found by cooling a distribution that starts far too wide.

With every standard deviation four times its true size, failure is common, and plain random draws
land in each of its regions. The distribution is then narrowed in small steps. At each, the failing
points are weighted for the change, resampled, and moved about within the failure domain. The
product of the mean weights estimates the probability.

Only whether a point fails is asked, and never by how much. A step or plateau in Z is like the rest.

This is sequential Monte Carlo for the densities fᵗ on the failure domain, with t rising to 1.
Here fᵗ is (mass × preference)ᵗ times the normal density of variance 1/t.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import softmax

from .arrays import Bools, Floats, Ints

_WIDEST = 4.0  # At this standard deviation, even a β of 10 fails in one draw of 160.
_FIRST_DRAWS = 10  # For each point that is kept, since only a part of them fails.
_WEIGHT_SPREAD = 0.6  # Of the logarithms in one step. About two thirds of the points survive that.
_MOVES = 8  # Of a point in each step, on average. With three, thin regions give skewed estimates.
_MOST_TRIES = 80  # For those moves. Behind a barrier, one try in ten may succeed.
_DOUBT = 5  # Imagined standard normal points for each variable, so that few real ones mislead none.
_JUMPS = 0.15  # The part of the moves that tries another kind, and likewise another variant.
_TIMID, _BOLD = 0.2, 1.3  # The range of step sizes, from a thin slab to a wide region.


@dataclass(frozen=True)
class Points:
    """Each has a kind, a variant of that kind, and a row of standard normals u."""

    kind: Ints
    variant: Ints
    u: Floats

    def at(self, index: Ints | Bools | slice) -> "Points":
        """Some of the points."""
        return Points(self.kind[index], self.variant[index], self.u[index])


@dataclass(frozen=True)
class Domain:
    """The sum, over kinds and variants, of mass × E[preference × fails] is what is estimated.

    Attributes
    ----------
    log_mass
        Of shape (kinds, variants), and −∞ for a variant that a kind does not have.
    reads
        Of shape (kinds, variables): the u on which each kind depends.
    log_preference
        Any function of a point. Points are found in proportion to it, so divide by it afterwards.
    """

    log_mass: Floats
    reads: Bools
    fails: Callable[[Points], Bools]
    log_preference: Callable[[Points], Floats]

    def log_factor(self, points: Points) -> Floats:
        """The logarithm of mass × preference."""
        return self.log_mass[points.kind, points.variant] + self.log_preference(points)

    def log_density(self, points: Points, power: float) -> Floats:
        """The logarithm of fᵗ, without the factors √(2π).

        The normal density keeps its volume of 1. Otherwise the kind with the most variables would
        crowd out all others while the distribution is wide.
        """
        reads = self.reads[points.kind]
        squares = np.einsum("ij,ij,ij->i", points.u, points.u, reads)
        log_normal = (reads.sum(axis=1) * math.log(power) - power * squares) / 2
        return power * self.log_factor(points) + log_normal


def cool(
    domain: Domain, samples: int, size: int, generator: np.random.Generator
) -> list[tuple[float, Points]]:
    """Independent samples, each an estimate with `size` failing points of equal weight.

    A sample whose widest draws hold no failure estimates 0, and is left out.
    """
    powers = _powers(int(domain.reads.sum(axis=1).max()))
    starts = [_start(domain, powers[0], size, generator) for _ in range(samples)]
    starts = [each for each in starts if each is not None]
    if not starts:
        return []
    log_estimates = np.array([log_estimate for log_estimate, _ in starts])
    points = Points(
        np.concatenate([own.kind for _, own in starts]),
        np.concatenate([own.variant for _, own in starts]),
        np.concatenate([own.u for _, own in starts]),
    )
    firsts = size * np.arange(len(starts))
    for before, power in pairwise(powers):
        log_weights = domain.log_density(points, power) - domain.log_density(points, before)
        log_weights = log_weights.reshape(-1, size)
        log_estimates += np.logaddexp.reduce(log_weights, axis=1) - math.log(size)
        kept = np.array([resample(softmax(each), size, generator) for each in log_weights])
        points = points.at((firsts[:, None] + kept).ravel())
        points = _stir(domain, points, power, generator)
    return [
        (math.exp(log_estimate), points.at(slice(first, first + size)))
        for log_estimate, first in zip(log_estimates, firsts, strict=True)
    ]


def resample(weights: Floats, count: int, generator: np.random.Generator) -> Ints:
    """So many indices, each as often as its weight asks, rounded up or down at random.

    Examples
    --------
    >>> resample(np.array([1.0, 0.0, 3.0]), 4, np.random.default_rng(0)).tolist()
    [0, 2, 2, 2]
    """
    total = np.cumsum(weights)
    return total.searchsorted((np.arange(count) + 1 - generator.random()) / count * total[-1])


def _powers(variables: int) -> Floats:
    """The values of t. The logarithm of fᵗ has a variance of about half the number of variables."""
    spread = math.sqrt(variables / 2 + 2)  # The 2 allows for the tail, and for the kinds.
    steps = math.ceil(2 * math.log(_WIDEST) / math.log1p(_WEIGHT_SPREAD / spread))
    return np.geomspace(_WIDEST**-2, 1.0, steps + 1)


def _start(
    domain: Domain, power: float, size: int, generator: np.random.Generator
) -> tuple[float, Points] | None:
    """Plain draws from the widest distribution: the logarithm of its estimate, and its points."""
    count = _FIRST_DRAWS * size
    kinds, variants = np.nonzero(np.isfinite(domain.log_mass))
    chances = 1 / np.bincount(kinds)[kinds] / len(domain.log_mass)  # Each kind equally often.
    drawn = resample(chances, count, generator)
    u = generator.standard_normal((count, domain.reads.shape[1])) / math.sqrt(power)
    points = Points(kinds[drawn], variants[drawn], u)
    failing = domain.fails(points)
    if not failing.any():
        return None
    points = points.at(failing)
    log_weights = power * domain.log_factor(points) - np.log(chances[drawn[failing]])
    kept = resample(softmax(log_weights), size, generator)
    return float(np.logaddexp.reduce(log_weights)) - math.log(count), points.at(kept)


def _stir(domain: Domain, points: Points, power: float, generator: np.random.Generator) -> Points:
    """Move the points until the copies that resampling made have parted."""
    moves = 0.0
    for _ in range(_MOST_TRIES):
        points, accepted = _move(domain, points, power, generator)
        moves += accepted.mean()
        if moves >= _MOVES:
            break
    return points


def _move(
    domain: Domain, points: Points, power: float, generator: np.random.Generator
) -> tuple[Points, Bools]:
    """One Metropolis step, which leaves fᵗ on the failure domain as it is; and who took it."""
    count, (kinds, variants) = len(points.u), domain.log_mass.shape
    change = generator.random(count)
    other_kind = (change < _JUMPS) & (kinds > 1)
    other_variant = (change > 1 - _JUMPS) & (variants > 1)
    # What a point does not read has not been cooled with the rest, and another kind may read it.
    u = generator.standard_normal(points.u.shape)
    patterns, pattern = np.unique(domain.reads, axis=0, return_inverse=True)
    for number, reads in enumerate(patterns):
        rows = pattern[points.kind] == number
        own = np.ix_(rows, reads)
        before = points.u[own] * math.sqrt(power)
        u[own] = np.where(other_kind[rows, None], before, _stepped(before, u[own], generator))
    proposed = Points(
        np.where(other_kind, generator.integers(kinds, size=count), points.kind),
        np.where(other_variant, generator.integers(variants, size=count), points.variant),
        u / math.sqrt(power),
    )

    log_ratio = power * (domain.log_factor(proposed) - domain.log_factor(points))
    accepted = -generator.exponential(size=count) < log_ratio
    accepted[accepted] = domain.fails(proposed.at(accepted))
    moved = Points(
        np.where(accepted, proposed.kind, points.kind),
        np.where(accepted, proposed.variant, points.variant),
        np.where(accepted[:, None], proposed.u, points.u),
    )
    return moved, accepted


def _stepped(u: Floats, noise: Floats, generator: np.random.Generator) -> Floats:
    """Rows of u after a step that leaves a standard normal distribution as it is.

    Along an axis where the rows still have a variance of 1, failure hardly depends on u, and the
    step can be a new draw. Where they are thinner, or lie in separate regions, it must be short.
    """
    count, size = u.shape
    centred = u - u.sum(axis=0) / max(count, 1)
    doubt = _DOUBT * size
    variances, axes = np.linalg.eigh((centred.T @ centred + doubt * np.eye(size)) / (count + doubt))
    boldness = _TIMID * (_BOLD / _TIMID) ** generator.random((count, 1))
    step = boldness / np.maximum(np.sqrt(np.abs(variances - 1 / variances)), boldness)
    return (np.sqrt(1 - step**2) * (u @ axes) + step * noise) @ axes.T

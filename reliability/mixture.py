"""A sampling density that learns: a few normal clouds, each with its own chances of the categories.

It starts at design points, and moves to the failures that it finds, by the cross-entropy method
(Kurtz and Song, 2013). The first cloud is wide and stays where it is, for what the others miss.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, dot, length
from .compiled import compiled

_WIDE_PART, _LEAST_PART = 0.08, 0.02
_MOST_CLOUDS, _APART = 7, 2.0
_NARROWEST = 0.8  # Below √½ the weights would have no variance.
_TRUST = 25.0  # So many draws' worth is what a cloud knew before.


@dataclass(frozen=True)
class Mixture:
    """Each array has a row for each cloud."""

    parts: Floats
    means: Floats
    stds: Floats
    chances: Floats

    @classmethod
    def round(cls, u: Floats, category: Ints, weights: Floats, wide: "Mixture") -> "Mixture":
        """Clouds on weighted points, of which the heaviest takes those near it."""
        left, clouds = weights / weights.sum(), []
        while len(clouds) < _MOST_CLOUDS - 2 and left.sum() > 0.003:
            own = left * (length(u - u[left.argmax()]) < _APART)
            chances = np.bincount(category, own, wide.chances.shape[1]) / own.sum()
            mean = (own[:, None] * u).sum(axis=0) / own.sum()
            clouds.append(
                (own.sum(), mean, np.ones(u.shape[1]), 0.8 * chances + 0.2 * wide.chances[0])
            )
            left = left - own
        return wide._with(*map(np.array, zip(*clouds, strict=True)))

    def _with(self, parts: Floats, means: Floats, stds: Floats, chances: Floats) -> "Mixture":
        """The wide cloud, and these."""
        parts = np.maximum(parts / parts.sum(), _LEAST_PART)
        return Mixture(
            np.concatenate([[_WIDE_PART], (1 - _WIDE_PART) * parts / parts.sum()]),
            *(
                np.vstack([own[:1], new])
                for own, new in ((self.means, means), (self.stds, stds), (self.chances, chances))
            ),
        )

    def draw(self, count: int, generator: np.random.Generator) -> tuple[Ints, Floats]:
        """Categories and u."""
        joint = np.cumsum(self.parts[:, None] * self.chances)
        picks = (np.arange(count) + generator.random()) / count * joint[-1]
        cloud, category = np.divmod(np.searchsorted(joint, picks), self.chances.shape[1])
        return category, _scattered(self.means, self.stds, cloud, generator)

    def densities(self, category: Ints, u: Floats) -> Floats:
        """Each cloud's part of the density, over that of the standard normals. (points, clouds)."""
        scales = (self.parts / self.stds.prod(axis=1))[:, None] * self.chances
        return (np.exp(_exponents(self.means, self.stds, u)) * scales.take(category, axis=1)).T

    def ratio(self, cloud: int, variables: Ints, u: Floats) -> Floats:
        """One cloud's density over the standard normal one, in the variables of u's last axis."""
        mean, std = self.means[cloud, variables], self.stds[cloud, variables]
        return (
            np.exp(np.minimum((u**2 - ((u - mean) / std) ** 2) @ np.full(len(std), 0.5), 200.0))
            / std.prod()
        )

    def improved(self, category: Ints, u: Floats, mass: Floats) -> "Mixture":
        """After a step towards weighted failures. What only the wide cloud found gets its own."""
        if not mass.sum() > 0:
            return self
        owed = self.densities(category, u)
        owed *= (mass / mass.sum() / owed.sum(axis=1))[:, None]
        means, stds, chances = self.means.copy(), self.stds.copy(), self.chances.copy()
        means[0], stds[0] = u[owed[:, 0].argmax()], 1.0
        parts, first, second, counted = _moments(owed, category, u, chances.shape[1])
        known = np.maximum(parts, 1e-300)
        draws = known**2 / np.maximum(dot(owed.T, owed.T), 1e-300) * (parts > 1e-100)
        new, known = (draws / (draws + _TRUST))[:, None], known[:, None]
        spread = np.maximum(second / known - (first / known) ** 2, 0.0)
        means += new * (first / known - means)
        stds = np.maximum(np.sqrt(stds**2 + new**2 * (spread - stds**2)), _NARROWEST)
        chances += 0.8 * new * (counted / known - chances)
        kept = slice(not (parts[0] > 0.1 and len(parts) < _MOST_CLOUDS), None)
        parts[1:] = (parts[1:] + self.parts[1:]) / 2
        return self._with(parts[kept], means[kept], stds[kept], chances[kept])


@compiled
def _scattered(means: Floats, stds: Floats, clouds: Ints, generator: np.random.Generator) -> Floats:
    u = generator.standard_normal((len(clouds), means.shape[1]))
    for point, cloud in enumerate(clouds):
        for k in range(u.shape[1]):
            u[point, k] = means[cloud, k] + stds[cloud, k] * u[point, k]
    return u


@compiled
def _exponents(means: Floats, stds: Floats, u: Floats) -> Floats:
    """Of shape (clouds, points). The points are the inner loop, which takes several at once."""
    found, columns = np.zeros((len(means), len(u))), np.ascontiguousarray(u.T)
    for cloud, total in enumerate(found):
        for k in range(len(columns)):
            mean, inverse, column = means[cloud, k], 1 / stds[cloud, k], columns[k]
            for point in range(len(column)):
                total[point] += (column[point] ** 2 - ((column[point] - mean) * inverse) ** 2) / 2
    return found


@compiled
def _moments(
    owed: Floats, category: Ints, u: Floats, categories: int
) -> tuple[Floats, Floats, Floats, Floats]:
    clouds, size = owed.shape[1], u.shape[1]
    total, counted = np.zeros(clouds), np.zeros((clouds, categories))
    first, second = np.zeros((clouds, size)), np.zeros((clouds, size))
    for point in range(len(u)):
        for cloud in range(clouds):
            weight = owed[point, cloud]
            total[cloud] += weight
            counted[cloud, category[point]] += weight
            for k in range(size):
                first[cloud, k] += weight * u[point, k]
                second[cloud, k] += weight * u[point, k] ** 2
    return total, first, second, counted

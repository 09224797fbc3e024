"""A sampling density that takes the shape of the failures: a mixture of normal components.

It is fitted to weighted failures by expectation-maximisation. Among a hundred variables most of a
sample's mean and covariance is noise, which would ruin the weights. So a component keeps only what
stands out from that noise.
"""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats, dot
from .normal import log_of, log_sum, standard_normals

# A normal that is narrower than the failures gives weights without bound. So a fitted spread is
# widened, and half of a component's draws have a standard deviation of at least 1 all round.
_WIDENING = 1.2
_NARROWEST = 1e-4  # Points that coincide must still give a density.
_BACKGROUND_PART = 0.1  # Of the draws: those spread round the origin, for what no component covers.
_EQUAL_PART = 0.25  # Of the others: shared equally, so that an underrated component can recover.
_LEAST_POINTS = 10  # Fewer tell too little of a spread.
_CLUSTER_STEPS = 10  # Clusters only start the fit, so they need not have come to rest.


@dataclass(frozen=True)
class Component:
    """A normal density, with the standard deviation `std` in all but a few directions.

    Those are the orthonormal rows of `axes`, and have the standard deviations `axis_stds`.
    """

    mean: Floats
    std: float
    axes: Floats
    axis_stds: Floats

    @classmethod
    def at(cls, mean: Floats, std: float = 1.0) -> "Component":
        """The component with one standard deviation in every direction."""
        return cls(mean, std, np.empty((0, len(mean))), np.empty(0))

    def broad(self) -> "Component":
        """This component, made nowhere narrower than the standard normal density."""
        return replace(self, std=max(self.std, 1.0), axis_stds=np.maximum(self.axis_stds, 1.0))

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        """Points of shape (count, variables)."""
        normals = standard_normals(generator, count, len(self.mean))
        stretch = (normals @ self.axes.T * (self.axis_stds - self.std)) @ self.axes
        return self.mean + self.std * normals + stretch

    def log_ratio(self, u: Floats, radius_squared: Floats) -> Floats:
        """The logarithm of this density over the standard normal one, at each point."""
        along = u @ self.axes.T - self.axes @ self.mean
        gap_squared = radius_squared - 2 * u @ self.mean + self.mean @ self.mean
        across = (gap_squared - dot(along, along)) / self.std**2
        exponent = radius_squared - across - along**2 @ self.axis_stds**-2.0
        other_directions = len(self.mean) - len(self.axes)
        return exponent / 2 - np.log(self.axis_stds).sum() - other_directions * np.log(self.std)

    def fitted(self, u: Floats, weights: Floats, independent: float) -> "Component":
        """This component, moved and shaped as far as so many `independent` points justify."""
        size, weights = len(self.mean), weights / weights.sum()
        centre = weights @ u
        # One heavy point would pass for a direction of its own.
        capped = np.minimum(weights, 2 / independent)
        covariance = (u - centre).T * (capped / capped.sum()) @ (u - centre)

        # James and Stein's rule: of a step no longer than its own noise, nothing is taken.
        step = centre - self.mean
        noise = max(np.trace(covariance), size / independent) / independent
        mean = self.mean + step * max(0.0, 1 - noise / max(step @ step, 1e-300))
        if independent < _LEAST_POINTS:
            return replace(self, mean=mean)
        return Component(mean, *_shape(covariance, independent))


def _shape(covariance: Floats, independent: float) -> tuple[float, Floats, Floats]:
    """The usual standard deviation, and the axes that stand out from it with theirs, widened."""
    size = len(covariance)
    # Along principal axes, equal standard deviations scatter by ±√(size/n) by chance (Marchenko
    # and Pastur). The rest allows for the blur of those edges.
    scatter = (1.2 * np.sqrt(size) + 2) / np.sqrt(independent)
    if scatter < 0.5:
        variances, directions = np.linalg.eigh(covariance)
    else:
        # Those axes are then mostly noise. Along the variables, chance gives ±1/√(2n) at one σ.
        variances, directions = np.diag(covariance), np.eye(size)
        scatter = 4 / np.sqrt(2 * independent)
    stds = np.sqrt(np.maximum(variances, _NARROWEST**2))
    middle = np.sort(stds)[size // 2]
    usual = np.sqrt(np.mean(stds[np.abs(stds / middle - 1) < scatter] ** 2))
    ordinary = np.abs(stds / usual - 1) < scatter
    # The loss from widening grows with the number of directions widened.
    widening = 1 + (_WIDENING - 1) / np.sqrt(max(ordinary.sum(), 1))
    return float(widening * usual), directions.T[~ordinary], _WIDENING * stds[~ordinary]


@dataclass(frozen=True)
class NormalMixture:
    """Components, each with its share of the failure probability, over a fixed background."""

    background: Component
    components: tuple[Component, ...] = ()
    shares: tuple[float, ...] = ()

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        """Points of shape (count, variables), sorted by component."""
        normals, parts = self._normals()
        counts = generator.multinomial(count, parts)
        return np.vstack([each.draw(generator, n) for each, n in zip(normals, counts, strict=True)])

    def weights(self, u: Floats) -> Floats:
        """The standard normal density over this one, at each point."""
        return np.exp(-log_sum(self._log_terms(u)))

    def weights_by_place(self, u: Floats) -> Floats:
        """The weights if every component were a shifted standard normal, with no background.

        These read only how far a point lies towards each mean. So they tell whether a widely spread
        draw belongs to a component, however far out it lies in variables that do not matter.
        """
        if not self.components:
            return np.full(len(u), np.inf)
        means = np.array([each.mean for each in self.components])
        log_terms = u @ means.T - dot(means, means) / 2 + np.log(self._parts())
        with np.errstate(over="ignore"):
            return np.exp(-log_sum(log_terms))

    def extended(self, new: list[Component]) -> "NormalMixture":
        """This mixture with more components, which get an average share until the next fit."""
        share = 1 / max(len(self.components), 1)
        return NormalMixture(
            self.background, (*self.components, *new), (*self.shares, *[share] * len(new))
        )

    def refitted(self, u: Floats, weights: Floats) -> "NormalMixture":
        """This mixture after one step of expectation-maximisation towards weighted failures."""
        if not (self.components and weights.any()):
            return self
        log_terms = self._log_terms(u)
        owed = np.exp(log_terms - log_sum(log_terms)[:, None])  # (points, normals)
        owed = owed[:, 1::2] + owed[:, 2::2]  # (points, components)
        components, shares = [], []
        for component, part in zip(self.components, owed.T, strict=True):
            near = part > 1e-3  # The other points would only cost time.
            own = part[near] * weights[near] / weights.sum()
            if own @ own > 0:
                component = component.fitted(u[near], own, own.sum() ** 2 / (own @ own))
            components.append(component)
            shares.append(max(float(own.sum()), 1e-300))
        return NormalMixture(self.background, tuple(components), tuple(shares))

    def _parts(self) -> Floats:
        shares = np.array(self.shares)
        return (1 - _EQUAL_PART) * shares / shares.sum() + _EQUAL_PART / len(shares)

    def _normals(self) -> tuple[list[Component], Floats]:
        """The background, then each component and its broad twin; and their parts of the draws."""
        if not self.components:
            return [self.background], np.ones(1)
        twins = [normal for each in self.components for normal in (each, each.broad())]
        parts = np.repeat(self._parts() * (1 - _BACKGROUND_PART) / 2, 2)
        return [self.background, *twins], np.append(_BACKGROUND_PART, parts)

    def _log_terms(self, u: Floats) -> Floats:
        normals, parts = self._normals()
        radius_squared = dot(u, u)
        ratios = [each.log_ratio(u, radius_squared) for each in normals]
        return np.stack(ratios, axis=1) + log_of(parts)


def clustered(u: Floats, count: int, generator: np.random.Generator) -> list[Component]:
    """Components on at most `count` clusters of equally likely points, by k-means++."""
    size = u.shape[1]
    centres = u[generator.integers(len(u), size=1)]
    for _ in range(count - 1):
        gaps = _gaps_squared(u, centres).min(axis=1) + 1e-12
        centres = np.vstack([centres, generator.choice(u, p=gaps / gaps.sum())])
    clusters = [u]
    for _ in range(_CLUSTER_STEPS):
        nearest = _gaps_squared(u, centres).argmin(axis=1)
        clusters = [u[nearest == each] for each in np.unique(nearest)]
        centres = np.array([each.mean(axis=0) for each in clusters])
    standard = Component.at(np.zeros(size))
    return [standard.fitted(each, np.ones(len(each)), len(each)) for each in clusters]


def _gaps_squared(u: Floats, centres: Floats) -> Floats:
    return np.maximum(dot(u, u)[:, None] - 2 * u @ centres.T + dot(centres, centres), 0.0)

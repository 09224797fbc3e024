"""The search for the slip circle with the lowest factor, or with the lowest β.

A circle is given by where it enters the ground, where it leaves, and its depth. So every trial is a
slip circle, and one that touches the bottom of a weak layer keeps doing so while its ends move.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..reliability.arrays import Floats
from .bishop import Slices, factors, slices_of
from .random_fields import reliability
from .slope import Site, Slope

_ENDS, _DEPTHS, _STARTS = 6, 5, 4  # On the first grid; and the best of it that are improved.
_MOVES = np.array([each for each in product((-1, 0, 1), repeat=3) if 0 < np.abs(each).sum() < 3])
_FINEST = 2e-3  # Of the first step.
_FOR_BETA = 100  # So many circles of the grid, those with the lowest factors, get a β.
_EDGE = 1e-3  # Of a range.
_AT_REST = 100.0  # A higher factor comes from level ground, on which nothing drives a circle.


@dataclass(frozen=True)
class Critical:
    """`circle` is as `slices_of` takes it. β and α are NaN where they were not asked for.

    `remarks` are by their kind, so that one can stand for many water levels.
    """

    circle: Floats
    factor: float
    beta: float
    alpha: Floats
    remarks: dict[str, str]

    def arc(self) -> Floats:
        """Points (x, z) along it."""
        x, z, radius = self.circle[:3]
        first, last = np.arcsin(np.clip((self.circle[3:] - x) / radius, -1.0, 1.0))
        angles = np.linspace(first, last, 100)
        return np.c_[x + radius * np.sin(angles), z - radius * np.cos(angles)]


def circles_of(site: Site, base: float, trials: Floats) -> Floats:
    """From entry, exit and σ. The lowest point lies σ² below the exit, and beyond it if σ < 0."""
    start, end, sigma = trials.T
    top, toe = (np.interp(x, *site.ground.T) for x in (start, end))
    sigma = np.minimum(sigma, np.sqrt(np.maximum(toe - base, 0.0)))
    span, fall, below = end - start, top - toe, top - toe + sigma**2
    with np.errstate(all="ignore"):
        divisor = below * span + sigma * np.sqrt(below) * np.hypot(span, fall)
        reach = below * (span**2 - sigma**2 * fall) / divisor
        radius = (reach**2 + below**2) / (2 * below)
    radius = np.where((below > 0) & (divisor > 0) & (reach >= below), radius, np.inf)
    return np.c_[start + reach, top - below + radius, radius, start, end]


class Search:
    """At one water level. Raises `ValueError` if no circle slides towards the land."""

    def __init__(self, slope: Slope, level: float) -> None:
        self.slope, self.site = slope, slope.at(level)
        ground = self.site.ground
        deepest = np.sqrt(ground[:, 1].max() - slope.base)
        self.low, self.high = np.array([slope.entry, slope.exit, (-3 * deepest, deepest)]).T
        self.step = np.array([np.ptp(slope.entry), np.ptp(slope.exit), deepest]) / (2 * _ENDS)
        self.grid = self._grid()
        self.grid_factors = self._factors(self.grid)
        if not (self.grid_factors < _AT_REST).any():
            raise ValueError(
                "no circle slides towards the land. Check on which side that is, and the ranges "
                "and the least depth of the search."
            )
        self.best = self._improved(self._factors, self.grid, self.grid_factors)

    def _grid(self) -> Floats:
        """Ends that are evenly spaced, at the sharpest bends, and round the steepest parts."""
        ground, strips = self.site.ground, self.site.strips
        gradient = np.diff(ground[:, 1]) / np.diff(ground[:, 0])
        bends = ground[1:-1, 0][np.argsort(-np.abs(np.diff(gradient)), kind="stable")[:6]]
        steep = np.argsort(gradient, kind="stable")[:2]
        steep = steep[gradient[steep] < 0]
        (top, high), (toe, low) = ground[steep].T, ground[steep + 1].T
        marks, reach = np.r_[bends, (top + toe) / 2], np.outer(high - low, (0.6, 1.8))
        entries, exits = (
            np.unique(np.r_[np.linspace(first, last, _ENDS), own[(own > first) & (own < last)]])
            for (first, last), own in (
                (self.slope.entry, np.r_[marks, (top[:, None] - reach).ravel()]),
                (self.slope.exit, np.r_[marks, (toe[:, None] + reach).ravel()]),
            )
        )
        trials = []
        for end in exits:
            strip = int(np.clip(strips.x.searchsorted(end) - 1, 0, len(strips.x) - 2))
            part = (end - strips.x[strip]) / (strips.x[strip + 1] - strips.x[strip])
            levels = strips.levels[strip] @ (1 - part, part)
            depths = np.unique(
                np.r_[np.linspace(0, 1, _DEPTHS)[1:-1] ** 2 * np.ptp(levels), levels[0] - levels]
            )
            sigmas = np.r_[
                np.sqrt(np.maximum(depths, 0.0)) * (1 - 1e-4), -self.high[2] * np.array([0.25, 1.0])
            ]
            trials += product(entries[entries < end], [end], sigmas)
        return np.reshape(trials, (-1, 3))

    def slices(self, trials: Floats) -> Slices:
        found = slices_of(self.site, circles_of(self.site, self.slope.base, trials))
        found.counts[
            (found.driving <= 0)
            | (found.depth < max(self.slope.least_depth, 1e-4 * self.high[2] ** 2))
        ] = 0
        return found

    def _factors(self, trials: Floats) -> Floats:
        return factors(self.slices(trials), self.site.strengths[None])[:, 0]

    def _betas(self, trials: Floats) -> Floats:
        return np.nan_to_num(
            reliability(self.slope, self.slices(trials))[0], nan=np.inf, posinf=np.inf
        )

    def _steps(self, trials: Floats) -> Floats:
        """The first steps from each trial: those of the grid, but less for a small circle."""
        span = trials[:, 1:2] - trials[:, :1]
        return np.minimum(self.step, np.c_[span, span, np.sqrt(span) / 2] / 6)

    def _improved(
        self, measure: Callable[[Floats], Floats], trials: Floats, values: Floats
    ) -> Floats:
        """A pattern search from the best trials that lie apart. Gives the best that it finds."""
        starts, left = [], np.isfinite(values)
        while left.any() and len(starts) < _STARTS:
            starts.append(int(np.where(left, values, np.inf).argmin()))
            apart = 2.5 * self._steps(trials[starts[-1:]])
            left &= (np.abs(trials - trials[starts[-1]]) > apart).any(axis=1)
        at, lowest, scale = trials[starts], values[starts], np.ones(len(starts))
        moves = _MOVES * self._steps(at)[:, None]
        for _ in range(200):
            # Once its steps are small, a start that lags far behind will not catch up.
            hopeful = lowest - lowest.min() <= scale * (0.2 + 0.3 * abs(lowest.min()))
            if not (rows := np.flatnonzero((scale > _FINEST) & hopeful)).size:
                break
            near = at[rows, None] + scale[rows, None, None] * moves[rows]
            near = np.clip(near, self.low, self.high)
            found = measure(near.reshape(-1, 3)).reshape(len(rows), -1)
            better = found.min(axis=1) < lowest[rows] - 1e-5
            at[rows[better]] = near[better, found[better].argmin(axis=1)]
            lowest[rows[better]] = found[better].min(axis=1)
            scale[rows[~better]] /= 3
        return at[lowest.argmin()] if starts else trials[0]

    def lowest_factor(self) -> Critical:
        return self._critical(self.best, np.nan, np.full(8, np.nan), "factor")

    def lowest_beta(self) -> Critical:
        trials = np.vstack([self.best, self.grid[np.argsort(self.grid_factors)[:_FOR_BETA]]])
        best = self._improved(self._betas, trials, self._betas(trials))
        beta, alpha = reliability(self.slope, self.slices(best[None]))
        return self._critical(best, float(beta[0]), alpha[0], "β")

    def _critical(self, trial: Floats, beta: float, alpha: Floats, of: str) -> Critical:
        remarks, side, depth = {}, self.slope.side, float(self.slices(trial[None]).depth[0])
        for x, (low, high), name in zip(
            trial, (self.slope.entry, self.slope.exit), ("entry", "exit"), strict=False
        ):
            if high > low and min(x - low, high - x) < _EDGE * (high - low):
                remarks[f"{of} {name}"] = (
                    f"the circle of lowest {of} has its {name} on the edge of the search, at "
                    f"x = {side * x + 0:.4g} m. Widen that range, or extend the ground line"
                )
        if not self.slope.least_depth and depth < 0.05 * np.ptp(self.site.ground[:, 1]):
            remarks[f"{of} depth"] = (
                f"the circle of lowest {of} is only {depth:.2g} m deep, at x = "
                f"{side * trial[1] + 0:.4g} m. "
                "Give the search a least_depth if that is no failure"
            )
        circle = circles_of(self.site, self.slope.base, trial[None])[0]
        return Critical(circle, float(self._factors(trial[None])[0]), beta, alpha, remarks)

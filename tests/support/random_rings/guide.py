"""Where to draw: the ways in which each cross-section is most likely to be too weak.

The guide decides how fast the oracle converges, and not what it converges to. It uses no gradient:
it scores a wide cloud of points, and keeps every hill that it finds.
"""

import math
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from .strengths import MODEL_ERRORS, failing_levels, model_errors, sums, wave_factor

_FARTHEST = 11.0  # Standard deviations.
_MOST_HILLS, _APART, _DRAWS_PER_HILL = 5, 1.8, 160
_LOWEST_HILL = 9.0  # ln of how much less likely than a part's highest hill.
_HEAVIER = 1.3  # The factor on the waves at which their effect is measured.


class Hill(NamedTuple):
    """A centre for the standard normals of a part, and the cross-section's probability near it."""

    centre: np.ndarray
    probability: float


class Guide:
    """The hills of any part under the loads of one project."""

    def __init__(self, years):
        self.loads, self._frequency_line = years.loads, cache(years.frequency_line)

    def hills(self, part):
        """The hills of the part's cross-section, given the choices that it needs."""
        # High model errors are bad, as low strengths are.
        signs = np.array([1.0 if name in MODEL_ERRORS else -1.0 for name in part.variables])
        cloud, scatter = _clouds(len(signs))
        points = cloud * signs
        scores = np.log(self._probability(part, points) + 1e-300) - (points**2).sum(axis=1) / 2
        centres, lowest = [], scores.max() - _LOWEST_HILL
        while len(centres) < _MOST_HILLS and scores.max() > lowest:
            centres.append(points[scores.argmax()])
            scores[((points - centres[-1]) ** 2).sum(axis=1) < _APART**2] = -np.inf
        centres = np.array(centres)
        shares = np.full(len(centres), 1 / len(centres))
        for _ in range(2):  # Steps of expectation and maximisation, on draws round all centres.
            points = np.concatenate(centres[:, None] + scatter)
            ratios = np.exp(points @ centres.T - (centres**2).sum(axis=1) / 2)  # (point, hill)
            weights = (self._probability(part, points) + 1e-100) / ratios.mean(axis=1)
            belongs = ratios * shares / (ratios @ shares)[:, None] * weights[:, None]
            masses = belongs.sum(axis=0)
            centres, shares = belongs.T @ points / masses[:, None], masses / masses.sum()
        return _merged(centres, masses / len(points))

    def _probability(self, part, points):
        """About the yearly probability that the cross-section fails, at each point."""
        normals = dict(zip(part.variables, points.T, strict=True))
        strength = reduce(np.maximum, sums(part.row, part.way, normals)) + np.zeros(len(points))
        if part.way.load == "none":
            return (strength < 0).astype(float)
        errors, dip = model_errors(self.loads, normals), None
        if part.row.curve:
            strength, dip = failing_levels(part.row.curve, strength)
        passing_std = part.passing.std if part.passing else 0.0
        levels, logs = self._frequency_line(part.row.location, part.way.wave_weight, passing_std)

        def frequency(level):
            return np.exp(np.interp(level - errors["water_level_error"], levels, logs))

        if part.way.load == "waves":
            heavier = self._frequency_line(part.row.location, _HEAVIER * part.way.wave_weight, 0.0)
            waves = (np.interp(-logs, -heavier[1], heavier[0]) - levels) / (_HEAVIER - 1)
            at_failure = np.interp(strength, levels, np.maximum(waves, 0))
            strength = strength - at_failure * (wave_factor(self.loads, errors) - 1)
        total = frequency(strength)
        if dip:
            # A flood passes through a dip, so a tenth at least of those that reach it count.
            reaching, passing = frequency(dip[0]), frequency(dip[1])
            total += (dip[1] > dip[0]) * np.maximum(reaching - passing, 0.1 * reaching)
        return -np.expm1(-total)


@cache
def _clouds(dimensions):
    """Points on the weak side at every distance, and standard normal points."""
    rng = np.random.default_rng(dimensions)
    count = 200 * max(dimensions, 1) ** 2
    directions = np.abs(rng.standard_normal((count, dimensions))) ** 1.5  # Also near the axes.
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    half = rng.standard_normal((_DRAWS_PER_HILL // 2, dimensions))
    return directions * np.linspace(0, _FARTHEST, count)[:, None], np.vstack([half, -half])


def _merged(centres, probabilities):
    """Centres that came to lie close together are one hill."""
    hills = []
    for index in np.argsort(-probabilities):
        centre, probability = centres[index], probabilities[index]
        near = [k for k, each in enumerate(hills) if math.dist(each.centre, centre) < _APART / 2]
        if near:
            old = hills[near[0]]
            total = old.probability + probability
            hills[near[0]] = Hill(
                (old.probability * old.centre + probability * centre) / total, total
            )
        else:
            hills.append(Hill(centre, probability))
    return hills

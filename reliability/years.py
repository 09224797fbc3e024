"""Whole years of a whole section, simulated with importance sampling. It uses no plane.

Each year has all its blocks, and each strength its field along the section. One block and one spot,
picked at random, are drawn from a mixture that has learned where failures lie. The year's weight
allows for any other block and spot having been the one (Veach and Guibas, 1995).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from .arrays import Floats, Ints
from .maxima import Blocks, block_phases
from .mixture import Mixture
from .normal import log_density

Excess = Callable[[Ints, Floats, Floats], Floats]  # −Z from the category, u and phase of points.

_YEARS, _MOST_ROUNDS, _LEARNING = 500, 120, 8  # In a round; and rounds.
_MOST_LEVELS, _ELITE, _CLOUDS = 25, 0.15, 3
_SPOTS, _MOST_SPOTS = 5, 1000  # In a correlation length, and in all.


@dataclass(frozen=True)
class Simulated:
    probability: float
    standard_error: float
    years: int
    converged: bool


class Years:
    """Of `periods` base periods, along so many metres."""

    def __init__(
        self, blocks: Blocks, periods: float, metres: float, excess: Excess, seed: int
    ) -> None:
        self.blocks, self.periods, self.excess = blocks, periods, excess
        self.generator, variables = np.random.default_rng(seed), blocks.variables
        lives = np.array([each.blocks for each in variables])
        scales = np.array([each.correlation_length for each in variables])
        self.fast, self.slow = (
            np.flatnonzero(lives == 1),
            np.flatnonzero((lives > 1) & (lives < np.inf)),
        )
        self.lasting = np.flatnonzero(np.isinf(lives))
        spots = math.ceil(_SPOTS * metres / scales[self.lasting].min(initial=np.inf))
        x = np.linspace(0.0, metres, 1 + min(spots, _MOST_SPOTS))
        self.is_fine, self.spots, self.fields = spots <= _MOST_SPOTS, len(x), []
        for each in (variables[index] for index in self.lasting):
            rho = np.exp(-(((x[:, None] - x) / each.correlation_length) ** 2))
            rho = each.between_sections + (1 - each.between_sections) * rho
            values, vectors = np.linalg.eigh(rho)
            self.fields.append((rho, (vectors * np.sqrt(np.abs(values)))[:, values > 1e-8]))

    def simulate(self, error: float) -> Simulated:
        """Until β has that standard error."""
        size, chances = len(self.blocks.variables), np.tile(self.blocks.chances, (1 + _CLOUDS, 1))
        means = 0.5 * self.generator.standard_normal((1 + _CLOUDS, size))
        means[0], stds = 0.0, np.r_[1.6, np.ones(_CLOUDS)][:, None] * np.ones(size)
        mixture = Mixture(np.full(1 + _CLOUDS, 1 / (1 + _CLOUDS)), means, stds, chances)
        for _ in range(_MOST_LEVELS):  # Cross-entropy: towards the worst years, until those fail.
            value, weights, category, u = self._round(mixture, exactly=True)
            level = min(float(np.quantile(np.nan_to_num(value, nan=-1e300), 1 - _ELITE)), 0.0)
            mixture = mixture.improved(category, u, weights * (value >= level))
            if level == 0:
                break
        masses, undefined, mean, spread = [], False, 0.0, 0.0
        for number in range(_MOST_ROUNDS):
            value, weights, category, u = self._round(mixture, exactly=number < _LEARNING)
            if number < _LEARNING:
                mixture = mixture.improved(category, u, weights * (value > 0))
            if number < _LEARNING // 2:
                continue
            masses.append(weights * (value > 0))
            undefined |= bool(np.isnan(value).any())
            mean, count = min(float(np.mean(masses)), 1.0), len(masses) * _YEARS
            spread = float(np.std(np.divide(masses, mean or 1.0))) * mean / math.sqrt(count)
            beta = -ndtri(min(max(mean, 1e-300), 0.99))
            if number >= _LEARNING and 0 < spread < error * np.exp(log_density(beta)):
                return Simulated(mean, spread, count, self.is_fine and not undefined)
        return Simulated(mean, spread, len(masses) * _YEARS, False)

    def _round(self, mixture: Mixture, exactly: bool) -> tuple[Floats, Floats, Ints, Floats]:
        """Each year's highest −Z, its weight, and the category and u where that is.

        Unless it is asked `exactly`, a year is left alone once it has failed.
        """
        draw, blocks, years = self.generator, self.blocks, np.arange(_YEARS)
        shape = _YEARS, math.ceil(self.periods), math.ceil(blocks.count)
        chosen, anchor = mixture.draw(_YEARS, draw)
        period, block, spot = (draw.integers(n, size=_YEARS) for n in (*shape[1:], self.spots))

        along = np.empty((_YEARS, self.spots, len(self.lasting)))
        for column, (rho, modes) in enumerate(self.fields):
            field = draw.standard_normal((_YEARS, modes.shape[1])) @ modes.T
            missing = anchor[:, self.lasting[column]] - field[years, spot]
            along[..., column] = field + missing[:, None] * rho[spot]
        slow = draw.standard_normal((*shape[:2], len(self.slow)))
        fast = draw.standard_normal((*shape, len(self.fast)))
        category = draw.choice(len(blocks.chances), shape, p=blocks.chances / blocks.chances.sum())
        # Of 6.1 periods or 58.75 blocks, each of the 7 or 59 may be absent.
        parts = self.periods / shape[1], blocks.count / shape[2]
        has_period, there = draw.random(shape[:2]) < parts[0], draw.random(shape) < parts[1]
        slow[years, period], has_period[years, period] = anchor[:, self.slow], True
        at = years, period, block
        fast[at], category[at], there[at] = anchor[:, self.fast], chosen, True
        there &= has_period[..., None]

        density = np.zeros(_YEARS)
        for cloud, part in enumerate(mixture.parts):
            of_spots, of_periods, of_blocks = (
                mixture.ratio(cloud, own, u)
                for own, u in ((self.lasting, along), (self.slow, slow), (self.fast, fast))
            )
            of_blocks *= (mixture.chances[cloud] / blocks.chances)[category] * there
            in_time = (of_periods * of_blocks.mean(axis=2)).mean(axis=1) / math.prod(parts)
            density += part * of_spots.mean(axis=1) * in_time
        phases = block_phases(shape[2])

        def point(year: Ints, when: Ints, where: Ints) -> tuple[Ints, Floats, Floats]:
            own, u = (
                (year, *np.divmod(when, shape[2])),
                np.empty((len(year), len(blocks.variables))),
            )
            u[:, self.lasting], u[:, self.slow] = along[year, where], slow[own[:2]]
            u[:, self.fast] = fast[own]
            return category[own], u, phases[own[2]]

        when, there = period * shape[2] + block, there.reshape(_YEARS, -1)
        value = self.excess(*point(years, when, spot))
        # The worst spot in that block, the worst block at that spot, and the worst spot again.
        for in_time in (False, True, False) if self.spots > 1 else (True,):
            rows = years if exactly else np.flatnonzero(value <= 0)
            count = there.shape[1] if in_time else self.spots
            year, other = rows.repeat(count), np.tile(np.arange(count), len(rows))
            found = self.excess(
                *point(year, *((other, spot[year]) if in_time else (when[year], other)))
            )
            found = np.where(there[rows] if in_time else True, found.reshape(-1, count), -np.inf)
            (when if in_time else spot)[rows], value[rows] = found.argmax(axis=1), found.max(axis=1)
        return value, 1 / density, *point(years, when, spot)[:2]

"""The probability that a ring fails in a year, given all that lasts: a quadrature of the loads."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from .blocks import Limits, Lines, line_probabilities
from .records import PERIOD_HOURS, SLOW_QUANTITIES

# Grids are in Gumbel's reduced variate y, whose exceedance is exp(−y) in the tail.
_LOWEST, _HIGHEST = -3.0, 56.0
_STORM_STEP, _SLOW_STEP, _WIND_STEP = 0.1, 0.25, 0.5
_LIMB_STEPS = 4  # Values of a slow load between two of its peaks.
_NEVER = -1e6  # The level [m] of a location, on the lines of another region.
_ALMOST_ONE = 1 - 1e-15


def at_least_once(probability, count):
    """The probability of a failure in `count` independent tries. A fraction is a try's chance."""
    whole, probability = math.floor(count), np.minimum(probability, _ALMOST_ONE)
    return -np.expm1(whole * np.log1p(-probability) + np.log1p(-(count - whole) * probability))


def trapezium(loads, peaks):
    """The slow load in each block of a period, as (block, peak)."""
    count = loads.blocks / loads.periods
    phases = (np.arange(math.ceil(count)) + 0.5) / count
    phases[0] = 0.0
    base, limbs = loads.tops.x[0], 1 - np.interp(peaks, loads.tops.x, loads.tops.y) / PERIOD_HOURS
    return base + np.clip((1 - phases[:, None]) / limbs, 0, 1) * np.maximum(peaks - base, 0)


def either_sea(first, second, correlation):
    """P(A or B) of two correlated standard normals that exceed their levels with these chances.

    The joint exceedance grows with the correlation as the joint density does (Plackett's identity).
    """
    a, b = (-ndtri(np.clip(each, 1e-300, _ALMOST_ONE))[..., None] for each in (first, second))
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = math.asin(correlation) / 2
    angles = half * (nodes + 1)
    density = np.exp(-(a**2 + b**2 - 2 * a * b * np.sin(angles)) / (2 * np.cos(angles) ** 2))
    return first + second - first * second - half * (density @ weights) / (2 * math.pi)


class Years:
    """The loads of a project on their grids.

    Parameters
    ----------
    negligible
        The yearly probability of the values of the second load that are left out.
    fineness
        Divides every step, to see whether the grids are fine enough.
    """

    def __init__(self, loads, negligible=1e-19, fineness=1):
        self.loads = loads
        self.second_values, self.second_weights = _second_grid(loads, negligible, fineness)
        reduced = np.arange(_LOWEST, _HIGHEST, _STORM_STEP / fineness)
        tables = [
            _line(loads, region, direction, state, reduced, self.second_values)
            for region in range(len(loads.storm_statistics))
            for direction in range(len(loads.directions))
            for state in range(2 if loads.barrier else 1)
        ]
        self.lines = Lines(*(np.concatenate(each) for each in zip(*tables, strict=True)))
        self.limbs = _limbs(loads, self.second_values) if loads.second in SLOW_QUANTITIES else None

    def probability(self, limits):
        """The yearly probability of failure in each draw of the limits."""
        loads = self.loads
        regions, directions = len(loads.storm_statistics), len(loads.directions)
        has_dips, has_passing = len(limits.dip_locations), len(limits.passing_locations)
        if has_passing and (has_dips or loads.storm in SLOW_QUANTITIES):
            raise NotImplementedError("a passing strength beside a dip, or under a slow load alone")
        if regions > 1 and (has_dips or has_passing or loads.barrier or loads.second):
            raise NotImplementedError("two seas with more than one threshold on each")
        found = line_probabilities(self.lines, limits)
        found = found.reshape(len(found), regions, directions, -1, len(self.second_values))
        found = found.sum(axis=3)  # (draw, region, direction, second load)
        if regions > 1:
            found = either_sea(found[:, :1], found[:, 1:], loads.sea_correlation)
        block = np.einsum("d,ndk->nk", loads.directions, found[:, 0])
        if loads.storm in SLOW_QUANTITIES:
            return at_least_once(block[:, 0], loads.periods)
        if self.limbs is None:
            return at_least_once(block @ self.second_weights, loads.blocks)
        return at_least_once(self._period(block) @ self.second_weights, loads.periods)

    def _period(self, block):
        """From a block's probability at each slow value to a period's at each peak."""
        logs = np.log(np.clip(block, 1e-300, _ALMOST_ONE))
        between = (
            logs[:, :-1, None] + np.diff(logs)[..., None] * np.arange(_LIMB_STEPS) / _LIMB_STEPS
        )
        fine = np.exp(np.hstack([between.reshape(len(logs), -1), logs[:, -1:]]))
        whole_blocks, last_block = self.limbs
        survives = np.log1p(-fine) @ whole_blocks
        if last_block.any():
            survives += np.log1p(-fine @ last_block)
        return -np.expm1(survives)

    def frequency_line(self, location, wave_weight=0.0, passing_std=0.0):
        """Levels [m] of one location's load, and ln of −ln P(it stays below them for a year)."""
        loads = self.lines.levels[:, 0, location] + wave_weight * self.lines.waves[:, location]
        lowest, highest = loads[loads > _NEVER / 2].min() - 3 * passing_std, loads.max()
        levels = lowest + (highest - lowest) * np.linspace(0, 1, 100) ** 2
        column, at = levels[:, None], np.array([location])
        nothing, nowhere = np.empty((len(levels), 0)), np.empty(0, int)
        dips = np.empty((len(levels), 0, 2)), nowhere
        if passing_std:
            limits = Limits(nothing, nothing, nowhere, *dips, column, at, passing_std, False)
        else:
            weights = np.full_like(column, wave_weight)
            limits = Limits(column, weights, at, *dips, nothing, nowhere, 1.0, False)
        probability = np.clip(self.probability(limits), 1e-300, _ALMOST_ONE)
        return levels, np.log(-np.log1p(-probability))


def _second_grid(loads, negligible, fineness):
    """Values of the second load, and their weights by the trapezium rule."""
    if not loads.second:
        return np.zeros(1), np.ones(1)
    location, scale = loads.second_statistics.location, loads.second_statistics.scale
    if loads.second in SLOW_QUANTITIES:
        lowest, step, count = (loads.tops.x[0] - location) / scale, _SLOW_STEP, loads.periods
    else:
        lowest, step, count = _LOWEST, _WIND_STEP, loads.blocks
    reduced = np.arange(lowest, math.log(count / negligible), step / fineness)
    density = np.exp(-reduced - np.exp(-reduced))
    return location + scale * reduced, density / density.sum()


def _line(loads, region, direction, state, reduced, second_values):
    """The fields of `Lines` for one direction and state, at every value of the second load."""
    statistics = loads.storm_statistics[region][direction]
    storms = statistics.location + statistics.scale * reduced
    phases = trapezium(loads, storms) if loads.storm in SLOW_QUANTITIES else storms[None]
    levels = np.full((len(second_values), len(phases), len(loads.locations), len(storms)), _NEVER)
    waves = np.zeros((len(second_values), len(loads.locations), len(storms)))
    for number, location in enumerate(loads.locations):
        if location.region != region:
            continue
        levels[:, :, number] = location.storm_levels[direction][state](phases)
        if loads.second:
            levels[:, :, number] += location.second_levels[state](second_values)[:, None, None]
        if location.hm0:
            axis = storms if loads.wave_axis == loads.storm else second_values[:, None]
            hm0, tm10 = (
                np.maximum(each[direction](axis), 0) for each in (location.hm0, location.tm10)
            )
            waves[:, number] = hm0 ** loads.wave_powers[0] * tm10 ** loads.wave_powers[1]
    tails = -np.expm1(-np.exp(-reduced))
    if barrier := loads.barrier:
        middles = storms + (storms[1] - storms[0]) / 2
        asked = (middles + barrier.error_mean - barrier.level) / barrier.error_std
        is_closed = ndtr(asked) * (1 - barrier.fails_to_close)
        is_open = ndtr(-asked) + ndtr(asked) * barrier.fails_to_close
        cells = -np.diff(tails, append=0.0) * (is_closed if state else is_open)
        tails = np.cumsum(cells[::-1])[::-1]
    return levels, waves, np.tile(np.log(tails), (len(second_values), 1))


def _limbs(loads, peaks):
    """How many blocks of a period lie at each finer slow value, as (value, peak).

    The first has the blocks that always occur, and the second the fraction of a last one.
    """
    positions = (trapezium(loads, peaks) - peaks[0]) / (peaks[1] - peaks[0]) * _LIMB_STEPS
    values = (len(peaks) - 1) * _LIMB_STEPS + 1
    low = np.minimum(positions.astype(int), values - 2)
    whole, fraction = divmod(loads.blocks / loads.periods, 1)
    counts = np.zeros((2, values, len(peaks)))
    is_last = (np.arange(len(positions)) >= whole).astype(int)[:, None]
    np.add.at(counts, (is_last, low, np.arange(len(peaks))), 1 - (positions - low))
    np.add.at(counts, (is_last, low + 1, np.arange(len(peaks))), positions - low)
    return counts[0], fraction * counts[1]

"""The probability that a ring fails along a line of ever heavier storms.

A line has one wind direction, barrier state and value of the second load. Its storms lie on a grid,
and a position is a fractional index in that grid. The loads rise along every line.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

_NO_EFFECT = 10.0  # Standard deviations, beyond which a passing strength does not fail.
_CERTAIN = -6.0


class Lines(NamedTuple):
    """The loads along all lines, and how rare they are.

    Phases are the blocks of a flood whose peak is the line's storm. Fast storms have one phase.
    """

    levels: np.ndarray  # (line, phase, location, storm)
    waves: np.ndarray  # (line, location, storm)
    log_tails: np.ndarray  # (line, storm): ln P(this line's state, and a heavier storm)


class Limits(NamedTuple):
    """The loads at which the ring fails, in each draw of all that lasts.

    It fails where level + wave weight · waves passes a threshold, where the level lies in a dip,
    and where the level passes a `passing` threshold plus a normal term that is new in each block.
    """

    thresholds: np.ndarray  # (draw, threshold)
    wave_weights: np.ndarray  # (draw, threshold)
    locations: np.ndarray  # (threshold,)
    dips: np.ndarray  # (draw, dip, 2), empty unless the second is the higher
    dip_locations: np.ndarray  # (dip,)
    passing: np.ndarray  # (draw, section)
    passing_locations: np.ndarray  # (section,)
    passing_std: float
    passing_is_common: bool  # One term for the ring, or else one for each section.


@numba.njit(cache=True, inline="always")
def _crossing(levels, waves, line, phase, location, weight, threshold, high):
    """The position at which the load passes the threshold, or `high` if not before that."""
    above = levels[line, phase, location, high] + weight * waves[line, location, high]
    if above <= threshold:
        return float(high)
    low, below = 0, levels[line, phase, location, 0] + weight * waves[line, location, 0]
    if below >= threshold:
        return 0.0
    while high - low > 1:
        middle = (low + high) // 2
        load = levels[line, phase, location, middle] + weight * waves[line, location, middle]
        if load > threshold:
            high, above = middle, load
        else:
            low, below = middle, load
    return low + (threshold - below) / (above - below)


@numba.njit(cache=True, inline="always")
def _tail(log_tails, line, position):
    low = min(int(position), log_tails.shape[1] - 2)
    rise = log_tails[line, low + 1] - log_tails[line, low]
    return math.exp(log_tails[line, low] + (position - low) * rise)


@numba.njit(cache=True)
def _in_dips(lines, limits, line, draw, top, spans):
    """The probability of the storms below `top` that bring some level into some dip."""
    levels, waves, log_tails = lines
    count, high = 0, math.ceil(top)
    for dip, location in enumerate(limits.dip_locations):
        lower, upper = limits.dips[draw, dip, 0], limits.dips[draw, dip, 1]
        if upper <= lower:
            continue
        for phase in range(levels.shape[1]):
            start = _crossing(levels, waves, line, phase, location, 0.0, lower, high)
            if start >= top:
                break  # Later phases are lower still.
            end = _crossing(levels, waves, line, phase, location, 0.0, upper, high)
            spans[0, count], spans[1, count] = start, min(end, top)
            count += 1
    if count == 0:
        return 0.0
    total, reached = 0.0, 0.0
    for span in np.argsort(spans[0, :count]):
        start, end = max(spans[0, span], reached), spans[1, span]
        if end > start:
            total += _tail(log_tails, line, start) - _tail(log_tails, line, end)
            reached = end
    return total


@numba.njit(cache=True)
def _by_passing_strengths(lines, limits, line, draw, top):
    """The probability that a storm below `top` meets a block in which some strength is too low."""
    levels, _, log_tails = lines
    total, end, beyond = 0.0, top, _tail(log_tails, line, top)
    # Far beyond the threshold failure is certain, and many cells can be taken at once.
    for section, location in enumerate(limits.passing_locations):
        certain = limits.passing[draw, section] - _CERTAIN * limits.passing_std
        end = min(
            end, _crossing(levels, lines.waves, line, 0, location, 0.0, certain, math.ceil(top))
        )
    total, beyond = _tail(log_tails, line, end) - beyond, _tail(log_tails, line, end)
    for cell in range(math.ceil(end) - 1, -1, -1):
        middle, fails = (end - cell) / 2, 0.0
        for section, location in enumerate(limits.passing_locations):
            low, high = levels[line, 0, location, cell], levels[line, 0, location, cell + 1]
            margin = (
                limits.passing[draw, section] - low - middle * (high - low)
            ) / limits.passing_std
            if margin < _NO_EFFECT:
                chance = 0.5 * math.erfc(margin / math.sqrt(2))
                if limits.passing_is_common:
                    fails = max(fails, chance)
                else:
                    fails += chance * (1 - fails)
        tail = math.exp(log_tails[line, cell])
        total += fails * (tail - beyond)
        if fails == 0.0 or fails < 1e-7 * total:
            break  # All milder storms together add less than this.
        end, beyond = float(cell), tail
    return total


@numba.njit(cache=True)
def line_probabilities(lines, limits):
    """The probability of each line's state together with a storm that fails, as (draw, line)."""
    levels, waves, log_tails = lines
    thresholds, wave_weights, locations = limits[:3]
    found = np.empty((len(thresholds), len(levels)))
    spans = np.empty((2, len(limits.dip_locations) * levels.shape[1]))
    for line in range(len(levels)):
        for draw in range(len(thresholds)):
            top = levels.shape[3] - 1.0
            for k in range(len(locations)):
                weight, threshold = wave_weights[draw, k], thresholds[draw, k]
                high = math.ceil(top)
                top = min(
                    top, _crossing(levels, waves, line, 0, locations[k], weight, threshold, high)
                )
            found[draw, line] = _tail(log_tails, line, top)
            if len(limits.dip_locations):
                found[draw, line] += _in_dips(lines, limits, line, draw, top, spans)
            if len(limits.passing_locations):
                found[draw, line] += _by_passing_strengths(lines, limits, line, draw, top)
    return found

"""The order of the time blocks of a year whose loads are looked up by name, as in `noise`.

Only the chances of the loads are needed for that, and not their values. So a year of 350 blocks is
ranked in a few microseconds, where its loads would take hundreds.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints
from .compiled import borrowing, compiled, inlined
from .noise import Keys, as_chance, bits_at, chance_at, mixed, name_of


class Ranking(NamedTuple):
    """A year of `periods` periods with `blocks` blocks each, and ways to score its blocks.

    Time counts the blocks: period × ⌈blocks⌉ + the place in the period, which starts at its peak.
    Where a count has a fraction, the last one occurs with that probability.

    A score is a sum: of a term for the wind direction, one for each fast load in that wind, and one
    for each slow load at that place in the period. The terms of loads are given at `NODE_CHANCES`.
    The highest score comes first, and of equal ones the earliest.

    Attributes
    ----------
    direction_ends, direction_from
        The chances at which the wind directions end; and the direction at evenly spaced chances.
    winds, storms, floods
        The terms, with a row for each way to score. Their shapes are (rows, directions), (rows,
        fast loads, directions, nodes) and (rows, slow loads, nodes, places).
    reads
        For each row, whether the direction and each fast load make any difference.
    worst_winds, worst_storms, worst_floods
        The most that those terms can be, in any direction and place, and up to each node.
    """

    periods: float
    blocks: float
    direction_ends: Floats
    direction_from: Ints
    fast_loads: Keys
    slow_loads: Keys
    winds: Floats
    storms: Floats
    floods: Floats
    reads: Bools
    worst_winds: Floats
    worst_storms: Floats
    worst_floods: Floats


class Known(NamedTuple):
    """One block of each of some years, with the row of `Ranking` that scores its year.

    `fast` and `slow` have the chances with which its loads are exceeded. A time of −1 is no block.
    """

    rows: Ints
    keys: Keys
    times: Ints
    directions: Ints
    fast: Floats
    slow: Floats


DIRECTION = name_of("wind direction")
# The nodes are evenly spaced in √(−log₂ of the chance), and so nearly in u, from −1.5 to 4.8.
_FIRST_NODE, _NODE_STEP, _NODES = 0.3, 0.7, 7
NODE_CHANCES = 2.0 ** -((_FIRST_NODE + _NODE_STEP * np.arange(_NODES)) ** 2)

_LAST_PERIOD, _LAST_BLOCK = name_of("the last period occurs"), name_of("the last block occurs")
_BITS_OF_ONE, _ALL_BITS = 1023 << 52, 2**52 - 1


@borrowing
def _in_nodes(chance: float) -> float:
    """Where a chance lies among the nodes. Its bits are nearly its logarithm, and far cheaper."""
    octaves = (_BITS_OF_ONE - np.float64(chance).view(np.int64)) * 2.0**-52
    return min(max((math.sqrt(octaves) - _FIRST_NODE) * (1 / _NODE_STEP), 0.0), _NODES - 1.000001)


@inlined
def _term(terms: Floats, place: float) -> float:
    node = np.uint32(place)
    return terms[node] + (place - node) * (terms[node + np.uint32(1)] - terms[node])


@inlined
def _flood(ranking: Ranking, known: Known, year: int, period: int, load: int) -> float:
    """Where a slow load of a period lies among the nodes."""
    if known.times[year] >= 0 and known.times[year] // math.ceil(ranking.blocks) == period:
        return _in_nodes(known.slow[year, load])
    return _in_nodes(chance_at(mixed(known.keys[year] ^ ranking.slow_loads[load]), period))


@inlined
def _score_of_known(ranking: Ranking, known: Known, year: int) -> Any:
    row, direction = known.rows[year], known.directions[year]
    period, slot = divmod(known.times[year], math.ceil(ranking.blocks))
    score = ranking.winds[row, direction]
    for load in range(len(ranking.fast_loads)):
        score += _term(ranking.storms[row, load, direction], _in_nodes(known.fast[year, load]))
    for load in range(len(ranking.slow_loads)):
        place = _flood(ranking, known, year, period, load)
        node, terms = int(place), ranking.floods[row, load]
        score += terms[node, slot] + (place - node) * (terms[node + 1, slot] - terms[node, slot])
    return score


@inlined
def _may_reach(ranking: Ranking, known: Known, year: int, period: int, limit: float) -> Any:
    """False if no block of a period can have so high a score. That is cheaper than to score all."""
    row, slots = known.rows[year], math.ceil(ranking.blocks)
    most = ranking.worst_winds[row]
    for load in range(len(ranking.slow_loads)):
        most += _term(ranking.worst_floods[row, load], _flood(ranking, known, year, period, load))
    for load in range(len(ranking.fast_loads)):
        if ranking.reads[row, 1 + load]:
            stream, lowest = mixed(known.keys[year] ^ ranking.fast_loads[load]), _ALL_BITS
            for time in range(period * slots, (period + 1) * slots):
                lowest = min(lowest, bits_at(stream, time))
            most += _term(ranking.worst_storms[row, load], _in_nodes(as_chance(lowest)))
    return most + 1e-12 * abs(most) >= limit


@inlined
def _score(ranking: Ranking, known: Known, year: int, period: int, work: Any) -> None:
    """Fill in the scores of a period as if no block were known; −∞ for one that does not occur."""
    scores, places, directions = work
    row, key, first = known.rows[year], known.keys[year], period * len(scores)
    for slot in range(len(scores)):
        scores[slot], directions[slot] = ranking.winds[row, 0], 0
    if ranking.reads[row, 0]:
        stream, winds = mixed(key ^ DIRECTION), ranking.winds[row]
        for slot in range(len(scores)):
            places[slot] = chance_at(stream, first + slot)
        for slot in range(len(scores)):
            direction = ranking.direction_from[
                np.uint32(places[slot] * len(ranking.direction_from))
            ]
            while places[slot] > ranking.direction_ends[direction]:
                direction += np.uint32(1)
            scores[slot], directions[slot] = winds[direction], direction

    for load in range(len(ranking.fast_loads)):
        if ranking.reads[row, 1 + load]:
            stream, terms = mixed(key ^ ranking.fast_loads[load]), ranking.storms[row, load]
            for slot in range(len(scores)):
                places[slot] = _in_nodes(chance_at(stream, first + slot))
            for slot in range(len(scores)):
                scores[slot] += _term(terms[directions[slot]], places[slot])

    for load in range(len(ranking.slow_loads)):
        place = _flood(ranking, known, year, period, load)
        node = int(place)
        low, high = ranking.floods[row, load, node], ranking.floods[row, load, node + 1]
        for slot in range(len(scores)):
            scores[slot] += low[slot] + (place - node) * (high[slot] - low[slot])

    if len(scores) - 1 + chance_at(mixed(key ^ _LAST_BLOCK), period) > ranking.blocks:
        scores[-1] = -np.inf
    is_known = known.times[year] >= 0 and known.times[year] // len(scores) == period
    if period + chance_at(mixed(key ^ _LAST_PERIOD), 0) > ranking.periods and not is_known:
        for slot in range(len(scores)):
            scores[slot] = -np.inf


@compiled
def blocks_at(ranking: Ranking, known: Known, places: Ints) -> Ints:
    """The time of the block with so many before it; −1 if there are too few.

    That is among the blocks of the known block's period, or of the whole year if none is known.
    """
    periods, slots = math.ceil(ranking.periods), math.ceil(ranking.blocks)
    scores, spare = np.empty(periods * slots), np.empty(slots)
    directions, times = np.empty(slots, np.uint32), np.empty(len(places), np.int64)
    for year in range(len(places)):
        first, end = 0, periods
        if known.times[year] >= 0:
            first = known.times[year] // slots
            end = first + 1
        for period in range(first, end):
            own = scores[period * slots : (period + 1) * slots]
            _score(ranking, known, year, period, (own, spare, directions))
        for _ in range(places[year] + 1):
            times[year] = _take_highest(scores, first * slots, end * slots)
    return times


@borrowing
def _take_highest(scores: Floats, first: int, end: int) -> Any:
    top, highest = -1, -np.inf
    for time in range(np.uint64(first), np.uint64(end)):
        if scores[time] > highest:
            top, highest = np.int64(time), scores[time]
    scores[top] = -np.inf
    return top


@compiled
def blocks_above(ranking: Ranking, known: Known, least: float) -> tuple[Ints, Ints, Floats]:
    """The year, time and score of each block but the known one whose score is above `least`.

    If that is no number, they are the blocks that come before the known one.
    """
    periods, slots = math.ceil(ranking.periods), math.ceil(ranking.blocks)
    work = np.empty(slots), np.empty(slots), np.empty(slots, np.uint32)
    found, count = np.empty((len(known.keys) + slots, 3)), 0
    for year in range(len(known.keys)):
        own = known.times[year]
        limit = _score_of_known(ranking, known, year) if math.isnan(least) else least
        for period in range(periods):
            if not _may_reach(ranking, known, year, period, limit):
                continue
            _score(ranking, known, year, period, work)
            if count + slots > len(found):
                found = np.concatenate((found, found))
            for slot in range(slots):
                score, time = work[0][slot], period * slots + slot
                if score >= limit and time != own and (score > limit or time < own):
                    found[count, 0], found[count, 1], found[count, 2] = year, time, score
                    count += 1
    years, times = found[:count, 0].astype(np.int64), found[:count, 1].astype(np.int64)
    return years, times, found[:count, 2].copy()

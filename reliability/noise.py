"""Random numbers that are looked up by name, and not drawn in turn.

A simulated year holds millions of numbers: a field along the whole ring, and the loads of every
block. Few of them are ever needed. So each is a hash of the year's key, the variable's name and a
count of time, and is the same whenever, and in whichever batch, it is asked for.

The hash is SplitMix64 (Steele, Lea and Flood, 2014). Everything here is compiled, and so shares
this file.
"""

import hashlib
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Bools, Floats, Ints
from .compiled import borrowing, compiled, inlined

Keys = NDArray[np.uint64]

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)

# Acklam's rational functions for Φ⁻¹, with the highest power first. They are good to 10⁻⁹.
_MIDDLE_ABOVE = (-39.69683028665376, 220.9460984245205, -275.9285104469687)
_MIDDLE_ABOVE += (138.3577518672690, -30.66479806614716, 2.506628277459239)
_MIDDLE_BELOW = (-54.47609879822406, 161.5858368580409, -155.6989798598866)
_MIDDLE_BELOW += (66.80131188771972, -13.28068155288572, 1.0)
_TAIL_ABOVE = (-0.007784894002430293, -0.3223964580411365, -2.400758277161838)
_TAIL_ABOVE += (-2.549732539343734, 4.374664141464968, 2.938163982698783)
_TAIL_BELOW = (0.0, 0.007784695709041462, 0.3224671290700398)
_TAIL_BELOW += (2.445134137142996, 3.754408661907416, 1.0)
_TAIL = 0.02425
_TOGETHER = 96  # Requests. Their sources stay in the processor's cache.
_MARK = 2.0**70  # Sets a chance in a tail apart from any normal, without rounding it.


@lru_cache(maxsize=2**14)
def name_of(*parts: object) -> np.uint64:
    """The number under which a random variable is looked up, from any plain values."""
    return np.uint64(int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8], "little"))


@compiled
def keys_from(seeds: Keys, counts: Ints) -> Keys:
    """So many keys for each seed. Each stands for one year."""
    keys, at = np.empty(counts.sum(), np.uint64), 0
    for i in range(len(seeds)):
        for number in range(counts[i]):
            keys[at] = _mixed(seeds[i] + _STEP * np.uint64(number))
            at += 1
    return keys


def chances(keys: ArrayLike, names: ArrayLike, times: ArrayLike = 0) -> Floats:
    """Uniform numbers between 0 and 1. The three arguments broadcast."""
    return _looked_up(keys, names, times, as_normal=False)


def normals(keys: ArrayLike, names: ArrayLike, times: ArrayLike = 0) -> Floats:
    """The standard normals that are exceeded with those `chances`."""
    return _looked_up(keys, names, times, as_normal=True)


@compiled
def normals_by_name(keys: Keys, names: Keys) -> Floats:
    """The `normals` of time 0, in the shape (keys, names)."""
    found = np.empty((len(keys), len(names)))
    for i in range(len(keys)):
        for j in range(len(names)):
            found[i, j] = _chance(_mixed(keys[i] ^ names[j]), 0)
    _to_normals(found.ravel())
    return found


def _looked_up(keys: ArrayLike, names: ArrayLike, times: ArrayLike, as_normal: bool) -> Floats:
    streams, counts = np.broadcast_arrays(np.bitwise_xor(keys, names), times)
    return _look_up(streams.flatten(), counts.flatten(), as_normal).reshape(streams.shape)


@compiled
def _look_up(streams: Keys, times: Ints, as_normal: bool) -> Floats:
    found = np.empty(len(streams))
    for i in range(len(streams)):
        found[i] = _chance(_mixed(streams[i]), times[i])
    if as_normal:
        _to_normals(found)
    return found


@borrowing
def _mixed(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@borrowing
def _chance(stream: np.uint64, time: int) -> float:
    return _as_chance(_bits(stream, time))


@borrowing
def _bits(stream: np.uint64, time: int) -> int:
    return np.int64(_mixed(stream + _STEP * np.uint64(time + 1)) >> np.uint64(12))


@borrowing
def _as_chance(bits: int) -> float:
    return (float(bits) + 0.5) * 2.0**-52


@borrowing
def _to_normals(values: Floats) -> None:
    """From chances, in place. The first loop has no branch, and so does several at once."""
    for i in range(len(values)):
        offset = 0.5 - values[i]
        square = offset * offset
        middle = offset * _polynomial(_MIDDLE_ABOVE, square) / _polynomial(_MIDDLE_BELOW, square)
        values[i] = middle if abs(offset) < 0.5 - _TAIL else _MARK * values[i]
    i = _next_marked(values, 0)
    while i < len(values):
        chance = values[i] / _MARK
        root = math.sqrt(-2 * math.log(min(chance, 1 - chance)))
        lower = _polynomial(_TAIL_ABOVE, root) / _polynomial(_TAIL_BELOW, root)
        values[i] = -lower if chance < 0.5 else lower
        i = _next_marked(values, i + 1)


@borrowing
def _next_marked(values: Floats, start: int) -> int:
    for i in range(np.uint64(start), np.uint64(len(values))):
        if values[i] > 100:
            return np.int64(i)
    return len(values)


@borrowing
def _polynomial(terms: tuple[float, ...], x: float) -> float:
    highest = (terms[0] * x + terms[1]) * x + terms[2]
    return ((highest * x + terms[3]) * x + terms[4]) * x + terms[5]


class Loadings(NamedTuple):
    """Correlated standard normals, each a weighted sum of independent ones, which are sources.

    Row r has the entries from `starts[r]` to `starts[r + 1]`: each a source's number and a weight.
    A source has a name to be looked up by, and may be drawn anew in each time block.
    """

    starts: Ints
    sources: Ints
    weights: Floats
    names: Keys
    is_fast: Bools


class Given(NamedTuple):
    """Years in each of which `sizes` rows, from `rows` on, have the given `values`.

    Those rows must be independent of each other. Fast ones are given in the block `times` only.
    `moves` are the values less what the rows would have been if nothing were given.
    """

    keys: Keys
    times: Ints
    rows: Ints
    sizes: Ints
    values: Floats
    moves: Floats

    @classmethod
    def of(
        cls, loadings: Loadings, keys: Keys, times: Ints, rows: Ints, sizes: Ints, values: Floats
    ) -> "Given":
        """With the `moves` that follow from the rest."""
        return cls(
            keys, times, rows, sizes, values, _moves(loadings, keys, times, rows, sizes, values)
        )

    def only(self, years: Ints) -> "Given":
        """Those with these numbers."""
        return Given(*(each[years] for each in self))


@compiled
def _moves(
    loadings: Loadings, keys: Keys, times: Ints, rows: Ints, sizes: Ints, values: Floats
) -> Floats:
    starts, sources, weights, names, is_fast = loadings
    moves, free = values.copy(), np.empty(len(sources))
    for year in range(len(keys)):
        first, end = starts[rows[year]], starts[rows[year] + sizes[year]]
        for entry in range(np.uint64(first), np.uint64(end)):
            source = np.uint64(sources[entry])
            time = times[year] if is_fast[source] else 0
            free[entry] = _chance(_mixed(keys[year] ^ names[source]), time)
        _to_normals(free[first:end])
        for variable in range(sizes[year]):
            row, total = rows[year] + variable, 0.0
            for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                total += weights[entry] * free[entry]
            moves[year, variable] -= total
    return moves


@compiled
def conditional_normals(
    loadings: Loadings, given: Given, years: Ints, times: Ints, rows: Ints, spots: int, size: int
) -> Floats:
    """Rows of `loadings`, given what is known of their year. The shape is (size, spots, requests).

    Each request is a year, a time block, and the first row of some spots of `size` rows each.
    The sources ξ are drawn freely, and then moved by a·(value − a·ξ) for each given row a. That is
    simple kriging, which gives exactly the conditional distribution.

    Neighbouring requests for the same rows are done together, which is several times as fast.
    """
    starts, sources, _, names, is_fast = loadings
    found, keys = np.zeros((size, spots, len(years))), given.keys[years]
    place_of, used = np.full(len(names), -1), np.empty(len(names), np.int64)
    start = 0
    while start < len(years):
        first_row, end = rows[start], start + 1
        while end < min(len(years), start + _TOGETHER) and rows[end] == first_row:
            end += 1

        count = 0
        for source in sources[starts[first_row] : starts[first_row + spots * size]]:
            if place_of[source] < 0:
                place_of[source], used[count] = count, source
                count += 1
        xi, own_keys, own_times = np.empty((count, end - start)), keys[start:end], times[start:end]
        for place in range(count):
            name, pace = names[used[place]], np.int64(is_fast[used[place]])
            for i in range(end - start):
                xi[place, i] = _chance(_mixed(own_keys[i] ^ name), own_times[i] * pace)
        _to_normals(xi.ravel())
        _move(loadings, given, years[start:end], own_times, place_of, xi)

        for row in range(spots * size):
            _add_up(loadings, first_row + row, place_of, xi, found[row % size, row // size, start:])
        for place in range(count):
            place_of[used[place]] = -1
        start = end
    return found


@borrowing
def _move(
    loadings: Loadings, given: Given, years: Ints, times: Ints, place_of: Ints, xi: Floats
) -> None:
    starts, sources, weights, _, is_fast = loadings
    for i in range(len(years)):
        year = years[i]
        in_given_block = times[i] == given.times[year]
        for variable in range(given.sizes[year]):
            row, move = given.rows[year] + variable, given.moves[year, variable]
            for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                source = np.uint64(sources[entry])
                if place_of[source] >= 0 and (in_given_block or not is_fast[source]):
                    xi[np.uint64(place_of[source]), i] += weights[entry] * move


@inlined
def _add_up(loadings: Loadings, row: int, place_of: Ints, xi: Floats, totals: Floats) -> None:
    for entry in range(loadings.starts[row], loadings.starts[row + 1]):
        weight, values = loadings.weights[entry], xi[place_of[loadings.sources[entry]]]
        for i in range(len(values)):
            totals[i] += weight * values[i]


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
    return _in_nodes(_chance(_mixed(known.keys[year] ^ ranking.slow_loads[load]), period))


@inlined
def _score_of_known(ranking: Ranking, known: Known, year: int) -> float:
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
def _may_reach(ranking: Ranking, known: Known, year: int, period: int, limit: float) -> bool:
    """False if no block of a period can have so high a score. That is cheaper than to score all."""
    row, slots = known.rows[year], math.ceil(ranking.blocks)
    most = ranking.worst_winds[row]
    for load in range(len(ranking.slow_loads)):
        most += _term(ranking.worst_floods[row, load], _flood(ranking, known, year, period, load))
    for load in range(len(ranking.fast_loads)):
        if ranking.reads[row, 1 + load]:
            stream, lowest = _mixed(known.keys[year] ^ ranking.fast_loads[load]), _ALL_BITS
            for time in range(period * slots, (period + 1) * slots):
                lowest = min(lowest, _bits(stream, time))
            most += _term(ranking.worst_storms[row, load], _in_nodes(_as_chance(lowest)))
    return most + 1e-12 * abs(most) >= limit


@inlined
def _score(ranking: Ranking, known: Known, year: int, period: int, work: Any) -> None:
    """Fill in the scores of a period as if no block were known; −∞ for one that does not occur."""
    scores, places, directions = work
    row, key, first = known.rows[year], known.keys[year], period * len(scores)
    for slot in range(len(scores)):
        scores[slot], directions[slot] = ranking.winds[row, 0], 0
    if ranking.reads[row, 0]:
        stream, winds = _mixed(key ^ DIRECTION), ranking.winds[row]
        for slot in range(len(scores)):
            places[slot] = _chance(stream, first + slot)
        for slot in range(len(scores)):
            direction = ranking.direction_from[
                np.uint32(places[slot] * len(ranking.direction_from))
            ]
            while places[slot] > ranking.direction_ends[direction]:
                direction += np.uint32(1)
            scores[slot], directions[slot] = winds[direction], direction

    for load in range(len(ranking.fast_loads)):
        if ranking.reads[row, 1 + load]:
            stream, terms = _mixed(key ^ ranking.fast_loads[load]), ranking.storms[row, load]
            for slot in range(len(scores)):
                places[slot] = _in_nodes(_chance(stream, first + slot))
            for slot in range(len(scores)):
                scores[slot] += _term(terms[directions[slot]], places[slot])

    for load in range(len(ranking.slow_loads)):
        place = _flood(ranking, known, year, period, load)
        node = int(place)
        low, high = ranking.floods[row, load, node], ranking.floods[row, load, node + 1]
        for slot in range(len(scores)):
            scores[slot] += low[slot] + (place - node) * (high[slot] - low[slot])

    if len(scores) - 1 + _chance(_mixed(key ^ _LAST_BLOCK), period) > ranking.blocks:
        scores[-1] = -np.inf
    is_known = known.times[year] >= 0 and known.times[year] // len(scores) == period
    if period + _chance(_mixed(key ^ _LAST_PERIOD), 0) > ranking.periods and not is_known:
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
def _take_highest(scores: Floats, first: int, end: int) -> int:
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

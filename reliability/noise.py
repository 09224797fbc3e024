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
from .compiled import borrowing, compiled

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


@lru_cache(maxsize=2**14)
def name_of(*parts: object) -> np.uint64:
    """The number under which a random variable is looked up, from any plain values."""
    return np.uint64(int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8], "little"))


def chances(keys: ArrayLike, names: ArrayLike, times: ArrayLike = 0) -> Floats:
    """Uniform numbers between 0 and 1. The three arguments broadcast."""
    return _looked_up(keys, names, times, as_normal=False)


def normals(keys: ArrayLike, names: ArrayLike, times: ArrayLike = 0) -> Floats:
    """The standard normals that are exceeded with those `chances`."""
    return _looked_up(keys, names, times, as_normal=True)


def _looked_up(keys: ArrayLike, names: ArrayLike, times: ArrayLike, as_normal: bool) -> Floats:
    streams, counts = np.broadcast_arrays(np.bitwise_xor(keys, names), times)
    return _look_up(streams.flatten(), counts.flatten(), as_normal).reshape(streams.shape)


@compiled
def _look_up(streams: Keys, times: Ints, as_normal: bool) -> Floats:
    found = np.empty(len(streams))
    for i in range(len(streams)):
        chance = _chance(_mixed(streams[i]), times[i])
        found[i] = _normal(chance) if as_normal else chance
    return found


@borrowing
def _mixed(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@borrowing
def _chance(stream: np.uint64, time: int) -> float:
    bits = _mixed(stream + _STEP * np.uint64(time + 1))
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@borrowing
def _normal(chance: float) -> float:
    if _TAIL < chance < 1 - _TAIL:
        offset = 0.5 - chance
        square = offset * offset
        return offset * _polynomial(_MIDDLE_ABOVE, square) / _polynomial(_MIDDLE_BELOW, square)
    root = math.sqrt(-2 * math.log(min(chance, 1 - chance)))
    lower = _polynomial(_TAIL_ABOVE, root) / _polynomial(_TAIL_BELOW, root)
    return -lower if chance < 0.5 else lower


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
    """

    keys: Keys
    times: Ints
    rows: Ints
    sizes: Ints
    values: Floats

    def only(self, years: Ints) -> "Given":
        """Those with these numbers."""
        keys, times, rows, sizes, values = self
        return Given(keys[years], times[years], rows[years], sizes[years], values[years])


@compiled
def conditional_normals(
    loadings: Loadings, given: Given, years: Ints, times: Ints, rows: Ints, spots: Ints, size: int
) -> Floats:
    """Rows of `loadings`, given what is known of their year. The shape is (size, all spots).

    Each request is a year, a time block, a first row, and a number of spots of `size` rows each.
    The sources ξ are drawn freely, and then moved by a·(value − a·ξ) for each given row a. That is
    simple kriging, which gives exactly the conditional distribution.
    """
    found, count = np.empty((size, spots.sum())), len(loadings.names)
    work = _Sources(np.empty(count), np.full(count, -1), np.empty(count), np.full(count, -1))
    _fill(loadings, given, years, times, rows, spots, work, found)
    return found


class _Sources(NamedTuple):
    """The value of each source and its move, each with what it was last found for."""

    values: Floats
    value_for: Ints
    moves: Floats
    move_for: Ints


@borrowing
def _fill(
    loadings: Loadings,
    given: Given,
    years: Ints,
    times: Ints,
    rows: Ints,
    spots: Ints,
    work: _Sources,
    found: Floats,
) -> None:
    starts, sources, weights, names, is_fast = loadings
    spot, size = 0, len(found)
    for request in range(len(years)):
        year, time, row = years[request], times[request], rows[request]
        if request == 0 or year != years[request - 1]:
            _find_moves(loadings, given, year, work)
        key, in_given_block = given.keys[year], time == given.times[year]
        for entry in range(starts[row], starts[row + spots[request] * size]):
            source = sources[entry]
            # A lasting source serves all requests of its year.
            stamp = len(given.keys) + request if is_fast[source] else year
            if work.value_for[source] != stamp:
                value = _source(key, names[source], time if is_fast[source] else 0)
                if work.move_for[source] == year and (in_given_block or not is_fast[source]):
                    value += work.moves[source]
                work.values[source], work.value_for[source] = value, stamp
        for _ in range(spots[request]):
            for variable in range(size):
                total = 0.0
                for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                    total += weights[entry] * work.values[np.uint64(sources[entry])]
                found[variable, spot] = total
                row += 1
            spot += 1


@borrowing
def _source(key: Any, name: Any, time: int) -> float:
    return _normal(_chance(_mixed(key ^ name), time))


@borrowing
def _find_moves(loadings: Loadings, given: Given, year: int, work: _Sources) -> None:
    starts, sources, weights, names, is_fast = loadings
    key, time = given.keys[year], given.times[year]
    for variable in range(given.sizes[year]):
        row, missing = given.rows[year] + variable, given.values[year, variable]
        for entry in range(starts[row], starts[row + 1]):
            source = sources[entry]
            work.values[source] = _source(key, names[source], time if is_fast[source] else 0)
            missing -= weights[entry] * work.values[source]
        for entry in range(starts[row], starts[row + 1]):
            source = sources[entry]
            work.moves[source], work.move_for[source] = weights[entry] * missing, year
            work.values[source] += work.moves[source]
            work.value_for[source] = -1 if is_fast[source] else year


class Calendar(NamedTuple):
    """A year of `periods` periods with `blocks` blocks each, and the loads that rank its blocks.

    Time counts the blocks: period × ⌈blocks⌉ + the place in the period, which starts at its peak.
    Where a count has a fraction, the last one occurs with that probability.
    """

    periods: float
    blocks: float
    fast_loads: Keys
    slow_loads: Keys


_LAST_PERIOD, _LAST_BLOCK = name_of("the last period occurs"), name_of("the last block occurs")


@borrowing
def _rank_year(
    calendar: Calendar, key: np.uint64, given_time: int, given_flood: float, ranks: Floats
) -> None:
    """Fill in the rank of each block; that of one that does not occur is infinite."""
    periods, slots = math.ceil(calendar.periods), math.ceil(calendar.blocks)
    for time in range(len(ranks)):
        ranks[time] = 1e300
    for name in calendar.fast_loads:
        stream = _mixed(key ^ name)
        for time in range(len(ranks)):
            storms = calendar.periods * calendar.blocks * _chance(stream, time)
            ranks[time] = min(ranks[time], storms)
    for period in range(periods):
        first, is_given = period * slots, given_time >= 0 and given_time // slots == period
        if len(calendar.slow_loads):
            flood = 1.0
            for name in calendar.slow_loads:
                flood = min(flood, _chance(_mixed(key ^ name), period))
            floods = calendar.periods * (given_flood if is_given else flood)
            for slot in range(slots):
                ranks[first + slot] = min(ranks[first + slot], floods * (1 + slot))
        if slots - 1 + _chance(_mixed(key ^ _LAST_BLOCK), period) > calendar.blocks:
            ranks[first + slots - 1] = np.inf
        if period + _chance(_mixed(key ^ _LAST_PERIOD), 0) > calendar.periods and not is_given:
            for slot in range(slots):
                ranks[first + slot] = np.inf


@compiled
def top_blocks(calendar: Calendar, keys: Keys) -> Ints:
    """The time of each year's block with the lowest rank; −1 if the year has no block at all."""
    ranks = np.empty(math.ceil(calendar.periods) * math.ceil(calendar.blocks))
    times = np.empty(len(keys), np.int64)
    for year in range(len(keys)):
        _rank_year(calendar, keys[year], -1, 1.0, ranks)
        top = ranks.argmin()
        times[year] = top if ranks[top] < np.inf else -1
    return times


@compiled
def blocks_ranked_before(
    calendar: Calendar, keys: Keys, times: Ints, floods: Floats, limits: Floats
) -> tuple[Ints, Ints]:
    """The year and the time of each block whose rank is below its year's limit.

    Each year has a given block at `times`, which is left out. In that block's period, the highest
    slow load is exceeded with the chance `floods`.
    """
    ranks = np.empty(math.ceil(calendar.periods) * math.ceil(calendar.blocks))
    found, count = np.empty((len(keys) + len(ranks), 2), np.int64), 0
    for year in range(len(keys)):
        _rank_year(calendar, keys[year], times[year], floods[year], ranks)
        if times[year] >= 0:
            ranks[times[year]] = np.inf
        if count + len(ranks) > len(found):
            found = np.concatenate((found, found))
        for time in range(len(ranks)):
            if ranks[time] < limits[year]:
                found[count, 0], found[count, 1] = year, time
                count += 1
    return found[:count, 0].copy(), found[:count, 1].copy()

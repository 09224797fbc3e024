"""Random numbers that are looked up by name, and not drawn in turn.

A simulated year holds millions of numbers: a field along the whole ring, and the loads of every
block. Few of them are ever needed. So each is a hash of the year's key, the variable's name and a
count of time, and is the same whenever, and in whichever batch, it is asked for.

The hash is SplitMix64 (Steele, Lea and Flood, 2014). `ranking` compiles it in, and numba does not
notice a change here: after one, delete `__pycache__`. The tests of the ranking show if that is due.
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
            keys[at] = mixed(seeds[i] + _STEP * np.uint64(number))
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
            found[i, j] = chance_at(mixed(keys[i] ^ names[j]), 0)
    _to_normals(found.ravel())
    return found


def _looked_up(keys: ArrayLike, names: ArrayLike, times: ArrayLike, as_normal: bool) -> Floats:
    streams, counts = np.broadcast_arrays(np.bitwise_xor(keys, names), times)
    return _look_up(streams.flatten(), counts.flatten(), as_normal).reshape(streams.shape)


@compiled
def _look_up(streams: Keys, times: Ints, as_normal: bool) -> Floats:
    found = np.empty(len(streams))
    for i in range(len(streams)):
        found[i] = chance_at(mixed(streams[i]), times[i])
    if as_normal:
        _to_normals(found)
    return found


@borrowing
def mixed(bits: np.uint64) -> np.uint64:
    """Bits that look random. Those of a key and a name together give a stream."""
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@borrowing
def chance_at(stream: np.uint64, time: int) -> float:
    """The uniform number of a stream at a time."""
    return as_chance(bits_at(stream, time))


@borrowing
def bits_at(stream: np.uint64, time: int) -> Any:
    """The same as a whole number below 2⁵²."""
    return np.int64(mixed(stream + _STEP * np.uint64(time + 1)) >> np.uint64(12))


@borrowing
def as_chance(bits: int) -> float:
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
def _next_marked(values: Floats, start: int) -> Any:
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
        return self._make(each[years] for each in self)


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
            free[entry] = chance_at(mixed(keys[year] ^ names[source]), time)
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
                xi[place, i] = chance_at(mixed(own_keys[i] ^ name), own_times[i] * pace)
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

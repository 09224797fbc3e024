"""Look-up tables: what the hydraulic models gave on a grid of loads.

Interpolation is multilinear, and every axis is continued in a straight line, as in the official
programs. Clamping instead would put waves of 1.40 m where they have 0.84 m.
"""

import hashlib
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..reliability.arrays import Floats, Ints, stack_padded
from ..reliability.compiled import compiled
from ..reliability.content import ByContent
from .quantities import AXES, WAVES

_ON_THE_EDGE = 1e-3  # Of an axis's length: no farther out than this is not worth a remark.


@dataclass(frozen=True, eq=False, repr=False)
class LookupTable(ByContent):
    """Rising nodes for each axis, and values of shape (*nodes, results). Equal by content."""

    axes: tuple[str, ...]
    nodes: tuple[Floats, ...]
    results: tuple[str, ...]
    values: Floats

    @classmethod
    def from_points(cls, columns: Mapping[str, Floats], results: Sequence[str]) -> "LookupTable":
        """The table of scattered rows. Raises `ValueError` unless they fill a grid exactly once."""
        axes = tuple(name for name in AXES if name in columns and name not in results)
        nodes = tuple(np.unique(columns[name]) for name in axes)
        shape, given = tuple(map(len, nodes)), np.column_stack([columns[n] for n in results])
        if math.prod(shape) > 100 * len(given):
            raise ValueError(f"its {len(given)} points lie on no grid of {', '.join(axes)}.")
        cells = np.zeros(len(given), dtype=int)
        for name, axis in zip(axes, nodes, strict=True):
            cells = cells * len(axis) + np.searchsorted(axis, columns[name])
        values = np.full((math.prod(shape), len(results)), np.nan)
        values[cells] = given
        holes = np.flatnonzero(~np.isfinite(values).all(axis=1))
        conflicts = cells[(values[cells] != given).any(axis=1)]
        negative = np.flatnonzero((values[:, np.isin(results, WAVES[:-1])] < 0).any(axis=1))
        for found, rule in (
            (holes, "has no value. The table must fill a grid: add the point"),
            (conflicts, "has two different values. Remove one"),
            (negative, "has a negative wave height or period. Correct it"),
        ):
            if found.size:
                node = zip(axes, nodes, np.unravel_index(found[0], shape or 1), strict=False)
                point = ", ".join(f"{name} {axis[index]:g}" for name, axis, index in node)
                raise ValueError(f"the point with {point or 'no axes'} {rule}.")
        return cls(axes, nodes, tuple(results), values.reshape(*shape, -1))

    @cached_property
    def content(self) -> str:
        """A hash of its names and numbers."""
        found = hashlib.sha256(repr((self.axes, self.results, self.values.shape)).encode())
        for each in (*self.nodes, self.values):
            found.update((each + 0.0).tobytes())  # The sum turns −0 into 0.
        return found.hexdigest()

    def varying(self) -> set[str]:
        """The axes along which any result changes. Mostly the last node shows that already."""
        last, step, found = self.values.size - len(self.results), self.values.size, set()
        for number, (name, size) in enumerate(zip(self.axes, self.values.shape, strict=False)):
            step //= size
            at_ends = self.values.item(last) != self.values.item(last - (size - 1) * step)
            if at_ends or np.diff(self.values, axis=number).any():
                found.add(name)
        return found

    def on(self, axes: Collection[str]) -> "LookupTable":
        """The same results on the given axes, which must include all that are `varying`."""
        wanted = tuple(name for name in AXES if name in axes)
        if wanted == self.axes:
            return self
        own = dict(zip(self.axes, self.nodes, strict=True))
        nodes = tuple(own.get(name, np.zeros(1)) for name in wanted)
        kept = self.values[tuple(slice(None) if name in axes else 0 for name in self.axes)]
        return replace(self, axes=wanted, nodes=nodes, values=kept.reshape(*map(len, nodes), -1))

    def outside(self, point: Mapping[str, float]) -> Iterator[str]:
        """How the point lies beyond the nodes, for each axis on which it does."""
        for name, axis in zip(self.axes, self.nodes, strict=True):
            low, high = axis.item(0), axis.item(-1)
            margin = _ON_THE_EDGE * (high - low)
            if margin and not low - margin <= point[name] <= high + margin:
                side, end = ("below", low) if point[name] < low else ("above", high)
                yield f"{name} {point[name]:.5g} {side} {end:.5g}"


def weighted_sum(parts: Sequence[tuple[float, LookupTable]]) -> LookupTable:
    """Σ weight × table, exactly: on all their nodes together, each is still multilinear."""
    if len(parts) == 1 and parts[0][0] == 1:
        return parts[0][1]
    varying = [table.on(table.varying()) for _, table in parts]
    axes = tuple(name for name in AXES if any(name in table.axes for table in varying))
    nodes = tuple(
        np.unique(np.concatenate([t.nodes[t.axes.index(name)] for t in varying if name in t.axes]))
        for name in axes
    )
    grid = dict(
        zip(axes, (x.reshape(1, -1) for x in np.meshgrid(*nodes, indexing="ij")), strict=True)
    )
    shape, results = tuple(map(len, nodes)), parts[0][1].results
    first = np.zeros((1, math.prod(shape)), dtype=int)
    total = sum(
        weight * np.stack(list(TableBatch([table]).at(grid, first).values()), axis=-1)
        for (weight, _), table in zip(parts, varying, strict=True)
    )
    return LookupTable(axes, nodes, results, np.reshape(total, (*shape, len(results))))


class TableBatch:
    """Tables with the same axes and results, and nodes of their own, packed for one call."""

    def __init__(self, tables: Sequence[LookupTable]) -> None:
        self.axes, self.results = tables[0].axes, tables[0].results
        self.sizes = np.array([table.values.shape[:-1] for table in tables], dtype=int)
        packed = {id(table.nodes): table.nodes for table in tables}  # Mostly they share them.
        packed = {key: stack_padded(nodes or [[0.0]]) for key, nodes in packed.items()}
        self.nodes = stack_padded([packed[id(table.nodes)] for table in tables])
        self.values = stack_padded([each.values.reshape(-1, len(self.results)) for each in tables])
        self.turning = np.array([name == "wave_direction" for name in self.results])

    def at(self, point: Mapping[str, Floats], tables: Ints) -> dict[str, Floats]:
        """The results at points of shape (rows, points), each in the table with that number."""
        points = np.empty((*tables.shape, len(self.axes)))
        for index, name in enumerate(self.axes):
            points[..., index] = point[name]
        found = _interpolate(self.nodes, self.sizes, self.values, self.turning, tables, points)
        return dict(zip(self.results, found, strict=True))


@compiled
def _interpolate(
    nodes: Floats, sizes: Ints, values: Floats, turning: Ints, tables: Ints, points: Floats
) -> Floats:
    axes, results = points.shape[2], values.shape[2]
    found = np.empty((results, points.shape[0], points.shape[1]))
    places, weights = np.empty(2**axes, np.int64), np.empty(2**axes)
    parts, corners = np.empty(axes), np.empty(2**axes)
    for i in range(points.shape[0]):
        for j in range(points.shape[1]):
            row, stride, places[0], weights[0] = tables[i, j], 1, 0, 1.0
            count = 1  # Corners so far. The last axis comes first.
            for axis in range(axes - 1, -1, -1):
                x, size, low, part = points[i, j, axis], sizes[row, axis], 0, 0.0
                for node in range(1, size - 1):
                    low += x > nodes[row, axis, node]
                if size > 1:
                    start = nodes[row, axis, low]
                    part = (x - start) / (nodes[row, axis, low + 1] - start)
                for corner in range(count):
                    places[corner] += low * stride
                    places[count + corner] = places[corner] + stride * (size > 1)
                    weights[count + corner] = weights[corner] * part
                    weights[corner] *= 1 - part
                parts[axis], stride, count = part, stride * size, 2 * count
            for result in range(results):
                first, total, widest = values[row, places[0], result], 0.0, 0.0
                for corner in range(1, count):
                    change = values[row, places[corner], result] - first
                    total, widest = total + weights[corner] * change, max(widest, abs(change))
                found[result, i, j] = first + total
                if turning[result] and widest >= 90.0:
                    for corner in range(count):
                        corners[corner] = values[row, places[corner], result]
                    found[result, i, j] = _turned(corners, parts)
    return found


@compiled
def _turned(corners: Floats, parts: Floats) -> float:
    """A direction turns along the shorter arc, one axis after the other."""
    count = len(corners)
    for part in parts[::-1]:
        count //= 2
        for corner in range(count):
            low = corners[2 * corner]
            corners[corner] = low + part * ((corners[2 * corner + 1] - low + 180.0) % 360.0 - 180.0)
    return corners[0]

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
from .quantities import AXES, WAVES

_ON_THE_EDGE = 1e-3  # Of an axis's length: no farther out than this is not worth a remark.


@dataclass(frozen=True, eq=False, repr=False)
class LookupTable:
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

    def __repr__(self) -> str:
        return f"LookupTable({self.content})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LookupTable) and self.content == other.content

    def __hash__(self) -> int:
        return hash(self.content)

    def varying(self) -> set[str]:
        """The axes along which any result changes."""
        return {name for i, name in enumerate(self.axes) if np.diff(self.values, axis=i).any()}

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
            margin = _ON_THE_EDGE * np.ptp(axis)
            if margin and not axis[0] - margin <= point[name] <= axis[-1] + margin:
                side, end = ("below", axis[0]) if point[name] < axis[0] else ("above", axis[-1])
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
        self.nodes = stack_padded([stack_padded(table.nodes or [[0.0]]) for table in tables])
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
    cell, part = np.empty(axes, np.int64), np.empty(axes)
    corners = np.empty((2**axes, results))
    for i in range(points.shape[0]):
        for j in range(points.shape[1]):
            row = tables[i, j]
            for axis in range(axes):
                x, low = points[i, j, axis], 0
                while low < sizes[row, axis] - 2 and x > nodes[row, axis, low + 1]:
                    low += 1
                cell[axis], part[axis] = low, 0.0
                if sizes[row, axis] > 1:
                    start = nodes[row, axis, low]
                    part[axis] = (x - start) / (nodes[row, axis, low + 1] - start)
            for corner in range(2**axes):
                flat = 0
                for axis in range(axes):
                    node = min(cell[axis] + (corner >> axis & 1), sizes[row, axis] - 1)
                    flat = flat * sizes[row, axis] + node
                for result in range(results):
                    corners[corner, result] = values[row, flat, result]
            for axis in range(axes - 1, -1, -1):
                for corner in range(2**axis):
                    for result in range(results):
                        change = corners[corner + 2**axis, result] - corners[corner, result]
                        if turning[result]:  # A direction turns along the shorter arc.
                            change = (change + 180.0) % 360.0 - 180.0
                        corners[corner, result] += part[axis] * change
            for result in range(results):
                found[result, i, j] = corners[0, result]
    return found

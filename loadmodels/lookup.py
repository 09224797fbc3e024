"""Look-up tables: what the hydraulic models gave on a grid of loads.

Interpolation is multilinear, and every axis is continued in a straight line, as in the official
programs. Clamping instead would put waves of 1.40 m where they have 0.84 m.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..reliability.arrays import Floats, Ints, stack_padded
from ..reliability.compiled import compiled

AXES = ("water_level", "wind_speed")
RESULTS = ("hm0", "tm10", "wave_direction")
PEAK_TO_SPECTRAL_PERIOD = 1.1  # Tp / Tm-1,0


@dataclass(frozen=True, eq=False)
class LookupTable:
    """Rising nodes for each of `AXES`, and values of shape (*nodes, `RESULTS`)."""

    nodes: tuple[Floats, ...]
    values: Floats

    @classmethod
    def from_points(cls, points: Floats, results: Floats) -> "LookupTable":
        """The table of scattered rows. Raises `ValueError` unless they fill a grid exactly once."""
        nodes = tuple(np.unique(column) for column in points.T)
        shape = tuple(map(len, nodes))
        at = [np.searchsorted(axis, column) for axis, column in zip(nodes, points.T, strict=True)]
        cells = np.asarray(np.ravel_multi_index(at, shape))
        values = np.full((math.prod(shape), results.shape[1]), np.nan)
        values[cells] = results
        holes = np.flatnonzero(~np.isfinite(values).all(axis=1))
        conflicts = cells[(values[cells] != results).any(axis=1)]
        negative = np.flatnonzero((values[:, :2] < 0).any(axis=1))
        for found, rule in (
            (holes, "has no value. The table must fill a grid: add the point"),
            (conflicts, "has two different values. Remove one"),
            (negative, "has a negative wave height or period. Correct it"),
        ):
            if found.size:
                node = zip(AXES, nodes, np.unravel_index(found[0], shape), strict=True)
                point = ", ".join(f"{name} {axis[index]:g}" for name, axis, index in node)
                raise ValueError(f"the point with {point} {rule}.")
        return cls(nodes, values.reshape(*shape, -1))

    def content(self) -> str:
        """A hash of its numbers."""
        parts = (np.array(self.values.shape, dtype=float), *self.nodes, self.values)
        return hashlib.sha256(b"".join(each.tobytes() for each in parts)).hexdigest()


class TableBatch:
    """Tables with axes of their own, packed for one call."""

    def __init__(self, tables: Sequence[LookupTable]) -> None:
        self.sizes = np.array([table.values.shape[:-1] for table in tables])
        self.nodes = stack_padded([stack_padded(table.nodes) for table in tables])
        self.values = stack_padded([table.values.reshape(-1, len(RESULTS)) for table in tables])

    def at(self, points: Floats, rows: Ints) -> Floats:
        """`RESULTS` (first axis) at points of shape (rows, points, `AXES`)."""
        return _interpolate(self.nodes, self.sizes, self.values, rows, points)


@compiled
def _interpolate(nodes: Floats, sizes: Ints, values: Floats, rows: Ints, points: Floats) -> Floats:
    axes, results = points.shape[2], values.shape[2]
    found = np.empty((results, points.shape[0], points.shape[1]))
    cell, part = np.empty(axes, np.int64), np.empty(axes)
    corners = np.empty((2**axes, results))
    for i, row in enumerate(rows):
        for j in range(points.shape[1]):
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
                        if result == results - 1:  # A direction turns along the shorter arc.
                            change = (change + 180.0) % 360.0 - 180.0
                        corners[corner, result] += part[axis] * change
            for result in range(results):
                found[result, i, j] = corners[0, result]
    return found

"""Array types, and the few vector operations that every room needs.

Sums are taken element by element and never through BLAS, whose rounding depends on the size of
the batch: a problem must give the same bits alone as among thousands.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Numbers = float | Floats


def dot(a: Floats, b: Floats) -> Floats:
    """Inner product along the last axis."""
    # Contiguous rows are each summed by one and the same loop, whatever the other axes are.
    return np.einsum("...i,...i", np.ascontiguousarray(a), np.ascontiguousarray(b))


def length(vectors: Floats) -> Floats:
    """Euclidean length along the last axis."""
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """The vectors scaled to length 1 along the last axis. A zero vector stays zero."""
    size = length(vectors)[..., None]
    return vectors / (size + (size == 0))


def sums_by(groups: Ints, values: Floats, count: int = 0) -> Floats:
    """The sum of the values in each group, for at least `count` groups."""
    return np.asarray(np.bincount(groups, values, count), dtype=float)


def stack_padded(arrays: Sequence[ArrayLike], fill: float = np.nan) -> Floats:
    """Stack arrays of equal rank along a new first axis, filling out the smaller ones."""
    parts = [np.asarray(array, dtype=float) for array in arrays]
    if len(shapes := {part.shape for part in parts}) == 1:
        return np.array(parts)
    stacked = np.full((len(parts), *np.max(list(shapes), axis=0)), fill)
    for row, part in zip(stacked, parts, strict=True):
        row[tuple(slice(size) for size in part.shape)] = part
    return stacked


def extrapolate(x: Numbers, nodes: ArrayLike, values: ArrayLike) -> Floats:
    """Linear interpolation on rising nodes, continued in a straight line beyond both ends."""
    nodes, values = np.asarray(nodes, dtype=float), np.asarray(values, dtype=float)
    if len(nodes) == 1:
        return np.full(np.shape(x), values[0])
    cell = nodes[1:-1].searchsorted(x)
    slopes = (values[1:] - values[:-1]) / (nodes[1:] - nodes[:-1])
    return values[cell] + (x - nodes[cell]) * slopes[cell]

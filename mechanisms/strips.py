"""Soil layers of any shape, cut into vertical strips in which every boundary is a straight line."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..reliability.arrays import Floats, Ints, stack_padded

_SLIVER = 2e-3  # [m] A thinner gap or overlap comes from rounding, and goes to a neighbour.


@dataclass(frozen=True)
class Layer:
    """The soil within a polygon; or from the layer before it down to a line, less any polygons.

    `heads` names the water lines that hold at its top and at its bottom.
    """

    soil: str
    points: tuple[tuple[float, float], ...]
    is_polygon: bool
    heads: tuple[str, str]


@dataclass(frozen=True)
class Strips:
    """Strip k lies between `x[k]` and `x[k + 1]`.

    Attributes
    ----------
    levels
        Shape (strips, boundaries, 2): from the ground down to the base, at the left and the right.
    layers
        Shape (strips, boundaries − 1): the layer below each boundary, or −1 as filling.
    """

    x: Floats
    levels: Floats
    layers: Ints


def strips_of(ground: Floats, base: float, layers: Sequence[Layer], side: float) -> Strips:
    """What lies above the ground or below the base is no soil. `side` turns x into the user's."""
    outlines = [ground, np.c_[ground[[0, -1], 0], [base, base]]]
    outlines += [np.array(e.points + e.points[: e.is_polygon], dtype=float) for e in layers]
    edges = np.vstack(
        [
            np.c_[line[:-1], line[1:], np.full(len(line) - 1, i - 2)]
            for i, line in enumerate(outlines)
        ]
    )
    edges = edges[edges[:, 0] != edges[:, 2]]
    low, high = np.sort(edges[:, [0, 2]], axis=1).T
    slope = (edges[:, 3] - edges[:, 1]) / (edges[:, 2] - edges[:, 0])

    def height(x: float | Floats) -> Floats:
        return edges[:, 1] + slope * (x - edges[:, 0])

    with np.errstate(divide="ignore", invalid="ignore"):
        meet = low[:, None] + (height(low[:, None]) - height(low)[:, None]) / (
            slope[:, None] - slope
        )
    crossings = meet[
        (meet > np.maximum(low[:, None], low)) & (meet < np.minimum(high[:, None], high))
    ]
    x = np.unique(np.clip(np.r_[low, high, crossings], ground[0, 0], ground[-1, 0]))
    x = x[np.r_[np.diff(x) > 1e-7 * np.ptp(x), True]]

    levels, owners = [], []
    for left, right in pairwise(x):
        middle = (left + right) / 2
        here = np.flatnonzero((low < middle) & (high > middle))
        z, source = height(middle)[here], edges[here, 4]
        ends = np.c_[height(left)[here], height(right)[here]]
        inside = np.flatnonzero((z <= z[source == -2]) & (z >= z[source == -1]))
        lines, own = [ends[source == -2][0]], []
        for upper, lower in pairwise(inside[np.argsort(-z[inside])]):
            if (thickness := (ends[upper] - ends[lower]).max()) > 1e-9:
                between = float(z[upper] + z[lower]) / 2
                first, last = sorted((side * left + 0, side * right + 0))
                where = f"between x = {first:.6g} and {last:.6g} m, near z = {between:.4g} m"
                owner = _owner(layers, z, source, between, where if thickness > _SLIVER else None)
                if own and owner in (None, own[-1]):
                    lines[-1] = ends[lower]
                elif owner is not None:
                    lines, own = [*lines, ends[lower]], [*own, owner]
        if not own:  # The ground lies on the base, as beside a slope that stands on rock.
            lines, own = [*lines, lines[0]], [len(layers) - 1]
        levels.append(lines)
        owners.append(own)
    return Strips(x, stack_padded(levels, base), stack_padded(owners, -1).astype(np.int64))


def _owner(
    layers: Sequence[Layer], z: Floats, source: Floats, level: float, where: str | None
) -> int | None:
    """The layer at one level of a vertical on which the outlines lie at `z`."""

    def named(number: int) -> str:
        return f"layer {number + 1} ({layers[number].soil})"

    above = [int(((source == number) & (z > level)).sum()) for number in range(len(layers))]
    polygons = [n for n, each in enumerate(layers) if each.is_polygon and above[n] % 2]
    stacked = [n for n, each in enumerate(layers) if not each.is_polygon]
    reaching = [n for n in stacked if not above[n]]
    crossing = [n for n in stacked if reaching and n > reaching[0] and above[n]]
    if where and polygons[1:]:
        raise ValueError(
            f"{named(polygons[0])} and {named(polygons[1])} overlap {where}. Correct one."
        )
    if where and crossing:
        raise ValueError(
            f"the bottom of {named(crossing[0])} lies above that of {named(reaching[0])} {where}. "
            "List the layers from the top down, and let a layer end by giving both the same bottom."
        )
    if where and not (polygons or reaching):
        raise ValueError(f"the layers leave a gap {where}. Extend one, or add one.")
    return next(iter(polygons + reaching), None)

"""The simplified method of Bishop, for many circles and many strengths at once.

F = Σ [(c·b + (W − u·b)·tan φ)/(cos a + sin a·tan φ/F)] / Σ W·sin a. Source: Rajabalinejad and
others (2010), §5.3, with the width that (12) lacks. Water that stands on the ground adds its weight
and its thrust. Where the pore pressure lifts a slice, that has no friction.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..reliability.arrays import Floats, Ints
from ..reliability.compiled import compiled
from .slope import WATER_WEIGHT, Site

# The columns of a slice. `PHREATIC_PART` is how far its head follows the phreatic line.
WIDTH, SINE, COSINE, WEIGHT, HEAD, PHREATIC_PART, SOIL, X, Z = range(9)
_SLICES, _MOST_SLICES = 48, 96  # Of equal angle; and with those that end on a change of layer.
LEAST_M = 0.1  # Of cos a + sin a·tan φ/F, which would let a steep exit carry any force.

Packed = tuple[Floats, Floats, Ints, Floats, Ints, Floats]


@dataclass(frozen=True)
class Slices:
    """Of many circles. One that is no slip circle has a count of 0.

    Attributes
    ----------
    table
        Shape (circles, slices, columns), as if each circle slid towards rising x.
    driving
        Its moment over its radius [kN/m]; negative if it slides the other way.
    depth
        Its greatest below the ground [m].
    """

    table: Floats
    counts: Ints
    driving: Floats
    depth: Floats


def _packed(site: Site) -> Packed:
    return (
        site.strips.x,
        site.strips.levels,
        site.strips.layers,
        site.heads,
        site.layers,
        site.weights,
    )


def slices_of(site: Site, circles: Floats, count: int = _SLICES) -> Slices:
    """A circle is x and z of its centre, its radius, and x at both its ends."""
    table = np.empty((len(circles), count + _MOST_SLICES - _SLICES, 9))
    return Slices(table, *_cut(_packed(site), np.ascontiguousarray(circles), count, table))


def factors(slices: Slices, strengths: Floats) -> Floats:
    """F of shape (circles, draws), for c′ and tan φ′ of shape (draws, soils, 2)."""
    return _factors(
        slices.table, slices.counts, np.abs(slices.driving), np.ascontiguousarray(strengths)
    )


def soil_at(site: Site, points: Floats) -> Floats:
    """At points (x, z): the layer, the head above each, its phreatic part, the water table."""
    return _at_points(_packed(site), np.ascontiguousarray(points))


def through(ground: Floats, x: float, z: float, radius: float) -> Floats:
    """The circle with the ends of its longest part below the ground. Raises `ValueError`."""
    ends = []
    for start, step in zip(ground[:-1] - (x, z), np.diff(ground, axis=0), strict=True):
        roots = np.roots([step @ step, 2 * start @ step, start @ start - radius**2])
        ends += [x + start[0] + t.real * step[0] for t in roots if not t.imag and 0 <= t.real <= 1]
    ends = np.unique(ends)
    middle = (ends[:-1] + ends[1:]) / 2
    buried = np.interp(middle, *ground.T) > z - np.sqrt(
        np.maximum(radius**2 - (middle - x) ** 2, 0.0)
    )
    if not buried.any():
        raise ValueError(
            "the circle does not cut the ground line twice. Move it, or extend the line."
        )
    first = last = int((np.diff(ends) * buried).argmax())
    while first > 0 and buried[first - 1]:
        first -= 1
    while last + 1 < len(buried) and buried[last + 1]:
        last += 1
    if np.interp(ends[[first, last + 1]], *ground.T).max() > z + 1e-9 * radius:
        raise ValueError("the circle meets the ground above its centre, so it overhangs. Raise it.")
    return np.array([x, z, radius, ends[first], ends[last + 1]])


@compiled
def _cell(nodes: Floats, x: float) -> tuple[int, float]:
    low, high = 0, len(nodes) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if nodes[middle] <= x:
            low = middle
        else:
            high = middle
    return low, (x - nodes[low]) / (nodes[low + 1] - nodes[low])


@compiled
def _layer(nodes: Floats, levels: Floats, owners: Ints, x: float, z: float) -> int:
    strip, part = _cell(nodes, x)
    cell = 0
    while cell + 1 < owners.shape[1] and owners[strip, cell + 1] >= 0:
        if z >= levels[strip, cell + 1, 0] + part * (
            levels[strip, cell + 1, 1] - levels[strip, cell + 1, 0]
        ):
            break
        cell += 1
    return owners[strip, cell]


@compiled
def _ground(nodes: Floats, levels: Floats, x: float) -> float:
    strip, part = _cell(nodes, x)
    return levels[strip, 0, 0] + part * (levels[strip, 0, 1] - levels[strip, 0, 0])


@compiled
def _column(site: Packed, x: float, z: float) -> tuple[int, float, float, float, float, float]:
    """The layer, head and phreatic part at a point; the soil's weight above it [kN/m²]; and the
    water table and the ground level there."""
    nodes, levels, owners, heads, layers, weights = site
    layer = _layer(nodes, levels, owners, x, z)
    strip, part = _cell(nodes, x)
    at, along = _cell(heads[0], x)
    table = heads[1, at] + along * (heads[1, at + 1] - heads[1, at])
    ground = upper = _ground(nodes, levels, x)
    weight, top, bottom = 0.0, -math.inf, math.inf
    for cell in range(owners.shape[1]):
        own = owners[strip, cell]
        if own < 0:
            break
        lower = levels[strip, cell + 1, 0] + part * (
            levels[strip, cell + 1, 1] - levels[strip, cell + 1, 0]
        )
        if upper > z:
            wet = max(min(upper, table) - max(lower, z), 0.0)
            weight += weights[layers[own, 0], 1] * wet + weights[layers[own, 0], 0] * (
                upper - max(lower, z) - wet
            )
        if own == layer:
            top, bottom = max(top, upper), lower
        upper = lower
    down = min(max((top - z) / max(top - bottom, 1e-12), 0.0), 1.0)
    head, phreatic = -z, 0.0
    for line, share in ((layers[layer, 1], 1 - down), (layers[layer, 2], down)):
        head += share * (heads[line, at] + along * (heads[line, at + 1] - heads[line, at]))
        phreatic += share * (line == 1)
    return layer, head, phreatic, weight, table, ground


@compiled
def _at_points(site: Packed, points: Floats) -> Floats:
    found = np.empty((4, len(points)))
    for i in range(len(points)):
        layer, head, phreatic, _, table, _ = _column(site, points[i, 0], points[i, 1])
        found[0, i], found[1, i], found[2, i], found[3, i] = layer, head, phreatic, table
    return found


@compiled
def _cut(site: Packed, circles: Floats, count: int, table: Floats) -> tuple[Ints, Floats, Floats]:
    nodes, levels, owners, _, layers, _ = site
    counts, driving, depth = (
        np.zeros(len(circles), np.int64),
        np.zeros(len(circles)),
        np.zeros(len(circles)),
    )
    for i in range(len(circles)):
        xc, zc, radius, start, end = (
            circles[i, 0],
            circles[i, 1],
            circles[i, 2],
            circles[i, 3],
            circles[i, 4],
        )
        if not (end > start and radius < math.inf):
            continue
        first = math.asin(max((start - xc) / radius, -1.0))
        step = (math.asin(min((end - xc) / radius, 1.0)) - first) / count
        x0, z0, n, node = start, zc - radius * math.cos(first), 0, 1
        inset = 1e-6 * (end - start)
        before = _layer(
            nodes,
            levels,
            owners,
            x0 + inset,
            zc - math.sqrt(max(radius**2 - (x0 + inset - xc) ** 2, 0.0)),
        )
        while node <= count:
            x1 = xc + radius * math.sin(first + node * step)
            z1 = zc - math.sqrt(max(radius**2 - (x1 - xc) ** 2, 0.0))
            after = _layer(nodes, levels, owners, x1, z1 - inset * (node == count))
            if after != before and n + count - node + 1 < table.shape[1]:
                # End the slice where the layer does, so that F changes smoothly with the circle.
                low = x0
                for _ in range(14):
                    x = (low + x1) / 2
                    z = zc - math.sqrt(max(radius**2 - (x - xc) ** 2, 0.0))
                    there = _layer(nodes, levels, owners, x, z)
                    if there == before:
                        low = x
                    else:
                        x1, z1, after = x, z, there
            else:
                node += 1
            x = (x0 + x1) / 2
            z = zc - math.sqrt(max(radius**2 - (x - xc) ** 2, 0.0))
            layer, head, phreatic, soil_weight, water, ground = _column(site, x, z)
            if ground < z - 1e-4 * (end - start):  # It comes up into the air on its way.
                n = 0
                break
            width, length = x1 - x0, math.sqrt((x1 - x0) ** 2 + (z1 - z0) ** 2)
            if width > 0:
                standing = WATER_WEIGHT * max(water - ground, 0.0)
                weight = (soil_weight + standing) * width
                driving[i] += weight * (xc - x) / radius
                if standing:
                    rise = _ground(nodes, levels, x1) - _ground(nodes, levels, x0)
                    driving[i] += standing * rise * (zc - ground) / radius
                depth[i] = max(depth[i], ground - z)
                row = table[i, n]
                row[WIDTH], row[SINE], row[COSINE] = width, (z0 - z1) / length, width / length
                row[WEIGHT], row[HEAD], row[PHREATIC_PART] = weight, head, phreatic
                row[SOIL], row[X], row[Z] = layers[layer, 0], x, z
                n += 1
            x0, z0, before = x1, z1, after
        counts[i] = n
        if driving[i] < 0:
            for k in range(n):
                table[i, k, SINE] = -table[i, k, SINE]
    return counts, driving, depth


@compiled
def _factors(table: Floats, counts: Ints, driving: Floats, strengths: Floats) -> Floats:
    found = np.full((len(table), len(strengths)), np.inf)
    holding, leaning = np.empty(table.shape[1]), np.empty(table.shape[1])
    for i in range(len(table)):
        for draw in range(len(strengths) if counts[i] and driving[i] > 0 else 0):
            factor = 0.0
            for k in range(counts[i]):
                soil, width = int(table[i, k, SOIL]), table[i, k, WIDTH]
                effective = max(
                    table[i, k, WEIGHT] - WATER_WEIGHT * max(table[i, k, HEAD], 0.0) * width, 0.0
                )
                holding[k] = strengths[draw, soil, 0] * width + effective * strengths[draw, soil, 1]
                leaning[k] = table[i, k, SINE] * strengths[draw, soil, 1]
                factor += holding[k] / driving[i]
            for _ in range(50 if factor > 0 else 0):
                # Newton's method on the reciprocal of the resistance, which is nearly linear in F.
                total, slope = 0.0, 0.0
                for k in range(counts[i]):
                    cosine = table[i, k, COSINE]
                    divisor = factor * cosine + leaning[k]
                    if leaning[k] < 0 and divisor < LEAST_M * factor:
                        cosine, divisor = LEAST_M, LEAST_M * factor
                    total += holding[k] / divisor
                    slope += holding[k] * cosine / divisor**2
                change = max((total / driving[i] - 1) * total / slope, -factor / 2)
                factor += change
                if abs(change) < 1e-7 * factor:
                    break
            found[i, draw] = factor
    return found

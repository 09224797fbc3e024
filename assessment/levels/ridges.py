"""Points on the ridges of a location's tables, which may be too narrow for a scan to hit.

A table is linear between its nodes, so it can only peak at one. Points are moved along their line
from the origin until a load stands at such a node.
"""

from functools import lru_cache

import numpy as np

from ...loadmodels.local import LocalLoads
from ...loadmodels.lookup import LookupTable
from ...loadmodels.quantities import LEVEL
from ...reliability.arrays import Bools, Floats, Ints, length, unit
from .quantity import LOAD_QUANTITIES, Quantity

# How much a ridge would fall over the whole axis [m or s]. A scan has a point in each few
# thousandths of an axis, and so comes within millimetres of the top of one that is blunter.
_SHARP = 1.0
_MOST_ON_AN_AXIS = 4  # The sharpest. A table that is all ridges has some point of the scan on one.
_RADII = np.linspace(-3.0, 8.0, 12)  # In u, between which a load is nearly straight.
_REFINEMENTS = 3  # By false position. Each gains two digits.


def on_ridges(quantity: Quantity, u: Floats, directions: Ints) -> tuple[Floats, Ints]:
    """The u and the wind of the points on ridges to which these can be moved.

    A flood and a storm are moved apart from each other, so that two ridges can meet.
    """
    ridges = [_of_wind(quantity, wind) for wind in quantity.winds]
    is_load = np.isfinite([each.blocks for each in quantity.variables])
    slow = {e.name for wind in quantity.winds for e in wind.weather.chain if e.hydrograph}
    loads = {name for own in ridges for name, _ in own}
    first = len(u)
    for names, moving in (
        (loads & slow, is_load & quantity.is_slow),
        (loads - slow - {LEVEL}, ~quantity.is_slow),
        (loads & {LEVEL}, is_load),
    ):
        own = [[each for each in of_wind if each[0] in names] for of_wind in ridges]
        if any(own):
            at = np.flatnonzero(np.array([bool(each) for each in own])[directions])
            moved, winds = _moved(quantity, u[at], directions[at], moving, own)
            u, directions = np.vstack([u, moved]), np.append(directions, winds)
    return u[first:], directions[first:]


def _of_wind(quantity: Quantity, wind: LocalLoads) -> list[tuple[str, float]]:
    """The name of a load and its value, for each ridge of the tables in one wind."""
    asked, inputs = LOAD_QUANTITIES[quantity.question.quantity], dict(wind.inputs)
    # A period may be computed from the other, and a crest level reads all.
    results = (LEVEL, asked) if asked in (LEVEL, "hm0") else (LEVEL, "hm0", "tm10", "tp")
    tables = (*wind.levels, *wind.waves)
    found = (ridge for table in tables for ridge in _of_table(table, results))
    return list(dict.fromkeys((inputs.get(axis, LEVEL), node) for axis, node in found))


@lru_cache(maxsize=256)
def _of_table(table: LookupTable, results: tuple[str, ...]) -> list[tuple[str, float]]:
    """The axis and the node of each sharp ridge in any of these results."""
    found, values = [], table.values[..., [each in results for each in table.results]]
    for number, (axis, nodes) in enumerate(zip(table.axes, table.nodes, strict=True)):
        if len(nodes) < 3 or not values.size:
            continue
        lines = np.moveaxis(values, number, -1).reshape(-1, len(nodes))
        slopes = np.diff(lines) / np.diff(nodes) * (nodes[-1] - nodes[0])
        sharpness = np.where(slopes[:, :-1] > 0, -slopes[:, 1:], 0.0).max(axis=0)
        sharpest = np.argsort(-sharpness, kind="stable")[:_MOST_ON_AN_AXIS]
        found += [(axis, float(nodes[i + 1])) for i in sharpest if sharpness[i] > _SHARP]
    return found


def _moved(
    quantity: Quantity,
    u: Floats,
    directions: Ints,
    moving: Bools,
    ridges: list[list[tuple[str, float]]],
) -> tuple[Floats, Ints]:
    """Each point on each ridge of its wind that it can reach by its `moving` variables alone."""
    fixed, line = u * ~moving, unit(u * moving)
    names = sorted({name for own in ridges for name, _ in own})

    def loads_at(points: Ints, radii: Floats) -> Floats:
        trials = fixed[points] + radii[:, None] * line[points]
        return quantity.table_inputs(trials, directions[points], names)

    each = np.flatnonzero(length(line) > 0)
    on_grid = loads_at(each.repeat(len(_RADII)), np.tile(_RADII, len(each)))
    on_grid = on_grid.reshape(len(names), len(each), len(_RADII))
    pairs = [
        (row, names.index(name), node)
        for row, wind in enumerate(directions[each].tolist())
        for name, node in ridges[wind]
    ]
    rows, columns, nodes = np.reshape(pairs, (-1, 3)).T
    rows, columns = rows.astype(int), columns.astype(int)
    beyond = on_grid[columns, rows] - nodes[:, None]
    crosses = (beyond[:, :-1] < 0) != (beyond[:, 1:] < 0)
    kept = np.flatnonzero(crosses.any(axis=1))
    cell, points, each = crosses[kept].argmax(axis=1), each[rows[kept]], np.arange(len(kept))
    ends = np.stack([_RADII[cell], _RADII[cell + 1]])
    at_ends = np.stack([beyond[kept, cell], beyond[kept, cell + 1]])

    def crossing() -> Floats:
        return ends[0] - at_ends[0] * (ends[1] - ends[0]) / (at_ends[1] - at_ends[0])

    for _ in range(_REFINEMENTS):
        radii = crossing()
        missing = loads_at(points, radii)[columns[kept], each] - nodes[kept]
        side = ((missing < 0) != (at_ends[0] < 0)).astype(int)
        ends[side, each], at_ends[side, each] = radii, missing
    found = fixed[points] + crossing()[:, None] * line[points]
    is_number = np.isfinite(found).all(axis=1)
    return found[is_number], directions[points[is_number]]

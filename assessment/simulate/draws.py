"""What is drawn: one block and one spot from a proposal, and other blocks of the same years."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...reliability.arrays import Floats, Ints
from ...reliability.noise import (
    Given,
    Keys,
    chances,
    name_of,
    normals,
    top_blocks,
)
from ...reliability.proposal import Points, Prior, Proposal
from .along import Blocks
from .dike import Dike
from .spots import Spots

DIRECTION = name_of("wind direction")

_SPOT = name_of("which spot")


@dataclass(frozen=True)
class Order:
    """So many draws for the case with this number. `weighs_all` also weighs those that hold."""

    case: int
    proposal: Proposal
    count: int
    generator: np.random.Generator
    weighs_all: bool = False


@dataclass(frozen=True)
class Draws:
    """Of all orders together. `ends` has where each order's draws end."""

    points: list[Points]
    ends: Ints
    cases: Ints
    given: Given
    loads: Floats
    blocks: Blocks

    def of_order(self, number: int) -> slice:
        return slice(self.ends[number] - len(self.points[number].u), self.ends[number])


def prior_of(dike: Dike, case: int) -> Prior:
    """The true probabilities against which a case's proposal is weighed."""
    own = [each.lasting for each in dike.cases[case].own_variables]
    lasting = np.array([False] * len(dike.load_columns[case]) + own, dtype=bool)
    return Prior(dike.direction_chances, dike.clock.phase_chances, lasting)


def draw_all(dike: Dike, spots: Spots, orders: Sequence[Order], priors: Sequence[Prior]) -> Draws:
    """A block and a spot for each draw of each order, and the key to the rest of its year."""
    points, keys, times = zip(*map(partial(_draw, dike), orders, priors), strict=True)
    keys, times = np.concatenate(keys), np.concatenate(times)
    counts = [order.count for order in orders]
    cases, ends = np.repeat([order.case for order in orders], counts), np.cumsum(counts)
    loads = np.empty((len(cases), len(dike.load_variables)))
    own = np.zeros((len(cases), spots.sizes.max()))
    for order, each, end in zip(orders, points, ends, strict=True):
        rows, columns = slice(end - order.count, end), dike.load_columns[order.case]
        if len(columns) < loads.shape[1]:
            loads[rows] = _free_loads(dike, keys[rows], times[rows])
        loads[rows, columns] = each.u[:, : len(columns)]
        own[rows, : spots.sizes[order.case]] = each.u[:, len(columns) :]

    spot = (chances(keys, _SPOT) * spots.counts[cases]).astype(int)
    rows = spots.first_rows[cases] + spot * spots.sizes[cases]
    directions = np.concatenate([each.directions for each in points])
    conditions = dike.conditions(loads, directions, times)
    blocks = Blocks(dike, spots, conditions, np.arange(len(cases)), times)
    given = Given(keys, times, rows, spots.sizes[cases], own)
    return Draws(list(points), ends, cases, given, loads, blocks)


def _draw(dike: Dike, order: Order, prior: Prior) -> tuple[Points, Keys, Ints]:
    """The points, the keys of their years, and the times of their blocks."""
    clock, generator = dike.clock, order.generator
    points = order.proposal.draw(order.count, prior, generator)
    keys = generator.integers(2**64, size=order.count, dtype=np.uint64)
    times = clock.times_in(points.phases, generator)
    if (worst := np.flatnonzero(points.is_worst)).size:
        times[worst] = top_blocks(clock.calendar, keys[worst])
        points.phases[worst] = clock.phases_of(times[worst])
        main = len(clock.main_loads)
        points.u[worst, :main] = _free_loads(dike, keys[worst], times[worst], main)
    return points, keys, times


def _free_loads(dike: Dike, keys: Keys, times: Ints, count: int | None = None) -> Floats:
    """The u of the first `count` loads, or of all, in blocks of which nothing is given."""
    periods = times // dike.clock.slots
    when = np.where(dike.is_slow[:count], periods[:, None], times[:, None])
    return normals(keys[:, None], dike.load_names[:count], when)


def ordinary_blocks(
    dike: Dike, spots: Spots, given: Given, loads: Floats, years: Ints, times: Ints
) -> Blocks:
    """Other blocks of years whose drawn block has the u `loads`. A period keeps its slow loads."""
    u, slots = _free_loads(dike, given.keys[years], times), dike.clock.slots
    in_drawn_period = times // slots == given.times[years] // slots
    u = np.where(in_drawn_period[:, None] & dike.is_slow, loads[years], u)
    directions = direction_at(dike, chances(given.keys[years], DIRECTION, times))
    return Blocks(dike, spots, dike.conditions(u, directions, times), years, times)


def direction_at(dike: Dike, chance: Floats) -> Ints:
    """The number of the wind direction that a uniform number picks, clockwise from north."""
    return np.cumsum(dike.direction_chances)[:-1].searchsorted(chance)

"""The estimator of a run, for all levels at once: how likely a base period is to pass each.

One block is drawn from the proposal, and the rest of its period as it truly is. The period counts
if that block is the first, in the order of the clock, to pass the level. So a draw counts for the
levels between its own value and the highest of the blocks before it:

    P(level) = E[w · (highest before < level ≤ value)]
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...reliability.arrays import Floats, Ints
from ...reliability.noise import Keys, blocks_ranked_before, chances, name_of, normals, top_blocks
from ...reliability.proposal import Points, Proposal
from .quantity import Quantity

_DIRECTION = name_of("wind direction")
_FIRST_LOOK = 3  # Blocks before the drawn one. If many are higher, one of these mostly is.


@dataclass(frozen=True)
class Order:
    """So many draws, of which those that stay below the level `floor` are of no interest."""

    proposal: Proposal
    count: int
    floor: float
    generator: np.random.Generator


@dataclass(frozen=True)
class Round:
    """Of `count` draws, those above the floor that are higher than all blocks before them.

    Attributes
    ----------
    places
        Their numbers among all draws.
    weights, ratios
        Their importance weights, and the `Proposal.ratios` that those come from.
    values, before
        The quantity in the drawn block, and its highest in the blocks before that, or −∞.
    """

    count: int
    places: Ints
    points: Points
    weights: Floats
    ratios: Floats
    values: Floats
    before: Floats

    def passing(self, level: float) -> Floats:
        """What each adds to the probability of passing a level, times `count`."""
        return self.weights * ((self.before < level) & (level <= self.values))


def draw_periods(quantity: Quantity, orders: Sequence[Order]) -> list[Round]:
    """A round for each order. None depends on which other orders there are."""
    clock, counts = quantity.clock, [order.count for order in orders]
    drawn = [_draw(quantity, order) for order in orders]
    u = np.concatenate([points.u for points, _, _ in drawn])
    directions = np.concatenate([points.directions for points, _, _ in drawn])
    keys = np.concatenate([own for _, own, _ in drawn])
    times = np.concatenate([own for _, _, own in drawn])
    values = quantity.at(u, directions, times)

    at = np.flatnonzero(values >= np.repeat([order.floor for order in orders], counts))
    before = np.full(len(u), np.inf)
    before[at] = -np.inf
    if clock.slots > 1:
        before[at] = _highest_before(quantity, u[at], keys[at], times[at], values[at])

    rounds = []
    for order, (points, _, _), end in zip(orders, drawn, np.cumsum(counts), strict=True):
        own = slice(end - order.count, end)
        places = np.flatnonzero(before[own] < values[own])
        own_values, own_before = values[own][places], before[own][places]
        points = Points(points.u, points.directions, points.phases, before[own] == -np.inf)[places]
        ratios = order.proposal.ratios(points, quantity.prior, clock.blocks)
        weights = 1 / ratios.sum(axis=1)
        rounds.append(Round(order.count, places, points, weights, ratios, own_values, own_before))
    return rounds


def _draw(quantity: Quantity, order: Order) -> tuple[Points, Keys, Ints]:
    """The points, the keys of their periods, and the times of their blocks."""
    clock, generator = quantity.clock, order.generator
    points = order.proposal.draw(order.count, quantity.prior, generator)
    keys = generator.integers(2**64, size=order.count, dtype=np.uint64)
    times = clock.times_in(points.phases, generator)
    if (worst := np.flatnonzero(points.is_worst)).size:
        times[worst] = top_blocks(clock.calendar, keys[worst])
        points.phases[worst] = clock.phases_of(times[worst])
        main = len(clock.main_loads)
        when = np.where(quantity.is_slow[:main], 0, times[worst, None])
        points.u[worst, :main] = normals(keys[worst, None], quantity.names[:main], when)
    return points, keys, times


def _highest_before(
    quantity: Quantity, u: Floats, keys: Keys, times: Ints, values: Floats
) -> Floats:
    """The highest value before each drawn block, or else any that is above that block's own."""
    clock, is_fast = quantity.clock, ~quantity.is_slow
    ranks, floods = clock.ranks(u[:, : len(clock.main_loads)], times)
    periods, block_times = blocks_ranked_before(clock.calendar, keys, times, floods, ranks)
    place_in_period = np.arange(len(periods)) - periods.searchsorted(periods)
    ends = np.cumsum(quantity.prior.directions)[:-1]

    highest = np.full(len(u), -np.inf)
    for chosen in (place_in_period < _FIRST_LOOK, place_in_period >= _FIRST_LOOK):
        chosen &= (highest < values)[periods]
        period, time = periods[chosen], block_times[chosen]
        block_u = u.take(period, axis=0)
        block_u[:, is_fast] = normals(keys[period, None], quantity.names[is_fast], time[:, None])
        directions = ends.searchsorted(chances(keys[period], _DIRECTION, time))
        np.maximum.at(highest, period, quantity.at(block_u, directions, time))
    return highest

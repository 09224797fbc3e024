"""The estimator of a run, for all levels at once: how likely a base period is to pass each.

One block is drawn from the proposal, and the rest of its period as it truly is. The period counts
if that block is the first, in the order of the clock, to pass the level. So a draw counts for the
levels between its own value and the highest of the blocks before it:

    P(level) = E[w · (highest before < level ≤ value)]
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints
from ...reliability.noise import chances
from ...reliability.proposal import Points, Proposal
from ...reliability.proposal_batch import ProposalBatch, ratios_of
from ...reliability.ranking import DIRECTION
from ..simulate.blocks import Drawn, after_the_first_few, direction_at, draw_blocks, free_loads
from .quantity import Quantity


@dataclass(frozen=True)
class Order:
    """So many draws, of which those that stay below the level `floor` are of no interest."""

    proposal: Proposal
    count: int
    floor: float
    seed: np.uint64


@dataclass(frozen=True)
class Round:
    """Of `count` draws, those above the floor that are higher than all blocks before them.

    Attributes
    ----------
    places
        Their numbers among all draws.
    weights, ratios
        Their importance weights, and each component's part of one over those.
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
    counts = np.array([order.count for order in orders])
    batch = ProposalBatch([order.proposal for order in orders], [quantity.prior] * len(orders))
    seeds = np.array([order.seed for order in orders], dtype=np.uint64)
    drawn = draw_blocks(quantity.clock, quantity.ranking, batch, 0 * counts, counts, seeds)
    values = quantity.at(drawn.points.u, drawn.points.directions, drawn.times)
    floors = np.repeat([order.floor for order in orders], counts)
    before = _highest_before(quantity, drawn, values, (values >= floors) & (drawn.times >= 0))

    rounds = []
    for order, end in zip(orders, np.cumsum(counts), strict=True):
        own = slice(end - order.count, end)
        places = np.flatnonzero(before[own] < values[own])
        points = drawn.points[own][places]
        ratios = ratios_of(order.proposal, quantity.prior, points)
        found = 1 / ratios.sum(axis=1), ratios, values[own][places], before[own][places]
        rounds.append(Round(order.count, places, points, *found))
    return rounds


def _highest_before(quantity: Quantity, drawn: Drawn, values: Floats, counts: Bools) -> Floats:
    """The highest value before each drawn block, or else any that is above that block's own."""
    highest = np.where(counts, -np.inf, np.inf)
    periods, times = drawn.before(np.flatnonzero(counts))
    is_later = after_the_first_few(periods)
    for turn in (~is_later, is_later):
        chosen = turn & (highest < values)[periods]
        period, time = periods[chosen], times[chosen]
        keys = drawn.keys[period]
        free = free_loads(quantity.clock, quantity.names, quantity.is_slow, keys, time)
        u = np.where(quantity.is_slow, drawn.points.u[period], free)
        directions = direction_at(quantity.prior.directions, chances(keys, DIRECTION, time))
        np.maximum.at(highest, period, quantity.at(u, directions, time))
    return highest

"""What is drawn: one block and one spot from a proposal, and other blocks of the same years."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints
from ...reliability.noise import Given, chances, name_of
from ...reliability.proposal import Proposal
from ...reliability.proposal_batch import ProposalBatch
from ...reliability.ranking import DIRECTION, Ranking
from .along import Blocks, Requests, fails_along
from .blocks import Drawn, direction_at, draw_blocks, free_loads
from .dike import Dike
from .spots import Spots, drawable

_SPOT = name_of("which spot")


@dataclass(frozen=True)
class Order:
    """So many draws for the case with this number. `weighs_all` also weighs those that hold."""

    case: int
    proposal: Proposal
    count: int
    seed: np.uint64
    weighs_all: bool = False


@dataclass(frozen=True)
class Years:
    """Years of a region, in each of which one block and one spot of a case have been drawn.

    Attributes
    ----------
    given
        The key of each year, the time of that block, and the u of the spot's own variables.
    loads, directions
        The u of the region's loads in that block, and its wind.
    """

    dike: Dike
    spots: Spots
    cases: Ints
    given: Given
    loads: Floats
    directions: Ints

    def __getitem__(self, years: Ints) -> "Years":
        own = self.cases[years], self.given.only(years), self.loads[years], self.directions[years]
        return Years(self.dike, self.spots, *own)

    def blocks(self, years: Ints, times: Ints) -> Blocks:
        """Any blocks of these years. A period keeps its slow loads."""
        dike, keys, drawn = self.dike, self.given.keys[years], self.given.times[years]
        u = free_loads(dike.clock, dike.load_names, dike.is_slow, keys, times)
        in_drawn_period = times // dike.clock.slots == drawn // dike.clock.slots
        is_given = (times == drawn)[:, None] | (in_drawn_period[:, None] & dike.is_slow)
        u = np.where(is_given, self.loads[years], u)
        directions = direction_at(dike.direction_chances, chances(keys, DIRECTION, times))
        directions = np.where(times == drawn, self.directions[years], directions)
        return Blocks(dike, self.spots, dike.conditions(u, directions, times), years, times)

    def fail(self, blocks: Blocks, numbers: Ints, cases: Ints) -> Bools:
        """Whether each case fails at any of its spots, in the block with each number."""
        return fails_along(self.given, blocks, Requests.of_sections(blocks.spots, numbers, cases))


@dataclass(frozen=True)
class Draws:
    """Of all orders together. `orders` has the number of each draw's own."""

    batch: ProposalBatch
    drawn: Drawn
    orders: Ints
    years: Years
    blocks: Blocks


def draw_all(dike: Dike, spots: Spots, ranking: Ranking, orders: Sequence[Order]) -> Draws:
    """A block and a spot for each draw of each order, and the key to the rest of its year."""
    cases, counts = np.array([(order.case, order.count) for order in orders]).T.copy()
    first_own, sizes = len(dike.load_variables), spots.sizes[cases]
    batch = ProposalBatch(
        [order.proposal for order in orders],
        [dike.priors[order.case] for order in orders],
        [dike.columns[order.case] for order in orders],
        first_own + int(sizes.max()),
        first_own,
    )
    seeds = np.array([order.seed for order in orders], dtype=np.uint64)
    drawn = draw_blocks(dike.clock, ranking, batch, cases, counts, seeds)
    cases, keys, times, u = drawn.rows, drawn.keys, drawn.times, drawn.points.u

    firsts, counts_of_spots, steps = drawable(spots.counts[cases])
    spot = firsts + steps * (chances(keys, _SPOT) * counts_of_spots).astype(int)
    rows = spots.first_rows[cases] + spot * spots.sizes[cases]
    loads, own = u[:, :first_own], np.ascontiguousarray(u[:, first_own:])
    given = Given.of(spots.loadings, keys, times, rows, spots.sizes[cases], own)
    years = Years(dike, spots, cases, given, loads, drawn.points.directions)
    conditions = dike.conditions(loads, years.directions, times)
    blocks = Blocks(dike, spots, conditions, np.arange(len(cases)), times)
    return Draws(batch, drawn, np.arange(len(orders)).repeat(counts), years, blocks)

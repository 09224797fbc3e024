"""The estimator: draw one block at one spot, and count the year once if its section fails then.

A year can fail in many blocks. Its failure is given to the first block that fails, in the order of
`clock`, so that it counts once:

    P = E[w · (the section fails in the drawn block) · (it fails in no block before that)]

The block and the variables at one spot come from the proposal. All else in the year is drawn as it
truly is, given those. The importance weight w is the true density over that of the proposal, which
is averaged over the spots, since any of them may have been the drawn one (Veach and Guibas, 1995).
This holds for any limit state, and any proposal that can reach every failure. A cross-section is
the same with the drawn spot alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints, dot
from ...reliability.noise import (
    Given,
    blocks_ranked_before,
    chances,
    name_of,
)
from ...reliability.proposal import Points, Prior
from .along import Blocks, Requests, fails_along, z_along, z_at
from .dike import Conditions, Dike
from .draws import Draws, Order, draw_all, ordinary_blocks, prior_of
from .spots import Spots

_ROULETTE = name_of("roulette")
_FIRST_LOOK = 3  # Blocks before the drawn one. A dike that fails in many mostly fails in these.
_LEAST_CHANCE = 1 / 6  # That the blocks before it are tested at all spots.


@dataclass(frozen=True)
class Years:
    """Years in which a section fails in the drawn block.

    Attributes
    ----------
    given, loads
        What was drawn: the spot's own variables, and the u of the region's loads in that block.
    floods
        The chance of a higher flood than that of the block's period.
    drawn, before
        The drawn block of each year, and the blocks before it that are to be tested.
    stakes
        What it counts for if a block before it fails elsewhere. Few do, and the test is costly, so
        most years are spared it, and the others count for more. That leaves the mean as it is.
    """

    cases: Ints
    given: Given
    loads: Floats
    floods: Floats
    drawn: Blocks
    before: Blocks
    stakes: Floats

    def fails(self, blocks: Blocks, numbers: Ints, cases: Ints) -> Bools:
        """Whether each case fails at any of its spots, in the block with each number."""
        return fails_along(self.given, blocks, Requests.of_sections(blocks.spots, numbers, cases))


@dataclass(frozen=True)
class Sample:
    """The draws of one order, each with values whose means are estimates.

    Attributes
    ----------
    weighed, ratios
        The draws in which the section fails, or all of them, with their `Proposal.ratios`.
    in_blocks
        Estimates the number of blocks a year in which the cross-section fails.
    cross_section, section
        Estimate the probability of failure in a year. For `section`, a value can be negative.
    undefined
        Estimates the part of `section` in which Z is no number, which counts as failure.
    ones
        Estimate 1, by the weights of a cross-section and of a section, if all draws are weighed.
    """

    points: Points
    weighed: Ints
    ratios: Floats
    in_blocks: Floats
    cross_section: Floats
    section: Floats
    undefined: Floats
    ones: tuple[Floats, Floats]


@dataclass(frozen=True)
class _Tested:
    """What the spots showed in the drawn block of each draw.

    `weakest` is the first row of its weakest spot, and `u_weakest` the u at or beside it. `ratios`
    has the sum of `Proposal.ratios_along` over the storms, and over the weak spots.
    """

    z_drawn: Floats
    z_weakest: Floats
    weakest: Ints
    u_weakest: Floats
    ratios: Floats


class Round:
    """The draws of some orders, tested together. No result depends on which other orders there are.

    Attributes
    ----------
    years, weights, fails_before
        The years whose section fails in the drawn block, and at its weakest spot in none before;
        their importance weights; and whether a tested block before fails at another spot.
    """

    def __init__(self, dike: Dike, spots: Spots, orders: Sequence[Order]) -> None:
        self._dike, self._orders = dike, orders
        self._priors = [prior_of(dike, order.case) for order in orders]
        self._draws = draws = draw_all(dike, spots, orders, self._priors)
        self._tested = tested = _test_drawn_blocks(draws, orders, self._priors)
        given, count = draws.given, len(draws.cases)
        occurs = given.times >= 0
        self._fails = fails = ~(tested.z_weakest >= 0) & occurs
        weighs_all = np.repeat([e.weighs_all for e in orders], [e.count for e in orders])
        self._is_weighed = fails | (weighs_all & occurs)

        at, clock = np.flatnonzero(self._is_weighed), dike.clock
        floods, self._is_worst = np.ones(count), self._is_weighed.copy()
        ranks, floods[at] = clock.ranks(draws.loads[at, : len(clock.main_loads)], given.times[at])
        year, times = blocks_ranked_before(
            clock.calendar, given.keys[at], given.times[at], floods[at], ranks
        )
        self._is_worst[at[year]] = False
        self._before = at[year], times
        is_later = np.zeros(len(year), dtype=bool)
        is_later[_FIRST_LOOK:] = year[_FIRST_LOOK:] == year[:-_FIRST_LOOK]
        self._turns = np.flatnonzero(~is_later), np.flatnonzero(is_later)
        self._weights = np.zeros(count)
        self._weights[at] = 1 / (tested.ratios[at, 0] + tested.ratios[at, 1] * self._is_worst[at])

        self._is_first = self._holds_before(fails, tested.weakest, tested.u_weakest)
        self._places = np.flatnonzero(self._is_first)
        self.years = self._years(floods)
        self.weights = self._weights[self._places]
        self.fails_before = _fails_before(self.years)

    def _holds_before(self, chosen: Bools, rows: Ints, u: Floats) -> Bools:
        """Of the chosen draws: whether the spot with that row and u holds in all blocks before."""
        draws, (years, times), holds = self._draws, self._before, chosen.copy()
        for turn in self._turns:
            year = years[turn := turn[holds[years[turn]]]]
            spots = draws.blocks.spots
            blocks = ordinary_blocks(self._dike, spots, draws.given, draws.loads, year, times[turn])
            one = Requests(np.arange(len(year)), draws.cases[year], rows[year], np.ones_like(year))
            if spots.loadings.is_fast.any():
                fails = fails_along(draws.given, blocks, one)
            else:
                fails = ~(z_at(blocks, one.blocks, one.cases, u[year].T[..., None])[:, 0] >= 0)
            holds[year[fails]] = False
        return holds

    def _years(self, floods: Floats) -> Years:
        draws, places, (years, times) = self._draws, self._places, self._before
        blocks_before = np.maximum(np.bincount(years, minlength=len(draws.cases))[places], 1)
        chance = np.maximum(1 / blocks_before, _LEAST_CHANCE)
        stakes = np.zeros(len(draws.cases))
        stakes[places] = (chances(draws.given.keys[places], _ROULETTE) < chance) / chance
        given, loads = draws.given.only(places), draws.loads[places]
        spots, conditions = draws.blocks.spots, _some(draws.blocks.conditions, places)
        drawn = Blocks(self._dike, spots, conditions, np.arange(len(places)), given.times)
        tested = stakes[years] > 0
        when = (np.cumsum(self._is_first) - 1)[years[tested]], times[tested]
        before = ordinary_blocks(self._dike, spots, given, loads, *when)
        return Years(
            draws.cases[places], given, loads, floods[places], drawn, before, stakes[places]
        )

    def samples(self) -> list[Sample]:
        """One for each order."""
        draws, tested = self._draws, self._tested
        section = np.zeros(len(draws.cases))
        section[self._places] = self.weights * (1 - self.years.stakes * self.fails_before)
        undefined = section * np.isnan(tested.z_weakest)
        fails = self._fails & ~(tested.z_drawn >= 0)
        is_weakest = (tested.weakest == draws.given.rows) & (tested.z_weakest == tested.z_drawn)
        is_first = self._holds_before(fails & ~is_weakest, draws.given.rows, draws.given.values)
        is_first |= self._is_first & is_weakest

        found, blocks = [], self._dike.clock.blocks_per_year
        for number, (order, prior) in enumerate(zip(self._orders, self._priors, strict=True)):
            own = draws.of_order(number)
            points = replace(draws.points[number], is_worst=self._is_worst[own])
            weighed, weights = np.flatnonzero(self._is_weighed[own]), np.zeros(order.count)
            ratios = order.proposal.ratios(points[weighed], prior, blocks)
            weights[weighed] = 1 / ratios.sum(axis=1)
            # Each year has just one worst block.
            ones = weights * points.is_worst, self._weights[own] * points.is_worst
            estimates = weights * fails[own], weights * is_first[own], section[own], undefined[own]
            found.append(Sample(points, weighed, ratios, *estimates, ones))
        return found


def _test_drawn_blocks(draws: Draws, orders: Sequence[Order], priors: Sequence[Prior]) -> _Tested:
    blocks, given, count = draws.blocks, draws.given, len(draws.cases)
    requests = Requests.of_sections(blocks.spots, np.arange(count), draws.cases)
    z_drawn, z_weakest, ratios = np.empty(count), np.empty(count), np.zeros((count, 2))
    found = _Tested(z_drawn, z_weakest, requests.rows.copy(), np.zeros_like(given.values), ratios)
    for numbers, u, z, lowest, u_lowest, weakest in z_along(given, blocks, requests):
        counts = requests.spots[numbers]
        firsts = np.cumsum(counts) - counts
        drawn_spot = (given.rows[numbers] - requests.rows[numbers]) // max(len(u), 1)
        found.z_drawn[numbers], found.z_weakest[numbers] = z[firsts + drawn_spot], lowest
        found.weakest[numbers] += weakest * len(u)
        found.u_weakest[numbers, : len(u)] = u_lowest.T

        of_order = draws.ends.searchsorted(numbers, "right")
        for own in np.split(np.arange(len(numbers)), np.flatnonzero(np.diff(of_order)) + 1):
            number, spots = int(of_order[own[0]]), np.arange(int(counts[own[0]]))
            proposal, in_year = orders[number].proposal, blocks.dike.clock.blocks_per_year
            own = own[~(lowest[own] >= 0) | orders[number].weighs_all]
            points = draws.points[number][numbers[own] - draws.of_order(number).start]
            at_spots = u[:, firsts[own, None] + spots]
            ratios = proposal.ratios_along(points, at_spots, priors[number], in_year)
            kinds = np.column_stack([~proposal.is_weak_spot, proposal.is_weak_spot])
            found.ratios[numbers[own]] = dot(ratios[:, None], kinds.T * 1.0)
    return found


def _some(conditions: Conditions, blocks: Ints) -> Conditions:
    loads = {name: values[blocks] for name, values in conditions.loads.items()}
    return Conditions(loads, conditions.directions[blocks], conditions.states[blocks])


def _fails_before(years: Years) -> Bools:
    """Whether a tested block before the drawn one fails at any spot of each year's section."""
    found, before = np.zeros(len(years.cases), dtype=bool), years.before
    blocks = np.flatnonzero(before.spots.counts[years.cases[before.years]] > 1)
    year = before.years[blocks]
    found[year[years.fails(before, blocks, years.cases[year])]] = True
    return found

"""The estimator: draw one block at one spot, and count the year once if its section fails then.

A year can fail in many blocks. Its failure is given to the first block that fails, in the order of
`severity`, so that it counts once:

    P = E[w · (the section fails in the drawn block) · (it fails in no block before that)]

The block and the variables at one spot come from the proposal. All else in the year is drawn as it
truly is, given those. The importance weight w is the true density over that of the proposal, which
is averaged over the spots, since any of them may have been the drawn one (Veach and Guibas, 1995).
This holds for any limit state, and any proposal that can reach every failure. A cross-section is
the same with the drawn spot alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints
from ...reliability.noise import chances, name_of
from ...reliability.proposal import Points
from ...reliability.ranking import Ranking
from .along import Blocks, Requests, fails_along, z_along, z_at
from .blocks import after_the_first_few
from .dike import Dike
from .draws import Draws, Order, Years, draw_all
from .spots import Spots, drawable

_ROULETTE = name_of("roulette")
_LEAST_CHANCE = 1 / 6  # That the blocks before it are tested at all spots.


@dataclass(frozen=True)
class Sample:
    """The draws of one order, each with values whose means are estimates.

    Attributes
    ----------
    weighed, points, components
        The draws in which the section fails, or all of them; and what drew those.
    in_blocks
        Estimates the number of blocks a year in which the cross-section fails.
    cross_section, section
        Estimate the probability of failure in a year. For `section`, a value can be negative.
    undefined
        Estimates the part of `section` in which Z is no number, which counts as failure.
    ones
        Estimate 1, by the weights of a cross-section and of a section, if all draws are weighed.
    """

    weighed: Ints
    points: Points
    components: Ints
    in_blocks: Floats
    cross_section: Floats
    section: Floats
    undefined: Floats
    ones: Floats


@dataclass(frozen=True)
class _Tested:
    """What the spots showed in the drawn block of each draw.

    Attributes
    ----------
    weakest, u_weakest
        The first row of its weakest spot, and the u at or beside that.
    weights
        Its importance weight, or 0 if it need not be weighed.
    years, times
        The draw and the time of each block that comes before a weighed one.
    """

    z_drawn: Floats
    z_weakest: Floats
    weakest: Ints
    u_weakest: Floats
    weights: Floats
    years: Ints
    times: Ints


class Round:
    """The draws of some orders, tested together. No result depends on which others there are."""

    def __init__(self, dike: Dike, spots: Spots, ranking: Ranking, orders: Sequence[Order]) -> None:
        self._orders, self._draws = orders, draw_all(dike, spots, ranking, orders)
        self._years = years = self._draws.years
        weighs_all = np.array([order.weighs_all for order in orders])[self._draws.orders]
        self._tested = tested = _test_drawn_blocks(self._draws, weighs_all)
        self._fails = ~(tested.z_weakest >= 0) & (years.given.times >= 0)

        self._is_later = after_the_first_few(tested.years)
        self._first_look = self._blocks_before(~self._is_later & self._fails[tested.years])
        self._is_first = self._holds_before(self._fails, tested.weakest, tested.u_weakest)
        self._section = tested.weights * self._is_first * (1 - self._fails_elsewhere_before())

    def _blocks_before(self, chosen: Bools) -> Blocks:
        return self._years.blocks(self._tested.years[chosen], self._tested.times[chosen])

    def _holds_before(self, chosen: Bools, rows: Ints, u: Floats) -> Bools:
        """Of the chosen draws: whether the spot with that row and u holds in all blocks before."""
        years, holds = self._years, chosen.copy()

        def test(blocks: Blocks) -> None:
            numbers = np.flatnonzero(holds[blocks.years])
            year = blocks.years[numbers]
            if years.spots.loadings.is_fast.any():
                one = Requests(numbers, years.cases[year], rows[year], np.ones_like(year))
                fails = fails_along(years.given, blocks, one)
            else:
                fails = ~(z_at(blocks, numbers, years.cases[year], u[year].T[:, None])[0] >= 0)
            holds[year[fails]] = False

        test(self._first_look)
        if (later := self._is_later & holds[self._tested.years]).any():
            test(self._blocks_before(later))
        return holds

    def _fails_elsewhere_before(self) -> Floats:
        """Estimates whether a block before the drawn one fails at another spot than the weakest.

        Few do, and the test is costly. So most years are spared it, and the others count for more.
        That leaves the mean as it is.
        """
        years, found = self._years, np.zeros(len(self._fails))
        chance = np.maximum(1 / np.maximum(self._draws.drawn.points.in_year, 1), _LEAST_CHANCE)
        is_tested = self._is_first & (years.spots.counts[years.cases] > 1)
        is_tested &= chances(years.given.keys, _ROULETTE) < chance
        if (chosen := is_tested[self._tested.years]).any():
            blocks = self._blocks_before(chosen)
            fails = years.fail(blocks, np.arange(len(blocks.years)), years.cases[blocks.years])
            found[blocks.years[fails]] = 1 / chance[blocks.years[fails]]
        return found

    def failing_years(self) -> tuple[Years, Floats]:
        """Those that count for their section, with their values in `Sample.section`."""
        counts = np.flatnonzero(self._section)
        return self._years[counts], self._section[counts]

    def samples(self) -> list[Sample]:
        """One for each order. Their cases must have the same variables."""
        draws, given, tested, section = self._draws, self._years.given, self._tested, self._section
        undefined = section * np.isnan(tested.z_weakest)
        fails = self._fails & ~(tested.z_drawn >= 0)
        is_weakest = (tested.weakest == given.rows) & (tested.z_weakest == tested.z_drawn)
        is_first = self._holds_before(fails & ~is_weakest, given.rows, given.values)
        is_first |= self._is_first & is_weakest

        weighed, weights = np.flatnonzero(tested.weights), np.zeros(len(section))
        points, components = draws.drawn.points[weighed], draws.drawn.components[weighed]
        weights[weighed] = 1 / draws.batch.ratios(draws.orders[weighed], points)
        # Each year has just one worst block.
        ones = np.array([weights, tested.weights]) * (draws.drawn.points.in_year == 0)
        in_blocks, cross_section = weights * fails, weights * is_first

        found, starts = [], np.cumsum([0, *(order.count for order in self._orders)])
        firsts = weighed.searchsorted(starts).tolist()
        for number, (start, end) in enumerate(pairwise(starts.tolist())):
            own, of_weighed = slice(start, end), slice(firsts[number], firsts[number + 1])
            drawn = weighed[of_weighed] - start, points[of_weighed], components[of_weighed]
            estimates = in_blocks[own], cross_section[own], section[own], undefined[own]
            found.append(Sample(*drawn, *estimates, ones[:, own]))
        return found


def _test_drawn_blocks(draws: Draws, weighs_all: Bools) -> _Tested:
    blocks, given, cases = draws.blocks, draws.years.given, draws.years.cases
    count = len(cases)
    requests = Requests.of_sections(blocks.spots, np.arange(count), cases)
    z_drawn, z_weakest, weights = np.empty(count), np.empty(count), np.zeros(count)
    weakest, u_weakest, before = requests.rows.copy(), np.zeros_like(given.values), []
    for answers in z_along(given, blocks, requests):
        numbers, size, columns = answers.numbers, len(answers.u), np.arange(len(answers.numbers))
        drawn_spot = (given.rows[numbers] - requests.rows[numbers]) // max(size, 1)
        z_drawn[numbers], z_weakest[numbers] = answers.z[drawn_spot, columns], answers.lowest
        weakest[numbers] += answers.weakest * size
        u_weakest[numbers, :size] = answers.u_lowest.T

        is_weighed = (~(answers.lowest >= 0) | weighs_all[numbers]) & (given.times[numbers] >= 0)
        weighed = numbers[is_weighed]
        before.append(draws.drawn.before(weighed))
        first, _, step = drawable(len(answers.z))
        at_spots = answers.u[:, first::step, is_weighed].T
        ratios = draws.batch.ratios(draws.orders[weighed], draws.drawn.points[weighed], at_spots)
        weights[weighed] = 1 / ratios
    years, times = map(np.concatenate, zip(*before, strict=True))
    return _Tested(z_drawn, z_weakest, weakest, u_weakest, weights, years, times)

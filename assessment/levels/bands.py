"""The draws for a band of return periods, such as those from 100 up to 300 years.

The bands are fixed, and each has draws of its own, which go on until the levels at both its ends
are known. So no level depends on what else is asked, and within a band the levels rise with T.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...reliability.arrays import Floats, Ints
from ...reliability.noise import name_of
from ...reliability.proposal import Points
from ...reliability.proposal_batch import ratios_of
from ..simulate.components import extended
from .exceedance import ENOUGH, FINE, Exceedance, Witnesses, estimate
from .guide import first_proposal
from .periods import Order, Round, draw_periods
from .quantity import Quantity
from .scan import rough_chances, rough_level, scan_of
from .search import Search, find_design_points

_PILOT, _FIRST_ROUND, _LARGEST_ROUND, _MOST_DRAWS = 1024, 4096, 2**15, 2**19
_PILOTS = 2
_FEW_DRAWS = 2**15  # Up to so many, the start of a band is refined further than is needed.
_MARGIN = 1.25  # On the errors at the ends of a band, for the periods between them.
_MOST_SEARCHES, _MOST_EXTENSIONS = 4, 12
# Times the band's highest probability: that of the level at which design points are looked for.
# A level that is too low does little harm, but one that is too high hides ways to reach the true.
_SEARCHED = 2.0
# The same for the level below which draws are dropped. It is guessed at first, and must leave room
# for the levels that an estimate's error spans.
_FIRST_FLOOR, _FLOOR, _LEAST_FLOOR = 8.0, 3.0, 1.4
# The part of the draws that is spread evenly over the phases. A flood that only just reaches a
# level may do so late, when the wind turns; that is seldom, and must not weigh the more for it.
_ANY_PHASE = 0.3
_FOR_THE_END = 0.25  # The part of the proposal that learns from the highest level of the band.
_OUTLIER = 15.0  # Times the mean weight.
_HEAVY = 0.01  # A draw with this part of the probability makes as much error as all the others.
_MOST_WITNESSES, _MOST_OUTLIERS = 256, 4


class _Band:
    """One band while it is being sampled.

    Attributes
    ----------
    chances
        The probabilities that a base period passes the levels at its start and at its end.
    searched, lower
        The level whose design points guide the draws, and a lower one to search at, if need be.
    learning
        The number of rounds that are yet to be dropped.
    shortfall
        How many times too large the errors are; infinite while no round counts.
    """

    def __init__(
        self, quantity: Quantity, chances: tuple[float, float], search: Search, seed: int
    ) -> None:
        self.quantity, self.chances, self.is_rough = quantity, chances, quantity.question.rough
        # The seed owes nothing to the location: neighbours differ by their loads, not by chance.
        self.seed = seed, round(-100 * math.log(chances[1]))
        self.proposal, self.witnesses = first_proposal(quantity, search), self._seen_in(search)
        self.searched, self.searches = search.level, 1
        self.lower: float | None = None
        self.floor = rough_level(quantity, search.left + search.known, _FIRST_FLOOR * chances[0])
        self.line = Exceedance((), self.floor, self.searched, self.witnesses)
        self.learning, self.draws, self.extensions = 1 if self.is_rough else _PILOTS, 0, 0
        self.shortfall = math.inf

    def extend(self, search: Search) -> None:
        """Add the design points of a lower level, and start anew."""
        self.proposal = self.proposal.joined(first_proposal(self.quantity, search), 0.5)
        self.witnesses += self._seen_in(search)
        self.searched, self.lower, self.learning = search.level, None, 1
        self.searches += 1

    def _seen_in(self, search: Search) -> Witnesses:
        """The likeliest points that the search has seen above its level."""
        seen = search.known + search.left[search.left.values >= search.level]
        chances = rough_chances(self.quantity, seen)
        kept = np.argsort(-chances, kind="stable")[:_MOST_WITNESSES]
        seen, at_peak = seen[kept], np.zeros(len(kept), dtype=int)
        points = Points(seen.u, seen.directions, at_peak, at_peak, at_peak)
        return Witnesses(points, seen.values, np.full(len(kept), -np.inf), chances[kept])

    def order(self) -> Order:
        """As many draws as seem to be lacking, but no leap that learning could have spared."""
        if self.learning:
            count = _PILOT * 2 ** (self.draws // (4 * _PILOT)).bit_length()
        elif self.is_rough:
            count = _FIRST_ROUND
        elif self.shortfall == math.inf:
            count = max(_FIRST_ROUND, self.draws // 2)
        else:
            count = max(self.line.count * (min(self.shortfall, 2.0) ** 2 * 1.2 - 1), _FIRST_ROUND)
        phases = (1 - _ANY_PHASE) * self.proposal.phases
        proposal = replace(self.proposal, phases=phases + _ANY_PHASE / phases.shape[1])
        seed = name_of(self.seed, self.draws)
        return Order(proposal, int(min(count, _LARGEST_ROUND)), self.floor, seed)

    @property
    def is_done(self) -> bool:
        return self.shortfall <= 1 or self.draws >= _MOST_DRAWS

    def take(self, order: Order, drawn: Round) -> None:
        """Count a round, and learn from it. Each round is unbiased, whatever was learned before."""
        earlier = self.line.rounds if self.shortfall < math.inf else ()
        count = drawn.count + sum(each.count for each in earlier)
        ratios = ratios_of(order.proposal, self.quantity.prior, self.witnesses.points)
        unseen = self.witnesses.at_most(1 / np.maximum(count * ratios.sum(axis=1), 1e-300))
        self.line = line = Exceedance((*earlier, drawn), self.floor, self.searched, unseen)
        self.draws += drawn.count

        chance = self.chances[0]
        if line.level_near(chance) < self.searched and self.searches < _MOST_SEARCHES:
            self.lower = line.level_near(_SEARCHED * chance)
        is_floor_too_high = line.likeliest < _LEAST_FLOOR * chance
        counts = not (self.learning or is_floor_too_high or self.lower is not None)
        self.shortfall = self._shortfall() if counts else math.inf
        if not (counts and self.is_rough):
            counts &= self._learn(drawn, ratios)
        if not counts:
            self.shortfall, self.learning = math.inf, max(self.learning - 1, 0)
            # An outlier must not take the floor up with it.
            floor = line.without_outliers(_HEAVY * chance).level(_FLOOR * chance)
            self.floor = floor if is_floor_too_high else max(floor, self.floor)

    def _shortfall(self) -> float:
        if self.is_rough:
            return 0.0
        start, end = (estimate(self.line, chance) for chance in self.chances)
        if not start.is_defined:  # More draws will not mend that.
            return 0.0
        found = _MARGIN * max(start.shortfall(ENOUGH), end.shortfall(ENOUGH))
        if self.line.count < _FEW_DRAWS:
            found = max(found, start.shortfall(FINE))
        return min(found, 1e3)

    def _learn(self, drawn: Round, of_witnesses: Floats) -> bool:
        """Move the proposal to what has passed the levels. False if the count must start again."""
        line, prior = self.line, self.quantity.prior
        start, end = (drawn.passing(line.level(each)) / each for each in self.chances)
        shares = ((1 - _FOR_THE_END) * start + _FOR_THE_END * end) / line.count
        at = np.flatnonzero(shares)
        limit = max(_HEAVY, _OUTLIER * shares.sum() / max(len(at), 1))
        outliers = self._heaviest(shares, limit)
        # A witness that hardly any draw comes near shows a way that has been lost.
        doubts = line.unseen.passing(line.level(self.chances[0])) / self.chances[0]
        missed = self._heaviest(doubts, limit)
        if self.shortfall <= 1 and not outliers.size:
            return True

        if at.size:
            # The rest of the mixture must not run after the outliers.
            tamed = np.minimum(shares[at], 2 * _OUTLIER * shares[at].mean())
            self.proposal = self.proposal.improved(drawn.points[at], tamed, drawn.ratios[at], prior)
        found = Witnesses(drawn.points, drawn.values, drawn.before, drawn.weights / line.count)
        if outliers.size or missed.size:
            points = (found[outliers] + line.unseen[missed]).points
            ratios = np.vstack([drawn.ratios[outliers], of_witnesses[missed]])
            part = float(np.clip(shares[outliers].sum() + doubts[missed].sum(), 0.05, 0.3))
            self.proposal = extended(self.proposal, points, ratios, part, prior)
            self.extensions += 1
        if shares[outliers].max(initial=0.0) < 3 * _HEAVY:
            return True
        # The better proposal should find what the outliers found, without their scatter. They stay
        # as witnesses that it does.
        self.witnesses += found[outliers]
        return False

    def _heaviest(self, shares: Floats, limit: float) -> Ints:
        """The places of the few largest shares above a limit, while the proposal may still grow."""
        above = np.flatnonzero((shares > limit) & (self.extensions < _MOST_EXTENSIONS))
        return above[np.argsort(-shares[above], kind="stable")[:_MOST_OUTLIERS]]


def sample_bands(
    quantity: Quantity, bands: Sequence[tuple[float, float]], seed: int
) -> list[Exceedance]:
    """The draws of each band, which is given by the probabilities at its start and its end."""
    scan = scan_of(quantity)
    searches = [Search.of(quantity, scan, _SEARCHED * start, None) for start, _ in bands]
    find_design_points(quantity, searches)
    sampled = [_Band(quantity, *each, seed) for each in zip(bands, searches, strict=True)]
    while busy := [each for each in sampled if not each.is_done]:
        if lost := [each for each in busy if each.lower is not None]:
            searches = [Search.of(quantity, scan, _SEARCHED * e.chances[0], e.lower) for e in lost]
            find_design_points(quantity, searches)
            for band, search in zip(lost, searches, strict=True):
                band.extend(search)
        orders = [each.order() for each in busy]
        fitting = np.cumsum([order.count for order in orders]).searchsorted(_LARGEST_ROUND)
        rounds = draw_periods(quantity, orders[: fitting + 1])
        for band, order, drawn in zip(busy, orders, rounds, strict=False):
            band.take(order, drawn)
    return [each.line for each in sampled]

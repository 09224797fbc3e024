"""The probability that any of several layers fails: a section, a mechanism or a ring.

The estimator's rule goes on: in the first block that fails, the year is given to the weakest layer
that fails in it. So P = Σ Pᵢ·rᵢ, where Pᵢ is a layer's own probability, and rᵢ the part of its
failures in which no block before, and no weaker layer in that block, fails too. Most draws are
settled by the first few layers. Blocks of different regions have no common order, so there a
region's failures count only in years in which no region before it fails at all.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints, dot, sums_by
from ...reliability.noise import blocks_ranked_before
from ..units import digest
from .along import Blocks
from .draws import Order, ordinary_blocks
from .estimator import Round, Years
from .regions import blocks_elsewhere
from .ring import Ring
from .tally import error_for

_GROUPS = 16  # Layers of less than one in so many of all failures share their r with neighbours.
_FIRST_ROUND, _LEAST_IN_GROUP, _LARGEST_ROUND, _MOST_DRAWS = 1500, 60, 30_000, 1_500_000
_MANY_DRAWS, _MOST_ROOM = 100_000, 1.25
_NEVER_IN_THE_WAY = 1e-3  # Of the weakest layer's probability: the safest layers together.
_MOST_BLOCKS = 40.0  # Of a year, beyond those that the rule asks for.


@dataclass(frozen=True)
class Failures:
    """Drawn years in which a layer fails, all in the region with that number.

    Attributes
    ----------
    cases, layers
        What was drawn in each.
    own, first
        Their weight as failures of that layer, and as failures that are given to it.
    """

    years: Years
    region: int
    cases: Ints
    layers: Ints
    own: Floats
    first: Floats


@dataclass
class _Sums:
    """For each group: the draws, and the sums of a, b, a², b² and a·b, where r = Σb/Σa."""

    draws: Floats
    moments: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.moments = np.zeros((5, len(self.draws)))

    def add(self, groups: Ints, a: Floats, b: Floats) -> None:
        for row, values in zip(self.moments, (a, b, a * a, b * b, a * b), strict=True):
            row += sums_by(groups, values, len(row))

    @property
    def ratios(self) -> Floats:
        a, b = self.moments[:2]
        return np.divide(b, a, out=np.full(len(a), 0.5), where=a > 0)

    @property
    def variances(self) -> Floats:
        """Of the ratios. One more draw is allowed for, since so far all may have been alike."""
        a, _, squares_a, squares_b, products = self.moments
        scatter = squares_b - 2 * self.ratios * products + self.ratios**2 * squares_a
        total = np.maximum(a, 1e-50)
        found = (scatter + (squares_a / total) ** 2) / total**2
        return np.where(a > 0, np.minimum(found, 0.25), 0.25)


class System:
    """Some layers of a ring in series, and the draws so far.

    Attributes
    ----------
    layers
        Those that can fail, in the order in which failures are given to them.
    in_the_way
        Those that are tested in the years of others. The rest are too safe to matter there.
    """

    def __init__(self, ring: Ring, layers: Ints) -> None:
        self.ring, self.each = ring, ring.probabilities
        layers = layers[self.each[layers] > 0]
        self.layers = layers[np.lexsort((-self.each[layers], ring.region_of_layer[layers]))]
        self.place = np.zeros(len(self.each), dtype=int)
        self.place[self.layers] = np.arange(len(layers))
        rising = layers[np.argsort(self.each[layers], kind="stable")]
        least = _NEVER_IN_THE_WAY * self.each[layers].max(initial=0.0)
        self.in_the_way = self.layers[
            np.isin(self.layers, rising[np.cumsum(self.each[rising]) > least])
        ]

        self.group_of = np.full(len(self.each), -1)
        self.group_of[self.layers] = self._groups()
        self.totals = sums_by(self.group_of[self.layers], self.each[self.layers])
        self.sums = _Sums(np.zeros(len(self.totals)))
        names = sorted(ring.cases[ring.layers[layer][0]].seed for layer in layers)
        self.generator = np.random.default_rng(int(digest(names), 16))

    def _groups(self) -> list[int]:
        enough = self.each[self.layers].sum() / _GROUPS
        groups, group, so_far, region = [], -1, math.inf, -1
        for layer in self.layers.tolist():
            if so_far >= enough or self.ring.region_of_layer[layer] != region:
                group, so_far, region = group + 1, 0.0, self.ring.region_of_layer[layer]
            so_far += self.each[layer]
            groups.append(group)
        return groups

    @property
    def ratios(self) -> Floats:
        """r of each layer of the ring; 0 for those outside the system."""
        ratios = np.zeros(len(self.each))
        own = self.sums.ratios[self.group_of[self.layers]] if len(self.layers) > 1 else 1.0
        ratios[self.layers] = own
        return ratios

    @property
    def probability(self) -> float:
        """With the layers' probabilities as they were when it was set up."""
        return float(dot(self.each, self.ratios))

    @property
    def error(self) -> float:
        """The standard error that the ratios bring."""
        if len(self.layers) < 2:
            return 0.0
        return float(np.hypot.reduce(self.totals * np.sqrt(self.sums.variances)))

    def rounds(self, error: float) -> Iterator[Failures]:
        """Draw until the ratios bring β at most this standard error, or it is hopeless."""
        while len(self.layers) > 1 and (so_far := self.sums.draws.sum()) < _MOST_DRAWS:
            if not so_far:
                counts = np.maximum(_FIRST_ROUND * self.totals / self.totals.sum(), _LEAST_IN_GROUP)
            elif self.error <= (wanted := self._allowed(error)):
                return
            else:
                # Neyman's allocation: draws in proportion to what each group's scatter brings.
                spreads = self.totals / wanted * np.sqrt(self.sums.variances * self.sums.draws)
                counts = np.maximum(1.1 * spreads * spreads.sum() - self.sums.draws, 0.0)
                size = np.clip(counts.sum(), _FIRST_ROUND / 2, min(4 * so_far, _LARGEST_ROUND))
                counts = counts * size / counts.sum()
            yield from self._draw(counts)

    def settle(self, error: float) -> "System":
        """The same as `rounds`, for a caller that needs no draws."""
        for _ in self.rounds(error):
            pass
        return self

    def _allowed(self, error: float) -> float:
        # A weak ring of many like layers would take millions of draws, and gets a little room.
        room = np.clip((self.sums.draws.sum() / _MANY_DRAWS) ** 0.5, 1.0, _MOST_ROOM)
        return room * error_for(max(self.probability, self.each[self.layers].max()), error)

    def _draw(self, counts: Floats) -> Iterator[Failures]:
        """So many draws for each group, divided over its cases by their probability."""
        ring = self.ring
        self.sums.draws += counts
        of_case = ring.weighted(lambda each: each.probability)
        group_of_case = self.group_of[ring.layer_of_case]
        for number, region in ring.regions.items():
            cases = np.flatnonzero(group_of_case[region.cases] >= 0)
            groups = group_of_case[region.cases[cases]]
            expected = counts[groups] * of_case[region.cases[cases]] / self.totals[groups]
            ends = np.floor(np.cumsum(expected) + self.generator.random())
            orders = [
                Order(
                    case,
                    ring.simulations[region.cases[case]].guide.proposal,
                    int(count),
                    self.generator,
                )
                for case, count in zip(cases.tolist(), np.diff(ends, prepend=0.0), strict=True)
                if count
            ]
            if not orders:
                continue
            found = Round(region.dike, region.spots, orders)
            years, drawn = found.years, region.cases[found.years.cases]
            layers = ring.layer_of_case[drawn]
            weights = found.weights / [ring.simulations[case].probability for case in drawn]
            in_block, before = self._is_first(years, drawn, number, found.fails_before)
            own = weights * (1 - years.stakes * found.fails_before)
            first = weights * in_block * (1 - years.stakes * ~before)
            self.sums.add(self.group_of[layers], own, first)
            yield Failures(years, number, drawn, layers, own, first)

    def _is_first(
        self, years: Years, cases: Ints, region: int, fails_before: Bools
    ) -> tuple[Bools, Bools]:
        """Whether no weaker layer or earlier region fails, and no tested block before either."""
        ring, drawn = self.ring, self.ring.layer_of_case[cases]
        in_block = np.ones(len(cases), dtype=bool)

        def is_weaker(year: Ints, layer: Ints) -> Bools:
            return in_block[year] & (self.place[layer] < self.place[drawn[year]])

        for year, _ in ring.failures(years, cases, years.drawn, self.layers_in(region), is_weaker):
            in_block[year] = False
        earlier = [each for each in ring.regions if each < region]
        for blocks, layers in self.elsewhere(years, np.flatnonzero(in_block), earlier):
            for year, _ in ring.failures(years, cases, blocks, layers, is_weaker):
                in_block[year] = False
        before = in_block & ~fails_before

        def is_other(year: Ints, layer: Ints) -> Bools:
            return before[year] & (layer != drawn[year])

        for year, _ in ring.failures(years, cases, years.before, self.layers_in(region), is_other):
            before[year] = False
        return in_block, before

    def layers_in(self, region: int) -> Ints:
        """Those of `in_the_way` that lie in a region."""
        return self.in_the_way[self.ring.region_of_layer[self.in_the_way] == region]

    @property
    def rank_limit(self) -> float:
        """The rank beyond which a block hardly adds to the failures of a year that has failed.

        The ring fails in such a block far less often than it does in a year.
        """
        return min(1000 * float(self.totals.sum()), _MOST_BLOCKS)

    def elsewhere(
        self, years: Years, chosen: Ints, regions: list[int]
    ) -> list[tuple[Blocks, Ints]]:
        """The blocks of the chosen years in those regions, each with its layers to test."""
        regions = [each for each in regions if self.layers_in(each).size and chosen.size]
        if not regions:
            return []
        ring = self.ring
        others = [(ring.regions[each].dike, ring.regions[each].spots) for each in regions]
        found = blocks_elsewhere(years, chosen, others, ring.correlations, self.rank_limit)
        return list(zip(found, map(self.layers_in, regions), strict=True))

    def later_blocks(self, years: Years, chosen: Ints) -> Blocks:
        """The other blocks of the chosen years in their region that rank below `rank_limit`."""
        dike, given = years.drawn.dike, years.given
        where = given.keys[chosen], given.times[chosen], years.floods[chosen]
        limits = np.full(len(chosen), self.rank_limit)
        year, times = blocks_ranked_before(dike.clock.calendar, *where, limits)
        return ordinary_blocks(dike, years.drawn.spots, given, years.loads, chosen[year], times)

"""The probability that any of several layers fails: a section, a mechanism or a ring.

The estimator's rule goes on, with the blocks in the order of their rarity: in the first that fails,
the year is given to the weakest layer that fails in it. So P = Σ Pᵢ·rᵢ, where Pᵢ is a layer's own
probability, and rᵢ the part of its failures that is given to it. Most draws are settled by the
first few layers. Blocks of different regions have no common order, so there a region's failures
count only in years in which no region before it fails at all.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints, dot, sums_by
from ...reliability.noise import chances, name_of
from ..units import digest
from .along import Blocks
from .draws import Order, Years
from .estimator import Round
from .first_blocks import FirstBlocks, first_blocks
from .regions import blocks_elsewhere
from .ring import Ring
from .tally import error_for

_GROUPS = 16  # Layers of less than one in so many of all failures share their r with neighbours.
_FIRST_ROUND, _LEAST_IN_GROUP, _LARGEST_ROUND, _MOST_DRAWS = 1000, 50, 30_000, 1_500_000
_USUAL_ERROR = 0.012  # The first round is larger for a smaller error, and the other way round.
_NEVER_IN_THE_WAY = 1e-3  # Of the weakest layer's probability: the safest layers together.
_LOOKS_AT_FIRST, _FOUND_AT_FIRST = 20.0, 0.1  # What is taken to be so, until the draws say more.
_LEAST_CHANCE = 0.02  # Of a look at the blocks before.
_LOOK_COSTS = 4.0  # For each block: about how many times as much as the rest of a draw.
_LIGHT = 2.5  # Times the mean weight of a draw.
_ROULETTE, _THINNING = name_of("a look back"), name_of("a light year")
_MOST_BLOCKS = 40.0  # Of a year, beyond those that the rule asks for.


@dataclass(frozen=True)
class Aim:
    """A standard error of β, which may grow up to `room` times if it takes more than `draws`."""

    error: float
    draws: int = 3000
    room: float = 1.8


@dataclass(frozen=True)
class Failures:
    """Drawn years in which a layer fails, all in the region with that number.

    Attributes
    ----------
    cases, layers
        What was drawn in each.
    blocks
        The first in which that layer fails.
    own, first
        Their weight as failures of that layer, and as failures that are given to it.
    """

    years: Years
    region: int
    cases: Ints
    layers: Ints
    blocks: Blocks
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
    looks_back, found_back
        How often the blocks before a layer's first were tested, and another layer failed there.
    """

    def __init__(self, ring: Ring, layers: Ints) -> None:
        self.ring, self.each = ring, ring.probabilities
        layers = layers[self.each[layers] > 0]
        self.layers = layers[np.lexsort((-self.each[layers], ring.region_of_layer[layers]))]
        self.place = np.zeros(len(self.each), dtype=int)
        self.place[self.layers] = np.arange(len(layers))
        least = _NEVER_IN_THE_WAY * self.each[layers].max(initial=0.0)
        self.in_the_way = self.all_but_the_safest(least)

        self.group_of = np.full(len(self.each), -1)
        self.group_of[self.layers] = self._groups()
        self.totals = sums_by(self.group_of[self.layers], self.each[self.layers])
        self.sums = _Sums(np.zeros(len(self.totals)))
        names = sorted(ring.cases[ring.layers[layer][0]].seed for layer in layers)
        self.generator = np.random.default_rng(int(digest(names), 16))
        self.looks_back, self.found_back = _LOOKS_AT_FIRST, _LOOKS_AT_FIRST * _FOUND_AT_FIRST

    def all_but_the_safest(self, probability: float) -> Ints:
        """`layers`, without the safest that have this probability together."""
        rising = self.layers[np.argsort(self.each[self.layers], kind="stable")]
        return self.layers[np.isin(self.layers, rising[np.cumsum(self.each[rising]) > probability])]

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

    def rounds(self, aim: Aim) -> Iterator[Failures]:
        """Draw until the ratios are known as well as that, or it is hopeless."""
        while len(self.layers) > 1 and (so_far := self.sums.draws.sum()) < _MOST_DRAWS:
            if not so_far:
                counts = np.maximum(_FIRST_ROUND * self.totals / self.totals.sum(), _LEAST_IN_GROUP)
                counts *= (_USUAL_ERROR / aim.error) ** 1.3
            elif self.error <= (wanted := self._allowed(aim)):
                return
            else:
                # Neyman's allocation: draws in proportion to what each group's scatter brings.
                spreads = self.totals / wanted * np.sqrt(self.sums.variances * self.sums.draws)
                counts = np.maximum(1.1 * spreads * spreads.sum() - self.sums.draws, 0.0)
                size = np.clip(counts.sum(), _FIRST_ROUND / 2, min(2 * so_far, _LARGEST_ROUND))
                counts = counts * size / counts.sum()
            yield from self._draw(counts)

    def settle(self, aim: Aim) -> "System":
        """The same as `rounds`, for a caller that needs no draws."""
        for _ in self.rounds(aim):
            pass
        return self

    def _allowed(self, aim: Aim) -> float:
        room = np.clip((self.sums.draws.sum() / aim.draws) ** 0.5, 1.0, aim.room)
        return room * error_for(max(self.probability, self.each[self.layers].max()), aim.error)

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
            seeds = self.generator.integers(2**64, size=len(cases), dtype=np.uint64)
            orders = [
                Order(int(case), region.proposals[case], int(count), seed)
                for case, count, seed in zip(cases, np.diff(ends, prepend=0.0), seeds, strict=True)
                if count
            ]
            if not orders:
                continue
            of_own = np.array([ring.simulations[case].probability for case in region.cases])
            found = Round(region.dike, region.spots, region.ranking, orders)
            years, weights = found.failing_years()
            failures = self._given_out(number, *_thinned(years, weights / of_own[years.cases]))
            self.sums.add(self.group_of[failures.layers], failures.own, failures.first)
            yield failures

    def _given_out(self, region: int, years: Years, weights: Floats) -> Failures:
        """Failing years of a region, with the part of each weight that is given to its layer."""
        own = self.ring.regions[region]
        cases, first = own.cases[years.cases], first_blocks(years, own.by_rarity)
        is_weakest = self._is_weakest(years, cases, region, first.blocks)
        given = is_weakest * (1 - self._fails_before(years, cases, region, first, is_weakest))
        layers = self.ring.layer_of_case[cases]
        return Failures(years, region, cases, layers, first.blocks, weights, weights * given)

    def _is_weakest(self, years: Years, cases: Ints, region: int, blocks: Blocks) -> Bools:
        """Whether no weaker layer fails in each year's block, nor an earlier region at all."""
        ring, drawn = self.ring, self.ring.layer_of_case[cases]
        found = np.ones(len(cases), dtype=bool)

        def is_weaker(year: Ints, layer: Ints) -> Bools:
            return found[year] & (self.place[layer] < self.place[drawn[year]])

        for year, _ in ring.failures(years, cases, blocks, self.layers_in(region), is_weaker):
            found[year] = False
        earlier = [each for each in ring.regions if each < region]
        for others, layers in self.elsewhere(years, np.flatnonzero(found), earlier):
            for year, _ in ring.failures(years, cases, others, layers, is_weaker):
                found[year] = False
        return found

    def _fails_before(
        self, years: Years, cases: Ints, region: int, first: FirstBlocks, chosen: Bools
    ) -> Floats:
        """Estimates for the chosen years whether another layer fails before their first block.

        That takes all layers in all those blocks. So only some years are tested, and count for
        more: the fewer, the more blocks they have and the less often anything has been found.
        """
        ring, drawn = self.ring, self.ring.layer_of_case[cases]
        counts = np.bincount(first.years_before, minlength=len(cases))
        part_found = self.found_back / self.looks_back
        worth = part_found / (1 - part_found) / (_LOOK_COSTS * np.maximum(counts, 1))
        chance = np.clip(np.sqrt(worth), _LEAST_CHANCE, 1.0)
        is_tested = chosen & (counts > 0) & (chances(years.given.keys, _ROULETTE) < chance)
        holds, tested = is_tested.copy(), is_tested[first.years_before]

        def is_other(year: Ints, layer: Ints) -> Bools:
            return holds[year] & (layer != drawn[year])

        blocks = years.blocks(first.years_before[tested], first.times_before[tested])
        for year, _ in ring.failures(years, cases, blocks, self.layers_in(region), is_other):
            holds[year] = False
        self.looks_back += is_tested.sum()
        self.found_back += (is_tested & ~holds).sum()
        return (is_tested & ~holds) / chance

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


def _thinned(years: Years, weights: Floats) -> tuple[Years, Floats]:
    """Only some of the light years, which weigh the more. A test costs the same at any weight."""
    chance = np.minimum(np.abs(weights) / _LIGHT, 1.0)
    kept = np.flatnonzero(chances(years.given.keys, _THINNING) < chance)
    return years[kept], weights[kept] / chance[kept]

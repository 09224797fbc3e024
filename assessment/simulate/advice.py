"""What it would help to strengthen sections. A strengthened section never fails."""

from collections.abc import Callable

import numpy as np

from ...combine.strengthening import Failures as FailureTable
from ...combine.strengthening import smallest_set
from ...reliability.arrays import Bools, Floats, Ints, sums_by
from .along import Blocks
from .first_blocks import later_blocks
from .ring import Ring
from .systems import Aim, Failures, System

# Failing years that are followed through the whole ring. The fewest give a gain to about 0.03.
_TESTS, _FEWEST_YEARS, _MOST_YEARS = 50_000, 500, 5000
_NO_MATTER = 0.005  # The safest layers, with this part of the probability together, are not tested.
_ROUGH, _ERROR = Aim(0.03, 500), Aim(0.015, 1500)  # To choose sections, and of what is then left.
_BLOCKS_AT_CERTAINTY = 150.0  # Times the probability: the later blocks in which others are tested.
_FAILED = -40.0  # ln of the probability of surviving.


class Gains:
    """The probability that each section is the only one to fail, from the draws of a ring."""

    def __init__(self, system: System) -> None:
        self.system, self.draws = system, np.zeros(len(system.each), dtype=int)
        self.own, self.alone = np.zeros((2, len(system.each)))
        self.tested = system.all_but_the_safest(_NO_MATTER * float(system.totals.sum()))
        self.years = int(np.clip(_TESTS / max(len(self.tested), 1), _FEWEST_YEARS, _MOST_YEARS))

    def add(self, found: Failures) -> None:
        """Count these years, unless there are enough."""
        system, ring, years = self.system, self.system.ring, found.years
        region = found.region
        if self.draws[region] > self.years:
            return
        taken = np.arange(len(found.own)) % (1 + len(found.own) // (2 * self.years)) == 0
        alone, section = taken & (found.first != 0), ring.section_of_layer[found.layers]

        def is_other(year: Ints, layer: Ints) -> Bools:
            return alone[year] & (ring.section_of_layer[layer] != section[year])

        def is_stronger(year: Ints, layer: Ints) -> Bools:
            return is_other(year, layer) & (system.place[layer] > system.place[found.layers[year]])

        def test(blocks: Blocks, layers: Ints, counts: Callable[[Ints, Ints], Bools]) -> None:
            layers = layers[np.isin(layers, self.tested)]
            for year, _ in ring.failures(years, found.cases, blocks, layers, counts):
                alone[year] = False

        test(found.blocks, system.layers_in(region), is_stronger)
        others = [each for each in ring.regions if each > region]
        for blocks, layers in system.elsewhere(years, np.flatnonzero(alone), others):
            test(blocks, layers, is_other)
        limit = min(_BLOCKS_AT_CERTAINTY * float(system.totals.sum()), system.rank_limit)
        chosen, by_rarity = np.flatnonzero(alone), ring.regions[region].by_rarity
        later, stakes = later_blocks(years, chosen, found.blocks.times[chosen], by_rarity, limit)
        test(later, system.layers_in(region), is_other)
        weights = np.zeros(len(alone))
        weights[chosen] = found.first[chosen] * (1 - stakes * ~alone[chosen])
        self.draws[region] += taken.sum()
        self.own += sums_by(found.layers, found.own * taken, len(self.own))
        self.alone += sums_by(found.layers, weights, len(self.own))

    def of_sections(self) -> Floats:
        """Per year. A layer with few draws of its own leans on those of its group."""
        system, ring = self.system, self.system.ring
        layers, parts = system.layers, np.zeros(len(self.own))
        parts[layers] = 1.0
        if len(layers) > 1:
            groups, own, alone = system.group_of[layers], self.own[layers], self.alone[layers]
            of_group = sums_by(groups, alone) / np.maximum(sums_by(groups, own), 1e-300)
            parts[layers] = np.clip((alone + of_group[groups]) / (np.maximum(own, 0.0) + 1), 0, 1)
        return sums_by(ring.section_of_layer, ring.probabilities * parts)


def sections_to_strengthen(ring: Ring, each: Floats, target: float) -> tuple[Ints, float]:
    """Few sections whose strengthening meets a target, and the probability that is then left.

    `each` has the sections' own probabilities.
    """
    whole = _table(ring, each <= target)
    chosen, _ = smallest_set(each, target, whole, lambda kept: _table(ring, kept))
    while True:
        left = System(ring, np.flatnonzero(~np.isin(ring.section_of_layer, chosen))).settle(_ERROR)
        if left.probability <= target:
            return np.sort(chosen), left.probability
        # The rough draws were too hopeful. A section gains at most its share, so these are needed.
        shares = sums_by(ring.section_of_layer, left.each * left.ratios)
        order = np.argsort(-shares, kind="stable")
        order = order[~np.isin(order, chosen)]
        count = 1 + (np.cumsum(shares[order]) < left.probability - target).sum()
        chosen = np.append(chosen, order[:count])


def _table(ring: Ring, kept: Bools) -> FailureTable:
    """Failing years of the kept sections, with the sections that fail in their first block."""
    system = System(ring, np.flatnonzero(kept[ring.section_of_layer]))
    tested = system.all_but_the_safest(_NO_MATTER * float(system.totals.sum()))
    weights: list[Floats] = [np.empty(0)]
    groups: list[Ints] = [np.empty(0, dtype=int)]
    rows: list[Floats] = [np.empty((0, len(kept)))]
    for found in system.rounds(_ROUGH):
        counts = found.first > 0
        fails = np.zeros((len(counts), len(kept)), dtype=bool)
        fails[np.arange(len(counts)), ring.section_of_layer[found.layers]] = True

        def is_stronger(
            year: Ints, layer: Ints, counts: Bools = counts, found: Failures = found
        ) -> Bools:
            return counts[year] & (system.place[layer] > system.place[found.layers[year]])

        if counts.any():
            layers = np.intersect1d(system.layers_in(found.region), tested)
            failing = ring.failures(found.years, found.cases, found.blocks, layers, is_stronger)
            for year, layer in failing:
                fails[year, ring.section_of_layer[layer]] = True
        weights.append(found.first[counts])
        groups.append(system.group_of[found.layers[counts]])
        rows.append(_FAILED * fails[counts])
    if len(system.layers) == 1:
        only = ring.section_of_layer[system.layers, None] == np.arange(len(kept))
        return FailureTable(system.each[system.layers], _FAILED * only)
    weight, group = np.concatenate(weights), np.concatenate(groups)
    weight *= (system.totals * np.maximum(system.sums.ratios, 0.0))[group]
    return FailureTable(weight / sums_by(group, np.concatenate(weights))[group], np.vstack(rows))

"""What it would help to strengthen sections. A strengthened section never fails."""

from collections.abc import Callable

import numpy as np

from ...combine.strengthening import Failures as FailureTable
from ...combine.strengthening import smallest_set
from ...reliability.arrays import Bools, Floats, Ints, sums_by
from .along import Blocks
from .ring import Ring
from .systems import Failures, System

_DRAWS = 3000  # That are followed through the whole ring. It gives a gain to about 0.02.
_ROUGH, _ERROR = 0.03, 0.01  # Standard errors of β: to choose sections, and of what is then left.
_TRIES = 4
_FAILED = -40.0  # ln of the probability of surviving.


class Gains:
    """The probability that each section is the only one to fail, from the draws of a ring."""

    def __init__(self, system: System) -> None:
        self.system, self.draws = system, np.zeros(len(system.each), dtype=int)
        self.own, self.alone = np.zeros((2, len(system.each)))

    def add(self, found: Failures) -> None:
        """Count these years, unless there are enough."""
        system, ring, years = self.system, self.system.ring, found.years
        region = found.region
        if self.draws[region] > _DRAWS / 2:
            return
        taken = np.arange(len(found.own)) % (1 + len(found.own) // _DRAWS) == 0
        alone, section = taken & (found.first != 0), ring.section_of_layer[found.layers]

        def is_other(year: Ints, layer: Ints) -> Bools:
            return alone[year] & (ring.section_of_layer[layer] != section[year])

        def is_stronger(year: Ints, layer: Ints) -> Bools:
            return is_other(year, layer) & (system.place[layer] > system.place[found.layers[year]])

        def test(blocks: Blocks, layers: Ints, counts: Callable[[Ints, Ints], Bools]) -> None:
            for year, _ in ring.failures(years, found.cases, blocks, layers, counts):
                alone[year] = False

        test(years.drawn, system.layers_in(region), is_stronger)
        others = [each for each in ring.regions if each > region]
        for blocks, layers in system.elsewhere(years, np.flatnonzero(alone), others):
            test(blocks, layers, is_other)
        # Where a year has many later blocks, one year stands for several.
        in_block, step = alone.copy(), 1 + int(system.rank_limit / 4)
        later = system.later_blocks(years, np.flatnonzero(alone)[::step])
        test(later, system.layers_in(region), is_other)
        weights = found.first * (in_block - step * (in_block & ~alone))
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
    aim, whole = target, _table(ring, each <= target)
    for _ in range(_TRIES):
        chosen, _ = smallest_set(each, aim, whole, lambda kept: _table(ring, kept))
        kept = np.flatnonzero(~np.isin(ring.section_of_layer, chosen))
        left = System(ring, kept).settle(_ERROR).probability
        if left <= target:
            return chosen, left
        aim *= 0.98 * target / left
    # The weakest sections go, until the others meet the target even if they never fail together.
    order = np.argsort(each, kind="stable")
    chosen = np.sort(order[np.cumsum(each[order]) > target])
    kept = np.flatnonzero(~np.isin(ring.section_of_layer, chosen))
    return chosen, System(ring, kept).settle(_ERROR).probability


def _table(ring: Ring, kept: Bools) -> FailureTable:
    """Failing years of the kept sections, with the sections that fail in their first block."""
    system = System(ring, np.flatnonzero(kept[ring.section_of_layer]))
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
            layers = system.layers_in(found.region)
            failing = ring.failures(
                found.years, found.cases, found.years.drawn, layers, is_stronger
            )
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

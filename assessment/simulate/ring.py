"""A ring as the estimator sees it: layers of sections, which fail or not in a drawn year."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...combine.regions import Correlations
from ...reliability.arrays import Bools, Floats, Ints, stack_padded, sums_by
from ...reliability.noise import Keys, chances, name_of
from ...reliability.proposal import Proposal
from ...reliability.ranking import Ranking
from ..grouping import positions
from ..project import Scenario, Section
from ..segments import is_same_choice
from ..units import Case
from .along import Blocks
from .clock import Clock
from .dike import Dike
from .draws import Years
from .sections import Simulation
from .severity import severity_ranking
from .spots import Spots, spots_together

_LEAST_AT_ONCE, _MOST_AT_ONCE = 5_000, 200_000  # Pairs of a block and a layer.


@dataclass(frozen=True)
class Region:
    """Its cases go by their number in `dike`. `cases` has their numbers in the ring.

    `ranking` has each case's own order of the blocks, and `by_rarity` that of all together.
    """

    dike: Dike
    spots: Spots
    proposals: list[Proposal]
    ranking: Ranking
    by_rarity: Ranking
    cases: Ints


class Ring:
    """Cases, layers, sections and regions each go by their number.

    A layer is one layer of one section, with a case for each scenario. Regions with the fewest
    blocks in a year come first.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        simulations: Sequence[Simulation],
        correlations: Correlations,
        by_distance: bool,
    ) -> None:
        self.cases, self.simulations = cases, list(simulations)
        self.correlations, self.by_distance = correlations, by_distance
        self.layers = list(positions((id(e.section), e.scenario.layer) for e in cases).values())
        self.layer_of_case = np.empty(len(cases), dtype=int)
        for layer, own in enumerate(self.layers):
            self.layer_of_case[own] = layer
        firsts = [cases[own[0]] for own in self.layers]
        self.sections = list(positions(id(each.section) for each in firsts).values())
        self.section_of_layer = np.empty(len(firsts), dtype=int)
        for section, own in enumerate(self.sections):
            self.section_of_layer[own] = section

        clocks = {name: Clock.of(e) for name, e in {c.model.name: c.model for c in firsts}.items()}
        self._names = sorted(clocks, key=lambda e: (clocks[e].times, clocks[e].periods, e))
        self.region_of_layer = np.array([self._names.index(each.model.name) for each in firsts])

        scenarios = [[cases[case].scenario for case in own] for own in self.layers]
        self._scenario_names = _scenario_names([each.section for each in firsts], scenarios)
        ends = [np.cumsum([each.probability for each in own])[:-1] for own in scenarios]
        self._scenario_ends = stack_padded(ends, 2.0)
        self._scenario_cases = stack_padded(self.layers, 0).astype(int)

    def weighted(self, value: Callable[[Simulation], float]) -> Floats:
        """For each case, a number of its simulation times the probability of its scenario."""
        pairs = zip(self.cases, self.simulations, strict=True)
        return np.array([case.scenario.probability * value(found) for case, found in pairs])

    @property
    def probabilities(self) -> Floats:
        """Of each layer."""
        return sums_by(self.layer_of_case, self.weighted(lambda each: each.probability))

    @cached_property
    def regions(self) -> dict[int, Region]:
        """With the cases that can fail. They are set up when first needed."""
        of_case = self.region_of_layer[self.layer_of_case]
        live = np.flatnonzero([each.probability > 0 for each in self.simulations])
        counts = [self.simulations[case].spots for case in live.tolist()]
        spots = spots_together(
            [self.cases[e] for e in live.tolist()], counts, self.cases, self.by_distance
        )
        regions = {}
        for region in np.unique(of_case[live]).tolist():
            own = of_case[live] == region
            dike = Dike([self.cases[case] for case in live[own]])
            its_spots = replace(
                spots,
                first_rows=spots.first_rows[own],
                counts=spots.counts[own],
                sizes=spots.sizes[own],
            )
            proposals = [self.simulations[case].guide.proposal for case in live[own]]
            rankings = (
                severity_ranking(dike, proposals),
                dike.clock.by_rarity(dike.direction_chances),
            )
            regions[region] = Region(dike, its_spots, proposals, *rankings, live[own])
        return regions

    @cached_property
    def number_in_region(self) -> Ints:
        """Of each case; −1 for one that cannot fail."""
        numbers = np.full(len(self.cases), -1)
        for region in self.regions.values():
            numbers[region.cases] = np.arange(len(region.cases))
        return numbers

    def failures(
        self,
        years: Years,
        cases: Ints,
        blocks: Blocks,
        layers: Ints,
        counts: Callable[[Ints, Ints], Bools],
    ) -> Iterator[tuple[Ints, Ints]]:
        """The years and layers that fail in any of the blocks, a few layers at a time.

        `cases` has the drawn case of each year. `counts` says of pairs of a year and a layer
        whether they still need a test, and is asked anew for each few.
        """
        done, size = 0, 1
        while done < len(layers) and len(blocks.years):
            some = layers[done : done + size]
            layer, block = np.nonzero(counts(blocks.years[None], some[:, None]))
            year, layer = blocks.years[block], some[layer]
            tested = self.number_in_region[self._scenario(years, cases, year, layer)]
            # The blocks of one case are computed fastest together.
            live = np.flatnonzero(tested >= 0)
            live = (
                live[np.argsort(tested[live], kind="stable")] if self._scenario_ends.size else live
            )
            fails = years.fail(blocks, block[live], tested[live])
            yield year[live][fails], layer[live][fails]
            # The weakest come first and settle most years. A call has a cost of its own, though.
            done, pairs = done + size, max(len(block) // size, 1)
            size = max(min(2 * size, _MOST_AT_ONCE // pairs), _LEAST_AT_ONCE // pairs, 1)
            size = min(size, 1 + 50 * _MOST_AT_ONCE // len(blocks.years))

    def _scenario(self, years: Years, cases: Ints, year: Ints, layer: Ints) -> Ints:
        """The case that holds for each layer in each year."""
        if not self._scenario_ends.size:
            return self._scenario_cases[layer, 0]
        names, drawn_layer = self._scenario_names[layer], self.layer_of_case[cases[year]]
        chance = chances(years.given.keys[year], names)
        free = (self._scenario_ends[layer] < chance[:, None]).sum(axis=1)
        drawn = (self._scenario_cases[drawn_layer] == cases[year, None]).argmax(axis=1)
        is_drawn = names == self._scenario_names[drawn_layer]
        return self._scenario_cases[layer, np.where(is_drawn, drawn, free)]


def _scenario_names(sections: Sequence[Section], layers: Sequence[Sequence[Scenario]]) -> Keys:
    """By what name each layer draws its scenario. In a segment, the same choice is drawn once."""
    choices: dict[object, list[Sequence[Scenario]]] = defaultdict(list)
    names = []
    for section, scenarios in zip(sections, layers, strict=True):
        known = choices[section.whole]
        if not any(is_same_choice(each, scenarios) for each in known):
            known.append(scenarios)
        number = next(n for n, each in enumerate(known) if is_same_choice(each, scenarios))
        names.append(name_of("scenario", section.whole, number))
    return np.array(names)

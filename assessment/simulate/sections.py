"""The probability of one scenario of one layer: in a cross-section, and over its section."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...reliability.proposal import Proposal
from ..grouping import positions
from ..solve import UnitResult
from ..units import Case, digest
from .design import Design, designs_of
from .dike import Dike, signature
from .estimator import Round
from .guide import Guide, guide_of
from .sampler import LIKELY, ROUGH_ERROR, Sampler
from .search import find_design_points
from .severity import severity_ranking
from .spots import MOST_SPOTS, spots_apart
from .tally import Tally

_DRAWS_AT_ONCE, _CASES_AT_ONCE = 60_000, 96  # These bound the memory.


@dataclass(frozen=True)
class Simulation:
    """What was found for one case, as it is stored. Probabilities are per year.

    Attributes
    ----------
    flag_reason
        Why the numbers cannot be relied on, if they cannot.
    draws
        How many the estimates are the mean of.
    spots, proposal, storm
        The `Guide` as it was in the end, so that a ring can draw from it again.
    design
        The fields of a `Design`.
    """

    key: str
    probability: float
    standard_error: float
    cross_section: float
    cross_section_error: float
    flag_reason: str
    draws: int
    spots: int
    proposal: list[bytes]
    storm: float
    design: list[Any]

    @classmethod
    def none(cls, case: Case, flag_reason: str = "") -> "Simulation":
        """Of a case that cannot fail, or that could not be simulated."""
        return cls(
            case.key, 0.0, 0.0, 0.0, 0.0, flag_reason or _curve_flag(case), 0, 1, [], 0.0, []
        )

    @property
    def guide(self) -> Guide:
        return Guide(Proposal.from_bytes(self.proposal), self.spots, self.storm, self.probability)

    @property
    def design_point(self) -> Design | None:
        return Design(*self.design) if self.design else None


def simulate_cases(cases: Sequence[Case], solved: Mapping[str, UnitResult]) -> list[Simulation]:
    """In the order of the cases. None depends on which other cases there are."""
    found: dict[int, Simulation] = {}
    for numbers in _groups(cases):
        dike = Dike([cases[number] for number in numbers])
        guides = [
            guide_of(dike, case, points, dike.priors[case])
            for case, points in enumerate(find_design_points(dike, solved))
        ]
        samplers = [
            Sampler(number, guide, dike.priors[number], str(case.seed), ROUGH_ERROR)
            for number, (case, guide) in enumerate(zip(dike.cases, guides, strict=True))
            if guide
        ]
        found |= zip(numbers, _sampled(dike, samplers), strict=True)
    return [found[number] for number in range(len(cases))]


def refine_cases(
    cases: Sequence[Case], before: Sequence[Simulation], errors: Sequence[float]
) -> list[Simulation]:
    """The same cases with more draws, to smaller standard errors of β."""
    found: dict[int, Simulation] = {}
    for numbers in _groups(cases):
        dike = Dike([cases[number] for number in numbers])
        samplers = [_resumed(dike, own, before[n], errors[n]) for own, n in enumerate(numbers)]
        for number, new in zip(numbers, _sampled(dike, samplers), strict=True):
            # The draws of before are gone, so the design point is that of the most.
            is_better = new.design and new.draws >= 2 * before[number].draws
            found[number] = new if is_better else replace(new, design=before[number].design)
    return [found[number] for number in range(len(cases))]


def _resumed(dike: Dike, number: int, before: Simulation, error: float) -> Sampler:
    seed = digest(dike.cases[number].seed, before.draws, error)
    sampler = Sampler(number, before.guide, dike.priors[number], seed, error, is_learning=False)
    sampler.section = Tally.of(before.draws, before.probability, before.standard_error)
    sampler.cross_section = Tally.of(before.draws, before.cross_section, before.cross_section_error)
    sampler.is_likely = before.cross_section > LIKELY
    return sampler


def _groups(cases: Sequence[Case]) -> list[list[int]]:
    """The numbers of cases that have the same variables, in parts that fit in memory."""
    alike = positions((case.model.name, signature(case), case.load_variables) for case in cases)
    parts = (np.array_split(own, -(-len(own) // _CASES_AT_ONCE)) for own in alike.values())
    return [part.tolist() for own in parts for part in own]


def _sampled(dike: Dike, samplers: Sequence[Sampler]) -> list[Simulation]:
    """For each case of the dike. One without a sampler cannot fail."""
    guides = {each.number: each.guide for each in samplers}
    guides = [guides.get(number) for number in range(len(dike.cases))]
    spots = spots_apart(dike.cases, [min(e.spots, MOST_SPOTS) if e else 1 for e in guides])
    ranking = severity_ranking(dike, [each and each.proposal for each in guides])
    while busy := [each for each in samplers if not each.is_done]:
        orders = [each.order() for each in busy]
        fitting = np.cumsum([order.count for order in orders]).searchsorted(_DRAWS_AT_ONCE)
        found = Round(dike, spots, ranking, orders[: fitting + 1]).samples()
        for sampler, sample in zip(busy, found, strict=False):
            sampler.take(sample)

    designs = designs_of(dike, {each.number: (each.evidence, each.guide) for each in samplers})
    results = [Simulation.none(case) for case in dike.cases]
    for each in samplers:
        results[each.number] = _result(dike.cases[each.number], each, designs.get(each.number))
    return results


def _result(case: Case, sampler: Sampler, design: Design | None) -> Simulation:
    guide = sampler.guide
    # Chance can take an estimate past bounds that the truth cannot cross.
    cross_section = _possible(sampler.cross_section)
    probability = max(_possible(sampler.section), cross_section)
    return Simulation(
        case.key,
        probability,
        sampler.error_of(sampler.section),
        cross_section,
        sampler.error_of(sampler.cross_section),
        _curve_flag(case) or sampler.flag_reason,
        sampler.section.count,
        min(guide.spots, MOST_SPOTS),
        guide.proposal.as_bytes(),
        guide.storm,
        list(vars(design).values()) if design else [],
    )


def _curve_flag(case: Case) -> str:
    return "" if case.scenario.converged else "its fragility curve did not converge"


def _possible(tally: Tally) -> float:
    return min(max(tally.mean, 0.0), 1 - tally.error / 2)

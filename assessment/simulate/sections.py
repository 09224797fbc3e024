"""The probability of one scenario of one layer: in a cross-section, and over its section."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...reliability.proposal import Prior, Proposal
from ..grouping import positions
from ..solve import UnitResult
from ..units import Case, digest
from .design import Design, Evidence, designs_of
from .dike import Dike, signature
from .estimator import Order, Round, Sample, prior_of
from .guide import Guide, extended, guide_of
from .search import find_design_points
from .spots import MOST_SPOTS, spots_apart
from .tally import Tally, error_for

# Standard errors of β. A case that seldom matters gets the rough one, until its ring asks.
ERROR, ROUGH_ERROR, FLAG_ABOVE = 0.009, 0.02, 0.03
_SELDOM_MATTERS = 3e-6  # Per year.
NO_MATTER = 1e-20  # Per year. Below it, any estimate will do.
_PILOT, _FIRST_ROUND, _LARGEST_ROUND, _MOST_DRAWS = 512, 1024, 2**15, 2**20
_MOST_EVALUATIONS = 3e8  # Draws times spots: a few minutes for one section.
_MOST_EXTENSIONS = 10
_OUTLIER = 25.0  # Times the mean weight.
_DRAWS_AT_ONCE, _CASES_AT_ONCE = 100_000, 96  # These bound the memory.


@dataclass(frozen=True)
class Simulation:
    """What was found for one case, as it is stored. Probabilities are per year.

    Attributes
    ----------
    flag_reason
        Why the numbers cannot be relied on, if they cannot.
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
    spots: int
    proposal: list[bytes]
    storm: float
    design: list

    @classmethod
    def none(cls, case: Case, flag_reason: str = "") -> "Simulation":
        """Of a case that cannot fail, or that could not be simulated."""
        return cls(case.key, 0.0, 0.0, 0.0, 0.0, flag_reason or _curve_flag(case), 1, [], 0.0, [])

    @property
    def guide(self) -> Guide:
        return Guide(Proposal.from_bytes(self.proposal), self.spots, self.storm, self.probability)

    @property
    def design_point(self) -> Design | None:
        return Design(*self.design) if self.design else None


@dataclass
class _Sampler:
    """One case while it is being sampled. `learning` counts the rounds yet to be dropped."""

    number: int
    guide: Guide
    prior: Prior
    generator: np.random.Generator
    asked_error: float | None
    learning: int
    draws: int = 0
    extensions: int = 0
    is_likely: bool = False
    section: Tally = field(default_factory=Tally)
    cross_section: Tally = field(default_factory=Tally)
    undefined: Tally = field(default_factory=Tally)
    evidence: Evidence = field(default_factory=Evidence)

    def wanted_error(self, probability: float) -> float:
        """The standard error of β to aim for, if the section has this probability."""
        return self.asked_error or (ERROR if probability > _SELDOM_MATTERS else ROUGH_ERROR)

    def order(self) -> Order:
        """As many draws as seem to be lacking, but no leap that learning could have spared."""
        count = _PILOT * 2 ** (self.draws // (4 * _PILOT)).bit_length()
        if not self.learning:
            lacking = self.section.count * (min(self.shortfall, 3.0) ** 2 * 1.1 - 1)
            count = max(lacking, _PILOT) if self.section.count else _FIRST_ROUND
        most = min(_LARGEST_ROUND, max(_FIRST_ROUND, 2e7 / self.guide.spots))
        proposal = self.guide.proposal
        return Order(self.number, proposal, int(min(count, most)), self.generator, self.is_likely)

    @property
    def shortfall(self) -> float:
        """How many times too large the errors are. The cross-section's may be a little larger."""
        wanted = self.wanted_error(self.section.mean)
        pairs = (self.section, wanted), (self.cross_section, 1.25 * max(wanted, ERROR))
        if min(tally.mean for tally, _ in pairs) <= 0:
            return math.inf
        return max(tally.error / error_for(tally.mean, aim) for tally, aim in pairs)

    @property
    def is_done(self) -> bool:
        if self.draws >= min(_MOST_DRAWS, _MOST_EVALUATIONS / self.guide.spots):
            return True
        if self.learning or not self.section.count:
            return False
        return self.shortfall <= 1 or self.is_negligible

    @property
    def is_negligible(self) -> bool:
        found = self.section.mean + 3 * self.section.error
        return (found if found > 0 else self.guide.seen) < NO_MATTER

    def take(self, sample: Sample) -> None:
        """Count a round, and learn from it. Each round is unbiased, whatever was learned before."""
        count = len(sample.section)
        self.draws += count
        if self.learning:
            found_none = not sample.section.any() and self.guide.seen >= NO_MATTER
            self.learning -= not found_none
        else:
            # Where nearly all years fail, the scatter of an estimate of 1 is nearly all of it.
            of_one, of_all = (ones - 1 if self.is_likely else 0.0 for ones in sample.ones)
            self.cross_section.add(sample.cross_section - of_one)
            self.section.add(sample.section - of_all)
            self.undefined.add(sample.undefined)
            self.evidence.add(sample, self.guide.proposal, self.prior)
        if not self.section.count:
            self.is_likely = sample.cross_section.mean() > 0.7
        # A ring draws from the proposal again, but a last lesson would hardly change that.
        if (sample.section > 0).any() and not (self.is_done and self.draws <= 4 * _PILOT):
            self._learn(sample)

    def _learn(self, sample: Sample) -> None:
        # Blocks that fail but are not the first show where else a first one may lie.
        later = 0.35 * (1 - sample.cross_section.sum() / max(sample.in_blocks.sum(), 1e-300))
        aims = (
            (sample.section, 0.8 * (1 - later)),
            (sample.cross_section, 0.2 * (1 - later)),
            (sample.in_blocks, later),
        )
        parts = [np.maximum(values[sample.weighed], 0.0) for values, _ in aims]
        parts = [
            own * part / max(own.sum(), 1e-300) for own, (_, part) in zip(parts, aims, strict=True)
        ]
        counts = sum(parts) > 0
        points, ratios = sample.points[sample.weighed[counts]], sample.ratios[counts]
        weights, of_years = np.sum(parts, axis=0)[counts], (parts[0] + parts[1])[counts]

        heaviest = np.argsort(-of_years, kind="stable")[:3]
        # One draw that alone makes half the error that is allowed has found something.
        mean = float(np.clip(sample.section.mean(), 1e-300, 0.5))
        allowed = error_for(mean, self.wanted_error(mean)) / mean
        is_outlier = of_years[heaviest] > max(_OUTLIER / len(weights), 0.6 * allowed)
        outliers = heaviest[is_outlier] if self.extensions < _MOST_EXTENSIONS else heaviest[:0]
        # The rest of the mixture must not run after them.
        tamed = np.minimum(weights, _OUTLIER / len(weights))
        proposal = self.guide.proposal.improved(points, tamed, ratios, self.prior)
        if outliers.size:
            part = float(np.clip(of_years[outliers].sum(), 0.05, 0.4))
            proposal = extended(proposal, points[outliers], ratios[outliers], part, self.prior)
            self.extensions += 1
            if of_years[outliers[0]] > 2 * allowed:
                self._start_again()
        self.guide = replace(self.guide, proposal=proposal)

    def _start_again(self) -> None:
        """The better proposal finds what the outlier found, without its scatter."""
        self.section, self.cross_section, self.undefined = Tally(), Tally(), Tally()
        self.evidence, self.learning = Evidence(), 1

    @property
    def flag_reason(self) -> str:
        if self.undefined.mean > 0.002 * self.section.mean:
            return "its limit state is no number in a part of the years that matters"
        if self.section.count and self.is_negligible:
            return ""
        if self.guide.spots > MOST_SPOTS:
            return f"it is too long for its correlation lengths: over {MOST_SPOTS:,} spots"
        for tally in (self.section, self.cross_section):
            if not tally.error < error_for(tally.mean, FLAG_ABOVE) or tally.mean <= 0:
                return f"its simulation did not settle in {self.draws:,} draws"
        return ""


def simulate_cases(cases: Sequence[Case], solved: Mapping[str, UnitResult]) -> list[Simulation]:
    """In the order of the cases. None depends on which other cases there are."""
    found: dict[int, Simulation] = {}
    for numbers in _groups(cases):
        dike = Dike([cases[number] for number in numbers])
        guides = [
            guide_of(dike, case, points, prior_of(dike, case))
            for case, points in enumerate(find_design_points(dike, solved))
        ]
        errors = [None] * len(numbers)
        found |= zip(numbers, _sampled(dike, guides, errors, learning=1), strict=True)
    return [found[number] for number in range(len(cases))]


def refine_cases(
    cases: Sequence[Case], before: Sequence[Simulation], errors: Sequence[float]
) -> list[Simulation]:
    """The same cases again, to smaller standard errors of β, from what they have learned."""
    found: dict[int, Simulation] = {}
    for numbers in _groups(cases):
        dike = Dike([cases[number] for number in numbers])
        guides, own = [before[n].guide for n in numbers], [errors[n] for n in numbers]
        found |= zip(numbers, _sampled(dike, guides, own, learning=0), strict=True)
    return [found[number] for number in range(len(cases))]


def _groups(cases: Sequence[Case]) -> list[list[int]]:
    """The numbers of cases that have the same variables, in parts that fit in memory."""
    alike = positions((case.model.name, signature(case), case.load_variables) for case in cases)
    parts = (np.array_split(own, -(-len(own) // _CASES_AT_ONCE)) for own in alike.values())
    return [part.tolist() for own in parts for part in own]


def _sampled(
    dike: Dike, guides: Sequence[Guide | None], errors: Sequence[float | None], learning: int
) -> list[Simulation]:
    spots = spots_apart(dike.cases, [min(e.spots, MOST_SPOTS) if e else 1 for e in guides])
    samplers = []
    for number, (case, guide, error) in enumerate(zip(dike.cases, guides, errors, strict=True)):
        if guide:
            generator = np.random.default_rng(int(digest(case.seed, error, learning), 16))
            samplers.append(
                _Sampler(number, guide, prior_of(dike, number), generator, error, learning)
            )
    while busy := [each for each in samplers if not each.is_done]:
        orders = [each.order() for each in busy]
        fitting = np.cumsum([order.count for order in orders]).searchsorted(_DRAWS_AT_ONCE)
        found = Round(dike, spots, orders[: fitting + 1]).samples()
        for sampler, sample in zip(busy, found, strict=False):
            sampler.take(sample)

    designs = designs_of(dike, {each.number: (each.evidence, each.guide) for each in samplers})
    results = [Simulation.none(case) for case in dike.cases]
    for each in samplers:
        results[each.number] = _result(dike.cases[each.number], each, designs.get(each.number))
    return results


def _result(case: Case, sampler: _Sampler, design: Design | None) -> Simulation:
    guide = sampler.guide
    # Chance can take an estimate past bounds that the truth cannot cross.
    cross_section = _possible(sampler.cross_section)
    probability = max(_possible(sampler.section), cross_section)
    return Simulation(
        case.key,
        probability,
        sampler.section.error,
        cross_section,
        sampler.cross_section.error,
        _curve_flag(case) or sampler.flag_reason,
        min(guide.spots, MOST_SPOTS),
        guide.proposal.as_bytes(),
        guide.storm,
        list(vars(design).values()) if design else [],
    )


def _curve_flag(case: Case) -> str:
    return "" if case.scenario.converged else "its fragility curve did not converge"


def _possible(tally: Tally) -> float:
    return min(max(tally.mean, 0.0), 1 - tally.error / 2)

"""One case while it is being sampled: how much more to draw, what it learns, and when to stop."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...reliability.arrays import Floats, Ints
from ...reliability.proposal import Points, Prior
from .design import Evidence
from .draws import Order
from .estimator import Sample
from .guide import Guide, extended
from .spots import MOST_SPOTS
from .tally import Tally, error_for

# Standard errors of β. A case that is costly or seldom matters is rough until its ring asks.
ERROR, ROUGH_ERROR, FLAG_ABOVE = 0.009, 0.02, 0.03
NO_MATTER = 1e-20  # Per year. Below it, any estimate will do.

_SELDOM_MATTERS = 3e-6  # Per year.
_PILOT, _FIRST_ROUND, _LARGEST_ROUND, _MOST_DRAWS = 512, 1024, 2**15, 2**20
_MOST_EVALUATIONS = 3e8  # Draws times spots: a few minutes for one section.
_COSTLY, _VERY_COSTLY = 3e6, 3e7  # Draws times spots: about a second, and ten.
_MOST_ROOM = 2.0  # A very costly case may have up to so many times the error that is asked.
_MOST_EXTENSIONS, _OUTLIERS_AT_ONCE = 10, 3
_OUTLIER = 25.0  # Times the mean weight.
_LIKELY = 0.7  # A probability above which it pays to weigh the draws that hold too.
_UNDEFINED = 0.002  # The part of the failures in which Z may be no number.


@dataclass
class Sampler:
    """Each round is unbiased whatever was learned before it, so their draws can be pooled.

    Attributes
    ----------
    number, blocks
        Of the case in its `Dike`; and the number of time blocks in a year.
    asked_error
        The standard error of β, if its ring has asked for one.
    learning
        How many rounds are yet to serve for learning alone.
    dropped
        The heaviest draws of the rounds that were dropped because of them, each with its value
        times the density that drew it.
    """

    number: int
    guide: Guide
    prior: Prior
    blocks: float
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
    dropped: list[tuple[Points, Floats]] = field(default_factory=list)

    def order(self) -> Order:
        """As many draws as seem to be lacking, but no leap that learning could have spared."""
        if self.learning:
            count = _PILOT * 2 ** (self.draws // (4 * _PILOT)).bit_length()
        elif not self.section.count:
            count = _FIRST_ROUND
        else:
            count = max(self.section.count * (1.1 * min(self._shortfall(), 3.0) ** 2 - 1), _PILOT)
        most = min(_LARGEST_ROUND, max(_FIRST_ROUND, _MOST_EVALUATIONS / 16 / self.guide.spots))
        proposal = self.guide.proposal
        return Order(self.number, proposal, int(min(count, most)), self.generator, self.is_likely)

    def take(self, sample: Sample) -> None:
        """Count a round, and learn from it."""
        self.draws += len(sample.section)
        if not self.learning:
            # Where nearly all years fail, the scatter of an estimate of 1 is nearly all of it.
            of_one, of_all = (ones - 1 if self.is_likely else 0.0 for ones in sample.ones)
            self.cross_section.add(sample.cross_section - of_one)
            self.section.add(sample.section - of_all)
            self.undefined.add(sample.undefined)
            self.evidence.add(sample, self.guide.proposal, self.prior)
        elif sample.section.any() or self.guide.seen < NO_MATTER:
            self.learning -= 1
        if not self.section.count:
            self.is_likely = bool(sample.cross_section.mean() > _LIKELY)
        # A ring draws from the proposal again, but one that was good at once needs no last lesson.
        was_easy = self.draws <= _PILOT + _FIRST_ROUND and self.is_done
        if (sample.section > 0).any() and not was_easy:
            self._learn(sample)

    @property
    def is_done(self) -> bool:
        if self.draws >= min(_MOST_DRAWS, _MOST_EVALUATIONS / self.guide.spots):
            return True
        return bool(self.section.count) and (self._is_negligible() or self._shortfall() <= 1)

    @property
    def flag_reason(self) -> str:
        """Why its result is not to be relied on, if it is not."""
        if self.undefined.mean > _UNDEFINED * self.section.mean:
            return "its limit state is no number in a part of the years that matters"
        if self.section.count and self._is_negligible():
            return ""
        if self.guide.spots > MOST_SPOTS:
            return f"it is too long for its correlation lengths: over {MOST_SPOTS:,} spots"
        for tally in (self.section, self.cross_section):
            if tally.mean <= 0 or not self.error_of(tally) < error_for(tally.mean, FLAG_ABOVE):
                return f"its simulation did not settle in {self.draws:,} draws"
        return ""

    def error_of(self, tally: Tally) -> float:
        """Its standard error, with what the dropped draws would weigh if they came again."""
        weights: list[float] = []
        for points, values in self.dropped:
            ratios = self.guide.proposal.ratios(points, self.prior, self.blocks)
            weights += (values / ratios.sum(axis=1)).tolist()
        of_section = math.hypot(*weights) / max(tally.count, 1)
        return math.hypot(tally.error, of_section * (tally.mean / (self.section.mean or 1.0)))

    def _wanted_error(self, probability: float) -> float:
        if self.asked_error:
            room = (self.draws * self.guide.spots / _VERY_COSTLY) ** 0.5
            return self.asked_error * min(max(room, 1.0), _MOST_ROOM)
        return ERROR if probability > _SELDOM_MATTERS and not self._is_costly() else ROUGH_ERROR

    def _is_costly(self) -> bool:
        return self.draws * self.guide.spots > _COSTLY

    def _shortfall(self) -> float:
        """How many times too large the errors are. The cross-section's may be a little larger."""
        wanted = self._wanted_error(self.section.mean)
        at_one_spot = ROUGH_ERROR if self._is_costly() else 1.25 * max(wanted, ERROR)
        aims = (self.section, wanted), (self.cross_section, at_one_spot)
        if min(tally.mean for tally, _ in aims) <= 0:
            return math.inf
        return max(self.error_of(tally) / error_for(tally.mean, aim) for tally, aim in aims)

    def _is_negligible(self) -> bool:
        found = self.section.mean + 3 * self.section.error
        return (found if found > 0 else self.guide.seen) < NO_MATTER

    def _learn(self, sample: Sample) -> None:
        rows, of_years, weights = _lessons(sample)
        points, ratios = sample.points[sample.weighed[rows]], sample.ratios[rows]
        # The mixture as a whole must not run after a few heavy draws.
        tamed = np.minimum(weights, _OUTLIER / len(weights))
        proposal = self.guide.proposal.improved(points, tamed, ratios, self.prior)

        # One draw that alone makes over half the error that is allowed has found something.
        mean = float(np.clip(sample.section.mean(), 1e-300, 0.5))
        allowed = error_for(mean, self._wanted_error(mean)) / mean
        heaviest = np.argsort(-of_years, kind="stable")[:_OUTLIERS_AT_ONCE]
        outliers = heaviest[of_years[heaviest] > max(_OUTLIER / len(weights), 0.6 * allowed)]
        if outliers.size and self.extensions < _MOST_EXTENSIONS:
            part = float(np.clip(of_years[outliers].sum(), 0.05, 0.4))
            proposal = extended(proposal, points[outliers], ratios[outliers], part, self.prior)
            self.extensions += 1
            if of_years[outliers[0]] > 2 * allowed:
                values = sample.section[sample.weighed[rows[outliers]]]
                self.dropped.append((points[outliers], values * ratios[outliers].sum(axis=1)))
                self._start_again()
        self.guide = replace(self.guide, proposal=proposal)

    def _start_again(self) -> None:
        """The better proposal finds what the outlier found, without its scatter."""
        self.section, self.cross_section, self.undefined = Tally(), Tally(), Tally()
        self.evidence, self.learning = Evidence(), 1


def _lessons(sample: Sample) -> tuple[Ints, Floats, Floats]:
    """Which weighed draws to learn from, their parts of the failing years, and their weights.

    The section counts most, and the cross-section some. Blocks that fail and are not the first get
    up to a third, since they show where else a first one may lie.
    """

    def parts(values: Floats) -> Floats:
        own = np.maximum(values[sample.weighed], 0.0)
        return own / max(own.sum(), 1e-300)

    later = 0.35 * (1 - sample.cross_section.sum() / max(sample.in_blocks.sum(), 1e-300))
    of_years = (1 - later) * (0.8 * parts(sample.section) + 0.2 * parts(sample.cross_section))
    weights = of_years + later * parts(sample.in_blocks)
    rows = np.flatnonzero(weights > 0)
    return rows, of_years[rows], weights[rows]

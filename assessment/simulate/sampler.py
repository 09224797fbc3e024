"""One case while it is being sampled: how much more to draw, what it learns, and when to stop."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...reliability.arrays import Floats, Ints
from ...reliability.noise import name_of
from ...reliability.proposal import Points, Prior
from ...reliability.proposal_batch import ratios_of
from .components import extended
from .design import Evidence
from .draws import Order
from .estimator import Sample
from .guide import Guide
from .spots import MOST_SPOTS
from .tally import Tally, error_for

# Standard errors of β. A case is rough until its ring asks for more.
ROUGH_ERROR, FLAG_ABOVE = 0.02, 0.03
NO_MATTER = 1e-20  # Per year. Below it, any estimate will do.

_PILOT, _LEAST_ROUND, _LARGEST_ROUND, _MOST_DRAWS = 384, 320, 2**15, 2**20
_MOST_EVALUATIONS = 3e8  # Draws times spots: a few minutes for one section.
# A case that needs more work than this may have a larger error: draws times `Guide.cost`.
_COSTLY_IF_ROUGH, _COSTLY = 1500, 300_000
_LARGEST_ERROR, _MOST_ROOM = 0.029, 2.0
_LARGEST_LEAP = 1.8  # Times the precision, in one round.
_AT_ONE_SPOT = 0.0125  # The finest error that a cross-section needs.
_MOST_EXTENSIONS, _OUTLIERS_AT_ONCE = 10, 3
_UNSEEN = 1.5  # Times the heaviest draw so far.
_OUTLIER = 25.0  # Times the mean weight.
LIKELY = 0.7  # A probability above which it pays to weigh the draws that hold too.
_UNDEFINED = 0.002  # The part of the failures in which Z may be no number.


@dataclass
class Sampler:
    """Each round is unbiased whatever was learned before it, so their draws can be pooled.

    Attributes
    ----------
    number
        Of the case in its `Dike`.
    asked_error
        The standard error of β.
    is_learning
        Whether the next round may have to serve for learning alone.
    dropped
        The heaviest draws of the rounds that were dropped because of them, each with its value
        times the density that drew it.
    """

    number: int
    guide: Guide
    prior: Prior
    seed: str
    asked_error: float
    is_learning: bool = True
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
        if self.is_learning:
            count = _PILOT * 2 ** (self.draws // (4 * _PILOT)).bit_length()
        elif not self.section.count:
            count = max(_LEAST_ROUND, self.draws // 2)
        else:
            leap = _LARGEST_LEAP * (ROUGH_ERROR / self.asked_error) ** 0.5
            lacking = self.section.count * (1.1 * min(self._shortfall(), leap) ** 2 - 1)
            count = max(lacking, _LEAST_ROUND)
        most = min(_LARGEST_ROUND, max(_PILOT, _MOST_EVALUATIONS / 16 / self.guide.spots))
        proposal, seed = self.guide.proposal, name_of(self.seed, self.draws)
        return Order(self.number, proposal, int(min(count, most)), seed, self.is_likely)

    def take(self, sample: Sample) -> None:
        """Count a round, and learn from it."""
        may_do = self.guide.is_plain and not self.draws
        self.draws += len(sample.section)
        if may_do or not self.is_learning:
            # Where nearly all years fail, the scatter of an estimate of 1 is nearly all of it.
            of_one, of_all = sample.ones - 1 if self.is_likely else (0.0, 0.0)
            self.cross_section.add(sample.cross_section - of_one)
            self.section.add(sample.section - of_all)
            self.undefined.add(sample.undefined)
            self.evidence.add(sample, self.guide.proposal, self.prior)
        if self.is_done and not self._outliers(sample, _lessons(sample)[1]).size:
            return
        if self.is_learning:
            self._start_again()
            self.is_learning = not (sample.section.any() or self.guide.seen < NO_MATTER)
        if not self.section.count:
            self.is_likely = bool(sample.cross_section.mean() > LIKELY)
        if (sample.section > 0).any():
            self._learn(sample)

    @property
    def is_done(self) -> bool:
        if self.draws >= min(_MOST_DRAWS, _MOST_EVALUATIONS / self.guide.spots):
            return True
        return bool(self.section.count) and (
            self._shortfall() <= 1 or (self.draws > 0 and self._is_negligible())
        )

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
        """Its standard error, with what the dropped draws would weigh if they came again.

        Few draws have mostly missed the heaviest that there are, so one more is allowed for.
        """
        weights: list[float] = []
        for points, values in self.dropped:
            ratios = ratios_of(self.guide.proposal, self.prior, points)
            weights += (values / ratios.sum(axis=1)).tolist()
        of_section = math.hypot(*weights) / max(tally.count, 1)
        unseen = _UNSEEN * tally.heaviest / max(tally.count, 1)
        of_dropped = of_section * (tally.mean / (self.section.mean or 1.0))
        return math.hypot(tally.error, unseen, of_dropped)

    @property
    def _wanted_error(self) -> float:
        costly = _COSTLY if self.asked_error < ROUGH_ERROR else _COSTLY_IF_ROUGH
        room = min(max(self.draws * self.guide.cost / costly, 1.0) ** 0.5, _MOST_ROOM)
        return min(self.asked_error * room, _LARGEST_ERROR)

    def _shortfall(self) -> float:
        """How many times too large the errors are. The cross-section's may be a little larger."""
        wanted = self._wanted_error
        at_one_spot = min(max(1.4 * wanted, _AT_ONE_SPOT), _LARGEST_ERROR)
        aims = (self.section, wanted), (self.cross_section, at_one_spot)
        if min(tally.mean for tally, _ in aims) <= 0:
            return math.inf
        return max(self.error_of(tally) / error_for(tally.mean, aim) for tally, aim in aims)

    def _is_negligible(self) -> bool:
        found = self.section.mean + 3 * self.section.error
        return (found if found > 0 else self.guide.seen) < NO_MATTER

    def _learn(self, sample: Sample) -> None:
        rows, weights = _lessons(sample)
        points = sample.points[rows]
        ratios = ratios_of(self.guide.proposal, self.prior, points)
        # The mixture as a whole must not run after a few heavy draws.
        tamed = np.minimum(weights, _OUTLIER / len(weights))
        proposal = self.guide.proposal.improved(points, tamed, ratios, self.prior)

        if (outliers := self._outliers(sample, weights)).size:
            part = float(np.clip(weights[outliers].sum(), 0.05, 0.4))
            proposal = extended(proposal, points[outliers], ratios[outliers], part, self.prior)
            self.extensions += 1
            if weights[outliers[0]] > 2 * self._allowed(sample):
                values = sample.section[sample.weighed[rows[outliers]]]
                self.dropped.append((points[outliers], values * ratios[outliers].sum(axis=1)))
                # The better proposal finds what the outlier found, without its scatter.
                self._start_again()
                self.is_learning = True
        self.guide = replace(self.guide, proposal=proposal)

    def _allowed(self, sample: Sample) -> float:
        """The part of a round's sum that would make all the error that is allowed."""
        mean = min(max(float(sample.section.mean()), 1e-300), 0.5)
        rounds = max(self.section.count / len(sample.section), 1.0)
        return rounds * error_for(mean, self._wanted_error) / mean

    def _outliers(self, sample: Sample, weights: Floats) -> Ints:
        """One draw that alone makes over half of that has found something."""
        least = max(_OUTLIER / max(len(weights), 1), 0.6 * self._allowed(sample))
        heavy = np.flatnonzero((weights > least) & (self.extensions < _MOST_EXTENSIONS))
        return heavy[np.argsort(-weights[heavy], kind="stable")[:_OUTLIERS_AT_ONCE]]

    def _start_again(self) -> None:
        self.section, self.cross_section, self.undefined = Tally(), Tally(), Tally()
        self.evidence = Evidence()


def _lessons(sample: Sample) -> tuple[Ints, Floats]:
    """Which weighed draws to learn from, and their parts of the failing years.

    The section counts most, and the cross-section some.
    """

    def parts(values: Floats) -> Floats:
        own = np.maximum(values[sample.weighed], 0.0)
        return own / max(own.sum(), 1e-300)

    weights = 0.8 * parts(sample.section) + 0.2 * parts(sample.cross_section)
    rows = np.flatnonzero(weights > 0)
    return rows, weights[rows]

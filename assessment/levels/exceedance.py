"""From weighted base periods to the level that has a given probability, and its error."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...reliability.arrays import Floats, Ints
from ...reliability.proposal import Points
from ..simulate.tally import Tally
from .periods import Round

# Standard errors of a level [m or s] and, relatively, of its frequency; one of a pair must be met.
FINE, ENOUGH = (0.003, 0.015), (0.01, 0.04)

_VAGUE = 0.1  # With a frequency less sure than this, the error of the level is itself not known.
_REACH = 3.0  # Standard errors of the frequency, over which that of the level is measured.
_UNDEFINED = 0.002  # The part of the probability in which the quantity may be no number.


@dataclass(frozen=True)
class Witnesses:
    """Blocks that are known to pass the levels above `before` up to `values`, but were not drawn.

    `chances` is how much probability may lie round each without the draws showing it.
    """

    points: Points
    values: Floats
    before: Floats
    chances: Floats

    def __add__(self, other: "Witnesses") -> "Witnesses":
        of_points = zip(vars(self.points).values(), vars(other.points).values(), strict=True)
        return Witnesses(
            Points(*map(np.concatenate, of_points)),
            np.append(self.values, other.values),
            np.append(self.before, other.before),
            np.append(self.chances, other.chances),
        )

    def __getitem__(self, rows: Ints) -> "Witnesses":
        return Witnesses(*(each[rows] for each in vars(self).values()))

    def at_most(self, chances: Floats) -> "Witnesses":
        """The same, given what a single draw at each would count for."""
        return replace(self, chances=np.minimum(self.chances, chances))

    def passing(self, level: float) -> Floats:
        """What each may add to the probability of passing a level."""
        return self.chances * ((self.before < level) & (level <= self.values))


@dataclass(frozen=True)
class Exceedance:
    """The probability that a period passes a level above `floor`, from rounds of draws.

    `searched` is the lowest level to which the ways were looked for.
    """

    rounds: tuple[Round, ...]
    floor: float
    searched: float
    unseen: Witnesses

    @property
    def count(self) -> int:
        return sum(each.count for each in self.rounds)

    @property
    def likeliest(self) -> float:
        """The highest probability of which the level is known."""
        return float(self._line[1].max(initial=0.0))

    def level(self, chance: float) -> float:
        """The highest level that is passed with this probability; −∞ beyond `likeliest`."""
        levels, probabilities = self._line
        return float(levels[probabilities.searchsorted(chance)])

    def level_near(self, chance: float) -> float:
        """The same, or else the lowest level that is known."""
        return max(self.level(min(chance, self.likeliest)), self.floor)

    def error(self, level: float) -> float:
        """The standard error of the probability of passing a level.

        The scatter of the draws says nothing of a place where none has come. So the heaviest
        witness counts as one more draw. A draw at the level itself counts too.
        """
        tally = Tally()
        for each in self.rounds:
            values = np.zeros(each.count)
            values[each.places] = each.passing(level)
            tally.add(values)
        return math.hypot(tally.error, self.unseen.passing(level).max(initial=0.0))

    def without_outliers(self, chance: float) -> "Exceedance":
        """With no draw that alone counts for more than this probability."""
        most = chance * self.count
        rounds = (replace(each, weights=np.minimum(each.weights, most)) for each in self.rounds)
        return replace(self, rounds=tuple(rounds))

    @cached_property
    def _line(self) -> tuple[Floats, Floats]:
        """Falling levels, and the rising probabilities of passing them."""
        values, before, weights = (
            np.concatenate([getattr(each, name) for each in self.rounds])
            for name in ("values", "before", "weights")
        )
        ends = np.isfinite(before) & (before >= self.floor)
        levels, steps = np.append(values, before[ends]), np.append(weights, -weights[ends])
        order = np.argsort(-levels)
        probabilities = np.maximum.accumulate(np.cumsum(steps[order])) / self.count
        return np.append(levels[order], -np.inf), probabilities


@dataclass(frozen=True)
class Estimate:
    """A level with its standard error [m or s].

    `relative` is the standard error of its frequency, and `rise` how much the level changes with a
    factor e in that frequency. `is_searched` says that the ways to reach it were looked for.
    """

    level: float
    error: float
    relative: float
    rise: float
    is_defined: bool
    is_searched: bool

    def shortfall(self, wanted: tuple[float, float]) -> float:
        """How many times too large the error is. A jump in the line is all error, and never met."""
        if not math.isfinite(self.error + self.rise):
            return math.inf
        allowed = max(wanted[0], wanted[1] * self.rise)
        return max(self.error / allowed, self.relative / _VAGUE)

    @property
    def converged(self) -> bool:
        return self.is_defined and self.is_searched and self.shortfall(ENOUGH) <= 1


def estimate(line: Exceedance, chance: float) -> Estimate:
    """The level that a period passes with this probability.

    Its error comes from the levels that the error of the probability leaves open. That needs no
    slope: it is 0 on a plateau, and wide where the line may jump.
    """
    level = line.level(chance)
    if not math.isfinite(level):
        return Estimate(
            level, math.inf, math.inf, math.inf, is_defined=level < 0, is_searched=False
        )
    relative = line.error(level) / chance
    spread = math.exp(min(_REACH * relative, 50.0))
    higher, lower = line.level(chance / spread), line.level_near(chance * spread)
    # Where the draws may have missed all that matters, the level may be that of the witness.
    is_telling = line.unseen.passing(level) > chance / _REACH
    higher = line.unseen.values[is_telling].max(initial=higher)
    return Estimate(
        level=level,
        error=float(max(higher - level, level - lower)) / _REACH,
        relative=relative,
        rise=line.level(chance * math.exp(-0.75)) - line.level(chance * math.exp(0.25)),
        is_defined=line.level(_UNDEFINED * chance) < math.inf,
        is_searched=line.searched <= higher,
    )

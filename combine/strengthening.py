"""What it would help to strengthen parts of a series system. A strengthened part never fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..reliability.arrays import Bools, Floats, Ints

_STRIDE = 4.0  # A sample serves until the probability is so many times lower.
_NONE = 1e-3  # Of the target. Parts that are all safer than this are not worth a sample.


@dataclass(frozen=True)
class Advice:
    """Parts go by their number.

    Attributes
    ----------
    gains
        The part of the probability that goes if each alone is strengthened.
    target, chosen, strengthened
        The mildest norm that the system misses, if any; parts that would meet it if they were
        strengthened; and the probability then.
    """

    gains: Floats
    target: float | None = None
    chosen: Sequence[int] = ()
    strengthened: float | None = None


@dataclass(frozen=True)
class Failures:
    """Weighted draws, with ln of the probability that each part survives each."""

    weights: Floats
    log_safe: Floats

    def probability(self, kept: Bools) -> float:
        """Of the system of these parts."""
        return float(self.weights @ -np.expm1(self.log_safe @ kept))

    def scaled(self, probability: float) -> "Failures":
        """So that the whole system has a probability that is known better."""
        own = self.probability(np.ones(self.log_safe.shape[1], dtype=bool))
        return Failures(self.weights * probability / max(own, 1e-300), self.log_safe)

    def gains(self) -> Floats:
        """The part of the probability that goes with each: where it alone fails."""
        others = np.exp(self.log_safe.sum(axis=1, keepdims=True) - self.log_safe)
        alone = self.weights @ (others * -np.expm1(self.log_safe))
        return alone / max(self.probability(np.ones(len(alone), dtype=bool)), 1e-300)


def smallest_set(
    each: Floats, target: float, whole: Failures, sample: Callable[[Bools], Failures]
) -> tuple[Ints, float]:
    """Few parts whose strengthening meets a target, and the probability that is then left.

    `each` has the parts' own probabilities, `whole` has draws of their system, and `sample` gives
    those of some. A part above the target must go. Of the rest, the one with the largest share of
    the failures goes next. Its gain would be a poor guide: of two that fail together, neither has
    any.
    """
    kept, drawn = each <= target, whole
    floor = whole.probability(np.ones_like(kept)) / _STRIDE
    while each[kept].sum() > _NONE * target:
        if drawn.probability(kept) < floor:
            drawn = sample(kept)
            floor = drawn.probability(kept) / _STRIDE
        log_safe, gone = drawn.log_safe @ kept, []
        chances = sparse.csc_array(-np.expm1(drawn.log_safe))
        while (left := (failing := drawn.weights * -np.expm1(log_safe)).sum()) > max(target, floor):
            shares = (failing / np.maximum(chances @ kept, 1e-300)) @ chances * kept
            gone.append(int(shares.argmax()))
            kept[gone[-1]], log_safe = (
                False,
                np.minimum(log_safe - drawn.log_safe[:, gone[-1]], 0.0),
            )
        if left <= target:
            for part in gone[-2::-1]:  # Those that went later may have made it needless.
                if drawn.weights @ -np.expm1(again := log_safe + drawn.log_safe[:, part]) <= target:
                    kept[part], log_safe = True, again
            return np.flatnonzero(~kept), drawn.probability(kept)
        floor = np.inf
    return np.flatnonzero(~kept), float(each[kept].sum())

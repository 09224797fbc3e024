"""From probabilities to a verdict, as Deltares' assembly kernel (2023) and Riskeer do it."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

# The share ω of each in the norm of a ring of dikes.
MAIN_MECHANISMS = {
    "height": 0.24,
    "piping": 0.24,
    "stability": 0.04,
    "revetment": 0.10,
    "closing": 0.04,
    "structure piping": 0.02,
    "structure strength": 0.02,
    "dune": 0.0,
    "other": 0.30,
}


class Bound(NamedTuple):
    """The largest probability of a category, as one of the two norms · times / over."""

    norm: str
    times: int = 1
    over: int = 1


class Categories(NamedTuple):
    """The categories that have a bound, from safe to weak, and the one beyond the last bound."""

    bounds: Mapping[str, Bound]
    last: str


RING_CATEGORIES = Categories(
    {
        "A+": Bound("signal_value", over=30),
        "A": Bound("signal_value"),
        "B": Bound("lower_limit"),
        "C": Bound("lower_limit", times=30),
    },
    last="D",
)
SECTION_CATEGORIES = Categories(
    {
        "+III": Bound("signal_value", over=1000),
        "+II": Bound("signal_value", over=100),
        "+I": Bound("signal_value", over=10),
        "0": Bound("signal_value"),
        "-I": Bound("lower_limit"),
        "-II": Bound("lower_limit", times=10),
    },
    last="-III",
)


@dataclass(frozen=True)
class Norms:
    """The signal value and the lower limit of a ring, as probabilities per year."""

    signal_value: float
    lower_limit: float

    def ring_category(self, probability: float) -> str:
        """A+ to D. A bound belongs to the better category.

        Examples
        --------
        >>> Norms(1 / 30000, 1 / 10000).ring_category(5e-5)
        'B'
        """
        return self._category(probability, RING_CATEGORIES)

    def missed_by(self, probability: float) -> float | None:
        """The mildest norm that a ring with this probability does not meet, if any."""
        return next((e for e in (self.lower_limit, self.signal_value) if probability > e), None)

    def section_category(self, probability: float) -> str:
        """+III to -III, for one section and mechanism."""
        return self._category(probability, SECTION_CATEGORIES)

    def bounds(self, categories: Categories) -> dict[str, float]:
        """The largest probability per year of each category but the last."""
        return {
            name: getattr(self, bound.norm) * bound.times / bound.over
            for name, bound in categories.bounds.items()
        }

    def _category(self, probability: float, categories: Categories) -> str:
        within = (name for name, bound in self.bounds(categories).items() if probability <= bound)
        return next(within, categories.last)


def budget(mains: Collection[str]) -> dict[str, float]:
    """ω for a ring with these main mechanisms: one of dikes, of dunes, or of both."""
    if "dune" not in mains:
        return MAIN_MECHANISMS
    if set(mains) <= {"dune", "other"}:
        return {"dune": 0.70, "other": 0.30}
    return MAIN_MECHANISMS | {"dune": 0.10, "other": 0.20}


def length_factor(main: str, metres: float, structures: int) -> float | None:
    """The usual N in ω·norm/N, the requirement for a cross-section, where there is one.

    `metres` is the ring's length, and `structures` counts those of the mechanism.

    Examples
    --------
    >>> round(length_factor("piping", 10_000, 0), 2), length_factor("stability", 10_000, 0)
    (14.33, 7.6)
    """
    return {
        "height": 2.0 if structures else None,
        "piping": 1 + 0.4 * metres / 300,
        "stability": 1 + 0.033 * metres / 50,
        "revetment": 4.0,
        "closing": max(1.0, structures / 2),
        "structure strength": 3.0,
        "dune": 2.0,
    }.get(main)


def independent_union(probabilities: Iterable[float]) -> float:
    """1 − Π (1 − P)."""
    return -math.expm1(sum(math.log1p(-p) if p < 1 else -math.inf for p in probabilities)) + 0.0


def assembled(mechanisms: Mapping[str, float], correlated: Collection[str]) -> float:
    """The official probability of a ring. Correlated mechanisms count once, as their maximum."""
    group = max((p for name, p in mechanisms.items() if name in correlated), default=0.0)
    return independent_union(
        [group, *(p for name, p in mechanisms.items() if name not in correlated)]
    )

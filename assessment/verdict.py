"""From probabilities to a verdict, as Deltares' assembly kernel (2023) and Riskeer do it."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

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
        signal, limit = self.signal_value, self.lower_limit
        bounds = {"A+": signal / 30, "A": signal, "B": limit, "C": 30 * limit}
        return _first_within(probability, bounds, "D")

    def section_category(self, probability: float) -> str:
        """+III to -III, for one section and mechanism."""
        signal, limit = self.signal_value, self.lower_limit
        bounds = {"+III": signal / 1000, "+II": signal / 100, "+I": signal / 10, "0": signal}
        return _first_within(probability, bounds | {"-I": limit, "-II": 10 * limit}, "-III")


def _first_within(probability: float, bounds: dict[str, float], last: str) -> str:
    return next((name for name, bound in bounds.items() if probability <= bound), last)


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

"""From a probability to a category, as Deltares' assembly kernel (2023) does it."""

from dataclasses import dataclass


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

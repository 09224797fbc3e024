"""What can be set for a method."""

from dataclasses import dataclass

CHOICES = {
    "importance": ("shift", "variance"),
    "design_point": ("centre", "angles", "nearest"),
    "start": ("origin", "sampling"),
}


@dataclass(frozen=True)
class Options:
    """Each method reads those that concern it.

    Attributes
    ----------
    error
        The standard error of β at which sampling stops; by default the method's own.
    draws
        A fixed number of draws, in place of that rule.
    most
        The most draws before a result is flagged.
    most_runs
        The most runs that dynamic bounds keeps. Beyond them, comparing costs more than it saves.
    importance
        Importance sampling shifts the draws to the design point, or increases their variance.
        Dynamic bounds uses neither unless it is set.
    design_point
        How α follows from draws.
    start, iterations
        Of FORM.
    """

    error: float | None = None
    draws: int | None = None
    most: int = 100_000_000
    most_runs: int = 5000
    importance: str | None = None
    design_point: str = "centre"
    start: str = "origin"
    iterations: int = 40

    def error_or(self, default: float = 0.005) -> float:
        return self.error or default

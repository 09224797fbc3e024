"""Slow loads: a discharge or lake level that rises to one peak in each base period, and falls.

Source: Hydra-Ring scientific documentation (2013), §2.5.2 and §3.3.4.
"""

from dataclasses import dataclass

import numpy as np

from ..reliability.arrays import Floats, Numbers
from ..reliability.distributions import Distribution, normal_from_exponential, standard_exponential
from .curves import Curve


@dataclass(frozen=True)
class Hydrograph:
    """A trapezium for each peak.

    Attributes
    ----------
    hours
        The base duration T_m.
    top
        The duration T_p of the top [h] against the peak. Its first level is the trapezium's base.
    durations
        For FBC: the mean duration N(q) [h] for which a level is exceeded, if it is known.
    """

    hours: float
    top: Curve
    durations: Curve | None = None

    @property
    def shortest_top(self) -> float:
        """As a part of the base period."""
        return min(self.top.y) / self.hours

    def check(self) -> None:
        """Raise `ValueError` with the rule that it breaks, if any."""
        for hours in self.top.y:
            if not 0 <= hours <= self.hours:
                raise ValueError(
                    f"a top of {hours:g} hours does not fit in a base period of {self.hours:g}. "
                    "Correct one of them."
                )
        if self.durations and min(self.durations.y) <= 0:
            raise ValueError(f"a duration is {min(self.durations.y):g} hours, but must be above 0.")

    def at(self, peak: Floats, phase: Numbers) -> Floats:
        """The value that is exceeded during the part `phase` of the period, (2.195) and (2.210).

        A peak below the base gives the base.

        Examples
        --------
        >>> wave = Hydrograph(720.0, Curve((1000.0,), (72.0,)))
        >>> wave.at(np.array(5000.0), np.array([0.05, 0.55, 1.0])).round().tolist()
        [5000.0, 3000.0, 1000.0]
        """
        base, limbs = self.top.x[0], 1 - self.top.held(peak) / self.hours
        height = np.minimum((1 - phase) / np.maximum(limbs, 1e-12), 1.0)
        return base + height * np.maximum(peak - base, 0.0)

    def block_hours(self, level: Floats, peaks: Distribution) -> Floats:
        """N(q), log-linear between its points; else that of the trapezia, (3.14) and (3.15)."""
        if self.durations:
            return np.exp(np.interp(level, self.durations.x, np.log(self.durations.y)))
        beyond = -np.log((np.arange(32) + 0.5) / 32)  # Equally likely peaks above the level.
        start = standard_exponential(np.clip(peaks.normal(level), -8.0, 30.0))
        peak = peaks.value(normal_from_exponential(start[..., None] + beyond))
        below = (peak - level[..., None]) / np.maximum(peak - self.top.x[0], 1e-12)
        top = self.top.held(peak)
        return (top + (self.hours - top) * np.clip(below, 0.0, 1.0)).mean(axis=-1)

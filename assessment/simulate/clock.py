"""A region's year as time blocks, and the order in which those are looked at.

A year that fails in several blocks must count once. So its blocks are ranked, and only the first
that fails counts. Any fixed order gives the right answer. This one puts the worst loads first, so
that a failing block mostly has none before it. It depends on the region alone, and so serves a
cross-section and a ring alike.

The rank of a block is the number of blocks a year that are expected to be worse: by its highest
fast load, or by its highest slow load and its distance from the peak, whichever is fewer.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...loadmodels.statistics import LoadModel
from ...loadmodels.weather import Weather
from ...reliability.arrays import Floats, Ints
from ...reliability.noise import Calendar, name_of
from ...reliability.normal import cdf
from ...reliability.plane import Variable

# What is no worse for being higher.
_HARMLESS = ("prediction_error", "surge_phase", "uncertainty_u", "height_u", "period_u")


@dataclass(frozen=True)
class Clock:
    """So many base periods a year, with so many blocks each; without slow loads it has one.

    `main_loads` rank the blocks: the loads that depend on no other, and the wind.
    """

    periods: float
    blocks: float
    main_loads: tuple[Variable, ...]

    @classmethod
    def of(cls, model: LoadModel) -> "Clock":
        """The clock of a region."""
        main: dict[str, Variable] = {}
        for direction in model.occurring:
            weather = Weather.of(model, tuple(model.variables), direction, False)
            own = {each.name: each for each in weather.variables}
            for link in weather.chain:
                quantity = model.variables[link.name].quantity
                leads = link.statistic.parent is None or quantity == "wind_speed"
                if leads and link.own in own and quantity not in _HARMLESS:
                    main[link.own] = own[link.own]
        weather = Weather.of(model, tuple(model.variables), model.occurring[0], False)
        loads = tuple(main[name] for name in sorted(main)) or weather.variables
        if weather.blocks == 1:
            return cls(1.0, model.blocks_per_year, loads)
        # Rounding must not add a period that hardly ever occurs.
        return cls(round(model.blocks_per_year / weather.blocks, 9), weather.blocks, loads)

    @property
    def blocks_per_year(self) -> float:
        return self.periods * self.blocks

    @property
    def slots(self) -> int:
        """The most blocks that a period can have."""
        return math.ceil(self.blocks)

    @property
    def times(self) -> int:
        """The most blocks that a year can have."""
        return math.ceil(self.periods) * self.slots

    @cached_property
    def is_slow(self) -> bool:
        return any(each.lasting for each in self.main_loads)

    @cached_property
    def calendar(self) -> Calendar:
        """What the compiled ranking of a year needs to know."""
        fast = [name_of("load", e.name) for e in self.main_loads if not e.lasting]
        slow = [name_of("load", e.name) for e in self.main_loads if e.lasting]
        names = np.array(fast, dtype=np.uint64), np.array(slow, dtype=np.uint64)
        return Calendar(float(self.periods), float(self.blocks), *names)

    @cached_property
    def phase_ends(self) -> Floats:
        """The phases of a period, in blocks from its peak. Each is twice as long as the last."""
        starts = 2 ** np.arange(12) - 1 if self.is_slow else np.zeros(1)
        return np.append(starts[(starts == 0) | (starts < self.blocks / 1.5)], self.blocks)

    @property
    def phase_chances(self) -> Floats:
        """The probability that any one block lies in each phase."""
        return np.diff(self.phase_ends) / self.blocks

    def times_in(self, phases: Ints, generator: np.random.Generator) -> Ints:
        """The time of a block in each given phase, of any period."""
        in_year, in_phase = generator.random((2, len(phases)))
        slots = self.phase_ends[phases] + in_phase * np.diff(self.phase_ends)[phases]
        return (in_year * self.periods).astype(int) * self.slots + slots.astype(int)

    def phases_of(self, times: Ints) -> Ints:
        """The number of the phase in which each block lies."""
        return self.phase_ends.searchsorted(times % self.slots, side="right") - 1

    def hydrograph_phases(self, times: Ints) -> Floats:
        """The part of its period in which the slow loads are higher than in each block."""
        slots = times % self.slots
        return np.where(slots == 0, 0.0, (slots + 0.5) / self.slots)

    def ranks(self, main_u: Floats, times: Ints) -> tuple[Floats, Floats]:
        """The rank of blocks, and the chance of a higher flood, from the u of the main loads."""
        is_slow = np.array([each.lasting for each in self.main_loads])
        ranks, flood = np.full(main_u.shape[:-1], 1e300), np.ones(main_u.shape[:-1])
        if not is_slow.all():
            ranks = self.blocks_per_year * cdf(-main_u[..., ~is_slow].max(axis=-1))
        if is_slow.any():
            flood = cdf(-main_u[..., is_slow].max(axis=-1))
            ranks = np.minimum(ranks, self.periods * flood * (1 + times % self.slots))
        return ranks, flood

"""A region's year as time blocks, and the order in which those are looked at.

A year that fails in several blocks must count once. So its blocks are ranked, and only the first
that fails counts. Any fixed order gives the right answer, but one that puts the worst loads first
takes the fewest draws. A section has an order of its own, from `severity`. This one, by rarity,
depends on the region alone, and so serves a whole ring.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...loadmodels.statistics import LoadModel
from ...loadmodels.weather import Weather
from ...reliability.arrays import Bools, Floats, Ints
from ...reliability.noise import Keys, name_of
from ...reliability.normal import cdf
from ...reliability.plane import Variable
from ...reliability.proposal import Prior
from ...reliability.ranking import NODE_CHANCES, Known, Ranking

# What is no worse for being higher.
_HARMLESS = ("prediction_error", "surge_phase", "uncertainty_u", "height_u", "period_u")


@dataclass(frozen=True)
class Clock:
    """So many base periods a year, with so many blocks each; without slow loads it has one.

    `main_loads` rank the blocks: the slow loads, the wind, and those that depend on no other.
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
                leads = link.statistic.parent is None or quantity == "wind_speed" or link.hydrograph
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
    def slow_loads(self) -> Bools:
        """Which of the main loads are slow."""
        return np.array([each.lasting for each in self.main_loads])

    @cached_property
    def load_names(self) -> Keys:
        """By which the main loads are looked up."""
        return np.array([name_of("load", each.name) for each in self.main_loads], dtype=np.uint64)

    @cached_property
    def phase_ends(self) -> Floats:
        """The phases of a period, in blocks from its peak. Each is twice as long as the last."""
        starts = 2 ** np.arange(12) - 1 if self.is_slow else np.zeros(1)
        return np.append(starts[(starts == 0) | (starts < self.blocks / 1.5)], self.blocks)

    @cached_property
    def phase_chances(self) -> Floats:
        """The probability that any one block lies in each phase."""
        return np.diff(self.phase_ends) / self.blocks

    def times_in(self, phases: Ints, in_year: Floats, in_phase: Floats) -> Ints:
        """The time of a block in each given phase, of any period, from two uniform numbers."""
        slots = self.phase_ends[phases] + in_phase * np.diff(self.phase_ends)[phases]
        return (in_year * self.periods).astype(int) * self.slots + slots.astype(int)

    def phases_of(self, times: Ints) -> Ints:
        """The number of the phase in which each block lies."""
        return self.phase_ends.searchsorted(times % self.slots, side="right") - 1

    def hydrograph_phases(self, times: Ints) -> Floats:
        """The part of its period in which the slow loads are higher than in each block."""
        slots = times % self.slots
        return np.where(slots == 0, 0.0, (slots + 0.5) / self.slots)

    def prior(self, directions: Floats, lasting: Bools, slow: Bools) -> Prior:
        """The true probabilities against which a proposal is weighed."""
        return Prior(directions, self.phase_chances, self.periods, self.blocks, lasting, slow)

    def ranking(self, directions: Floats, winds: Floats, storms: Floats, floods: Floats) -> Ranking:
        """From the probabilities of the directions, and the terms of `Ranking`."""
        fast, slow = self.load_names[~self.slow_loads], self.load_names[self.slow_loads]
        by_load = storms.any(axis=(2, 3))
        by_wind = np.ptp(winds, axis=1) + np.ptp(storms, axis=2).sum(axis=(1, 2)) > 0
        ends = np.append(np.cumsum(directions)[:-1], 1.0)
        return Ranking(
            periods=float(self.periods),
            blocks=float(self.blocks),
            direction_ends=ends,
            direction_from=ends.searchsorted(np.arange(256) / 256).astype(np.uint32),
            fast_loads=fast,
            slow_loads=slow,
            winds=winds.copy(order="C"),
            storms=storms.copy(order="C"),
            floods=floods.copy(order="C"),
            reads=np.column_stack([by_wind, by_load]),
            worst_winds=winds.max(axis=1),
            worst_storms=np.maximum.accumulate(storms.max(axis=2), axis=-1).copy(order="C"),
            worst_floods=floods.max(axis=-1).copy(order="C"),
        )

    def by_rarity(self, directions: Floats) -> Ranking:
        """The order of the rarest load first. A flood counts for less the farther from its peak."""
        slow = int(self.slow_loads.sum())
        storms = rarity(NODE_CHANCES)
        floods = rarity(NODE_CHANCES[:, None] * (1 + np.arange(self.slots)) / self.slots)
        return self.ranking(
            directions,
            np.zeros((1, len(directions))),
            np.tile(storms, (1, len(self.main_loads) - slow, len(directions), 1)),
            np.tile(floods, (1, slow, 1, 1)),
        )

    def known(self, rows: Ints, keys: Keys, times: Ints, directions: Ints, u: Floats) -> Known:
        """Blocks whose u starts with the main loads, as a `Ranking` needs them."""
        chances = cdf(-u[:, : len(self.main_loads)])
        fast, slow = (np.ascontiguousarray(chances[:, self.slow_loads == e]) for e in (False, True))
        return Known(rows, keys, times, directions, fast, slow)

    def ranks(self, main_u: Floats, times: Ints) -> Floats:
        """How many blocks a year are expected to have a rarer load, from u of the main loads."""
        is_slow, ranks = self.slow_loads, np.full(main_u.shape[:-1], 1e300)
        if not is_slow.all():
            ranks = self.blocks_per_year * cdf(-main_u[..., ~is_slow].max(axis=-1))
        if is_slow.any():
            flood = cdf(-main_u[..., is_slow].max(axis=-1))
            ranks = np.minimum(ranks, self.periods * flood * (1 + times % self.slots))
        return ranks


def rarity(chance: Floats | float) -> Floats:
    """The score of a load that is passed in this part of all blocks.

    It rises so steeply that a sum of them is nearly that of the rarest.
    """
    return -(np.log2(chance) ** 3)

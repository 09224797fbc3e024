"""The time blocks of a year, for `verify`. It follows "Time" in docs/model.md.

Regions can count their blocks differently. A year therefore has as many slots as the region with
the most blocks, and each region spreads its blocks evenly over those.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..reliability.arrays import Floats, Ints
from .units import Case

NO_BLOCK = -1  # In place of a wind direction, in a slot where a region has no block.


@dataclass(frozen=True)
class Calendar:
    """A year of `periods` base periods, each of `blocks` blocks. Both may have a fraction.

    `rose` has the probability of each wind direction, in the order of a case's units.
    """

    periods: float
    blocks: float
    rose: tuple[float, ...]

    @classmethod
    def of(cls, case: Case) -> "Calendar":
        """The year of a case's region."""
        model = case.model
        is_slow = case.units[0].loads.weather.blocks > 1
        periods = (model.periods_per_year or 1.0) if is_slow else 1.0
        rose = np.array([model.directions[unit.direction] for unit in case.units])
        # Rounding noise must not turn 60 blocks into 61.
        blocks = round(model.blocks_per_year / periods, 9)
        return cls(periods, blocks, tuple(rose / rose.sum()))

    @cached_property
    def shape(self) -> tuple[int, int]:
        """The most periods that a year can have, and the most blocks in each."""
        return math.ceil(self.periods), math.ceil(self.blocks)

    @property
    def size(self) -> int:
        """The most blocks that a year can have. They are numbered period by period."""
        return math.prod(self.shape)

    def slots(self, slots: int) -> Ints:
        """The slot of each block, in a year of so many slots."""
        return -(-np.arange(self.size) * slots // self.size)

    def phases(self) -> Floats:
        """For each block, the part of its period in which the slow loads are higher."""
        periods, blocks = self.shape
        return np.tile(np.r_[0.0, (np.arange(1, blocks) + 0.5) / blocks], periods)

    def block_at(self, quantile: Floats) -> Ints:
        """A block in proportion to its chance of occurring. Low quantiles give the peaks."""
        of_period, of_block = self._chances()
        total = np.outer(of_block, of_period).cumsum()
        block, period = np.divmod(total.searchsorted(quantile * total[-1]), self.shape[0])
        return period * self.shape[1] + block

    def winds(self, wind: Floats, period_luck: Floats, block_luck: Floats) -> Ints:
        """The direction in each block, or `NO_BLOCK`, of shape (years, blocks).

        The arguments are uniform numbers, of shapes (years, slots), (years,) and (years, periods).
        A period or block occurs if its luck is below its chance.
        """
        of_period, of_block = self._chances()
        has_period = period_luck[:, None] < of_period
        has_block = block_luck[:, : self.shape[0], None] < of_block
        occurs = (has_period[..., None] & has_block).reshape(len(wind), -1)
        direction = np.cumsum(self.rose)[:-1].searchsorted(wind[:, self.slots(wind.shape[1])])
        return np.where(occurs, direction, NO_BLOCK)

    def chances_of(self, block: Ints) -> tuple[Floats, Floats]:
        """The chance that the period of a block occurs, and that the block then does."""
        of_period, of_block = self._chances()
        return of_period[block // self.shape[1]], of_block[block % self.shape[1]]

    def _chances(self) -> tuple[Floats, Floats]:
        periods, blocks = self.shape
        return (
            np.minimum(self.periods - np.arange(periods), 1.0),
            np.minimum(self.blocks - np.arange(blocks), 1.0),
        )

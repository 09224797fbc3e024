"""Z at the points and in the years of `verify`. This is all that it shares with a run."""

from collections.abc import Callable

import numpy as np

from ..loadmodels.barriers import BARRIER_LUCK
from ..loadmodels.weather import Moment
from ..reliability.arrays import Floats, Ints
from ..reliability.cooling import Points
from .grouping import positions
from .limit_states import LimitStates, signature
from .verify_calendar import NO_BLOCK
from .verify_years import Dike, Years

_POINTS_AT_ONCE = 8192  # Keeps temporary arrays in the processor's cache.


class Limits:
    """The limit states of a dike, in batches of the cases and directions that are alike."""

    def __init__(self, dike: Dike) -> None:
        self.dike = dike
        places, units = [], []
        for number, case in enumerate(dike.cases):
            places += [(number, direction) for direction in range(len(case.units))]
            units += case.units
        shape = len(dike.cases), max(len(case.units) for case in dike.cases)
        self.batch, self.row = np.zeros((2, *shape), dtype=int)
        self.states: list[LimitStates] = []
        for alike in positions(map(signature, units)).values():
            for row, unit in enumerate(alike):
                self.batch[places[unit]], self.row[places[unit]] = len(self.states), row
            self.states.append(LimitStates([units[unit] for unit in alike]))

    def at_points(self, points: Points) -> Floats:
        """Z of each point, whose kind is its case and whose variant is its wind direction."""
        _, slot = self.dike.block_of(points)
        return self._z(points.kind, points.variant, slot, lambda at, column: points.u[at, column])

    def in_years(self, years: Years, year: Ints, spot: Ints, slot: Ints) -> Floats:
        """Z for indices that broadcast. It is ∞ where a scenario or a block does not occur."""
        dike, shape = self.dike, np.broadcast(year, spot, slot).shape
        case = dike.case_of_spot[spot]
        wind = years.wind[year, dike.calendar_of_case[case], slot]
        occurs = years.is_real[year, case] & (wind != NO_BLOCK)
        year, spot, slot, case, wind = (
            np.broadcast_to(each, shape)[occurs] for each in (year, spot, slot, case, wind)
        )

        def u(at: Ints, column: int) -> Floats:
            return years.u[year[at], dike.index(spot[at], slot[at], column)]

        z = np.full(shape, np.inf)
        z[occurs] = self._z(case, wind, slot, u)
        return z

    def _z(self, case: Ints, wind: Ints, slot: Ints, u: Callable[[Ints, int], Floats]) -> Floats:
        """`u` gives one column, for some of the points."""
        columns, z = self.dike.columns, np.empty(len(case))
        phase = self.dike.phases[self.dike.calendar_of_case[case], slot]
        batch, row = self.batch[case, wind], self.row[case, wind]
        ends = np.bincount(batch, minlength=len(self.states)).cumsum()
        for states, own in zip(self.states, np.split(batch.argsort(), ends[:-1]), strict=True):
            names = [each.name for each in states.variables]
            if len(states.barrier.states) > 1:
                names.append(BARRIER_LUCK.name)
            for first in range(0, len(own), _POINTS_AT_ONCE):
                at = own[first : first + _POINTS_AT_ONCE]
                named = {name: u(at, columns[name])[:, None] for name in names}
                with np.errstate(all="ignore"):  # An undefined Z is reported with the result.
                    values = states.values(named, row[at], Moment(phase[at, None]))
                    z[at] = states.z(values)[:, 0]
        return z

"""Whole years of a dike, for `verify`: every strength at every spot, and every load in every block.

Each year is drawn given one point: a case, a wind direction, a block, and the u of one spot in it.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from ..loadmodels.barriers import BARRIER_LUCK
from ..reliability.arrays import Bools, Floats, Ints
from ..reliability.cooling import Points
from ..reliability.plane import Variable
from .grouping import grouped, positions
from .units import Case
from .verify_calendar import NO_BLOCK, Calendar
from .verify_regions import Load, Regions, tied
from .verify_spots import Sources, Space, spots_of

BLOCK = 0  # The column of a point's u that picks its block. The variables come after it.


def variables_of(case: Case) -> list[Variable]:
    """The standard normals that a case reads, in any wind direction."""
    named = {each.name: each for unit in case.units for each in unit.variables}
    if any(len(unit.loads.barrier.states) > 1 for unit in case.units):
        named[BARRIER_LUCK.name] = BARRIER_LUCK
    return list(named.values())


@dataclass(frozen=True)
class Years:
    """Years that were drawn, each with the spot and slot of its point.

    Attributes
    ----------
    u
        Of shape (years, values). `Dike.index` says where a variable is.
    wind
        Of shape (years, calendars, slots): the number of the direction, or `NO_BLOCK`.
    is_real
        Of shape (years, cases): whether the scenario of a case is the one that was drawn.
    """

    u: Floats
    wind: Ints
    is_real: Bools
    spot: Ints
    slot: Ints


class Dike:
    """Some cases of one ring, laid out in space and time.

    A series is the values that a variable takes in a year at one spot, or at many that share it.
    Series that are drawn equally often have one matrix of weights, from their sources to them.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        correlations: Mapping[tuple[str, str], float],
        by_distance: bool,
    ) -> None:
        self.cases = cases
        names = dict.fromkeys(each.name for case in cases for each in variables_of(case))
        self.columns = {name: column for column, name in enumerate(names, start=BLOCK + 1)}
        self.spots = np.array([len(spots_of(case)) for case in cases])
        self.first_spot = self.spots.cumsum() - self.spots
        self.case_of_spot = np.repeat(np.arange(len(cases)), self.spots)

        calendars = [Calendar.of(case) for case in cases]
        self.calendars = list(dict.fromkeys(calendars))
        self.calendar_of_case = np.array([self.calendars.index(each) for each in calendars])
        self.slots = max(each.size for each in calendars)
        self.phases = np.zeros((len(self.calendars), self.slots))
        for row, calendar in zip(self.phases, self.calendars, strict=True):
            row[calendar.slots(self.slots)] = calendar.phases()

        self.loads = [self._loads(case) for case in cases]
        self.regions = Regions([own.values() for own in self.loads], correlations)
        self._lay_out_series(Space(cases, by_distance))
        self._lay_out_scenarios()

    def index(self, spot: Ints, slot: Ints, column: int) -> Ints:
        """Where in a year's u the variable of a column is, at these spots and slots."""
        draw = slot * self.draws[spot, column] // self.slots
        return self.start[spot, column] + draw

    def block_of(self, points: Points) -> tuple[Ints, Ints]:
        """The block of each point in its own calendar, and the slot of that."""
        block, slot = np.zeros((2, len(points.kind)), dtype=int)
        for number, calendar in enumerate(self.calendars):
            own = self.calendar_of_case[points.kind] == number
            block[own] = calendar.block_at(ndtr(points.u[own, BLOCK]))
            slot[own] = calendar.slots(self.slots)[block[own]]
        return block, slot

    def draw(self, points: Points, generator: np.random.Generator) -> Years:
        """A year for each point, which lies at a random spot of its case."""
        spot = self.first_spot[points.kind] + generator.integers(self.spots[points.kind])
        block, slot = self.block_of(points)
        u = {
            draws: self._draw_series(draws, points, spot, slot, generator) for draws in self.weights
        }
        self._tie_regions(u, points.kind)
        return Years(
            u=np.hstack([each.reshape(len(spot), -1) for each in u.values()]),
            wind=self._draw_winds(points, block, slot, generator),
            is_real=self._draw_scenarios(points.kind, generator),
            spot=spot,
            slot=slot,
        )

    def _loads(self, case: Case) -> dict[str, Load]:
        """The loads of a case's region, by name."""
        calendar = Calendar.of(case)
        # Regions of 352 and 360 blocks have the same storms. One with a yearly surge does not.
        fast = self.slots if round(self.slots / calendar.size) == 1 else calendar.size
        return {
            each.name: Load(each.name, calendar.shape[0] if each.lasting else fast)
            for unit in case.units
            for each in unit.loads.weather.variables
        }

    def _lay_out_series(self, space: Space) -> None:
        """Number the series, and note for each spot and column which one it reads."""
        self.draws = np.zeros((len(self.case_of_spot), 1 + len(self.columns)), dtype=int)
        self.series = np.zeros_like(self.draws)
        self.series_of_load: dict[Load, int] = {}
        known: dict[int, dict[tuple[tuple[Hashable, float], ...], int]] = {}

        def number(draws: int, sources: Sources) -> int:
            alike = known.setdefault(draws, {})
            return alike.setdefault(tuple(sources.items()), len(alike))

        for load in self.regions.group:
            self.series_of_load[load] = number(load.draws, self.regions.sources(load))
        for case, loads, first, count in zip(
            self.cases, self.loads, self.first_spot, self.spots, strict=True
        ):
            for variable in variables_of(case):
                at = slice(first, first + count), self.columns[variable.name]
                if load := loads.get(variable.name):
                    self.draws[at], self.series[at] = load.draws, self.series_of_load[load]
                    continue
                draws = 1 if variable.lasting else self.slots
                self.draws[at] = draws
                self.series[at] = [number(draws, each) for each in space.sources(case, variable)]

        self.weights: dict[int, Any] = {
            draws: _matrix([*map(dict, alike)]) for draws, alike in known.items()
        }
        self.start, self.size = self.series * self.draws, 0
        for draws, alike in known.items():
            self.start[self.draws == draws] += self.size
            self.size += draws * len(alike)

    def _lay_out_scenarios(self) -> None:
        """Give each case a lottery, and the range of its uniform number in which the case wins."""
        self.lottery = np.zeros(len(self.cases), dtype=int)
        self.winning = np.zeros((len(self.cases), 2))
        lotteries: dict[Hashable, int] = {}
        layers = positions(
            (e.section.mechanism, e.section.name, e.scenario.layer) for e in self.cases
        )
        for rows in layers.values():
            rows.sort(key=lambda row: self.cases[row].scenario.name)
            scenarios = [self.cases[row].scenario for row in rows]
            listed = tuple((each.name, each.probability) for each in scenarios)
            key = self.cases[rows[0]].section.whole, listed
            self.lottery[rows] = lotteries.setdefault(key, len(lotteries))
            bounds = np.cumsum([0.0, *(each.probability for each in scenarios)])
            self.winning[rows] = np.c_[bounds[:-1], bounds[1:]]

    def _draw_series(
        self, draws: int, points: Points, spot: Ints, slot: Ints, generator: np.random.Generator
    ) -> Floats:
        """The series with so many draws, of shape (years, series, draws), through the points' u."""
        weights, years = self.weights[draws], len(spot)
        series, sources = weights.shape
        noise = generator.standard_normal((sources, years * draws))
        u = (weights @ noise).reshape(series, years, draws).swapaxes(0, 1)
        # Kriging. The u of one spot are independent of each other, so their corrections add up.
        year, column = np.nonzero(self.draws[spot] == draws)
        own, draw = self.series[spot[year], column], slot * draws // self.slots
        missing = points.u[year, column] - u[year, own, draw[year]]
        correction = sparse.csr_array((missing, (year, own)), shape=(years, series))
        u[np.arange(years), :, draw] += (correction @ weights @ weights.T).toarray()
        return u

    def _tie_regions(self, u: Mapping[int, Floats], case: Ints) -> None:
        """Let the loads of other regions follow those of each year's point, in place."""
        if not self.regions.ties:
            return
        alike = grouped(range(len(case)), lambda year: tuple(self.loads[case[year]].values()))
        for known, years in alike.items():
            for leading, following, rho in self.regions.outwards(known):
                own, weights = self.series_of_load[following], self.weights[following.draws]
                before = u[following.draws][years, own]
                after = tied(u[leading.draws][years, self.series_of_load[leading]], before, rho)
                with_others = (weights @ weights[[own]].T).toarray()  # (series, 1)
                u[following.draws][years] += with_others * (after - before)[:, None]

    def _draw_winds(
        self, points: Points, block: Ints, slot: Ints, generator: np.random.Generator
    ) -> Ints:
        """Uniform numbers that all regions share, narrowed so that each point's block occurs."""
        years = len(block)
        wind, period_luck = generator.random((years, self.slots)), generator.random(years)
        block_luck = generator.random((years, max(each.shape[0] for each in self.calendars)))
        for number, calendar in enumerate(self.calendars):
            own = np.flatnonzero(self.calendar_of_case[points.kind] == number)
            of_period, of_block = calendar.chances_of(block[own])
            period_luck[own] *= of_period
            block_luck[own, block[own] // calendar.shape[1]] *= of_block
            rose, direction = np.array(calendar.rose), points.variant[own]
            within = wind[own, slot[own]] * rose[direction]
            wind[own, slot[own]] = rose.cumsum()[direction] - within
        winds = np.full((years, len(self.calendars), self.slots), NO_BLOCK)
        for number, calendar in enumerate(self.calendars):
            own = calendar.winds(wind, period_luck, block_luck)
            winds[:, number, calendar.slots(self.slots)] = own
        return winds

    def _draw_scenarios(self, case: Ints, generator: np.random.Generator) -> Bools:
        luck = generator.random((len(case), self.lottery.max() + 1))
        luck[np.arange(len(case)), self.lottery[case]] = self.winning[case].mean(axis=1)
        own = luck[:, self.lottery]
        return (self.winning[:, 0] <= own) & (own < self.winning[:, 1])


def _matrix(rows: Sequence[Sources]) -> sparse.csr_array:
    """A row for each series, and a column for each source."""
    columns: dict[Hashable, int] = {}
    indices = [columns.setdefault(source, len(columns)) for row in rows for source in row]
    weights = [weight for row in rows for weight in row.values()]
    return sparse.csr_array((weights, indices, np.cumsum([0, *map(len, rows)])))

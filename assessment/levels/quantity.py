"""The water level, a wave load or the required crest level at one location, in any time block."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...loadmodels.barriers import BARRIER_LUCK
from ...loadmodels.batch import LoadBatch
from ...loadmodels.foreshore import Foreshore
from ...loadmodels.local import LocalLoads
from ...loadmodels.locations import Location
from ...loadmodels.quantities import LEVEL, WAVES
from ...loadmodels.statistics import LoadModel
from ...loadmodels.winds import Winds
from ...mechanisms.overtopping import required_crest, spare_height
from ...mechanisms.profile import Profile, pack_profiles
from ...reliability.arrays import Floats, Ints
from ...reliability.noise import name_of
from ..grouping import positions
from ..simulate.clock import Clock

# Each quantity's name among the local loads; the required crest level is computed from those.
LOAD_QUANTITIES = {"water_level": LEVEL, "hs": "hm0", "tm10": "tm10", "tp": "tp", "hbn": None}

# Per unit of u of the main loads [m or s]. On a plateau the worse storm then counts as the higher,
# so that every probability has a level, and what rises above the plateau is looked for.
_TIE_BREAK = 1e-9
_POINTS_AT_ONCE = 2**15  # Keeps memory flat.


@dataclass(frozen=True)
class Question:
    """`discharge` [l/s/m] and `profile` are for `hbn`. A foreshore acts on all waves.

    A `rough` answer, for a drawing, has few draws whatever its error.
    """

    quantity: str
    return_periods: tuple[float, ...]
    uncertainty: str
    profile: Profile | None = None
    foreshore: Foreshore | None = None
    discharge: float = 0.0
    design_points: bool = True
    rough: bool = False


class Quantity:
    """What a question asks for, as a function of u, the wind direction and the time.

    Attributes
    ----------
    winds
        The local loads in each direction; in just one if the direction changes nothing.
    clock
        That of one base period, which takes the place of a run's year.
    variables
        The standard normals, of which the clock's main loads come first.
    """

    def __init__(self, model: LoadModel, location: Location, question: Question) -> None:
        has_waves = question.quantity != "water_level"
        by_direction = LocalLoads.of(model, location, has_waves, question.uncertainty)
        self.question, self.winds = question, list(by_direction.values())
        chances = np.array([model.directions[each] for each in by_direction])
        if len(set(self.winds)) == 1:
            self.winds, chances = self.winds[:1], np.ones(1)

        read = dict.fromkeys(each for wind in self.winds for each in wind.variables)
        if any(len(wind.barrier.states) > 1 for wind in self.winds):
            read[BARRIER_LUCK] = None
        of_region = Clock.of(model).main_loads
        main = tuple(each for each in of_region if each in read) or of_region
        self.variables = tuple(dict.fromkeys([*main, *read]))
        self.clock = Clock(1.0, self.winds[0].weather.blocks, main)
        self.names = np.array([name_of("load", each.name) for each in self.variables])
        self.is_slow = np.array([each.lasting for each in self.variables])
        is_main = np.arange(len(self.variables)) < len(main)
        lasting = self.is_slow & ~is_main  # A weak spot leaves the main loads to the clock.
        self.prior = self.clock.prior(chances / chances.sum(), lasting, self.is_slow & is_main)
        self.ranking = self.clock.by_rarity(self.prior.directions)

        self._profile = pack_profiles([question.profile]) if question.profile else np.empty(0)
        self._winds = Winds([(each.weather, each.barrier) for each in self.winds])
        self._batches: list[LoadBatch] = []
        self._batch_of, self._row_of = np.empty((2, len(self.winds)), dtype=int)
        for own in positions(wind.layout for wind in self.winds).values():
            self._batch_of[own], self._row_of[own] = len(self._batches), range(len(own))
            self._batches.append(self.batch_of([self.winds[each] for each in own]))

    def batch_of(self, winds: list[LocalLoads]) -> LoadBatch:
        """The loads at the toe in some winds of one layout."""
        foreshore = self.question.foreshore
        return LoadBatch(winds, [foreshore] * len(winds) if foreshore else [])

    def at(self, u: Floats, directions: Ints, times: Ints) -> Floats:
        """The value [m or s] in blocks with u of the shape (blocks, variables); ∞ for no number."""
        found = np.empty(len(u))
        with np.errstate(all="ignore"):
            for blocks, loads in self._in_parts(u, directions, times):
                found[blocks] = self._value(loads)[0]
        for column in range(len(self.clock.main_loads)):
            found += _TIE_BREAK * u[:, column]
        return np.where(np.isnan(found), np.inf, found)

    def table_inputs(self, u: Floats, directions: Ints, names: Sequence[str]) -> Floats:
        """Loads that tables read, at the peak of the period. The shape is (names, blocks)."""
        found = np.full((len(names), len(u)), np.nan)
        with np.errstate(all="ignore"):
            for blocks, loads in self._in_parts(u, directions, np.zeros_like(directions)):
                for row, name in zip(found, names, strict=True):
                    row[blocks] = loads[name][0] if name in loads else np.nan
        return found

    def z(self, level: float, loads: Mapping[str, Floats]) -> Floats:
        """Negative where local loads of the shape (1, points) pass the level."""
        if name := LOAD_QUANTITIES[self.question.quantity]:
            return level - loads[name]
        return spare_height(self._profile, loads, self.question.discharge, level)

    def _value(self, loads: Mapping[str, Floats]) -> Floats:
        if name := LOAD_QUANTITIES[self.question.quantity]:
            return loads[name]
        return required_crest(self._profile, loads, self.question.discharge)

    def _in_parts(
        self, u: Floats, directions: Ints, times: Ints
    ) -> Iterator[tuple[Ints, dict[str, Floats]]]:
        """The numbers of some blocks with their local loads, until each has had its turn."""
        for number, batch in enumerate(self._batches):
            own = np.flatnonzero(self._batch_of[directions] == number)
            for start in range(0, len(own), _POINTS_AT_ONCE):
                at = own[start : start + _POINTS_AT_ONCE]
                yield at, self._at_toe(batch, u.take(at, axis=0), directions[at], times[at])

    def _at_toe(
        self, batch: LoadBatch, u: Floats, directions: Ints, times: Ints
    ) -> dict[str, Floats]:
        """The local loads, in the shape (1, blocks)."""
        named = dict(zip((e.name for e in self.variables), np.ascontiguousarray(u.T), strict=True))
        found, states = self._winds.at(named, directions, self.clock.hydrograph_phases(times))
        read = (*batch.first.inputs, *batch.first.stations)
        weather = {name: found[name][:, None] for _, name in read}
        errors = {name: each[:, None] for name, each in named.items()}
        loads = batch.at_toe(weather, states[:, None], errors, self._row_of[directions])
        return {name: loads[name].T for name in (LEVEL, *WAVES, *weather) if name in loads}

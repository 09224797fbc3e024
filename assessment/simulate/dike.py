"""Z of many cross-sections in one region, in any time block and at any spot."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...loadmodels.barriers import NO_BARRIER, Barrier
from ...loadmodels.batch import LoadBatch
from ...loadmodels.quantities import LEVEL, WAVES
from ...loadmodels.weather import Link, Weather
from ...loadmodels.winds import Winds
from ...reliability.arrays import Bools, Floats, Ints
from ...reliability.noise import name_of
from ...reliability.proposal import Prior
from ..grouping import positions
from ..strengths import Strengths
from ..units import Case
from .clock import Clock

# These keep temporary arrays in the processor's cache.
_BLOCKS_AT_ONCE, _POINTS_AT_ONCE = 12_000, 48_000
_POINTS_OF_LOADS = 5  # A block's loads take as much room as so many spots.


@dataclass(frozen=True)
class Conditions:
    """The region's loads by name in some blocks, with the wind and the barrier's state."""

    loads: dict[str, Floats]
    directions: Ints
    states: Ints

    def __getitem__(self, blocks: Ints) -> "Conditions":
        loads = {name: values[blocks] for name, values in self.loads.items()}
        return Conditions(loads, self.directions[blocks], self.states[blocks])


@dataclass
class _Alike:
    """Cases with the same variables and formulas. Their local loads may differ in layout.

    `layouts` and `load_rows` say, by case and direction, which batch has the loads and in what row.
    """

    strengths: Strengths
    names: list[str]
    errors: int
    layouts: Ints
    load_rows: Ints
    loads: list[LoadBatch] = field(default_factory=list)


class Dike:
    """Cases of one region, which go by their number.

    Attributes
    ----------
    load_variables
        The standard normals of the region that any case reads, and those that rank the blocks.
    load_columns, columns
        For each case, which of those it has; and those with its own variables, which make its u.
    """

    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases, self.model = cases, cases[0].model
        self.clock = Clock.of(self.model)
        self.direction_chances = np.array([self.model.directions[e] for e in self.model.occurring])
        self.direction_chances /= self.direction_chances.sum()

        main = self.clock.main_loads
        of_cases = [dict.fromkeys([*main, *case.load_variables]) for case in cases]
        self.load_variables = list(dict.fromkeys(each for own in of_cases for each in own))
        column = {variable: index for index, variable in enumerate(self.load_variables)}
        self.load_columns = [np.array([column[each] for each in own]) for own in of_cases]
        self.load_names = np.array([name_of("load", each.name) for each in self.load_variables])
        self.is_slow = np.array([each.lasting for each in self.load_variables])
        first_own = len(self.load_variables)
        self.columns = [
            np.append(loads, first_own + np.arange(len(case.own_variables)))
            for case, loads in zip(cases, self.load_columns, strict=True)
        ]
        self.priors = [
            _prior(self.clock, self.direction_chances, self.is_slow[columns], case)
            for case, columns in zip(cases, self.load_columns, strict=True)
        ]

        self._winds = Winds([self._weather_in(each) for each in range(len(self.model.occurring))])

        self._alike: list[_Alike] = []
        self._kind_of, self._row_of = np.empty((2, len(cases)), dtype=int)
        for numbers in positions(map(signature, cases)).values():
            self._kind_of[numbers], self._row_of[numbers] = len(self._alike), range(len(numbers))
            self._alike.append(_alike([cases[number] for number in numbers]))

    def _weather_in(self, direction: int) -> tuple[Weather, Barrier]:
        """All that any case reads in one direction, and the barrier if that matters to any."""
        local = {id(e.units[direction].loads): e.units[direction].loads for e in self.cases}
        weathers = list(dict.fromkeys(each.weather for each in local.values()))
        links: dict[str, Link] = {}
        for link in (link for weather in weathers for link in weather.chain):
            if link.uncertainty or link.name not in links:
                links[link.name] = link
        barriers = (each.barrier for each in local.values() if len(each.barrier.states) > 1)
        weather = Weather(tuple(links.values()), weathers[0].blocks, weathers[0].top)
        return weather, next(barriers, NO_BARRIER)

    def conditions(self, u: Floats, directions: Ints, times: Ints) -> Conditions:
        """The loads in blocks whose u has the shape (blocks, `load_variables`)."""
        named = dict(zip((each.name for each in self.load_variables), u.T, strict=True))
        loads, states = self._winds.at(named, directions, self.clock.hydrograph_phases(times))
        return Conditions(loads, directions, states)

    def z(
        self,
        conditions: Conditions,
        blocks: Ints,
        cases: Ints,
        spots: Ints,
        own_u: Callable[[Ints, int], Floats],
    ) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Z for requests, each of which is a block, a case and a number of spots.

        It comes in parts: the numbers of some requests with as many spots, their u, and their Z in
        the shape (spots, requests). `own_u` takes such numbers and the count of their variables,
        and gives the u of those in the shape (variables, spots, requests).
        """
        for kind, of_kind in _split(self._kind_of[cases], len(self._alike)):
            alike, own_spots = self._alike[kind], spots[of_kind]
            for count in np.flatnonzero(np.bincount(own_spots)).tolist():
                most = 1 + _POINTS_AT_ONCE // (count + _POINTS_OF_LOADS)
                for requests in _in_parts(of_kind[own_spots == count], most):
                    u = own_u(requests, len(alike.names))
                    where = blocks[requests], self._row_of[cases[requests]]
                    with np.errstate(all="ignore"):
                        z = alike.strengths.z(_values(alike, conditions, *where, u))
                    yield requests, u, np.broadcast_to(z, (len(requests), count)).T

    def z_of_branches(self, conditions: Conditions, cases: Ints, own_u: Floats) -> Floats:
        """Z of one cross-section in each block, with a column for each branch of its limit state.

        The cases must have one signature. A row of `own_u` has the u of its case's own variables.
        """
        (alike,), found = self._alike, []
        for points in _in_parts(np.arange(len(cases)), _BLOCKS_AT_ONCE):
            u = np.ascontiguousarray(own_u[points].T)[:, None]
            with np.errstate(all="ignore"):
                values = _values(alike, conditions, points, self._row_of[cases[points]], u)
                branches = alike.strengths.z_of_branches(values)
            found.append(np.hstack([np.broadcast_to(z, (len(points), 1)) for z in branches]))
        return np.vstack(found)

    def severities(self, conditions: Conditions, own_u: Sequence[Floats]) -> Floats:
        """How bad each block is for each case with its `own_u`, in the shape (cases, blocks).

        That is the water level, which no step or dip in Z can mislead, or with waves −Z.
        """
        count = len(conditions.directions)
        found = np.empty((len(self.cases), count))
        for kind, of_kind in _split(self._kind_of, len(self._alike)):
            alike = self._alike[kind]
            for cases in _in_parts(of_kind, 1 + _BLOCKS_AT_ONCE // count):
                blocks, rows = np.tile(np.arange(count), len(cases)), self._row_of[cases]
                u = np.reshape([own_u[e] for e in cases], (len(cases), len(alike.names)))
                u = u.T.repeat(count, axis=1)[:, None]
                with np.errstate(all="ignore"):
                    values = _values(alike, conditions, blocks, rows.repeat(count), u)
                    has_waves = alike.strengths.model.waves
                    bad = -alike.strengths.z(values) if has_waves else values[LEVEL]
                found[cases] = np.broadcast_to(bad, (len(blocks), 1)).reshape(-1, count)
        return found

    def values_at(
        self, conditions: Conditions, cases: Ints, own_u: Floats
    ) -> Iterator[tuple[Ints, dict[str, Floats]]]:
        """The same points' loads and strengths by name, in parts with the numbers of the points."""
        for kind, points in _split(self._kind_of[cases], len(self._alike)):
            alike = self._alike[kind]
            u = np.ascontiguousarray(own_u[points, : len(alike.names)].T)[:, None]
            with np.errstate(all="ignore"):
                values = _values(alike, conditions, points, self._row_of[cases[points]], u)
            yield points, values


def _prior(clock: Clock, directions: Floats, slow_loads: Bools, case: Case) -> Prior:
    own = np.array([each.lasting for each in case.own_variables], dtype=bool)
    lasting = np.concatenate([np.zeros_like(slow_loads), own])
    return clock.prior(directions, lasting, np.concatenate([slow_loads, np.zeros_like(own)]))


def signature(case: Case) -> Hashable:
    """What cases must have in common for their Z to be computed in one call."""
    first = case.units[0]
    names = tuple(each.name for each in case.own_variables)
    return first.mechanism, case.scenario.signature, first.dependence, names


def _alike(cases: Sequence[Case]) -> _Alike:
    first = cases[0]
    # Neighbours on one location mostly have the very same loads.
    wanted = {
        (id(unit.loads), id(case.scenario.foreshore)): (unit.loads, case.scenario.foreshore)
        for case in cases
        for unit in case.units
    }
    listed, number = list(wanted.values()), {key: index for index, key in enumerate(wanted)}
    used = np.array(
        [[number[id(e.loads), id(case.scenario.foreshore)] for e in case.units] for case in cases]
    )
    layouts, rows, batches = *np.empty((2, len(listed)), dtype=int), []
    for own in positions(loads.layout for loads, _ in listed).values():
        layouts[own], rows[own] = len(batches), range(len(own))
        foreshores = [foreshore for each in own if (foreshore := listed[each][1])]
        batches.append(LoadBatch([listed[each][0] for each in own], foreshores))
    names = [each.name for each in first.own_variables]
    strengths = Strengths([case.scenario for case in cases], first.units[0].dependence)
    errors = len(names) - len(first.scenario.random)
    return _Alike(strengths, names, errors, layouts[used], rows[used], batches)


def _values(
    alike: _Alike,
    conditions: Conditions,
    blocks: Ints,
    rows: Ints,
    u: Floats,
) -> dict[str, Floats]:
    """What Z reads, as (blocks, spots), from u of the shape (variables, spots, blocks)."""
    directions = conditions.directions[blocks]
    loads: dict[str, Floats] = {}
    for layout, own in _split(alike.layouts[rows, directions], len(alike.loads)):
        batch, at = alike.loads[layout], blocks[own, None]
        weather = {name: values[at] for name, values in conditions.loads.items()}
        errors = dict(zip(alike.names, u[: alike.errors, 0, own, None], strict=False))
        states = conditions.states[at] * (len(batch.first.barrier.states) > 1)
        found = batch.at_toe(weather, states, errors, alike.load_rows[rows[own], directions[own]])
        for name in found:
            if len(own) == len(blocks):
                loads[name] = found[name]
                continue
            if name not in loads:
                loads[name] = np.full((len(blocks), 1), np.nan)
            loads[name][own] = found[name]
    if u.shape[1] > 1:
        local = (name for name in (LEVEL, *WAVES) if name in loads)
        loads |= {name: np.broadcast_to(loads[name], u.shape[:0:-1]) for name in local}
    named = dict(zip(alike.names, u.swapaxes(1, 2), strict=True))
    return loads | alike.strengths.values(named, rows)


def _split(groups: Ints, count: int) -> Iterator[tuple[int, Ints]]:
    """Each of `count` groups that occurs, with its positions in order."""
    if count == 1:
        yield from [(0, np.arange(len(groups)))] if len(groups) else []
        return
    order = np.argsort(groups.astype(np.int16), kind="stable")
    ends = np.cumsum(np.bincount(groups, minlength=count)).tolist()
    for group, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
        if end > start:
            yield group, order[start:end]


def _in_parts(items: Ints, most: int) -> list[Ints]:
    return [items[start : start + most] for start in range(0, len(items), most)]

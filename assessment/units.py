"""The plan: one unit for each section, scenario and wind direction, with a key of its content."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain

import numpy as np

from ..combine.phases import phases
from ..loadmodels.barriers import BARRIER_LUCK
from ..loadmodels.local import LocalLoads, may_read
from ..loadmodels.locations import ERRORS_OF_LEVELS, Loads
from ..loadmodels.statistics import LoadModel
from ..loadmodels.weather import Weather
from ..reliability.arrays import Floats
from ..reliability.plane import Variable
from ..reliability.rosenblatt import Dependence
from .project import Project, Scenario, Section

_PERIODS = 6.0  # Into which a year behind a barrier is cut, if no slow load says how.


@dataclass(frozen=True)
class Unit:
    """All that one solve reads, so that a worker needs no file.

    Attributes
    ----------
    key
        A hash of all that the rest is made from, and of the numerics. Equal keys, equal results.
    seed
        From the names of the ring, section and scenario, and not from their content: a small
        change of input then gives a small change of result.
    timing
        A time integration if the loads are slow, else `blocks` behind a barrier, else nothing.
    blocks
        The expected number of time blocks a year with this wind direction. Where the wind
        does not matter it is all of them, and the units of a case are one problem.
    """

    key: str
    seed: int
    mechanism: str
    method: str
    timing: str
    direction: float
    blocks: float
    scenario: Scenario
    dependence: Dependence
    loads: LocalLoads

    @property
    def phase_parts(self) -> Floats:
        """The part of a base period that each of its planes stands for."""
        return phases(self.loads.weather.top)[1] if self.timing in ("nti", "apt") else np.ones(1)

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The loads, and then the strengths that are not fixed."""
        random = self.scenario.random
        if self.dependence.links:
            random = [replace(each, given=self.dependence.given(each.name)) for each in random]
        return (*self.loads.variables, *random)


@dataclass(frozen=True)
class Case:
    """One scenario of one section, with a unit for each wind direction that can occur."""

    section: Section
    scenario: Scenario
    model: LoadModel
    units: tuple[Unit, ...]

    @cached_property
    def key(self) -> str:
        """Of its simulation."""
        keys = [unit.key for unit in self.units]
        return simulation_key(keys, self.section, self.scenario, self.model)

    @property
    def method(self) -> str:
        return self.units[0].method

    @property
    def seed(self) -> int:
        """From its names, and not from its content."""
        return self.units[0].seed

    @cached_property
    def wind_matters(self) -> bool:
        """Whether its loads differ from one wind direction to another."""
        return any(each.loads != self.units[0].loads for each in self.units)

    @property
    def winds(self) -> int:
        """How many of its directions must be looked at."""
        return len(self.units) if self.wind_matters else 1

    @cached_property
    def load_variables(self) -> tuple[Variable, ...]:
        """The region's standard normals that it reads in any direction."""
        found = [each for unit in self.units for each in unit.loads.weather.variables]
        if any(len(unit.loads.barrier.states) > 1 for unit in self.units):
            found.append(BARRIER_LUCK)
        return tuple(dict.fromkeys(found))

    @cached_property
    def own_variables(self) -> tuple[Variable, ...]:
        """The model errors of its location, and then its strengths that are not fixed."""
        errors = (each for unit in self.units for each in unit.loads.error_variables)
        first = self.units[0]
        return (*dict.fromkeys(errors), *first.variables[len(first.loads.variables) :])

    @property
    def variables(self) -> tuple[Variable, ...]:
        return (*self.load_variables, *self.own_variables)

    @property
    def periods(self) -> float:
        """In a year."""
        if self.units[0].timing == "blocks":
            return min(_PERIODS, self.model.blocks_per_year)
        if not self.units[0].timing:
            return 1.0
        return self.model.blocks_per_year / self.units[0].loads.weather.blocks


def digest(*parts: object) -> str:
    """A hash of plain values and records of them."""
    return _hashed(repr(parts))


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def unit_keys(project: Project, loads: Loads, numerics: str) -> Iterator[list[str]]:
    """For each case, a key for each of its units: a hash of all that `plan_cases` makes it from.

    Its row, its location and the region's loads in its wind are each hashed once for all units.
    """

    @cache
    def of_location(name: str, waves: bool) -> tuple[str, list[str]]:
        location = loads.locations[name]
        variables = may_read(loads.models[location.model], location, waves)
        read = replace(location, name="", model="", x=0, y=0)
        if not waves:
            errors = {key: e for key, e in location.errors.items() if key[0] in ERRORS_OF_LEVELS}
            read = replace(read, waves={}, errors=errors)
        return digest(read, waves, project.uncertainty), of_winds(location.model, variables)

    @cache
    def of_winds(name: str, variables: tuple[str, ...]) -> list[str]:
        model, uncertain = loads.models[name], project.uncertainty != "none"
        # Whether the wind matters at all also depends on the other directions.
        states = [(each, model.barrier(each).states) for each in model.occurring]
        quantities = [model.variables[each].quantity for each in variables]
        common = digest(states, quantities, model.blocks_per_year, bool(model.barriers))
        found = []
        for direction in model.occurring:
            barrier = model.barrier(direction)
            used = (*variables, *dict(barrier.inputs).values())
            weather = Weather.of(model, used, direction, uncertain)
            timing = project.time_integration if weather.blocks > 1 else ""
            chance = model.directions[direction]
            found.append(digest(common, direction, chance, weather, barrier, timing))
        return found

    for section in project.sections:
        method, version = project.method_of(section.mechanism), section.definition.version
        for scenario in section.scenarios:
            location, winds = of_location(section.location, bool(scenario.formulas.waves))
            own = _identity(section, scenario), _dependence(project, section, scenario)
            row = digest(numerics, version, method, *own, *_read_by_unit(scenario), location)
            yield [_hashed(row + wind) for wind in winds]


def simulation_key(
    keys: Sequence[str], section: Section, scenario: Scenario, model: LoadModel
) -> str:
    """A hash of all that the simulation of a case reads beyond its units, and of those."""
    return digest(list(keys), section.metres, scenario.random, model.outline)


def plan_cases(
    project: Project, loads: Loads, numerics: str, keys: Iterable[str] | None = None
) -> list[Case]:
    """The cases of a project, in the order of its sections. Their units' keys may be known."""

    @cache
    def local(name: str, waves: bool) -> list[LocalLoads]:
        place = loads.locations[name]
        return [
            *LocalLoads.of(loads.models[place.model], place, waves, project.uncertainty).values()
        ]

    cases, known = [], iter(keys or chain.from_iterable(unit_keys(project, loads, numerics)))
    for section in project.sections:
        model = loads.models[loads.locations[section.location].model]
        method = project.method_of(section.mechanism)
        for scenario in section.scenarios:
            dependence = _dependence(project, section, scenario)
            identity = _identity(section, scenario)
            at_toe = local(section.location, bool(scenario.formulas.waves))
            slow = at_toe[0].weather.blocks > 1
            timing = project.time_integration if slow else "blocks" * bool(model.barriers)
            windless = slow and _is_windless(scenario, at_toe)
            units = []
            for direction, own in zip(model.occurring, at_toe, strict=True):
                blocks = model.blocks_per_year * (1.0 if windless else model.directions[direction])
                seed = int(digest(identity, 0.0 if windless else direction)[:15], 16)
                settings = section.mechanism, method, timing, direction, blocks
                units.append(Unit(next(known), seed, *settings, scenario, dependence, own))
            cases.append(Case(section, scenario, model, tuple(units)))
    return cases


def _identity(section: Section, scenario: Scenario) -> tuple[str, ...]:
    return section.ring, section.mechanism, section.name, scenario.name + scenario.layer


def _dependence(project: Project, section: Section, scenario: Scenario) -> Dependence:
    links = project.dependence.get(section.mechanism, Dependence())
    return links.among([variable.name for variable in scenario.random])


def _is_windless(scenario: Scenario, loads: Sequence[LocalLoads]) -> bool:
    first = loads[0]
    steady = all(each.lasting for each in (*first.variables, *scenario.random))
    return steady and len(first.barrier.states) == 1 and all(each == first for each in loads)


def _read_by_unit(scenario: Scenario) -> tuple[object, ...]:
    """Lengths and probabilities are left out: only the reduction reads them."""
    strengths = [(e.variable.name, e.variable.lasting, e.distribution) for e in scenario.strengths]
    return (
        scenario.model,
        strengths,
        scenario.slope or scenario.points,
        scenario.profile,
        scenario.foreshore,
    )

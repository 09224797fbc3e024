"""The plan: one unit for each section, scenario and wind direction, with a key of its content."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from ..loadmodels.local import LocalLoads, Weather, weather_of
from ..loadmodels.locations import Loads
from ..loadmodels.statistics import LoadModel
from ..mechanisms.registry import MECHANISMS
from ..reliability.plane import Variable
from ..reliability.rosenblatt import Dependence
from .grouping import grouped
from .project import Project, Scenario, Section


@dataclass(frozen=True)
class Unit:
    """All that one solve reads, so that a worker needs no file.

    Attributes
    ----------
    key
        A hash of the rest, and of the version of the numerics. Equal keys have equal results.
    seed
        From the names of the ring, section and scenario, and not from their content: a small
        change of input then gives a small change of result.
    blocks
        The expected number of time blocks a year with this wind direction.
    """

    key: str
    seed: int
    mechanism: str
    method: str
    direction: float
    blocks: float
    scenario: Scenario
    dependence: Dependence
    loads: LocalLoads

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


def digest(*parts: object) -> str:
    """A hash of plain values and records of them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def plan_cases(project: Project, loads: Loads, numerics: str) -> list[Case]:
    """The cases of a project, in the order of its sections."""

    @cache
    def weather(
        model: str, stations: tuple[str, ...], wind: str | None, direction: float
    ) -> tuple[Weather, str]:
        uncertain = project.uncertainty != "none"
        found = weather_of(loads.models[model], stations, wind, direction, uncertain)
        return found, digest(found)

    @cache
    def local(name: str, waves: bool, direction: float) -> tuple[LocalLoads, str]:
        place = loads.locations[name]
        wind = place.wind if waves else None
        shared, key = weather(place.model, tuple(sorted(place.weights)), wind, direction)
        found = LocalLoads.of(shared, place, direction, project.uncertainty == "all")
        table = found.table and found.table.content()
        return found, digest(key, found.weights, found.correction, found.errors, table)

    cases = []
    for section in project.sections:
        model = loads.models[loads.locations[section.location].model]
        waves = MECHANISMS[section.mechanism].has_profile
        method = project.methods.get(section.mechanism, project.method)
        links = project.dependence.get(section.mechanism, Dependence())
        for scenario in section.scenarios:
            dependence = links.among([variable.name for variable in scenario.random])
            identity = section.ring, section.mechanism, section.name, scenario.name
            content = digest(numerics, method, dependence, *identity, *_read_by_unit(scenario))
            units = []
            for direction, probability in sorted(model.directions.items()):
                if probability > 0:
                    at_toe, key = local(section.location, waves, direction)
                    blocks = model.blocks_per_year * probability
                    seed = int(digest(identity, direction)[:15], 16)
                    key = digest(content, key, direction, blocks)
                    settings = section.mechanism, method, direction, blocks
                    units.append(Unit(key, seed, *settings, scenario, dependence, at_toe))
            cases.append(Case(section, scenario, model, tuple(units)))
    return cases


def _read_by_unit(scenario: Scenario) -> tuple[object, ...]:
    """Lengths and probabilities are left out: only the reduction reads them."""
    strengths = [(each.variable.name, each.distribution) for each in scenario.strengths]
    return scenario.model, strengths, scenario.profile, scenario.foreshore


def in_batches(units: Iterable[Unit], size: int) -> list[Sequence[Unit]]:
    """Batches of one mechanism and one wind direction."""
    groups = grouped(units, lambda unit: (unit.mechanism, unit.direction))
    return [row[at : at + size] for row in groups.values() for at in range(0, len(row), size)]

"""Hashes of what a case and a ring read. They tell what has changed since a run, and so why."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..loadmodels.locations import Loads
from .project import Project, Scenario, Section
from .units import digest

Identity = tuple[str, str, str, str, str]  # Ring, mechanism, section, scenario and layer.


class Fingerprint(NamedTuple):
    numerics: str
    settings: str
    strength: str
    location: str
    statistics: str


REASONS = Fingerprint(
    "the numerics changed",
    "the settings changed",
    "the section changed",
    "its location or look-up tables changed",
    "the load statistics changed",
)


def identity(section: Section, scenario: Scenario) -> Identity:
    return section.ring, section.mechanism, section.name, scenario.name, scenario.layer


def strength_of(scenario: Scenario) -> str:
    shape = scenario.slope or scenario.points, scenario.profile, scenario.foreshore
    return digest(scenario.model, scenario.strengths, shape)


def reason(now: Fingerprint, before: Fingerprint | None) -> str:
    """Why a case has units that are not stored."""
    if before is None:
        return "the section is new"
    changed = [text for text, new, old in zip(REASONS, now, before, strict=True) if new != old]
    return " and ".join(changed) or "its stored results are missing or damaged"


@dataclass(frozen=True)
class Fingerprints:
    """Of one project. `models` and `locations` are by name."""

    project: Project
    loads: Loads
    numerics: str
    models: dict[str, str]
    locations: dict[str, str]

    @classmethod
    def of(cls, project: Project, loads: Loads, numerics: str) -> "Fingerprints":
        models = {name: digest(each) for name, each in loads.models.items()}
        places = {name: digest(each) for name, each in loads.locations.items()}
        return cls(project, loads, numerics, models, places)

    def case(self, section: Section, scenario: Scenario) -> Fingerprint:
        project, name = self.project, section.mechanism
        method, links = project.method_of(name), project.dependence.get(name)
        return Fingerprint(
            digest(self.numerics, section.definition.version, section.definition.extent),
            digest(method, links, project.time_integration, project.uncertainty),
            strength_of(scenario),
            self.locations[section.location],
            self.models[self.loads.locations[section.location].model],
        )

    def ring(self, sections: Sequence[Section], cases: Iterable[Fingerprint]) -> str:
        """All that a ring's rows depend on."""
        project = self.project
        rows = [
            (
                identity(e, own),
                e.start,
                e.end,
                e.location_distance,
                e.segment,
                e.definition.main,
                own.probability,
                own.meta,
            )
            for e in sections
            for own in e.scenarios
        ]
        settings = project.section_correlation, project.length_factors, project.correlated
        norms = project.norms.get(sections[0].ring)
        return digest([*map(tuple, cases)], rows, settings, norms, self.loads.correlations)

"""A project as it stands once it has been read and checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ..loadmodels.foreshore import Foreshore
from ..mechanisms.model import Strength
from ..mechanisms.profile import Profile
from ..reliability.distributions import Fixed
from ..reliability.plane import Variable
from ..reliability.rosenblatt import Dependence
from .faults import Findings
from .grouping import grouped
from .verdict import Norms

TIME_INTEGRATIONS = ("fbc", "nti", "apt")
_TOUCHING = 1e-3  # [m] Ends that lie closer together than this are the same point.


@dataclass(frozen=True)
class Scenario:
    """One row of a mechanism's table: a cross-section as it may be."""

    name: str
    probability: float
    model: str
    strengths: tuple[Strength, ...]
    profile: Profile | None = None
    foreshore: Foreshore | None = None
    meta: Mapping[str, str] = field(default_factory=dict)

    @property
    def random(self) -> list[Variable]:
        """The strengths that are not fixed."""
        return [
            each.variable for each in self.strengths if not isinstance(each.distribution, Fixed)
        ]


@dataclass(frozen=True)
class Section:
    """A stretch of a ring [m] that is uniform for one mechanism. `place` is where it was read."""

    ring: str
    mechanism: str
    name: str
    start: float
    end: float
    location: str
    scenarios: tuple[Scenario, ...]
    place: str = ""


@dataclass(frozen=True)
class Project:
    """`norms` are by ring, and `methods` and `dependence` by mechanism, where they are given."""

    name: str
    sections: tuple[Section, ...]
    norms: Mapping[str, Norms] = field(default_factory=dict)
    uncertainty: str = "all"
    method: str = "refined"
    time_integration: str = "apt"
    methods: Mapping[str, str] = field(default_factory=dict)
    dependence: Mapping[str, Dependence] = field(default_factory=dict)


def check_coverage(sections: Iterable[Section], findings: Findings) -> None:
    """Refuse sections of one mechanism that overlap, and warn of what none of them covers."""
    in_order = sorted(sections, key=lambda each: (each.start, each.end))
    for ring, of_ring in grouped(in_order, lambda each: each.ring).items():
        start, end = of_ring[0].start, max(each.end for each in of_ring)
        for row in grouped(of_ring, lambda each: each.mechanism).values():
            last, reached = row[0], start
            for section in row:
                if section.start < reached - _TOUCHING:
                    findings.refuse(
                        section.place,
                        f"section '{section.name}' ({_stretch(section.start, section.end)}) "
                        f"overlaps section '{last.name}' ({_stretch(last.start, last.end)}). "
                        "A mechanism has one section at each point. Correct a start or an end.",
                    )
                _warn_of_gap(ring, section, reached, section.start, findings)
                if section.end > reached:
                    last, reached = section, section.end
            _warn_of_gap(ring, last, reached, end, findings)


def _warn_of_gap(ring: str, beside: Section, start: float, end: float, findings: Findings) -> None:
    if end > start + _TOUCHING:
        findings.warn(
            beside.place,
            f"ring '{ring}' has a gap from {_stretch(start, end)}, beside section '{beside.name}'. "
            f"It counts as safe from {beside.mechanism}. Add a section if it is not.",
        )


def _stretch(start: float, end: float) -> str:
    return f"{start:.10g} to {end:.10g} m"

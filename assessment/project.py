"""A project as it stands once it has been read and checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ..loadmodels.foreshore import Foreshore
from ..mechanisms.model import Mechanism, Model, Points
from ..mechanisms.parameters import Strength
from ..mechanisms.profile import Profile
from ..mechanisms.slope import Slope
from ..reliability.distributions import Fixed, family
from ..reliability.fault_tree import FaultTree, pruned
from ..reliability.plane import Variable
from ..reliability.rosenblatt import Dependence
from .faults import Findings
from .grouping import grouped
from .verdict import Norms

TIME_INTEGRATIONS = ("fbc", "nti", "apt")
SECTION_CORRELATIONS = ("distance", "residual")
TOUCHING = 1e-3  # [m] Ends that lie closer together than this are the same point.


@dataclass(frozen=True)
class Scenario:
    """One row of a mechanism's table: a cross-section as it may be. `model` names `formulas`.

    With a `slope`, its points are yet to be computed. `remarks` and `converged` are about those.
    """

    name: str
    probability: float
    model: str
    formulas: Model = field(compare=False)
    strengths: tuple[Strength, ...]
    points: Points = ()
    profile: Profile | None = None
    foreshore: Foreshore | None = None
    meta: Mapping[str, str] = field(default_factory=dict, compare=False)
    layer: str = ""
    slope: Slope | None = None
    remarks: tuple[str, ...] = ()
    converged: bool = True

    @cached_property
    def tree(self) -> FaultTree:
        """Without the events that have probability 0 or 1."""
        certain = {e.variable.name: e.certainty for e in self.strengths if e.certainty is not None}
        return pruned(self.formulas.tree, certain) if certain else self.formulas.tree

    @cached_property
    def of_layer(self) -> set[str]:
        """The names of the variables that no other layer or mechanism shares."""
        return {each.name for each in self.formulas.parameters if each.of_layer}

    @cached_property
    def random(self) -> list[Variable]:
        """The strengths that are not fixed."""
        return [
            each.variable for each in self.strengths if not isinstance(each.distribution, Fixed)
        ]

    @cached_property
    def signature(self) -> str:
        """What scenarios of one mechanism must have in common to form a batch."""
        families = [family(each.distribution) for each in self.strengths]
        return repr((self.model, self.tree, self.foreshore is None, families))


@dataclass(frozen=True)
class Section:
    """A stretch of a ring [m] that is uniform for one mechanism. `place` is where it was read.

    `location_distance` [m] is known if the location was chosen as the nearest. Sections of one
    mechanism with the same `segment` have one scenario, and one value of what holds for a section.
    """

    ring: str
    mechanism: str
    definition: Mechanism
    name: str
    start: float
    end: float
    location: str
    scenarios: tuple[Scenario, ...]
    place: str = ""
    location_distance: float | None = None
    segment: str = ""

    @property
    def is_point(self) -> bool:
        return self.definition.extent == "point"

    @property
    def metres(self) -> float:
        """The length over which it can fail. A structure has none."""
        return 0.0 if self.is_point else self.end - self.start

    @property
    def whole(self) -> tuple[str, str, str]:
        """What it is one with: its segment, or else itself."""
        if self.segment:
            return self.mechanism, "segment", self.segment
        return self.mechanism, "section", self.name


@dataclass(frozen=True)
class Project:
    """`norms` are by ring, and the other mappings by mechanism, where they are given.

    The official assembly counts the mechanisms of `correlated` once, as the weakest of them.
    """

    name: str
    sections: tuple[Section, ...]
    norms: Mapping[str, Norms] = field(default_factory=dict)
    uncertainty: str = "all"
    method: str = "refined"
    time_integration: str = "apt"
    methods: Mapping[str, str] = field(default_factory=dict)
    dependence: Mapping[str, Dependence] = field(default_factory=dict)
    section_correlation: str = "distance"
    length_factors: Mapping[str, float] = field(default_factory=dict)
    correlated: tuple[str, ...] = ()

    def method_of(self, mechanism: str) -> str:
        return self.methods.get(mechanism, self.method)

    @cached_property
    def simulated_rings(self) -> set[str]:
        """The rings in which any mechanism has another method than `form`."""
        return {each.ring for each in self.sections if self.method_of(each.mechanism) != "form"}


def check_coverage(sections: Iterable[Section], findings: Findings) -> None:
    """Refuse sections of one mechanism that overlap, and warn of what none of them covers."""
    in_order = sorted(sections, key=lambda each: (each.start, each.end))
    for of_ring in grouped(in_order, lambda each: each.ring).values():
        ends = of_ring[0].start, max(each.end for each in of_ring)
        no_dike = [each for each in of_ring if each.definition.extent in ("dune", "point")]
        rows = grouped(of_ring, lambda each: each.mechanism).values()
        for row in rows:
            if not row[0].is_point:
                _refuse_overlaps(row, findings)
        dikes = [row for row in rows if row[0].definition.extent == "dike"]
        for row in dikes:
            _warn_of_gaps([*row, *no_dike], ends, row[0].mechanism, findings)
        if not dikes and not all(each.is_point for each in of_ring):
            _warn_of_gaps(of_ring, ends, "every mechanism", findings)


def _refuse_overlaps(row: Sequence[Section], findings: Findings) -> None:
    last = row[0]
    for section in row[1:]:
        if section.start < last.end - TOUCHING:
            findings.refuse(
                section.place,
                f"section '{section.name}' ({_stretch(section.start, section.end)}) "
                f"overlaps section '{last.name}' ({_stretch(last.start, last.end)}). "
                "A mechanism has one section at each point. Correct a start or an end.",
            )
        last = max(last, section, key=lambda each: each.end)


def _warn_of_gaps(
    cover: Sequence[Section], ends: tuple[float, float], what: str, findings: Findings
) -> None:
    gaps, reached, last = [], ends[0], cover[0]
    for section in sorted(cover, key=lambda each: each.start):
        gaps.append((section, reached, section.start))
        if section.end > reached:
            last, reached = section, section.end
    for beside, start, end in [*gaps, (last, reached, ends[1])]:
        if end > start + TOUCHING:
            findings.warn(
                beside.place,
                f"ring '{beside.ring}' has a gap from {_stretch(start, end)}, beside section "
                f"'{beside.name}'. It counts as safe from {what}. Add a section if it is not.",
            )


def _stretch(start: float, end: float) -> str:
    return f"{start:.10g} to {end:.10g} m"

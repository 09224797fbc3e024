"""The layers of a ring's sections, and where each lies among the others. §4.12.4 and §4.12.6."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..combine.distance import Loadings, added_reach, along_ring
from ..combine.system import Place
from ..reliability.plane import Plane
from .grouping import grouped
from .project import Section
from .stretches import Stretch, stretches_of
from .years import Year

_APART = "\t"  # Between a variable's name, and the mechanism and layer that own it.


@dataclass(frozen=True)
class Layer:
    """One layer of a section, with a year for each scenario. Most sections have just one."""

    section: Section
    name: str
    years: Sequence[Year]


@dataclass(frozen=True)
class Span:
    """A layer from `start` to `end` [m], with the part of that in each presentation section.

    `shared` has the loadings of what holds for its whole section or segment, if that is more.
    """

    layer: Layer
    start: float
    end: float
    pieces: dict[int, float]
    shared: Mapping[Hashable, float] | None = None

    @property
    def metres(self) -> float:
        return 0.0 if self.layer.section.is_point else self.end - self.start


def layers_of(years: Sequence[Year]) -> list[Layer]:
    """In the order of the sections."""
    groups = grouped(years, lambda y: (id(y.case.section), y.case.scenario.layer)).values()
    return [
        Layer(own[0].case.section, own[0].case.scenario.layer, [*map(_owned, own)])
        for own in groups
    ]


def _owned(year: Year) -> Year:
    """With a name of their own for the variables that other layers and mechanisms do not share."""
    scenario = year.case.scenario
    if not (own := scenario.of_layer):
        return year
    owner = _APART.join(("", year.case.section.mechanism, scenario.layer))

    def renamed(plane: Plane) -> Plane:
        variables = (
            replace(v, name=v.name + owner) if v.name in own else v for v in plane.variables
        )
        return replace(plane, variables=tuple(variables))

    return replace(year, plane=renamed(year.plane), given=year.given and renamed(year.given))


def name_and_layer(variable: str) -> tuple[str, str | None]:
    """The column that a variable of these planes comes from, and the layer if it is one layer's."""
    name, *owner = variable.split(_APART, 2)
    return name, owner[1] if owner else None


def placed(spans: Sequence[Span], by_distance: bool) -> tuple[list[Stretch], list[Place]]:
    """The stretch of each span, and its place."""
    stretches = stretches_of([(each.layer.years, each.metres) for each in spans])
    planes, metres = [each.plane for each in stretches], np.array([each.metres for each in spans])
    fields: list[Loadings] = [{} for _ in spans]
    if by_distance:
        doubled = stretches_of([(each.layer.years, 2 * each.metres) for each in spans])
        reach = added_reach(planes, metres, np.array([each.plane.beta for each in doubled]))
        centres = np.array([(e.start + e.end) / 2 if e.metres else np.nan for e in spans])
        fields = along_ring(planes, centres, reach)
    places = []
    for span, plane, own in zip(spans, planes, fields, strict=True):
        if span.shared and (by_distance or span.layer.section.segment):
            # A field that has no place along the ring is that of each stretch alone.
            held = (v.name for v in plane.variables if not np.isfinite(v.correlation_length))
            own = dict.fromkeys(held, span.shared) | own
        places.append(Place(span.pieces, span.layer.section.location, own=own))
    return stretches, places

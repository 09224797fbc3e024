"""The layers of a ring's sections, and where each lies among the others. §4.12.4 and §4.12.6."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..combine.distance import added_reach, along_ring
from ..combine.system import Place
from ..reliability.plane import Plane
from .grouping import grouped
from .project import TOUCHING, Section
from .stretches import Stretch, stretches_of
from .years import Year

_APART = "\t"  # Between a variable's name, and the mechanism and layer that own it.


@dataclass(frozen=True)
class Layer:
    """One layer of a section, with a year for each scenario. Most sections have just one.

    `run` is the extent of the neighbours that have the very same input, itself included.
    """

    section: Section
    name: str
    years: Sequence[Year]
    run: tuple[float, float]


@dataclass(frozen=True)
class Span:
    """A layer from `start` to `end` [m], with the part of that in each presentation section."""

    layer: Layer
    start: float
    end: float
    pieces: dict[int, float]

    @property
    def metres(self) -> float:
        return 0.0 if self.layer.section.is_point else self.end - self.start


def layers_of(years: Sequence[Year]) -> list[Layer]:
    """In the order of the sections."""
    layers = []
    for own in grouped(years, lambda y: (id(y.case.section), y.case.scenario.layer)).values():
        section = own[0].case.section
        layers.append(
            Layer(
                section,
                own[0].case.scenario.layer,
                [*map(_owned, own)],
                (section.start, section.end),
            )
        )
    runs: list[list[int]] = []
    for index in sorted(
        range(len(layers)),
        key=lambda i: (layers[i].section.mechanism, layers[i].name, layers[i].run),
    ):
        if not (runs and _continues(layers[runs[-1][-1]], layers[index])):
            runs.append([])
        runs[-1].append(index)
    for run in runs:
        extent = layers[run[0]].section.start, layers[run[-1]].section.end
        for index in run:
            layers[index] = replace(layers[index], run=extent)
    return layers


def _continues(first: Layer, second: Layer) -> bool:
    before, after = first.section, second.section
    if (
        before.mechanism != after.mechanism
        or before.is_point
        or abs(before.end - after.start) > TOUCHING
    ):
        return False
    return [y.case.scenario for y in first.years] == [y.case.scenario for y in second.years]


def _owned(year: Year) -> Year:
    """With a name of their own for the variables that other layers and mechanisms do not share."""
    scenario = year.case.scenario
    if not (own := {each.name for each in scenario.formulas.parameters if each.of_layer}):
        return year
    owner = _APART.join(("", year.case.section.mechanism, scenario.layer))

    def renamed(plane: Plane) -> Plane:
        variables = (
            replace(v, name=v.name + owner) if v.name in own else v for v in plane.variables
        )
        return replace(plane, variables=tuple(variables))

    return replace(year, plane=renamed(year.plane), given=renamed(year.given))


def name_and_layer(variable: str) -> tuple[str, str | None]:
    """The column that a variable of these planes comes from, and the layer if it is one layer's."""
    name, *owner = variable.split(_APART, 2)
    return name, owner[1] if owner else None


def placed(spans: Sequence[Span], by_distance: bool) -> tuple[list[Stretch], list[Place]]:
    """The stretch of each span, and its place."""
    stretches = stretches_of([(each.layer.years, each.metres) for each in spans])
    places = [Place(each.pieces, each.layer.section.location) for each in spans]
    if not by_distance:
        return stretches, places
    planes, metres = [each.plane for each in stretches], np.array([each.metres for each in spans])
    doubled = stretches_of([(each.layer.years, 2 * each.metres) for each in spans])
    reach = added_reach(planes, metres, np.array([each.plane.beta for each in doubled]))
    centres = np.array([(each.start + each.end) / 2 if each.metres else np.nan for each in spans])
    for row, own in enumerate(along_ring(planes, centres, reach)):
        span = spans[row]
        if span.metres and span.layer.run != (span.start, span.end):
            # What has one value for a section keeps it, however that section has been cut.
            whole = {
                v.name: {span.layer.run: 1.0} for v in planes[row].variables if not v.per_location
            }
            own = whole | own
        places[row] = replace(places[row], own=own)
    return stretches, places

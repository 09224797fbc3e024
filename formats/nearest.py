"""The nearest load location, for the sections that name none."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..assessment.faults import Findings
from ..assessment.project import Section
from ..reliability.arrays import length
from .project_loads import LoadSources
from .routes import Line, between

_FARTHEST = 1000.0  # [m] Beyond it a location is more likely on another water.


def with_nearest_locations(
    sections: Sequence[Section],
    routes: Mapping[str, Sequence[Line]],
    sources: LoadSources,
    findings: Findings,
) -> list[Section]:
    """From the middle of each. Every choice gets a warning; what cannot be chosen is left out."""
    if all(each.location for each in sections):
        return list(sections)
    positions, found = sources.positions(), []
    names, points = list(positions), np.reshape(list(positions.values()), (-1, 2))
    for section in sections:
        with findings.collect(f"{section.place}, column location"):
            if section.location:
                found.append(section)
            elif names:
                middle = (section.start + section.end) / 2
                if not (here := between(routes.get(section.ring, ()), middle, middle)):
                    raise ValueError("it is empty, and the section is not on the map. Fill it in.")
                distances = length(points - here[0][0])
                name, metres = names[distances.argmin()], float(distances.min())
                nearest = f"it is empty. The nearest is '{name}', at {metres:.0f} m."
                if metres > _FARTHEST:
                    raise ValueError(f"{nearest} That is too far to take unasked. Fill it in.")
                findings.warn(
                    f"{section.place}, column location",
                    f"{nearest} That is taken. Look whether it lies on the right water.",
                )
                found.append(replace(section, location=name, location_distance=round(metres, 1)))
    return found

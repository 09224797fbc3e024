"""From the units of a cross-section to its year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..combine.wind import combine_directions
from ..reliability.arrays import Floats
from ..reliability.plane import Plane
from .grouping import positions
from .solve import UnitResult
from .units import Case


@dataclass(frozen=True)
class Year:
    """One case: its annual plane, its planes given each direction, and the directions' shares."""

    case: Case
    plane: Plane
    given: Plane
    shares: Floats


def years_of(cases: Sequence[Case], results: Mapping[str, UnitResult]) -> list[Year]:
    """In the order of the cases."""
    groups = positions((case.model.name, *(u.variables for u in case.units)) for case in cases)
    years: dict[int, Year] = {}
    for indices in groups.values():
        first = cases[indices[0]]
        by_direction = [
            [results[cases[index].units[column].key] for index in indices]
            for column in range(len(first.units))
        ]
        given = Plane.stack(
            [
                Plane.of(
                    unit.variables,
                    [each.beta for each in found],
                    [each.alpha for each in found],
                    [each.converged for each in found],
                )
                for unit, found in zip(first.units, by_direction, strict=True)
            ]
        )
        combined = combine_directions(
            given,
            np.array([first.model.directions[unit.direction] for unit in first.units]),
            first.model.blocks_per_year,
            np.array([[each.span for each in found] for found in by_direction]).T,
        )
        for row, index in enumerate(indices):
            years[index] = Year(cases[index], combined.plane[row], given[row], combined.shares[row])
    return [years[index] for index in range(len(cases))]

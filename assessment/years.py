"""From the units of a cross-section to its year: closure, wind, the base period, and then time."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr, ndtri

from ..combine.closure import combine_situations
from ..combine.time import upscale_time
from ..combine.wind import WIND_DIRECTION, combine_directions
from ..reliability.arrays import Floats
from ..reliability.plane import Plane
from .grouping import positions
from .simulate.design import Design
from .simulate.sections import Simulation
from .solve import UnitResult, planes_of
from .units import Case

_MATTERS = 0.01  # Of the most likely situation and direction.


@dataclass(frozen=True)
class Solved:
    """What the workers gave, by key."""

    units: dict[str, UnitResult]
    simulations: dict[str, Simulation] = field(default_factory=dict)


@dataclass(frozen=True)
class Year:
    """One case: its annual plane, its planes given each direction, and the directions' shares.

    It comes from the planes of its units, or else from a `simulation`, and then has no `given`.
    """

    case: Case
    plane: Plane
    given: Plane | None
    shares: Floats
    simulation: Simulation | None = None

    @property
    def design_point(self) -> Design | None:
        """That of its simulation, if it has one and can fail."""
        return self.simulation and self.simulation.design_point


def years_of(cases: Sequence[Case], solved: Solved) -> list[Year]:
    """From the planes of their units, in the order of the cases."""
    groups = positions(
        (case.model.name, *((u.variables, u.loads.barrier) for u in case.units)) for case in cases
    )
    years: dict[int, Year] = {}
    for indices in groups.values():
        years |= zip(indices, _alike([cases[index] for index in indices], solved), strict=True)
    return [years[index] for index in range(len(cases))]


def _alike(cases: Sequence[Case], solved: Solved) -> list[Year]:
    first, model = cases[0], cases[0].model
    results = [[solved.units[c.units[i].key] for c in cases] for i in range(len(first.units))]
    planes = [planes_of(each, found) for each, found in zip(first.units, results, strict=True)]
    chances = np.array([model.directions[each.direction] for each in first.units])
    weights = [np.array([s.weight for s in e.loads.barrier.situations]) for e in first.units]
    periods = np.full(len(cases), first.periods)
    if first.units[0].timing == "fbc":
        own = [np.array([each.fbc_blocks for each in found]) for found in results]
        planes, in_period = _in_one_duration(planes, own, [*map(np.multiply, chances, weights)])
        periods = periods * in_period

    given = Plane.stack([*map(combine_situations, planes, weights)])  # (cases, phases, directions)
    blocks = (model.blocks_per_year / periods)[:, None] * first.units[0].phase_parts
    spans = np.array([[each.span for each in found] for found in results]).T[:, None]
    combined = combine_directions(given, chances, blocks, spans)
    plane, shares = combined.plane, combined.shares
    if first.units[0].timing:
        plane = upscale_time(plane, periods)
    plane = replace(plane, converged=plane.converged & [e.scenario.converged for e in cases])
    return [Year(case, plane[i], given[i, 0], shares[i]) for i, case in enumerate(cases)]


def _in_one_duration(
    planes: Sequence[Plane], fbc_blocks: Sequence[Floats], weights: Sequence[Floats]
) -> tuple[list[Plane], Floats]:
    """FBC's planes for the longest block that matters, and how many of those a period has.

    Source: Hydra-Ring scientific documentation (2013), §2.6.2.4: the slow loads alone are drawn
    again.
    """
    chances = np.hstack([w * ndtr(-e.beta[:, 0]) for w, e in zip(weights, planes, strict=True)])
    matters = chances >= _MATTERS * chances.max(axis=1, keepdims=True)
    fewest = np.where(matters, np.hstack(fbc_blocks), np.inf).min(axis=1)
    return [
        upscale_time(
            each, np.maximum(own / fewest[:, None], 1.0)[:, None], lambda v: 1 < v.blocks < np.inf
        )
        for each, own in zip(planes, fbc_blocks, strict=True)
    ], fewest


def simulated_year(case: Case, simulation: Simulation) -> Year:
    """With the β of the simulated cross-section, and the α of the simulated section."""
    design, variables = simulation.design_point, (*case.variables, WIND_DIRECTION)
    chances = np.array([case.model.directions[each.direction] for each in case.units])
    alpha = design.alpha if design else -np.eye(len(variables))[-1]
    beta = -ndtri(simulation.cross_section)
    plane = Plane.of(variables, beta, alpha, not simulation.flag_reason, "simulated")
    return Year(case, plane, None, np.array(design.shares) if design else chances, simulation)

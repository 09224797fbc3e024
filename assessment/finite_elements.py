"""A slope by finite elements, as a problem for dynamic bounds.

Source: Rajabalinejad and others (2010), §9 and §10. As there, each soil has one strength
throughout. Nothing averages out, so the probability is higher than that of the random fields.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..mechanisms.circle_search import Search
from ..mechanisms.random_fields import INFLUENCES
from ..mechanisms.slope import Slope
from ..mechanisms.slope_mesh import mesh_of
from ..mechanisms.strength_reduction import Collapse, Reduction
from ..reliability.arrays import Floats, length, unit
from ..reliability.catalogue import make_distribution
from ..reliability.monte_carlo import Proposal
from ..reliability.options import Options
from ..reliability.rosenblatt import Dependence, Link
from .problem import Model, Problem

ELEMENTS, DIMENSIONS = 1000, 4
_NOISE = 2e-3  # Of ln F.
_DRAWS = 500  # Round the design point, which gives β to about 0.03.
# The variable of Table 5.7 that each kind of ours counts under.
_COUNTS_AS = {
    "cohesion": "cohesion_mean",
    "friction": "friction_mean",
    "heads": "pore_pressure",
    "line": "phreatic_line",
    "factor": "m_stability",
}


@dataclass(frozen=True)
class Reliability:
    beta: float
    alpha: Floats
    converged: bool


class FiniteElements:
    """At one water level. The soil outward of where a circle may enter does not yield."""

    def __init__(self, search: Search, elements: int = ELEMENTS) -> None:
        self.slope, self.site, self.bishop = search.slope, search.site, search.lowest_factor()
        start, end = self.bishop.circle[3:]
        # A shallow circle says little of where the mesh must be fine.
        margin = max(0.1 * (end - start), np.ptp(self.site.ground[:, 1]) - (end - start) / 2)
        self.mesh = mesh_of(self.slope, (start - margin, end + margin), elements)
        reducible = self.mesh.corners[..., 0].max(axis=1) > self.slope.entry[0]
        self.reduction, self.loads = (
            Reduction(self.mesh, reducible * 1.0),
            self.mesh.loads(self.site),
        )

    @cached_property
    def at_means(self) -> Collapse:
        return self.reduction.collapse(self.loads, self.site.strengths, self.bishop.factor)

    def _z(self, values: Mapping[str, Floats]) -> Floats:
        """ln(F/q), draw by draw."""
        found = []
        for draw in (
            dict(zip(values, each, strict=True)) for each in zip(*values.values(), strict=True)
        ):
            strengths = [
                (draw[f"{e.name} cohesion"], draw[f"{e.name} friction"]) for e in self.slope.soils
            ]
            shifts = draw["phreatic line"], draw["piezometric heads"]
            loads = self.mesh.loads(self.site, *shifts) if any(shifts) else self.loads
            factor = self.reduction.collapse(loads, np.array(strengths), self.bishop.factor).factor
            found.append(factor / draw["model factor"])
        return np.log(found)

    @cached_property
    def problem(self) -> Problem:
        return problem_of(self.slope, self._z)

    def reliability(self, dimensions: int = DIMENSIONS) -> Reliability:
        """β by dynamic bounds in the variables that matter most, with draws round the design point.

        The others would be lost, so β is lowered by their part of a linearisation.
        """
        whole = self.problem
        alpha, beta = _linearised(whole)
        kept = np.sort(np.argsort(-np.abs(alpha), kind="stable")[:dimensions])
        fewer, part = whole.with_only([whole.random[i] for i in kept]), float(length(alpha[kept]))
        centre = Proposal(-np.nan_to_num(beta) / part * unit(alpha[kept])[None], np.ones(1))
        plane = fewer.no_runs_yet().sample(
            fewer.problems(0), 0, centre, Options(draws=_DRAWS), fewer.value_of, fewer.z
        )
        kinds = np.array([_COUNTS_AS[name.split()[-1]] for name in whole.random])
        sizes = np.array([length(alpha[kinds == name]) for name in INFLUENCES])
        signs = np.where(np.arange(len(INFLUENCES)) < 5, 1.0, -1.0)
        return Reliability(
            float(plane.beta) * part, signs * sizes, bool(plane.converged) and math.isfinite(beta)
        )


def problem_of(slope: Slope, z: Model) -> Problem:
    """Z rises with every strength, and falls with the rest."""
    mean, std = slope.model_factor
    marginals = {
        "phreatic line": make_distribution("normal", {"mean": 0.0, "std": slope.phreatic_std}),
        "piezometric heads": make_distribution("normal", {"mean": 0.0, "std": slope.head_std}),
        "model factor": make_distribution("lognormal", {"mean": mean, "std": std}),
    }
    signs, links = dict.fromkeys(marginals, -1.0), []
    for soil in slope.soils:
        names = f"{soil.name} cohesion", f"{soil.name} friction"
        for name, mean, variance in zip(
            names, (soil.cohesion, soil.friction), soil.log_variances, strict=True
        ):
            spread = {"mean": mean, "std": mean * math.sqrt(math.expm1(variance))}
            marginals[name], signs[name] = make_distribution("lognormal", spread), 1.0
        links += [Link(names, "gaussian", soil.correlation)] * bool(soil.correlation)
    return Problem(marginals, z, Dependence.of(links), signs, _NOISE)


def _linearised(problem: Problem) -> tuple[Floats, float]:
    """α and β after two steps of FORM, with differences that are wide beside the solver's noise."""
    size = len(problem.random)
    u, alpha, beta = np.zeros(size), np.zeros(size), 0.0
    for _ in range(2):
        z = problem.z(problem.value_of(u + np.vstack([np.zeros(size), 0.5 * np.eye(size)])))
        if not (slope := float(length(z[1:] - z[0])) / 0.5) > 0:
            return np.full(size, size**-0.5), math.nan
        alpha = unit(z[1:] - z[0])
        beta = float(np.clip(z[0] / slope - u @ alpha, -12.0, 12.0))
        u = -beta * alpha
    return alpha, beta

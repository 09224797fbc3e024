"""Fragility curves from cross-sections. They owe nothing to the loads, and so outlive those."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..mechanisms.circle_search import Search
from ..mechanisms.model import Points
from ..mechanisms.random_fields import INFLUENCES
from ..mechanisms.slope import Slope
from .faults import refusing
from .finite_elements import FiniteElements
from .project import Scenario
from .units import digest

_SPACING = {"bishop": 0.5, "finite elements": 1.5}  # [m] The most between two points.


@dataclass(frozen=True)
class CurveTask:
    """`place` names it in a fault."""

    key: str
    slope: Slope
    method: str
    place: str


@dataclass(frozen=True)
class CurveResult:
    """`values` has the level, β and each α of `INFLUENCES`, point after point."""

    key: str
    values: list[float]
    remarks: str
    converged: bool

    @property
    def points(self) -> Points:
        return tuple(map(tuple, np.reshape(self.values, (-1, 2 + len(INFLUENCES))).tolist()))


def levels_of(slope: Slope, method: str) -> list[float]:
    """Those of its water, and evenly spaced ones between them."""
    given = [each.level for each in slope.waters] or [0.0]
    between = (
        np.linspace(a, b, 1 + int(np.ceil((b - a) / _SPACING[method] - 1e-9)))
        for a, b in pairwise(given)
    )
    return given[:1] + [level for each in between for level in each[1:].tolist()]


def curve_key(scenario: Scenario, numerics: str) -> str:
    return digest(numerics, scenario.model, scenario.slope)


def compute_curve(task: CurveTask) -> CurveResult:
    """Raises `InputError` if nothing can slide."""
    values, remarks, converged = [], {}, True
    for level in levels_of(task.slope, task.method):
        with refusing(f"{task.place}, its cross_section at {level:g} m"):
            search = Search(task.slope, level)
        if task.method == "bishop":
            found = search.lowest_beta()
            remarks |= found.remarks
        else:
            found = FiniteElements(search).reliability()
            converged &= found.converged
        converged &= bool(np.isfinite(found.beta))
        values += np.nan_to_num([level, found.beta, *found.alpha], posinf=0.0).tolist()
    return CurveResult(task.key, values, "; ".join(remarks.values()), converged)


def with_curve(scenario: Scenario, curve: CurveResult | None) -> Scenario:
    """With the points of its cross-section. Without those, it did not converge."""
    if curve is None:
        return replace(scenario, converged=False)
    remarks = tuple(filter(None, curve.remarks.split("; ")))
    return replace(scenario, points=curve.points, remarks=remarks, converged=curve.converged)

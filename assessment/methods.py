"""How the methods of a project turn a unit's fault tree into a plane."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ..combine.equivalent_planes import combine_tree
from ..reliability.arrays import Bools, Floats, Ints, dot, unit
from ..reliability.directional import directional_sampling
from ..reliability.fault_tree import FaultTree
from ..reliability.form import form
from ..reliability.normal import repeat_beta
from ..reliability.plane import Plane
from ..reliability.problem import Problems
from ..reliability.refined import refine

_ORDINARY_STORM = 0.05  # A storm that comes more often than this, per year, is not rare.


@dataclass(frozen=True)
class Events:
    """A batch of fault trees, with the limit states of any part of the tree, and a start."""

    tree: FaultTree
    problems: Callable[[FaultTree], Problems]
    start: Floats

    def only(self, rows: Ints) -> "Events":
        return replace(self, problems=lambda tree: self.problems(tree).only(rows))


@dataclass(frozen=True)
class Period:
    """For each problem, the worst of `spans` blocks: the one that goes farthest along `storm`."""

    spans: Floats
    storm: Floats

    def in_block(self, u: Floats, rows: Ints) -> Floats:
        """The u of that block, for points of shape (rows, points, variables)."""
        longer = np.flatnonzero(self.spans[rows] != 1)
        if not longer.size:
            return u
        storm, u = self.storm[rows[longer], None], u.copy()
        along = dot(u[longer], storm)
        worst = repeat_beta(along, 1 / self.spans[rows[longer], None])
        u[longer] += (worst - along)[..., None] * storm
        return u

    def of(self, events: Events) -> Events:
        """The events of the period, from those of one block."""

        def problems(tree: FaultTree) -> Problems:
            block = events.problems(tree)
            return replace(
                block, limit_state=lambda u, r: block.limit_state(self.in_block(u, r), r)
            )

        return replace(events, problems=problems, start=np.zeros_like(events.start))


@dataclass(frozen=True)
class Solution:
    """The planes of `period`, and the planes of one block that led to them."""

    plane: Plane
    period: Period
    block: Plane


def _where(chosen: Bools, plane: Plane, events: Events, solve: Callable[[Events], Plane]) -> Plane:
    rows = np.flatnonzero(chosen)
    return plane.succeeded_by(rows, solve(events.only(rows))) if rows.size else plane


def _sampled(events: Events) -> Plane:
    return directional_sampling(events.problems(events.tree))


def _or_sampled(failed: Bools, plane: Plane, events: Events) -> Plane:
    """Where a method failed, the point that it got to still tells the sampling where to look."""
    hints = np.nan_to_num(plane.design_point[failed])
    return _where(failed, plane, events, lambda e: directional_sampling(e.problems(e.tree), hints))


def _first_order(events: Events) -> Plane:
    """FORM on each event, and Equivalent Planes. Failing that, FORM on the tree, then sampling."""
    plane = combine_tree(events.tree, lambda event: form(events.problems(event), events.start))
    if not isinstance(events.tree, str):
        plane = _where(~plane.converged, plane, events, lambda e: form(e.problems(e.tree), e.start))
    return _or_sampled(~plane.converged, plane, events)


def _in_its_period(events: Events, blocks: float, solve: Callable[[Events], Plane]) -> Solution:
    """Solve again for the year's worst storm, where a weak dike fails in an ordinary one.

    The design point of one block then has a mild storm and a very weak dike. A year has hundreds
    of storms to choose from, so its failures lie elsewhere, where the block's plane is wrong.
    """
    block = solve(events)
    storm = unit(-block.alpha * np.array([not each.lasting for each in block.variables]))
    ordinary = blocks * ndtr(-dot(block.design_point, storm)) > _ORDINARY_STORM
    period = Period(np.where(ordinary & (blocks > 1), blocks, 1.0), storm)
    return Solution(_where(period.spans > 1, block, period.of(events), solve), period, block)


def _classic(events: Events, _: float) -> Solution:
    plane = _first_order(events)
    return Solution(plane, Period(np.ones_like(plane.beta), np.zeros_like(plane.alpha)), plane)


def _refined(events: Events, blocks: float) -> Solution:
    first = _in_its_period(events, blocks, _first_order)
    plane, events = first.plane, first.period.of(events)
    problems = events.problems(events.tree)
    matters = ndtr(-np.abs(plane.beta)) > problems.negligible
    rows = np.flatnonzero(matters & plane.converged & (plane.method == "form"))
    if rows.size:
        plane = plane.succeeded_by(rows, refine(problems.only(rows), plane[rows]))
    plane = _or_sampled(first.plane.converged & ~plane.converged, plane, events)
    return replace(first, plane=plane)


METHODS: dict[str, Callable[[Events, float], Solution]] = {
    "refined": _refined,
    "form": _classic,
    "directional-sampling": lambda events, blocks: _in_its_period(events, blocks, _sampled),
}

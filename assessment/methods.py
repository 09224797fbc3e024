"""How the methods of a project turn a unit's fault tree into a plane."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from ..combine.equivalent_planes import combine_tree
from ..reliability.arrays import Bools, Floats, Ints, dot, unit
from ..reliability.directional import directional_sampling
from ..reliability.fault_tree import FaultTree
from ..reliability.form import form
from ..reliability.methods import CRUDE, METHODS
from ..reliability.normal import repeat_beta
from ..reliability.options import Options
from ..reliability.plane import Plane
from ..reliability.problem import Problems
from ..reliability.refined import refine
from ..reliability.screening import never_failing, steepest_point
from ..reliability.sorm import sorm

_ORDINARY_STORM = 0.05  # A storm that comes more often than this, per year, is not rare.
_ERROR = 0.02  # Of β.
_OPTIONS = Options(error=_ERROR, most=2_000_000, most_runs=300)
_CRUDE_REACH = 1e-4  # The least probability that so many crude draws can find with that error.


@dataclass(frozen=True)
class Events:
    """A batch of fault trees, with the limit states of any part of the tree.

    Attributes
    ----------
    storm, from_storm
        The u of a storm or flood, and whether a search starts there or at the origin.
    known
        The planes of events that have been linearised already.
    rough
        For the tables of rivers and barriers, on which FORM often fails: it is given up sooner,
        for sampling to this standard error of β.
    smooth
        Whether one search for a design point will do.
    precise
        False for planes that only show a simulation where to look.
    """

    tree: FaultTree
    problems: Callable[[FaultTree], Problems]
    storm: Floats
    known: Mapping[str, Plane] = field(default_factory=dict)
    rough: float | None = None
    smooth: bool = True
    from_storm: bool = True
    precise: bool = True

    def form(self, tree: FaultTree) -> Plane:
        problems, iterations = self.problems(tree), 12 if self.rough else 40
        plane = form(problems, self.storm * self.from_storm, iterations, self.precise)
        if self.smooth or not self.storm.any():
            return plane
        other = form(problems, steepest_point(problems, self.storm), iterations, self.precise)
        nearer = ~plane.converged | (np.abs(other.beta) < np.abs(plane.beta) - 0.01)
        rows = np.flatnonzero(other.converged & nearer)
        return plane.succeeded_by(rows, other[rows])

    def only(self, rows: Ints) -> "Events":
        known = {event: plane[rows] for event, plane in self.known.items()}
        return replace(self, problems=lambda tree: self.problems(tree).only(rows), known=known)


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

        return replace(events, problems=problems, from_storm=False)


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
    hints = np.nan_to_num(plane.design_point)
    if (rows := np.flatnonzero(failed)).size:
        none = never_failing(events.problems(events.tree).only(rows), events.storm)
        plane = plane.succeeded_by(rows[none.converged], none[none.converged])
        failed = failed & ~np.isin(np.arange(len(failed)), rows[none.converged])
    sure = partial(directional_sampling, hints=hints[failed], error=events.rough or _ERROR)
    return _where(failed, plane, events, lambda e: sure(e.problems(e.tree)))


def _first_order(events: Events, curved: bool = False) -> Plane:
    """FORM or SORM on each event, and Equivalent Planes. Else FORM on the tree, then sampling."""

    def of_event(event: str) -> Plane:
        plane = events.known.get(event) or events.form(event)
        if not curved:
            return plane
        corrected = sorm(events.problems(event), plane)
        rows = np.flatnonzero(corrected.converged)
        return plane.succeeded_by(rows, corrected[rows])

    plane = combine_tree(events.tree, of_event)
    if not (isinstance(events.tree, str) or events.rough):
        plane = _where(~plane.converged, plane, events, lambda e: e.form(e.tree))
    return _or_sampled(~plane.converged, plane, events)


def _in_its_period(events: Events, blocks: float, solve: Callable[[Events], Plane]) -> Solution:
    """Solve again for the year's worst storm, where a weak dike fails in an ordinary one.

    The design point of one block then has a mild storm and a very weak dike. A year has hundreds
    of storms to choose from, so its failures lie elsewhere, where the block's plane is wrong.
    """
    block = solve(events)
    storm = unit(-block.alpha * np.array([not each.lasting for each in block.variables]))
    ordinary = blocks * ndtr(-dot(block.design_point, storm)) > _ORDINARY_STORM
    period = Period(np.where(ordinary & (blocks > 1) & np.isfinite(block.beta), blocks, 1.0), storm)
    return Solution(_where(period.spans > 1, block, period.of(events), solve), period, block)


def solve_events(events: Events, blocks: float, method: str) -> Solution:
    """The planes of a batch of units, by any method of `METHODS`."""
    if method == "form":
        plane = _first_order(events)
        return Solution(plane, Period(np.ones_like(plane.beta), np.zeros_like(plane.alpha)), plane)
    if method == "directional-sampling":
        return _in_its_period(events, blocks, _sampled)
    first = _in_its_period(events, blocks, partial(_first_order, curved=method == "sorm"))
    plane, events = first.plane, first.period.of(events)
    problems, rarer = events.problems(events.tree), ndtr(-np.abs(plane.beta))
    waiting = plane.converged & (plane.method == "form") & (rarer > problems.negligible)

    # Sampling corrects β of the units that matter. What the chosen method cannot do is refined.
    if method not in ("refined", "sorm"):
        rows = np.flatnonzero(waiting & (rarer > _CRUDE_REACH * (method in CRUDE)))
        if rows.size:
            start = plane[rows]
            found = METHODS[method](problems.only(rows), _OPTIONS, lambda: start)
            # The noise in a sampled α would make equal sections look less than fully correlated.
            rows, found = rows[found.converged], replace(found, alpha=start.alpha)[found.converged]
            plane, waiting[rows] = plane.succeeded_by(rows, found), False
    if (rows := np.flatnonzero(waiting)).size:
        plane = plane.succeeded_by(rows, refine(problems.only(rows), plane[rows]))
    return replace(
        first, plane=_or_sampled(first.plane.converged & ~plane.converged, plane, events)
    )

"""Where a cross-section fails: a design point for each way to fail, in each wind direction.

The planes of the units give the first. FORM slides down a slope, though, and so is blind to a step,
a dip, or another branch of a tree. So each branch is also tried at the points of a scan. A failing
point that lies behind no known plane of its branch is brought as near to the origin as it will go,
and becomes a design point of its own. That is then tried in the other winds.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add

import numpy as np
from scipy.special import ndtri

from ...loadmodels.barriers import BARRIER_LUCK
from ...reliability.arrays import Bools, Floats, Ints, dot, length, unit
from ...reliability.descent import Trials, descend, first_failing
from ..grouping import grouped
from ..solve import UnitResult
from ..units import Case
from .dike import Dike
from .scan import forecasts_of, scan_of

FARTHEST = 36.0  # From the origin. Beyond it, probabilities underflow.

_MARGIN = 32.0  # Of β². What lies so much farther is rarer than all blocks and spots can make up.
_WIDEST_SCAN = 13.0
# The scales at which a point is tried.
_AT_PLANES, _NEAR_PLANES = np.array([1.002, 1.03]), np.array([0.88, 1.0, 1.1, 1.25])
_IN_OTHER_WINDS = np.geomspace(0.7, 1.6, 14)
_SAME_WAY = 0.93  # The cosine between two design points that stand for one way to fail.
_NEARLY_BEHIND = 0.25  # Draws round a design point easily reach so far in front of its plane.
_LOW_FORECAST = -2.0
_PASSES, _FOLLOWED = 4, 4  # In each pass: the nearest failing points, and the least expected.

Branch = tuple[int, int]  # The number of a case, and that of a branch of its limit state.


@dataclass(frozen=True)
class DesignPoints:
    """Of one case, in one block at the peak of its period. `fails` says which were seen to fail."""

    u: Floats
    directions: Ints
    fails: Bools

    def __add__(self, other: "DesignPoints") -> "DesignPoints":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return DesignPoints(*(np.concatenate(pair) for pair in pairs))

    def __getitem__(self, rows: Ints | Bools | slice) -> "DesignPoints":
        return DesignPoints(self.u[rows], self.directions[rows], self.fails[rows])

    @property
    def nearest(self) -> float:
        """The distance of the nearest that fails."""
        return float(length(self.u[self.fails]).min(initial=np.inf))

    def depths(self, u: Floats) -> Floats:
        """How far points lie behind each plane, in the shape (points, planes)."""
        distances = length(self.u)
        along = u @ self.u.T / np.maximum(distances, 1e-300)
        return np.where(self.fails, along - distances, -np.inf)

    def explain(self, u: Floats, directions: Ints) -> Bools:
        """Whether each point lies behind a plane of its own wind direction."""
        behind = self.depths(u) > -_NEARLY_BEHIND
        return (behind & (directions[:, None] == self.directions)).any(axis=1)

    def unexplained(self, points: "DesignPoints") -> "DesignPoints":
        """Those of some points that fail, and that these do not explain."""
        points = points[points.fails]
        if not len(points.u):
            return points
        return points[~self.explain(points.u, points.directions)]


def is_distinct(u: Floats) -> Bools:
    """Whether each point lies another way from the origin than all before it."""
    ways, numbers = unit(u), np.arange(len(u))
    return ((ways @ ways.T > _SAME_WAY) & (numbers[:, None] > numbers)).sum(axis=1) == 0


def z_of_trials(dike: Dike, cases: Ints, directions: Ints, numbers: Ints, u: Floats) -> Floats:
    """Z at the peak, of (numbers, trials, branches), for u of (numbers, trials, variables)."""
    flat, loads = u.reshape(-1, u.shape[-1]), len(dike.load_variables)
    cases, directions = (each[numbers].repeat(u.shape[1]) for each in (cases, directions))
    conditions = dike.conditions(flat[:, :loads], directions, np.zeros_like(cases))
    return dike.z_of_branches(conditions, cases, flat[:, loads:]).reshape(*u.shape[:2], -1)


def find_design_points(dike: Dike, solved: Mapping[str, UnitResult]) -> list[DesignPoints]:
    """For each of some cases that have the same variables."""
    search = _Search(dike, [_of_planes(dike, case, solved) for case in dike.cases])
    for _ in range(_PASSES):
        if search.new:
            search.one_pass()
    return [search.of_case(case) for case in range(len(dike.cases))]


class _Search:
    """What is known of each branch.

    Attributes
    ----------
    known, new
        The design points that fail, and those of them that the last pass found.
    failing, near_planes
        Points that fail and are yet to be followed: of the scan, and along the planes' own rays.
    nearest
        For each case, the distance of its nearest design point.
    """

    def __init__(self, dike: Dike, planes: list[DesignPoints]) -> None:
        self.dike, self.planes = dike, planes
        origin = np.zeros((1, 1, planes[0].u.shape[1]))
        first = np.zeros(1, dtype=int)
        count = z_of_trials(dike, first, first, first, origin).shape[-1]
        self.branches = [(case, each) for case in range(len(planes)) for each in range(count)]
        self.count = count
        tried = self._tried({each: planes[each[0]] for each in self.branches}, _AT_PLANES)
        self.known = {branch: points[points.fails] for branch, points in tried.items()}
        self.new = dict(self.known)
        self.nearest = [np.inf] * len(planes)
        for (case, _), points in tried.items():
            self.nearest[case] = min(self.nearest[case], points.nearest)
            planes[case].fails[points.fails] = True
        # A plane may be in the right place and too far out, or just miss a corner.
        near = {e: planes[e[0]][self._matter(e[0], planes[e[0]].u)] for e in self.branches}
        self.near_planes = self._tried(near, _NEAR_PLANES)
        self.failing = self._scanned()

    def of_case(self, case: int) -> DesignPoints:
        """Its design points, with the planes that were not seen to fail."""
        own = [self.known[case, branch] for branch in range(self.count)]
        return reduce(add, own, self.planes[case][~self.planes[case].fails])

    def _matter(self, case: int, u: Floats) -> Bools:
        return dot(u, u) < self.nearest[case] ** 2 + _MARGIN

    def _scanned(self) -> dict[Branch, DesignPoints]:
        scans = []
        for case, nearest in enumerate(self.nearest):
            points = self.of_case(case)
            # Weak is what the likeliest known way to fail has. Without any, it is all u low.
            weak = -np.ones(points.u.shape[1])
            wind = int(self.dike.direction_chances[: self.dike.cases[case].winds].argmax())
            if len(points.u):
                best = (length(points.u) + FARTHEST * ~points.fails).argmin()
                weak, wind = 1e-3 * weak + points.u[best], points.directions[best]
            radius = min(np.sqrt(nearest**2 + _MARGIN), _WIDEST_SCAN)
            scans.append(scan_of(self.dike, case, radius, weak, wind))
        sizes = [len(u) for u, _ in scans]
        u, directions = map(np.concatenate, zip(*scans, strict=True))
        where = np.arange(len(scans)).repeat(sizes), directions, np.arange(len(u))
        fails = np.split(~(z_of_trials(self.dike, *where, u[:, None])[:, 0] >= 0), np.cumsum(sizes))
        return {
            (case, branch): DesignPoints(scans[case][0], scans[case][1], fails[case][:, branch])
            for case, branch in self.branches
        }

    def one_pass(self) -> None:
        """Follow the most promising failing points of the branches in which something is new.

        Where a pass has shown nothing, the points that are left are the least likely to.
        """
        elsewhere = {branch: self._in_other_winds(branch) for branch in self.new}
        starts = {}
        for branch, found in self._tried(elsewhere, _IN_OTHER_WINDS).items():
            known = self.known[branch]
            if branch in self.near_planes:
                found += self.near_planes.pop(branch)
            # A descent gains a good deal, but not everything.
            found = known.unexplained(found[self._matter(branch[0], found.u / 1.15)])
            points = known.unexplained(self.failing[branch])
            chosen = _most_promising(points, known, forecasts_of(self.dike))
            starts[branch], self.failing[branch] = found + points[chosen], points[~chosen]
        self._descend(starts)

    def _in_other_winds(self, branch: Branch) -> DesignPoints:
        """Each new way to fail, in every wind in which nothing like it is known."""
        known, u = self.known[branch], self.new[branch].u
        u = u[np.argsort(length(u), kind="stable")]
        u = u[self._matter(branch[0], u)]
        ways, winds = u[is_distinct(u)], np.arange(self.dike.cases[branch[0]].winds)
        is_like = unit(ways) @ unit(known.u).T > _SAME_WAY
        is_known = (is_like[:, None] & (winds[:, None] == known.directions)).any(axis=-1)
        way, direction = np.nonzero(~is_known)
        return DesignPoints(ways[way], direction, direction < 0)

    def _trials(self, points: Mapping[Branch, DesignPoints]) -> tuple[Floats, Ints, Ints, Trials]:
        """All these points' u, direction and place in `points`, and Z of trials near them."""
        owners = np.arange(len(points)).repeat([len(each.u) for each in points.values()])
        cases, branches = np.array(list(points))[owners].T
        u = np.concatenate([each.u for each in points.values()])
        directions = np.concatenate([each.directions for each in points.values()])
        return u, directions, owners, partial(_z_of_branch, self.dike, cases, branches, directions)

    def _tried(
        self, points: Mapping[Branch, DesignPoints], scales: Floats
    ) -> dict[Branch, DesignPoints]:
        """Each point at the least of the scales at which it fails, or as it is if there is none."""
        u, directions, owners, z = self._trials(points)
        scale, fails = first_failing(z, u, scales) if len(u) else (1.0, directions < 0)
        found = DesignPoints(u * np.where(fails, scale, 1.0)[:, None], directions, fails)
        ends = owners.searchsorted(np.arange(len(points) + 1))
        return {branch: found[ends[n] : ends[n + 1]] for n, branch in enumerate(points)}

    def _descend(self, starts: Mapping[Branch, DesignPoints]) -> None:
        u, directions, owners, z = self._trials(starts)
        branches = list(starts)

        def is_explained(numbers: Ints, at: Floats) -> Bools:
            found = np.zeros(len(numbers), dtype=bool)
            for owner, own in grouped(range(len(numbers)), owners[numbers].item).items():
                found[own] = self.known[branches[owner]].explain(at[own], directions[numbers[own]])
            return found

        ends = DesignPoints(descend(z, u, is_explained), directions, np.ones(len(u), dtype=bool))
        self.new = {}
        for point in np.argsort(length(ends.u), kind="stable").tolist():
            branch, end = branches[owners[point]], ends[point : point + 1]
            known, case = self.known[branch], branch[0]
            if self._matter(case, end.u)[0] and not known.explain(end.u, end.directions)[0]:
                self.known[branch] += end
                self.new[branch] = self.new[branch] + end if branch in self.new else end
                self.nearest[case] = min(self.nearest[case], end.nearest)
        self.new = dict(sorted(self.new.items()))


def _z_of_branch(
    dike: Dike, cases: Ints, branches: Ints, directions: Ints, numbers: Ints, u: Floats
) -> Floats:
    z = z_of_trials(dike, cases, directions, numbers, u)
    return z[np.arange(len(numbers)), :, branches[numbers]]


def _of_planes(dike: Dike, case: Case, solved: Mapping[str, UnitResult]) -> DesignPoints:
    """The design points of the units, at the peak and in each situation of the barrier."""
    names = [each.name for each in (*dike.load_variables, *case.own_variables)]
    column = {name: number for number, name in enumerate(names)}
    points, directions = [], []
    for direction, each in enumerate(case.units[: case.winds]):
        found, columns = solved[each.key], [column[e.name] for e in each.variables]
        for number, situation in enumerate(each.loads.barrier.situations):
            if not (beta := found.beta[number]) < FARTHEST:
                continue
            u, alpha = [0.0] * len(names), found.alpha[number * len(columns) :]
            for place, own in zip(columns, alpha, strict=False):
                u[place] = -own * max(beta, 0.0)
            if situation.weight < 0.5:
                u[column[BARRIER_LUCK.name]] = -ndtri(situation.weight)
            points.append(u)
            directions.append(direction)
    u = np.reshape(points, (-1, len(names)))
    u[np.isnan(u)] = 0.0
    return DesignPoints(u, np.array(directions, dtype=int), np.zeros(len(u), dtype=bool))


def _most_promising(points: DesignPoints, known: DesignPoints, forecasts: Sequence[int]) -> Bools:
    """The nearest of some unexplained points, and those that lie least behind any known plane."""
    chosen = np.full(len(points.u), len(points.u) <= _FOLLOWED)
    if chosen.all():
        return chosen
    # The scan makes a forecast far lower than it need be.
    u = points.u.copy()
    u[:, forecasts] = np.maximum(u[:, forecasts], _LOW_FORECAST)
    chosen[np.argsort(length(u), kind="stable")[:_FOLLOWED]] = True
    depths = known.depths(points.u).max(axis=1, initial=-FARTHEST) + length(points.u) / 4
    chosen[np.argsort(np.where(chosen, np.inf, depths), kind="stable")[:_FOLLOWED]] = True
    return chosen

"""Where a cross-section fails: a design point for each way to fail, in each wind direction.

The planes of the units give the first. FORM slides down a slope, though, and so is blind to a step,
a dip, or another branch of a tree. So the whole range of the loads is scanned too, for ordinary and
weak strengths. A failing point that lies behind no known plane is brought as near to the origin as
it will go, and becomes a design point of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy.special import ndtri

from ...loadmodels.barriers import BARRIER_LUCK
from ...loadmodels.quantities import LEVEL
from ...reliability.arrays import Bools, Floats, Ints, dot, length, unit
from ...reliability.descent import descend, first_failing
from ..solve import UnitResult, planes_of
from ..units import Case
from .dike import Dike

FARTHEST = 36.0  # From the origin. Beyond it, probabilities underflow.

_MARGIN = 32.0  # Of β². What lies so much farther is rarer than all blocks and spots can make up.
_WIDEST_SCAN = 13.0
# The scales at which a point is tried.
_AT_PLANES, _NEAR_PLANES = np.array([1.002, 1.03]), np.array([0.88, 1.0, 1.1, 1.25])
_IN_OTHER_WINDS = np.geomspace(0.7, 1.6, 14)
_SAME_WAY = 0.93  # The cosine between two design points that stand for one way to fail.
_NEARLY_BEHIND = 0.25  # Draws round a design point easily reach so far in front of its plane.
_PASSES, _FOLLOWED = 4, 4  # In each pass: the nearest failing points, and the least expected.
_IN_PLANE, _SCATTERED = 320, 384  # Points of the scan.


@dataclass(frozen=True)
class DesignPoints:
    """Of one case, in one block at the peak of its period. `fails` says which were seen to fail."""

    u: Floats
    directions: Ints
    fails: Bools

    def __add__(self, other: "DesignPoints") -> "DesignPoints":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return DesignPoints(*(np.concatenate(pair) for pair in pairs))

    def __getitem__(self, rows: Ints | Bools) -> "DesignPoints":
        return DesignPoints(self.u[rows], self.directions[rows], self.fails[rows])

    @property
    def nearest(self) -> float:
        """The distance of the nearest that fails."""
        return float(length(self.u[self.fails]).min(initial=np.inf))

    def depths(self, u: Floats) -> Floats:
        """How far points lie behind each plane, in the shape (points, planes)."""
        depths = np.einsum("nd,kd->nk", u, unit(self.u)) - length(self.u)
        return np.where(self.fails, depths, -np.inf)

    def explain(self, u: Floats, directions: Ints) -> Bools:
        """Whether each point lies behind a plane of its own wind direction."""
        behind = self.depths(u) > -_NEARLY_BEHIND
        return (behind & (directions[:, None] == self.directions)).any(axis=1)


def z_of_trials(dike: Dike, cases: Ints, directions: Ints, numbers: Ints, u: Floats) -> Floats:
    """Z at the peak, for u of the shape (numbers, trials, variables). The cases have one layout."""
    flat, loads = u.reshape(-1, u.shape[-1]), len(dike.load_variables)
    cases, directions = (each[numbers].repeat(u.shape[1]) for each in (cases, directions))
    conditions = dike.conditions(flat[:, :loads], directions, np.zeros_like(cases))
    return dike.z_at(conditions, cases, flat[:, loads:]).reshape(u.shape[:2])


def find_design_points(dike: Dike, solved: Mapping[str, UnitResult]) -> list[DesignPoints]:
    """For each of some cases that have the same variables."""
    planes = [_of_planes(dike, case, solved) for case in dike.cases]
    known = _tried(dike, dict(enumerate(planes)), _AT_PLANES)
    # A plane may be in the right place and too far out, or just miss a corner.
    near = {case: e[dot(e.u, e.u) < e.nearest**2 + _MARGIN] for case, e in known.items()}
    near = _tried(dike, near, _NEAR_PLANES)
    scans = {case: _scan(dike, case, known[case]) for case in known}
    scans = _tried(dike, scans, np.ones(1))
    failing = {case: scan[scan.fails] for case, scan in scans.items()}
    new = dict(known)
    for _ in range(_PASSES):
        starts = {}
        elsewhere = {case: _in_other_winds(dike, case, known[case], new[case]) for case in new}
        for case, found in _tried(dike, elsewhere, _IN_OTHER_WINDS).items():
            if case in near:
                found += near.pop(case)
            # A descent gains a good deal, but not everything.
            is_near = found.fails & (length(found.u) < 1.5 * known[case].nearest + 1)
            found = found[is_near & ~known[case].explain(found.u, found.directions)]
            points = failing[case][~known[case].explain(failing[case].u, failing[case].directions)]
            chosen = _most_promising(points, known[case])
            starts[case], failing[case] = found + points[chosen], points[~chosen]
        # Where a pass shows nothing new, the points that are left are the least likely to.
        if not (new := _descended(dike, starts, known)):
            break
        for case, found in new.items():
            known[case] += found
    return list(known.values())


def _winds(case: Case) -> int:
    """How many directions must be looked at."""
    return len(case.units) if case.wind_matters else 1


def _of_planes(dike: Dike, case: Case, solved: Mapping[str, UnitResult]) -> DesignPoints:
    """The design points of the units, at the peak and in each situation of the barrier."""
    names = [each.name for each in (*dike.load_variables, *case.own_variables)]
    points, directions = [], []
    for direction, each in enumerate(case.units[: _winds(case)]):
        planes, situations = planes_of(each, [solved[each.key]]), each.loads.barrier.situations
        columns = [names.index(variable.name) for variable in planes.variables]
        for beta, alpha, situation in zip(
            planes.beta[0, 0], planes.alpha[0, 0], situations, strict=True
        ):
            if not beta < FARTHEST:
                continue
            u = np.zeros(len(names))
            u[columns] = -np.nan_to_num(alpha) * max(beta, 0.0)
            if situation.weight < 0.5:
                u[names.index(BARRIER_LUCK.name)] = -ndtri(situation.weight)
            points.append(u)
            directions.append(direction)
    u = np.reshape(points, (-1, len(names)))
    return DesignPoints(u, np.array(directions, dtype=int), np.zeros(len(u), dtype=bool))


def _joined(points: Mapping[int, DesignPoints]) -> tuple[Ints, Ints, Floats]:
    """The case, the direction and the u of all these points."""
    cases = np.repeat(list(points), [len(each.u) for each in points.values()])
    directions = np.concatenate([each.directions for each in points.values()])
    return cases, directions, np.concatenate([each.u for each in points.values()])


def _tried(
    dike: Dike, points: Mapping[int, DesignPoints], scales: Floats
) -> dict[int, DesignPoints]:
    """Each point at the least of the scales at which it fails, or as it is if there is none."""
    if not any(len(each.u) for each in points.values()):
        return dict(points)
    cases, directions, u = _joined(points)
    scale, fails = first_failing(partial(z_of_trials, dike, cases, directions), u, scales)
    found = DesignPoints(u * np.where(fails, scale, 1.0)[:, None], directions, fails)
    ends = np.cumsum([len(each.u) for each in points.values()])
    return {
        case: found[np.arange(end - len(own.u), end)]
        for (case, own), end in zip(points.items(), ends, strict=True)
    }


def _scan(dike: Dike, case: int, known: DesignPoints) -> DesignPoints:
    """Points over all the range in which a failure could matter."""
    radius = min(np.sqrt(known.nearest**2 + _MARGIN), _WIDEST_SCAN)
    main, winds = len(dike.clock.main_loads), _winds(dike.cases[case])
    luck = dike.load_variables.index(BARRIER_LUCK) if BARRIER_LUCK in dike.load_variables else None
    u, weakness, directions = _scan_pattern(
        known.u.shape[1], main, len(dike.load_variables), luck, winds
    )
    distances = np.where(known.fails, length(known.u), length(known.u) + FARTHEST)
    # Weak is what the known ways to fail have in common. Without any, it is all strengths low.
    weak = -np.ones(u.shape[1])
    governing = int(dike.direction_chances[:winds].argmax())
    if len(known.u):
        weak = 1e-3 * weak + known.u[distances.argmin()]
        governing = known.directions[distances.argmin()]
    weak[: len(dike.load_variables)] = 0.0
    u = radius * (u + weakness[:, None] * unit(weak))
    found = DesignPoints(
        u, np.where(directions < 0, governing, directions), np.zeros(len(u), dtype=bool)
    )
    return found + _in_dips(dike, case, weak, radius)


@lru_cache(maxsize=64)
def _scan_pattern(
    size: int, main: int, loads: int, luck: int | None, winds: int
) -> tuple[Floats, Floats, Ints]:
    """Points for a radius of 1, how weak the dike is in each, and its wind; −1 is the main one.

    The first `loads` variables are loads, and the first `main` of those the main ones.
    """
    generator = np.random.default_rng(0)

    def storms(count: int) -> Floats:
        """Directions in u in which one main load or several are high, and a barrier may fail."""
        found = np.zeros((count, size))
        found[:, :main] = generator.random((count, main)) ** 3
        if luck is not None:
            found[:, luck] = generator.random(count) * (generator.random(count) < 0.3)
        return unit(found)

    def any_winds(count: int) -> Ints:
        return np.where(generator.random(count) < 0.5, -1, generator.integers(winds, size=count))

    # Each main load alone, and all together, on an ordinary dike in every wind.
    axes = unit(np.vstack([np.eye(main, size), np.arange(size) < main])[: main + (main > 1)])
    rays = (axes[:, None] * np.array([0.55, 0.75, 1.0])[:, None]).reshape(-1, size)
    parts = [(np.tile(rays, (winds, 1)), 0.0, np.arange(winds).repeat(len(rays)))]

    # A quarter of a disc, of storm against weakness, filled evenly by the golden ratio.
    storm = (np.arange(_IN_PLANE) + 0.5) / _IN_PLANE
    weakness = np.maximum((np.arange(_IN_PLANE) * 0.618034 % 1) * 1.25 - 0.25, 0.0)
    in_plane = storms(_IN_PLANE) * storm[:, None]
    parts.append((in_plane, weakness * np.sqrt(1 - storm**2), any_winds(_IN_PLANE)))

    # Each other variable alone, far out to either side, in a yearly storm.
    alone = np.eye(size)[main:, None] * np.array([-1.1, -0.7, 0.7, 1.1])[:, None]
    alone = alone.reshape(-1, size) + 0.5 * axes[-1]
    parts.append((alone, 0.0, np.full(len(alone), -1)))

    # Behind a barrier, a storm with each of its errors, in every wind.
    if luck is not None:
        errors = (np.eye(size)[main:loads, None] * np.array([-0.7, 0.7])[:, None]).reshape(-1, size)
        errors = (errors[:, None] + 0.75 * axes).reshape(-1, size)
        parts.append((np.tile(errors, (winds, 1)), 0.0, np.arange(winds).repeat(len(errors))))

    # A few variables at once, or all of them, in any storm.
    share = generator.choice([2.5 / size, 5 / size, 1.0], size=(_SCATTERED, 1))
    scattered = generator.standard_normal((_SCATTERED, size)) / 2
    scattered *= generator.random((_SCATTERED, size)) < share
    scattered[:, :main] *= 0.3
    scattered += storms(_SCATTERED) * generator.random((_SCATTERED, 1))
    parts.append((scattered, 0.0, any_winds(_SCATTERED)))
    return (
        np.vstack([u for u, _, _ in parts]),
        np.concatenate([np.broadcast_to(weakness, len(u)) for u, weakness, _ in parts]),
        np.concatenate([directions for _, _, directions in parts]),
    )


def _in_dips(dike: Dike, case: int, weak: Floats, radius: float) -> DesignPoints:
    """Points with the water in each dip of a fragility curve, which may be too narrow to hit."""
    scenario, loads = dike.cases[case].scenario, len(dike.load_variables)
    line, curve = scenario.formulas.line, np.array(scenario.points)
    dips = np.empty(0)
    if (scenario.slope or (line and line.y == "beta")) and len(curve):
        dips = curve[:-1, 0][np.diff(curve[:, 1]) > 0]
    found = DesignPoints(np.empty((0, len(weak))), np.empty(0, int), np.empty(0, bool))
    storm = unit(1.0 * (np.arange(len(weak)) < len(dike.clock.main_loads)))
    # A model error would move the water out of the dip again.
    weak = unit(weak * (np.arange(len(weak)) >= len(weak) - len(scenario.random)))
    along = np.linspace(-2.0, radius, 200)
    for direction in range(_winds(dike.cases[case])) if dips.size else ():
        u, zeros = along[:, None] * storm, np.zeros(len(along), dtype=int)
        conditions = dike.conditions(u[:, :loads], zeros + direction, zeros)
        ((_, values),) = dike.values_at(conditions, zeros + case, u[:, loads:])
        at_dips = np.interp(dips, np.fmax.accumulate(values[LEVEL][:, 0]), along)
        u = at_dips[:, None, None] * storm + np.linspace(0, radius, 12)[:, None] * weak
        u = u.reshape(-1, len(weak))
        found += DesignPoints(u, np.full(len(u), direction), np.zeros(len(u), dtype=bool))
    return found


def _most_promising(points: DesignPoints, known: DesignPoints) -> Bools:
    """The nearest of some unexplained points, and those that lie least behind any known plane."""
    chosen = np.zeros(len(points.u), dtype=bool)
    chosen[np.argsort(length(points.u), kind="stable")[:_FOLLOWED]] = True
    depths = known.depths(points.u).max(axis=1, initial=-FARTHEST) + length(points.u) / 4
    chosen[np.argsort(np.where(chosen, np.inf, depths), kind="stable")[:_FOLLOWED]] = True
    return chosen


def _descended(
    dike: Dike, starts: Mapping[int, DesignPoints], known: Mapping[int, DesignPoints]
) -> dict[int, DesignPoints]:
    """The new design points that failing points lead to, for the cases that have any."""
    cases, directions, u = _joined(starts)

    def is_explained(numbers: Ints, at: Floats) -> Bools:
        found = np.zeros(len(numbers), dtype=bool)
        for case in np.unique(cases[numbers]).tolist():
            own = cases[numbers] == case
            found[own] = known[case].explain(at[own], directions[numbers[own]])
        return found

    u = descend(partial(z_of_trials, dike, cases, directions), u, is_explained)
    ends, new = DesignPoints(u, directions, np.ones(len(u), dtype=bool)), {}
    for point in np.argsort(length(u), kind="stable").tolist():
        case, end = int(cases[point]), ends[np.array([point])]
        so_far = known[case] + new[case] if case in new else known[case]
        matters = dot(end.u, end.u)[0] < so_far.nearest**2 + _MARGIN
        if matters and not so_far.explain(end.u, end.directions)[0]:
            new[case] = new[case] + end if case in new else end
    return dict(sorted(new.items()))


def is_distinct(u: Floats) -> Bools:
    """Whether each point lies another way from the origin than all before it."""
    return ~np.tril(dot(unit(u)[:, None], unit(u)) > _SAME_WAY, -1).any(axis=1)


def _in_other_winds(dike: Dike, case: int, known: DesignPoints, new: DesignPoints) -> DesignPoints:
    """Each new way to fail, in every wind in which nothing like it is known."""
    new = new[np.argsort(length(new.u), kind="stable")]
    new = new[new.fails & (dot(new.u, new.u) < known.nearest**2 + _MARGIN)]
    ways, winds = new.u[is_distinct(new.u)], np.arange(_winds(dike.cases[case]))
    is_like = (dot(unit(ways)[:, None], unit(known.u)) > _SAME_WAY) & known.fails
    way, direction = np.nonzero(~(is_like[:, None] & (winds[:, None] == known.directions)).any(-1))
    return DesignPoints(ways[way], direction, direction < 0)

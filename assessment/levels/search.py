"""Where a quantity passes a level: a design point for each way to do so, in each wind direction.

A point of the scan that passes the level, and lies behind no known design point, is brought as near
to the origin as it will go. That needs no slope, and so goes over steps, plateaus and the closing
of a barrier.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints, length, unit
from ...reliability.descent import descend
from ..simulate.search import is_distinct
from .quantity import Quantity
from .scan import RADIUS, Scan, rough_chances, rough_level

_PASSES = 4
_NEARLY_BEHIND = 0.3  # Draws round a design point easily reach so far in front of its plane.
_CLOSE = 0.9  # Points so near to each other can share their draws.
_GAIN = 0.15  # After a step that gains less, the proposal's learning does the rest.
_TELLING_SHARE = 1e-3  # Of the probability. A pass that finds no more than this is the last.
_LEAST_START = 1e-7  # A point of the scan with this share may yet come near enough to matter.
_IN_OTHER_WINDS = np.array([0.9, 1.0, 1.1, 1.3])  # Scales at which a design point is tried there.
_SCALES = 1.05 ** np.arange(-5, 13)  # Along a ray. One of them is exactly 1.
_TO_STORM = np.radians([30.0, 52.0, 75.0])  # From a flood alone; about 1.5 apart in u.
_SOME_STORM = 0.05  # The u that tells which way a storm lies where a design point has none.


@dataclass
class Search:
    """The search for one level, which has about the probability `chance`.

    Attributes
    ----------
    is_guess
        Whether the level may still be improved by what is found.
    left
        The points that are yet to be explained or followed.
    known
        The design points so far.
    """

    chance: float
    level: float
    is_guess: bool
    left: Scan
    known: Scan

    @classmethod
    def of(cls, quantity: Quantity, scan: Scan, chance: float, level: float | None) -> "Search":
        """Without a level, it starts from a guess."""
        start = rough_level(quantity, scan, chance) if level is None else level
        near = scan[rough_chances(quantity, scan) > _LEAST_START * chance]
        return cls(chance, start, level is None, near, scan[:0])

    def starts(self) -> Scan:
        """Take out the points that are most likely to lead to a new design point."""
        above = np.flatnonzero(self.left.values >= self.level)
        depths = _depths(self.left.u[above], self.left.directions[above], self.known)
        above, depths = above[depths < -_NEARLY_BEHIND], depths[depths < -_NEARLY_BEHIND]
        is_chosen = np.zeros(len(self.left.u), dtype=bool)
        is_chosen[above[_most_promising(self.left[above], depths)]] = True
        chosen, self.left = self.left[is_chosen], self.left[~is_chosen]
        return chosen

    def take(self, quantity: Quantity, rays: Scan) -> Scan:
        """Keep the first point of each ray that passes the level, and return those that matter."""
        if self.is_guess:
            better = rough_level(quantity, self.left + rays, self.chance)
            self.level, self.is_guess = max(self.level, better), False
        passes = (rays.values >= self.level).reshape(-1, len(_SCALES))
        first = np.arange(len(passes)) * len(_SCALES) + passes.argmax(axis=1)
        found = _apart(rays[first[passes.any(axis=1)]], self.known)
        self.known += found
        return found[rough_chances(quantity, found) > _TELLING_SHARE * self.chance]


def find_design_points(quantity: Quantity, searches: Sequence[Search]) -> None:
    """Complete the searches, side by side. None depends on which others there are."""
    for turn in range(_PASSES):
        ends = _descended(quantity, searches)
        rays = _evaluated(quantity, [_rays(quantity, each) for each in ends])
        new = [each.take(quantity, own) for each, own in zip(searches, rays, strict=True)]
        # Where a later pass has shown nothing, the points that are left are the least likely to.
        going_on = [number for number, found in enumerate(new) if len(found.u) or not turn]
        searches = [searches[number] for number in going_on]
        if not searches or turn == _PASSES - 1:
            return
        elsewhere = [_in_other_winds(quantity, new[number]) for number in going_on]
        for search, found in zip(searches, _evaluated(quantity, elsewhere), strict=True):
            search.left += found


def _evaluated(quantity: Quantity, groups: Sequence[tuple[Floats, Ints]]) -> list[Scan]:
    """The scan of each group of points, which is given by its u and its winds."""
    u, directions = (np.concatenate(each) for each in zip(*groups, strict=True))
    values = quantity.at(u, directions, np.zeros_like(directions))
    parts = np.split(values, np.cumsum([len(own) for own, _ in groups])[:-1])
    return [Scan(*group, own) for group, own in zip(groups, parts, strict=True)]


def _depths(u: Floats, directions: Ints, known: Scan) -> Floats:
    """How far each point lies behind a design point of its own wind; −∞ if there is none."""
    depths = np.einsum("nd,kd->nk", u, unit(known.u)) - length(known.u)
    return depths.max(axis=1, where=directions[:, None] == known.directions, initial=-np.inf)


def _most_promising(points: Scan, depths: Floats) -> Bools:
    """In each wind the nearest point, and the one that lies least behind a known plane."""
    chosen, distances = np.zeros(len(depths), dtype=bool), length(points.u)
    for key in (distances, np.maximum(depths, -2 * RADIUS) + distances / 4):
        order = np.argsort(key, kind="stable")
        chosen[order[np.unique(points.directions[order], return_index=True)[1]]] = True
    return chosen


def _descended(quantity: Quantity, searches: Sequence[Search]) -> list[Scan]:
    """Where the next starts of each search come to rest, unless that is behind a known plane."""
    starts = [each.starts() for each in searches]
    owners = np.repeat(np.arange(len(starts)), [len(each.u) for each in starts])
    u = np.concatenate([each.u for each in starts])
    directions = np.concatenate([each.directions for each in starts])
    levels, distances = np.array([each.level for each in searches])[owners], length(u)
    is_explained = np.zeros(len(u), dtype=bool)

    def z(numbers: Ints, trials: Floats) -> Floats:
        winds = directions[numbers].repeat(trials.shape[1])
        values = quantity.at(trials.reshape(len(winds), -1), winds, np.zeros_like(winds))
        values, level = values.reshape(trials.shape[:2]), levels[numbers, None]
        # A point at the level itself passes it.
        return np.where(values == level, -1e-300, np.nan_to_num(level) - values)

    def is_done(numbers: Ints, at: Floats) -> Bools:
        gains, distances[numbers] = distances[numbers] - length(at), length(at)
        for owner, search in enumerate(searches):
            own = owners[numbers] == owner
            depths = _depths(at[own], directions[numbers[own]], search.known)
            is_explained[numbers[own]] = depths >= -_NEARLY_BEHIND
        return is_explained[numbers] | (gains < _GAIN)

    ends = Scan(descend(z, u, is_done), directions, levels)
    return [
        _apart(ends[(owners == owner) & ~is_explained], search.known)
        for owner, search in enumerate(searches)
    ]


def _apart(points: Scan, known: Scan) -> Scan:
    """Those with neither a known point close by, nor one of their own nearer to the origin."""
    points = points[np.argsort(length(points.u), kind="stable")]
    others = known + points
    is_close = length(points.u[:, None] - others.u) < _CLOSE
    is_close &= points.directions[:, None] == others.directions
    return points[~np.tril(is_close, len(known.u) - 1).any(axis=1)]


def _rays(quantity: Quantity, points: Scan) -> tuple[Floats, Ints]:
    """Points on the line from the origin through each design point, and on lines beside it.

    A flood comes once in a period, but a storm has a chance in every block. So less flood and more
    storm than at the design point may be as likely, all the way to a storm alone.
    """
    lines = points.u[:, None]  # (points, lines, variables)
    if quantity.clock.slots > 1 and not quantity.is_slow.all():
        is_main = np.arange(len(quantity.variables)) < len(quantity.clock.main_loads)
        flood = unit(points.u * quantity.is_slow)[:, None]
        storm = unit((points.u + _SOME_STORM * is_main) * ~quantity.is_slow)[:, None]
        turned = np.cos(_TO_STORM)[:, None] * flood + np.sin(_TO_STORM)[:, None] * storm
        lines = np.hstack([lines, turned * length(lines)[..., None]])
    u = lines[:, :, None] * _SCALES[:, None]
    return u.reshape(-1, u.shape[-1]), points.directions.repeat(u.shape[1] * u.shape[2])


def _in_other_winds(quantity: Quantity, points: Scan) -> tuple[Floats, Ints]:
    """The same points in every wind: one may have found by luck what the others have missed."""
    winds, size = len(quantity.winds), len(quantity.variables)
    scaled = points.u[is_distinct(points.u), None] * _IN_OTHER_WINDS[:, None]
    u = scaled.reshape(-1, size).repeat(winds, axis=0)
    return u, np.arange(len(u)) % winds

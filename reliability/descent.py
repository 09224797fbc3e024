"""From a point that fails to a nearer one, for many points at once.

Each step tries many moves and keeps the one that fails nearest to the origin. One of the moves
follows the slope of Z, which is quick where there is a slope. The others need only its sign, and so
go on over steps, plateaus and corners.
"""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from .arrays import Bools, Floats, Ints, dot, length, unit

# Z from the numbers of some points, and trials of the shape (those points, trials, variables).
Trials = Callable[[Ints, Floats], Floats]

_STEPS = 10
_SHRINK = np.array([0.0, 0.65, 0.92])  # Of a single coordinate. The last also shows the slope.
_ALONG_RAY = np.array([0.5, 0.7, 0.85, 0.93, 0.98])
_BEYOND_PLANE = np.array([1.005, 1.04, 1.12, 1.3])
_PART_OF_THE_WAY = np.array([1.0, 0.6, 0.3])
_SMALL, _PROBE = 0.5, 0.6  # A shorter probe may not reach a limit that another one hides.
_GIVERS, _HELPING = 3, 1.8  # The largest coordinates, and the size below which others may grow.
_MAKING_UP, _FREED = np.array([0.4, 1.0]), np.array([0.05, 0.12, 0.25])
_SPENT = np.array([0.008, 0.02, 0.04])
_GAIN = 0.02  # A step that gains less has found nothing.


def descend(z: Trials, points: Floats, is_done: Callable[[Ints, Floats], Bools]) -> Floats:
    """Failing points, moved towards the origin until they are stuck or `is_done` says so."""
    points, moving = points.copy(), np.arange(len(points))
    was_stuck = np.zeros(len(points), dtype=bool)
    for _ in range(_STEPS):
        if not moving.size:
            break
        nearer = _step(z, moving, points[moving])
        is_stuck = length(points[moving]) - length(nearer) < _GAIN
        goes_on = ~(is_stuck & was_stuck[moving]) & ~is_done(moving, nearer)
        points[moving], was_stuck[moving] = nearer, is_stuck
        moving = moving[goes_on]
    return points


def _step(z: Trials, numbers: Ints, x: Floats) -> Floats:
    """The nearest failing point among moves of one coordinate, and of many together."""
    # Each coordinate shrinks in three ways. One near 0 is also moved to either side.
    is_large = np.abs(x) > _SMALL
    moves = (_SHRINK[:, None] - 1) * x[:, None]  # (points, moves, coordinates)
    moves[:, 1:] = np.where(is_large[:, None], moves[:, 1:], np.array([[-_PROBE], [_PROBE]]))
    alone = x[:, None, None] + moves[..., None] * np.eye(x.shape[1])
    first = np.hstack([x[:, None], alone.reshape(len(x), -1, x.shape[1])])
    z_first = z(numbers, first)
    z_here, z_moved = z_first[:, :1], z_first[:, 1:].reshape(moves.shape)

    with np.errstate(all="ignore"):
        # At a corner, only the move that makes Z rise shows a slope.
        slopes = np.nan_to_num((z_moved - z_here[:, None]) / moves, posinf=0.0, neginf=0.0)
        slope = np.where(is_large | (z_moved[:, 2] > z_moved[:, 1]), slopes[:, 2], slopes[:, 1])
        on_plane = slope * ((dot(slope, x) - z_here[:, 0]) / dot(slope, slope))[:, None]
        traded = np.hstack([_traded(x, slope), _along_a_wedge(x, slope)])
    # Each coordinate as far as it can go alone; and without those that do not help to fail.
    shrunk = x * np.where(z_moved >= 0, 1.0, _SHRINK[:, None]).min(axis=1)
    idle_dropped = np.where(z_moved[:, 0] <= z_here, 0.0, x)
    second = np.hstack(
        [
            on_plane[:, None] * _BEYOND_PLANE[:, None],
            x[:, None] + (1.04 * on_plane - x)[:, None] * _PART_OF_THE_WAY[1:, None],
            x[:, None] + (shrunk - x)[:, None] * _PART_OF_THE_WAY[:, None],
            idle_dropped[:, None] * np.append(_ALONG_RAY, 1.0)[:, None],
            x[:, None] * _ALONG_RAY[:, None],
            traded,
        ]
    )
    second = np.where(np.isfinite(second), np.clip(second, -40.0, 40.0), x[:, None])
    tried, fails = np.hstack([first, second]), ~(np.hstack([z_first, z(numbers, second)]) >= 0)
    return tried[np.arange(len(x)), np.where(fails, length(tried), np.inf).argmin(axis=1)]


def _traded(x: Floats, slope: Floats) -> Floats:
    """Trials in which one large coordinate gives way, and the small ones make up for it.

    That is the way along a corner, where the other large ones belong to other limits and must stay.
    At a design point, each coordinate of one limit has the same ratio to its slope.
    """
    found, points = [], np.arange(len(x))
    for giver in np.argsort(-np.abs(x), axis=1, kind="stable").T[:_GIVERS]:
        ratio = x[points, giver] / slope[points, giver]
        steps = np.where(np.abs(x) < _HELPING, ratio[:, None] * slope - x, 0.0)
        steps[points, giver] = 0.0
        # It gives a little less than it could, for the curve of the limit.
        steps[points, giver] = -0.85 * dot(steps, slope) / slope[points, giver]
        found.append(x[:, None] + steps[:, None] * np.array([[0.8], [0.35]]))
    return np.hstack(found)


def _along_a_wedge(x: Floats, slope: Floats) -> Floats:
    """Trials in which one large coordinate gives way, which lets a second one shrink too.

    That is the way where one coordinate counts in two limits, such as a storm that must be high
    enough for the dike and too low to close a barrier. The small ones make up for the first.
    """
    points, found = np.arange(len(x)), []
    largest = np.argsort(-np.abs(x), axis=1, kind="stable").T[:_GIVERS]
    for giver, freed in permutations(largest, 2):
        steps = np.where(np.abs(x) < _HELPING, -slope, 0.0)
        steps[points, giver] = steps[points, freed] = 0.0
        steps = unit(steps)
        steps[points, giver] = -0.9 * dot(steps, slope) / slope[points, giver]
        trials = (x[:, None] + steps[:, None] * _MAKING_UP[:, None]).repeat(len(_FREED), axis=1)
        trials[points, :, freed] *= np.tile(1 - _FREED, len(_MAKING_UP))
        # A limit that has room to spare shows no slope, until that is used up.
        spending = x[:, None].repeat(len(_SPENT), axis=1)
        spending[points, :, giver] *= 1 - _SPENT
        spending[points, :, freed] *= 1 - 3 * _SPENT
        found += [trials, spending]
    return np.hstack([x[:, None], *found])


def first_failing(z: Trials, points: Floats, scales: Floats) -> tuple[Floats, Bools]:
    """The least of the rising `scales` by which each point fails, and whether there is any."""
    fails = ~(z(np.arange(len(points)), points[:, None] * scales[:, None]) >= 0)
    return scales[fails.argmax(axis=1)], np.asarray(fails.any(axis=1))


def onto_limit_state(z: Trials, points: Floats) -> Floats:
    """Failing points, moved along their ray from the origin to where they begin to fail."""
    numbers, scales, width = np.arange(len(points)), np.ones(len(points)), 1.0
    for _ in range(4):  # Each narrows it down twelve times.
        width /= 12
        trials = scales[:, None] - width * np.arange(1, 12)
        fails = ~(z(numbers, points[:, None] * trials[..., None]) >= 0)
        scales = scales - width * np.cumprod(fails, axis=1).sum(axis=1)
    return points * scales[:, None]

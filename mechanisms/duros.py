"""DUROS+: the shape of a dune after a storm surge, by an exact balance of sand.

Source: the DUROS library of OpenEarthTools. x runs seaward [m], and volumes are in m³/m. Two rules
for measured profiles are ours. Sand moves only seaward, so a bar fills only what lies beyond it.
And a valley between two rows is not filled. Everything here is compiled, and so shares this file.
"""

import math

import numpy as np

from ..reliability.arrays import Floats
from ..reliability.compiled import compiled

# What `erode` gives.
RESULTS = (
    "foot",
    "erosion",
    "shortage",
    "toe",
    "toe_level",
    "s_max",
    "bar",
    "valley",
    "scarp_level",
)
_TOE_SLOPE = 1 / 12.5

# The water level, the depth per unit of √(k·s + 18) − √18, k, and s_max.
Shape = tuple[float, float, float, float]


@compiled
def fall_velocity(d50: Floats) -> Floats:
    """w [m/s] from the grain size [m]."""
    size = np.log10(d50)
    return 10 ** -(0.476 * size**2 + 2.18 * size + 3.226)


@compiled
def erode(profiles: Floats, inputs: Floats) -> Floats:
    """`RESULTS`, for inputs of shape (profiles, points, 4): water level, Hs, Tp and w.

    `foot` is x of the new dune foot, and `erosion` the volume taken from above the water. If the
    whole profile is not enough, `shortage` is what is missing. `bar` and `valley` are 1 if the new
    profile meets one.
    """
    found = np.full((len(RESULTS), inputs.shape[0], inputs.shape[1]), np.nan)
    for i in range(len(profiles)):
        profile = _own(profiles[i])
        for j in range(inputs.shape[1]):
            if not math.isfinite(inputs[i, j].sum()):
                continue
            level, height, period, w = inputs[i, j]
            height, sand = max(height, 0.05) / 7.6, (w / 0.0268) ** 0.56
            k = height**-1.28 * (12 / min(max(period, 12.0), 20.0)) ** 0.45 * sand
            shape = level, 0.4714 * height, k, 250 * height**1.28 / sand
            shore = shoreline(profile, level)
            foot = _balanced(profile, shape, shore)
            spare, toe, toe_level, bar, valley = _balance(profile, shape, shore, foot)
            erosion, shortage = (
                _volume(profile, level, foot),
                max(-spare, 0.0) * (foot == profile[0, 0]),
            )
            scarp = level + foot - _scarp(profile, level, foot)
            found[:, i, j] = foot, erosion, shortage, toe, toe_level, shape[3], bar, valley, scarp
    return found


@compiled
def _own(padded: Floats) -> Floats:
    return padded[: np.isfinite(padded[:, 0]).sum()]


@compiled
def shoreline(profile: Floats, level: float) -> float:
    """The most seaward x at which the profile reaches a level; its landward end if it does not."""
    for i in range(len(profile) - 1, -1, -1):
        if profile[i, 1] >= level:
            if i == len(profile) - 1:
                return profile[i, 0]
            part = (profile[i, 1] - level) / (profile[i, 1] - profile[i + 1, 1])
            return profile[i, 0] + part * (profile[i + 1, 0] - profile[i, 0])
    return profile[0, 0]


@compiled
def _height(profile: Floats, x: float) -> float:
    i = min(max(np.searchsorted(profile[:, 0], x), 1), len(profile) - 1)
    part = min(max((x - profile[i - 1, 0]) / (profile[i, 0] - profile[i - 1, 0]), 0.0), 1.0)
    return profile[i - 1, 1] + part * (profile[i, 1] - profile[i - 1, 1])


@compiled
def _positive_part(first: float, second: float) -> float:
    """Of a straight line between two values."""
    return (
        1.0
        if min(first, second) >= 0
        else max(first, second, 0.0) / max(abs(first - second), 1e-300)
    )


@compiled
def _positive_mean(first: float, second: float) -> float:
    return _positive_part(first, second) * (max(first, 0.0) + max(second, 0.0)) / 2


@compiled
def _volume(profile: Floats, level: float, foot: float) -> float:
    """The sand above the water, seaward of a 1:1 face that rises from `foot`."""
    total = 0.0
    for i in range(len(profile) - 1):
        x0, z0, x1, z1 = (
            profile[i, 0],
            profile[i, 1] - level,
            profile[i + 1, 0],
            profile[i + 1, 1] - level,
        )
        if max(z0, z1) > 0:
            x = min(max(foot, x0), x1)
            z = z0 + (z1 - z0) * (x - x0) / (x1 - x0)
            total += (x - x0) * _positive_mean(z0 - foot + x0, z - foot + x) + (
                x1 - x
            ) * _positive_mean(z, z1)
    return total


@compiled
def _scarp(profile: Floats, level: float, foot: float) -> float:
    """x of the point R, where that face meets the old profile."""
    x, above = foot, _height(profile, foot) - level
    for i in range(np.searchsorted(profile[:, 0], foot) - 1, -1, -1):
        there = profile[i, 1] - level - (foot - profile[i, 0])
        if above <= 0:
            break
        if there <= 0:
            return x + (profile[i, 0] - x) * above / (above - there)
        x, above = profile[i, 0], there
    return x


@compiled
def _new_bed(shape: Shape, s: float) -> tuple[float, float]:
    """Its level at a distance from the foot, and the integral of that from the foot."""
    level, scale, k, longest = shape
    curved, beyond = min(s, longest), max(s - longest, 0.0)
    root, first = math.sqrt(k * curved + 18), math.sqrt(18)
    z = level - scale * (root - first)
    area = (level + scale * first) * curved - scale * 2 / (3 * k) * (root**3 - first**3)
    return z - _TOE_SLOPE * beyond, area + (z - _TOE_SLOPE * beyond / 2) * beyond


@compiled
def _balance(
    profile: Floats, shape: Shape, shore: float, foot: float
) -> tuple[float, float, float, float, float]:
    """The least sand left over on the way out, the toe's x and z, and any bar or valley."""
    level, end = shape[0], foot + shape[3]
    total, least, bar, valley = _volume(profile, level, foot), math.inf, 0.0, 0.0
    x, old, new, area = foot, _height(profile, foot), level, 0.0
    node = np.searchsorted(profile[:, 0], foot, side="right")
    while x < end or old < new:
        # Beyond its last point the bed is taken to be flat.
        there = profile[node, 0] if node < len(profile) else max(x, end) + 1e4
        node += 1
        for stop in (shore, end):
            if x < stop < there:
                there = stop
        if node <= len(profile) and there < profile[node - 1, 0]:
            node -= 1
        (next_new, next_area), next_old = _new_bed(shape, there - foot), _height(profile, there)
        width, first, second = there - x, old - new, next_old - next_new
        sag = (new + next_new) / 2 * width - (next_area - area)
        if there <= shore + 1e-9:  # What lies above the water has been counted.
            above = _positive_mean(old - level, next_old - level)
            total += width * (_positive_mean(first, second) - above) + sag * _positive_part(
                first, second
            )
            valley = max(valley, 1.0 * (min(old, next_old) < level - 1e-6))
        else:
            if first < 0 <= second:
                part = first / (first - second)
                least = min(
                    least, total + first * part * width / 2 + sag * part**2 * (3 - 2 * part)
                )
                if x >= end:
                    return least, x + part * width, old + part * (next_old - old), bar, valley
                bar = 1.0
            total += (first + second) / 2 * width + sag
        x, old, new, area = there, next_old, next_new, next_area
    return min(least, total), x, new, bar, valley


@compiled
def _balanced(profile: Floats, shape: Shape, shore: float) -> float:
    """The foot at which no sand is left over, by the Illinois method."""
    land, sea = profile[0, 0], shore
    at_land, at_sea = (
        _balance(profile, shape, shore, land)[0],
        _balance(profile, shape, shore, sea)[0],
    )
    if at_land <= 0 or at_sea >= 0:
        return land if at_land <= 0 else sea
    foot, side = sea, 0
    for _ in range(200):
        foot = (land * at_sea - sea * at_land) / (at_sea - at_land)
        spare = _balance(profile, shape, shore, foot)[0]
        if abs(spare) < 1e-9 or sea - land < 1e-11:
            break
        if spare > 0:
            land, at_land, at_sea, side = foot, spare, at_sea / (2 if side > 0 else 1), 1
        else:
            sea, at_sea, at_land, side = foot, spare, at_land / (2 if side < 0 else 1), -1
    return foot


@compiled
def _clearance(profile: Floats, level: float, height: float, foot: float) -> float:
    """By how much the dune lies above a limit profile whose seaward foot is there [m]."""
    back, least = foot - 3 * height - 3, math.inf
    for x, z in ((foot, 0.0), (foot - height, height), (foot - height - 3, height), (back, 0.0)):
        least = min(least, _height(profile, x) - level - z)
    for i in range(np.searchsorted(profile[:, 0], back), np.searchsorted(profile[:, 0], foot)):
        x = profile[i, 0]
        least = min(least, profile[i, 1] - level - min(foot - x, height, (x - back) / 2))
    return least


@compiled
def _limit_foot(profile: Floats, level: float, height: float) -> float:
    """The most landward place of the limit profile; NaN if it fits nowhere."""
    foot = before = profile[0, 0] + 3 * height + 3
    last = shoreline(profile, level + height) + height
    clearance = _clearance(profile, level, height, foot)
    while clearance < 0:
        if foot > last:
            return math.nan
        before, foot = foot, foot + max(-clearance / 2, 0.1)
        clearance = _clearance(profile, level, height, foot)
    while foot - before > 1e-10:
        middle = (before + foot) / 2
        fits = _clearance(profile, level, height, middle) >= 0
        before, foot = (before, middle) if fits else (middle, foot)
    return foot


@compiled
def expendable(profiles: Floats, inputs: Floats, reference_level: float) -> Floats:
    """The sand above the water that may go, and whether the dune is too low for a limit profile.

    `inputs` has shape (profiles, points, 3): the water level, the height of the limit profile, and
    the critical retreat from where the dune crosses `reference_level`, or else NaN.
    """
    found = np.zeros((2, inputs.shape[0], inputs.shape[1]))
    for i in range(len(profiles)):
        profile = _own(profiles[i])
        reference = shoreline(profile, reference_level)
        for j in range(inputs.shape[1]):
            level, height, retreat = inputs[i, j]
            if not math.isfinite(level + height):
                found[0, i, j] = math.nan
            elif math.isfinite(retreat):
                x = reference - retreat
                found[0, i, j] = _volume(profile, level, x + max(_height(profile, x) - level, 0.0))
            else:
                foot = _limit_foot(profile, level, height)
                if math.isfinite(foot):
                    found[0, i, j] = _volume(profile, level, foot)
                else:
                    needed = 0.75 * (1.5 * height**2 + 3 * height)
                    found[0, i, j] = _volume(profile, level, profile[0, 0]) - needed
                    found[1, i, j] = 1.0
    return found


@compiled
def scarp_after(profile: Floats, level: float, volume: float) -> float:
    """x of the point R once so much has gone from above the water; NaN if there is not so much."""
    land, sea = profile[0, 0], shoreline(profile, level)
    if _volume(profile, level, land) < volume:
        return math.nan
    while sea - land > 1e-9:
        middle = (land + sea) / 2
        land, sea = (middle, sea) if _volume(profile, level, middle) >= volume else (land, middle)
    return _scarp(profile, level, land)

"""Any mechanism as a fragility curve: β against the water level."""

import math
from collections.abc import Mapping

import numpy as np

from ..reliability.arrays import Bools, Floats
from ..reliability.compiled import compiled
from .model import Line, Mechanism, Model, Points, Values
from .parameters import Parameter

CURVE = Line("curve", "level", "beta")


def curve_at(points: Floats, level: Floats) -> Floats:
    """β and any further columns, along a new last axis. Each row has its own curve.

    Between the points all are linear. Beyond an end β goes on if it falls there, and the rest
    stays.
    """
    if level.shape[1] > 1 and level.strides[1] == 0:  # All along a section the level is the same.
        found = curve_at(points, level[:, :1])
        return np.broadcast_to(found, (len(found), level.shape[1], found.shape[2]))
    rows = max(len(points), len(level))
    return _read(
        *(np.ascontiguousarray(np.broadcast_to(e, (rows, *e.shape[1:]))) for e in (points, level))
    )


@compiled
def _read(points: Floats, level: Floats) -> Floats:
    found = np.empty((*level.shape, points.shape[2] - 1))
    for i in range(len(level)):
        for j in range(level.shape[1]):
            low = 0
            for node in range(1, points.shape[1] - 1):
                low += level[i, j] > points[i, node, 0] and math.isfinite(points[i, node + 1, 0])
            part = (level[i, j] - points[i, low, 0]) / (points[i, low + 1, 0] - points[i, low, 0])
            inside = 0.0 if part < 0 else 1.0 if part > 1 else part
            for k in range(1, points.shape[2]):
                change = points[i, low + 1, k] - points[i, low, k]
                found[i, j, k - 1] = (
                    points[i, low, k] + (part if k == 1 and change < 0 else inside) * change
                )
    return found


def z_curve(values: Values) -> Floats:
    """Z = β(h) + u."""
    return curve_at(values["points"], values["water_level"])[..., 0] + values["resistance"]


def curve_limits(values: Values) -> Mapping[str, Bools]:
    levels, level = values["points"][..., 0], values["water_level"]
    return {
        "the water level lies below the curve": level < levels[:, :1],
        "the water level lies above the curve": level > np.nanmax(levels, axis=1, keepdims=True),
    }


def check_curve(_means: Mapping[str, float], points: Points) -> None:
    """A curve that rises at an end is mostly one of probabilities, or in the wrong order."""
    for (low, first, *_), (high, second, *_) in (points[:2], points[-2:]):
        if second > first:
            raise ValueError(
                f"β rises from {first:g} to {second:g} between {low:g} and {high:g} m, at an end "
                "of the curve. Check that these are no probabilities, or add a point."
            )


RESISTANCE = Parameter(
    "resistance",
    "-",
    "standard normal that is added to β",
    0.0,
    "normal",
    1.0,
    correlation_length=math.inf,
    plausible=(-10, 10),
    of_layer=True,
)


_MODEL = Model(
    (RESISTANCE,), {"curve": z_curve}, "curve", limits=curve_limits, check=check_curve, line=CURVE
)
FRAGILITY = Mechanism({"curve": _MODEL})

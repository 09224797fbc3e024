"""Any mechanism as a fragility curve: β against the water level."""

import math
from collections.abc import Mapping

import numpy as np

from ..reliability.arrays import Bools, Floats
from .model import Line, Mechanism, Model, Points, Values
from .parameters import Parameter


def beta_at(points: Floats, level: Floats) -> Floats:
    """Straight lines between the points, continued at both ends. Each row has its own curve."""
    last = np.isfinite(points[..., 0]).sum(axis=1, keepdims=True) - 2
    cell = np.minimum((level[..., None] > points[:, None, 1:, 0]).sum(axis=-1), last)
    low, high = (points[np.arange(len(points))[:, None], cell + step] for step in (0, 1))
    slope = (high[..., 1] - low[..., 1]) / (high[..., 0] - low[..., 0])
    return low[..., 1] + slope * (level - low[..., 0])


def curve_limits(values: Values) -> Mapping[str, Bools]:
    levels, level = values["points"][..., 0], values["water_level"]
    return {
        "the water level lies below the curve": level < levels[:, :1],
        "the water level lies above the curve": level > np.nanmax(levels, axis=1, keepdims=True),
    }


def check_curve(_: Mapping[str, float], points: Points) -> None:
    """Its ends are continued, so a rising one would end in certain failure or in none."""
    for (low, first), (high, second) in (points[:2], points[-2:]):
        if second > first:
            raise ValueError(
                f"β rises from {first:g} to {second:g} between {low:g} and {high:g} m, at an end "
                "of the curve. Check that these are no probabilities, or add a point."
            )


_RESISTANCE = Parameter(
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


FRAGILITY = Mechanism(
    {
        "curve": Model(
            (_RESISTANCE,),
            {"curve": lambda v: beta_at(v["points"], v["water_level"]) + v["resistance"]},
            "curve",
            limits=curve_limits,
            check=check_curve,
        )
    },
    line=Line("curve", "level", "beta"),
)

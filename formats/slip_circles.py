"""Bishop's factor of a given circle, on horizontal layers that one row describes."""

import math
from itertools import pairwise

import numpy as np

from ..mechanisms.bishop import factors, slices_of, through
from ..mechanisms.slope import PHREATIC, Slope, Soil, Water
from ..mechanisms.strips import Layer
from .lines import listed, points_in
from .tables import Row

_OF_LAYERS = ("layer_bottom", "unit_weight", "cohesion", "friction_angle")
_CIRCLE = ("centre_x", "centre_z", "radius")
CIRCLE_TEXTS = ("x", "z", *_OF_LAYERS)
CIRCLE_COLUMNS = (*CIRCLE_TEXTS, *_CIRCLE), ("water_table",)


def factor_of_circle(row: Row) -> dict[str, float]:
    """It may slide either way. The water table follows the ground where that is lower."""
    slope, (x, z, radius) = _slope(row), map(row.number, _CIRCLE)
    site = slope.at(0.0)
    circle = through(site.ground, x, z, radius)
    lowest = z - math.sqrt(radius**2 - (np.clip(x, *circle[3:]) - x) ** 2)
    if lowest < slope.base - 1e-6 * radius:
        raise ValueError(
            f"the circle reaches {lowest:g} m, and the layers end at {slope.base:g} m. Add one."
        )
    return {
        "bishop_factor": factors(slices_of(site, circle[None], 400), site.strengths[None]).item()
    }


def _slope(row: Row) -> Slope:
    ground, columns = points_in(row, "x", "z"), [listed(row, name) for name in _OF_LAYERS]
    ground = ground[::-1] if ground and ground[0] > ground[-1] else ground
    if len(ground) < 2 or any(first[0] >= second[0] for first, second in pairwise(ground)):
        raise ValueError(
            "the ground line needs two points or more, whose x run one way. Correct it."
        )
    if len(set(map(len, columns))) > 1 or not columns[0]:
        raise ValueError(
            f"{', '.join(_OF_LAYERS)} need a number for each layer. Give each as many."
        )
    ends, soils, layers = (ground[0][0], ground[-1][0]), [], []
    for number, (bottom, weight, cohesion, angle) in enumerate(zip(*columns, strict=True), 1):
        if weight <= 0 or cohesion < 0 or not 0 <= angle < 90:
            raise ValueError(
                f"layer {number} has weight {weight:g}, cohesion {cohesion:g} and angle "
                f"{angle:g}°. "
                "Give a weight above 0, a cohesion from 0, and an angle from 0 to 90°."
            )
        soils.append(Soil(str(number), weight, weight, cohesion, math.tan(math.radians(angle))))
        layers.append(
            Layer(str(number), tuple((x, bottom) for x in ends), False, (PHREATIC, PHREATIC))
        )
    waters = []
    if "water_table" in row:
        table = row.number("water_table")
        cuts = [
            (x0 + (x1 - x0) * (table - z0) / (z1 - z0), table)
            for (x0, z0), (x1, z1) in pairwise(ground)
            if min(z0, z1) < table < max(z0, z1)
        ]
        waters = [
            Water(0.0, {PHREATIC: tuple(sorted([*cuts, *((x, min(z, table)) for x, z in ground)]))})
        ]
    return Slope(ground, min(columns[0]), tuple(soils), tuple(layers), tuple(waters), ends, ends)

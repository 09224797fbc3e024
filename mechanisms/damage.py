"""What one storm does to a layer: where it loads each cover, and the Z of cover, clay and core.

The residual strength is PC-Ring's. §5.3.6 of the Hydra-Ring scientific documentation (2013)
confirms its sum of times and its constants, but not its divisor (r·Hs)² or its term for the core.
"""

import numpy as np

from ..reliability.arrays import Floats
from . import covers
from .inner_slope import sod_resistance
from .model import Values
from .overtopping import runup_of
from .storms import Zone, worst_damage


def impact_zone(values: Values) -> Zone:
    return -values["hm0"] / 2, 0.0


def z_grass(values: Values, storm: str) -> Floats:
    seconds = worst_damage(values, storm, impact_zone(values))
    return covers.grass_height(values, seconds) - covers.impact_height(values)


def _z_of(damage: Floats) -> Floats:
    """−ln D, tempered where D is tiny so that a search is not thrown off."""
    return np.arcsinh(-np.log(np.maximum(damage, 1e-300)) / 4)


def runup_zone(values: Values) -> Zone:
    return 0.0, 2 * np.maximum(runup_of(values), 1e-3)


def z_runup(values: Values, storm: str) -> Floats:
    zone = runup_zone(values)
    rises = np.multiply.outer(np.linspace(0.0, 1.0, 33), zone[1])
    rates = covers.grass_runup_rate_of_all_waves(
        {**values, "runup": np.asarray(zone[1]) / 2}, rises
    )
    return _z_of(worst_damage(values, storm, zone, rates))


def z_stone(values: Values, storm: str) -> Floats:
    """1 − D."""
    waves = worst_damage(values, storm, covers.stone_zone(values)) / np.maximum(values["tm10"], 0.1)
    borne, felt = covers.stone_heights(values)
    return 1 - felt / borne * (waves / 1000) ** 0.1


def z_blocks(values: Values, _: str) -> Floats:
    return 1 - values["hm0"] / covers.block_height(values)


def asphalt_zone(values: Values) -> Zone:
    return -1.5 * values["hm0"], 0.75 * values["hm0"]


def z_asphalt(values: Values, storm: str) -> Floats:
    """The depths of impact lie Hm0/8 apart, so a few distances serve for all levels."""
    steps = np.arange(-8, 9)
    impacts = covers.asphalt_damage(
        values, np.multiply.outer(steps[8:] / 16, values["hm0"]), tabled=True
    )
    rates = np.zeros((37, *impacts.shape[1:]))
    for depth, chance in zip(*covers.DEPTHS, strict=True):
        rates[round(16 * depth) + 24 + steps] += chance * impacts[np.abs(steps)]
    damage = worst_damage(values, storm, asphalt_zone(values), rates)
    return _z_of(damage / np.maximum(values["tm10"], 0.1))


def resistance(values: Values) -> Floats:
    """Of sod, clay and core together [m²·s]. They last this long, divided by (r·Hs)²."""
    total = sod_resistance(values) if "grass_quality" in values else 0.0
    if "clay_thickness" in values:
        clay = values["clay_strength"] * values["clay_thickness"] * np.hypot(1.0, values["slope"])
        total = total + 0.4 * (clay + values["core_strength"] * values["core_width"])
    return np.maximum(total, 0.0)


def z_erosion(values: Values, _storm: str = "") -> Floats:
    """The wave height that erodes them in one storm, minus r·Hs [m]; r is that of grass."""
    return np.sqrt(resistance(values) / (3600 * values["storm_duration"])) - covers.impact_height(
        values
    )

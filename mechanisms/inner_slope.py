"""The discharge that the grass of the inner slope can bear, by the CIRIA model.

Source: Hydra-Ring scientific documentation (2013), §5.3.6, with (4.49) read as 1 + 0.8·log₁₀ t.
"""

import numpy as np

from ..reliability.arrays import Bools, Floats
from .model import Values
from .parameters import STORM_DURATION, Parameter

_SHORTEST = 0.1  # [h] At 0.056 h the formula divides by zero.

ROOT_DEPTH = Parameter(
    "root_depth",
    "m",
    "depth of the roots",
    0.1,
    cov=0.2,
    correlation_length=150.0,
    plausible=(0.005, 1),
)
CLAY_STRENGTH = Parameter(
    "clay_strength",
    "m·s",
    "erosion resistance of the clay",
    23_000.0,
    cov=0.3,
    correlation_length=300.0,
    plausible=(100, 1e6),
)
GRASS_QUALITY = Parameter(
    "grass_quality",
    "-",
    "quality of the grass, from 0.7 (poor) to 1.4",
    cov=0.2,
    correlation_length=300.0,
    plausible=(0.1, 3),
)
INNER_SLOPE = (
    GRASS_QUALITY,
    Parameter(
        "inner_slope", "-", "n of the inner slope 1:n", correlation_length=300.0, plausible=(1, 50)
    ),
    Parameter(
        "inner_roughness",
        "m",
        "roughness k of the inner slope",
        0.015,
        correlation_length=300.0,
        plausible=(1e-4, 1),
    ),
    Parameter(
        "inner_clay_width",
        "m",
        "width of the clay under its grass",
        0.0,
        correlation_length=300.0,
        plausible=(0, 100),
    ),
    ROOT_DEPTH,
    CLAY_STRENGTH,
    STORM_DURATION,
    Parameter(
        "m_critical", "-", "model factor of the critical discharge", 1.0, plausible=(0.01, 100)
    ),
)


def sod_resistance(values: Values) -> Floats:
    """c_g·d_w [m²·s], with c_g = 6·10⁵·f_g^1.5. Equation (4.50)."""
    return 6e5 * np.maximum(values["grass_quality"], 1e-9) ** 1.5 * values["root_depth"]


def _erosion_hours(values: Values) -> Floats:
    """t_e: the part of the storm that is left for the grass, while water runs. (4.54), (4.55)."""
    sod, clay = sod_resistance(values), 0.4 * values["clay_strength"] * values["inner_clay_width"]
    return values.get("overtopping_time", 1.0) * values["storm_duration"] * sod / (sod + clay)


def bearable_discharge(values: Values) -> Floats:
    """m·q_c = m·v_c^2.5·k^0.25/(125·tan^0.75 α) [m³/s/m] while water runs. (4.48), (4.49)."""
    hours = np.maximum(_erosion_hours(values), _SHORTEST)
    speed = np.maximum(values["grass_quality"], 0.0) * 3.8 / (1 + 0.8 * np.log10(hours))
    slope = values["inner_roughness"] ** 0.25 * values["inner_slope"] ** 0.75
    return values["m_critical"] * speed**2.5 * slope / 125


def inner_slope_limits(values: Values) -> dict[str, Bools]:
    return {f"the grass is loaded for less than {_SHORTEST} h": _erosion_hours(values) < _SHORTEST}

"""How fast waves damage grass, placed stone and asphalt at one level of the slope.

Source: Deltares' DiKErnel (October 2025). A cover fails when its damage reaches 1. `rise` is the
height of that level above the water [m], and `slope` the n of 1:n.
"""

from functools import cache

import numpy as np

from ..reliability.arrays import Floats, Numbers
from .model import Values
from .waves import G, angle_of_attack

SHORTEST, LONGEST = 3.6, 3.6e6  # [s] The bounds of the time in which grass fails.
_RAYLEIGH = -np.log(0.02)  # R = R₂·√(x/this), with x standard exponential.
_LAGUERRE = np.polynomial.laguerre.laggauss(10)

# Asphalt: the width and the depth of an impact over Hm0, and its factor, with their probabilities.
# fmt: off
_WIDTHS = np.arange(1, 16) / 10, np.array([392, 738, 1002, 1162, 1213, 1168, 1051, 890, 712, 541,
                                           391, 269, 216, 150, 105]) / 1e4
DEPTHS = np.arange(-8, 3) / 8, np.array([244, 544, 938, 1407, 1801, 1632, 1426, 994, 600, 244,
                                         169]) / 1e4
_FACTORS = np.arange(5, 16) * 0.4, np.array([39, 100, 180, 235, 200, 130, 80, 20, 10, 5, 1]) / 1e3
# fmt: on


def impact_height(values: Values) -> Floats:
    """f·Hm0 [m]: the wave height that grass feels, with f from 1 head-on to 0 at 100°."""
    angle = angle_of_attack(values)
    oblique = np.maximum(np.cbrt(np.cos(np.radians(np.minimum(angle, 90.0))) ** 2), 0.35)
    return values["hm0"] * oblique * np.clip((100 - angle) / 10, 0.0, 1.0)


def grass_height(values: Values, seconds: Floats) -> Floats:
    """c + a·exp(b·t) [m]: the impact that breaks the grass in that time."""
    decay = values["grass_b"] * np.minimum(seconds, LONGEST)
    return values["grass_c"] + values["grass_a"] * np.exp(decay)


def grass_impact_rate(values: Values, rise: Floats) -> Floats:
    """One over the time of failure [1/s], from half a wave height under the water up to it."""
    excess = np.maximum(impact_height(values) - values["grass_c"], 1e-300) / values["grass_a"]
    seconds = np.clip(np.log(excess) / values["grass_b"], SHORTEST, LONGEST)
    return ((rise >= -values["hm0"] / 2) & (rise <= 0)) / seconds


def _overload(values: Values, runup: Floats, rise: Floats) -> Floats:
    """α_M·U² − α_S·U_c² [m²/s²] of one wave."""
    thinning = np.clip(4 * (1 - rise / runup), 0.0, 1.0)
    speed = values["front_factor"] ** 2 * G * runup * thinning**2
    return (
        values["load_factor"] * speed - values["strength_factor"] * values["critical_velocity"] ** 2
    )


def _per_second(values: Values, overload: Floats) -> Floats:
    return overload / (0.92 * np.maximum(values["tm10"], 0.1) * values["critical_overload"])


def grass_runup_rate(values: Values, rise: Floats) -> Floats:
    """[1/s] above the water, over DiKErnel's 10,000 waves with the 2% run-up `runup`."""
    x = -np.log1p(-np.arange(1, 10_001) / 10_001).reshape(-1, *[1] * np.ndim(rise))
    runups = np.maximum(values["runup"], 1e-9) * np.sqrt(x / _RAYLEIGH)
    return _per_second(values, np.maximum(_overload(values, runups, rise), 0.0).mean(axis=0)) * (
        rise >= 0
    )


def grass_runup_rate_of_all_waves(values: Values, rise: Floats) -> Floats:
    """The same as an integral from the lowest wave that harms. It is never 0, and far cheaper."""
    needed = values["strength_factor"] * values["critical_velocity"] ** 2
    needed = needed / (values["load_factor"] * values["front_factor"] ** 2 * G)
    thinned = rise + needed / 32 + np.sqrt(needed / 32 * (2 * rise + needed / 32))
    scale = np.maximum(values["runup"], 1e-3) / np.sqrt(_RAYLEIGH)
    lowest = (np.maximum(needed, thinned) / scale) ** 2
    total = sum(
        weight * _overload(values, scale * np.sqrt(lowest + x), rise)
        for x, weight in zip(*_LAGUERRE, strict=True)
    )
    return _per_second(values, np.exp(-lowest) * total)


def _breaker(values: Values, period: str = "tm10") -> Floats:
    length = G * np.maximum(values[period], 0.1) ** 2 / (2 * np.pi)
    return np.sqrt(length / np.maximum(values["hm0"], 1e-3)) / values["slope"]


def stone_zone(values: Values) -> tuple[Floats, Floats]:
    """The rises [m] between which placed stone is loaded."""
    height, breaker, slope = values["hm0"], _breaker(values), values["slope"]
    cosine = slope / np.hypot(1.0, slope)
    depth = height / slope * (0.42 * breaker * slope - 0.9 - (0.96 - 0.11 * breaker) * cosine / 2)
    reach = height * np.minimum(breaker, 4.0)
    return -2 * depth + np.minimum(depth - 0.1, 0.2 * reach), -2 * depth + np.maximum(
        depth + 0.1, 0.6 * reach
    )


def stone_heights(values: Values) -> tuple[Floats, Floats]:
    """F·Δ·d and f·Hm0 [m]: the wave that the stone bears 1,000 times, and the one it feels."""
    breaker = _breaker(values)
    stability = np.where(breaker <= 2.9, 4 * breaker**-0.9, 0.8 * breaker**0.6)
    oblique = np.cbrt(np.cos(np.radians(np.minimum(angle_of_attack(values), 78.0))) ** 2)
    return stability * _stone_weight(values), oblique * values["hm0"]


def _stone_weight(values: Values) -> Floats:
    return values["m_stone"] * values["relative_density"] * values["stone_thickness"]


def stone_rate(values: Values, rise: Floats) -> Floats:
    """Of the tenth power of the damage [1/s]."""
    (low, high), (borne, felt) = stone_zone(values), stone_heights(values)
    return (
        ((rise >= low) & (rise <= high))
        * (felt / borne) ** 10
        / (1000 * np.maximum(values["tm10"], 0.1))
    )


def block_height(values: Values) -> Floats:
    """F₀·Δ·d·ξ_p^(−2/3) [m]: the wave height that concrete blocks bear. No source confirms it."""
    return values["block_stability"] * _stone_weight(values) * _breaker(values, "tp") ** (-2 / 3)


def _relative_stress(values: Values, away: Floats) -> Floats:
    """σ/σ_b for each width (first axis) of an impact with factor 1, `away` [m] higher or lower."""
    lower = values["lower_thickness"]
    modulus = np.where(lower > 0, values["lower_modulus"], values["asphalt_modulus"])
    thickness = values["asphalt_thickness"] * np.cbrt(values["asphalt_modulus"] / modulus) + lower
    kappa = (3 * values["subgrade_reaction"] * (1 - 0.35**2) / (modulus * thickness**3)) ** 0.25
    height, slope = np.maximum(values["hm0"], 1e-3), values["slope"]
    x = kappa * np.abs(away) * np.hypot(1.0, slope)
    half = np.multiply.outer(_WIDTHS[0], kappa * height / 2 + 0 * x)

    def wave(t: Floats) -> Floats:
        return np.sqrt(2) * np.exp(-t) * np.sin(t + np.pi / 4)

    pressure = 4 / slope * 1025 * G * height * 1e-6  # [MPa]
    bending = (2 * wave(x) - wave(x + half) - wave(np.abs(x - half))) / half
    return pressure * 0.75 / (kappa * thickness) ** 2 * bending / values["flexural_strength"]


def _fatigue(stress: Floats) -> Floats:
    """The mean over the impact factors of 1/N, with log N = 4.76·(log σ_b/σ)^0.42."""
    spare = -np.log10(np.maximum(np.multiply.outer(stress, _FACTORS[0]), 1e-300))
    return (10 ** (-4.76 * np.maximum(spare, 0.0) ** 0.42) * _FACTORS[1]).sum(axis=-1)


@cache
def _fatigue_table() -> tuple[Floats, Floats]:
    stress = np.unique(np.r_[np.geomspace(1e-9, 0.6, 1500), 1 / _FACTORS[0]])
    return stress, _fatigue(stress)


def asphalt_damage(values: Values, away: Numbers, tabled: bool = False) -> Floats:
    """Of one impact that lands `away` [m] higher or lower. `tabled` is faster, and within 1%."""
    stress = _relative_stress(values, np.asarray(away))
    each = np.interp(stress, *_fatigue_table(), left=0.0) if tabled else _fatigue(stress)
    return sum(weight * own for weight, own in zip(_WIDTHS[1], each, strict=True)) + 0 * stress[0]


def asphalt_rate(values: Values, rise: Floats) -> Floats:
    """[1/s]."""
    parts = [
        p * asphalt_damage(values, rise - d * values["hm0"]) for d, p in zip(*DEPTHS, strict=True)
    ]
    return np.sum(parts, axis=0) / np.maximum(values["tm10"], 0.1)

"""What the local wind does to a river or a small lake: its waves, and its set-up."""

import numpy as np

from ..reliability.arrays import Floats, Numbers, extrapolate

G = 9.81
PEAK_TO_SIGNIFICANT_PERIOD = 1.08  # Tp / Ts, (3.27)

# Table 3.2: the wind over open water [m/s] at a potential wind of 0, 1, 2, … 50 m/s.
# fmt: off
_OPEN_WATER = (
    0.00, 1.12, 2.25, 3.37, 4.49, 5.61, 6.74, 7.86, 8.97, 10.06, 11.14, 12.21, 13.28, 14.34,
    15.39, 16.44, 17.49, 18.53, 19.56, 20.59, 21.62, 22.64, 23.66, 24.68, 25.69, 26.69, 27.69,
    28.69, 29.69, 30.68, 31.67, 32.65, 33.64, 34.62, 35.59, 36.56, 37.53, 38.50, 39.47, 40.43,
    41.39, 42.34, 43.30, 44.25, 45.20, 46.14, 47.08, 48.03, 48.96, 49.90, 50.83,
)
# fmt: on


def open_water_wind(potential: Numbers) -> Floats:
    """The wind at 10 m over open water [m/s], from the potential wind of the statistics.

    Source: Hydra-Ring scientific documentation (2013), §3.5.2.2, Table 3.2.

    Examples
    --------
    >>> round(float(open_water_wind(20.5)), 2)
    22.13
    """
    return extrapolate(potential, np.arange(len(_OPEN_WATER)), _OPEN_WATER)


def bretschneider(wind_speed: Numbers, fetch: Numbers, depth: Numbers) -> tuple[Floats, Floats]:
    """Significant wave height Hs [m] and peak period Tp = 1.08·Ts [s].

    Source: Hydra-Ring scientific documentation (2013), §3.5.2.2, (3.27)–(3.33).

    Parameters
    ----------
    wind_speed
        Over open water, at 10 m height [m/s].
    fetch, depth
        The effective fetch, and the mean depth along it [m]. A dry bed has no waves.
    """
    scale = np.maximum(np.square(wind_speed) / G, 1e-12)  # Without wind, both results tend to 0.
    depth = np.maximum(depth, 1e-30)
    height_limit = np.tanh(0.53 * (depth / scale) ** 0.75)
    period_limit = np.tanh(0.833 * (depth / scale) ** 0.375)
    height = 0.283 * height_limit * np.tanh(0.0125 * (fetch / scale) ** 0.42 / height_limit)
    period = 1.2 * period_limit * np.tanh(0.077 * (fetch / scale) ** 0.25 / period_limit)
    return height * scale, PEAK_TO_SIGNIFICANT_PERIOD * period * 2 * np.pi * wind_speed / G


def with_swell(
    height: Numbers, period: Numbers, swell_height: Numbers, swell_period: Numbers
) -> tuple[Floats, Floats]:
    """Height [m] and period [s] of wind waves and swell together. §3.5.2.2, (3.38) and (3.39).

    Examples
    --------
    >>> [round(float(each), 3) for each in with_swell(0.4, 3.0, 0.3, 6.0)]
    [0.5, 4.772]
    """
    total = np.hypot(height, swell_height)
    moment = np.square(height * period**2) + np.square(swell_height * swell_period**2)
    return total, (moment / np.maximum(total**2, 1e-300)) ** 0.25


def wind_setup(wind_speed: Numbers, fetch: Numbers, depth: Numbers, angle: Numbers) -> Floats:
    """Δh = √(0.7·10⁻⁶·u²·F·cos φ + d²) − d [m], for wind at an angle φ [°] to the dike's normal.

    Source: Hydra-Ring scientific documentation (2013), §3.5.2.3, (3.41), second line. The first
    line, whose α the source does not give, is its limit in deep water. Wind from the land lowers
    the water, at most to the bed.

    Examples
    --------
    >>> round(float(wind_setup(25.0, 2000.0, 3.0, 0.0)), 3)
    0.142
    """
    push, depth = 0.7e-6 * wind_speed**2 * fetch * np.cos(np.radians(angle)), np.maximum(depth, 0)
    return np.sqrt(np.maximum(push + depth**2, 0.0)) - depth

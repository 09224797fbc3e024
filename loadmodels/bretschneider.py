"""Waves that the local wind raises."""

import numpy as np

from ..reliability.arrays import Floats, Numbers

G = 9.81


def bretschneider(wind_speed: Numbers, fetch: Numbers, depth: Numbers) -> tuple[Floats, Floats]:
    """Significant wave height Hs [m] and peak period Tp = 1.08·Ts [s].

    Source: Hydra-Ring scientific documentation (2013), §3.5.2.2, (3.27)–(3.33).

    Parameters
    ----------
    wind_speed
        Over open water, at 10 m height [m/s].
    fetch, depth
        The effective fetch, and the mean depth along it [m].
    """
    scale = np.maximum(np.square(wind_speed) / G, 1e-12)  # Without wind, both results tend to 0.
    height_limit = np.tanh(0.53 * (depth / scale) ** 0.75)
    period_limit = np.tanh(0.833 * (depth / scale) ** 0.375)
    height = 0.283 * height_limit * np.tanh(0.0125 * (fetch / scale) ** 0.42 / height_limit)
    period = 1.2 * period_limit * np.tanh(0.077 * (fetch / scale) ** 0.25 / period_limit)
    return height * scale, 1.08 * period * 2 * np.pi * wind_speed / G

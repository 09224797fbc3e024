"""Longuet-Higgins' joint distribution of a wave's normalised height H and period T.

Source: García-Soto and others (2020), §3.3, (26) and (27), with the bracket inside the exponent.
With y = (1 − 1/T)/ν the density is L·(2/√π)·H²·exp(−H²·(1 + y²)) for y < 1/ν, from which the
marginals and conditionals below follow in closed form. Both functions give (H, T).
"""

import numpy as np
from scipy.special import erfc, gammainccinv, gammaincinv, log_ndtr, ndtr, ndtri_exp

from .arrays import Floats


def _normalisation(bandwidth: float) -> float:
    return 2 / (1 + 1 / np.hypot(1, bandwidth))


def height_first(first: Floats, second: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """H from its marginal, and then T given H."""
    root = np.hypot(1, bandwidth)
    low, high = np.zeros(np.shape(first)), np.full(np.shape(first), 27.0)
    exceedance = ndtr(-first)
    for _ in range(50):
        height = (low + high) / 2
        above = np.exp(-(height**2)) * ndtr(np.sqrt(2) * height / bandwidth)
        above += erfc(height * root / bandwidth) / (2 * root)
        higher = _normalisation(bandwidth) * above > exceedance
        low, high = np.where(higher, height, low), np.where(higher, high, height)
    scale = np.sqrt(2) * high  # y is normal with standard deviation 1/scale, cut off at 1/ν.
    y = ndtri_exp(log_ndtr(second) + log_ndtr(scale / bandwidth)) / scale
    return high, 1 / np.maximum(1 - bandwidth * y, 1e-12)


def period_first(first: Floats, second: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """T from its marginal, and then H given T, for which H²·(1 + y²) has a gamma distribution."""
    below = 2 * np.maximum(ndtr(first), 1e-300) / _normalisation(bandwidth)  # 1 + y/√(1 + y²)
    y = (below - 1) / np.sqrt(below * (2 - below))
    gamma = np.where(second < 0, gammaincinv(1.5, ndtr(second)), gammainccinv(1.5, ndtr(-second)))
    return np.sqrt(gamma / (1 + y**2)), 1 / np.maximum(1 - bandwidth * y, 1e-12)

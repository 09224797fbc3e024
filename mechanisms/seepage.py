"""The critical heads of uplift and of backward erosion under a dike."""

import numpy as np
from scipy.special import exprel

from ..reliability.arrays import Floats, Numbers

_VISCOSITY, _G = 1.33e-6, 9.81  # [m²/s], [m/s²]
_REFERENCE_D70 = 2.08e-4  # [m] The mean of the tests that the 2017 rule was fitted to.


def critical_head_uplift(
    cover_thickness: Numbers, cover_weight: Numbers, water_weight: Numbers
) -> Floats:
    """Excess head [m] that lifts a cover of thickness d [m]: d·(γ_sat − γ_w)/γ_w.

    Source: Hydra-Ring scientific documentation (2013), §5.5.2, equation (4.63).
    """
    return np.multiply(cover_thickness, cover_weight - water_weight) / water_weight


def intrinsic_permeability(permeability: Numbers) -> Floats:
    """κ = ν·k/g [m²] from the permeability k [m/s]. §5.5.3, (4.68): the first model."""
    return np.multiply(permeability, _VISCOSITY / _G)


def bear_permeability(bear_factor: Numbers, d70: Numbers, uniformity: Numbers) -> Floats:
    """κ = C·d10² [m²], with d10 = d70/uniformity. §5.5.3, (4.70): the second model."""
    return bear_factor * np.square(d70 / uniformity)


def geometry_factor(aquifer_thickness: Numbers, seepage_length: Numbers) -> Floats:
    """G = (D/L)^(0.28/((D/L)^2.8 − 1)), written so that it keeps its limit e^0.1 at D = L."""
    return np.exp(0.1 / exprel(2.8 * np.log(aquifer_thickness / seepage_length)))


def critical_head_original(
    seepage_length: Numbers,
    aquifer_thickness: Numbers,
    kappa: Numbers,
    d70: Numbers,
    resistance: Numbers,
    white: Numbers,
) -> Floats:
    """Head h_p [m] at which a pipe grows through, by Sellmeijer's original rule.

    h_p = G·c·L·(γ_sub/γ_w)·tan θ·(0.68 − 0.1·ln c), with c = η·d70/(κL)^⅓. `resistance` is
    (γ_sub/γ_w)·tan θ. Source: Hydra-Ring scientific documentation (2013), §5.5.3, (4.65)–(4.67).

    Examples
    --------
    >>> kappa = intrinsic_permeability(2e-4)
    >>> round(float(critical_head_original(50, 20, kappa, 2e-4, 1.7 * 0.932515, 0.3)), 4)
    5.5119
    """
    c = white * d70 / np.cbrt(kappa * seepage_length)
    geometry = geometry_factor(aquifer_thickness, seepage_length)
    return geometry * c * seepage_length * resistance * (0.68 - 0.1 * np.log(c))


def critical_head_2017(
    seepage_length: Numbers,
    aquifer_thickness: Numbers,
    kappa: Numbers,
    d70: Numbers,
    resistance: Numbers,
    white: Numbers,
) -> Floats:
    """Head H_c [m] at which a pipe grows through, by the revised rule of WBI 2017.

    H_c = L·[η·(γ_sub/γ_w)·tan θ]·[d70m/(κL)^⅓·(d70/d70m)^0.4]·[0.91·G·(D/L)^0.04], with the
    arguments of `critical_head_original`.
    """
    scale = _REFERENCE_D70 / np.cbrt(kappa * seepage_length) * np.power(d70 / _REFERENCE_D70, 0.4)
    geometry = 0.91 * geometry_factor(aquifer_thickness, seepage_length)
    geometry *= np.power(aquifer_thickness / seepage_length, 0.04)
    return seepage_length * white * resistance * scale * geometry

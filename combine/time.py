"""From one time block to many."""

import math
from collections.abc import Callable

import numpy as np

from ..reliability.arrays import Numbers, length
from ..reliability.normal import repeat_beta
from ..reliability.plane import Plane, Variable
from .conditional import given_factor, integrate, keep_certain, regroup


def upscale_time(
    plane: Plane,
    periods: Numbers,
    redrawn: Callable[[Variable], bool] = lambda v: v.blocks < math.inf,
) -> Plane:
    """Failure in any of a number of the plane's periods; a fraction gives a shorter period.

    By default all variables are drawn again in each period, but those that last for ever.
    Source: Hydra-Ring scientific documentation (2013), §2.4.3, (2.159), and §2.5.2.3.
    """
    lasting = np.array([not redrawn(variable) for variable in plane.variables])
    common, own = plane.alpha * lasting, plane.alpha * ~lasting
    beta, loading, count = plane.beta[..., None], length(common)[..., None], np.asarray(periods)
    result = integrate(
        lambda v: repeat_beta(given_factor(beta, loading, v), count[..., None]), plane.beta.shape
    )
    return Plane.of(
        plane.variables,
        keep_certain(plane.beta, result.beta),
        regroup(common, own, result.alpha),
        plane.converged,
        "upscaled",
    )

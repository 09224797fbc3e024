"""From one time block to many."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr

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


def lasting_part(beta: float, periods: int, growth: float) -> float:
    """The length of the lasting α with which so many periods fail `growth` times as often as one.

    Examples
    --------
    >>> round(lasting_part(3.0, 6, 1.0), 2), lasting_part(3.0, 6, 6.0)
    (1.0, 0.0)
    """
    angle = np.linspace(0.0, np.pi / 2, 65)
    variables = Variable("lasting"), Variable("redrawn", blocks=1)
    planes = Plane.of(variables, np.full(len(angle), beta), np.c_[np.cos(angle), np.sin(angle)])
    found = np.exp(log_ndtr(-upscale_time(planes, periods).beta) - log_ndtr(-beta))
    return round(float(np.cos(np.interp(growth, np.maximum.accumulate(found), angle))), 12)

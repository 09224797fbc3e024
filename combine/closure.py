"""The situations of a barrier, which exclude each other within one block."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..reliability.arrays import Floats, unit
from ..reliability.normal import log_of, log_sum, shares_of
from ..reliability.plane import Plane
from .conditional import BETA_LIMIT


def combine_situations(given: Plane, weights: Floats) -> Plane:
    """P = Σ weight·P(failure and the criteria as supposed), for (units, phases, situations).

    Source: Hydra-Ring scientific documentation (2013), §2.5.4.2, (2.253) with (2.255). The
    prediction error is a variable of the planes, so it has its α without the integral of §2.5.4.4.
    """
    if len(weights) == 1:
        return given[:, :, 0]
    log_parts = log_of(weights) + log_ndtr(-np.minimum(given.beta, BETA_LIMIT))
    # The planes of a dike that always fails can add up to a little more than certainty.
    beta = -ndtri_exp(np.minimum(log_sum(log_parts), -1e-12))
    alpha = unit((shares_of(log_parts)[..., None] * given.alpha).sum(axis=-2))
    never = (given.beta == np.inf).all(axis=-1)
    beta = np.where(never, np.inf, beta)
    return Plane.of(given.variables, beta, alpha, given.converged.all(axis=-1), "closure")

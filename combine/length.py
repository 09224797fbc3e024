"""The length effect: from a cross-section to a stretch of dike."""

import numpy as np
from scipy.special import log_ndtr

from ..reliability.arrays import Floats, Numbers, dot, length
from ..reliability.normal import beta_from_log_frequency, log_frequency, log_of
from ..reliability.plane import Plane
from .conditional import given_factor, integrate, keep_certain, regroup


def upscale_length(plane: Plane, metres: Numbers) -> Plane:
    """Failure anywhere along a homogeneous stretch, by outcrossing.

    Source: Hydra-Ring scientific documentation (2013), §2.5.5, (2.267), (2.268) and (2.276), with
    two departures that a simulated random field supports. The crossing rate is divided by the
    probability of being on the safe side, so that a weaker dike never comes out safer. And no
    breach width is taken off the length.
    """
    scales = np.array([variable.correlation_length for variable in plane.variables])
    residual = np.array([variable.between_sections for variable in plane.variables])
    residual = np.where(np.isinf(scales), 1.0, residual)
    common, own = plane.alpha * np.sqrt(residual), plane.alpha * np.sqrt(1 - residual)
    inverse_scale = length(own / scales) / np.maximum(length(own), 1e-300)  # 1/d_z
    log_crossings = log_of(metres * inverse_scale * np.sqrt(2) / (2 * np.pi))[..., None]

    def beta_given(v: Floats) -> Floats:
        beta = given_factor(plane.beta[..., None], length(common)[..., None], v)
        # Below −30 the start has failed for certain, and the ratio would lose its digits.
        level = np.maximum(beta, -30.0)
        log_entries = log_crossings - level**2 / 2 - log_ndtr(level)
        return beta_from_log_frequency(np.logaddexp(log_frequency(beta), log_entries))

    result = integrate(beta_given, plane.beta.shape)
    varies = (dot(own, own) > 0) & np.greater(metres, 0)
    beta = np.where(varies, np.minimum(result.beta, plane.beta), plane.beta)
    return Plane.of(
        plane.variables,
        keep_certain(plane.beta, beta),
        np.where(varies[..., None], regroup(common, own, result.alpha), plane.alpha),
        plane.converged,
        "upscaled",
    )

"""The length effect: from a cross-section to a stretch of dike."""

import numpy as np
from scipy.special import erf, log_ndtr

from ..reliability.arrays import Floats, Numbers, dot, length, unit
from ..reliability.normal import beta_from_log_frequency, log_frequency, log_of
from ..reliability.plane import Plane
from .conditional import given_factor, integrate, keep_certain, regroup


def upscale_length(plane: Plane, metres: Numbers) -> Plane:
    """Failure anywhere along a homogeneous stretch, by outcrossing.

    Source: Hydra-Ring scientific documentation (2013), §2.5.5, (2.267), (2.268) and (2.276), with
    three departures that a simulated random field supports. The crossing rate is divided by the
    probability of being on the safe side, so that a weaker dike never comes out safer. No breach
    width is taken off the length. And what hardly varies within the stretch counts as common to
    it, because it makes crossings come in clusters.
    """
    scales = np.array([variable.correlation_length for variable in plane.variables])
    residual = np.array([variable.between_sections for variable in plane.variables])
    local = plane.alpha * np.sqrt(np.where(np.isinf(scales), 0.0, 1 - residual))
    relative = np.asarray(metres)[..., None] / scales
    own = local * np.sqrt(1 - _common_part(unit(local) ** 2, relative))
    common = np.copysign(np.sqrt(np.maximum(plane.alpha**2 - own**2, 0.0)), plane.alpha)
    # L/d_z. The slope of Z along the dike is that of all its local parts, common or not.
    lengths = length(local * relative) / np.maximum(length(own), 1e-300)
    log_crossings = log_of(lengths * np.sqrt(2) / (2 * np.pi))[..., None]

    def beta_given(v: Floats) -> Floats:
        beta = given_factor(plane.beta[..., None], length(common)[..., None], v)
        # Below −30 the start has failed for certain, and the ratio would lose its digits.
        level = np.maximum(beta, -30.0)
        log_entries = log_crossings - level**2 / 2 - log_ndtr(level)
        return beta_from_log_frequency(np.logaddexp(log_frequency(beta), log_entries))

    result = integrate(beta_given, plane.beta.shape)
    varies = lengths > 0
    beta = np.where(varies, np.minimum(result.beta, plane.beta), plane.beta)
    return Plane.of(
        plane.variables,
        keep_certain(plane.beta, beta),
        np.where(varies[..., None], regroup(common, own, result.alpha), plane.alpha),
        plane.converged,
        "upscaled",
    )


def _mean_correlation(relative: Floats) -> Floats:
    """The mean of exp(−Δ²/d²) over all pairs of points on a length L, from L/d."""
    x = np.maximum(relative, 1e-8)
    return (np.sqrt(np.pi) * x * erf(x) + np.expm1(-(x**2))) / x**2


def _common_part(weights: Floats, relative: Floats) -> Floats:
    """The part of each variable's variance that counts as constant along the stretch.

    Their mixture of correlation functions is replaced by c + (1 − c)·exp(−Δ²/d²), with the same
    curvature at 0 and the same mean over the stretch. With one correlation length, c is 0.
    """
    each = _mean_correlation(relative)
    target, curvature = dot(weights, each), dot(weights, relative**2)
    low, high = np.zeros_like(target), np.ones_like(target)
    for _ in range(30):
        middle = (low + high) / 2
        mean = middle + (1 - middle) * _mean_correlation(np.sqrt(curvature / (1 - middle)))
        low, high = np.where(mean < target, middle, low), np.where(mean < target, high, middle)
    rest = _mean_correlation(np.sqrt(curvature / (1 - low)))[..., None]
    slower = np.maximum(each - rest, 0.0)
    return np.minimum(slower * (low / np.maximum(dot(weights, slower), 1e-300))[..., None], 0.999)

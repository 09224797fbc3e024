"""Arithmetic on normal probabilities that keeps its relative accuracy in both tails."""

import math

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from .arrays import Floats, Numbers
from .compiled import compiled
from .tabulated import Tabulated

LOG_HALF = float(np.log(0.5))


def log_density(u: Numbers) -> Floats:
    """ln φ(u)."""
    return -0.5 * np.square(u) - 0.5 * np.log(2 * np.pi)


def log_complement(log_p: Numbers) -> Floats:
    """ln(1 − p) from ln p."""
    log_p = np.minimum(log_p, 0.0)
    with np.errstate(divide="ignore"):
        return np.where(log_p > LOG_HALF, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


def log_sum(log_terms: Floats) -> Floats:
    """ln Σ exp(term) along the last axis."""
    top = log_terms.max(axis=-1)
    top = np.where(np.isfinite(top), top, 0.0)
    with np.errstate(divide="ignore"):
        return top + np.log(np.ascontiguousarray(np.exp(log_terms - top[..., None])).sum(axis=-1))


def shares_of(log_terms: Floats) -> Floats:
    """Each term's part of their sum along the last axis."""
    return np.exp(log_terms - log_sum(log_terms)[..., None])


def log_of(weights: Numbers) -> Floats:
    """ln of weights that may be zero."""
    with np.errstate(divide="ignore"):
        return np.log(np.asarray(weights, dtype=float))


def beta_from_logs(log_failure: Numbers, log_survival: Numbers) -> Floats:
    """β from ln P and ln(1 − P). The smaller of the two probabilities has the digits."""
    nearer = ndtri_exp(np.minimum(np.minimum(log_failure, log_survival), 0.0))
    return np.where(np.less(log_failure, log_survival), -nearer, nearer)


def log_frequency(beta: Numbers) -> Floats:
    """ln f, where f = −ln Φ(β) is the Poisson frequency of events with probability Φ(−β)."""
    return _LOG_FREQUENCY(beta)


def _log_frequency(beta: Floats) -> Floats:
    # Beyond 30, f underflows sooner or later, and equals Φ(−β) to the last digit.
    near = log_of(-log_ndtr(np.minimum(beta, 30.0)))
    far = np.greater(beta, 30.0)
    return np.where(far, log_ndtr(np.negative(beta)), near) if far.any() else near


def beta_from_log_frequency(log_f: Numbers) -> Floats:
    """The inverse of `log_frequency`."""
    return _BETA_FROM_LOG_FREQUENCY(log_f)


def _beta_from_log_frequency(log_f: Floats) -> Floats:
    with np.errstate(over="ignore"):
        near = ndtri_exp(-np.exp(log_f))
    far = np.less(log_f, -400.0)
    return np.where(far, -ndtri_exp(np.minimum(log_f, 0.0)), near) if far.any() else near


_LOG_FREQUENCY = Tabulated(_log_frequency, -12, 12, 1.0)
_BETA_FROM_LOG_FREQUENCY = Tabulated(_beta_from_log_frequency, -64, 5, 1.0)
_CDF, _LOG_CDF = Tabulated(ndtr, -10, 10), Tabulated(log_ndtr, -40, 10)
_QUANTILE = Tabulated(lambda root: ndtri_exp(-(root**2)), 0, 8, 1.0)


def cdf(u: Numbers) -> Floats:
    """Φ(u), for many u at once."""
    return _CDF(u)


def log_cdf(u: Numbers) -> Floats:
    """ln Φ(u), for many u at once."""
    return _LOG_CDF(u)


def quantile(p: Numbers) -> Floats:
    """Φ⁻¹(p), for many p at once. It is smooth in √(−ln p)."""
    return _QUANTILE(np.sqrt(-log_of(p)))


def standard_normals(generator: np.random.Generator, *shape: int) -> Floats:
    """The same draws as the generator's own, in less than half the time if they are thousands."""
    return _standard_normals(generator, math.prod(shape)).reshape(shape)


@compiled
def _standard_normals(generator: np.random.Generator, count: int) -> Floats:
    return generator.standard_normal(count)


def repeat_beta(beta: Numbers, count: Numbers) -> Floats:
    """β of at least one failure in `count` independent trials: Φ(β_n) = Φ(β)ⁿ.

    Source: Hydra-Ring scientific documentation (2013), §3.3.3, equation (3.12). `count` may be a
    fraction.
    """
    return beta_from_log_frequency(log_frequency(beta) + log_of(count))


def mix_beta(beta: Floats, weights: Floats) -> Floats:
    """β of Σ wᵢ·Φ(−βᵢ) along the last axis, for weights that add up to 1."""
    beta, log_weights = np.broadcast_arrays(beta, log_of(weights))
    log_failure = log_sum(log_weights + log_cdf(-beta))
    log_survival = np.zeros_like(log_failure)  # It has the digits only where failure is likely.
    likely = ~(log_failure < LOG_HALF)
    log_survival[likely] = log_sum(log_weights[likely] + log_ndtr(beta[likely]))
    return beta_from_logs(log_failure, log_survival)


def beta_within(probability: float, standard_error: float, error: float) -> bool:
    """Whether β is known to within twice `error`, with 95% confidence.

    This is the stopping rule of Roscoe, Diermanse and Vrouwenvelder (2015), §4.1.2, (22) to (24).
    """
    ends = probability + np.array([-2.0, 0.0, 2.0]) * standard_error
    return bool(ends[0] > 0 and ends[2] < 1 and np.diff(ndtri(ends)).max() < 2 * error)


def log_between(lower: Numbers, upper: Numbers) -> Floats:
    """ln P(lower < u < upper) for a standard normal u; −∞ if the interval is empty."""
    # By symmetry, work on the side where Φ is small.
    flip = np.greater(lower, 0)
    low, high = np.where(flip, -upper, lower), np.where(flip, -lower, upper)
    with np.errstate(invalid="ignore"):
        inside = log_ndtr(high) + log_complement(log_ndtr(low) - log_ndtr(high))
    return np.where(low < high, inside, -np.inf)


def _tanh_sinh(step: float, reach: float) -> tuple[Floats, Floats]:
    """Nodes on (0, 1) that crowd towards both ends, and the logarithms of their weights."""
    t = np.arange(-reach, reach + step / 2, step)
    stretched = 0.5 * np.pi * np.sinh(t)
    weights = 0.25 * np.pi * step * np.cosh(t) / np.cosh(stretched) ** 2
    return 0.5 * (1 + np.tanh(stretched)), np.log(weights)


_NODES, _LOG_WEIGHTS = _tanh_sinh(1 / 14, 2.8)


def log_bivariate(h: Numbers, k: Numbers, rho: Numbers) -> Floats:
    """ln P(u₁ < h and u₂ < k) for standard normals with correlation ρ, and finite h and k.

    Plackett's identity, ∂Φ₂/∂ρ = φ₂, is integrated upwards from ρ = −1 with ρ = sin θ. Every term
    is then positive, so nothing cancels in the tail.
    """
    h, k, rho = np.broadcast_arrays(h, k, np.clip(rho, -1.0, 1.0))
    end = np.arcsin(rho)
    largest = np.maximum(np.maximum(h * h, k * k), 1e-300)
    # The integrand peaks at sin θ = min(h/k, k/h). Two panels meet there.
    peak = np.minimum(np.arcsin(np.clip(h * k / largest, -1.0, 1.0)), end)
    total = log_between(-k, h)
    for start, stop in ((np.full_like(end, -np.pi / 2), peak), (peak, end)):
        theta = start[..., None] + (stop - start)[..., None] * _NODES
        sine = np.sin(theta)
        signed_k = np.where(sine < 0, -k[..., None], k[..., None])
        exponent = (h[..., None] - signed_k) ** 2 / (2 * np.cos(theta) ** 2)
        exponent += h[..., None] * signed_k / (1 + np.abs(sine))
        panel = log_sum(_LOG_WEIGHTS - exponent) + log_of((stop - start) / (2 * np.pi))
        total = np.logaddexp(total, panel)
    return np.minimum(total, log_ndtr(np.minimum(h, k)))

"""Correlation models: the u of a dependent variable, from its parent's u and a u of its own.

Source: Hydra-Ring scientific documentation (2013), §3.4.2. A small spread σ is a strong
correlation.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy.special import log_ndtr

from .arrays import Floats, Numbers, extrapolate
from .distributions import normal_from_exponential, standard_exponential
from .normal import (
    beta_from_log_frequency,
    beta_from_logs,
    log_complement,
    log_density,
    log_frequency,
    log_sum,
)
from .tabulated import Tabulated


def pcr(parent: Floats, own: Floats, spread: Numbers) -> Floats:
    """w = v − σ²/2 + σ·u, taken to be standard exponential like v. Equations (3.25) and (3.26).

    That holds in the upper tail only. A negative w has no probability left, and is given the
    bottom of the distribution (u = −7).
    """
    w = standard_exponential(parent) - spread**2 / 2 + spread * own
    return normal_from_exponential(np.maximum(w, 1e-12))


def hes(parent: Floats, own: Floats, spread: float) -> Floats:
    """w = v + δ + σ·u, with the true distribution of w. Equations (3.21), (3.23) and (3.24).

    For a normal scatter of constant σ the integral (3.23) has a closed form, in which δ cancels:
    with z = (w − δ)/σ, F = Φ(z) − exp(σ²/2 − σz)·Φ(z − σ).
    """
    return hes_table(spread)(standard_exponential(parent) / spread + own)


@lru_cache(maxsize=256)
def hes_table(spread: float) -> Tabulated:
    """The u of `hes` against z."""
    return Tabulated(partial(_hes_normal, spread), -8, 40, 1.0)


def _hes_normal(spread: float, z: Floats) -> Floats:
    log_term = spread**2 / 2 - spread * z + log_ndtr(z - spread)
    below = log_ndtr(z) + log_complement(log_term - log_ndtr(z))
    return beta_from_logs(np.logaddexp(log_ndtr(-z), log_term), below)


def hes_with(spread: Callable[[Floats], Floats]) -> Callable[[Floats, Floats], Floats]:
    """`hes` with a σ that depends on the parent's u. Then (3.23) is integrated, once, on a grid."""
    u = np.linspace(-8.0, 14.0, 4401)
    log_weight = log_density(u) - log_sum(log_density(u))
    centre, sigma = standard_exponential(u), spread(u)
    w = np.unique(np.sinh(np.linspace(np.arcsinh(-8 * sigma.max()), np.arcsinh(80.0), 400)))
    z = (w[:, None] - centre) / sigma
    normals = beta_from_logs(log_sum(log_weight + log_ndtr(-z)), log_sum(log_weight + log_ndtr(z)))
    return lambda parent, own: extrapolate(
        standard_exponential(parent) + spread(parent) * own, w, normals
    )


def volker(shift: Floats, own: Floats, spread: Numbers) -> Floats:
    """The u at which a modified Gumbel distribution has K = shift − M·ln(−ln Φ(own)).

    Source: §4.5.1.4, (3.4), where the shift is ρ·(x₁ − A)/B. This u is no standard normal: the
    distribution's a, b and c belong inside this model, and describe no marginal.
    """
    return beta_from_log_frequency(spread * log_frequency(own) - shift)


CORRELATION_MODELS: dict[str, Callable[[Floats, Floats, float], Floats]] = {"hes": hes, "pcr": pcr}

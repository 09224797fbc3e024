"""Correlation models: the u of a dependent variable, from its parent's u and a u of its own.

Source: Hydra-Ring scientific documentation (2013), §3.4.2. A small spread σ is a strong
correlation.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr

from .arrays import Floats
from .distributions import normal_from_exponential, standard_exponential
from .normal import beta_from_logs, log_complement


def pcr(parent: Floats, own: Floats, spread: float) -> Floats:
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
    z = standard_exponential(parent) / spread + own
    log_term = spread**2 / 2 - spread * z + log_ndtr(z - spread)
    below = log_ndtr(z) + log_complement(log_term - log_ndtr(z))
    return beta_from_logs(np.logaddexp(log_ndtr(-z), log_term), below)


CORRELATION_MODELS: dict[str, Callable[[Floats, Floats, float], Floats]] = {"hes": hes, "pcr": pcr}

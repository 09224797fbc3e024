"""The probability of a series system of planes, without bias.

Source: Owen, Maximov and Chertkov (2019), importance sampling of a union of rare events. Draw plane
j with probability P_j/ΣP, draw u given that j fails, and count the planes that fail, S. The mean of
ΣP/S is the probability of the union.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from ..reliability.normal import log_sum
from .system import System

_VALUES_AT_ONCE = 2_000_000
_LEAST_DRAWS = 4000


def sample_series(
    system: System, seed: int, error: float = 0.01, most: int = 400_000
) -> tuple[float, float]:
    """The probability that any plane fails, and its standard error.

    Sampling stops when the standard error is below `error` times the probability, or after `most`
    draws.
    """
    weakest = float(ndtr(-system.beta.min()))
    if weakest in (0.0, 1.0) or len(system.beta) == 1:
        return weakest, 0.0
    log_each = log_ndtr(-system.beta)
    log_total = log_sum(log_each)
    generator = np.random.default_rng(seed)
    loadings = system.loadings
    draws = int(
        np.clip(
            _VALUES_AT_ONCE // max(len(log_each), len(system.variable_of_column)), 100, _LEAST_DRAWS
        )
    )
    inverse_counts = np.empty(0)
    while True:
        chosen = generator.choice(len(log_each), draws, p=np.exp(log_each - log_total))
        normal = loadings[chosen].toarray()
        u = generator.standard_normal(normal.shape)
        depth = ndtri_exp(log_each[chosen] - generator.standard_exponential(draws))
        u += (depth - (u * normal).sum(axis=1))[:, None] * normal
        failing = (system.beta[:, None] + loadings @ u.T < 0).sum(axis=0)
        inverse_counts = np.concatenate([inverse_counts, 1 / np.maximum(failing, 1)])
        mean, drawn = inverse_counts.mean(), len(inverse_counts)
        spread = inverse_counts.std() / np.sqrt(drawn)
        if drawn >= most or (drawn >= _LEAST_DRAWS and spread < error * mean):
            total = np.exp(log_total)
            # Chance can take the estimate past bounds that the truth cannot cross.
            return float(np.clip(total * mean, weakest, 1.0)), float(total * spread)

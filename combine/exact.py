"""The plane of a series system of planes, without bias."""

from itertools import count

import numpy as np
from scipy import sparse

from ..reliability.normal import log_density
from .estimate import Estimate, Round, estimate
from .system import System
from .union import Union, split_columns

_DETAILED_ROUNDS = 40  # α and the shares need no more, and cost half of a round.


def sample_series(system: System, seed: int, error: float = 0.005, rounds: int = 5000) -> Estimate:
    """Sample until the standard error is below `error` times the probability."""
    is_shared, shared, own = split_columns(system.loadings)
    private = sparse.csr_array(system.loadings[:, ~is_shared])
    union, numbers = Union(system.beta, shared, own, seed), count()

    def one_round() -> Round:
        drawn, moment, partly = union.one_round(), np.zeros(len(is_shared)), union.partly
        failing, chances, pull = drawn.failing, drawn.chances, np.zeros(len(own))
        if next(numbers) >= _DETAILED_ROUNDS:
            return Round(float(failing.sum()), moment, pull)

        # E[u; failure]. A private column matters only where no other plane fails.
        others_safe = drawn.log_safe.sum(axis=1, keepdims=True) - drawn.log_safe[:, partly]
        log_decisive = np.maximum(log_density(drawn.conditional) + others_safe, -600.0)
        pull[partly] = drawn.weights @ np.exp(log_decisive) / own[partly]
        moment[is_shared], moment[~is_shared] = failing @ drawn.u, -(private.T @ pull)
        # A plane's equal part of a failure is p·∫₀¹ Π(1 − p′t) dt over the others. One node stands
        # for that integral, which is exact for two rare planes, and where each p is 0 or 1.
        parts = chances / (1 - chances / (1 + np.maximum(chances.sum(axis=1), 1.0))[:, None])
        return Round(
            float(failing.sum()), moment, failing / np.maximum(parts.sum(axis=1), 1e-300) @ parts
        )

    found = estimate(system, one_round, union.log_total, error, rounds, "exact")
    return found.no_safer_than(float(system.beta.min()))

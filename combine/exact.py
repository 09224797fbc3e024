"""The probability of a series system of planes, without bias.

Source: Owen, Maximov and Chertkov (2019), importance sampling of a union of rare events. Draw plane
j with probability P_j/ΣP, draw u given that j fails, and count the planes that fail, S. The mean of
ΣP/S is the probability of the union.

Three things take out most of the remaining chance. What only one plane depends on is integrated,
and not drawn. The draws are stratified. And half of them come from round the centre of the
failures, because the others go too deep where many planes fail together.
"""

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from ..reliability.arrays import Floats, dot, unit
from ..reliability.normal import log_density, log_of, log_sum, shares_of
from .conditional import BETA_LIMIT
from .estimate import Estimate, Round, estimate
from .system import System

_VALUES_AT_ONCE, _FEWEST_DRAWS, _MOST_DRAWS = 40_000, 100, 1000
_TRIAL_ROUNDS = 3
_DETAILED_ROUNDS = 43  # α and the shares need no more, and cost half of a round.


def sample_series(system: System, seed: int, error: float = 0.005, rounds: int = 5000) -> Estimate:
    """Sample until the standard error is below `error` times the probability."""
    union = _Union(system, np.random.default_rng(seed))
    trial = [union.one_round() for _ in range(_TRIAL_ROUNDS)]
    failures = max(sum(each.probability for each in trial), 1e-300)
    centre = np.sum([each.moment for each in trial], axis=0) / failures
    # Small components are mostly noise, and thousands of those would spoil the draws.
    union.centre = np.where(np.abs(centre) > 0.3, centre, 0.0)[union.is_shared]
    found = estimate(system, union.one_round, union.log_total, error, rounds, "exact")
    return found.no_safer_than(float(system.beta.min()))


class _Union:
    """Draws the shared columns of a system. Given those, its planes are independent."""

    def __init__(self, system: System, generator: np.random.Generator) -> None:
        self.generator, self.beta = generator, np.clip(system.beta, -BETA_LIMIT, BETA_LIMIT)
        self.rounds = 0
        self.log_each = log_ndtr(-self.beta)
        self.log_total = float(log_sum(self.log_each))
        self.cumulative = np.cumsum(shares_of(self.log_each))
        self.is_shared = (
            np.bincount(system.loadings.indices, minlength=len(system.variable_of_column)) > 1
        )
        self.shared = sparse.csr_array(system.loadings[:, self.is_shared])
        self.private = sparse.csr_array(system.loadings[:, ~self.is_shared])
        self.own = np.sqrt(np.asarray(self.private.power(2).sum(axis=1)))
        self.centre = np.zeros(self.is_shared.sum())
        dense = self.shared.nnz > 0.1 * len(self.beta) * len(self.centre)
        self.loadings = self.shared.toarray() if dense else self.shared
        widest = max(len(self.beta), len(self.centre))
        self.count = int(np.clip(_VALUES_AT_ONCE // widest, _FEWEST_DRAWS, _MOST_DRAWS))

    def _strata(self) -> Floats:
        """One uniform number from each of `count` equal parts, in random order."""
        places = self.generator.permutation(self.count) + self.generator.random(self.count)
        return np.clip(places / self.count, 1e-16, 1 - 1e-16)

    def _draw(self) -> Floats:
        chosen = np.minimum(np.searchsorted(self.cumulative, self._strata()), len(self.beta) - 1)
        in_plane, near_centre = self.generator.standard_normal((2, self.count, len(self.centre)))
        normal, axis = self.shared[chosen].toarray(), unit(self.centre)
        along = dot(in_plane, normal) + self.own[chosen] * ndtri(self._strata())
        depth = ndtri_exp(self.log_each[chosen] + np.log(self._strata()))
        in_plane += (depth - along)[:, None] * normal
        near_centre += self.centre + np.outer(ndtri(self._strata()) - dot(near_centre, axis), axis)
        return np.vstack([in_plane, near_centre])

    def one_round(self) -> Round:
        """Relative to ΣP."""
        u, partly = self._draw(), self.own > 1e-7
        margin = self.beta + (self.loadings @ u.T).T
        columns = slice(None) if partly.all() else partly  # A slice spares three copies.
        conditional = margin[:, columns] / self.own[columns]
        chances = (margin < 0).astype(float)
        chances[:, columns] = ndtr(-conditional)
        log_each_safe = np.log1p(-np.minimum(chances, 1 - 1e-16))
        log_safe, expected = log_each_safe.sum(axis=1), chances.sum(axis=1)

        log_shifted = self.log_total + dot(u - self.centre / 2, self.centre)
        log_weights = -np.logaddexp(log_of(expected), log_shifted) - np.log(self.count)
        weights = np.exp(np.minimum(log_weights, 700.0))
        failing = -np.expm1(log_safe) * weights

        self.rounds += 1
        if self.rounds > _DETAILED_ROUNDS:
            return Round(failing.sum(), np.zeros(len(self.is_shared)), np.zeros(len(self.beta)))

        # E[u; failure]. A private column matters only where no other plane fails.
        log_decisive = log_density(conditional) + log_safe[:, None] - log_each_safe[:, columns]
        decisive = np.exp(np.maximum(log_decisive, -600.0))  # Underflow is slow.
        pull, moment = np.zeros(len(self.beta)), np.zeros(len(self.is_shared))
        pull[partly] = (weights[:, None] * decisive).sum(axis=0) / self.own[partly]
        moment[self.is_shared] = (failing[:, None] * u).sum(axis=0)
        moment[~self.is_shared] = -(self.private.T @ pull)
        # A plane's equal part of a failure is p·∫₀¹ Π(1 − p′t) dt over the others. One node stands
        # for that integral, which is exact for two rare planes, and where each p is 0 or 1.
        parts = chances / (1 - chances / (1 + np.maximum(expected, 1.0))[:, None])
        parts *= (failing / np.maximum(parts.sum(axis=1), 1e-300))[:, None]
        return Round(failing.sum(), moment, parts.sum(axis=0))

"""Importance sampling of a union of planes.

Source: Owen, Maximov and Chertkov (2019). Draw plane j with probability P_j/ΣP, draw u given that j
fails, and count the planes that fail, S. The mean of ΣP/S is the probability of the union.

Three things take out most of the remaining chance. What only one plane depends on is integrated,
and not drawn. The draws are stratified. And half of them come from round the centre of the
failures, because the others go too deep where many planes fail together.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr, ndtri, ndtri_exp

from ..reliability.arrays import Bools, Floats, Ints, unit
from ..reliability.normal import cdf, log_of, log_sum, shares_of, standard_normals
from .conditional import BETA_LIMIT

_VALUES_AT_ONCE, _FEWEST_DRAWS, _MOST_DRAWS = 40_000, 100, 1000
_TRIAL_ROUNDS = 3
_VALUES_KEPT = 2_000_000
_CERTAIN = float(np.log(1e-16))  # ln of the chance to survive of a plane that has failed.


@dataclass(frozen=True)
class Draws:
    """One round, with its weights over ΣP. The other arrays have a column for each plane.

    Attributes
    ----------
    chances, log_safe
        p and ln(1 − p) of failure, given the draw.
    conditional
        The β of that, for those planes alone that have a part of their own.
    """

    u: Floats
    weights: Floats
    chances: Floats
    log_safe: Floats
    conditional: Floats

    @property
    def failing(self) -> Floats:
        """Each draw's part of the probability over ΣP."""
        return -np.expm1(self.log_safe.sum(axis=1)) * self.weights


class Union:
    """Z = β + shared·v + own·w, in which each plane has a w of its own.

    The v are independent standard normals, but the first of them are `factor`·u if that is given.
    """

    def __init__(
        self,
        beta: Floats,
        shared: sparse.csr_array,
        own: Floats,
        seed: int,
        factor: Floats | None = None,
    ) -> None:
        self.generator, self.beta = (
            np.random.default_rng(seed),
            np.clip(beta, -BETA_LIMIT, BETA_LIMIT),
        )
        self.shared, self.own, self.partly = shared, own, own > 1e-7
        self.factor = np.empty((0, 0)) if factor is None else factor
        self.log_each = log_ndtr(-self.beta)
        self.log_total = float(log_sum(self.log_each))
        self.cumulative = np.cumsum(shares_of(self.log_each))
        self.centre = np.zeros(_columns(shared))
        dense = shared.nnz > 0.1 * len(beta) * len(self.centre)
        self.loadings = shared.toarray() if dense else shared
        self.on_u: Floats | None = None
        if len(beta) * len(self.centre) < _VALUES_KEPT:
            self.on_u = self._normals(np.arange(len(beta)))
        widest = max(len(beta), len(self.centre))
        self.count = int(np.clip(_VALUES_AT_ONCE // widest, _FEWEST_DRAWS, _MOST_DRAWS))

        trial = [self.one_round() for _ in range(_TRIAL_ROUNDS)]
        centre = sum(e.failing @ e.u for e in trial) / max(
            sum(e.failing.sum() for e in trial), 1e-300
        )
        # Small components are mostly noise, and thousands of those would spoil the draws.
        self.centre = np.where(np.abs(centre) > 0.3, centre, 0.0)

    def _strata(self) -> Floats:
        """One uniform number from each of `count` equal parts, in random order."""
        places = self.generator.permutation(self.count) + self.generator.random(self.count)
        return np.clip(places / self.count, 1e-16, 1 - 1e-16)

    def _normals(self, planes: Ints) -> Floats:
        """Their loadings on u."""
        if self.on_u is not None:
            return self.on_u[planes]
        normal, size = self.shared[planes].toarray(), len(self.factor)
        normal[:, :size] = self.shared[planes][:, :size] @ self.factor if size else 0.0
        return normal

    def _draw(self) -> Floats:
        chosen = np.minimum(np.searchsorted(self.cumulative, self._strata()), len(self.beta) - 1)
        u = standard_normals(self.generator, 2, self.count, len(self.centre))
        normal, axis = self._normals(chosen), unit(self.centre)
        along = np.einsum("ij,ij->i", u[0], normal) + self.own[chosen] * ndtri(self._strata())
        depth = ndtri_exp(self.log_each[chosen] + np.log(self._strata()))
        u[0] += (depth - along)[:, None] * normal
        u[1] += self.centre + np.outer(ndtri(self._strata()) - u[1] @ axis, axis)
        return u.reshape(2 * self.count, len(self.centre))

    def one_round(self) -> Draws:
        u, size = self._draw(), len(self.factor)
        v = u.T.copy()
        v[:size] = self.factor @ v[:size]
        margin = self.loadings @ v + self.beta[:, None]  # (planes, draws)
        chances = (margin < 0).astype(float)
        log_safe = _CERTAIN * chances
        conditional = margin[self.partly] / self.own[self.partly, None]
        chances[self.partly] = partial = cdf(-conditional)
        log_safe[self.partly] = np.log1p(-np.minimum(partial, 1 - 1e-16))

        log_shifted = self.log_total + u @ self.centre - self.centre @ self.centre / 2
        log_weights = -np.logaddexp(log_of(chances.sum(axis=0)), log_shifted) - np.log(self.count)
        return Draws(
            u, np.exp(np.minimum(log_weights, 700.0)), chances.T, log_safe.T, conditional.T
        )


def _columns(matrix: Any) -> int:
    return matrix.shape[1]


def split_columns(loadings: sparse.csr_array) -> tuple[Bools, sparse.csr_array, Floats]:
    """Which columns several planes share, the loadings on those, and the length of the rest."""
    is_shared = np.bincount(loadings.indices, minlength=_columns(loadings)) > 1
    own = np.sqrt(np.asarray(sparse.csr_array(loadings[:, ~is_shared]).power(2).sum(axis=1)))
    return is_shared, sparse.csr_array(loadings[:, is_shared]), own

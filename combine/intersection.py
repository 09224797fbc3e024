"""Draws in which given planes all fail, with weights whose mean is the probability of that.

Genz's (1992) separation of variables: in the right basis each plane bounds one more coordinate,
given those before it. Botev's (2017) tilt moves the early coordinates to where the later planes
need them, which keeps the weights even in the far tail.
"""

import numpy as np
from scipy.optimize import root
from scipy.special import log_ndtr

from ..reliability.arrays import Floats, length
from ..reliability.distributions import Normal, Truncated
from ..reliability.normal import log_between, log_density

_DEPENDENT = 1e-6


def _mills(bound: Floats) -> Floats:
    """E[u | u > bound]."""
    return np.exp(log_density(bound) - log_ndtr(-bound))


class Intersection:
    """The event that β + loadings·u < 0 in every row."""

    def __init__(self, beta: Floats, loadings: Floats) -> None:
        self.beta = beta
        rest, margin, basis, pivots = -loadings, beta.copy(), [], []
        self.last = np.full(len(beta), -1)  # The last coordinate that each plane depends on.
        while (free := np.flatnonzero(self.last < 0)).size:
            size = length(rest[free])
            pivot = free[np.argmax(margin[free] / size)]  # The least likely plane goes first.
            axis, bound = rest[pivot] / length(rest[pivot]), margin[pivot] / length(rest[pivot])
            margin -= (rest @ axis) * _mills(bound)
            rest = rest - np.outer(rest @ axis, axis)
            self.last[free[length(rest[free]) < _DEPENDENT]] = len(basis)
            basis.append(axis)
            pivots.append(pivot)
        self.basis = np.array(basis)
        self.factor = -loadings @ self.basis.T  # Failure is factor·x > β.
        self.tilt = _tilt(beta[pivots], self.factor[pivots])

    def draw(self, generator: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """u, and the logarithms of the weights."""
        x, log_weights = np.zeros((count, len(self.basis))), np.zeros(count)
        for k, tilt in enumerate(self.tilt):
            rows = self.last == k
            slope = self.factor[rows, k]
            bounds = (self.beta[rows] - x[:, :k] @ self.factor[rows, :k].T) / slope - tilt
            lower = bounds[:, slope > 0].max(axis=1, initial=-np.inf)
            upper = bounds[:, slope < 0].min(axis=1, initial=np.inf)
            log_weights += log_between(lower, upper)
            between = Truncated(Normal(0.0, 1.0), lower, np.where(lower < upper, upper, np.inf))
            x[:, k] = tilt + between.value(generator.standard_normal(count))
            log_weights += tilt**2 / 2 - tilt * x[:, k]
        u = generator.standard_normal((count, self.basis.shape[1]))
        return u + (x - u @ self.basis.T) @ self.basis, log_weights


def _tilt(beta: Floats, factor: Floats) -> Floats:
    """Botev's saddle point. Any tilt is without bias, so none will do where it is not found."""
    diagonal = np.diag(factor)
    earlier = np.tril(factor / diagonal[:, None], -1)

    def misfit(pull: Floats) -> Floats:
        tilt = earlier.T @ pull
        return pull - _mills(beta / diagonal - earlier @ (tilt + pull) - tilt)

    with np.errstate(all="ignore"):
        found = root(misfit, np.full(len(beta), 0.1))
    return earlier.T @ found.x if found.success else np.zeros(len(beta))

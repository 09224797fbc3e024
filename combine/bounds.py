"""Bounds on the probability of a series or parallel system that need no sampling."""

import numpy as np
from scipy.special import ndtr

from ..reliability.normal import log_bivariate
from .conditional import BETA_LIMIT
from .system import System


def elementary_bounds(system: System, parallel: bool) -> tuple[float, float]:
    """Those that hold for any correlation."""
    each = ndtr(-system.beta)
    if parallel:
        return max(0.0, 1 - float(ndtr(system.beta).sum())), float(each.min())
    return float(each.max()), min(1.0, float(each.sum()))


def ditlevsen_bounds(system: System) -> tuple[float, float]:
    """Ditlevsen's (1979) bounds on a series system, from its pairs, the weakest plane first."""
    system = system.only(np.argsort(system.beta, kind="stable"))
    beta = np.clip(system.beta, -BETA_LIMIT, BETA_LIMIT)
    correlation, each = (system.loadings @ system.loadings.T).toarray(), ndtr(-beta)
    lower = upper = float(each[0])
    for i in range(1, len(beta)):
        both = np.exp(log_bivariate(-beta[i], -beta[:i], correlation[i, :i]))
        lower, upper = (
            lower + max(each[i] - both.sum(), 0.0),
            upper + max(each[i] - both.max(), 0.0),
        )
    return float(min(lower, 1.0)), float(min(upper, 1.0))

"""Equivalent Planes (Hohenbichler's method): merge two planes into one, until one is left.

Source: Hydra-Ring scientific documentation (2013), §2.4.2. The equivalent plane of a pair is a
weighted sum of the two, so its correlation with any third follows from theirs. The method therefore
runs on the correlation matrix alone, and partial correlation needs no special case.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..reliability.arrays import Floats, dot, unit
from ..reliability.fault_tree import FaultTree
from ..reliability.normal import log_bivariate, log_complement, log_density
from ..reliability.plane import Plane
from .conditional import BETA_LIMIT


def merge_pair(
    first: Floats, second: Floats, rho: Floats, parallel: bool
) -> tuple[Floats, Floats, Floats]:
    """The exact β of two planes that both (parallel) or either fail, and the weight of each.

    The weights are ∂β/∂β₁ and ∂β/∂β₂ in closed form (§2.4.2.3), scaled so that the sum of the
    weighted planes has variance 1.
    """
    # Either fails exactly when not both survive, so a series system is a mirrored parallel one.
    mirror = 1.0 if parallel else -1.0
    one, two = (np.clip(mirror * each, -BETA_LIMIT, BETA_LIMIT) for each in (first, second))
    rho = np.clip(rho, -1.0, 1.0)

    likely = (one < 0) & (two < 0)  # Then the complement has the digits.
    side = np.where(likely, 1.0, -1.0)
    log_both = log_bivariate(side * one, side * two, rho)
    log_sum_of_two = np.logaddexp(log_ndtr(one), log_ndtr(two))
    log_either = log_sum_of_two + log_complement(log_both - log_sum_of_two)
    beta = side * ndtri_exp(np.minimum(np.where(likely, log_either, log_both), 0.0))
    beta = np.where(np.abs(beta) > 0.99 * BETA_LIMIT, np.copysign(np.inf, beta), beta)

    across = np.sqrt(np.maximum(1 - rho**2, 1e-24))
    log_first = log_density(one) + log_ndtr((rho * one - two) / across)
    log_second = log_density(two) + log_ndtr((rho * two - one) / across)
    top = np.maximum(log_first, log_second)
    weight_first, weight_second = np.exp(log_first - top), np.exp(log_second - top)
    variance = weight_first**2 + weight_second**2 + 2 * rho * weight_first * weight_second
    cancels = variance < 1e-12  # Opposite planes of equal weight: the first stands for both.
    scale = np.sqrt(np.where(cancels, weight_first**2, variance))
    return mirror * beta, weight_first / scale, np.where(cancels, 0.0, weight_second / scale)


def merge_all(beta: Floats, correlation: Floats, parallel: bool) -> tuple[Floats, Floats]:
    """β of each system in a batch, and its components' weights, most correlated first (§2.4.2.5).

    `beta` has shape (systems, components), and `correlation` (systems, components, components).
    """
    count, size = beta.shape
    each = np.arange(count)
    beta, weights = beta.copy(), np.ones((count, size))
    merged_into = np.tile(np.arange(size), (count, 1))
    # Pairs that cannot be chosen hold −∞. Each plane's closest partner is kept up to date, so that
    # a merge costs time in proportion to the size, and not to its square.
    open_pairs = correlation.copy()
    open_pairs[:, np.arange(size), np.arange(size)] = -np.inf
    partner, closeness = open_pairs.argmax(axis=2), open_pairs.max(axis=2)
    kept = np.zeros(count, dtype=int)
    for _ in range(size - 1):
        kept = closeness.argmax(axis=1)
        gone = partner[each, kept]
        beta[each, kept], of_kept, of_gone = merge_pair(
            beta[each, kept], beta[each, gone], closeness[each, kept], parallel
        )
        was_kept, was_gone = merged_into == kept[:, None], merged_into == gone[:, None]
        weights *= np.where(was_kept, of_kept[:, None], np.where(was_gone, of_gone[:, None], 1.0))
        merged_into = np.where(was_gone, kept[:, None], merged_into)

        with_kept, with_gone = open_pairs[each, kept], open_pairs[each, gone]
        left = np.isfinite(with_kept) & np.isfinite(with_gone)
        with np.errstate(invalid="ignore"):
            row = of_kept[:, None] * with_kept + of_gone[:, None] * with_gone
        row = np.where(left, row, -np.inf)
        open_pairs[each, kept], open_pairs[each, :, kept] = row, row
        open_pairs[each, gone], open_pairs[each, :, gone] = -np.inf, -np.inf

        closer = row >= closeness
        stale = ~closer & ((partner == kept[:, None]) | (partner == gone[:, None]))
        partner, closeness = np.where(closer, kept[:, None], partner), np.maximum(row, closeness)
        stale[each, kept] = stale[each, gone] = True
        again = open_pairs[stale]
        partner[stale], closeness[stale] = again.argmax(axis=1), again.max(axis=1)
    return beta[each, kept], weights


def merge_by_variable(beta: Floats, alpha: Floats, between: Floats) -> tuple[Floats, Floats]:
    """β and α of one series system whose variables have the given autocorrelation (§2.4.2.4)."""
    beta, alpha = beta.copy(), alpha.copy()
    # Rounded, so that equal planes join the first one by one, which has the smallest error.
    open_pairs = np.round((alpha * between) @ alpha.T, 10)
    np.fill_diagonal(open_pairs, -np.inf)
    kept = 0
    for _ in range(len(beta) - 1):
        kept, gone = divmod(int(open_pairs.argmax()), len(beta))
        rho = dot(alpha[kept] * between, alpha[gone])
        beta[kept], of_kept, of_gone = merge_pair(beta[kept], beta[gone], rho, parallel=False)
        one, other = of_kept * alpha[kept], of_gone * alpha[gone]
        size = np.sqrt(np.maximum(one**2 + other**2 + 2 * between * one * other, 0.0))
        alpha[kept] = unit(np.copysign(size, one + other))
        row = np.where(
            np.isfinite(open_pairs[kept]), np.round(alpha @ (alpha[kept] * between), 10), -np.inf
        )
        open_pairs[kept], open_pairs[:, kept] = row, row
        open_pairs[gone], open_pairs[:, gone] = -np.inf, -np.inf
    return beta[kept], alpha[kept]


def combine_tree(tree: FaultTree, plane_of_event: Callable[[str], Plane]) -> Plane:
    """The planes of a fault tree whose events share one place and time, for a batch (§2.6.2.2)."""
    if isinstance(tree, str):
        return plane_of_event(tree)
    parts = Plane.stack([combine_tree(branch, plane_of_event) for branch in tree.branches])
    correlation = dot(parts.alpha[:, :, None], parts.alpha[:, None])
    beta, weights = merge_all(parts.beta, correlation, parallel=tree.kind == "and")
    return Plane.of(
        parts.variables,
        beta,
        unit((weights[..., None] * parts.alpha).sum(axis=1)),
        parts.converged.all(axis=1),
        parts.method[:, 0],
        evaluations=parts.evaluations.sum(axis=1),
    )

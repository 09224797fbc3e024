"""Sampling round the design points, which removes the error of FORM's linearisation.

The estimate is importance sampling (Hydra-Ring scientific documentation (2013), §2.3.4) with the
planes themselves as control variate: their probability is known, so only the difference between
the limit state and its planes is left to chance. A nearly flat limit state needs few draws.

α stays that of the design points. An α from the draws would carry their noise, and noise makes two
equal sections look less than fully correlated.
"""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from .arrays import Floats, Ints, dot, unit
from .form import form
from .normal import log_density, log_of, log_sum, standard_normals
from .plane import Plane
from .problem import Problems

_FIRST_ROUND = 512
_LARGEST_ROUND = 8192
_VALUES_AT_ONCE = 2_000_000
_QUICK, _THOROUGH = (24, 8), (200, 32)  # Random probes, and the most design points.
_PROBE_BEYOND = 1.5  # How much farther out than the first design point others are sought.
# A fifth of the draws is spread wider, which bounds the weights where the surface bends back.
_WIDE_PART, _WIDE_STD = 0.2, 1.6


def refine(
    problems: Problems,
    first: Plane,
    error: float = 0.01,
    most: int = 200_000,
    thorough: bool = False,
) -> Plane:
    """Correct each β of `first` until its standard error is below `error`, or flag it.

    `most` limits the draws for one problem. `thorough` is that of `design_points`.
    """
    # Where the origin fails, survival is the rare outcome, and the one to sample.
    sign = np.where(first.beta < 0, -1.0, 1.0)
    rare = replace(problems, limit_state=lambda u, r: sign[r, None] * problems.limit_state(u, r))
    beta, alpha, evaluations = design_points(
        rare, sign * first.beta, sign[:, None] * first.alpha, thorough
    )
    log_planes = log_sum(log_ndtr(-beta))
    share = np.exp(log_ndtr(-beta) - log_planes[:, None])

    count = len(problems)
    sums = np.zeros((count, 5))
    result, spread = np.abs(first.beta), np.full(count, np.nan)
    converged = np.zeros(count, dtype=bool)
    rows, drawn, round_number = np.arange(count), 0, 0
    while rows.size and drawn < most:
        draws = min(max(drawn, _FIRST_ROUND), _LARGEST_ROUND)
        parts = 1 + len(rows) * draws * len(problems.variables) // _VALUES_AT_ONCE
        for part in np.array_split(rows, min(parts, len(rows))):
            sums[part] += _draw(rare, part, beta[part], alpha[part], draws, round_number)
        evaluations[rows] += draws
        drawn, round_number = drawn + draws, round_number + 1

        ratio, ratio_error = _regress(sums[rows], drawn)
        log_probability = log_of(np.maximum(ratio, 0.0)) + log_planes[rows]
        usable = np.isfinite(log_probability) & (log_probability < 0)
        done, log_probability = rows[usable], log_probability[usable]
        ratio, ratio_error = ratio[usable], ratio_error[usable]
        result[done] = -ndtri_exp(log_probability)
        spread[done] = ratio_error * np.exp(log_planes[done])
        beta_error = ratio_error / ratio * np.exp(log_probability - log_density(result[done]))
        converged[done] = (beta_error < error) | (spread[done] < problems.negligible_in(done))
        rows = rows[~converged[rows]]

    converged &= np.isinf(beta[:, -1])  # With no room left, design points may have been missed.
    mean_alpha = unit((share[..., None] * alpha).sum(axis=1))
    # Design points on opposite sides cancel; the first then stands for all.
    mean_alpha = np.where(mean_alpha.any(axis=1, keepdims=True), mean_alpha, alpha[:, 0])
    return Plane.of(
        problems.variables,
        sign * result,
        sign[:, None] * mean_alpha,
        converged,
        "refined",
        spread,
        evaluations,
    )


def design_points(
    problems: Problems, beta: Floats, alpha: Floats, thorough: bool
) -> tuple[Floats, Floats, Ints]:
    """β (problems, points) and α of the given design point and any others; unused β are infinite.

    Probes lie on a sphere somewhat beyond the first point. One that fails, far from every known
    plane, starts a new search. In many dimensions a branch covers next to nothing of that sphere,
    so a `thorough` search also probes much farther out. It is for a Z of which nothing is known.
    """
    (count, size), (random, most) = alpha.shape, _THOROUGH if thorough else _QUICK
    betas = np.full((count, most), np.inf)
    alphas = np.zeros((count, most, size))
    betas[:, 0], alphas[:, 0] = beta, alpha

    fixed = unit(np.random.default_rng(size).standard_normal((random // 2, size)))
    fixed = np.vstack([np.eye(size), fixed])
    rays = np.concatenate(
        [
            np.broadcast_to(np.vstack([fixed, -fixed]), (count, 2 * len(fixed), size)),
            -alpha[:, None] * (1 - 2 * np.eye(size)),  # The point, mirrored in each variable.
            alpha[:, None],
        ],
        axis=1,
    )
    probes = rays * (beta + _PROBE_BEYOND)[:, None, None]
    if thorough and size > 3:  # A plane as near as the first has a tenth of these behind it.
        far = rays * ((beta + _PROBE_BEYOND) * np.sqrt(size) / 1.7)[:, None, None]
        probes = np.concatenate([probes, far], axis=1)
    z = problems.z(probes, np.arange(count))
    evaluations = np.full(count, probes.shape[1])
    found = np.ones(count, dtype=int)
    for _ in range(2 * most if thorough else most - 1):
        margin = (betas[:, None] + dot(probes[:, :, None], alphas[:, None])).min(axis=2)
        unexplained = (z < 0) & (margin > 1.0)
        rows = np.flatnonzero(unexplained.any(axis=1) & (found < most))
        if not rows.size:
            break
        probe = np.where(unexplained, margin, -np.inf)[rows].argmax(axis=1)
        z[rows, probe] = np.nan
        other = form(problems.only(rows), probes[rows, probe])
        evaluations[rows] += other.evaluations
        likeness = dot(other.alpha[:, None], alphas[rows]).max(axis=1)
        new = other.converged & (likeness < 0.95) & (other.beta > 0)
        rows = rows[new]
        betas[rows, found[rows]], alphas[rows, found[rows]] = other.beta[new], other.alpha[new]
        found[rows] += 1
    return betas, alphas, evaluations


def _draw(
    problems: Problems, rows: Ints, beta: Floats, alpha: Floats, draws: int, round_number: int
) -> Floats:
    """Sums of y, c, y², c² and yc over one round of draws.

    y is the weighted indicator of failure, and c that of the planes. Both are relative to the
    planes' probability, so c has mean 1.
    """
    used = int(np.isfinite(beta).sum(axis=1).max())
    beta, alpha = beta[:, :used], alpha[:, :used]
    size, present = alpha.shape[2], np.isfinite(beta)
    log_planes = log_sum(log_ndtr(-beta))[:, None]
    # Half of the effort follows the probability, and half is shared equally.
    effort = (np.exp(log_ndtr(-beta) - log_planes) + present / present.sum(axis=1)[:, None]) / 2
    centres = -alpha * np.where(present, beta, 0.0)[..., None]

    u = np.empty((len(rows), draws, size))
    for index, row in enumerate(rows):
        generator = problems.generator(row, 1, round_number)
        width, pick = generator.random((2, draws))
        point = np.searchsorted(np.cumsum(effort[index, present[index]])[:-1], pick)
        std = np.where(width < _WIDE_PART, _WIDE_STD, 1.0)[:, None]
        u[index] = centres[index, point] + std * standard_normals(generator, draws, size)

    radius = dot(u, u)
    along = dot(u[:, :, None], alpha[:, None])  # (rows, draws, points)
    distance = np.where(present, beta, 0.0)[:, None]
    gap = radius[..., None] + 2 * distance * along + distance**2
    log_sampled = np.logaddexp(
        np.log(1 - _WIDE_PART) - gap / 2,
        np.log(_WIDE_PART) - size * np.log(_WIDE_STD) - gap / (2 * _WIDE_STD**2),
    )
    log_weight = -radius / 2 - log_sum(log_sampled + log_of(effort)[:, None]) - log_planes
    weight = np.exp(np.minimum(log_weight, 300.0))
    z, planes_failing = problems.z(u, rows), (beta[:, None] + along < 0).sum(axis=2, dtype=float)
    # Where Z is undefined, the planes decide.
    y = weight * np.where(np.isnan(z), planes_failing > 0, z < 0)
    c = weight * planes_failing
    return np.stack([each.sum(axis=1) for each in (y, c, y * y, c * c, y * c)], axis=1)


def _regress(sums: Floats, drawn: int) -> tuple[Floats, Floats]:
    """The mean of y, corrected for the chance error in c, and its standard error."""
    y, c, yy, cc, yc = (sums / drawn).T
    covariance, variance = yc - y * c, np.maximum(cc - c * c, 1e-300)
    slope = covariance / variance
    residual = np.maximum(yy - y * y - slope * covariance, 0.0)
    # Limit state and planes may have agreed on every draw by luck, so allow for one that differs.
    typical_weight = cc / np.maximum(c, 1e-300)
    return y - slope * (c - 1), np.sqrt((residual + typical_weight**2 / drawn) / drawn)

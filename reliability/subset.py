"""Subset simulation (Au and Beck, 2001), with the sampler of Papaioannou and others (2015).

Its usual error estimate ignores that the levels depend on each other, and is too small. So whole
runs are repeated, and their scatter is the error.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from .arrays import Floats
from .design_points import DESIGN_POINTS
from .normal import beta_within
from .options import Options
from .plane import Plane
from .problem import VOTES, Problems

_CHAINS, _STEPS = 500, 10  # Each level keeps one draw in ten.
_LEAST_RUNS, _MOST_LEVELS = 20, 25


def subset(problems: Problems, row: int, options: Options) -> Plane:
    """The plane of one problem."""
    size, generator = len(problems.variables), problems.generator(row, 4)
    sign, evaluations = -1.0 if problems.mostly_fails(row) else 1.0, VOTES

    def z_of(u: Floats) -> Floats:
        nonlocal evaluations
        evaluations += len(u)
        return sign * problems.z_of_one(u, row)

    estimates, points, weights = [], [], []
    while True:
        each, failed = descend(z_of, size, generator, _CHAINS)
        estimates.append(each * len(failed))
        points.append(failed)
        weights.append(np.full(len(failed), each))
        probability, runs = float(np.mean(estimates)), len(estimates)
        spread = float(np.std(estimates) / np.sqrt(max(runs - 1, 1)))
        precise = beta_within(
            probability, spread, options.error_or()
        ) or 0 < spread < problems.negligible_in(row)
        if (
            (precise and runs >= _LEAST_RUNS)
            or evaluations > options.most
            or (not any(estimates[:3]) and runs == 3)
        ):
            break
    if not probability:
        remark = "Z did not change sign, so P may be exactly 0 or 1."
        beta = -sign * ndtri(each)
        return Plane.of(
            problems.variables, beta, np.zeros(size), False, "subset", np.nan, evaluations, remark
        )
    direction = DESIGN_POINTS[options.design_point](
        np.vstack(points), np.hstack(weights) / probability
    )
    beta, converged = -sign * ndtri(probability), precise and runs >= _LEAST_RUNS
    return Plane.of(
        problems.variables, beta, -sign * direction, converged, "subset", spread, evaluations
    )


def descend(
    z_of: Callable[[Floats], Floats], size: int, generator: np.random.Generator, chains: int
) -> tuple[float, Floats]:
    """One run: the probability that a draw of the last level stands for, and those that failed."""
    u = generator.standard_normal((chains * _STEPS, size))
    z, each, reach = z_of(u), 1 / len(u), 0.6
    for _ in range(_MOST_LEVELS):
        threshold = np.partition(z, chains)[chains]
        inside = np.flatnonzero(z < threshold)  # Fewer where Z has ties.
        if threshold <= 0 or not inside.size:
            break
        each *= len(inside) / len(u)
        seeds = np.resize(generator.permutation(inside), chains)
        chain = [(u[seeds], z[seeds])]
        for step in range(_STEPS):
            here, z_here = chain[-1]
            trial = np.sqrt(1 - reach**2) * here + reach * generator.standard_normal(here.shape)
            z_trial = z_of(trial)
            taken = z_trial < threshold
            chain.append((np.where(taken[:, None], trial, here), np.where(taken, z_trial, z_here)))
            reach = min(reach * np.exp((taken.mean() - 0.44) / np.sqrt(step + 1)), 1.0)
        u, z = (np.concatenate(part) for part in zip(*chain[1:], strict=True))
    return each, u[z < 0]

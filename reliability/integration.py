"""Numerical integration. Source: Hydra-Ring scientific documentation (2013), §2.3.2.

The source sums over a full grid, whose cost explodes with the variables and whose error is unknown.
Here one direction is integrated exactly, between the zeros of Z on a line. The lines stand on
Sobol's net, which is a grid in one dimension and stays even in many. Shuffled copies of it give
the error.
"""

import numpy as np
from scipy.linalg import null_space
from scipy.special import ndtr, ndtri

from .arrays import Floats, dot, unit
from .monte_carlo import Proposal
from .normal import beta_within, log_density
from .options import Options
from .plane import Plane
from .problem import VOTES, Problems

_NODES = np.concatenate([[-30, -18, -12, -10], np.arange(-8.5, 8.6, 0.5), [10, 12, 18, 30]])
_BISECTIONS = 18
_NETS, _FIRST_LINES, _LINES_AT_ONCE = 16, 64, 1024


def integrate(
    problems: Problems, row: int, alpha: Floats, round_failures: Proposal, options: Options
) -> Plane:
    """The plane of one problem, on lines along a first α, that stand round the known failures."""
    from scipy.stats import qmc  # Takes a second to import.

    size, generator = len(alpha), problems.generator(row, 3)
    along = -alpha if alpha.any() else unit(np.ones(size))
    across = null_space(along[None]).T
    mostly_fails = problems.mostly_fails(row)
    # Spread wider, the net also covers failures that lie beside the design points.
    std = max(1 + 1.5 / max(size - 1, 1), round_failures.std)
    feet_from = Proposal(dot(round_failures.centres[:, None], across), round_failures.parts, std)
    nets = [qmc.Sobol(size, seed=generator) for _ in range(_NETS)]  # pyright: ignore[reportCallIssue]
    sums, centre, lines, evaluations = np.zeros(_NETS), np.zeros(size), 0, VOTES
    while True:
        count = min(max(lines, _FIRST_LINES), _LINES_AT_ONCE)
        for index, net in enumerate(nets):
            points = np.clip(net.random(count), 1e-12, 1 - 1e-12)
            chosen = np.searchsorted(np.cumsum(feet_from.parts)[:-1], points[:, 0])
            v = feet_from.centres[chosen] + std * ndtri(points[:, 1:])
            weights = feet_from.weights(v)
            feet = (v[:, :, None] * across).sum(axis=1)
            mass, moment, used = _on_lines(problems, row, feet, along, mostly_fails)
            sums[index] += dot(weights, mass)
            centre += ((weights * mass)[:, None] * feet).sum(axis=0) + dot(weights, moment) * along
            evaluations += used
        lines += count
        probability, spread = sums.mean() / lines, sums.std(ddof=1) / lines / np.sqrt(_NETS)
        precise = beta_within(
            probability, spread, options.error_or() / 2
        ) or 0 < spread < problems.negligible_in(row)
        if precise or evaluations > (options.most if probability else options.most / 50):
            break
    sign = -1.0 if mostly_fails else 1.0
    return Plane.of(
        problems.variables,
        -sign * ndtri(np.clip(probability, ndtr(-_NODES[-1]), 0.999)),
        -sign * unit(centre / max(probability, 1e-300)),
        precise,
        "numerical-integration",
        spread if probability else np.nan,
        evaluations,
        "" if probability else "Z has one sign on every line, so P may be exactly 0 or 1.",
    )


def _on_lines(
    problems: Problems, row: int, feet: Floats, along: Floats, mostly_fails: bool
) -> tuple[Floats, Floats, int]:
    """The probability of the rarer outcome on each line, its first moment, and the evaluations."""
    rare = (problems.z_of_one(feet[:, None] + _NODES[:, None] * along, row) < 0) != mostly_fails
    line, cell = np.nonzero(rare[:, 1:] != rare[:, :-1])
    low, high, entering = _NODES[cell], _NODES[cell + 1], rare[line, cell + 1]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        z = problems.z_of_one(feet[line] + middle[:, None] * along, row)
        crossed = ((z < 0) != mostly_fails) == entering
        low, high = np.where(crossed, low, middle), np.where(crossed, middle, high)
    zero, side = (low + high) / 2, np.where(entering, 1.0, -1.0)
    # From the middle outwards, so that each zero adds or removes a tail and keeps its digits.
    tails = side * np.where(zero > 0, 1.0, -1.0) * ndtr(-np.abs(zero))
    mass = rare[:, _NODES == 0][:, 0] + np.bincount(line, tails, len(feet))
    moment = np.bincount(line, side * np.exp(log_density(zero)), len(feet)).astype(float)
    return mass, moment, rare.size + _BISECTIONS * len(line)

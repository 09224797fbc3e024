"""Importance sampling that finds its own way: for rough limit states, and for narrow corners.

Each round leans towards the tenth of the draws with the lowest Z, until a tenth of them fails.
This is the cross-entropy method (Rubinstein, 1999), on the histograms of `Tilt`. It can strand on
a plateau or in a dip of Z, and is then flagged.
"""

import numpy as np
from scipy.special import ndtri

from .arrays import Floats, unit
from .maxima import Blocks, draw_maxima, pooled
from .normal import beta_within
from .plane import Plane, Variable
from .problem import Problems
from .tilts import Tilt

_DRAWS, _STEPS, _MOST_ROUNDS = 2048, 12, 30


def cross_entropy(problems: Problems, hints: Floats, error: float) -> Plane:
    """Sample until the standard error of β is below `error`. `hints` may lie near the failures."""
    return Plane.stack([_sample(problems, row, hints[row], error) for row in range(len(problems))])


def _sample(problems: Problems, row: int, hint: Floats, error: float) -> Plane:
    size, one, generator = len(hint), np.ones(1), problems.generator(row, 2)
    # Where the origin fails, survival is the rare outcome, and the one to sample.
    sign = -1.0 if problems.z_of_one(np.zeros((1, size)), row)[0] < 0 else 1.0
    variables = tuple(Variable(each.name) for each in problems.variables)
    blocks = Blocks(variables, one, 1.0, lambda _, u, __: -sign * problems.z_of_one(u, row))
    near = Tilt.round(np.clip(hint, -8, 8)[None], np.zeros(1, dtype=int), one, 1, 1.2)
    tilt = Tilt.broad(np.zeros(size, dtype=bool), one).mixed(near, 0.5, 0.0)

    rounds, steps = [], 0
    while True:
        drawn, steps = draw_maxima(blocks, tilt, _DRAWS, generator), steps + 1
        level = min(float(np.quantile(np.nan_to_num(drawn.value, nan=-1e300), 0.9)), 0.0)
        if level == 0 or rounds:
            rounds, level = [*rounds, drawn], 0.0
        sample = pooled(rounds or [drawn])
        if len(rounds) < 4:
            tilt = tilt.mixed(sample.tilt([level], 1) or tilt, 0.7, 0.0)
        # Short of the failures, this is the probability of a larger event, and so a bound.
        probability, spread = sample.passing(level - 1e-300)
        converged = 0 < probability + 2 * spread < problems.negligible
        converged |= len(rounds) > 1 and beta_within(probability, spread, error)
        if converged or len(rounds) == _MOST_ROUNDS or (steps == _STEPS and not rounds):
            break
    above, probability = sample.value >= level, min(max(probability, 1e-300), 0.999)
    centre = (sample.mass[above, None] / probability * sample.u[above]).sum(axis=0)
    beta, alpha = -sign * ndtri(probability), -sign * unit(centre)
    how = "cross-entropy", spread, steps * _DRAWS
    return Plane.of(problems.variables, beta, alpha, converged, *how)

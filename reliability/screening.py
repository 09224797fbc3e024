"""Rough looks at a limit state: where it falls, and whether it can fail at all."""

import numpy as np

from .arrays import Floats, unit
from .plane import Plane
from .problem import Problems

_SCAN = np.linspace(0.0, 8.0, 33)
_DRAWS, _WIDE = 4096, 3.0


def steepest_point(problems: Problems, direction: Floats) -> Floats:
    """Where each Z first changes sign along a ray, or else where it falls fastest."""
    ray = direction / np.abs(direction).max()
    u = np.broadcast_to(_SCAN[:, None] * ray, (len(problems), len(_SCAN), len(ray)))
    z = np.nan_to_num(problems.z(u, np.arange(len(problems))), posinf=1e300, neginf=-1e300)
    crossing = np.diff(z < 0, axis=1)
    step = np.where(
        crossing.any(axis=1), crossing.argmax(axis=1), np.diff(z, axis=1).argmin(axis=1)
    )
    return (_SCAN[step] + _SCAN[1] / 2)[:, None] * ray


def never_failing(problems: Problems, towards: Floats) -> Plane:
    """Planes with an infinite β, which count as converged if no widely spread draw fails.

    A revetment in an offshore wind has no design point, and no search can tell that from its own
    failure. A plane with β = 8 has sixteen of the draws behind it on average, so what none of them
    finds is negligible. As many again lie round the point `towards`.
    """
    safe = []
    for row in range(len(problems)):
        u = _WIDE * problems.generator(row, 3).standard_normal((2, _DRAWS, len(towards)))
        u[1] += towards
        safe.append(bool((problems.z_of_one(u, row) >= 0).all()))
    beta, alpha = np.full(len(safe), np.inf), np.tile(-unit(towards + 1e-9), (len(safe), 1))
    return Plane.of(problems.variables, beta, alpha, safe, "screening", evaluations=2 * _DRAWS)

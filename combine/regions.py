"""Correlation between the loads of different regions.

Source: Hydra-Ring scientific documentation (2013), §4.11, which writes u_y = ρ·u_x + √(1 − ρ²)·u*
for one pair. A Cholesky factor does the same for any number of pairs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..reliability.arrays import Floats, unit
from ..reliability.plane import Plane

Correlations = Mapping[tuple[str, str], float]


def factor_of(correlations: Correlations) -> tuple[list[str], Floats]:
    """The variables, and each in independent parts. Raises `ValueError` if there can be none."""
    names = sorted({name for pair in correlations for name in pair})
    matrix = np.eye(len(names))
    for pair, rho in correlations.items():
        first, second = map(names.index, pair)
        matrix[first, second] = matrix[second, first] = rho
    values, vectors = np.linalg.eigh(matrix)
    if len(values) and values[0] < -1e-9:
        guilty = [name for name, part in zip(names, vectors[:, 0], strict=True) if abs(part) > 0.1]
        raise ValueError(
            f"no variables can have the correlations between {', '.join(guilty)}: their matrix has "
            f"the eigenvalue {values[0]:.3g}. A pair that is not listed counts as 0, as do two "
            "variables of one region. Add the missing pairs, or lower the others."
        )
    return names, unit(np.linalg.cholesky(matrix + 1e-8 * np.eye(len(names))))


def in_independent_parts(planes: Sequence[Plane], correlations: Correlations) -> list[Plane]:
    """Single planes, in which each correlated variable stands for its own part only."""
    known = {variable.name: variable for plane in planes for variable in plane.variables}
    names, factor = factor_of({p: rho for p, rho in correlations.items() if known.keys() >= set(p)})
    if not names:
        return list(planes)
    found = []
    for plane in planes:
        alpha = dict(
            zip((each.name for each in plane.variables), plane.alpha.tolist(), strict=True)
        )
        parts = np.array([alpha.pop(name, 0.0) for name in names]) @ factor
        own = {each.name: each for each in plane.variables}
        variables = (*(own[name] for name in alpha), *(known[name] for name in names))
        found.append(
            replace(plane, variables=variables, alpha=unit(np.r_[[*alpha.values()], parts]))
        )
    return found

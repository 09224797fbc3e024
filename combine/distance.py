"""Correlation that falls with the distance between stretches of dike.

Hydra-Ring has only the residual correlation between sections (§4.12.6), so it counts a dike that is
cut into pieces as weaker. Here ρ(Δ) = exp(−Δ²/d²) holds across their ends too. A stretch's plane
stands for its weakest spot, which may lie anywhere in it, so its d is longer than a point's.
"""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.linalg import cholesky

from ..reliability.arrays import Floats, dot, stack_padded
from ..reliability.plane import Plane
from .equivalent_planes import merge_pair

Loadings = dict[str, dict[Hashable, float]]  # For each variable, on independent standard normals.

_FAINT = 1e-3


def added_reach(planes: Sequence[Plane], metres: Floats, doubled: Floats) -> Floats:
    """What each stretch adds to its correlation lengths [m].

    It is such that two of them, side by side, have the β of one that is twice as long: `doubled`.
    """
    beta = np.array([plane.beta for plane in planes])
    own = stack_padded(
        [p.alpha**2 * [1 - v.between_sections for v in p.variables] for p in planes], 0.0
    )
    scales = stack_padded([[v.correlation_length for v in p.variables] for p in planes], np.inf)
    low, high = np.zeros(len(planes)), np.full(len(planes), 8.0)
    for _ in range(14):
        middle = (low + high) / 2
        apart = metres[:, None] / (scales + (middle * metres)[:, None])
        pair = merge_pair(beta, beta, 1 + dot(own, np.expm1(-(apart**2))), parallel=False)[0]
        low, high = np.where(pair < doubled, middle, low), np.where(pair < doubled, high, middle)
    # Where the length hardly matters, rounding would decide; a weakest spot lies about so far off.
    return (
        np.where(np.abs(np.clip(beta, -50, 50) - np.clip(doubled, -50, 50)) < 1e-6, 0.5, low)
        * metres
    )


def along_ring(planes: Sequence[Plane], centres: Floats, reach: Floats) -> list[Loadings]:
    """The local part of each variable that has a correlation length, in each plane."""
    users: dict[str, list[tuple[float, int, float]]] = {}
    for row, plane in enumerate(planes):
        for variable in plane.variables:
            if np.isfinite(variable.correlation_length) and np.isfinite(centres[row]):
                scale = variable.correlation_length + reach[row]
                users.setdefault(variable.name, []).append((centres[row], row, scale))
    found: list[Loadings] = [{} for _ in planes]
    for name, own in users.items():
        x, rows, scale = map(np.array, zip(*sorted(own), strict=True))
        # Paciorek and Schervish's (2006) kernel, which stays valid when the lengths differ.
        mean_square = (scale[:, None] ** 2 + scale**2) / 2
        rho = np.sqrt(np.outer(scale, scale) / mean_square)
        rho *= np.exp(-np.minimum((x[:, None] - x) ** 2 / mean_square, 50.0))
        factor: Floats = cholesky(rho + 1e-6 * np.eye(len(x)), lower=True, check_finite=False)
        for index, row in enumerate(rows.tolist()):
            loadings = factor[index]
            kept = np.flatnonzero(np.abs(loadings) > _FAINT)
            values = loadings[kept] / np.sqrt(dot(loadings[kept], loadings[kept]))
            found[row][name] = {
                ("along", k): v for k, v in zip(kept.tolist(), values.tolist(), strict=True)
            }
    return found

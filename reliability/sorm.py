"""SORM: the limit state as the paraboloid that has its curvatures at the design point."""

from dataclasses import replace

import numpy as np
from scipy.linalg import null_space
from scipy.special import ndtri_exp

from .arrays import Floats
from .plane import Plane
from .problem import Problems

_STEP = 0.05


def sorm(problems: Problems, first: Plane) -> Plane:
    """Correct each β of FORM for curvature."""
    return Plane.stack([_corrected(problems, row, first[row]) for row in range(len(problems))])


def _corrected(problems: Problems, row: int, first: Plane) -> Plane:
    if not first.converged:
        return first
    across = _STEP * null_space(first.alpha[None]).T
    plus, minus = across[:, None] + across, across[:, None] - across
    corners = problems.z_of_one(first.design_point + np.stack([plus, -plus, minus, -minus]), row)
    ahead, behind = problems.z_of_one(
        first.design_point + np.outer([1e-4, -1e-4], first.alpha), row
    )
    hessian = (corners[0] + corners[1] - corners[2] - corners[3]) / (4 * _STEP**2)
    with np.errstate(all="ignore"):
        hessian *= 2e-4 / (ahead - behind)
    first = replace(first, evaluations=first.evaluations + corners.size + 2)

    sign, distance = np.copysign(1.0, first.beta), float(np.abs(first.beta))
    curvatures = sign * np.linalg.eigvalsh(np.nan_to_num(hessian, posinf=0.0, neginf=0.0))
    beta, remark = first.beta, ""
    if not np.isfinite(hessian).all():
        remark = "Z has no curvature at the design point, because it is undefined beside it."
    elif (1 + distance * curvatures < 0).any():
        remark = "FORM ended on a saddle, with nearer failures beside it. Use the method refined."
    else:
        beta = -sign * ndtri_exp(min(log_beyond_paraboloid(distance, curvatures), 0.0))
    return Plane.of(
        first.variables, beta, first.alpha, not remark, "sorm", np.nan, first.evaluations, remark
    )


def log_beyond_paraboloid(beta: float, curvatures: Floats) -> float:
    """ln P(u > β + ½·Σ κᵢvᵢ²), exactly, where Breitung's formula holds for large β only.

    Tvedt's (1990) integral, 1/2πi·∫ exp(s²/2 − sβ)·Π(1 + κᵢs)^−½ ds/s, along the vertical line
    through its saddle point.
    """

    def log_integrand(s: Floats) -> Floats:
        return s**2 / 2 - s * beta - np.log(s) - np.log(1 + s[:, None] * curvatures).sum(axis=1) / 2

    steepest = -curvatures.min(initial=0.0)
    candidates = np.linspace(0.01, 0.99, 200) * min(beta + 3, 1 / max(steepest, 1e-9))
    at = log_integrand(candidates).argmin()
    t = np.arange(0.0025, 12, 0.005)
    peak = log_integrand(candidates)[at]
    line: Floats = candidates[at] + 1j * t  # pyright: ignore[reportAssignmentType]
    return float(peak + np.log(np.exp(log_integrand(line) - peak).real.sum() * 0.005 / np.pi))

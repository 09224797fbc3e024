"""The integral behind every upscaling: P = ∫ φ(v)·P(failure | v) dv, over one common factor v.

Source: Hydra-Ring scientific documentation (2013), §2.4.3, equations (2.150) and (2.173).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..reliability.arrays import Floats, length, unit
from ..reliability.normal import beta_from_logs, log_cdf, log_density, log_sum

BETA_LIMIT = 1e3  # Stands in for an infinite β inside integrals.
_LEAST_OWN = 1e-5
_GRID = np.linspace(-1, 1, 97)
_REACH = 9.0


@dataclass(frozen=True)
class Integral:
    """The result, the common factor's equivalent α_v ≥ 0, and its design value."""

    beta: Floats
    alpha: Floats
    design_value: Floats


def given_factor(beta: Floats, loading: Floats, v: Floats) -> Floats:
    """β* = (β − a·v)/√(1 − a²) of Z = β − a·v − √(1 − a²)·u, for a known v. Equation (2.158)."""
    own = np.sqrt(np.maximum(1 - loading**2, _LEAST_OWN**2))
    return (np.clip(beta, -BETA_LIMIT, BETA_LIMIT) - loading * v) / own


def integrate(beta_given: Callable[[Floats], Floats], shape: tuple[int, ...]) -> Integral:
    """Integrate a batch of conditional β(v), which take and give arrays of shape (*shape, nodes).

    The conditional probability may rise with v gently, or almost in a step. So the nodes crowd
    round the design point, as densely as the step is steep.
    """
    centre, slope = np.zeros(shape), np.zeros(shape)
    for _ in range(8):  # FORM on Z = β(v) − u, which is close to linear.
        here, beside = np.moveaxis(beta_given(centre[..., None] + np.array([0, 1e-6])), -1, 0)
        slope = (here - beside) / 1e-6
        centre = slope * (here + slope * centre) / (1 + slope**2)
    width = (1 / np.sqrt(1 + slope**2))[..., None]
    reach = np.arcsinh(_REACH / width)
    v = centre[..., None] + width * np.sinh(reach * _GRID)
    log_weight = log_density(v) + np.log(width * np.cosh(reach * _GRID) * reach * np.ptp(_GRID[:2]))

    conditional = beta_given(v)
    log_failure, log_survival = (log_weight + log_cdf(s * conditional) for s in (-1, 1))
    beta = beta_from_logs(log_sum(log_failure), log_sum(log_survival))
    # ∂P/∂v̄ = ∫ v·φ(v)·P(v) dv, taken on the side that has the digits.
    log_rare = np.where(beta[..., None] > 0, log_failure, log_survival)
    scaled = np.exp(np.minimum(log_rare - log_density(beta)[..., None], 50.0))
    alpha = np.abs((v * scaled).sum(axis=-1))
    return Integral(beta, np.minimum(alpha, 1.0), centre)


def regroup(common: Floats, own: Floats, common_alpha: Floats) -> Floats:
    """Equivalent α from the common and own parts of α, once the common part has weight α_v.

    Equation (2.177). A variable with a share in both parts gets the root of the sum of squares,
    since the two are independent.
    """
    weight = np.where(length(own) > 0, common_alpha, 1.0)[..., None]
    common, own = weight * unit(common), np.sqrt(1 - weight**2) * unit(own)
    return unit(np.copysign(np.hypot(common, own), common + own))


def keep_certain(before: Floats, after: Floats) -> Floats:
    """An event that is impossible or certain stays so."""
    return np.where(np.isinf(before), before, after)

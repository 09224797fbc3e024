"""Years of a made-up ring, simulated directly. It uses no plane, and no code of the package."""

import numpy as np
from scipy import stats

from .projects import BLOCKS, DIRECTIONS, SEA

_LEVELS = np.linspace(-2, 14, 3201)


def exceeded_in_a_year(level):
    """P(the sea of the made-up coast passes the level in any block of a year)."""
    per_block = sum(p * stats.gumbel_r(*SEA[r]).sf(_LEVELS) for r, p in DIRECTIONS.items())
    with np.errstate(divide="ignore"):
        log_year = np.log(-np.expm1(BLOCKS * np.log1p(-np.minimum(per_block, 1.0))))
    return np.exp(np.interp(level, _LEVELS, log_year))


def gaussian_field(generator, draws, x, correlation_length):
    """Standard normals along x, with correlation exp(−Δ²/d²)."""
    values, vectors = np.linalg.eigh(np.exp(-(((x[:, None] - x) / correlation_length) ** 2)))
    kept = values > 1e-9 * values.max()
    return (
        generator.standard_normal((draws, kept.sum())) @ (vectors[:, kept] * values[kept] ** 0.5).T
    )


def critical_level_of_piping(generator, draws, soils, metres=0.0, common=None):
    """The lowest water level at which uplift, heave and piping all occur somewhere.

    The 2017 rule with Riskeer's spreads and correlation lengths, on sections of equal length that
    lie on the same random fields, and differ in seepage length alone. Calls for one ring are given
    the same `common`: the standard normals of the damping and of the two model factors.
    """
    common = generator.standard_normal((3, draws, 1)) if common is None else common
    x = np.linspace(0, metres * len(soils), 1 + int(metres * len(soils) / 20))
    number = np.arange(len(x)) * len(soils) // len(x)
    soil = soils[0] | {"seepage_length": np.array([e["seepage_length"] for e in soils])[number]}

    def lognormal(mean, std, length=None, shift=0.0, u=None):
        sigma = np.sqrt(np.log1p((std / (mean - shift)) ** 2))
        u = gaussian_field(generator, draws, x, length) if u is None else u
        return shift + (mean - shift) * np.exp(sigma * u - sigma**2 / 2)

    exit_level = (
        soil["exit_level"] + 0.1 * generator.standard_normal((draws, len(soils)))[:, number]
    )
    seepage = lognormal(soil["seepage_length"], 0.1 * soil["seepage_length"], 3000)
    ratio = lognormal(soil["aquifer_thickness"], 0.5, 1500) / seepage
    kappa = lognormal(soil["permeability"], 0.25 * soil["permeability"], 600) * 1.33e-6 / 9.81
    d70 = lognormal(soil["d70"], 0.12 * soil["d70"], 180)
    head = seepage * 0.25 * 16.19 / 9.81 * np.tan(np.radians(37)) * lognormal(1, 0.12, u=common[0])
    head *= 2.08e-4 / np.cbrt(kappa * seepage) * (d70 / 2.08e-4) ** 0.4
    head *= 0.91 * ratio ** (0.28 / (ratio**2.8 - 1) + 0.04)
    if soil["cover_thickness"]:
        cover, damping = (
            lognormal(soil["cover_thickness"], 0.5, 200),
            lognormal(0.7, 0.1, u=common[1]),
        )
        weight = lognormal(soil["cover_weight"], 0.05 * soil["cover_weight"], 300, shift=10)
        uplift = lognormal(1, 0.1, u=common[2]) * cover * (weight - 9.81) / 9.81 / damping
        heave = lognormal(0.5, 0.1, 300) * cover / damping
        head = np.maximum(np.maximum(uplift, heave), head + 0.3 * cover)
    return (exit_level + head).min(axis=1)


def beta_of(probabilities):
    return float(-stats.norm.ppf(np.mean(probabilities)))

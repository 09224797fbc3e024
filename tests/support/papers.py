"""The examples of the papers as problems and systems, with answers that use none of our code."""

from itertools import product

import numpy as np
from scipy import integrate, stats
from scipy.special import chdtrc, log_ndtr, ndtr


def normals(limit_state, count):
    variables = {f"u{i + 1}": {"distribution": "normal", "mean": 0, "std": 1} for i in range(count)}
    return {"limit_state": limit_state, "variables": variables}


def by_moments(limit_state, **variables):
    tables = {
        n: {"distribution": d, "mean": mean, "cov": cov} for n, (d, mean, cov) in variables.items()
    }
    return {"limit_state": limit_state, "variables": tables}


# García-Soto and others (2020), §3.1 to §3.3.
LOGNORMALS = by_moments("R - L", R=("lognormal", 10, 0.1), L=("lognormal", 5.6, 0.75 / 5.6))
BEAM = by_moments(
    "1e-6 * B * 3000 * fy * d * (1 - 0.59 * 3000 * fy / (fc * b * d)) - D - V",
    B=("normal", 1.01, 0.06),
    fy=("lognormal", 474, 0.05),
    fc=("normal", 31.6, 0.145),
    D=("normal", 412.45, 0.05),
    V=("gumbel", 412.45, 0.18),
    b=("normal", 303, 0.04),
    d=("normal", 990, 0.04),
)
BREAKWATER = by_moments(
    "10 - A * H * (1 - exp(B * 1.25 * T / 1.5 / sqrt(H)))",
    A=("normal", 1.05, 0.2),
    B=("normal", -0.67, 0.2),
) | {
    "dependence": [
        {"variables": ["H", "T"], "copula": "longuet-higgins", "bandwidth": 0.25, "scales": [5, 10]}
    ]
}


def meinen(copula, order=("X1", "X2")):
    """Example 1 of Meinen and Steenbergen."""
    link = {"gaussian": {"rho": 0.5}, "frank": {"theta": 4.73}}[copula]
    return {
        "limit_state": "8*X1 + 2*X2 - 1",
        "variables": {
            n: {"distribution": "exponential", "rate": r} for n, r in (("X1", 1), ("X2", 3))
        },
        "dependence": [{"variables": ["X1", "X2"], "copula": copula, **link}],
        "order": list(order),
    }


def slope(count):
    """A made-up factor of safety that fails once in ten times, like Rajabalinejad's dike."""
    weights = np.array([0.73, 0.35, 0.31, 0.26][:count])
    terms = " + ".join(f"{w:.4f}*c{i}" for i, w in enumerate(weights / weights.sum()))
    factor = 1 + 0.29 * np.linalg.norm(weights) / weights.sum()
    return by_moments(
        f"{factor:.3f}*({terms}) - 1", **{f"c{i}": ("lognormal", 1, 0.2) for i in range(count)}
    )


SAMPLING = (
    "refined",
    "monte-carlo",
    "importance-sampling",
    "directional-sampling",
    "numerical-integration",
    "subset",
)


def paraboloid():
    """A curved limit state, and its probability."""
    probability = integrate.quad(lambda x: stats.chi2.pdf(x, 2) * ndtr(-2 - 0.3 * x), 0, 100)[0]
    return normals("2 - u1 + 0.3*(u2**2 + u3**2)", 3), probability


def series(betas, alphas, kind="series", **autocorrelation):
    components = [
        {
            "name": f"c{i}",
            "beta": float(beta),
            "alpha": {f"x{k}": float(a) for k, a in enumerate(alpha) if a},
        }
        for i, (beta, alpha) in enumerate(
            zip(np.broadcast_to(betas, len(alphas)), alphas, strict=True)
        )
    ]
    return {"type": kind, "components": components, "autocorrelation": autocorrelation}


def one_factor(betas, loadings, parallel=False):
    """P of planes whose only link is one common normal: (17) of Roscoe and others (2015)."""

    def given(v):
        beta = (betas - loadings * v) / np.sqrt(1 - loadings**2)
        return np.exp(log_ndtr(-beta).sum()) if parallel else -np.expm1(log_ndtr(beta).sum())

    return integrate.quad(
        lambda v: stats.norm.pdf(v) * given(v), -9, 14, epsabs=0, points=range(9), limit=200
    )[0]


# Roscoe, Diermanse and Vrouwenvelder (2015), §4.2. Each case gives a system and its probability.
TABLE_3 = {
    3: (1.3, 1.8, 2.2, 2.2),
    4: (1.0, 1.4, 2.0, 2.4),
    5: (1.0, 1.1, 1.6, 2.5),
    6: (1.0, 1.0, 1.3, 2.4),
}
TABLE_7 = {
    3: (1.3, 1.9, 2.5, 2.8),
    4: (1.2, 1.7, 2.2, 2.6),
    5: (1.1, 1.5, 2.0, 2.4),
    6: (1.0, 1.4, 1.9, 2.2),
}
RHOS = (0.2, 0.5, 0.7, 0.9)


def case_1(beta, rho, count=250):
    system = series(beta, np.full((count, 3), 3**-0.5), x0=rho, x1=rho, x2=rho)
    return system, one_factor(np.full(count, beta), np.full(count, rho**0.5))


def case_2(beta, count):
    """ρ = 1 − |i − j|/(m − 1). P is simulated, as a sum over the first plane that fails."""
    index, generator = np.arange(count), np.random.default_rng(count)
    correlation = 1 - np.abs(index[:, None] - index) / (count - 1)
    factor, first = np.linalg.cholesky(correlation), 1.0
    for j in range(1, count):
        y = generator.standard_normal((20_000, count)) @ factor.T
        y += np.outer(
            stats.norm.isf(ndtr(-beta) * (np.arange(20_000) + 0.5) / 20_000) - y[:, j],
            correlation[j],
        )
        first += (y[:, :j] < beta).all(axis=1).mean()
    return series(beta, factor), first * ndtr(-beta)


def case_3(beta, largest):
    """Planes in every direction of a grid. P is an integral over even points on the sphere."""
    grid = [p for p in product(range(-largest, largest + 1), repeat=3) if np.gcd.reduce(p) == 1]
    alphas = grid / np.linalg.norm(grid, axis=1, keepdims=True)
    z, angle = np.linspace(-1, 1, 40_001)[1::2], np.pi * (3 - 5**0.5) * np.arange(20_000)
    rays = np.c_[np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z]
    return series(beta, alphas), chdtrc(3, (beta / (rays @ alphas.T).max(axis=1)) ** 2).mean()


def case_4(beta, count=250):
    return series(beta, np.eye(count)), -np.expm1(count * log_ndtr(beta))


def unequal(count, seed):
    generator = np.random.default_rng(seed)
    betas, loadings = generator.uniform(3.5, 6, count), generator.uniform(0.3, 0.98, count)
    return series(betas, np.c_[-loadings, np.sqrt(1 - loadings**2)], x1=0), one_factor(
        betas, loadings
    )

"""Estimates that fit a curve to crude draws. Source: García-Soto and others (2020), §2.

Both have a bias that their standard error does not cover: the polynomial extrapolates, and the
regression is a plane.
"""

import numpy as np
from scipy.special import betaincinv, ndtri

from .arrays import Floats, length, unit
from .normal import log_density
from .options import Options
from .plane import Plane
from .problem import Problems

_POLYNOMIAL_DRAWS, _GROUPS = 200_000, 20
_TOLERANCE = 0.05  # e of (8).
_VALUES_AT_ONCE = 2_000_000


def polynomial_beta(z: Floats) -> float:
    """−a₀ of the cubic that takes Z to a standard normal, (1) to (7); NaN if it does not rise."""
    z = np.sort(z)
    if not (np.isfinite(z).all() and len(np.unique(z)) > 4):
        return np.nan
    fractiles = ndtri(np.arange(1, len(z) + 1) / (len(z) + 1))
    cubic = np.polynomial.Polynomial.fit(z, fractiles, 3)
    rises = (cubic.deriv()(np.linspace(0, np.median(z), 50)) > 0).all()
    return float(-cubic(0.0)) if rises else np.nan


def normality_polynomial(problems: Problems, row: int, options: Options) -> Plane:
    """The plane of one problem. α is that of a regression on the draws nearest to Z = 0."""
    size, draws = len(problems.variables), max(options.draws or _POLYNOMIAL_DRAWS, 10)
    u = problems.generator(row, 5).standard_normal((draws, size))
    z = problems.z_of_one(u, row)
    beta = polynomial_beta(z)
    parts = np.array([polynomial_beta(each) for each in np.array_split(z, _GROUPS)])
    parts = parts[np.isfinite(parts)]
    error = parts.std(ddof=1) / np.sqrt(_GROUPS) if len(parts) > 2 else np.nan
    nearest = np.argsort(np.abs(z))[: max(draws // 200, 10 * size)]
    alpha = _regress(u[nearest], np.nan_to_num(z[nearest]))[1]

    # The curve must agree with what the draws themselves show, and not reach far beyond them.
    failures, reach = int((z < 0).sum()), -ndtri(1 / (draws + 1))
    seen = -ndtri(failures / draws)
    ends = betaincinv(
        [failures + 1, failures], [draws - failures, draws - failures + 1], [0.999, 0.001]
    )
    least, most = -ndtri(np.where(np.isnan(ends), [1.0, 0.0], ends))
    fits = abs(beta) < reach + 1 and least - 0.15 < beta < most + 0.15
    remark = "An estimate: the polynomial extrapolates, and the standard error omits its bias."
    if not fits:
        remark = "A cubic does not describe Z near 0, or 0 lies far beyond all draws."
    beta = beta if np.isfinite(beta) else np.clip(seen, -reach, reach)
    spread = error * np.exp(log_density(beta))
    return Plane.of(
        problems.variables, beta, alpha, fits, "normality-polynomial", spread, draws, remark
    )


def power_law(draws: Floats, errors: Floats) -> tuple[float, float]:
    """δ and γ of error = δ·draws^−γ, (19), by a straight line through the logarithms."""
    slope, intercept = np.polyfit(np.log(draws), np.log(errors), 1)
    return float(np.exp(intercept)), float(-slope)


def regression(problems: Problems, row: int, options: Options) -> Plane:
    """The plane of one problem, through the draws that lie close to Z = 0. (8) to (12)."""
    size, generator = len(problems.variables), problems.generator(row, 6)
    most, drawn = options.draws or options.most, 0
    u, z, lowest, highest = np.empty((0, size)), np.empty(0), np.inf, -np.inf
    while True:
        count = min(max(drawn, 100_000), _VALUES_AT_ONCE // size, most - drawn)
        new = generator.standard_normal((count, size))
        z_new, drawn = problems.z_of_one(new, row), drawn + count
        lowest, highest = (
            np.fmin.reduce(z_new, initial=lowest),
            np.fmax.reduce(z_new, initial=highest),
        )
        u, z = np.vstack([u, new]), np.append(z, z_new)
        nearest = np.argsort(np.abs(z))[: 500 * size]
        u, z = u[nearest], z[nearest]
        # A part of the reach of the rarer side, which is the source's rule where that is failure.
        close = np.abs(z) < _TOLERANCE * min(-lowest, highest)
        hopeless = drawn >= most / 10 and not close.any()
        if drawn >= most or ((hopeless or close.sum() >= 30 * size) and not options.draws):
            break
    if close.sum() < 3 * (size + 1):
        remark = (
            f"Only {close.sum()} of {drawn} draws lie near Z = 0, which is too few for a plane."
        )
        beta = np.copysign(ndtri(1 / (drawn + 1)), lowest + highest)
        return Plane.of(
            problems.variables, beta, np.zeros(size), False, "regression", np.nan, drawn, remark
        )

    u, z = u[close], z[close]
    beta, alpha = _regress(u, z)
    resampled = [_regress(u[at], z[at])[0] for at in generator.integers(len(z), size=(50, len(z)))]
    # On a flat surface the draws lie in a thin slab. A thick one has branches, or a strong bend.
    flat = ((u * alpha).sum(axis=1) + beta).std() < 0.35
    remark = "An estimate: like FORM it is a plane, and the standard error omits its bias."
    remark = remark if flat else "The draws near Z = 0 do not lie on a plane."
    spread = np.std(resampled) * np.exp(log_density(beta))
    return Plane.of(problems.variables, beta, alpha, flat, "regression", spread, drawn, remark)


def _regress(u: Floats, z: Floats) -> tuple[float, Floats]:
    """β and α of Z = c + Σ bᵢuᵢ."""
    fitted = np.linalg.lstsq(np.c_[np.ones(len(z)), u], z)[0]
    return float(fitted[0] / max(length(fitted[1:]), 1e-300)), unit(fitted[1:])

"""Distributions by name, from their own parameters or from a mean and a spread.

This is where parameters are checked. A `ValueError` states the rule that was broken.
"""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from scipy.optimize import brentq
from scipy.special import ndtri

from . import distributions as d
from .distributions import Distribution

EULER = 0.5772156649015329

BY_PARAMETERS: dict[str, Callable[..., Distribution]] = {
    "fixed": lambda value: d.Fixed(value),
    "uniform": d.Uniform,
    "normal": d.Normal,
    "lognormal": d.Lognormal,
    "exponential": lambda rate, shift=0.0: d.Weibull(1 / rate, 1.0, shift),
    "gumbel": d.Gumbel,
    "weibull": d.Weibull,
    "rayleigh": lambda scale, shift=0.0: d.Weibull(scale * math.sqrt(2), 2.0, shift),
    "pareto": d.Pareto,
    "triangular": d.Triangular,
    "conditional_weibull": d.ConditionalWeibull,
    "modified_gumbel": lambda a, b, c, fraction=0.0: _cut(d.ModifiedGumbel(a, b, c), fraction),
    "truncated_gumbel": lambda location, scale, fraction: _cut(d.Gumbel(location, scale), fraction),
}
TABLES = {"table": d.LogLinearTable, "linear_table": d.LinearTable}
_POSITIVE = ("std", "sigma", "scale", "shape", "rate", "fraction")


def _cut(distribution: Distribution, fraction: float) -> Distribution:
    """Without the highest `fraction` of its probability. §6.15."""
    if not fraction:
        return distribution
    return d.Truncated(distribution, -math.inf, -float(ndtri(fraction)))


def _lognormal(mean: float, std: float, shift: float = 0.0) -> Distribution:
    variance = math.log1p((std / (mean - shift)) ** 2)
    return d.Lognormal(math.log(mean - shift) - variance / 2, math.sqrt(variance), shift)


def _gumbel(mean: float, std: float) -> Distribution:
    scale = std * math.sqrt(6) / math.pi
    return d.Gumbel(mean - EULER * scale, scale)


def _weibull(mean: float, std: float, shift: float = 0.0) -> Distribution:
    second_moment = math.log1p((std / (mean - shift)) ** 2)

    def misfit(inverse_shape: float) -> float:
        return (
            math.lgamma(1 + 2 * inverse_shape) - 2 * math.lgamma(1 + inverse_shape) - second_moment
        )

    inverse_shape: float = brentq(misfit, 0.0, 100.0, xtol=1e-15)  # pyright: ignore[reportAssignmentType]
    return d.Weibull((mean - shift) / math.gamma(1 + inverse_shape), 1 / inverse_shape, shift)


def _rayleigh(mean: float, std: float) -> Distribution:
    scale = std / math.sqrt(1 - math.pi / 4)
    return d.Weibull(scale, 2.0, mean - scale * math.sqrt(math.pi) / 2)


def _pareto(mean: float, std: float) -> Distribution:
    shape = 1 + math.sqrt(1 + (mean / std) ** 2)
    return d.Pareto(mean * (shape - 1) / shape, shape)


BY_MOMENTS: dict[str, Callable[..., Distribution]] = {
    "normal": d.Normal,
    "lognormal": _lognormal,
    "uniform": lambda mean, std: d.Uniform(mean - std * 3**0.5, mean + std * 3**0.5),
    "triangular": lambda mean, std: d.Triangular(mean - std * 6**0.5, mean, mean + std * 6**0.5),
    "exponential": lambda mean, std: d.Weibull(std, 1.0, mean - std),
    "gumbel": _gumbel,
    "weibull": _weibull,
    "rayleigh": _rayleigh,
    "pareto": _pareto,
}


def _own_parameters(make: Callable[..., Distribution]) -> dict[str, bool]:
    """The names of a maker's parameters, and whether each is required."""
    parameters = inspect.signature(make).parameters.values()
    return {each.name: each.default is inspect.Parameter.empty for each in parameters}


_SIGNATURES = {
    make: _own_parameters(make) for make in (*BY_PARAMETERS.values(), *BY_MOMENTS.values())
}
PARAMETER_NAMES = (
    *dict.fromkeys(name for names in _SIGNATURES.values() for name in names),
    "cov",
    "minimum",
    "maximum",
)


def make_distribution(name: str, parameters: Mapping[str, float]) -> Distribution:
    """The named distribution, from `mean` with `std` or `cov`, or from its own parameters.

    `minimum` and `maximum` truncate it; the other parameters describe it before truncation.
    A spread of 0 makes it fixed.

    Examples
    --------
    >>> round(float(make_distribution("gumbel", {"location": 0, "scale": 1}).value(9.0)), 4)
    43.6281
    """
    given = dict(parameters)
    bounds = given.pop("minimum", -math.inf), given.pop("maximum", math.inf)
    if name not in BY_PARAMETERS:
        raise ValueError(f"'{name}' is no distribution. Choose from: {', '.join(BY_PARAMETERS)}.")
    by_moments = "mean" in given and name in BY_MOMENTS
    if by_moments:
        given = _with_std(given)
        if given.get("std") == 0:
            return truncate(d.Fixed(given["mean"]), *bounds)
    make = BY_MOMENTS[name] if by_moments else BY_PARAMETERS[name]
    _check_names(name, _SIGNATURES[make], given)
    _check_values(name, given)
    return truncate(make(**given), *bounds)


def _with_std(given: dict[str, float]) -> dict[str, float]:
    for spread in ("std", "cov"):
        if given.get(spread, 0) < 0:
            raise ValueError(f"{spread} is {given[spread]:g}, but a spread cannot be negative.")
    if "cov" not in given:
        return given
    if "std" in given:
        raise ValueError("both std and cov are given. Keep one of them.")
    if given["mean"] == 0 and given["cov"] > 0:
        raise ValueError("cov gives no spread to a mean of 0. Give std.")
    others = {name: value for name, value in given.items() if name != "cov"}
    return others | {"std": abs(given["mean"]) * given["cov"]}


def _check_names(name: str, signature: Mapping[str, bool], given: Mapping[str, float]) -> None:
    required = [each for each, needed in signature.items() if needed]
    if not set(required) <= set(given) <= set(signature):
        optional = "".join(f", and optionally {each}" for each in signature if each not in required)
        raise ValueError(
            f"a {name} distribution takes {', '.join(required)}{optional}, "
            f"but was given {', '.join(given) or 'nothing'}."
        )


def _check_values(name: str, given: Mapping[str, float]) -> None:
    for each in _POSITIVE:
        if given.get(each, 1) <= 0:
            raise ValueError(f"{each} is {given[each]:g}, but must be above 0.")
    if "a" in given and not (given["a"] > 0 or (given["a"] < 0 < given["b"])):
        raise ValueError(f"a is {given['a']:g}, but must be above 0, or below 0 with b above 0.")
    if given.get("threshold", 0) < 0:
        raise ValueError(f"threshold is {given['threshold']:g}, but cannot be negative.")
    if given.get("fraction", 0) >= 1:
        raise ValueError(f"fraction is {given['fraction']:g}, but must be below 1.")
    if "lower" in given:
        lower, upper = given["lower"], given["upper"]
        if not (lower < upper and lower <= given.get("mode", lower) <= upper):
            raise ValueError(
                f"lower ({lower:g}) must be below upper ({upper:g}), any mode between."
            )
    floor = given.get("shift", 0.0)
    if name in ("lognormal", "weibull", "pareto") and given.get("mean", math.inf) <= floor:
        raise ValueError(
            f"the mean is {given['mean']:g}, but this {name} distribution lies above {floor:g}. "
            "Correct the mean, or choose another shift or distribution."
        )


def truncate(distribution: Distribution, minimum: float, maximum: float) -> Distribution:
    """The distribution, given that its value lies between the bounds."""
    if isinstance(distribution, d.Fixed):
        lower, upper = (
            (-math.inf, math.inf) if minimum <= distribution.constant <= maximum else (0, 0)
        )
    else:
        lower = float(distribution.normal(minimum)) if math.isfinite(minimum) else -math.inf
        upper = float(distribution.normal(maximum)) if math.isfinite(maximum) else math.inf
    if lower >= upper:
        raise ValueError(
            f"no probability lies between the minimum {minimum:g} and the maximum {maximum:g}."
        )
    if math.isinf(lower) and math.isinf(upper):
        return distribution
    return d.Truncated(distribution, lower, upper)


def make_table(name: str, values: Sequence[float], exceedance: Sequence[float]) -> Distribution:
    """A distribution from values and the probabilities that they are exceeded."""
    if len(values) < 2:
        raise ValueError("a table needs at least two values.")
    for (low, p_low), (high, p_high) in pairwise(zip(values, exceedance, strict=True)):
        if not (low < high and p_low > p_high):
            raise ValueError(
                f"{low:g} is exceeded with probability {p_low:g}, and {high:g} with {p_high:g}. "
                "The probability must fall as the value rises; remove repeated rows."
            )
    if exceedance[0] > 1 or exceedance[-1] < 0 or (exceedance[-1] == 0 and name == "table"):
        raise ValueError(
            f"the probabilities run from {exceedance[0]:g} to {exceedance[-1]:g}, "
            "but must be at most 1 and above 0."
        )
    return TABLES[name](tuple(values), tuple(exceedance))

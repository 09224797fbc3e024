"""Distributions as maps between a standard normal u and a value x.

Source: Hydra-Ring scientific documentation (2013), chapter 6. Every map goes through the
logarithm of the smaller tail, so it stays exact where Φ(u) rounds to 1. Parameters may be arrays,
which broadcast against u: `stack` and `take` use that to serve many problems at once.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from .arrays import Floats, Ints, Numbers, extrapolate
from .normal import (
    beta_from_log_frequency,
    beta_from_logs,
    cdf,
    log_between,
    log_cdf,
    log_frequency,
    log_of,
    quantile,
)


@dataclass(frozen=True)
class Distribution(ABC):
    """A rising map from u to x, and its inverse."""

    @abstractmethod
    def value(self, u: Numbers) -> Floats:
        """x = F⁻¹(Φ(u))."""

    @abstractmethod
    def normal(self, x: Numbers) -> Floats:
        """u = Φ⁻¹(F(x)), which is infinite outside the distribution's range."""


def standard_exponential(u: Numbers) -> Floats:
    """−ln(1 − Φ(u)): the standard exponential with the same probability as u."""
    return -log_cdf(np.negative(u))


def normal_from_exponential(v: Numbers) -> Floats:
    """The inverse of `standard_exponential`."""
    return -ndtri_exp(-np.maximum(v, 0.0))


@dataclass(frozen=True)
class Fixed(Distribution):
    """No spread."""

    constant: Numbers

    def value(self, u: Numbers) -> Floats:
        return self.constant + np.zeros(np.shape(u))

    def normal(self, x: Numbers) -> Floats:
        return np.where(np.less(x, self.constant), -np.inf, np.inf)


@dataclass(frozen=True)
class Uniform(Distribution):
    """§6.3."""

    lower: Numbers
    upper: Numbers

    def value(self, u: Numbers) -> Floats:
        part = (self.upper - self.lower) * ndtr(-np.abs(u))
        return np.where(np.less(u, 0), self.lower + part, self.upper - part)

    def normal(self, x: Numbers) -> Floats:
        below, above = (
            log_of(np.maximum(gap / (self.upper - self.lower), 0.0))
            for gap in (x - self.lower, self.upper - x)
        )
        return beta_from_logs(above, below)


@dataclass(frozen=True)
class Normal(Distribution):
    """§6.4."""

    mean: Numbers
    std: Numbers

    def value(self, u: Numbers) -> Floats:
        return self.mean + self.std * np.asarray(u)

    def normal(self, x: Numbers) -> Floats:
        return (np.asarray(x) - self.mean) / self.std


@dataclass(frozen=True)
class Lognormal(Distribution):
    """ln(x − shift) is normal with mean μ and standard deviation σ. §6.5, (4.82)."""

    mu: Numbers
    sigma: Numbers
    shift: Numbers = 0.0

    def value(self, u: Numbers) -> Floats:
        return self.shift + np.exp(self.mu + self.sigma * np.asarray(u))

    def normal(self, x: Numbers) -> Floats:
        return (log_of(np.maximum(x - self.shift, 0.0)) - self.mu) / self.sigma


@dataclass(frozen=True)
class Weibull(Distribution):
    """1 − F = exp(−((x − shift)/scale)^shape). §6.8 is empty; this is the usual definition.

    Shape 1 is the exponential distribution (§6.6), and shape 2 Rayleigh's (§6.9).
    """

    scale: Numbers
    shape: Numbers
    shift: Numbers = 0.0

    def value(self, u: Numbers) -> Floats:
        return self.shift + self.scale * standard_exponential(u) ** (1 / self.shape)

    def normal(self, x: Numbers) -> Floats:
        return normal_from_exponential((np.maximum(x - self.shift, 0.0) / self.scale) ** self.shape)


@dataclass(frozen=True)
class Gumbel(Distribution):
    """x = location − scale·ln(−ln F). §6.7; (4.88) lacks the inner minus sign."""

    location: Numbers
    scale: Numbers

    def value(self, u: Numbers) -> Floats:
        return self.location - self.scale * log_frequency(u)

    def normal(self, x: Numbers) -> Floats:
        return beta_from_log_frequency((self.location - x) / self.scale)


@dataclass(frozen=True)
class Pareto(Distribution):
    """1 − F = (scale/x)^shape. §6.10 is empty; this is the usual definition."""

    scale: Numbers
    shape: Numbers

    def value(self, u: Numbers) -> Floats:
        return self.scale * np.exp(standard_exponential(u) / self.shape)

    def normal(self, x: Numbers) -> Floats:
        return normal_from_exponential(self.shape * np.log(np.maximum(x / self.scale, 1.0)))


@dataclass(frozen=True)
class Triangular(Distribution):
    """§6.11 is empty; this is the usual definition."""

    lower: Numbers
    mode: Numbers
    upper: Numbers

    def value(self, u: Numbers) -> Floats:
        width, left, right = self.upper - self.lower, self.mode - self.lower, self.upper - self.mode
        rising = self.lower + np.sqrt(ndtr(u) * width * left)
        falling = self.upper - np.sqrt(ndtr(np.negative(u)) * width * right)
        return np.where(rising < self.mode, rising, falling)

    def normal(self, x: Numbers) -> Floats:
        x = np.clip(x, self.lower, self.upper)
        left = (x < self.mode) | np.equal(self.mode, self.upper)
        end = np.where(left, self.lower, self.upper)
        tail = ndtri((x - end) ** 2 / ((self.upper - self.lower) * np.abs(self.mode - end)))
        return np.where(left, tail, -tail)


@dataclass(frozen=True)
class ConditionalWeibull(Distribution):
    """Exceedance frequency f = rate·exp((threshold/scale)^shape − (x/scale)^shape). §6.13, (4.99).

    F = exp(−f). The source leaves the distribution undefined below the threshold: the same formula
    is continued down to x = 0, where the remaining probability lies.
    """

    threshold: Numbers
    rate: Numbers
    shape: Numbers
    scale: Numbers

    def _log_frequency_at_zero(self) -> Floats:
        return np.log(self.rate) + np.power(self.threshold / self.scale, self.shape)

    def value(self, u: Numbers) -> Floats:
        bracket = np.maximum(self._log_frequency_at_zero() - log_frequency(u), 0.0)
        return self.scale * bracket ** (1 / self.shape)

    def normal(self, x: Numbers) -> Floats:
        log_f = self._log_frequency_at_zero() - (np.maximum(x, 0.0) / self.scale) ** self.shape
        return np.where(np.less(x, 0), -np.inf, beta_from_log_frequency(log_f))


@dataclass(frozen=True)
class ModifiedGumbel(Distribution):
    """F = exp(−exp(−(a·x² + b·x + c))), on the rising branch of the parabola. §6.14, (4.105).

    Probabilities that the parabola does not reach are given its vertex, −b/2a.
    """

    a: Numbers
    b: Numbers
    c: Numbers

    def value(self, u: Numbers) -> Floats:
        discriminant = self.b**2 - 4 * self.a * (self.c + log_frequency(u))
        return (np.sqrt(np.maximum(discriminant, 0.0)) - self.b) / (2 * self.a)

    def normal(self, x: Numbers) -> Floats:
        u = beta_from_log_frequency(-((self.a * x + self.b) * x + self.c))
        return np.where(2 * self.a * np.asarray(x) + self.b < 0, -np.sign(self.a) * np.inf, u)


@dataclass(frozen=True)
class LogLinearTable(Distribution):
    """Rising values against falling exceedance probabilities P, linear in ln P. §6.12, (4.94).

    Both end segments are extended.
    """

    values: tuple[float, ...]
    exceedance: tuple[float, ...]

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        return -np.log(self.exceedance), np.array(self.values)

    def value(self, u: Numbers) -> Floats:
        return extrapolate(standard_exponential(u), *self._points)

    def normal(self, x: Numbers) -> Floats:
        return normal_from_exponential(extrapolate(x, *self._points[::-1]))


@dataclass(frozen=True)
class LinearTable(Distribution):
    """Like `LogLinearTable`, but linear in P itself, and so bounded on both sides. §6.12."""

    values: tuple[float, ...]
    exceedance: tuple[float, ...]

    def value(self, u: Numbers) -> Floats:
        return extrapolate(ndtr(np.negative(u)), self.exceedance[::-1], self.values[::-1])

    def normal(self, x: Numbers) -> Floats:
        return -ndtri(np.clip(extrapolate(x, self.values, self.exceedance), 0.0, 1.0))


@dataclass(frozen=True)
class Truncated(Distribution):
    """`base`, given that its own u lies between two bounds. §6.15, for any distribution."""

    base: Distribution
    lower_u: Numbers
    upper_u: Numbers

    def value(self, u: Numbers) -> Floats:
        lower, upper = ndtr(self.lower_u), ndtr(np.negative(self.upper_u))
        # Far enough from the bounds, they move u by about 10⁻¹⁰ at most.
        unmoved = np.abs(u) < -ndtri(np.minimum(1e10 * (lower + upper), 0.5))
        normal = u + np.zeros(unmoved.shape)
        if normal.ndim and unmoved.sum() > 0.5 * unmoved.size:
            moved = np.nonzero(~unmoved)
            bounds = (np.broadcast_to(e, normal.shape)[moved] for e in (self.lower_u, self.upper_u))
            if moved[0].size:
                normal[moved] = Truncated(self.base, *bounds)._moved(normal[moved])
            return self.base.value(normal)
        return self.base.value(np.where(unmoved, u, self._moved(u)))

    def _moved(self, u: Numbers) -> Floats:
        """The u of `base`."""
        lower, upper = ndtr(self.lower_u), ndtr(np.negative(self.upper_u))
        side = np.copysign(1.0, u)
        near = (side < 0) * lower + (side > 0) * upper + (1 - lower - upper) * cdf(-np.abs(u))
        normal = -side * quantile(near)
        # That has all its digits, unless little is kept or the tail underflows.
        if (lost := (lower + upper > 0.9) | (near < 1e-290)).any():
            normal = np.where(lost, self._in_logarithms(u), normal)
        return normal

    def _in_logarithms(self, u: Numbers) -> Floats:
        kept = log_between(self.lower_u, self.upper_u)
        below = np.logaddexp(log_ndtr(self.lower_u), kept + log_ndtr(u))
        above = np.logaddexp(log_ndtr(np.negative(self.upper_u)), kept + log_ndtr(np.negative(u)))
        return beta_from_logs(above, below)

    def normal(self, x: Numbers) -> Floats:
        u = np.clip(self.base.normal(x), self.lower_u, self.upper_u)
        kept = log_between(self.lower_u, self.upper_u)
        return beta_from_logs(
            log_between(u, self.upper_u) - kept, log_between(self.lower_u, u) - kept
        )


def family(distribution: Distribution) -> tuple[type, ...]:
    """What distributions must have in common to be stacked."""
    base = getattr(distribution, "base", None)
    return (type(distribution), *(family(base) if base else ()))


def stack(distributions: Sequence[Distribution]) -> Distribution:
    """One distribution whose parameters have shape (problems, 1), from many of one family."""
    parameters: dict[str, Any] = {}
    for field in fields(distributions[0]):
        column = [getattr(each, field.name) for each in distributions]
        parameters[field.name] = (
            stack(column) if field.name == "base" else np.array(column)[:, None]
        )
    return replace(distributions[0], **parameters)


def take(stacked: Distribution, rows: Ints) -> Distribution:
    """The given problems of a stacked distribution."""
    parameters = {
        name: take(column, rows) if name == "base" else column[rows]
        for name, column in vars(stacked).items()
    }
    return type(stacked)(**parameters)


def shared(stacked: Distribution) -> Distribution | None:
    """The first problem of a stacked distribution, if all the others are equal to it."""
    equal = (
        shared(column) if name == "base" else (column == column[0]).all()
        for name, column in vars(stacked).items()
    )
    return take(stacked, np.zeros(1, dtype=int)) if all(equal) else None

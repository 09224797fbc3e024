"""Dependent variables from independent standard normals, one after another in a chosen order.

Source: Meinen and Steenbergen, on the conditioning order of the Rosenblatt transformation, §2.2.
Every order gives the same distribution, but another u-space, and so other planes.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr

from .arrays import Floats, dot
from .longuet_higgins import height_first, period_first
from .normal import beta_from_logs, log_of

COPULAS = {"gaussian": "rho", "frank": "theta", "longuet-higgins": "bandwidth"}


@dataclass(frozen=True)
class Link:
    """Two dependent variables. The Gaussian ρ is the correlation of their standard normals."""

    variables: tuple[str, str]
    copula: str
    parameter: float


@dataclass(frozen=True)
class Dependence:
    """Links, and the order in which their variables are drawn. Raises `ValueError` by the rule."""

    links: tuple[Link, ...] = ()
    order: tuple[str, ...] = ()

    @classmethod
    def of(cls, links: Sequence[Link], order: Sequence[str] = ()) -> "Dependence":
        """By default the variables are drawn in the order in which the links name them."""
        linked = list(dict.fromkeys(name for link in links for name in link.variables))
        if order and sorted(name for name in order if name in linked) != sorted(linked):
            raise ValueError(f"the order must name each of {', '.join(linked)} once. Correct it.")
        found = cls(tuple(links), tuple(name for name in order or linked if name in linked))
        for link in links:
            found._check(link)
        found.normals(dict.fromkeys(linked, np.zeros(1)))
        return found

    def _check(self, link: Link) -> None:
        pair = " and ".join(link.variables)
        others = [set(each.variables) for each in self.links if each is not link]
        if len(set(link.variables)) < 2 or set(link.variables) in others:
            raise ValueError(
                f"{pair} are linked twice, or to themselves. Keep one link of two names."
            )
        if link.copula != "gaussian" and any(set(link.variables) & each for each in others):
            raise ValueError(
                f"{pair} have a {link.copula} link, and can have no other. Remove one."
            )
        value, name = link.parameter, COPULAS[link.copula]
        allowed, rule = {
            "rho": (abs(value) <= 1, "from -1 to 1"),
            "theta": (0 < abs(value) <= 500, "from -500 to 500, and not 0"),
            "bandwidth": (value > 0, "above 0"),
        }[name]
        if not allowed:
            raise ValueError(f"{name} of {pair} is {value:g}. Give one {rule}.")

    def among(self, names: Collection[str]) -> "Dependence":
        """Without the links to variables that are fixed or absent."""
        links = tuple(link for link in self.links if set(link.variables) <= set(names))
        order = tuple(name for name in self.order if any(name in link.variables for link in links))
        return replace(self, links=links, order=order)

    @cached_property
    def groups(self) -> list[tuple[str, ...]]:
        """The variables that depend on each other, directly or not, each group in order."""
        groups: list[set[str]] = []
        for link in self.links:
            touched = [each for each in groups if each & set(link.variables)]
            groups = [each for each in groups if each not in touched]
            groups.append(set(link.variables).union(*touched))
        return [tuple(name for name in self.order if name in group) for group in groups]

    def given(self, name: str) -> tuple[str, ...]:
        """What a variable's u is conditional on."""
        return next((group[: group.index(name)] for group in self.groups if name in group), ())

    def normals(self, u: Mapping[str, Floats]) -> dict[str, Floats]:
        """Φ⁻¹(F(x)) of each variable. A Longuet-Higgins pair has its normalised values instead."""
        found = dict(u)
        for group in self.groups:
            link = next(each for each in self.links if group[0] in each.variables)
            first, second = u[group[0]], u[group[1]]
            if link.copula == "gaussian":
                for name, row in zip(group, _factor(group, self.links), strict=True):
                    found[name] = dot(np.stack([u[each] for each in group], axis=-1), row)
            elif link.copula == "frank":
                found[group[1]] = frank(first, second, link.parameter)
            else:
                draw = height_first if group == link.variables else period_first
                found |= zip(link.variables, draw(first, second, link.parameter), strict=True)
        return found


def _factor(group: tuple[str, ...], links: Sequence[Link]) -> Floats:
    """Cholesky's factor of the correlation matrix, which may be singular."""
    matrix = np.eye(len(group))
    for link in links:
        if link.variables[0] in group:
            i, j = map(group.index, link.variables)
            matrix[i, j] = matrix[j, i] = link.parameter
    if np.linalg.eigvalsh(matrix)[0] < -1e-10:
        raise ValueError(
            f"the correlations between {', '.join(group)} cannot all hold: their matrix is not "
            "positive semi-definite. A pair that is left out has 0. Correct them."
        )
    factor = np.zeros_like(matrix)
    for k in range(len(group)):
        rest = matrix[k:, k] - (factor[k:, :k] * factor[k, :k]).sum(axis=1)
        factor[k:, k] = rest / np.sqrt(rest[0]) if rest[0] > 1e-10 else 0.0
    return factor


def frank(first: Floats, own: Floats, theta: float) -> Floats:
    """The second variable's normal under Frank's copula, given the first's and a u of its own.

    With w = Φ(own), p₂ = ln(1 + w·(1 − e^−θ)/(w·e^−θ + (1 − w)·e^(−θp₁)))/θ. The copula is the same
    when mirrored, so that also gives 1 − p₂, and both tails keep their digits.
    """
    if theta < 0:
        return frank(-first, own, -theta)

    def log_below(a: Floats, b: Floats) -> Floats:
        log_denominator = np.logaddexp(log_ndtr(b) - theta, log_ndtr(-b) - theta * ndtr(a))
        log_ratio = log_ndtr(b) + np.log(-np.expm1(-theta)) - log_denominator
        return log_of(np.logaddexp(0.0, log_ratio) / theta)

    return beta_from_logs(log_below(-first, -own), log_below(first, own))

"""One limit state with its variables, outside any ring."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from ..reliability.arrays import Floats
from ..reliability.bounds import Bounds
from ..reliability.distributions import Distribution, Fixed
from ..reliability.methods import GUIDED, METHODS, cross_checked, dynamic_bounds, first_order
from ..reliability.options import Options
from ..reliability.plane import Plane, Variable
from ..reliability.problem import LimitState, Problems
from ..reliability.rosenblatt import Dependence

Model = Callable[[Mapping[str, Floats]], Floats]


@dataclass(frozen=True)
class Problem:
    """`monotone` has 1 or −1 for the variables in which Z is known to rise or fall.

    `noise` is how precise Z is. `branches` has the model for each argument of a `min` or `max`.
    """

    marginals: Mapping[str, Distribution]
    model: Model
    dependence: Dependence = field(default_factory=Dependence)
    monotone: Mapping[str, float] = field(default_factory=dict)
    noise: float = 0.0
    branches: tuple[Model, ...] = ()

    @cached_property
    def random(self) -> list[str]:
        """The names of the variables that are not fixed."""
        return [name for name, each in self.marginals.items() if not isinstance(each, Fixed)]

    @cached_property
    def linked(self) -> Dependence:
        """The dependence between those."""
        return self.dependence.among(self.random)

    def value_of(self, u: Floats) -> Floats:
        """The values of the random variables, in the shape of u."""
        normals = self.linked.normals(dict(zip(self.random, np.moveaxis(u, -1, 0), strict=True)))
        return np.stack(
            [self.marginals[name].value(normals[name]) for name in self.random], axis=-1
        )

    def named(self, x: Floats) -> dict[str, Floats]:
        """The values of all variables, from those of the random ones."""
        values = dict(zip(self.random, np.moveaxis(x, -1, 0), strict=True))
        zeros = np.zeros(x.shape[:-1])
        return {
            n: values[n] if n in values else each.value(zeros) for n, each in self.marginals.items()
        }

    def z(self, x: Floats) -> Floats:
        """Z at values of shape (..., random variables). The model sees flat arrays."""
        flat = x.reshape(-1, x.shape[-1])
        with np.errstate(all="ignore"):
            z = self.model(self.named(flat)) if len(flat) else 0.0
        return np.array(np.broadcast_to(z, len(flat)), dtype=float).reshape(x.shape[:-1])

    def problems(self, seed: int, z: Callable[[Floats], Floats] | None = None) -> Problems:
        """As a batch of one. `z` may stand in for the method of that name."""
        variables = tuple(Variable(name, given=self.linked.given(name)) for name in self.random)

        def in_u(z_of_values: Callable[[Floats], Floats]) -> LimitState:
            return lambda u, _: z_of_values(self.value_of(u))

        branches = tuple(in_u(replace(self, model=each).z) for each in self.branches)
        return Problems(variables, in_u(z or self.z), np.array([seed]), branches=branches)

    def with_only(self, names: Collection[str]) -> "Problem":
        """The other variables keep their medians."""
        medians = self.named(self.value_of(np.zeros((1, len(self.random)))))
        fixed = {each: Fixed(float(medians[each][0])) for each in self.random if each not in names}
        return replace(self, marginals={**self.marginals, **fixed})

    def no_runs_yet(self) -> Bounds:
        signs = np.array([self.monotone.get(name, math.nan) for name in self.random])
        return Bounds(signs, noise=self.noise)


@dataclass(frozen=True)
class Solution:
    """The result of `solve`.

    Attributes
    ----------
    alpha, design_point
        By name. A load has negative α, and the design point has the values at u = −αβ.
    standard_error
        Of the probability; None if the method has none.
    evaluations
        Runs of the model.
    method
        The method that gave the result, which is another than was asked for after a fallback.
    order
        The conditioning order of the dependent variables, to which α belongs.
    remarks
        What a reader must know, such as why it did not converge.
    """

    beta: float
    probability: float
    alpha: dict[str, float]
    design_point: dict[str, float]
    converged: bool
    standard_error: float | None
    evaluations: int
    method: str
    order: tuple[str, ...]
    remarks: tuple[str, ...]


def solve_problem(
    problem: Problem, method: str, seed: int, options: Options, bounds: Bounds | None = None
) -> Solution:
    """Raises `ValueError` if Z is undefined at the medians. `bounds` gains the new runs."""
    runs = undefined = 0

    def z(x: Floats) -> Floats:
        nonlocal runs, undefined
        found = problem.z(x)
        runs, undefined = runs + found.size, undefined + int(np.isnan(found).sum())
        return found

    problems = problem.problems(seed, z)
    first = cache(lambda: first_order(problems, options))
    if method == "dynamic-bounds":
        bounds = bounds or problem.no_runs_yet()
        plane = dynamic_bounds(problems, 0, options, first, bounds, (problem.value_of, z))
    else:
        if np.isnan(z(problem.value_of(np.zeros((1, len(problem.random)))))).any():
            raise ValueError(
                "Z is undefined with every variable at its median. Correct the limit state."
            )
        plane = METHODS[method](problems, options, first)[0]
        if method in GUIDED and plane.converged and not options.draws:
            plane = cross_checked(plane, problems, first)

    remarks = remarks_on(plane)
    if undefined and method not in ("form", "sorm", "dynamic-bounds"):
        remarks += ("Z is undefined in places. It was given its last value on the way there.",)
    with np.errstate(all="ignore"):
        design = problem.named(problem.value_of(plane.design_point[None]))
    return Solution(
        float(plane.beta) + 0.0,  # Not −0.
        float(plane.probability),
        dict.fromkeys(problem.marginals, 0.0) | alpha_by_name(plane),
        {name: float(value[0]) for name, value in design.items()},
        bool(plane.converged),
        error_of(plane),
        runs,
        str(plane.method),
        problem.linked.order,
        remarks,
    )


def alpha_by_name(plane: Plane) -> dict[str, float]:
    return {
        v.name: alpha + 0.0 for v, alpha in zip(plane.variables, plane.alpha.tolist(), strict=True)
    }


def error_of(plane: Plane) -> float | None:
    return None if np.isnan(plane.standard_error) else float(plane.standard_error)


def remarks_on(plane: Plane) -> tuple[str, ...]:
    warning = "" if plane.converged else "The result did not converge. Do not rely on it."
    return tuple(filter(None, (warning, str(plane.remark))))

"""Every method by name. Each takes a batch of limit states, and gives a plane for each."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtr

from .adaptive import adaptive_sampling
from .arrays import Floats
from .bounds import Bounds
from .directional import directional_sampling
from .fitting import normality_polynomial, regression
from .form import form
from .integration import integrate
from .monte_carlo import Proposal, sample
from .normal import shares_of
from .options import Options
from .plane import Plane
from .problem import Problems
from .refined import design_points
from .sorm import sorm
from .subset import subset

# `first` has the planes of FORM, for the methods that build on them; it is called only by those.
Method = Callable[[Problems, Options, Callable[[], Plane]], Plane]

CRUDE = ("monte-carlo", "normality-polynomial", "regression", "dynamic-bounds")
# These draw where a guide sends them. Their error says nothing of failures that the guide misses.
GUIDED = ("importance-sampling", "directional-sampling", "numerical-integration", "subset")

_MOST_RAYS = 200_000
_CONTRADICTION = 4.0  # Standard errors. Two true estimates differ by more once in 16,000 times.


def first_order(problems: Problems, options: Options) -> Plane:
    """FORM from the origin, or from where sampling finds the failures."""
    if options.start == "origin":
        return form(problems, iterations=options.iterations)
    rough = directional_sampling(problems, error=0.2, most=4000)
    return rough.succeeded_by(
        np.arange(len(problems)), form(problems, rough.design_point, options.iterations)
    )


def _each(solve: Callable[[Problems, int, Options], Plane]) -> Method:
    return lambda problems, options, _: Plane.stack(
        [solve(problems.continued(), row, options) for row in range(len(problems))]
    )


def _directional(problems: Problems, options: Options, first: Plane) -> Plane:
    """Even rays can all miss a narrow cone of failures, at which FORM points."""
    hints, most = np.nan_to_num(first.design_point), options.draws or _MOST_RAYS
    return directional_sampling(problems, hints, options.error_or(), most)


def _refined(problems: Problems, options: Options, first: Callable[[], Plane]) -> Plane:
    """Where no search finds Z to change sign, rays go farther out to bound the probability."""
    start, planes = first(), []
    for row in range(len(problems)):
        plane = adaptive_sampling(problems, row, options, start[row])
        if plane is None:
            only = np.array([row])
            plane = _directional(problems.only(only), options, start[only])[0]
        planes.append(replace(plane, evaluations=plane.evaluations + start.evaluations[row]))
    return Plane.stack(planes)


def cross_checked(plane: Plane, problems: Problems, first: Callable[[], Plane]) -> Plane:
    """The plane of a batch of one, flagged if the default method contradicts it."""
    check = _refined(problems, Options(), first)[0]
    spread = np.hypot(plane.standard_error, check.standard_error)
    # The rarer outcome has the digits.
    side = np.copysign(1.0, check.beta)
    gap = abs(ndtr(-side * plane.beta) - ndtr(-side * check.beta))
    if not gap > _CONTRADICTION * spread:
        return plane
    remark = f"The method refined searches more widely, and finds β = {check.beta:.2f}. Use that."
    return replace(plane, converged=np.array(False), remark=np.array(remark, dtype=object))


def _proposal(problems: Problems, row: int, options: Options, first: Plane) -> tuple[Proposal, int]:
    """Round the design points, or else widely round the origin; and the evaluations used."""
    size, distance = len(problems.variables), float(np.abs(first.beta))
    if options.importance == "variance" or not first.converged:
        # A typical draw then lies as far out as a typical failure.
        std = np.sqrt(1 + (distance if first.converged else 4.0) ** 2 / size)
        return Proposal.round_origin(size, float(max(std, 1.1))), int(first.evaluations)
    sign = np.copysign(1.0, first.beta)
    one = problems.only(np.array([row]))
    rare = replace(one, limit_state=lambda u, rows: sign * one.limit_state(u, rows))
    beta, alpha, used = design_points(
        rare, np.array([distance]), sign * first.alpha[None], thorough=True
    )
    found = np.isfinite(beta[0])
    parts = (shares_of(log_ndtr(-beta[0, found])) + 1 / found.sum()) / 2
    centres = -alpha[0, found] * beta[0, found, None]
    # A little wider than the density itself, which bounds the weights where the surface bends back.
    return Proposal(centres, parts, 1 + 0.5 / np.sqrt(size)), int(first.evaluations + used[0])


def _importance(problems: Problems, options: Options, first: Callable[[], Plane]) -> Plane:
    start, planes = first(), []
    for row in range(len(problems)):
        proposal, used = _proposal(problems, row, options, start[row])
        plane = sample(problems.continued(), row, proposal, options)
        planes.append(replace(plane, evaluations=plane.evaluations + used))
    return Plane.stack(planes)


def _crude(problems: Problems, row: int, options: Options) -> Plane:
    return sample(problems, row, Proposal.round_origin(len(problems.variables)), options)


def _integration(problems: Problems, options: Options, first: Callable[[], Plane]) -> Plane:
    start, planes = first(), []
    for row in range(len(problems)):
        proposal, _ = _proposal(problems, row, replace(options, importance=None), start[row])
        alpha = np.nan_to_num(start.alpha[row])
        planes.append(integrate(problems.continued(), row, alpha, proposal, options))
    return Plane.stack(planes)


def dynamic_bounds(
    problems: Problems,
    row: int,
    options: Options,
    first: Callable[[], Plane],
    bounds: Bounds | None = None,
    in_values: tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]] | None = None,
) -> Plane:
    """The plane of one problem, on the draws of `monte-carlo` or of `importance-sampling`.

    `bounds` gains the new runs. `in_values` has the map from u to the values in which the model is
    monotone, and the model on those; by default they are u itself.
    """
    size = len(problems.variables)
    value_of, model = in_values or (lambda u: u, lambda u: problems.continued().z_of_one(u, row))
    proposal, used = Proposal.round_origin(size), 0
    if options.importance:
        proposal, used = _proposal(problems, row, options, first()[row])
    bounds = bounds or Bounds(np.full(size, np.nan))
    plane = bounds.sample(problems, row, proposal, options, value_of, model)
    return replace(plane, evaluations=plane.evaluations + used)


METHODS: dict[str, Method] = {
    "refined": _refined,
    "form": lambda _problems, _options, first: first(),
    "sorm": lambda problems, _, first: sorm(problems, first()),
    "monte-carlo": _each(_crude),
    "importance-sampling": _importance,
    "directional-sampling": lambda problems, options, first: _directional(
        problems, options, first()
    ),
    "numerical-integration": _integration,
    "subset": _each(subset),
    "normality-polynomial": _each(normality_polynomial),
    "regression": _each(regression),
    "dynamic-bounds": lambda problems, options, first: Plane.stack(
        [dynamic_bounds(problems, row, options, first) for row in range(len(problems))]
    ),
}

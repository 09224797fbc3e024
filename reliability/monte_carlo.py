"""Crude Monte Carlo and importance sampling.

Source: Hydra-Ring scientific documentation (2013), §2.3.3 and §2.3.4.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from .arrays import Bools, Floats, dot
from .design_points import DESIGN_POINTS
from .normal import beta_within, log_of, log_sum
from .options import Options
from .plane import Plane
from .problem import Problems

_FIRST_ROUND = 5000
_VALUES_AT_ONCE = 2_000_000
_KEPT_FOR_ALPHA = 200_000
_LEAST_FAILURES = 10


@dataclass(frozen=True)
class Proposal:
    """Normals with this standard deviation round the centres, each with its part of the draws."""

    centres: Floats
    parts: Floats
    std: float = 1.0

    @classmethod
    def round_origin(cls, size: int, std: float = 1.0) -> "Proposal":
        return cls(np.zeros((1, size)), np.ones(1), std)

    @property
    def crude(self) -> bool:
        return self.std == 1 and not self.centres.any()

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        u = self.std * generator.standard_normal((count, self.centres.shape[1]))
        return u if self.crude else u + generator.choice(self.centres, count, p=self.parts)

    def weights(self, u: Floats) -> Floats:
        """f/h of (2.36)."""
        gap = u[:, None] - self.centres
        log_h = log_sum(log_of(self.parts) - dot(gap, gap) / (2 * self.std**2))
        return np.exp(u.shape[1] * np.log(self.std) - dot(u, u) / 2 - log_h)


def sample(
    problems: Problems,
    row: int,
    proposal: Proposal,
    options: Options,
    fails: Callable[[Floats], Bools] | None = None,
) -> Plane:
    """The plane of one problem. `fails` may take the place of Z < 0, and changes no draw."""
    size, generator = len(problems.variables), problems.generator(row, 2)
    fails = fails or (lambda u: problems.z_of_one(u, row) < 0)
    # Estimate the rarer outcome: survival, if the origin fails.
    origin_fails = bool(fails(np.zeros((1, size)))[0])
    kept: list[Floats] = [np.empty((0, size))]
    drawn, seen, total, squares = 0, 0, 0.0, 0.0
    most = options.draws or options.most
    error = options.error_or(0.01 if proposal.crude else 0.005)
    while True:
        count = min(
            options.draws or max(drawn, _FIRST_ROUND), _VALUES_AT_ONCE // size, most - drawn
        )
        u = proposal.draw(generator, count)
        rare = u[fails(u) != origin_fails]
        weights = proposal.weights(rare)
        kept += [rare] * (seen < _KEPT_FOR_ALPHA)
        drawn, seen = drawn + count, seen + len(rare)
        total, squares = total + weights.sum(), squares + dot(weights, weights)

        probability = float(total / drawn)
        spread = float(np.sqrt(max(squares / drawn - probability**2, 0.0) / drawn))
        # With few failures, or a few that carry all the weight, the spread itself is unknown.
        trusted = total**2 >= _LEAST_FAILURES * squares > 0 and probability < 1
        precise = trusted and (
            beta_within(probability, spread, error) or spread < problems.negligible_in(row)
        )
        hopeless = drawn >= most / 10 and seen < _LEAST_FAILURES
        if drawn >= most or ((precise or hopeless) and not options.draws):
            break

    sign, rare = -1.0 if origin_fails else 1.0, np.vstack(kept)
    outcome = "survival" if origin_fails else "failure"
    if seen:
        direction = DESIGN_POINTS[options.design_point](rare, proposal.weights(rare))
        enough = trusted and (precise or options.draws)
        remark = "" if enough else f"Only {seen} of {drawn} draws saw a {outcome}."
    else:
        direction, probability, spread = np.zeros(size), -np.expm1(np.log(0.05) / drawn), np.nan
        remark = f"No {outcome} seen in {drawn} draws."
        if proposal.crude:
            remark += f" β is that of the upper bound {probability:.2g}, at 95% confidence."
    return Plane.of(
        problems.variables,
        -sign * ndtri(min(probability, 1 - 1 / (drawn + 1))),
        -sign * direction,
        # A fixed number of draws asks for no precision; the standard error tells what it gave.
        trusted if options.draws else precise,
        "monte-carlo" if proposal.crude else "importance-sampling",
        spread,
        drawn + 1,
        remark,
    )

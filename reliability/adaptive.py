"""The default method for one limit state, of which nothing is known beforehand.

It searches for failures, fits a sampling density to them, and estimates the probability from fresh
draws of that density. The estimate is importance sampling (Hydra-Ring scientific documentation
(2013), §2.3.4), which has no bias whatever the density. But its standard error is true only if the
draws reach every region of failure. So a failure that the density does not explain extends it, and
what stays unexplained counts in the error.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri

from .arrays import Bools, Floats, Ints, dot, length, unit
from .failure_search import Failures, ZOfPoints, find_failures, settle
from .form import form
from .normal import beta_within
from .normal_mixture import Component, NormalMixture, clustered
from .options import Options
from .plane import Plane
from .problem import Problems
from .refined import refine

_SCAN = 2**16  # Draws. They hit a region that has 10⁻⁴ of the scanned space six times.
# Beyond this the square of a weight underflows, and `refine`, which works in logarithms, is used.
_LARGEST_BETA = 25.0
_MOST_BRANCHES = 200  # Each costs a descent of thousands of runs.
_MOST_DRAWS = 2_000_000  # Of the estimate: seconds, for a formula of a hundred variables.
_VALUES_AT_ONCE = 2_000_000  # Keeps memory flat.
_TRIAL = 4096  # The least draws from which a density is fitted, and the first of the estimate.
_ENOUGH_FAILURES = 200  # Of equal weight. With fewer, neither a fit nor a variance is reliable.
_WALKERS = 256
_FORM_STARTS, _FORM_STEPS = 48, 12  # A smooth branch needs fewer steps; a rough one has walkers.
_MOST_CLUSTERS = 8  # For each round.
_MOST_ROUNDS = 12
# With a perfect density every weight equals P. Behind a plane they reach 20 P, even at β = 9.
_HEAVY = 50.0  # So a failure that weighs this many times P is not explained.
_SAME_POINT = 0.7  # Design points nearer to each other than this can share their draws.
_NEAR_PLANE = 1.0  # A failure at most this far in front of a plane takes that plane's α.


def adaptive_sampling(problems: Problems, row: int, options: Options, first: Plane) -> Plane | None:
    """The plane of one problem, or None if Z was never seen to change sign.

    `first` is what FORM found, which may be wrong or unconverged.
    """
    rare = _RareOutcome(problems, row)
    generator, effort = problems.generator(row, 5), min((options.draws or _SCAN) / _SCAN, 1.0)
    followed = rare.problems.branches[:_MOST_BRANCHES]
    branches = [rare.signed(replace(rare.problems, limit_state=each)) for each in followed]
    failures = find_failures(rare.z, branches, rare.size, int(effort * _SCAN), generator)
    planes = _Planes(np.empty(0), np.empty((0, rare.size)))
    if first.converged:
        planes = _Planes(rare.sign * first.beta[None], rare.sign * first.alpha[None])
    if not len(failures.u) and (planes.beta > _LARGEST_BETA).any():
        return refine(rare.problems.continued(), first[None], options.error_or(), thorough=True)[0]
    guide = _learn(rare, failures, planes, effort, generator)
    if guide is None:
        return None
    plane = _estimate(rare, guide, options, generator)
    remarks = [str(plane.remark)]
    if effort < 1:
        remarks.append(f"The scan for hidden failures had {options.draws} of its {_SCAN} draws.")
    if len(problems.branches) > _MOST_BRANCHES:
        remarks.append(f"Of Z's branches only the first {_MOST_BRANCHES} were followed one by one.")
    return replace(plane, remark=np.array(" ".join(remarks).strip(), dtype=object))


class _RareOutcome:
    """One problem, with Z turned so that Z < 0 is the rarer of failure and survival.

    In this module that outcome is called failure.
    """

    def __init__(self, problems: Problems, row: int) -> None:
        self.problems = problems.only(np.array([row]))
        self.size, self.evaluations = len(problems.variables), 0
        self.sign = -1.0 if problems.mostly_fails(row) else 1.0
        self._z = self.signed(self.problems)

    def signed(self, problems: Problems) -> ZOfPoints:
        """The turned Z of a batch of one. Z = 0 is survival, whichever way it is turned."""
        continued = problems.continued()
        return lambda u: self.sign * (continued.z_of_one(u, 0) + np.finfo(float).tiny)

    def z(self, u: Floats) -> Floats:
        self.evaluations += len(u)
        return self._z(u)

    def design_points(self, starts: Floats) -> "_Planes":
        """The planes that FORM reaches from these points."""
        found = form(self.problems.only(np.zeros(len(starts), dtype=int)), starts, _FORM_STEPS)
        self.evaluations += int(found.evaluations.sum())
        found = found[found.converged & (self.sign * found.beta > 0)]
        return _Planes(self.sign * found.beta, self.sign * found.alpha)


@dataclass(frozen=True)
class _Planes:
    """The design points that are known, as β (planes) and α (planes, variables)."""

    beta: Floats
    alpha: Floats

    @property
    def points(self) -> Floats:
        """The likeliest point behind each plane."""
        return -self.alpha * np.maximum(self.beta, 0.0)[:, None]

    def z(self, u: Floats) -> Floats:
        """How far each point lies in front of each plane, with shape (points, planes)."""
        return self.beta + u @ self.alpha.T

    def joined(self, other: "_Planes") -> "_Planes":
        """These planes, followed by those of the others that are new."""
        both = _Planes(np.append(self.beta, other.beta), np.vstack([self.alpha, other.alpha]))
        points, kept = both.points, list(range(len(self.beta)))
        for index in range(len(self.beta), len(points)):
            if (length(points[kept] - points[index]) > _SAME_POINT).all():
                kept.append(index)
        return _Planes(both.beta[kept], both.alpha[kept])


@dataclass(frozen=True)
class _Guide:
    """The density to draw from, the design points, and likely failures that it must reach."""

    density: NormalMixture
    planes: _Planes
    witnesses: Floats
    smooth: bool = True  # Whether FORM has so far led to something new each time.


def _learn(
    rare: _RareOutcome,
    failures: Failures,
    planes: _Planes,
    effort: float,
    generator: np.random.Generator,
) -> _Guide | None:
    """Fit and extend a density until two rounds in a row meet no failure that it cannot explain."""
    # A typical draw of the background lies as far out as a typical failure.
    background = Component.at(np.zeros(rare.size), np.sqrt(1 + failures.beta**2 / rare.size))
    density = NormalMixture(background).extended([Component.at(each) for each in planes.points])
    guide = _Guide(density, planes, np.empty((0, rare.size)))
    walkers = max(int(effort * _WALKERS), 16)  # Fewer could not outline a region.
    waiting, quiet_rounds, seen = np.ones(len(failures.u), dtype=bool), 0, len(failures.u) > 0
    for _ in range(_MOST_ROUNDS):
        u, weights, probability = _trial(rare, guide.density, effort, generator)
        if not (seen := seen or len(u) > 0):
            return None
        density = guide.density.refitted(u, weights)
        heavy = _HEAVY * probability

        stray = waiting & (density.weights_by_place(failures.u) > heavy)
        followed = _fair_pick(stray, failures.search, walkers, generator)
        waiting[followed] = False
        settled = [settle(rare.z, failures.u[followed], generator)] if followed.size else []
        witnesses = np.vstack([guide.witnesses, *settled, u[density.weights(u) > heavy]])
        # All that lies beyond such a radius adds nothing, explained or not.
        witnesses = witnesses[chdtrc(rare.size, dot(witnesses, witnesses)) > 1e-4 * probability]
        guide = replace(guide, density=density, witnesses=witnesses)

        # Any density has somewhat heavy points in its fringe. They count in the standard error,
        # and unless they carry the estimate, the draws that this takes cost less than a round.
        heavy_on_the_whole = weights @ weights >= heavy * weights.sum()
        if (density.weights(witnesses) > (heavy if heavy_on_the_whole else 10 * heavy)).any():
            guide, quiet_rounds = _extended(rare, guide, heavy, walkers, generator), 0
        elif (quiet_rounds := quiet_rounds + 1) == 2:
            break
    return guide


def _trial(
    rare: _RareOutcome, density: NormalMixture, effort: float, generator: np.random.Generator
) -> tuple[Floats, Floats, float]:
    """The failures among draws to learn from, their weights, and the probability that they give."""
    # Each component needs failures of its own, and more of them with more variables.
    enough = effort * (_ENOUGH_FAILURES + 10 * rare.size) * np.sqrt(len(density.components) + 1)
    count = max(int(effort * _TRIAL), _ENOUGH_FAILURES)
    u, weights, drawn = np.empty((0, rare.size)), np.empty(0), 0
    while _effective(weights) < enough and drawn < 8 * count:
        new = density.draw(generator, count)
        new = new[rare.z(new) < 0]
        u, weights = np.vstack([u, new]), np.append(weights, density.weights(new))
        drawn += count
    return u, weights, float(weights.sum() / drawn)


def _effective(weights: Floats) -> float:
    """The number of equal weights that would give as precise a sum."""
    if not weights.any():
        return 0.0
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled @ scaled))


def _fair_pick(among: Bools, search: Ints, count: int, generator: np.random.Generator) -> Ints:
    """The numbers of `count` failures, taken from the searches in turn so that none is drowned."""
    shuffled = generator.permutation(np.flatnonzero(among))
    grouped = shuffled[np.argsort(search[shuffled], kind="stable")]
    turn = np.arange(len(grouped)) - np.searchsorted(search[grouped], search[grouped])
    return grouped[np.argsort(turn, kind="stable")[:count]]


def _extended(
    rare: _RareOutcome, guide: _Guide, heavy: float, walkers: int, generator: np.random.Generator
) -> _Guide:
    """Add components for the unexplained witnesses, on design points where those will do."""
    stray = generator.permutation(guide.witnesses[guide.density.weights(guide.witnesses) > heavy])
    planes = guide.planes
    if guide.smooth:
        planes = planes.joined(rare.design_points(stray[: min(_FORM_STARTS, walkers // 4)]))
    new_points = planes.points[len(guide.planes.beta) :]
    density = guide.density.extended([Component.at(each) for each in new_points])

    stray = stray[density.weights(stray) > heavy]
    if len(stray):
        # A component fitted to the witnesses themselves would explain them, and nothing else.
        offspring = settle(rare.z, np.resize(stray, (2 * walkers, rare.size)), generator)
        # A cluster's mean is mostly noise unless it has more points than variables.
        clusters = int(np.clip(walkers // rare.size, 1, min(_MOST_CLUSTERS, len(stray))))
        density = density.extended(clustered(offspring, clusters, generator))
    return _Guide(density, planes, guide.witnesses, smooth=len(new_points) > 0)


def _estimate(
    rare: _RareOutcome, guide: _Guide, options: Options, generator: np.random.Generator
) -> Plane:
    """Draw until β has the standard error asked for, or flag it."""
    most, planes = options.draws or _MOST_DRAWS, guide.planes
    heaviest = guide.density.weights(guide.witnesses).max(initial=0.0)
    sums, pull = _Sums(float(ndtr(-planes.beta).sum())), np.zeros(rare.size)
    while True:
        count = min(max(sums.drawn // 2, _TRIAL), _VALUES_AT_ONCE // rare.size, most - sums.drawn)
        u = guide.density.draw(generator, count)
        fails, weights = rare.z(u) < 0, guide.density.weights(u)
        sums.add(weights * fails, weights * (planes.z(u) < 0).sum(axis=1))
        pull += weights[fails] @ _directions(u[fails], planes)
        heaviest = max(heaviest, weights[fails].max(initial=0.0))

        probability, spread = sums.estimate()
        # A region of such weights may have had no draw yet, so allow for two that it is owed.
        spread = float(np.hypot(spread, 2 * heaviest / sums.drawn))
        converged = beta_within(probability, spread, options.error_or())
        if converged or sums.drawn >= most:
            break

    remark = f"{sums.drawn} draws left β less sure than {options.error_or():g}. Allow more draws."
    probability = min(probability or spread, 1 - 1 / (sums.drawn + 1))
    return Plane.of(
        rare.problems.variables,
        -rare.sign * ndtri(probability),
        -rare.sign * _mean_direction(pull / max(sums.failing, 1e-300), guide),
        converged,
        "refined",
        spread,
        rare.evaluations,
        "" if converged else remark,
    )


@dataclass
class _Sums:
    """Running sums of the weights of the draws that fail, and of those behind the planes.

    The probability behind the planes is `known`. Where they are nearly right, only their difference
    from Z need be left to chance.
    """

    known: float
    drawn: int = 0
    failing: float = 0.0
    failing_squared: float = 0.0
    behind: float = 0.0
    difference_squared: float = 0.0

    def add(self, failing: Floats, behind: Floats) -> None:
        self.drawn += len(failing)
        self.failing += float(failing.sum())
        self.failing_squared += float(failing @ failing)
        self.behind += float(behind.sum())
        self.difference_squared += float((failing - behind) @ (failing - behind))

    def estimate(self) -> tuple[float, float]:
        """The probability, and its standard error."""
        plain, behind = self.failing / self.drawn, self.behind / self.drawn
        variance = max(self.failing_squared / self.drawn - plain**2, 0.0)
        residual = max(self.difference_squared / self.drawn - (plain - behind) ** 2, 0.0)
        # The density was fitted to the failures, and need not reach all that is behind a plane.
        reached = abs(behind - self.known) < 4 * np.sqrt(variance / self.drawn)
        if reached and residual < variance / 2:
            return max(self.known + plain - behind, 0.0), np.sqrt(residual / self.drawn)
        return plain, np.sqrt(variance / self.drawn)


def _directions(u: Floats, planes: _Planes) -> Floats:
    """For each failure, the direction of its design point if it has one, or else its own.

    A design point is free of the noise of the draws, and gives an idle variable an α of exactly 0.
    """
    if not len(planes.beta):
        return unit(u)
    z = planes.z(u)
    near = z.min(axis=1, keepdims=True) < _NEAR_PLANE
    return np.where(near, -planes.alpha[z.argmin(axis=1)], unit(u))


def _mean_direction(mean: Floats, guide: _Guide) -> Floats:
    """The mean direction as a unit vector. Where opposite sides cancel, one stands for all."""
    if length(mean) > 0.1 or not len(guide.planes.beta):  # Less is mostly noise.
        return unit(mean)
    return -guide.planes.alpha[guide.planes.beta.argmin()]

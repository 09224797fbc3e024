"""Fault trees over the planes of a system, whose rows are the tree's events by number."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod

import numpy as np
from scipy import sparse

from ..reliability.arrays import Floats
from ..reliability.normal import log_sum
from ..reliability.plane import Plane
from .conditional import BETA_LIMIT
from .equivalent_planes import merge_by_variable
from .estimate import Estimate, Round, estimate
from .exact import sample_series
from .intersection import Intersection
from .system import System

_MOST_CUT_SETS = 2000
_DRAWS = 1000


@dataclass(frozen=True)
class Tree:
    """A parallel system fails when all of its branches do, and a series system when any does."""

    parallel: bool
    branches: tuple["Tree | int", ...]

    @property
    def flat(self) -> bool:
        """Whether all its branches are events."""
        return all(isinstance(each, int) for each in self.branches)

    def events(self) -> list[int]:
        """Each as often as it occurs."""
        return [
            e
            for each in self.branches
            for e in ([each] if isinstance(each, int) else each.events())
        ]

    def cut_sets(self) -> list[tuple[int, ...]]:
        """The smallest sets of events that make it fail. Raises `ValueError` if too many."""
        below = [[(each,)] if isinstance(each, int) else each.cut_sets() for each in self.branches]
        if self.parallel and prod(map(len, below)) > _MOST_CUT_SETS:
            raise ValueError(f"the tree can fail in more than {_MOST_CUT_SETS} ways. Simplify it.")
        joined = (
            (sum(each, ()) for each in product(*below))
            if self.parallel
            else (s for b in below for s in b)
        )
        sets = sorted(
            {frozenset(each) for each in joined}, key=lambda each: (len(each), sorted(each))
        )
        return [
            tuple(sorted(each))
            for each in sets
            if len(each) == 1 or not any(s < each for s in sets)
        ]


def equivalent_planes(system: System, tree: Tree) -> Plane:
    """Merge from the leaves up. A tree that has an event twice is first reduced to its cut sets."""
    if len(set(events := tree.events())) < len(events):
        tree = Tree(False, tuple(Tree(True, each) for each in tree.cut_sets()))
    elif tree.flat and not tree.parallel:
        return _in_series(system)
    return _merged(system, tree).equivalent_plane()


def _in_series(system: System) -> Plane:
    """As the source does it: a merged plane has the variables' own autocorrelation again, (2.131).

    That errs on the safe side. Keeping track of the parts, as `System.merged` does, is the same
    where every autocorrelation is 0 or 1, and can be a fifth too low where they lie between.
    """
    between = np.array([variable.between_sections for variable in system.variables])
    if np.isin(between, (0, 1)).all():
        return system.equivalent_plane()
    beta, alpha = merge_by_variable(system.beta, system.alpha(), between)
    return Plane.of(system.variables, beta, alpha, system.converged.all(), "equivalent-planes")


def _merged(system: System, tree: Tree) -> System:
    if tree.flat:
        return system.merged([tree.events()], tree.parallel)
    parts = [_merged(system, Tree(False, (b,)) if isinstance(b, int) else b) for b in tree.branches]
    branches = replace(
        system,
        beta=np.concatenate([each.beta for each in parts]),
        loadings=sparse.csr_array(sparse.vstack([each.loadings for each in parts])),
        converged=np.concatenate([each.converged for each in parts]),
    )
    return branches.merged([range(len(parts))], tree.parallel)


def sample_tree(system: System, tree: Tree, seed: int) -> Estimate:
    """Without bias: draw a cut set, draw u in it, and divide by the cut sets that fail."""
    cut_sets = tree.cut_sets()
    if len(cut_sets) == len(system.beta) and all(len(each) == 1 for each in cut_sets):
        return sample_series(system, seed)
    beta, loadings = np.clip(system.beta, -BETA_LIMIT, BETA_LIMIT), system.loadings.toarray()
    members = np.zeros((len(cut_sets), len(beta)))
    for index, each in enumerate(cut_sets):
        members[index, list(each)] = 1.0

    def parts_of(u: Floats) -> Floats:
        failing = (beta + u @ loadings.T < 1e-9) @ members.T == members.sum(axis=1)
        count = np.maximum(failing.sum(axis=1, keepdims=True), 1)
        return failing @ (members / members.sum(axis=1, keepdims=True)) / count**2

    events = [Intersection(beta[list(each)], loadings[list(each)]) for each in cut_sets]
    return _sum_over(system, events, parts_of, seed, "exact")


def multivariate_normal(system: System, tree: Tree, seed: int) -> Estimate:
    """The first-order system method: 1 − Φ_m(β, R) in series, or Φ_m(−β, R) in parallel.

    Source: Meinen and Steenbergen, §2.1.3, (5). In series it is summed as P(plane j is the first
    that fails), which keeps the digits that a difference from 1 would lose.
    """
    if not tree.flat or len(system.beta) > 100:
        raise ValueError(
            "this method takes one series or parallel system of up to 100 planes. Use exact."
        )
    order = np.argsort(system.beta, kind="stable")
    beta, loadings = np.clip(system.beta, -BETA_LIMIT, BETA_LIMIT), system.loadings.toarray()
    sides = (
        [np.ones(len(beta))] if tree.parallel else [np.r_[-np.ones(j), 1] for j in range(len(beta))]
    )
    events = [
        Intersection(s * beta[order[: len(s)]], s[:, None] * loadings[order[: len(s)]])
        for s in sides
    ]

    def parts_of(u: Floats) -> Floats:
        failing = beta + u @ loadings.T < 1e-9
        return failing / np.maximum(failing.sum(axis=1, keepdims=True), 1)

    return _sum_over(system, events, parts_of, seed, "multivariate-normal")


def _sum_over(
    system: System,
    events: Sequence[Intersection],
    parts_of: Callable[[Floats], Floats],
    seed: int,
    method: str,
) -> Estimate:
    """Σ over the events of E[Σ parts; event]. A trial decides how many draws each of them gets."""
    generator = np.random.default_rng(seed)
    log_each = np.array([log_sum(each.draw(generator, _DRAWS)[1]) for each in events]) - np.log(
        _DRAWS
    )
    log_scale = max(float(log_sum(log_each)), -700.0)
    counts = np.ceil(_DRAWS * np.exp(log_each - log_scale)).astype(int) + 1

    def one_round() -> Round:
        drawn = [each.draw(generator, count) for each, count in zip(events, counts, strict=True)]
        u, log_weights = (np.concatenate(part) for part in zip(*drawn, strict=True))
        parts = parts_of(u) * (np.exp(log_weights - log_scale) / np.repeat(counts, counts))[:, None]
        return Round(parts.sum(), parts.sum(axis=1) @ u, parts.sum(axis=0))

    return estimate(system, one_round, log_scale, 0.004, 60_000 // (len(events) + 30), method)

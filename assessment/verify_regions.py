"""The correlation between regions, for `verify`. It follows "Regions" in docs/model.md.

Loads that are drawn equally often are jointly normal, and form a group. Loads that are not have a
tie: the one that lasts longer is correlated with the highest u that the other takes meanwhile.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..reliability.arrays import Floats
from .verify_spots import Sources


class Load(NamedTuple):
    """The standard normal of a load, and how often it is drawn in a year."""

    name: str
    draws: int


class Tie(NamedTuple):
    """A load that has its values, another that is to follow it, and their correlation."""

    leading: Load
    following: Load
    rho: float


class Regions:
    """The loads that some cases read, case by case, and the correlations between their names.

    A year is built outwards from the loads of one case, so each other load must be reached in one
    way only. `left_out` has the pairs that would add a second way, which are the weakest.
    """

    def __init__(
        self, read: Sequence[Collection[Load]], correlations: Mapping[tuple[str, str], float]
    ) -> None:
        loads = sorted({load for own in read for load in own})
        pairs = [Tie(a, b, _correlation(a, b, correlations)) for a, b in combinations(loads, 2)]
        pairs = [each for each in pairs if each.rho]
        # Groups come first, and then the strongest ties.
        pairs.sort(key=lambda each: (each.leading.draws != each.following.draws, -abs(each.rho)))
        self.group = {load: frozenset([load]) for load in loads}
        self.pairs: dict[tuple[Load, Load], float] = {}
        self.ties: list[Tie] = []
        self.left_out: list[Tie] = []
        reached = dict(self.group)
        for pair in pairs:
            first, second, rho = pair
            if first.draws == second.draws and not _joins(read, {first}, {second}):
                self.pairs[first, second] = self.pairs[second, first] = rho
                _merge(self.group, first, second)
            elif second not in reached[first] and not _joins(read, reached[first], reached[second]):
                self.ties += [pair, Tie(second, first, rho)]
            else:
                self.left_out.append(pair)
                continue
            _merge(reached, first, second)

    def sources(self, load: Load) -> Sources:
        """Its row in the square root of its group's correlation matrix."""
        group = sorted(self.group[load])
        matrix = [[self.pairs.get((a, b), float(a == b)) for b in group] for a in group]
        values, vectors = np.linalg.eigh(matrix)
        row = vectors[group.index(load)] * np.sqrt(np.maximum(values, 0.0))
        return dict(zip(group, (row / np.linalg.norm(row)).tolist(), strict=True))

    def outwards(self, known: Collection[Load]) -> Iterator[Tie]:
        """Each tie once, in an order that starts from the known loads and never returns to them."""
        settled = {each for load in known for each in self.group[load]}
        while waiting := [tie for tie in self.ties if tie.following not in settled]:
            tie = next((each for each in waiting if each.leading in settled), waiting[0])
            settled |= self.group[tie.leading] | self.group[tie.following]
            yield tie


def tied(leading: Floats, following: Floats, rho: float) -> Floats:
    """The following load once it is tied to the leading one. Both have the shape (years, draws).

    It must come as independent standard normals, and is that afterwards too.
    """
    rest = math.sqrt(1 - rho**2)
    if leading.shape[1] > following.shape[1]:
        return rho * _highest(leading, following.shape[1])[0] + rest * following
    highest, span = _highest(following, leading.shape[1])
    wanted = rho * leading + rest * highest
    # Φ(u)/Φ(highest u) is independent of the highest, so all Φ(u) of a span may be scaled alike.
    log_scale = (log_ndtr(wanted) - log_ndtr(highest)) / np.bincount(span)
    return ndtri_exp(np.minimum(log_ndtr(following) + log_scale[:, span], -np.finfo(float).tiny))


def _highest(u: Floats, spans: int) -> tuple[Floats, np.ndarray]:
    """The highest u in each span of a year, as a standard normal; and the span of each draw."""
    span = np.arange(u.shape[1]) * spans // u.shape[1]
    highest = np.maximum.reduceat(u, span.searchsorted(np.arange(spans)), axis=1)
    return ndtri_exp(np.bincount(span) * log_ndtr(highest)), span


def _correlation(first: Load, second: Load, given: Mapping[tuple[str, str], float]) -> float:
    if first.name == second.name:
        return 1.0
    return given.get((first.name, second.name)) or given.get((second.name, first.name), 0.0)


def _joins(
    read: Sequence[Collection[Load]], first: Collection[Load], second: Collection[Load]
) -> bool:
    """Whether one case reads loads of both sets."""
    return any(set(own) & set(first) and set(own) & set(second) for own in read)


def _merge(sets: dict[Load, frozenset[Load]], first: Load, second: Load) -> None:
    both = sets[first] | sets[second]
    sets.update(dict.fromkeys(both, both))

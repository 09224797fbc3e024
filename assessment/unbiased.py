"""For `form`: the union of a ring's planes without bias, and what would lower that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky

from ..combine.regions import Correlations, in_independent_parts
from ..combine.strengthening import Advice, Failures, smallest_set
from ..combine.system import Place, System
from ..combine.union import Union, split_columns
from ..reliability.arrays import Bools, Floats, Ints
from .stretches import Stretch, by_direction
from .verdict import Norms

_ERROR = 0.01  # Relative. The steps before it are no more accurate.
_LEAST_ROUNDS, _MOST_ROUNDS = 30, 5000
_FOR_PARTS = 1200  # Pairs of draws, which give the probability to about 3%.
_VALUES_KEPT = 2_000_000  # A small ring keeps more, of the rounds that it draws in any case.
_LEFT_OUT = 1e-3  # Of the weakest section's probability: all that is not sampled, together.


@dataclass(frozen=True)
class Unbiased:
    """The union of a ring's planes. Its error is that of this sampling alone."""

    probability: float
    standard_error: float
    advice: Advice


@dataclass(frozen=True)
class Layers:
    """Of a ring: their stretches, places and system, and the number of each one's section."""

    stretches: Sequence[Stretch]
    places: Sequence[Place]
    system: System
    owners: Ints


def without_bias(
    layers: Layers, sections: Floats, correlations: Correlations, norms: Norms | None, seed: int
) -> Unbiased:
    """`sections` has the probability of each."""
    each = np.array([float(stretch.plane.probability) for stretch in layers.stretches])
    if (weakest := float(each.max())) in (0.0, 1.0):
        return Unbiased(weakest, 0.0, Advice(np.full(len(sections), np.nan)))
    ring = _Ring(
        layers, each, min(weakest, norms.signal_value if norms else 1.0), correlations, seed
    )
    (union, owners), rounds = ring.union(np.ones(len(sections), dtype=bool)), []
    failures = ring.failures(union, owners, rounds, _LEAST_ROUNDS)
    while len(rounds) < _LEAST_ROUNDS or (
        _error(rounds) > _ERROR * np.mean(rounds) and len(rounds) < _MOST_ROUNDS
    ):
        rounds.append(float(union.one_round().failing.sum()) * math.exp(union.log_total))
    # Chance can take the estimate past bounds that the truth cannot cross.
    probability = min(max(float(np.mean(rounds)), weakest), float(each.sum()), 1.0)
    if not (target := norms and norms.missed_by(probability)):
        return Unbiased(probability, _error(rounds), Advice(failures.gains()))
    chosen, left = smallest_set(
        sections,
        target,
        failures.scaled(probability),
        lambda e: ring.failures(*ring.union(e), []),
    )
    advice = Advice(failures.gains(), target, chosen.tolist(), left)
    return Unbiased(probability, _error(rounds), advice)


def _error(rounds: Sequence[float]) -> float:
    scale = max(max(rounds), 1e-300)  # Their squares could underflow.
    return scale * float(np.std(np.divide(rounds, scale), ddof=1)) / math.sqrt(len(rounds))


class _Ring:
    """A plane for each layer and wind that matter: the layer's lasting part, and a storm."""

    def __init__(
        self, layers: Layers, each: Floats, least: float, correlations: Correlations, seed: int
    ) -> None:
        self.layers, self.each, self.seed = layers, each, seed
        rows = _mattering(each, least)
        stretches, sectors = (
            [layers.stretches[row] for row in rows],
            _common_sectors(layers.stretches),
        )
        found = by_direction(stretches, sectors)
        self.layer_of = rows[[at for at, _, _ in found]]
        places = [replace(layers.places[rows[at]], storm=wind) for at, wind, _ in found]
        storms = System.of(in_independent_parts([e[2] for e in found], correlations), places)
        system = layers.system
        lasting = np.array([variable.lasting for variable in system.variables])
        self.lasting = sparse.csr_array(system.loadings[:, lasting[system.variable_of_column]])
        size = np.sqrt(np.maximum(1 - self.lasting.power(2).sum(axis=1), 0.0))[self.layer_of]
        self.beta, self.storms = storms.beta, sparse.csr_array(storms.loadings * size[:, None])

    def union(self, kept: Bools) -> tuple[Union, Ints]:
        """Of some sections, with the section of each plane."""
        each = (
            self.each * kept[self.layers.owners] * np.isin(np.arange(len(self.each)), self.layer_of)
        )
        rows = _mattering(each, float(each.max()))
        rows = rows[np.argsort(-each[rows], kind="stable")]
        planes = np.flatnonzero(np.isin(self.layer_of, rows))
        # One u for each layer, in place of the thousands that its variables take along the ring.
        covariance = (self.lasting[rows] @ self.lasting[rows].T).toarray()
        factor = cholesky(covariance + 1e-9 * np.eye(len(rows)), lower=True, check_finite=False)
        column = np.argsort(rows)[np.searchsorted(np.sort(rows), self.layer_of[planes])]
        of_layer = sparse.csr_array((np.ones(len(planes)), (np.arange(len(planes)), column)))
        _, storms, own = split_columns(self.storms[planes])
        shared = sparse.csr_array(sparse.hstack([of_layer, storms]))
        owners = self.layers.owners[self.layer_of[planes]]
        return Union(self.beta[planes], shared, own, self.seed, factor), owners

    def failures(
        self, union: Union, owners: Ints, rounds: list[float], wanted: int = 0
    ) -> Failures:
        """By section. The probability that each round gives is added to `rounds`."""
        shape = self.layers.owners.max() + 1, len(owners)
        of_section = sparse.csr_array(
            (np.ones(len(owners)), (owners, np.arange(len(owners)))), shape
        )
        count, scale = math.ceil(_FOR_PARTS / union.count), math.exp(union.log_total)
        count = max(count, min(wanted, _VALUES_KEPT // (2 * union.count * shape[0])))
        weights, log_safe = [], []
        for drawn in (union.one_round() for _ in range(count)):
            rounds.append(float(drawn.failing.sum()) * scale)
            weights.append(drawn.weights * scale / count)
            log_safe.append((of_section @ drawn.log_safe.T).T)
        return Failures(np.concatenate(weights), np.vstack(log_safe))


def _mattering(each: Floats, least: float) -> Ints:
    order = np.argsort(each, kind="stable")
    return np.sort(order[np.cumsum(each[order]) > _LEFT_OUT * least])


def _common_sectors(stretches: Sequence[Stretch]) -> list[float]:
    """The coarsest wind rose of a ring's regions, in which they can share their storms.

    It starts with the direction of the most failures, which a region without wind is given.
    """
    windy = [each for each in stretches if len(each.years[0].shares) > 1] or stretches
    sectors = min((each.governing.case.model.occurring for each in windy), key=len)
    weakest = max(windy, key=lambda each: float(each.plane.probability))
    worst = weakest.governing.case.units[int(weakest.direction_shares.argmax())].direction
    return sorted(sectors, key=lambda each: abs((each - worst + 180) % 360 - 180))

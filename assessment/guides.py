"""What the planes of a case tell the sampling of its base period: where to look, and what first."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..combine.conditional import given_factor
from ..loadmodels.barriers import BARRIER_LUCK
from ..reliability.arrays import Floats, Ints, dot, length, unit
from ..reliability.leaders import Order
from ..reliability.maxima import Blocks, block_phases
from ..reliability.mixture import Mixture
from ..reliability.normal import log_cdf, log_density, log_of, log_sum, shares_of
from .blocks import CaseBlocks, drivers_of
from .solve import UnitResult, planes_of
from .units import Case

_FACTORS = np.linspace(-3.0, 10.0, 27)
_FAR = 40.0  # In place of an infinite β.


@dataclass(frozen=True)
class Guide:
    """`expected` is roughly the probability of the period."""

    mixture: Mixture
    order: Order
    expected: float


def guides_of(
    cases: Sequence[Case], solved: Mapping[str, UnitResult], batch: CaseBlocks
) -> Iterator[Guide]:
    """For cases of one signature."""
    first, blocks = cases[0], batch.of(0)
    units, count = first.units[: len(blocks.chances)], blocks.count
    column = {each.name: index for index, each in enumerate(blocks.variables)}
    lasting, parts = np.array([e.lasting for e in blocks.variables]), first.units[0].phase_parts
    # The shape is (cases, directions, phases, situations). What a direction lacks has no weight.
    shape = len(cases), len(units), len(parts), max(len(e.loads.barrier.situations) for e in units)
    beta, alpha = np.full(shape, _FAR), np.zeros((*shape, len(column)))
    weights = np.zeros((len(units), 1, shape[3]))
    for number, each in enumerate(units):
        planes = planes_of(each, [solved[case.units[number].key] for case in cases])
        own, size = [column[v.name] for v in planes.variables], planes.beta.shape[2]
        beta[:, number, :, :size] = np.clip(np.nan_to_num(planes.beta), -_FAR, _FAR)
        alpha[:, number, :, :size][..., own] = np.nan_to_num(planes.alpha)
        weights[number, 0, :size] = [
            situation.weight for situation in each.loads.barrier.situations
        ]

    middles = np.cumsum(parts) - parts / 2
    kinds = np.searchsorted(np.cumsum(parts)[:-1], block_phases(math.ceil(count)))
    tries = max(count, 1.0) * blocks.chances[:, None, None] * parts[:, None]
    category = np.broadcast_to(np.arange(len(units))[:, None, None], shape[1:]).ravel()
    drivers = np.append(drivers_of(batch.winds(0), blocks), False)
    for row in range(len(cases)):
        u, log_parts = _design_points(beta[row], alpha[row], lasting, weights, count)
        log_parts += log_of(tries)
        if BARRIER_LUCK.name in column:
            u[..., column[BARRIER_LUCK.name]] = -ndtri(np.maximum(weights, 1e-12) / 2)
        when = np.broadcast_to(-ndtri(middles)[:, None, None], (*shape[1:], 1))
        points = np.concatenate([u, when], axis=-1).reshape(len(category), -1)
        chosen = np.exp(0.7 * (log_parts - log_parts.max())).ravel()
        mean = (shares_of(log_parts.ravel())[:, None] * points).sum(axis=0)
        # The planes may have found the storm and missed the flood, or the other way round.
        middle = np.where(drivers, 0.5 * mean + 0.8, 0.8 * mean)
        wide = Mixture(np.ones(1), middle[None], 1.15 + 0.85 * drivers[None], blocks.chances[None])
        margins = beta[row] + dot(alpha[row], mean[:-1] * lasting)
        yield Guide(
            Mixture.round(points, category, chosen, wide),
            _order(margins, alpha[row], log_parts, kinds, blocks),
            float(np.exp(log_sum(log_parts.ravel()))),
        )


def _design_points(
    beta: Floats, alpha: Floats, lasting: Floats, weights: Floats, count: float
) -> tuple[Floats, Floats]:
    """Each plane's design point for the period, and ln of its probability in one block."""
    common, own = alpha * lasting, alpha * np.logical_not(lasting)
    given = given_factor(beta[..., None], length(common)[..., None], _FACTORS)
    log_p = log_cdf(-given) + log_of(weights)[..., None]
    # Once failures are expected within the period, a worse period adds no more.
    log_counted = log_density(_FACTORS) + log_p - np.log1p((count - 1) / 4 * np.exp(log_p))
    best = log_counted.argmax(axis=-1)[..., None]
    # The block that leads its period is a storm of some size, even if any would do.
    least = -ndtri(1 / (2 + count / 4))
    storm = np.clip(np.take_along_axis(given, best, axis=-1), least, 10.0)
    u = -(unit(common) * _FACTORS[best] + unit(own) * storm)
    return u, log_sum(log_counted) + math.log(_FACTORS[1] - _FACTORS[0])


def _order(margins: Floats, alpha: Floats, log_parts: Floats, kinds: Ints, blocks: Blocks) -> Order:
    """By how far a block lies behind the planes that govern its direction."""
    governing = np.arange(len(margins)), slice(None), log_parts.max(axis=1).argmax(axis=1)
    fast = np.array([not each.lasting for each in blocks.variables])
    return Order.of(-margins[governing], -alpha[governing][:, 0] * fast, kinds, blocks)

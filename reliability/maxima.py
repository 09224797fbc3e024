"""The highest value in a period of time blocks, by importance sampling. It uses no plane.

Lasting variables are drawn once for a period, and the others in each block. Given the first, the
blocks are independent: P(the period passes a level) = 1 − Π (1 − p_j), which is (2.198) of the
Hydra-Ring scientific documentation (2013). Each p_j is estimated without bias from one ordinary and
one severe block, and so is the product. The ordinary block is what lets a flood count once, however
many blocks it lasts; the severe one finds the storms.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cache
from typing import Any

import numpy as np
from scipy.special import expit, ndtri

from .arrays import Floats, Ints
from .plane import Variable
from .tilts import Tilt

GROUPS = 8  # Runs of Sobol points, each evenly spread by itself. Their scatter is the error.
_MOST_POINTS = 2**17  # In one round, which keeps memory flat.


@dataclass(frozen=True)
class Blocks:
    """A period of `count` blocks, each of which has a category, such as its wind direction.

    `value` takes a category, u of shape (points, variables), and each point's phase: the part of
    the period that comes before it, when the blocks are counted from the peak outwards.
    """

    variables: tuple[Variable, ...]
    chances: Floats
    count: float
    value: Callable[[int, Floats, Floats], Floats]

    def draws_for(self, points: int) -> int:
        """The number of periods, a power of 2, that takes about so many evaluations."""
        each = 1 if self.count == 1 else 2 * math.ceil(self.count)
        return max(2 ** round(math.log2(min(points, _MOST_POINTS) / each)), 4 * GROUPS)


@dataclass(frozen=True)
class Maxima:
    """Weighted blocks. The masses of those above a level add up to the chance of passing it."""

    value: Floats
    mass: Floats
    u: Floats
    category: Ints
    phase: Floats
    group: Ints

    def where(self, kept: Ints) -> "Maxima":
        return Maxima(*(getattr(self, each.name)[kept] for each in fields(self)))

    def passing(self, level: float) -> tuple[float, float]:
        """The probability that the period passes a level, and its standard error."""
        above = self.value > level
        each = GROUPS * np.bincount(self.group[above], self.mass[above], GROUPS)
        return float(each.mean()), float(each.std(ddof=1) / math.sqrt(GROUPS))

    def levels(self, probabilities: Floats) -> Floats:
        """The levels that are passed with these probabilities; NaN where none is that likely."""
        order = np.argsort(-self.value, kind="stable")
        at = np.searchsorted(np.maximum.accumulate(np.cumsum(self.mass[order])), probabilities)
        return np.r_[self.value[order], np.nan][at]

    def tilt(self, levels: Iterable[float], categories: int) -> Tilt | None:
        """Towards the blocks that pass each of the levels, if any does."""
        weights, mass = np.zeros(len(self.mass)), np.maximum(self.mass, 0.0)
        for level in levels:
            own = mass * (self.value >= level)
            weights += own / max(own.sum(), 1e-300)
        if not (kept := np.flatnonzero(weights)).size:
            return None
        return Tilt.round(self.u[kept], self.category[kept], weights[kept], categories, 0.5)


def pooled(rounds: Sequence[Maxima], sizes: Sequence[int] = ()) -> Maxima:
    """Rounds as one sample. Without their sizes, those are equal."""
    joined: dict[str, Any] = {
        f.name: np.concatenate([getattr(e, f.name) for e in rounds]) for f in fields(Maxima)
    }
    parts = np.divide(sizes or [1] * len(rounds), sum(sizes) or len(rounds))
    joined["mass"] *= parts.repeat([len(each.mass) for each in rounds])
    return Maxima(**joined)


def draw_maxima(blocks: Blocks, tilt: Tilt, draws: int, generator: np.random.Generator) -> Maxima:
    """One round of `draws` periods."""
    count, size = math.ceil(blocks.count), len(blocks.variables)
    shape = draws, count, 1 if blocks.count == 1 else 2  # The severe block, and the ordinary one.
    points = sobol(size + 1, draws)

    def uniform(column: int, *own: int) -> Floats:
        """Each block scrambles the same points in its own way."""
        scramble = generator.integers(2**30, size=own, dtype=np.int32)
        return ((points[:, column, None, None] ^ scramble) + 0.5) / 2**30

    pick = uniform(0, *shape[1:])
    category = np.empty(shape, dtype=int)
    for copy, chances in enumerate((tilt.chances, blocks.chances)[: shape[2]]):
        category[..., copy] = np.searchsorted(np.cumsum(chances)[:-1], pick[..., copy])
    of_block = np.log(np.maximum(tilt.chances, 1e-300) / blocks.chances)[category]
    of_period, u = np.zeros((draws, 1, 1)), np.empty((*shape, size))
    for index, variable in enumerate(blocks.variables):
        if variable.lasting:
            u[..., index] = drawn = tilt.draw(index, uniform(index + 1, 1, 1))
            of_period += tilt.log_ratio(index, drawn)
        else:
            drawn = uniform(index + 1, *shape[1:])
            drawn[..., 0], drawn[..., 1:] = tilt.draw(index, drawn[..., 0]), ndtri(drawn[..., 1:])
            u[..., index] = drawn
            of_block += tilt.log_ratio(index, drawn)

    phase = np.broadcast_to(block_phases(count)[:, None], shape).ravel()
    u, category = u.reshape(math.prod(shape), size), category.ravel()
    value = _values(blocks, u, category, phase)
    if shape[2] == 1:
        mass = np.exp(-of_block - of_period)
    else:
        weight = expit(-of_block) * blocks.count / count
        mass = np.exp(-of_period) * _highest(value.reshape(shape), weight)
    group = np.arange(len(value)) * GROUPS // len(value)
    return Maxima(value, mass.ravel() / draws, u, category, phase, group)


def passes_again(
    blocks: Blocks, sample: Maxima, draws: int, periods: int, generator: np.random.Generator
) -> Ints:
    """For `draws` of the sample, by their mass: how many of so many other periods pass 0 too.

    Those have the variables that never change in common with it, and are otherwise ordinary.
    """
    mass, count = np.cumsum(np.maximum(sample.mass, 0.0)), math.ceil(blocks.count)
    known = sample.u[np.searchsorted(mass, (np.arange(draws) + 0.5) / draws * mass[-1])]
    lives, passing = (
        np.array([each.blocks for each in blocks.variables]),
        np.zeros(draws, dtype=int),
    )
    for _ in range(periods):
        u = generator.standard_normal((draws, count, len(lives)))
        u = np.where(np.isinf(lives), known[:, None], np.where(lives > 1, u[:, :1], u))
        category = generator.choice(len(blocks.chances), draws * count, p=blocks.chances)
        value = _values(
            blocks, u.reshape(-1, len(lives)), category, np.tile(block_phases(count), draws)
        )
        passing += (value.reshape(draws, count) > 0).any(axis=1)
    return passing


def block_phases(count: int) -> Floats:
    """Of the blocks of a period, from the peak outwards."""
    return np.r_[0.0, (np.arange(1, count) + 0.5) / count]  # The peak itself is always there.


def _values(blocks: Blocks, u: Floats, category: Ints, phase: Floats) -> Floats:
    value = np.empty(phase.shape)
    with np.errstate(all="ignore"):
        for each in np.unique(category).tolist():
            at = np.flatnonzero(category == each)
            value[at] = blocks.value(each, u[at], phase[at])
    return value


def _highest(value: Floats, weight: Floats) -> Floats:
    """What each point adds to 1 − Π (1 − p_j) as the level falls past it."""
    second = np.stack([value[..., 0] < value[..., 1], value[..., 0] >= value[..., 1]], axis=-1)
    # The lower point of a block takes its factor from 1 − w₁ on to 1 − w₁ − w₂.
    weight = np.minimum(weight, 1 - 1e-12)
    step = np.where(second, weight / (1 - weight[..., ::-1]), weight).reshape(len(value), -1)
    order = np.argsort(-value.reshape(step.shape), axis=1, kind="stable")
    left = np.cumprod(1 - np.take_along_axis(step, order, axis=1), axis=1)
    added = np.empty(step.shape)
    np.put_along_axis(added, order, -np.diff(left, axis=1, prepend=1.0), axis=1)
    return added.reshape(value.shape)


@cache
def sobol(size: int, draws: int) -> Ints:
    """Points of 30 bits, to be scrambled by an exclusive or."""
    from scipy.stats import qmc  # Takes half a second, which a coast's workers are spared.

    return (qmc.Sobol(size, scramble=False).random(draws) * 2**30).astype(np.int32)

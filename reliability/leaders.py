"""The probability that any block of a period fails, from one block a draw.

Put the blocks of a period in any order. The period fails exactly when one block is the first in
that order to fail. So draw one block with its lasting variables, by importance sampling; if it
fails, draw the rest of its period as it comes, and count it unless a block that goes before it
fails too. Every order gives the same mean. One that puts the worst block first leaves hardly any
other block to evaluate.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from .arrays import Floats, Ints, dot, length, unit
from .compiled import compiled
from .maxima import GROUPS, Blocks, Maxima, block_phases
from .mixture import Mixture

Request = tuple[Ints, Floats, Floats]  # The category, u and phase of each point.


_LEVELS = 24


@dataclass(frozen=True)
class Order:
    """Blocks go by the level of their rank, the highest first, and then from the peak outwards.

    Attributes
    ----------
    offsets, axes
        A block's rank is `offsets[category, block]` + `axes[category]`·u, of its own u alone.
    steps
        The ranks at which the level rises by one.
    alone
        For each level and block, the probability that no other block goes before it.
    """

    offsets: Floats
    axes: Floats
    steps: Floats
    alone: Floats

    @classmethod
    def of(cls, offsets: Floats, kinds: Ints, axes: Floats, blocks: Blocks) -> "Order":
        """`offsets` has a column for each kind of block, and `kinds` the kind of each block."""
        spreads, chances = np.maximum(length(axes), 1e-9), blocks.chances
        top = offsets.max(axis=1)
        low = np.sort(top)[np.searchsorted(np.cumsum(chances[top.argsort()]), 0.6)]
        steps = np.linspace(low, (top + 3.5 * spreads).max(), _LEVELS - 1)
        above = dot(ndtr((offsets.T - steps[:, None, None]) / spreads), chances)[:, kinds]
        above = np.vstack([np.ones(len(kinds)), above, np.zeros(len(kinds))])
        below, none = 1 - above * blocks.count / len(kinds), np.ones((_LEVELS, 1))
        earlier = np.cumprod(np.hstack([none, below[:-1, :-1]]), axis=1)
        later = np.cumprod(np.hstack([none, below[1:, :0:-1]]), axis=1)[:, ::-1]
        return cls(offsets[:, kinds], axes, steps, np.maximum(earlier * later, 0.0))


def draw_leaders(
    blocks: Blocks, mixture: Mixture, order: Order, draws: int, generator: np.random.Generator
) -> Generator[Request, Floats, Maxima]:
    """One round. It yields the points whose value it needs, so that many can be found at once.

    The mixture has one more variable than the blocks: a high u of it is a block near the peak. The
    sample has the draws with a value above 0, or with none.
    """
    count, size = math.ceil(blocks.count), len(blocks.variables)
    category, u = mixture.draw(draws, generator)
    slot = np.minimum(count * ndtr(-u[:, -1]), count - 1).astype(int)
    phases = block_phases(count)
    value = yield category, u[:, :-1], phases[slot]

    kept = np.flatnonzero(~(value <= 0))
    mass = (
        blocks.count
        / draws
        * blocks.chances[category[kept]]
        / mixture.densities(category[kept], u[kept]).sum(axis=1)
    )
    found = Maxima(value[kept], mass, u[kept], category[kept], phases[slot[kept]], kept % GROUPS)
    if count == 1:
        return found

    rank = order.offsets[found.category, slot[kept]] + dot(order.axes[found.category], u[kept, :-1])
    level = np.searchsorted(order.steps, rank)
    edges = np.cumsum(blocks.chances) * blocks.count / count  # A part of a block may be absent.
    bounds = np.concatenate([[-np.inf], order.steps, [np.inf]])
    before, along = _ahead(
        bounds[level],
        bounds[level + 1],
        slot[kept],
        order.offsets,
        length(order.axes),
        edges,
        generator,
    )
    lasting = np.array([each.lasting for each in blocks.variables])
    leads = np.bincount(before[:, 0], minlength=len(kept)) > 0
    for is_first in (1, 0):  # If any block ahead of it fails, the very first mostly does.
        rows = np.flatnonzero((before[:, 3] == is_first) & leads[before[:, 0]])
        whose, when, wind = before[rows, :3].T
        own, axis = found.u[whose, :-1], unit(order.axes)[wind]
        own[:, ~lasting] = generator.standard_normal((len(rows), size - lasting.sum()))
        own += (along[rows] - dot(own, axis))[:, None] * axis
        other = yield wind, own, phases[when]
        leads[whose[other > 0]] = False
        found.value[whose[np.isnan(other)]] = np.nan
    # That none goes before it has a known probability, which need not be left to chance.
    return replace(found, mass=mass * (order.alone[level, slot[kept]] + leads))


@compiled
def _ahead(
    low: Floats,
    high: Floats,
    slot: Ints,
    offsets: Floats,
    spreads: Floats,
    edges: Floats,
    generator: np.random.Generator,
) -> tuple[Ints, Floats]:
    """The other blocks that go before each draw, whose level runs from `low` to `high`.

    Each has its draw, block and category, whether it is the very first, and its u along the axis.
    """
    found = np.empty((len(slot) * offsets.shape[1], 4), np.int64)
    along, n = np.empty(len(found)), 0
    for draw in range(len(slot)):
        first, highest = -1, -np.inf
        for block in range(offsets.shape[1]):
            pick, category = generator.random(), 0
            for edge in edges:
                category += pick >= edge
            if block == slot[draw] or category == len(edges):
                continue
            u = generator.standard_normal()
            own = offsets[category, block] + spreads[category] * u
            if own > (low[draw] if block < slot[draw] else high[draw]):
                found[n, 0], found[n, 1], found[n, 2], found[n, 3] = draw, block, category, 0
                if own > highest:
                    first, highest = n, own
                along[n], n = u, n + 1
        if first >= 0:
            found[first, 3] = 1
    return found[:n], along[:n]

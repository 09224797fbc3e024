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
from .normal import cdf, quantile

Request = tuple[Ints, Floats, Floats]  # The category, u and phase of each point.


_LEVELS = 24


@dataclass(frozen=True)
class Order:
    """Blocks go by the level of their rank, the highest first, and then from the peak outwards.

    Attributes
    ----------
    offsets, axes, kinds
        A block's rank is `offsets[category, kinds[block]]` + `axes[category]`·u, of its own u.
    steps
        The ranks at which the level rises by one.
    tails, reaching
        The probability of at least a level, by kind: given each category, and with any category
        up to each.
    hazards
        For each level, −ln of the probability that none of the first so many blocks reaches it.
    alone
        For each level and block, the probability that no other block goes before it.
    """

    offsets: Floats
    axes: Floats
    kinds: Ints
    steps: Floats
    tails: Floats
    reaching: Floats
    hazards: Floats
    alone: Floats

    @classmethod
    def of(cls, offsets: Floats, axes: Floats, kinds: Ints, blocks: Blocks) -> "Order":
        spreads, chances = np.maximum(length(axes), 1e-9), blocks.chances
        top = offsets.max(axis=1)
        low = np.sort(top)[np.searchsorted(np.cumsum(chances[top.argsort()]), 0.6)]
        # The odd margins keep each step off a rank that has no spread, and that would tie with it.
        steps = np.linspace(low - 0.0137, (top + 3.5 * spreads).max() + 0.0291, _LEVELS - 1)
        tails = ndtr((offsets.T - np.r_[-np.inf, steps, np.inf][:, None, None]) / spreads)
        by_category = np.cumsum(tails * chances, axis=-1)
        # A period of 58.75 blocks has 59, each of which may be absent.
        reaching = np.minimum(by_category[:, kinds, -1] * blocks.count / len(kinds), 1.0)
        none = np.ones((_LEVELS, 1))
        earlier = np.cumprod(np.hstack([none, 1 - reaching[:-1, :-1]]), axis=1)
        later = np.cumprod(np.hstack([none, 1 - reaching[1:, :0:-1]]), axis=1)[:, ::-1]
        hazards = np.zeros((_LEVELS + 1, len(kinds) + 1))
        hazards[:, 1:] = -np.cumsum(np.log1p(-np.minimum(reaching, 1 - 1e-16)), axis=1)
        return cls(offsets, axes, kinds, steps, tails, by_category, hazards, earlier * later)


def draw_leaders(
    blocks: Blocks, mixture: Mixture, order: Order, draws: int, generator: np.random.Generator
) -> Generator[Request, Floats, Maxima]:
    """One round. It yields the points whose value it needs, so that many can be found at once.

    The mixture has one more variable than the blocks: a high u of it is a block near the peak. The
    sample has the draws with a value above 0, or with none.
    """
    count = math.ceil(blocks.count)
    category, u = mixture.draw(draws, generator)
    slot = np.minimum(count * cdf(-u[:, -1]), count - 1).astype(int)
    phases = block_phases(count)
    value = yield category, u[:, :-1], phases[slot]

    kept = np.flatnonzero(~(value <= 0))
    category, u, slot = category[kept], u.take(kept, axis=0), slot[kept]
    density = mixture.densities(category, u).sum(axis=1)
    mass = blocks.count / draws * blocks.chances[category] / density
    found = Maxima(value[kept], mass, u, category, phases[slot], kept % GROUPS)
    if count == 1:
        return found

    own = np.ascontiguousarray(u[:, :-1])
    rank = order.offsets[category, order.kinds[slot]] + dot(order.axes.take(category, axis=0), own)
    level, lasting = np.searchsorted(order.steps, rank), [e.lasting for e in blocks.variables]
    fast, axes = np.flatnonzero(np.logical_not(lasting)), unit(order.axes)
    start, leads = np.zeros(len(kept), dtype=int), np.zeros(len(kept), dtype=bool)
    for most in (1, count):  # If any block that goes before it fails, the first one mostly does.
        whose, block = _ahead(level, slot, start, most, order.hazards, generator)
        needed, kind = level[whose] + (block > slot[whose]), order.kinds[block]
        pick, depth = generator.random((2, len(whose)))
        wind = _picked(order.reaching, needed, kind, pick)
        along = -quantile(np.maximum(depth * order.tails[needed, kind, wind], 1e-300))
        other = own.take(whose, axis=0)
        _draw_storms(other, fast, axes, wind, along, generator)
        value = yield wind, other, phases[block]
        leads[whose] = True
        leads[whose[value > 0]] = False
        found.value[whose[np.isnan(value)]] = np.nan
        start[whose] = block + 1
        start[~leads] = count
    # That none goes before it has a known probability, which need not be left to chance.
    return replace(found, mass=mass * (order.alone[level, slot] + leads))


@compiled
def _picked(reaching: Floats, level: Ints, kind: Ints, uniform: Floats) -> Ints:
    """The category of each block, given that it reaches a level."""
    found = np.zeros(len(level), np.int64)
    for block in range(len(level)):
        pick = uniform[block] * reaching[level[block], kind[block], -1]
        for category in range(reaching.shape[2] - 1):
            found[block] += reaching[level[block], kind[block], category] < pick
    return found


@compiled
def _draw_storms(
    u: Floats,
    fast: Ints,
    axes: Floats,
    category: Ints,
    along: Floats,
    generator: np.random.Generator,
) -> None:
    """Draw the `fast` variables of u anew, given how far they lie along their category's axis."""
    for block in range(len(u)):
        left = along[block]
        for k in fast:
            u[block, k] = generator.standard_normal()
            left -= u[block, k] * axes[category[block], k]
        for k in fast:
            u[block, k] += left * axes[category[block], k]


@compiled
def _ahead(
    level: Ints,
    slot: Ints,
    start: Ints,
    most: int,
    hazards: Floats,
    generator: np.random.Generator,
) -> tuple[Ints, Ints]:
    """Up to `most` blocks from `start` on that go before each draw: the draw, and the block."""
    count = hazards.shape[1] - 1
    found, n = np.empty((2, (start < count).sum() * most), np.int64), 0
    for draw in range(len(slot)):
        block, last = start[draw], n + most
        # A block nearer to the peak goes before it at the same level, and a later one at the next.
        for needed, end in ((level[draw], slot[draw]), (level[draw] + 1, count)):
            while block < end and n < last:
                passed = hazards[needed, block] + generator.standard_exponential()
                if hazards[needed, end] <= passed:
                    break
                while hazards[needed, block + 1] <= passed:
                    block += 1
                found[0, n], found[1, n], n, block = draw, block, n + 1, block + 1
            block = max(block, end + 1)
    return found[0, :n], found[1, :n]

"""A section's failing years in the order that all sections of a region share: by rarity."""

from dataclasses import dataclass

import numpy as np

from ...reliability.arrays import Floats, Ints
from ...reliability.noise import chances, name_of
from ...reliability.ranking import Known, Ranking, blocks_above
from .along import Blocks
from .blocks import after_the_first_few
from .clock import rarity
from .draws import Years

_ROULETTE = name_of("a look ahead")
_BLOCKS_A_YEAR = 1.5  # Later ones that are tested, on average.


@dataclass(frozen=True)
class FirstBlocks:
    """For each year the first block in which its section fails; and all blocks before those."""

    blocks: Blocks
    years_before: Ints
    times_before: Ints


def first_blocks(years: Years, by_rarity: Ranking) -> FirstBlocks:
    """Each section fails in its drawn block, so the first is that one or one before it."""
    year, times, scores = blocks_above(by_rarity, _drawn(years), np.nan)
    order = np.lexsort((times, -scores, year))
    year, times = year[order], times[order]

    # The place in that list of each year's first failure, or else the end of the list.
    first, is_later = np.full(len(years.cases), len(year)), after_the_first_few(year)
    for turn in (~is_later, is_later):
        if (places := np.flatnonzero(turn & (first[year] == len(year)))).size:
            blocks = years.blocks(year[places], times[places])
            fails = years.fail(blocks, np.arange(len(places)), years.cases[blocks.years])
            np.minimum.at(first, blocks.years[fails], places[fails])

    first_times = np.where(first < len(year), np.append(times, 0)[first], years.given.times)
    is_before = np.arange(len(year)) < first[year]
    blocks = years.blocks(np.arange(len(first)), first_times)
    return FirstBlocks(blocks, year[is_before], times[is_before])


def later_blocks(
    years: Years, chosen: Ints, first_times: Ints, by_rarity: Ranking, limit: float
) -> tuple[Blocks, Floats]:
    """Of the chosen years: the drawn block and about the `limit` rarest, but not the first.

    A flood has many such blocks. Of years with many only some are taken, which then stand for the
    others. The second result says for how many each chosen year stands.
    """
    own = years[chosen]
    least = float(rarity(min(limit / years.dike.clock.blocks_per_year, 1.0)))
    year, times, _ = blocks_above(by_rarity, _drawn(own), least)
    year, times = np.append(year, np.arange(len(chosen))), np.append(times, own.given.times)
    is_later = times != first_times[year]
    stakes = np.maximum(np.bincount(year[is_later], minlength=len(chosen)) / _BLOCKS_A_YEAR, 1.0)
    stakes *= chances(own.given.keys, _ROULETTE) < 1 / stakes
    kept = is_later & (stakes[year] > 0)
    return years.blocks(chosen[year[kept]], times[kept]), stakes


def _drawn(years: Years) -> Known:
    given, rows = years.given, np.zeros_like(years.cases)
    return years.dike.clock.known(rows, given.keys, given.times, years.directions, years.loads)

"""One block of each of many years, drawn from proposals, and the blocks that come before it."""

from dataclasses import dataclass

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints
from ...reliability.noise import Keys, chances, keys_from, name_of, normals, normals_by_name
from ...reliability.proposal import FLOOD, STORM, WEAK_SPOT, Points
from ...reliability.proposal_batch import CHANCES, ProposalBatch
from ...reliability.ranking import DIRECTION, Ranking, blocks_above, blocks_at
from .clock import Clock

_UNIFORM = name_of("the uniform numbers of a draw")
_FIRST_FEW = 3  # Blocks before the drawn one. A dike that fails in many mostly fails in these.


@dataclass(frozen=True)
class Drawn:
    """The `points` get their places in the year and the period from `before`.

    Attributes
    ----------
    rows
        Of `ranking`, for each draw.
    keys, times
        To the rest of each year; and of the drawn block, or −1 if the year has no such block.
    components
        The number in its proposal of the component that drew each.
    is_worst
        Whether it was taken as the worst block of its year.
    """

    clock: Clock
    ranking: Ranking
    rows: Ints
    keys: Keys
    times: Ints
    points: Points
    components: Ints
    is_worst: Bools

    def before(self, draws: Ints) -> tuple[Ints, Ints]:
        """The draw and the time of each block that comes before one of these drawn blocks."""
        draws, slots = draws[~self.is_worst[draws]], self.clock.slots
        own = self.rows[draws], self.keys[draws], self.times[draws], self.points.directions[draws]
        known = self.clock.known(*own, self.points.u[draws, : len(self.clock.main_loads)])
        years, times, _ = blocks_above(self.ranking, known, np.nan)
        in_period = times // slots == known.times[years] // slots
        self.points.in_year[draws] = np.bincount(years, minlength=len(draws))
        self.points.in_period[draws] = np.bincount(years[in_period], minlength=len(draws))
        return draws[years], times


def draw_blocks(
    clock: Clock, ranking: Ranking, batch: ProposalBatch, rows: Ints, counts: Ints, seeds: Keys
) -> Drawn:
    """For each proposal of the batch: so many draws, with its row of the ranking and its seed."""
    keys, rows, main = keys_from(seeds, counts), rows.repeat(counts), len(clock.main_loads)
    names = np.array([name_of("a draw's u", each) for each in range(batch.size)], dtype=np.uint64)
    uniform = chances(keys[:, None], _UNIFORM, np.arange(CHANCES + 2))
    u, components, kinds, directions, phases, places = batch.draw(
        counts, normals_by_name(keys, names), uniform
    )
    times = clock.times_in(phases, uniform[:, -2], uniform[:, -1])

    # A flood or a weak spot takes a block of the year as it is, with that block's loads.
    if (taken := np.flatnonzero(kinds != STORM)).size:
        is_flood = kinds[taken] == FLOOD
        where = rows[taken], keys[taken], np.where(is_flood, times[taken], -1), directions[taken]
        known = clock.known(*where, u[taken, :main])
        times[taken] = at = blocks_at(ranking, known, places[taken])
        free = free_loads(clock, clock.load_names, clock.slow_loads, keys[taken], at)
        u[taken, :main] = np.where(is_flood[:, None] & clock.slow_loads, u[taken, :main], free)
        directions[taken] = direction_at(
            batch.prior.directions, chances(keys[taken], DIRECTION, at)
        )
        phases[taken] = clock.phases_of(at)

    points = Points(u, directions, phases, *np.zeros((2, len(u)), dtype=int))
    is_worst = (kinds == WEAK_SPOT) & (places == 0)
    return Drawn(clock, ranking, rows, keys, times, points, components, is_worst)


def after_the_first_few(years: Ints) -> Bools:
    """Which of some blocks, that are listed year by year, can wait for the test of the others."""
    is_later = np.zeros(len(years), dtype=bool)
    is_later[_FIRST_FEW:] = years[_FIRST_FEW:] == years[:-_FIRST_FEW]
    return is_later


def free_loads(clock: Clock, names: Keys, is_slow: Bools, keys: Keys, times: Ints) -> Floats:
    """The u of loads in blocks of which nothing is given."""
    when = np.where(is_slow, (times // clock.slots)[:, None], times[:, None])
    return normals(keys[:, None], names, when)


def direction_at(directions: Floats, chance: Floats) -> Ints:
    """The number of the wind direction that a uniform number picks, clockwise from north."""
    return np.cumsum(directions)[:-1].searchsorted(chance)

"""The estimator: draw one block at one spot, and count its year once if that fails.

A year can fail in many blocks and at many spots. Its failure is given to the first block that
fails, in the order of `clock`, and there in equal shares to the spots that fail. The shares of any
failing year add up to 1. So with n spots,

    P = E[w · (the spot fails) · (no block before it fails anywhere) · n / (spots that fail in it)]

where the spot is any of the n, the block and the spot's variables come from the proposal, w is
their importance weight, and all else in the year is drawn as it truly is, given those. This holds
for any limit state and any proposal that can reach every failure (Owen, Maximov and Chertkov,
2019).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints
from ...reliability.noise import (
    Given,
    Keys,
    blocks_ranked_before,
    chances,
    conditional_normals,
    name_of,
    normals,
    top_blocks,
)
from ...reliability.proposal import Points, Prior, Proposal
from .dike import Conditions, Dike
from .spots import Spots

DIRECTION = name_of("wind direction")

_SPOT, _ROULETTE = name_of("which spot"), name_of("roulette")
_FIRST_LOOK = 3  # Blocks before the drawn one. A dike that fails in many mostly fails in these.
_LEAST_CHANCE = 1 / 6  # That the blocks before it are tested at all spots.


@dataclass(frozen=True)
class Order:
    """So many draws for the case with this number. `weighs_all` also weighs those that hold."""

    case: int
    proposal: Proposal
    count: int
    generator: np.random.Generator
    weighs_all: bool = False


@dataclass(frozen=True)
class Blocks:
    """Time blocks of a region, with the number of each one's year among the `Years`."""

    dike: Dike
    spots: Spots
    conditions: Conditions
    years: Ints
    times: Ints


@dataclass(frozen=True)
class Years:
    """Years in which a drawn spot fails in the drawn block, and in none before it.

    Attributes
    ----------
    given, loads
        What was drawn: the spot's own variables, and the u of the region's loads in that block.
    floods
        The chance of a higher flood than that of the block's period.
    drawn, before
        The drawn block of each year, and the blocks before it that are to be tested.
    stakes
        What it counts for if a block before it fails elsewhere. Few do, and the test is costly, so
        most years are spared it, and the others count for more. That leaves the mean as it is.
    """

    cases: Ints
    given: Given
    loads: Floats
    floods: Floats
    drawn: Blocks
    before: Blocks
    stakes: Floats

    def failing_spots(self, blocks: Blocks, numbers: Ints, cases: Ints) -> Ints:
        """How many spots of each case fail in the block with each number."""
        rows, spots = blocks.spots.first_rows[cases], blocks.spots.counts[cases]
        return _failing(self.given, blocks, numbers, cases, rows, spots)


@dataclass(frozen=True)
class Sample:
    """The draws of one order. The means of the last four, which have a value for each, are:

    Attributes
    ----------
    in_blocks
        The expected number of blocks a year in which the cross-section fails.
    cross_section, section
        The probability of failure in a year. For `section`, a value can be negative.
    undefined
        The part of `cross_section` in which Z is no number, which counts as failure.
    weighed, ratios, weights
        The draws that have an importance weight, with `Proposal.ratios` and that weight.
    """

    points: Points
    weighed: Ints
    ratios: Floats
    weights: Floats
    in_blocks: Floats
    cross_section: Floats
    section: Floats
    undefined: Floats


@dataclass(frozen=True)
class Round:
    """A sample for each order, and the years that failed.

    Each of those has its place among all draws, its weight and share of the drawn block together,
    and whether a block before that fails at another spot of its section.
    """

    samples: list[Sample]
    years: Years
    places: Ints
    shares: Floats
    fails_before: Bools


def prior_of(dike: Dike, case: int) -> Prior:
    """The true probabilities against which a case's proposal is weighed."""
    own = [each.lasting for each in dike.cases[case].own_variables]
    lasting = np.array([False] * len(dike.load_columns[case]) + own, dtype=bool)
    return Prior(dike.direction_chances, dike.clock.phase_chances, lasting)


def one_round(dike: Dike, spots: Spots, orders: Sequence[Order]) -> Round:
    """Draw and test all orders together. No result depends on which other orders there are."""
    clock, priors = dike.clock, [prior_of(dike, order.case) for order in orders]
    drawn = [_draw(dike, order, prior) for order, prior in zip(orders, priors, strict=True)]
    counts = [order.count for order in orders]
    ends = np.cumsum(counts)
    cases = np.repeat([order.case for order in orders], counts)
    keys, times = (np.concatenate([each[field] for each in drawn]) for field in (1, 2))
    directions = np.concatenate([points.directions for points, _, _ in drawn])
    loads = np.empty((len(cases), len(dike.load_variables)))
    own = np.zeros((len(cases), spots.sizes.max()))
    for order, (points, _, _), end in zip(orders, drawn, ends, strict=True):
        rows, columns = slice(end - order.count, end), dike.load_columns[order.case]
        if len(columns) < loads.shape[1]:
            loads[rows] = _free_loads(dike, keys[rows], times[rows])
        loads[rows, columns] = points.u[:, : len(columns)]
        own[rows, : spots.sizes[order.case]] = points.u[:, len(columns) :]

    conditions = dike.conditions(loads, directions, times)
    z = dike.z_at(conditions, cases, own)
    fails = ~(z >= 0) & (times >= 0)
    weighed = fails | (np.repeat([order.weighs_all for order in orders], counts) & (times >= 0))

    at = np.flatnonzero(weighed)
    ranks, floods = clock.ranks(loads[at, : len(clock.main_loads)], times[at])
    before, before_times = blocks_ranked_before(clock.calendar, keys[at], times[at], floods, ranks)
    is_worst, all_floods = np.zeros(len(cases), dtype=bool), np.ones(len(cases))
    is_worst[at], all_floods[at] = np.bincount(before, minlength=len(at)) == 0, floods
    before = at[before]
    before, before_times = before[fails[before]], before_times[fails[before]]

    spot = (chances(keys, _SPOT) * spots.counts[cases]).astype(int)
    rows = spots.first_rows[cases] + spot * spots.sizes[cases]
    given = Given(keys, times, rows, spots.sizes[cases], own)
    blocks_at = partial(ordinary_blocks, dike, spots, given, loads)
    is_first = fails.copy()
    place_in_year = np.arange(len(before)) - before.searchsorted(before)
    for chosen in (place_in_year < _FIRST_LOOK, place_in_year >= _FIRST_LOOK):
        chosen &= is_first[before]
        blocks, year = blocks_at(before[chosen], before_times[chosen]), before[chosen]
        one = np.ones_like(year)
        failing = _failing(given, blocks, np.arange(len(year)), cases[year], rows[year], one)
        is_first[year[failing > 0]] = False

    places = np.flatnonzero(is_first)
    blocks_before = np.maximum(np.bincount(before, minlength=len(cases))[places], 1)
    chance = np.maximum(1 / blocks_before, _LEAST_CHANCE)
    stakes = np.zeros(len(cases))
    stakes[places] = (chances(keys[places], _ROULETTE) < chance) / chance
    tested = stakes[before] > 0
    given = Given(*(each[places] for each in given))
    years = Years(
        cases[places],
        given,
        loads[places],
        all_floods[places],
        Blocks(dike, spots, _some(conditions, places), np.arange(len(places)), times[places]),
        ordinary_blocks(
            dike,
            spots,
            given,
            loads[places],
            places.searchsorted(before[tested]),
            before_times[tested],
        ),
        stakes[places],
    )
    shares, fails_before = _along_the_section(years)

    section = np.zeros(len(cases))
    section[places] = shares * (1 - years.stakes * fails_before)
    samples, all_weights = [], np.zeros(len(cases))
    for order, prior, (points, _, _), end in zip(orders, priors, drawn, ends, strict=True):
        rows = slice(end - order.count, end)
        points = Points(points.u, points.directions, points.phases, is_worst[rows])
        own_weighed, weights = np.flatnonzero(weighed[rows]), all_weights[rows]
        ratios = order.proposal.ratios(points[own_weighed], prior, clock.blocks_per_year)
        weights[own_weighed] = 1 / ratios.sum(axis=1)
        first = weights * is_first[rows]
        means = weights * fails[rows], first, weights * section[rows], first * np.isnan(z[rows])
        samples.append(Sample(points, own_weighed, ratios, weights[own_weighed], *means))
    return Round(samples, years, places, shares * all_weights[places], fails_before)


def _draw(dike: Dike, order: Order, prior: Prior) -> tuple[Points, Keys, Ints]:
    """The points, the keys of their years, and the times of their blocks."""
    clock, generator = dike.clock, order.generator
    points = order.proposal.draw(order.count, prior, generator)
    keys = generator.integers(2**64, size=order.count, dtype=np.uint64)
    times = clock.times_in(points.phases, generator)
    if (worst := np.flatnonzero(points.is_worst)).size:
        times[worst] = top_blocks(clock.calendar, keys[worst])
        points.phases[worst] = clock.phases_of(times[worst])
        main = len(clock.main_loads)
        points.u[worst, :main] = _free_loads(dike, keys[worst], times[worst], main)
    return points, keys, times


def _free_loads(dike: Dike, keys: Keys, times: Ints, count: int | None = None) -> Floats:
    """The u of the first `count` loads, or of all, in blocks of which nothing is given."""
    periods = times // dike.clock.slots
    when = np.where(dike.is_slow[:count], periods[:, None], times[:, None])
    return normals(keys[:, None], dike.load_names[:count], when)


def ordinary_blocks(
    dike: Dike, spots: Spots, given: Given, loads: Floats, years: Ints, times: Ints
) -> Blocks:
    """Other blocks of years whose drawn block has the u `loads`. A period keeps its slow loads."""
    u, slots = _free_loads(dike, given.keys[years], times), dike.clock.slots
    in_drawn_period = times // slots == given.times[years] // slots
    u = np.where(in_drawn_period[:, None] & dike.is_slow, loads[years], u)
    directions = direction_at(dike, chances(given.keys[years], DIRECTION, times))
    return Blocks(dike, spots, dike.conditions(u, directions, times), years, times)


def direction_at(dike: Dike, chance: Floats) -> Ints:
    """The number of the wind direction that a uniform number picks, clockwise from north."""
    return np.cumsum(dike.direction_chances)[:-1].searchsorted(chance)


def _some(conditions: Conditions, blocks: Ints) -> Conditions:
    loads = {name: values[blocks] for name, values in conditions.loads.items()}
    return Conditions(loads, conditions.directions[blocks], conditions.states[blocks])


def _along_the_section(years: Years) -> tuple[Floats, Bools]:
    """n over the spots that fail in the drawn block, and whether a tested block before it fails."""
    counts = years.drawn.spots.counts[years.cases]
    shares, fails_before = np.ones(len(counts)), np.zeros(len(counts), dtype=bool)
    long = np.flatnonzero(counts > 1)
    # Rounding can put the drawn spot itself on the safe side.
    failing = np.maximum(years.failing_spots(years.drawn, long, years.cases[long]), 1)
    shares[long] = counts[long] / failing
    blocks = np.flatnonzero(counts[years.before.years] > 1)
    year = years.before.years[blocks]
    fails_before[year[years.failing_spots(years.before, blocks, years.cases[year]) > 0]] = True
    return shares, fails_before


def _failing(
    given: Given, blocks: Blocks, numbers: Ints, cases: Ints, rows: Ints, spots: Ints
) -> Ints:
    """For each request, how many of its `spots` fail, the first of which has the row `rows`."""
    years, times = blocks.years[numbers], blocks.times[numbers]

    def own_u(requests: Ints, size: int) -> Floats:
        where = years[requests], times[requests], rows[requests], spots[requests]
        return conditional_normals(blocks.spots.loadings, given, *where, size)

    found = np.zeros(len(numbers), dtype=int)
    for requests, z in blocks.dike.z(blocks.conditions, numbers, cases, spots, own_u):
        starts = np.cumsum(spots[requests]) - spots[requests]
        found[requests] = np.add.reduceat(~(z >= 0), starts, dtype=int)
    return found

"""The same years in other regions, given what was drawn in one.

Source: Hydra-Ring scientific documentation (2013), §4.11, for the correlation of a pair. The rule
for variables that differ in how long they keep their value is that of docs/model.md.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ...combine.regions import Correlations
from ...reliability.arrays import Floats, Ints, dot
from ...reliability.noise import chances, name_of, normals
from ...reliability.normal import repeat_beta
from ...reliability.plane import Variable
from ...reliability.ranking import DIRECTION
from .along import Blocks
from .blocks import direction_at
from .dike import Dike
from .draws import Years
from .spots import Spots

Series = list[tuple[str, Floats]]  # Variables by name, each with its u of shape (years, draws).


def blocks_elsewhere(
    years: Years,
    chosen: Ints,
    regions: Sequence[tuple[Dike, Spots]],
    correlations: Correlations,
    limit: float,
) -> list[Blocks]:
    """For the chosen years, the blocks of each region that can matter.

    Those are the one that falls together with the drawn block, the worst, and all with a rank below
    `limit`.
    """
    home, keys, times = years.dike, years.given.keys[chosen], years.given.times[chosen]
    known: Series = []
    for column, variable in enumerate(home.load_variables):
        u = normals(keys[:, None], home.load_names[column], np.arange(_draws(home, variable)))
        when = times // home.clock.slots if variable.lasting else times
        u[np.arange(len(keys)), when] = years.loads[chosen, column]
        known.append((variable.name, u))

    found = []
    for dike, spots in regions:
        own: Series = []
        for variable in dike.load_variables:
            name = name_of("load", variable.name, dike.model.name)
            free = normals(keys[:, None], name, np.arange(_draws(dike, variable)))
            own.append((variable.name, _correlated(variable.name, free, known + own, correlations)))
        known += own
        found.append(_blocks(years, chosen, dike, spots, [u for _, u in own], limit))
    return found


def _draws(dike: Dike, variable: Variable) -> int:
    """How often a year draws a variable anew."""
    return dike.clock.times // dike.clock.slots if variable.lasting else dike.clock.times


def _correlated(name: str, free: Floats, known: Series, correlations: Correlations) -> Floats:
    """The u of a variable given the known ones, from independent standard normals of its own."""

    def rho(first: str, second: str) -> float:
        pair = min(first, second), max(first, second)
        return 1.0 if first == second else correlations.get(pair, 0.0)

    known = list(dict(reversed(known)).items())
    with_known = np.array([rho(name, other) for other, _ in known])
    if not with_known.any():
        return free
    among_known = np.array([[rho(a, b) for b, _ in known] for a, _ in known])
    factors = np.linalg.lstsq(among_known, with_known, rcond=1e-9)[0]
    used = [
        (factor, u) for factor, (_, u) in zip(factors, known, strict=True) if abs(factor) > 1e-9
    ]
    count = min(free.shape[1], *(u.shape[1] for _, u in used))
    rest = np.sqrt(max(1 - dot(factors, with_known), 0.0))
    u = sum(factor * _highest(each, count) for factor, each in used) + rest * _highest(free, count)
    if count == free.shape[1]:
        return u
    # Given the highest of some draws, the others lie anywhere below it.
    cell = np.arange(free.shape[1]) * count // free.shape[1]
    before = np.maximum.reduceat(free, cell.searchsorted(np.arange(count)), axis=1)
    after = repeat_beta(u, 1 / np.bincount(cell))
    return ndtri_exp(log_ndtr(free) - log_ndtr(before)[:, cell] + log_ndtr(after)[:, cell])


def _highest(u: Floats, count: int) -> Floats:
    """The highest u in each of `count` equal parts of the year, as a standard normal again."""
    if count == u.shape[1]:
        return u
    cell = np.arange(u.shape[1]) * count // u.shape[1]
    highest = np.maximum.reduceat(u, cell.searchsorted(np.arange(count)), axis=1)
    return repeat_beta(highest, np.bincount(cell).astype(float))


def _blocks(
    years: Years, chosen: Ints, dike: Dike, spots: Spots, series: Sequence[Floats], limit: float
) -> Blocks:
    home, clock = years.dike, dike.clock
    keys, drawn_times = years.given.keys[chosen], years.given.times[chosen]
    all_times, rows = np.arange(clock.times), np.arange(len(chosen))
    when = [all_times // clock.slots if slow else all_times for slow in dike.is_slow]
    main = range(len(clock.main_loads))
    ranks = clock.ranks(np.stack([series[i][:, when[i]] for i in main], axis=-1), all_times)
    together = drawn_times * clock.times // home.clock.times
    wanted = ranks < limit
    wanted[rows, ranks.argmin(axis=1)] = wanted[rows, together] = True
    year, times = np.nonzero(wanted)
    u = np.column_stack([each[year, own[times]] for each, own in zip(series, when, strict=True)])

    # The drawn direction stands for a uniform number anywhere in its part of the wind rose.
    at_home = -(-times * home.clock.times // clock.times)
    is_together = times == together[year]
    chance = chances(keys[year], DIRECTION, at_home)
    drawn = years.directions[chosen][year]
    in_drawn = np.cumsum(home.direction_chances)[drawn] - chance * home.direction_chances[drawn]
    directions = direction_at(dike.direction_chances, np.where(is_together, in_drawn, chance))
    # Fast strengths are looked up by time, and only the drawn block is known to be the same one.
    own_times = np.where(is_together, drawn_times[year], home.clock.times + times)
    return Blocks(dike, spots, dike.conditions(u, directions, times), chosen[year], own_times)

"""Z along sections in drawn years: at their spots, and between those where it comes near to 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints
from ...reliability.compiled import compiled
from ...reliability.noise import Given, conditional_normals
from .dike import Conditions, Dike
from .spots import Spots

_BETWEEN = np.array([-0.67, -0.44, -0.22, 0.22, 0.44, 0.67])  # In spots, from the weakest one.


@dataclass(frozen=True)
class Blocks:
    """Time blocks of a region, each with the number of its year among those that are `Given`."""

    dike: Dike
    spots: Spots
    conditions: Conditions
    years: Ints
    times: Ints


class Requests(NamedTuple):
    """Each asks for Z in the block with a number, of a case, at so many spots from a row on."""

    blocks: Ints
    cases: Ints
    rows: Ints
    spots: Ints

    @classmethod
    def of_sections(cls, spots: Spots, blocks: Ints, cases: Ints) -> "Requests":
        """For all the spots of the cases."""
        return cls(blocks, cases, spots.first_rows[cases], spots.counts[cases])


class Answers(NamedTuple):
    """To the requests with these numbers.

    `u` has the shape (variables, spots, requests), and `z` the shape (spots, requests).
    `lowest` is the lowest Z of each request, `u_lowest` the u there, and `weakest` the nearest of
    its own spots to that.
    """

    numbers: Ints
    u: Floats
    z: Floats
    lowest: Floats
    u_lowest: Floats
    weakest: Ints


def z_along(given: Given, blocks: Blocks, requests: Requests) -> Iterator[Answers]:
    """The answers, in parts that fit in memory. Where Z is no number, nor is the lowest."""
    years, times = blocks.years[requests.blocks], blocks.times[requests.blocks]

    def own_u(numbers: Ints, size: int) -> Floats:
        where = years[numbers], times[numbers], requests.rows[numbers]
        spots = int(requests.spots[numbers[0]])
        return conditional_normals(blocks.spots.loadings, given, *where, spots, size)

    wanted = requests.blocks, requests.cases, requests.spots
    for numbers, u, z in blocks.dike.z(blocks.conditions, *wanted, own_u):
        lowest, weakest, is_near = _weakest_spots(np.require(z, float, ["C", "W"]))
        u_lowest = u[:, weakest, np.arange(len(numbers))]
        if (near := np.flatnonzero(is_near)).size:
            between = _between_spots(u, near, weakest[near])
            where = requests.blocks[numbers[near]], requests.cases[numbers[near]]
            z_between = z_at(blocks, *where, between)
            lower = np.flatnonzero(~(z_between.min(axis=0) >= lowest[near]))
            place = z_between[:, lower].argmin(axis=0)
            lowest[near[lower]] = z_between[place, lower]
            u_lowest[:, near[lower]] = between[:, place, lower]
        yield Answers(numbers, u, z, lowest, u_lowest, weakest)


@compiled
def _weakest_spots(z: Floats) -> tuple[Floats, Ints, Bools]:
    """Of each column: the lowest Z, its spot, and whether Z may be negative beside that."""
    spots, count = z.shape
    lowest, weakest = z[0].copy(), np.zeros(count, np.int64)
    for spot in range(1, spots):
        for i in range(count):
            is_lower = (z[spot, i] < lowest[i]) | np.isnan(z[spot, i])
            lowest[i], weakest[i] = (z[spot, i], spot) if is_lower else (lowest[i], weakest[i])
    is_near = np.zeros(count, np.bool_)
    for i in range(count if spots > 2 else 0):
        # Between the spots, Z falls no farther below the lowest than its neighbours lie above it.
        beside = max(z[max(weakest[i] - 1, 0), i], z[min(weakest[i] + 1, spots - 1), i])
        is_near[i] = 0 <= 2 * lowest[i] < beside
    return lowest, weakest, is_near


def fails_along(given: Given, blocks: Blocks, requests: Requests) -> Bools:
    """Whether each request fails anywhere. A Z that is no number counts as failure."""
    found = np.zeros(len(requests.blocks), dtype=bool)
    for answers in z_along(given, blocks, requests):
        found[answers.numbers] = ~(answers.lowest >= 0)
    return found


def _between_spots(u: Floats, requests: Ints, spots: Ints) -> Floats:
    """u near a spot of each of some requests, in the shape (variables, `_BETWEEN`, those).

    A field is smooth, so a parabola through three spots follows it.
    """
    middle = np.clip(spots, 1, u.shape[1] - 2)
    x = np.clip(spots - middle + _BETWEEN[:, None], -1.0, 1.0)
    before, here, after = (u[:, None, middle + step, requests] for step in (-1, 0, 1))
    return here + x * ((after - before) / 2 + x * ((after + before) / 2 - here))


def z_at(blocks: Blocks, numbers: Ints, cases: Ints, u: Floats) -> Floats:
    """Of each case in the block with each number, for u of the shape (variables, spots, cases)."""
    found, spots = np.empty(u.shape[1:]), np.full(len(numbers), u.shape[1])

    def own_u(requests: Ints, size: int) -> Floats:
        return u[:size].take(requests, axis=-1)

    for requests, _, z in blocks.dike.z(blocks.conditions, numbers, cases, spots, own_u):
        found[:, requests] = z
    return found

"""Z along sections in drawn years: at their spots, and between those where it comes near to 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints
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

    `u` has the shape (variables, spots), and `z` is at those spots: all of one request in turn.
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
        where = years[numbers], times[numbers], requests.rows[numbers], requests.spots[numbers]
        return conditional_normals(blocks.spots.loadings, given, *where, size)

    wanted = requests.blocks, requests.cases, requests.spots
    for numbers, u, z in blocks.dike.z(blocks.conditions, *wanted, own_u):
        counts = requests.spots[numbers]
        if len(z) == len(numbers):
            yield Answers(numbers, u, z, z, u, np.zeros_like(counts))
            continue
        firsts = np.cumsum(counts) - counts
        lowest = np.minimum.reduceat(z, firsts)
        at_lowest = np.flatnonzero(~(z > lowest.repeat(counts)))
        weakest = at_lowest[at_lowest.searchsorted(firsts)]
        left, right = np.maximum(weakest - 1, firsts), np.minimum(weakest + 1, firsts + counts - 1)
        # Between the spots, Z falls no farther below the lowest than its neighbours lie above it.
        is_near = (lowest >= 0) & (2 * lowest < np.maximum(z[left], z[right])) & (counts > 2)
        u_lowest = u[:, weakest]
        if (near := np.flatnonzero(is_near)).size:
            middle = np.clip(weakest, firsts + 1, firsts + counts - 2)[near]
            between = _between_spots(u, middle, weakest[near] - middle)
            where = requests.blocks[numbers[near]], requests.cases[numbers[near]]
            z_between = z_at(blocks, *where, between)
            lower = np.flatnonzero(~(z_between.min(axis=1) >= lowest[near]))
            place = z_between[lower].argmin(axis=1)
            lowest[near[lower]] = z_between[lower, place]
            u_lowest[:, near[lower]] = between[:, lower, place]
        yield Answers(numbers, u, z, lowest, u_lowest, weakest - firsts)


def fails_along(given: Given, blocks: Blocks, requests: Requests) -> Bools:
    """Whether each request fails anywhere. A Z that is no number counts as failure."""
    found = np.zeros(len(requests.blocks), dtype=bool)
    for answers in z_along(given, blocks, requests):
        found[answers.numbers] = ~(answers.lowest >= 0)
    return found


def _between_spots(u: Floats, middle: Ints, offsets: Ints) -> Floats:
    """u near the spots `middle + offsets`, in the shape (variables, those spots, `_BETWEEN`).

    A field is smooth, so a parabola through three spots follows it.
    """
    x = np.clip(offsets[:, None] + _BETWEEN, -1.0, 1.0)
    before, here, after = (u[:, middle + step, None] for step in (-1, 0, 1))
    return here + x * (after - before) / 2 + x**2 * (after - 2 * here + before) / 2


def z_at(blocks: Blocks, numbers: Ints, cases: Ints, u: Floats) -> Floats:
    """Of each case in the block with each number, for u of the shape (variables, cases, spots)."""
    found, spots = np.empty(u.shape[1:]), np.full(len(numbers), u.shape[-1])

    def own_u(requests: Ints, size: int) -> Floats:
        return u[:size, requests].reshape(size, len(requests) * u.shape[-1])

    for requests, _, z in blocks.dike.z(blocks.conditions, numbers, cases, spots, own_u):
        found[requests] = z.reshape(len(requests), -1)
    return found

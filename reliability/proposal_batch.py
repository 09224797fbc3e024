"""Drawing from many proposals in one call, and the density with which they draw a point."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints, dot
from .compiled import borrowing, compiled, inlined
from .normal import quantile
from .proposal import ANY_DIRECTION, FLOOD, STORM, Points, Prior, Proposal

CHANCES = 3  # The uniform numbers that a draw takes.

# Each component is three normals. A narrow one fits failures, which crowd just behind the limit
# state. A unit one bounds the weights if that fit is wrong, and a wide one follows curved limits.
_LAYER_PARTS = np.array([0.62, 0.28, 0.10])
_WIDE = 1.45
_SHRUNK = _WIDE**-2
_LARGEST_POWER = 690.0  # Of e, short of an overflow.
_DECAY = 1.7  # A block with m before it is taken in proportion to 1/m to this power.

_Sums = tuple[float, float, float, float]


class Drawn(NamedTuple):
    """Each draw's u, and its component: the number in its own proposal, and the kind.

    A storm has a wind direction and a phase. Another kind has the place of the block to take.
    """

    u: Floats
    components: Ints
    kinds: Ints
    directions: Ints
    phases: Ints
    places: Ints


class _Components(NamedTuple):
    """Those of all proposals in turn, with the fields of `Proposal`.

    Attributes
    ----------
    starts
        Where the components of each proposal start.
    storm_ratios
        For each phase: how much more often a storm takes one of its blocks than a year has it.
    later
        By kind and place: the chance of taking that block, if it is not the worst that is taken.
    shapes, layers
        What `_sums` reads, and the constants of `_layers`.
    """

    periods: float
    starts: Ints
    parts: Floats
    centres: Floats
    axes: Floats
    widths: Floats
    directions: Ints
    phases: Floats
    tops: Floats
    kinds: Ints
    moving: Bools
    storm_ratios: Floats
    later: Floats
    shapes: Floats
    layers: Floats


class ProposalBatch:
    """Proposals for one region, which go by their number.

    Their u has `size` variables together, with so many `loads` first. Each proposal has those in
    its `columns`, and draws the others as they truly are. Without `columns` all have the same.
    """

    def __init__(
        self,
        proposals: Sequence[Proposal],
        priors: Sequence[Prior],
        columns: Sequence[Ints] = (),
        size: int = 0,
        loads: int = 0,
    ) -> None:
        def joined(name: str) -> Any:
            return np.concatenate([getattr(each, name) for each in proposals])

        self.prior = prior = priors[0]
        starts = np.cumsum([0, *(len(each.parts) for each in proposals)])
        moving = [own.moving[each.kinds] for each, own in zip(proposals, priors, strict=True)]
        shapes = [each.centres for each in proposals], [each.axes for each in proposals], moving
        centres, axes, moving = (_widened(each, columns, size) for each in shapes)

        self.size, self.loads = int(centres.shape[1]), loads
        directions, phases, kinds = joined("directions"), joined("phases"), joined("kinds")
        of_direction = np.where(directions == ANY_DIRECTION, 1.0, prior.directions[directions])
        in_a_year = prior.periods * prior.blocks * of_direction[:, None] * prior.phases
        later = _later_chances(math.ceil(prior.periods), math.ceil(prior.blocks))
        tops = np.where(later.sum(axis=1)[kinds] > 0, joined("tops"), 1.0)
        widths = joined("widths")
        self._components = _Components(
            periods=float(prior.periods),
            starts=starts,
            parts=joined("parts"),
            centres=centres,
            axes=axes,
            widths=widths,
            directions=directions,
            phases=phases,
            tops=tops,
            kinds=kinds,
            moving=moving,
            storm_ratios=phases / in_a_year,
            later=later,
            shapes=np.stack([moving, centres, axes[:, 0], axes[:, 1]], axis=-1),
            layers=_layers(centres, axes, widths, moving),
        )

    def draw(self, counts: Ints, normals: Floats, chances: Floats) -> Drawn:
        """So many points for each proposal, from standard normals and `CHANCES` uniform numbers.

        They come in strata: neighbours have the same component, and lie side by side on its axis.
        That integrates a flat limit state almost exactly.
        """
        own = self._components
        components, layers, within, choices = _picked(own, counts, chances)
        _place(normals, own, components, layers, quantile(within))
        any_direction = np.cumsum(self.prior.directions)[:-1].searchsorted(chances[:, 2])
        directions, kinds = own.directions[components], own.kinds[components]
        return Drawn(
            normals,
            components - own.starts[:-1].repeat(counts),
            kinds,
            np.where(directions == ANY_DIRECTION, any_direction, directions),
            choices * (kinds == STORM),
            choices * (kinds != STORM),
        )

    def ratios(self, numbers: Ints, points: Points, at_spots: Floats | None = None) -> Floats:
        """How much more often its proposal draws each point than a year has it.

        The importance weight is one over that. A section's point may have been drawn at any of its
        spots, and has the mean over those: `at_spots` has its own variables, which come after the
        loads, in the shape (points, spots, variables).
        """
        return self._ratios(numbers, points, at_spots, 1)[:, 0]

    def ratios_by_component(self, points: Points) -> Floats:
        """Each component's part of the `ratios` of the first proposal, as (points, components)."""
        first = np.zeros(len(points.u), dtype=int)
        return self._ratios(first, points, None, self._components.starts[1])

    def _ratios(self, numbers: Ints, points: Points, at_spots: Floats | None, width: int) -> Floats:
        found, shared = np.zeros((len(numbers), width)), self.loads
        if at_spots is None:
            at_spots, shared = np.empty((len(numbers), 1, 0)), self.size
        u = np.ascontiguousarray(points.u[:, :shared]), np.ascontiguousarray(at_spots)
        where = points.directions, points.phases, points.in_year, points.in_period
        _ratios(self._components, numbers, u, where, np.empty(3 * at_spots.shape[1]), found)
        return found


def ratios_of(proposal: Proposal, prior: Prior, points: Points) -> Floats:
    """`ProposalBatch.ratios_by_component` for one proposal."""
    return ProposalBatch([proposal], [prior]).ratios_by_component(points)


def _widened(arrays: Sequence[Any], columns: Sequence[Ints], size: int) -> Any:
    """One after the other, each with its last axis spread over its columns."""
    if all(len(each) == size for each in columns):
        return np.concatenate(arrays)
    found = np.zeros((sum(map(len, arrays)), *arrays[0].shape[1:-1], size), dtype=arrays[0].dtype)
    start = 0
    for each, own in zip(arrays, columns, strict=True):
        found[start : start + len(each), ..., own] = each
        start += len(each)
    return found


def _layers(centres: Floats, axes: Floats, widths: Floats, moving: Bools) -> Floats:
    """|centre|², its place on both axes, the squeeze along both, and the factors of two layers."""
    of_narrow = _LAYER_PARTS[0] / (widths[:, 0] * widths[:, 1])
    of_wide = math.log(_LAYER_PARTS[2]) - math.log(_WIDE) * moving.sum(axis=1)
    at_centre = dot(centres, centres), dot(axes, centres[:, None])
    return np.column_stack([*at_centre, (1 - 1 / widths**2) / 2, of_narrow, of_wide])


@lru_cache(maxsize=64)
def _later_chances(periods: int, slots: int) -> Floats:
    found = np.zeros((3, periods * slots))
    for row, count in zip(found[1:], (slots, periods * slots), strict=True):
        row[1:count] = np.arange(1, count) ** -_DECAY
        row /= row.sum() or 1.0
    return found


@compiled
def _picked(own: _Components, counts: Ints, chances: Floats) -> tuple[Ints, Ints, Floats, Ints]:
    """Each draw's component, layer and place in that layer's stratum; and its phase or place."""
    components, layers, choices = np.empty((3, len(chances)), np.int64)
    within, i = np.empty(len(chances)), 0
    for number in range(len(counts)):
        k, layer, end = own.starts[number], 0, own.parts[own.starts[number]] * _LAYER_PARTS[0]
        for draw in range(counts[number]):
            stratum = (draw + chances[i, 0]) / counts[number]
            while end < stratum and not (layer == 2 and k + 1 == own.starts[number + 1]):
                layer += 1
                if layer == len(_LAYER_PARTS):
                    k, layer = k + 1, 0
                end += own.parts[k] * _LAYER_PARTS[layer]
            inside = (end - stratum) / (own.parts[k] * _LAYER_PARTS[layer])
            components[i], layers[i], within[i] = k, layer, min(max(inside, 1e-15), 1 - 1e-15)
            choices[i] = _phase_or_place(own, k, chances[i, 1])
            i += 1
    return components, layers, within, choices


@inlined
def _phase_or_place(own: _Components, k: int, chance: float) -> int:
    if own.kinds[k] == STORM:
        return _chosen(own.phases[k], chance)
    if chance < own.tops[k]:
        return 0
    return _chosen(own.later[own.kinds[k]], (chance - own.tops[k]) / (1 - own.tops[k]))


@borrowing
def _chosen(parts: Floats, chance: float) -> int:
    """The number of the part in which a uniform number falls."""
    for number in range(len(parts) - 1):
        chance -= parts[number]
        if chance < 0:
            return number
    return len(parts) - 1


@borrowing
def _place(u: Floats, own: _Components, components: Ints, layers: Ints, along: Floats) -> None:
    """Turn standard normals into draws of their component, at the given place on its first axis."""
    for i in range(len(u)):
        k = components[i]
        first, second = 0.0, 0.0
        for j in range(u.shape[1]):
            first += u[i, j] * own.axes[k, 0, j]
            second += u[i, j] * own.axes[k, 1, j]
        is_narrow, spread = layers[i] == 0, _WIDE if layers[i] == 2 else 1.0
        first = along[i] * (own.widths[k, 0] if is_narrow else 1.0) - first
        second = second * (own.widths[k, 1] - 1) if is_narrow else 0.0
        for j in range(u.shape[1]):
            if own.moving[k, j]:
                offset = u[i, j] + first * own.axes[k, 0, j] + second * own.axes[k, 1, j]
                u[i, j] = own.centres[k, j] + spread * offset


@borrowing
def _ratios(
    own: _Components,
    numbers: Ints,
    u: tuple[Floats, Floats],
    where: tuple[Ints, Ints, Ints, Ints],
    work: Floats,
    found: Floats,
) -> None:
    """Add each component's ratio to its own column of `found`, or to the only one."""
    (shared, at_spots), (directions, phases, in_year, in_period) = u, where
    spots = at_spots.shape[1]
    near, far, squeeze = work[:spots], work[spots : 2 * spots], work[2 * spots :]
    for i in range(len(numbers)):
        start = own.starts[numbers[i]]
        for k in range(start, own.starts[numbers[i] + 1]):
            if own.kinds[k] == STORM:
                if own.directions[k] != ANY_DIRECTION and own.directions[k] != directions[i]:
                    continue
                of_block = own.storm_ratios[k, phases[i]]
            else:
                place = in_period[i] if own.kinds[k] == FLOOD else in_year[i]
                of_block = (1 - own.tops[k]) * own.later[own.kinds[k], place]
                of_block = own.tops[k] if place == 0 else of_block
                of_block /= own.periods if own.kinds[k] == FLOOD else 1.0

            # Each layer's density over the standard one, as a power of e.
            layers, of_spots = own.layers[k], own.shapes[k, shared.shape[1] :]
            in_common = _sums(own.shapes[k], shared[i], (0.0, 0.0, 0.0, 0.0))
            for spot in range(spots):
                square, along, first, second = _sums(of_spots, at_spots[i, spot], in_common)
                near[spot] = along - layers[0] / 2
                far[spot] = near[spot] * _SHRUNK + square * ((1 - _SHRUNK) / 2) + layers[6]
                squeeze[spot] = layers[3] * (first - layers[1]) ** 2
                squeeze[spot] += layers[4] * (second - layers[2]) ** 2
            _to_exponentials(work)
            total = 0.0
            for spot in range(spots):
                total += near[spot] * (_LAYER_PARTS[1] + layers[5] * squeeze[spot]) + far[spot]
            found[i, min(k - start, found.shape[1] - 1)] += own.parts[k] * of_block * total / spots


@inlined
def _sums(shape: Floats, u: Floats, sums: _Sums) -> _Sums:
    """With some more variables: |u|² as far as it moves, and u times the centre and both axes."""
    square, along, first, second = sums
    for j in range(len(u)):
        square += shape[j, 0] * u[j] * u[j]
        along += shape[j, 1] * u[j]
        first += shape[j, 2] * u[j]
        second += shape[j, 3] * u[j]
    return square, along, first, second


@inlined
def _to_exponentials(values: Floats) -> None:
    """In place, good to 10⁻⁷, and several at once. Each is a power of 2 times a short series."""
    for i in range(len(values)):
        octaves = min(max(values[i], -_LARGEST_POWER), _LARGEST_POWER) * (1 / math.log(2))
        whole = np.floor(octaves + 0.5)
        x = (octaves - whole) * math.log(2)
        series = 1 + x * (
            1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720)))))
        )
        values[i] = np.int64((np.int64(whole) + 1023) << 52).view(np.float64) * series

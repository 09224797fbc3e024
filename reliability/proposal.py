"""The proposal density of importance sampling: where in a year, and in u, failure is looked for.

A draw is one time block of one year: a wind direction, a phase of the base period, and a u for each
variable. The proposal is a mixture with a component for each way to fail. A component of a *storm*
puts all variables round its centre. A component of a *weak spot* does that for the lasting ones
only, and takes the worst block of an ordinary year.

The mixture learns from weighted draws by expectation-maximisation (Cappé, Douc, Guillin, Marin and
Robert, 2008).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints, dot, length, unit
from .compiled import compiled
from .normal import quantile, standard_normals

ANY_DIRECTION = -1

# Each component is three normals. A narrow one fits failures, which crowd just behind the limit
# state. A unit one bounds the weights if that fit is wrong, and a wide one follows curved limits.
_LAYER_PARTS = np.array([0.62, 0.28, 0.10])
_WIDE = 1.45
_FIRST_WIDTH, _LEAST_WIDTH = 0.5, 0.2
_MARGIN = 1.15  # On a width that was seen, since too wide costs less than too narrow.
_THIN, _THINNEST = 0.5, 0.03  # Chance does not make failures look so thin along any axis ...
_DRAWS_FOR_A_SHAPE = 6  # ... with so many draws for each variable.
_LEAST_PART, _LEAST_PHASE = 0.15, 0.02  # Learning must not close the door on what it has not seen.
_LARGEST_POWER = 690.0  # Of e, short of an overflow.
_NOTHING = 12.0  # A term that is so many powers of e below another is left out.
_DOUBT = 12.0  # What a component was counts for so many draws against what a round has shown.
_LIKENESS = 1.0  # Components whose centres lie about so near learn from each other.


@dataclass(frozen=True)
class Prior:
    """The true probabilities of the directions and phases, and which variables last."""

    directions: Floats
    phases: Floats
    lasting: Bools


@dataclass(frozen=True)
class Points:
    """Drawn blocks. `is_worst` says whether one is the worst of its year."""

    u: Floats
    directions: Ints
    phases: Ints
    is_worst: Bools

    def __getitem__(self, rows: Ints) -> "Points":
        return Points(*(getattr(self, each.name)[rows] for each in fields(self)))


@dataclass(frozen=True)
class Proposal:
    """Each array has a row for each component.

    Attributes
    ----------
    parts, least_parts
        Its part of the draws, and how low learning may take that.
    axes, widths
        Two perpendicular unit vectors, and the standard deviations of its narrow normal along them.
        The first is the normal of the limit state. The second serves where two limits meet.
    directions, phases
        Its wind direction by number, or `ANY_DIRECTION`; and its probability of each phase.
    """

    parts: Floats
    least_parts: Floats
    centres: Floats
    axes: Floats
    widths: Floats
    directions: Ints
    phases: Floats
    is_weak_spot: Bools

    @classmethod
    def round(
        cls, centres: Floats, directions: Ints, is_weak_spot: Bools, parts: Floats, prior: Prior
    ) -> "Proposal":
        """A component at each centre. At first it favours the peak of the base period."""
        count = len(prior.phases)
        phases = (prior.phases + 1 / count + (np.arange(count) == 0)) / 3
        centres = np.where(is_weak_spot[:, None] & ~prior.lasting, 0.0, centres)
        parts = parts / parts.sum()
        return cls(
            parts,
            parts * _LEAST_PART,
            centres,
            *_along_centres(centres, np.full(len(parts), _FIRST_WIDTH)),
            np.where(is_weak_spot, ANY_DIRECTION, directions),
            np.tile(phases, (len(parts), 1)),
            is_weak_spot,
        )

    def as_bytes(self) -> list[bytes]:
        """Its arrays, to be stored."""
        return [np.asarray(each, dtype=np.float64).tobytes() for each in vars(self).values()]

    @classmethod
    def from_bytes(cls, stored: Sequence[bytes]) -> "Proposal":
        """The inverse of `as_bytes`."""
        parts, least_parts, *others = (np.frombuffer(each).copy() for each in stored)
        centres, axes, widths, directions, phases, is_weak_spot = others
        return cls(
            parts,
            least_parts,
            centres.reshape(len(parts), -1),
            axes.reshape(len(parts), 2, -1),
            widths.reshape(len(parts), 2),
            directions.astype(int),
            phases.reshape(len(parts), -1),
            is_weak_spot.astype(bool),
        )

    def joined(self, other: "Proposal", part: float) -> "Proposal":
        """This mixture with the components of another, which get `part` of the draws."""
        mine = replace(self, parts=self.parts * (1 - part))
        theirs = replace(other, parts=other.parts * part, least_parts=other.least_parts * part)
        names = [each.name for each in fields(self)]
        return Proposal(*(np.concatenate([getattr(mine, n), getattr(theirs, n)]) for n in names))

    def draw(self, count: int, prior: Prior, generator: np.random.Generator) -> Points:
        """Points in strata: neighbours have the same component, and lie side by side on its axis.

        That integrates a flat limit state almost exactly. The points of a weak spot are marked as
        the worst of their year, and the caller must give them the loads of such a block.
        """
        parts = np.outer(self.parts, _LAYER_PARTS).ravel()
        ends = np.cumsum(parts)
        ends[-1] = 1.0
        strata = (np.arange(count) + generator.random(count)) / count
        picked = np.minimum(ends.searchsorted(strata), len(parts) - 1)
        within = np.clip((ends[picked] - strata) / parts[picked], 1e-15, 1 - 1e-15)
        component, layer = np.divmod(picked, len(_LAYER_PARTS))

        u = standard_normals(generator, count, self.centres.shape[1])
        _place(u, self._shapes(prior), component, layer, quantile(within))
        directions = self.directions[component]
        any_direction = np.cumsum(prior.directions)[:-1].searchsorted(generator.random(count))
        directions = np.where(directions == ANY_DIRECTION, any_direction, directions)
        passed = np.cumsum(self.phases, axis=1)[component, :-1] < generator.random((count, 1))
        return Points(u, directions, passed.sum(axis=1), self.is_weak_spot[component])

    def ratios(self, points: Points, prior: Prior, blocks: float) -> Floats:
        """How much more often each component draws a point than a year of `blocks` blocks has it.

        The shape is (points, components). The importance weight is one over the sum of a row.
        """
        found = self.ratios_along(points, np.empty((0, len(points.u), 1)), prior, blocks)
        return found * (points.is_worst[:, None] | ~self.is_weak_spot)

    def ratios_along(self, points: Points, at_spots: Floats, prior: Prior, blocks: float) -> Floats:
        """The mean of those over the spots of a section, any of which may have been the drawn one.

        `at_spots` has the last variables of each point, in the shape (variables, points, spots).
        Each block is taken for the worst of its year.
        """
        is_any = self.directions == ANY_DIRECTION
        of_direction = np.where(is_any, 1.0, prior.directions[self.directions])
        of_storms = self.phases / prior.phases / (blocks * of_direction[:, None])
        scales = self.parts[:, None] * np.where(self.is_weak_spot[:, None], 1.0, of_storms)
        is_possible = is_any | (points.directions[:, None] == self.directions)
        scales = scales.T[points.phases] * is_possible
        return _ratios(self._shapes(prior), scales, points.u, np.ascontiguousarray(at_spots))

    def _shapes(self, prior: Prior) -> "_Shapes":
        moving = ~self.is_weak_spot[:, None] | prior.lasting
        return _Shapes(self.centres, self.axes, self.widths, moving)

    def improved(self, points: Points, weights: Floats, ratios: Floats, prior: Prior) -> "Proposal":
        """The mixture that is nearer to points with these importance weights and `ratios`."""
        weights, moving = weights / weights.sum(), self._shapes(prior).moving
        claims = (ratios / ratios.sum(axis=1, keepdims=True) * weights[:, None]).T
        mass = claims.sum(axis=1)
        claims = claims / np.maximum(mass, 1e-300)[:, None]  # (components, points)
        draws = np.where(mass > 1e-200, 1 / np.maximum(dot(claims, claims), 1e-300), 0.0)
        # Components that overlap claim the same draws, which must not count twice.
        draws = np.minimum(draws, 3 * mass / dot(weights, weights))

        # One way to fail has a component in each direction, none of which has many draws.
        apart = length(self.centres[:, None] - self.centres) / _LIKENESS
        alike = np.exp(-(apart**2) / 2) * (self.is_weak_spot[:, None] == self.is_weak_spot) * draws
        together = alike.sum(axis=1)
        trust = (draws / (draws + 3 * _DOUBT))[:, None]

        def learned(before: Floats, seen: Floats) -> Floats:
            shared = before + alike @ (seen - before) / (together[:, None] + _DOUBT)
            return shared + trust * (seen - shared)

        means = claims @ points.u * moving
        centres = learned(self.centres, means)
        in_phase = claims @ np.eye(len(prior.phases))[points.phases]
        phases = np.maximum(learned(self.phases, in_phase), 0.0) + _LEAST_PHASE
        confidence = 0.85 / (1 + _DOUBT * dot(weights, weights))
        parts = np.maximum(self.parts + confidence * (mass - self.parts), self.least_parts)

        along = unit(centres) @ points.u.T - length(centres)[:, None]
        before = dot(self.axes, unit(centres)[:, None]) ** 2
        before = np.sqrt(np.maximum(1 - dot(before, 1 - self.widths**2), 0.0))
        seen = _MARGIN * np.sqrt(dot(claims, along**2))
        axes, widths = _along_centres(centres, learned(before[:, None], seen[:, None])[:, 0])
        if (known := np.flatnonzero(together > _DRAWS_FOR_A_SHAPE * moving.sum(axis=1))).size:
            scatter = _scatter(points.u, claims, means, moving)
            scatter = np.tensordot(alike[known] / together[known, None], scatter, 1)
            variances, vectors = np.linalg.eigh(scatter)
            is_thin = variances[:, :2] < _THIN**2
            # A flat limit state is known better from its centre.
            fits = is_thin[:, -1] | (_MARGIN * variances[:, 0] ** 0.5 < 0.7 * widths[known, 0])
            fits &= is_thin[:, 0] & (len(prior.lasting) > 1)
            if fits.any():
                axes[known[fits]] = (
                    vectors[fits, :, :2].transpose(0, 2, 1) * moving[known[fits], None]
                )
                thinnest = _MARGIN * np.sqrt(np.abs(variances[fits, :2]))
                widths[known[fits]] = np.where(is_thin[fits], np.maximum(thinnest, _THINNEST), 1.0)
        phases /= phases.sum(axis=1, keepdims=True)
        learned_fields = {"centres": centres, "axes": axes, "widths": widths, "phases": phases}
        return replace(self, parts=parts / parts.sum(), **learned_fields)


def _along_centres(centres: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Axes and widths of components that are narrow along the line from the origin alone."""
    axes = np.stack([unit(centres), np.zeros_like(centres)], axis=1)
    widths = np.where(axes[:, 0].any(axis=1), np.clip(widths, _LEAST_WIDTH, 1.0), 1.0)
    return axes, np.column_stack([widths, np.ones_like(widths)])


def _scatter(u: Floats, claims: Floats, means: Floats, moving: Bools) -> Floats:
    """The covariance of what each component claims; 1 for the variables that it does not move."""
    found = np.tile(np.eye(u.shape[1]), (len(claims), 1, 1))
    for component, own in enumerate(claims):
        if (rows := np.flatnonzero(own > 1e-5)).size:
            offsets = (u[rows] - means[component]) * moving[component]
            found[component] = (offsets.T * own[rows]) @ offsets + np.diag(~moving[component])
    return found


class _Shapes(NamedTuple):
    """What the compiled functions need of the components. They draw the rest as it truly is."""

    centres: Floats
    axes: Floats
    widths: Floats
    moving: Bools


@compiled
def _place(u: Floats, shapes: _Shapes, components: Ints, layers: Ints, along: Floats) -> None:
    """Turn standard normals into draws of their component, at the given place on its first axis."""
    for i in range(len(u)):
        k = components[i]
        first, second = 0.0, 0.0
        for j in range(u.shape[1]):
            first += u[i, j] * shapes.axes[k, 0, j]
            second += u[i, j] * shapes.axes[k, 1, j]
        is_narrow, spread = layers[i] == 0, _WIDE if layers[i] == 2 else 1.0
        first = along[i] * (shapes.widths[k, 0] if is_narrow else 1.0) - first
        second = second * (shapes.widths[k, 1] - 1) if is_narrow else 0.0
        for j in range(u.shape[1]):
            if shapes.moving[k, j]:
                offset = u[i, j] + first * shapes.axes[k, 0, j] + second * shapes.axes[k, 1, j]
                u[i, j] = shapes.centres[k, j] + spread * offset


@compiled
def _ratios(shapes: _Shapes, scales: Floats, u: Floats, at_spots: Floats) -> Floats:
    found, spots = np.zeros(scales.shape), at_spots.shape[2]
    shared = u.shape[1] - len(at_spots)
    # By spot: the squared distances from the origin and the centre, and the offsets on both axes.
    square, distance = np.empty(spots), np.empty(spots)
    first, second = np.empty(spots), np.empty(spots)
    for k in range(scales.shape[1]):
        centre, axes, widths = shapes.centres[k], shapes.axes[k], shapes.widths[k]
        of_narrow = _LAYER_PARTS[0] / (widths[0] * widths[1])
        of_wide = math.log(_LAYER_PARTS[2]) - math.log(_WIDE) * shapes.moving[k].sum()
        squeeze_first, squeeze_second = (1 - 1 / widths[0] ** 2) / 2, (1 - 1 / widths[1] ** 2) / 2
        for i in range(len(u)):
            if scales[i, k] == 0:
                continue
            a, b, c, d = 0.0, 0.0, 0.0, 0.0
            for j in range(shared):
                if shapes.moving[k, j]:
                    offset = u[i, j] - centre[j]
                    a, b = a + u[i, j] ** 2, b + offset**2
                    c, d = c + offset * axes[0, j], d + offset * axes[1, j]
            for spot in range(spots):
                square[spot], distance[spot], first[spot], second[spot] = a, b, c, d
            for j in range(shared, u.shape[1]):
                if shapes.moving[k, j]:
                    for spot in range(spots):
                        value = at_spots[j - shared, i, spot]
                        square[spot] += value**2
                        distance[spot] += (value - centre[j]) ** 2
                        first[spot] += (value - centre[j]) * axes[0, j]
                        second[spot] += (value - centre[j]) * axes[1, j]
            total, highest = 0.0, -np.inf
            for spot in range(spots):
                highest = max(highest, square[spot] - distance[spot])
            for spot in range(spots):
                near = (square[spot] - distance[spot]) / 2
                far = (square[spot] - distance[spot] / _WIDE**2) / 2 + of_wide
                if max(near, far) < highest / 2 - _NOTHING:
                    continue
                squeeze = squeeze_first * first[spot] ** 2 + squeeze_second * second[spot] ** 2
                narrow = of_narrow * math.exp(squeeze) if squeeze > -_NOTHING else 0.0
                total += math.exp(min(near, _LARGEST_POWER)) * (narrow + _LAYER_PARTS[1])
                total += math.exp(min(far, _LARGEST_POWER))
            found[i, k] = scales[i, k] * total / spots
    return found

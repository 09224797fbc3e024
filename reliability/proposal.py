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
    widths
        The standard deviation of its narrow normal, along the line from the origin to its centre.
    directions, phases
        Its wind direction by number, or `ANY_DIRECTION`; and its probability of each phase.
    """

    parts: Floats
    least_parts: Floats
    centres: Floats
    widths: Floats
    directions: Ints
    phases: Floats
    is_weak_spot: Bools

    @classmethod
    def round(
        cls, centres: Floats, directions: Ints, is_weak_spot: Bools, parts: Floats, prior: Prior
    ) -> "Proposal":
        """A component at each centre. Half its draws start at the peak of the base period."""
        phases = (prior.phases + (np.arange(len(prior.phases)) == 0)) / 2
        parts = parts / parts.sum()
        return cls(
            parts,
            parts / 8,
            np.where(is_weak_spot[:, None] & ~prior.lasting, 0.0, centres),
            np.full(len(parts), _FIRST_WIDTH),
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
        arrays = (np.frombuffer(each).copy() for each in stored)
        parts, least_parts, centres, widths, directions, phases, is_weak_spot = arrays
        centres, phases = centres.reshape(len(parts), -1), phases.reshape(len(parts), -1)
        kinds = directions.astype(int), phases, is_weak_spot.astype(bool)
        return cls(parts, least_parts, centres, widths, *kinds)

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
        _place(u, self.centres, self.widths, self.is_weak_spot, prior.lasting, component, layer,
               quantile(within))  # fmt: skip
        is_weak_spot = self.is_weak_spot[component]
        directions = self.directions[component]
        any_direction = np.cumsum(prior.directions)[:-1].searchsorted(generator.random(count))
        directions = np.where(directions == ANY_DIRECTION, any_direction, directions)
        passed = np.cumsum(self.phases, axis=1)[component, :-1] < generator.random((count, 1))
        return Points(u, directions, passed.sum(axis=1), is_weak_spot)

    def ratios(self, points: Points, prior: Prior, blocks: float) -> Floats:
        """How much more often each component draws a point than a year of `blocks` blocks has it.

        The shape is (points, components). The importance weight is one over the sum of a row.
        """
        of_direction = np.where(
            self.directions == ANY_DIRECTION, 1.0, prior.directions[self.directions]
        )
        of_storms = self.phases / prior.phases / (blocks * of_direction[:, None])
        scales = self.parts[:, None] * np.where(self.is_weak_spot[:, None], 1.0, of_storms)
        components = self.centres, self.widths, self.directions, self.is_weak_spot, scales
        where = points.u, points.directions, points.phases, points.is_worst
        return _ratios(*components, prior.lasting, *where)

    def improved(self, points: Points, weights: Floats, ratios: Floats, prior: Prior) -> "Proposal":
        """The mixture that is nearer to points with these importance weights and `ratios`."""
        weights = weights / weights.sum()
        claims = (ratios / ratios.sum(axis=1, keepdims=True) * weights[:, None]).T
        mass = claims.sum(axis=1)
        claims = claims / np.maximum(mass, 1e-300)[:, None]  # (components, points)
        draws = np.where(mass > 1e-200, 1 / np.maximum(dot(claims, claims), 1e-300), 0.0)
        moving = ~self.is_weak_spot[:, None] | prior.lasting

        # One way to fail has a component in each direction, none of which has many draws.
        apart = length(self.centres[:, None] - self.centres) / _LIKENESS
        alike = np.exp(-(apart**2) / 2) * (self.is_weak_spot[:, None] == self.is_weak_spot) * draws
        alike /= alike.sum(axis=1, keepdims=True) + _DOUBT
        trust = (draws / (draws + 3 * _DOUBT))[:, None]

        def learned(before: Floats, seen: Floats) -> Floats:
            together = before + np.einsum("kj,jd->kd", alike, seen - before)
            return together + trust * (seen - together)

        means = np.einsum("kn,nd->kd", claims, points.u) * moving
        centres = learned(self.centres, means)
        along = np.einsum("kd,nd->kn", unit(centres), points.u) - length(centres)[:, None]
        widths = learned(self.widths[:, None], np.sqrt(dot(claims, along**2))[:, None] * 1.15)
        in_phase = np.einsum("kn,np->kp", claims, np.eye(len(prior.phases))[points.phases])
        phases = np.maximum(learned(self.phases, in_phase), 0.0) + 0.05 * prior.phases + 0.005
        confidence = 1 / (1 + _DOUBT * dot(weights, weights))
        parts = np.maximum(self.parts + 0.85 * confidence * (mass - self.parts), self.least_parts)
        return replace(
            self,
            parts=parts / parts.sum(),
            centres=centres,
            widths=np.clip(widths[:, 0], _LEAST_WIDTH, 1.0),
            phases=phases / phases.sum(axis=1, keepdims=True),
        )


@compiled
def _place(
    u: Floats,
    centres: Floats,
    widths: Floats,
    is_weak_spot: Bools,
    lasting: Bools,
    components: Ints,
    layers: Ints,
    along: Floats,
) -> None:
    """Turn standard normals into draws of their component, at the given place on its axis."""
    sizes = np.sqrt((centres**2).sum(axis=1))
    for i in range(len(u)):
        k = components[i]
        across = _WIDE if layers[i] == 2 else 1.0
        width = widths[k] if layers[i] == 0 else across
        free = 0.0
        for j in range(u.shape[1]):
            free += u[i, j] * centres[k, j]
        stretch = 1.0
        if sizes[k] > 0:
            stretch += (width * along[i] - across * free / sizes[k]) / sizes[k]
        for j in range(u.shape[1]):
            if lasting[j] or not is_weak_spot[k]:
                u[i, j] = across * u[i, j] + stretch * centres[k, j]


@compiled
def _ratios(
    centres: Floats,
    widths: Floats,
    own_directions: Ints,
    is_weak_spot: Bools,
    scales: Floats,
    lasting: Bools,
    u: Floats,
    directions: Ints,
    phases: Ints,
    is_worst: Bools,
) -> Floats:
    found = np.zeros((len(u), len(centres)))
    for k in range(len(centres)):
        moving = np.flatnonzero(lasting | (not is_weak_spot[k]))
        size = math.sqrt((centres[k] ** 2).sum())
        width = widths[k] if size > 0 else 1.0
        of_wide = _LAYER_PARTS[2] / _WIDE ** len(moving)
        for i in range(len(u)):
            if is_weak_spot[k] and not is_worst[i]:
                continue
            if own_directions[k] != ANY_DIRECTION and own_directions[k] != directions[i]:
                continue
            product, square = 0.0, 0.0
            for j in moving:
                product += u[i, j] * centres[k, j]
                square += u[i, j] ** 2
            distance = square - 2 * product + size**2  # Squared, from the centre.
            along = product / size - size if size > 0 else 0.0
            narrow = math.exp(along**2 * (1 - 1 / width**2) / 2) / width
            near = math.exp(min((square - distance) / 2, 700.0))
            far = math.exp(min((square - distance / _WIDE**2) / 2, 700.0))
            total = near * (_LAYER_PARTS[0] * narrow + _LAYER_PARTS[1]) + far * of_wide
            found[i, k] = scales[k, phases[i]] * total
    return found

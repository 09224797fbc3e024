"""The proposal density of importance sampling: where in a year, and in u, failure is looked for.

A draw is one time block of one year, and a u for each variable. The proposal is a mixture with a
component for each way to fail, of one of three kinds:

- A *storm* puts all variables round its centre, in one wind direction and phase of the base period.
- A *flood* does that for the slow loads and the strengths, and takes that period's worst block.
- A *weak spot* does it for the strengths alone, and takes the worst block of an ordinary year.

Which block is the worst is only estimated, so the last two sometimes take one a few places down.
The mixture learns from weighted draws by expectation-maximisation (Cappé, Douc, Guillin, Marin and
Robert, 2008).
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats, Ints, dot, length, unit

ANY_DIRECTION = -1
STORM, FLOOD, WEAK_SPOT = range(3)

_FIRST_WIDTH, _LEAST_WIDTH = 0.5, 0.2
_MARGIN = 1.15  # On a width that was seen, since too wide costs less than too narrow.
_THIN, _THINNEST = 0.5, 0.03  # Chance does not make failures look so thin along any axis ...
_DRAWS_FOR_A_SHAPE = 6  # ... with so many draws for each variable.
_LEAST_PART, _LEAST_PHASE = 0.15, 0.02  # Learning must not close the door on what it has not seen.
_FIRST_TOP, _LEAST_TOP, MOST_TOP = 0.8, 0.35, 0.98
_DOUBT = 12.0  # What a component was counts for so many draws against what a round has shown.
_LIKENESS = 1.0  # Components whose centres lie about so near learn from each other.


@dataclass(frozen=True)
class Prior:
    """The true probabilities of the directions and phases, and how long the variables last.

    A year has so many `periods` of so many `blocks`. A variable that is `slow` lasts a period.
    """

    directions: Floats
    phases: Floats
    periods: float
    blocks: float
    lasting: Bools
    slow: Bools

    @cached_property
    def moving(self) -> Bools:
        """For each kind of component, the variables that it puts round its centre."""
        return np.array([np.ones_like(self.lasting), self.lasting | self.slow, self.lasting])


@dataclass(frozen=True)
class Points:
    """Drawn blocks, each with the number of blocks that come before it in its year and period."""

    u: Floats
    directions: Ints
    phases: Ints
    in_year: Ints
    in_period: Ints

    def __getitem__(self, rows: Ints | slice) -> "Points":
        return Points(*(each[rows] for each in vars(self).values()))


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
        For a storm: its wind direction by number, or `ANY_DIRECTION`; and its chance of each phase.
    tops
        For the other kinds: the chance that it takes the very worst block.
    """

    parts: Floats
    least_parts: Floats
    centres: Floats
    axes: Floats
    widths: Floats
    directions: Ints
    phases: Floats
    tops: Floats
    kinds: Ints

    @classmethod
    def round(
        cls, centres: Floats, directions: Ints, kinds: Ints, parts: Floats, prior: Prior
    ) -> "Proposal":
        """A component at each centre. At first a storm favours the peak of the base period."""
        count = len(prior.phases)
        phases = (prior.phases + 1 / count + (np.arange(count) == 0)) / 3
        centres, parts = centres * prior.moving[kinds], parts / parts.sum()
        return cls(
            parts,
            parts * _LEAST_PART,
            centres,
            *_along_centres(centres, np.full(len(parts), _FIRST_WIDTH)),
            np.where(kinds == STORM, directions, ANY_DIRECTION),
            phases[None].repeat(len(parts), axis=0),
            np.full(len(parts), _FIRST_TOP),
            kinds,
        )

    def as_bytes(self) -> list[bytes]:
        """Its arrays, to be stored."""
        return [np.asarray(each, dtype=np.float64).tobytes() for each in vars(self).values()]

    @classmethod
    def from_bytes(cls, stored: Sequence[bytes]) -> "Proposal":
        """The inverse of `as_bytes`."""
        parts, least_parts, *others = (np.frombuffer(each).copy() for each in stored)
        centres, axes, widths, directions, phases, tops, kinds = others
        return cls(
            parts,
            least_parts,
            centres.reshape(len(parts), -1),
            axes.reshape(len(parts), 2, -1),
            widths.reshape(len(parts), 2),
            directions.astype(int),
            phases.reshape(len(parts), -1),
            tops,
            kinds.astype(int),
        )

    def joined(self, other: "Proposal", part: float) -> "Proposal":
        """This mixture with the components of another, which get `part` of the draws."""
        mine = replace(self, parts=self.parts * (1 - part))
        theirs = replace(other, parts=other.parts * part, least_parts=other.least_parts * part)
        names = [each.name for each in fields(self)]
        return Proposal(*(np.concatenate([getattr(mine, n), getattr(theirs, n)]) for n in names))

    def improved(self, points: Points, weights: Floats, ratios: Floats, prior: Prior) -> "Proposal":
        """The mixture that is nearer to points with these importance weights and `ratios`."""
        weights, moving = weights / weights.sum(), prior.moving[self.kinds]
        claims, mass, draws = _claims(ratios, weights)

        # One way to fail has a component in each direction, none of which has many draws.
        apart = length(self.centres[:, None] - self.centres) / _LIKENESS
        closeness = np.exp(-(apart**2) / 2) * (self.kinds[:, None] == self.kinds)
        alike = closeness * draws
        together = alike.sum(axis=1)
        trust = (draws / (draws + 3 * _DOUBT))[:, None]

        def learned(before: Floats, seen: Floats) -> Floats:
            shared = before + alike @ (seen - before) / (together[:, None] + _DOUBT)
            return shared + trust * (seen - shared)

        means = claims @ points.u * moving
        centres = learned(self.centres, means)
        in_phase = claims @ np.eye(len(prior.phases))[points.phases]
        phases = np.maximum(learned(self.phases, in_phase), 0.0) + _LEAST_PHASE
        places = np.where(self.kinds[:, None] == FLOOD, points.in_period, points.in_year)
        tops = learned(self.tops[:, None], _best_top(dot(claims, places == 0))[:, None])[:, 0]
        confidence = 0.85 / (1 + _DOUBT * dot(weights, weights))
        parts = np.maximum(self.parts + confidence * (mass - self.parts), self.least_parts)

        along = unit(centres) @ points.u.T - length(centres)[:, None]
        before = dot(self.axes, unit(centres)[:, None]) ** 2
        before = np.sqrt(np.maximum(1 - dot(before, 1 - self.widths**2), 0.0))
        seen = _MARGIN * np.sqrt(dot(claims, along**2))
        axes, widths = _along_centres(centres, learned(before[:, None], seen[:, None])[:, 0])
        thin = self._thin_axes(points.u, weights, ratios, closeness, prior)
        for component, (own_axes, own_widths) in thin.items():
            # A flat limit state is known better from its centre.
            if own_widths[1] < 1 or own_widths[0] < 0.7 * widths[component, 0]:
                axes[component], widths[component] = own_axes, own_widths
        # An edge that was seen before is still there, if these draws are too few to tell.
        is_kept = (self.widths[:, 1] < 1) & ~np.isin(np.arange(len(axes)), list(thin))
        axes[is_kept], widths[is_kept] = self.axes[is_kept], self.widths[is_kept]
        phases /= phases.sum(axis=1, keepdims=True)
        shapes = {"centres": centres, "axes": axes, "widths": widths, "phases": phases}
        tops = np.clip(tops, _LEAST_TOP, MOST_TOP)
        return replace(self, parts=parts / parts.sum(), tops=tops, **shapes)

    def _thin_axes(
        self, u: Floats, weights: Floats, ratios: Floats, closeness: Floats, prior: Prior
    ) -> dict[int, tuple[Floats, Floats]]:
        """By component, if there are draws enough: its two thinnest axes, and their widths.

        The edges of a region show in light draws as in heavy ones, so the weights are evened out.
        With few draws, the strengths count as one variable: that along the centre.
        """
        moving = prior.moving[self.kinds]
        claims, _, draws = _claims(ratios, np.sqrt(weights) / np.sqrt(weights).sum())
        alike, sizes = closeness * draws, moving.sum(axis=1)
        most = alike.sum(axis=1) / _DRAWS_FOR_A_SHAPE  # Variables.
        fewer = (moving & ~prior.lasting).sum(axis=1) + 1
        known = np.flatnonzero((most > sizes) | ((most > fewer) & (fewer > 1)))
        if not known.size or len(prior.lasting) < 2:
            return {}
        pooled = alike[known] / alike[known].sum(axis=1, keepdims=True)
        scatter = np.tensordot(pooled, _scatter(u, claims, moving), 1)
        weak, identity = unit(self.centres[known] * prior.lasting), np.eye(len(prior.lasting))
        seen = np.diag(~prior.lasting) + weak[:, None] * weak[..., None]
        seen = np.where((most > sizes)[known, None, None], identity, seen)
        variances, vectors = np.linalg.eigh(seen @ scatter @ seen + identity - seen)
        widths = np.maximum(_MARGIN * np.sqrt(np.abs(variances[:, :2])), _THINNEST)
        widths = np.where(variances[:, :2] < _THIN**2, widths, 1.0)
        axes = vectors[..., :2].swapaxes(1, 2) * moving[known, None]
        return dict(zip(known.tolist(), zip(axes, widths, strict=True), strict=True))


def _claims(ratios: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """By component: the points' parts in it, its own part, and how many draws that is worth."""
    claims = (ratios / ratios.sum(axis=1, keepdims=True) * weights[:, None]).T
    mass = claims.sum(axis=1)
    claims = claims / np.maximum(mass, 1e-300)[:, None]
    draws = np.where(mass > 1e-200, 1 / np.maximum(dot(claims, claims), 1e-300), 0.0)
    # Components that overlap claim the same draws, which must not count twice.
    return claims, mass, np.minimum(draws, 3 * mass / dot(weights, weights))


def _best_top(seen: Floats) -> Floats:
    """How often to take the worst block, if it has this part of the failures.

    Draws do most in proportion to the root of what they find, and the rest is spread over blocks.
    """
    return np.sqrt(seen) / np.maximum(np.sqrt(seen) + 1.6 * np.sqrt(np.abs(1 - seen)), 1e-9)


def _along_centres(centres: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Axes and widths of components that are narrow along the line from the origin alone."""
    axes = np.stack([unit(centres), np.zeros_like(centres)], axis=1)
    widths = np.where(axes[:, 0].any(axis=1), np.clip(widths, _LEAST_WIDTH, 1.0), 1.0)
    return axes, np.column_stack([widths, np.ones_like(widths)])


def _scatter(u: Floats, claims: Floats, moving: Bools) -> Floats:
    """The covariance of what each component claims; 1 for the variables that it does not move."""
    found, means = np.tile(np.eye(u.shape[1]), (len(claims), 1, 1)), claims @ u
    for component, own in enumerate(claims):
        if (rows := np.flatnonzero(own > 1e-5)).size:
            offsets = (u[rows] - means[component]) * moving[component]
            found[component] = (offsets.T * own[rows]) @ offsets + np.diag(~moving[component])
    return found

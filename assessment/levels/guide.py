"""From the design points of a level to a first proposal for the base period."""

from dataclasses import replace

import numpy as np

from ...reliability.arrays import Bools, dot
from ...reliability.proposal import ANY_DIRECTION, STORM, WEAK_SPOT, Proposal
from ..simulate.search import is_distinct
from .quantity import Quantity
from .scan import Scan, rough_chances
from .search import Search

_LEAST_SHARE, _MOST_COMPONENTS = 1e-4, 48  # More would cost more than their draws.
_EVENNESS = 0.6  # The power of its share that a component gets at first, since shares are rough.
_MOST_WAYS, _ANY_WIND = 3, 0.06  # So many design points get this part of the draws in all winds.
_ORDINARY = 0.02  # Loads that come in more periods than this need no looking for.


def first_proposal(quantity: Quantity, search: Search) -> Proposal:
    """A component at each design point that matters, and some for the same loads in any wind."""
    prior, points = quantity.prior, search.known
    if not len(points.u):  # The draws must then find their own way.
        points = Scan(np.zeros((1, len(prior.lasting))), np.zeros(1, dtype=int), np.zeros(1))
    # A narrow ridge has far less behind it than a plane, and must not push out the others.
    shares = np.minimum(rough_chances(quantity, points), search.chance)
    kept = np.argsort(-rough_chances(quantity, points), kind="stable")[:_MOST_COMPONENTS]
    kept = kept[shares[kept] >= _LEAST_SHARE * shares.max()]
    points, parts = points[kept], shares[kept] ** _EVENNESS
    # What passes a level lies about 1/β behind its design point.
    centres = points.u * (1 + 1 / np.maximum(dot(points.u, points.u), 4.0))[:, None]
    proposal = Proposal.round(centres, points.directions, np.full(len(kept), STORM), parts, prior)

    def in_any_wind(chosen: Bools, kind: int) -> Proposal:
        rows = np.flatnonzero(chosen)
        rows = rows[is_distinct(centres[rows] * prior.moving[kind])][:_MOST_WAYS]
        kinds = np.full(len(rows), ANY_DIRECTION), np.full(len(rows), kind)
        return Proposal.round(centres[rows], *kinds, parts[rows], prior)

    if len(quantity.winds) > 1:
        proposal = proposal.joined(in_any_wind(parts > 0, STORM), _ANY_WIND)
    # Where a model error does the harm, it is the worst block of an ordinary period that counts.
    loads = Scan(points.u * ~prior.lasting, points.directions, points.values)
    is_ordinary = rough_chances(quantity, loads) / prior.directions[points.directions] > _ORDINARY
    if quantity.clock.slots > 1 and is_ordinary.any():
        part = parts[is_ordinary].sum() / parts.sum() / 3
        proposal = proposal.joined(in_any_wind(is_ordinary, WEAK_SPOT), part)
    # Whether the peak or the long flanks of a flood count most is yet to be learned.
    return replace(proposal, phases=np.full_like(proposal.phases, 1 / len(prior.phases)))

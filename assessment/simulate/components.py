"""Which components a proposal gets for some failing points: storms, floods or weak spots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...reliability.arrays import Floats, Ints, dot, length, unit
from ...reliability.normal import cdf
from ...reliability.proposal import ANY_DIRECTION, FLOOD, STORM, WEAK_SPOT, Points, Prior, Proposal

BEST_OF_A_FLOOD = 2.3  # The highest u of a fast load in the dozens of blocks of a flood.

_ORDINARY = 0.15  # Per year, or per flood. A storm that comes more often needs no looking for.
_NEAR_THE_PEAK = 0.3  # The part of a base period in which a flood can meet a storm.
_LEAST_FOR_STORMS, _LEAST_FOR_OTHERS = 0.3, 0.03  # Of the draws for a point.
_EVENNESS = 0.6  # The power of its share that a point gets at first, since shares are rough.
_ANY_STORM = 0.1  # The u of a fast load that matters.
_FADING = 1.2  # Of ln P over a whole period, for each unit of the flood's u squared.
_IN_ANY_PHASE = 0.15  # Of a storm's draws.
_NEAR = 1.0  # Floods or weak spots that lie so near are one.
_LOW_FORECAST, _OF_A_WEDGE = -0.3, (0.15, 0.5)  # A u; and widths along the storm and the rest.
_TELLING = 1.7  # A draw that lies so far from its centre along a variable does so for a reason.


@dataclass(frozen=True)
class Ways:
    """Ways to fail. Each array has a row for each.

    Attributes
    ----------
    rare, usual
        Its u with loads that must be looked for, and with those of any year.
    in_a_year, in_a_flood
        How often a year has its loads, and a flood its fast loads.
    """

    rare: Floats
    usual: Floats
    directions: Ints
    shares: Floats
    in_a_year: Floats
    in_a_flood: Floats


def storms_in_a_flood(u: Floats, prior: Prior) -> Floats:
    """How many blocks near a flood's peak have fast loads like those of u."""
    if not prior.slow.any():
        return np.zeros(len(u))
    return _NEAR_THE_PEAK * prior.blocks * cdf(-length(u * ~prior.moving[FLOOD]))


def proposal_for(ways: Ways, prior: Prior) -> Proposal:
    """The more ordinary the loads of a way, the more of its draws go to floods and weak spots."""
    in_a_year, in_a_flood = (e / (e + _ORDINARY) for e in (ways.in_a_year, ways.in_a_flood))
    parts, fast = ways.shares**_EVENNESS, ways.rare * ~prior.moving[FLOOD]

    # A flood meets ordinary storms by itself. What is left are the rare ones, on its limbs too.
    is_lifted = (length(fast) < BEST_OF_A_FLOOD) & prior.slow.any()
    lifted = (ways.rare - fast) * 0.95 + unit(fast) * BEST_OF_A_FLOOD
    has_storm = (length(fast) >= _ANY_STORM) | (np.maximum(in_a_year, in_a_flood) <= 0.5)
    of_storms = np.maximum((1 - in_a_year) * (1 - in_a_flood), _LEAST_FOR_STORMS)
    at_storms = np.where(is_lifted[:, None], lifted, ways.rare)
    storms = at_storms[has_storm], (parts * of_storms)[has_storm]

    floods = _merged(ways.rare * prior.moving[FLOOD], parts, in_a_flood * (1 - 0.4 * in_a_year))
    weak_spots = _merged(ways.usual * prior.moving[WEAK_SPOT], parts, in_a_year)

    all_centres, all_parts = zip(storms, floods, weak_spots, strict=True)
    kinds = np.repeat([STORM, FLOOD, WEAK_SPOT], [len(each) for each in all_parts])
    directions = np.full(len(kinds), ANY_DIRECTION)
    directions[kinds == STORM] = ways.directions[has_storm]
    centres = np.concatenate(all_centres)
    proposal = Proposal.round(centres, directions, kinds, np.concatenate(all_parts), prior)
    return replace(proposal, phases=_first_phases(proposal.centres, prior))


def with_wedges(proposal: Proposal, forecasts: Sequence[int], prior: Prior) -> Proposal:
    """Thin where a storm passes the dike and only a low forecast keeps the barrier open.

    A little less storm does no harm there, and a little more closes the barrier.
    """
    is_forecast = np.isin(np.arange(len(prior.lasting)), forecasts)
    wedges = np.flatnonzero((proposal.centres * is_forecast).min(axis=1) < _LOW_FORECAST)
    centres, axes, widths = proposal.centres.copy(), proposal.axes.copy(), proposal.widths.copy()
    centres[wedges] += _LOW_FORECAST * is_forecast
    storms = centres[wedges] * ~(prior.lasting | is_forecast)
    is_storm = storms.any(axis=1)
    wedges, storms = wedges[is_storm], storms[is_storm]
    axes[wedges] = unit(np.stack([storms, centres[wedges] - storms], axis=1))
    widths[wedges] = _OF_A_WEDGE
    return replace(proposal, centres=centres, axes=axes, widths=widths)


def _first_phases(centres: Floats, prior: Prior) -> Floats:
    """The more a way to fail owes to the flood, the nearer to its peak."""
    from_peak = np.cumsum(prior.phases) - prior.phases
    flood = dot(centres, centres * prior.slow)
    found = prior.phases * np.exp(-_FADING * flood[:, None] * from_peak)
    found = (1 - _IN_ANY_PHASE) * found / found.sum(axis=1, keepdims=True)
    return found + _IN_ANY_PHASE / len(prior.phases)


def _merged(centres: Floats, parts: Floats, of_this_kind: Floats) -> tuple[Floats, Floats]:
    """Those that lie near each other as one, at their mean. Mostly only their winds differ."""
    found, found_parts = [], []
    parts, left = parts * of_this_kind, of_this_kind > _LEAST_FOR_OTHERS
    while left.any():
        near = left & (length(centres - centres[(parts * left).argmax()]) < _NEAR)
        found.append(dot(centres[near].T, parts[near]) / parts[near].sum())
        found_parts.append(parts[near].sum())
        left &= ~near
    return np.reshape(found, (len(found), centres.shape[1])), np.array(found_parts)


def extended(
    proposal: Proposal, points: Points, ratios: Floats, part: float, prior: Prior
) -> Proposal:
    """With components at draws that weigh far too much, and so lie where it hardly looks."""
    nearest = ratios.argmax(axis=1)
    offsets = points.u - proposal.centres[nearest]
    # What is drawn as it truly is must be taken over in full.
    in_full = ~prior.moving[proposal.kinds[nearest]] & (points.u > 1.0)
    centres = proposal.centres[nearest] + offsets * ((np.abs(offsets) > _TELLING) | in_full)
    is_any = (proposal.directions == ANY_DIRECTION).all()
    is_ordinary = (proposal.kinds[nearest] == WEAK_SPOT) | (length(centres * ~prior.lasting) < 2.0)
    ways = Ways(
        rare=centres,
        usual=centres,
        directions=np.where(is_any, ANY_DIRECTION, points.directions),
        shares=np.ones(len(centres)),
        in_a_year=_ORDINARY * is_ordinary,
        in_a_flood=np.minimum(storms_in_a_flood(centres, prior), _ORDINARY),
    )
    return proposal.joined(proposal_for(ways, prior), part)

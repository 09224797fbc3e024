"""From design points of one block to a first proposal for the year, and how that is extended."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ...loadmodels.barriers import BARRIER_LUCK
from ...reliability.arrays import Bools, Floats, Ints, dot, length, unit
from ...reliability.normal import log_cdf, log_sum
from ...reliability.proposal import ANY_DIRECTION, Points, Prior, Proposal
from .dike import Dike
from .search import FARTHEST, DesignPoints, is_distinct
from .spots import spots_needed

NO_STORM = 0.05  # A design point with less of a load than this owes nothing to the loads.
_ORDINARY = 0.1  # Per year. A storm that comes more often is no reason for a failure by itself.
_LEAST_SHARE, _MOST_COMPONENTS = 1e-5, 60
_EVENNESS = 0.6  # The power of its share that a component gets at first, since shares are rough.
_ANY_WIND, _BEST_OF_A_FLOOD = 0.1, 2.1  # The u of a fast load that matters, and the best of dozens.
_MOST_WAYS, _IN_ANY_WIND = 3, 0.08  # Ways to fail that get this part of the draws in all winds.
_TELLING = 1.7  # A draw that lies so far from its centre along a variable does so for a reason.


@dataclass(frozen=True)
class Guide:
    """A first proposal, and the number of spots that the section needs.

    `storm` is the distance along the loads of the design points of one block, on average.
    `seen` is roughly the yearly probability near those that were seen to fail.
    """

    proposal: Proposal
    spots: int
    storm: float
    seen: float


def guide_of(dike: Dike, case: int, points: DesignPoints, prior: Prior) -> Guide | None:
    """None if the case fails nowhere."""
    points = points[length(points.u) < FARTHEST]
    # What fails whatever the loads fails in a storm too, which is then no other way to fail.
    is_calm = length(points.u * ~prior.lasting) < NO_STORM
    is_needless = (points[is_calm].depths(points.u) > -0.1).any(axis=1) & ~is_calm
    if not len((points := points[~is_needless]).u):
        return None
    own = dike.cases[case]
    directions = points.directions if own.wind_matters else np.full(len(points.u), ANY_DIRECTION)
    of_direction = prior.directions[directions] if own.wind_matters else np.ones(len(points.u))
    weakness, storm = length(points.u * prior.lasting), length(points.u * ~prior.lasting)
    chances = yearly_chances(dike, case, points.u) * of_direction

    # In a year the dike meets a storm of some size in any case, and need then be less weak.
    yearly = -ndtri(np.minimum(1 / np.maximum(chances, 1.0), 0.5))
    in_year = np.maximum(storm, yearly)
    needed = np.maximum(weakness - storm * (in_year - storm) / np.maximum(weakness, 1e-9), 0.0)
    centres = unit(points.u * prior.lasting) * needed[:, None]
    centres += unit(points.u * ~prior.lasting) * in_year[:, None]
    log_rough = np.log(chances) + log_cdf(-np.hypot(needed, in_year))

    # Rice's formula: the number of places along the section that can fail apart.
    scales = np.array([each.correlation_length for each in own.own_variables])
    first_own = len(dike.load_columns[case])
    places = 1 + own.section.metres * length(centres[:, first_own:] / scales) / np.sqrt(np.pi)
    if points.fails.any():  # A plane that was not seen to fail must not push out those that were.
        log_rough = np.minimum(log_rough, log_rough[points.fails].max())
    shares = (_shares(log_rough) + _shares(log_rough + np.log(places))) / 2
    kept = np.argsort(-shares, kind="stable")[:_MOST_COMPONENTS]
    kept = kept[shares[kept] > _LEAST_SHARE]

    # Failures lie about 1/β behind their design point.
    centres *= 1 + 1 / np.maximum(dot(centres, centres), 4.0)[:, None]
    is_ordinary = chances * np.exp(log_cdf(-storm)) > _ORDINARY * of_direction**0.5
    proposal = _components(
        centres[kept],
        directions[kept],
        shares[kept],
        is_ordinary[kept],
        storm[kept] > NO_STORM,
        prior,
    )
    # One way to fail, which was seen to fail in each wind that matters, leaves nothing to miss.
    is_smooth = bool(points.fails[kept].all() and is_distinct(points.u[kept]).sum() == 1)
    is_smooth &= BARRIER_LUCK not in own.load_variables
    proposal = _with_variants(dike, case, proposal, prior, is_smooth)
    matter = shares > 0.01 * shares.max()
    beta = -float(ndtri(min(np.exp(log_sum(log_rough + np.log(places))), 0.5)))
    return Guide(
        proposal,
        spots_needed(own, centres[matter, first_own:], min(beta, FARTHEST)),
        float(dot(shares, storm)),
        float(np.exp(log_rough[points.fails]).sum()),
    )


def _with_variants(
    dike: Dike, case: int, proposal: Proposal, prior: Prior, is_smooth: bool
) -> Proposal:
    """With components for what a design point at the peak, in its own wind, does not show."""
    storms = np.flatnonzero(~proposal.is_weak_spot)
    centres, directions = proposal.centres[storms], proposal.directions[storms]
    parts = proposal.parts[storms]
    # A flood lasts many blocks, and so meets a higher wind than that of any one.
    is_fast = _lives(dike, case) == 1
    fast = length(centres * is_fast)
    lifted = np.flatnonzero((fast > _ANY_WIND) & (fast < _BEST_OF_A_FLOOD) & dike.clock.is_slow)
    if lifted.size:
        higher = centres * ~is_fast * 0.93 + unit(centres * is_fast) * _BEST_OF_A_FLOOD
        kinds, own = np.zeros(len(lifted), dtype=bool), (parts * np.minimum(fast, 1.0))[lifted]
        variants = Proposal.round(higher[lifted], directions[lifted], kinds, own, prior)
        limbs = np.tile(1 / len(prior.phases), variants.phases.shape)
        proposal = proposal.joined(replace(variants, phases=limbs), min(own.sum() + 0.1, 0.5))
    # A way to fail that was found in one wind may have been missed in another.
    if (directions != ANY_DIRECTION).any() and (dike.clock.is_slow or not is_smooth):
        ways = np.flatnonzero(is_distinct(centres))[:_MOST_WAYS]
        kinds = np.full(len(ways), ANY_DIRECTION), np.zeros(len(ways), dtype=bool)
        variants = Proposal.round(centres[ways], *kinds, parts[ways] ** 0.5, prior)
        proposal = proposal.joined(variants, _IN_ANY_WIND * len(ways) ** 0.5)
    return proposal


def _lives(dike: Dike, case: int) -> Floats:
    """For how many blocks each of a case's variables keeps its value."""
    loads = [dike.load_variables[each] for each in dike.load_columns[case]]
    return np.array([each.blocks for each in (*loads, *dike.cases[case].own_variables)])


def yearly_chances(dike: Dike, case: int, u: Floats) -> Floats:
    """How often a year draws loads like those of u anew: a flood by period, a storm by block."""
    lives = _lives(dike, case)
    fast, slow = dot(u, u * (lives == 1)), dot(u, u * ((lives > 1) & np.isfinite(lives)))
    return dike.clock.periods * dike.clock.blocks ** ((fast + 1e-9) / (fast + slow + 1e-9))


def _shares(log_terms: Floats) -> Floats:
    return np.exp(log_terms - log_sum(log_terms))


def _components(
    centres: Floats,
    directions: Ints,
    shares: Floats,
    is_ordinary: Bools,
    has_storm: Bools,
    prior: Prior,
) -> Proposal:
    """A storm for each centre that has one, and a weak spot for those whose storm is ordinary."""
    storms = np.flatnonzero(has_storm | ~is_ordinary)
    weak: dict[int, float] = {}  # The winds do not set weak spots apart, so near ones are merged.
    for point in np.flatnonzero(is_ordinary).tolist():
        apart = {k: length((centres[point] - centres[k]) * prior.lasting) for k in weak}
        same = next((k for k, distance in apart.items() if distance < 1.0), point)
        weak[same] = weak.get(same, 0.0) + shares[point] ** _EVENNESS
    rows = np.array([*storms, *weak], dtype=int)
    parts = np.array([*shares[storms] ** _EVENNESS, *weak.values()])
    is_weak_spot = np.arange(len(rows)) >= len(storms)
    return Proposal.round(centres[rows], directions[rows], is_weak_spot, parts, prior)


def extended(
    proposal: Proposal, points: Points, ratios: Floats, part: float, prior: Prior
) -> Proposal:
    """With components at draws that weigh far too much, and so lie where it hardly looks."""
    nearest = ratios.argmax(axis=1)
    offsets = points.u - proposal.centres[nearest]
    # What is drawn as it truly is must be taken over in full.
    in_full = proposal.is_weak_spot[nearest, None] & ~prior.lasting & (points.u > 1.0)
    centres = proposal.centres[nearest] + offsets * ((np.abs(offsets) > _TELLING) | in_full)
    is_any = (proposal.directions == ANY_DIRECTION).all()
    directions = np.where(is_any, ANY_DIRECTION, points.directions)
    is_ordinary = proposal.is_weak_spot[nearest] | (length(centres * ~prior.lasting) < 2.0)
    ones = np.ones(len(centres))
    return proposal.joined(
        _components(centres, directions, ones, is_ordinary, ones > 0, prior), part
    )

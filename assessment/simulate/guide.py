"""From design points of one block to a first proposal for the year."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ...loadmodels.barriers import BARRIER_LUCK
from ...reliability.arrays import Bools, Floats, dot, length, unit
from ...reliability.normal import cdf, log_cdf, log_sum
from ...reliability.plane import Variable
from ...reliability.proposal import (
    ANY_DIRECTION,
    MOST_TOP,
    STORM,
    Prior,
    Proposal,
)
from .components import BEST_OF_A_FLOOD, Ways, proposal_for, storms_in_a_flood, with_wedges
from .dike import Dike
from .scan import forecasts_of
from .search import FARTHEST, DesignPoints, is_distinct, z_of_trials
from .spots import cost_of_a_draw, spots_needed

NO_STORM = 0.05  # A design point with less of a load than this owes nothing to the loads.
_RARE = 0.03  # Per year: a storm that an ordinary year does not bring.
_LEAST_SHARE, _MOST_POINTS = 1e-5, 60
_MOST_WAYS, _IN_ANY_WIND = 3, 0.08  # Ways to fail that get this part of the draws in all winds.
_DOUBTED_WAYS, _DOUBTED_SHARE = 5, 0.02
_A_FLOOD, _HIGHER = 0.3, np.array([0.25, 0.6])  # The u of one that matters, and steps above it.
_ON_LIMBS = 0.8  # The part of the draws, if all failures lie in a dip.
_BEHIND_A_BARRIER = 4  # There the worst block is hard to tell, so loads count as this much rarer.


@dataclass(frozen=True)
class Guide:
    """A first proposal, and the number of spots that the section needs.

    `storm` is the distance along the loads of the design points of one block, on average.
    `seen` is roughly the yearly probability near those that were seen to fail.
    `is_plain` says that there is one way to fail, so that this proposal may do without learning.
    """

    proposal: Proposal
    spots: int
    storm: float
    seen: float
    is_plain: bool = False

    @property
    def cost(self) -> float:
        """Of a draw, against one at a single spot."""
        return cost_of_a_draw(self.spots)


def guide_of(dike: Dike, case: int, points: DesignPoints, prior: Prior) -> Guide | None:
    """None if the case fails nowhere."""
    points = points[length(points.u) < FARTHEST]
    # What fails whatever the loads fails in a storm too, which is then no other way to fail.
    is_calm = length(points.u * ~prior.lasting) < NO_STORM
    is_needless = (points[is_calm].depths(points.u) > -0.1).any(axis=1) & ~is_calm
    if not len((points := points[~is_needless]).u):
        return None
    own, first_own = dike.cases[case], len(dike.load_columns[case])
    is_luck = np.array([each == BARRIER_LUCK for each in _variables(dike, case)])
    if not own.wind_matters:
        points = replace(points, directions=np.full(len(points.u), ANY_DIRECTION))
    storm = length(points.u * ~prior.lasting)
    chances = yearly_chances(dike, case, points.u) * _of_direction(points, prior)

    # In a year the dike meets a storm of some size in any case, and need then be less weak.
    centres = _traded(points.u, np.maximum(storm, _exceeded_once(chances)), prior)
    # A barrier's failure and the rest must both occur, which is rarer than one plane through both.
    luck = dot(points.u, 1.0 * is_luck)
    log_rough = np.log(chances) + log_cdf(-length(centres * ~is_luck))
    log_rough += np.where(luck > 1, log_cdf(-luck), 0.0)
    if points.fails.any():  # A plane that was not seen to fail must not push out those that were.
        log_rough = np.minimum(log_rough, log_rough[points.fails].max())

    # Rice's formula: the number of places along the section that can fail apart.
    scales = np.array([each.correlation_length for each in own.own_variables])
    places = 1 + own.section.metres * length(centres[:, first_own:] / scales) / np.sqrt(np.pi)
    shares = (_shares(log_rough) + _shares(log_rough + np.log(places))) / 2
    kept = np.argsort(-shares, kind="stable")[:_MOST_POINTS]
    kept = kept[shares[kept] > _LEAST_SHARE]

    # The share of a corner can be far too low. Each way to fail gets draws enough to show that.
    firsts = kept[is_distinct(points.u[kept])]
    shares[firsts[:_DOUBTED_WAYS]] = np.maximum(shares[firsts[:_DOUBTED_WAYS]], _DOUBTED_SHARE)

    has_barrier = bool(is_luck.any())
    ways = _ways(points[kept], shares[kept], chances[kept], has_barrier, prior)
    proposal = proposal_for(ways, prior)
    if np.count_nonzero((points.u[kept] * ~prior.lasting).any(axis=0)) <= 1:
        proposal.tops[:] = MOST_TOP  # With one load, the worst block is known.
    in_dips = kept[_is_passed_by_higher_floods(dike, case, points[kept], prior)]
    if in_dips.size:
        proposal = _with_limbs(proposal, points[in_dips], shares[in_dips], prior)
    # One way to fail, which was seen to fail in each wind that matters, leaves nothing to miss.
    is_one_way = bool(points.fails[kept].all() and len(firsts) == 1)
    is_plain = is_one_way and not (has_barrier or in_dips.size)
    matter = shares > 0.01 * shares.max()
    beta = -float(ndtri(min(np.exp(log_sum(log_rough + np.log(places))), 0.5)))
    return Guide(
        with_wedges(_with_any_wind(proposal, prior, is_plain), forecasts_of(dike), prior),
        spots_needed(own, centres[matter, first_own:], min(beta, FARTHEST)),
        float(dot(shares, storm)),
        float(np.exp(log_rough[points.fails]).sum()),
        is_plain,
    )


def _ways(
    points: DesignPoints, shares: Floats, chances: Floats, has_barrier: bool, prior: Prior
) -> Ways:
    """`chances` is how often a year draws the loads of each point anew, in its wind."""
    storm, of_direction = length(points.u * ~prior.lasting), _of_direction(points, prior)
    rarer = np.maximum(storm, _exceeded_once(chances / _RARE))
    if has_barrier:  # A worse storm may shut it.
        rarer = np.maximum(storm, np.minimum(rarer, BEST_OF_A_FLOOD))
    rare = _traded(points.u, np.where(storm < NO_STORM, storm, rarer), prior)
    # Failures lie about 1/β behind their design point.
    rare *= 1 + (prior.lasting | (not has_barrier)) / np.maximum(dot(rare, rare), 4.0)[:, None]
    usual = _traded(points.u, np.maximum(storm, _exceeded_once(chances / of_direction)), prior)

    # The winds beside its own bring such loads too.
    in_a_year = chances * cdf(-storm) / of_direction**0.5
    in_a_flood = storms_in_a_flood(points.u, prior) * of_direction**0.5
    doubt = _BEHIND_A_BARRIER if has_barrier else 1
    return Ways(rare, usual, points.directions, shares, in_a_year / doubt, in_a_flood / doubt)


def _of_direction(points: DesignPoints, prior: Prior) -> Floats:
    """The probability of each one's wind direction."""
    return np.where(points.directions == ANY_DIRECTION, 1.0, prior.directions[points.directions])


def _exceeded_once(tries: Floats) -> Floats:
    """The u that is passed once in so many tries."""
    return -ndtri(1 / np.maximum(tries, 2.0))


def _traded(u: Floats, storm: Floats, prior: Prior) -> Floats:
    """Design points, moved along their plane to where the loads lie this far from the origin."""
    strengths, loads = u * prior.lasting, u * ~prior.lasting
    weakness, before = length(strengths), length(loads)
    needed = np.maximum(weakness - before * (storm - before) / np.maximum(weakness, 1e-9), 0.0)
    return unit(strengths) * needed[:, None] + unit(loads) * storm[:, None]


def _is_passed_by_higher_floods(dike: Dike, case: int, points: DesignPoints, prior: Prior) -> Bools:
    """Whether each point fails, and yet holds at the peak of a higher flood, as in a dip."""
    floods, found = points.u * prior.slow, np.zeros(len(points.u), dtype=bool)
    if (rows := np.flatnonzero(points.fails & (length(floods) > _A_FLOOD))).size:
        higher = points.u[rows, None] + _HIGHER[:, None] * unit(floods[rows, None])
        where = np.full(len(rows), case), np.maximum(points.directions[rows], 0)
        z = z_of_trials(dike, *where, np.arange(len(rows)), higher)
        found[rows] = (z >= 0).all(axis=-1).any(axis=-1)
    return found


def _with_limbs(proposal: Proposal, points: DesignPoints, shares: Floats, prior: Prior) -> Proposal:
    """Such a flood fails on its limb, in a block that is far from the worst."""
    centres = points.u + _HIGHER[0] * unit(points.u * prior.slow)
    kinds = np.full(len(shares), STORM)
    limbs = Proposal.round(centres, points.directions, kinds, shares**0.5, prior)
    evenly = np.full_like(limbs.phases, 1 / len(prior.phases))
    return proposal.joined(replace(limbs, phases=evenly), _ON_LIMBS * min(shares.sum(), 1.0) ** 0.5)


def _with_any_wind(proposal: Proposal, prior: Prior, is_plain: bool) -> Proposal:
    """A way to fail that was found in one wind may have been missed in another."""
    storms = np.flatnonzero(proposal.directions != ANY_DIRECTION)
    if not storms.size or (is_plain and not prior.slow.any()):
        return proposal
    ways = storms[is_distinct(proposal.centres[storms])][:_MOST_WAYS]
    kinds = np.full(len(ways), ANY_DIRECTION), np.full(len(ways), STORM)
    variants = Proposal.round(proposal.centres[ways], *kinds, proposal.parts[ways] ** 0.5, prior)
    part = _IN_ANY_WIND * len(ways) ** 0.5 * proposal.parts[storms].sum() ** 0.5
    return proposal.joined(replace(variants, phases=proposal.phases[ways]), part)


def _variables(dike: Dike, case: int) -> list[Variable]:
    """Those of a case's u."""
    loads = [dike.load_variables[each] for each in dike.load_columns[case]]
    return [*loads, *dike.cases[case].own_variables]


def yearly_chances(dike: Dike, case: int, u: Floats) -> Floats:
    """How often a year draws loads like those of u anew: a flood by period, a storm by block."""
    lives = np.array([each.blocks for each in _variables(dike, case)])
    fast, slow = dot(u, u * (lives == 1)), dot(u, u * ((lives > 1) & np.isfinite(lives)))
    return dike.clock.periods * dike.clock.blocks ** ((fast + 1e-9) / (fast + slow + 1e-9))


def _shares(log_terms: Floats) -> Floats:
    return np.exp(log_terms - log_sum(log_terms))

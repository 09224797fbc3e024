"""From design points of one block to a first proposal for the year, and how that is extended."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ...loadmodels.barriers import BARRIER_LUCK
from ...reliability.arrays import Floats, Ints, dot, length, unit
from ...reliability.normal import cdf, log_cdf, log_sum
from ...reliability.proposal import (
    ANY_DIRECTION,
    FLOOD,
    MOST_TOP,
    STORM,
    WEAK_SPOT,
    Points,
    Prior,
    Proposal,
)
from .dike import Dike
from .search import FARTHEST, DesignPoints, is_distinct
from .spots import cost_of_a_draw, spots_needed

NO_STORM = 0.05  # A design point with less of a load than this owes nothing to the loads.
_ORDINARY = 0.15  # Per year, or per flood. A storm that comes more often needs no looking for.
_RARE = 0.03  # Per year.
_NEAR_THE_PEAK = 0.3  # The part of a base period in which a flood can meet a storm.
_LEAST_FOR_STORMS, _LEAST_FOR_OTHERS = 0.3, 0.03  # Of the draws for a design point.
_LEAST_SHARE, _MOST_COMPONENTS = 1e-5, 60
_EVENNESS = 0.6  # The power of its share that a component gets at first, since shares are rough.
_ANY_WIND, _BEST_OF_A_FLOOD = 0.1, 2.3  # The u of a fast load that matters, and the best of dozens.
_MOST_WAYS, _IN_ANY_WIND = 3, 0.08  # Ways to fail that get this part of the draws in all winds.
_FADING = 1.2  # Of ln P over a whole period, for each unit of the flood's u squared.
_NEAR = 1.0  # Floods or weak spots that lie so near are one.
_TELLING = 1.7  # A draw that lies so far from its centre along a variable does so for a reason.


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
    own = dike.cases[case]
    variables = (*(dike.load_variables[e] for e in dike.load_columns[case]), *own.own_variables)
    directions = points.directions if own.wind_matters else np.full(len(points.u), ANY_DIRECTION)
    of_direction = prior.directions[directions] if own.wind_matters else np.ones(len(points.u))
    storm = length(points.u * ~prior.lasting)
    chances = yearly_chances(dike, case, points.u) * of_direction

    # In a year the dike meets a storm of some size in any case, and need then be less weak.
    in_year = np.maximum(storm, _exceeded_once(chances))
    centres = _traded(points.u, in_year, prior)
    # A barrier's failure and the rest must both occur, which is rarer than one plane through both.
    is_luck = np.array([each == BARRIER_LUCK for each in variables])
    luck = dot(points.u, 1.0 * is_luck)
    log_rough = np.log(chances) + log_cdf(-length(centres * ~is_luck))
    log_rough += np.where(luck > 1, log_cdf(-luck), 0.0)

    # Rice's formula: the number of places along the section that can fail apart.
    scales = np.array([each.correlation_length for each in own.own_variables])
    first_own = len(dike.load_columns[case])
    places = 1 + own.section.metres * length(centres[:, first_own:] / scales) / np.sqrt(np.pi)
    if points.fails.any():  # A plane that was not seen to fail must not push out those that were.
        log_rough = np.minimum(log_rough, log_rough[points.fails].max())
    shares = (_shares(log_rough) + _shares(log_rough + np.log(places))) / 2
    kept = np.argsort(-shares, kind="stable")[:_MOST_COMPONENTS]
    kept = kept[shares[kept] > _LEAST_SHARE]

    in_a_year = chances * cdf(-storm) / of_direction**0.5
    in_a_flood = _storms_in_a_flood(points.u, prior) * of_direction**0.5
    frequencies = np.column_stack([in_a_year, in_a_flood])
    # An ordinary year brings its own storms, so those that are looked for are rarer.
    rarer = np.maximum(storm, _exceeded_once(chances / _RARE))
    if is_luck.any():
        # A worse storm may shut the barrier, which also makes the worst block hard to tell.
        rarer, frequencies = np.maximum(storm, np.minimum(rarer, _BEST_OF_A_FLOOD)), frequencies / 4
    rare = _traded(points.u, rarer, prior)
    # Failures lie about 1/β behind their design point.
    rare *= 1 + (prior.lasting | ~is_luck.any()) / np.maximum(dot(rare, rare), 4.0)[:, None]
    usual = _traded(points.u, np.maximum(storm, _exceeded_once(chances / of_direction)), prior)
    own_parts = directions[kept], shares[kept], frequencies[kept]
    proposal = _components(rare[kept], usual[kept], *own_parts, prior)
    if np.count_nonzero((points.u[kept] * ~prior.lasting).any(axis=0)) <= 1:
        proposal.tops[:] = MOST_TOP  # With one load, the worst block is known.
    # One way to fail, which was seen to fail in each wind that matters, leaves nothing to miss.
    is_smooth = bool(points.fails[kept].all() and is_distinct(points.u[kept]).sum() == 1)
    is_smooth &= not is_luck.any()
    proposal = _with_any_wind(proposal, prior, is_smooth)
    matter = shares > 0.01 * shares.max()
    beta = -float(ndtri(min(np.exp(log_sum(log_rough + np.log(places))), 0.5)))
    return Guide(
        proposal,
        spots_needed(own, centres[matter, first_own:], min(beta, FARTHEST)),
        float(dot(shares, storm)),
        float(np.exp(log_rough[points.fails]).sum()),
        is_smooth,
    )


def _exceeded_once(tries: Floats) -> Floats:
    """The u that is passed once in so many tries."""
    return -ndtri(1 / np.maximum(tries, 2.0))


def _traded(u: Floats, storm: Floats, prior: Prior) -> Floats:
    """Design points, moved along their plane to where the loads lie this far from the origin."""
    strengths, loads = u * prior.lasting, u * ~prior.lasting
    weakness, before = length(strengths), length(loads)
    needed = np.maximum(weakness - before * (storm - before) / np.maximum(weakness, 1e-9), 0.0)
    return unit(strengths) * needed[:, None] + unit(loads) * storm[:, None]


def _with_any_wind(proposal: Proposal, prior: Prior, is_smooth: bool) -> Proposal:
    """A way to fail that was found in one wind may have been missed in another."""
    storms = np.flatnonzero(proposal.directions != ANY_DIRECTION)
    if not storms.size or (is_smooth and not prior.slow.any()):
        return proposal
    ways = storms[is_distinct(proposal.centres[storms])][:_MOST_WAYS]
    kinds = np.full(len(ways), ANY_DIRECTION), np.full(len(ways), STORM)
    variants = Proposal.round(proposal.centres[ways], *kinds, proposal.parts[ways] ** 0.5, prior)
    part = _IN_ANY_WIND * len(ways) ** 0.5 * proposal.parts[storms].sum() ** 0.5
    return proposal.joined(replace(variants, phases=proposal.phases[ways]), part)


def _storms_in_a_flood(u: Floats, prior: Prior) -> Floats:
    """How many blocks near a flood's peak have fast loads like those of u."""
    if not prior.slow.any():
        return np.zeros(len(u))
    return _NEAR_THE_PEAK * prior.blocks * cdf(-length(u * ~prior.moving[FLOOD]))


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
    rare: Floats, usual: Floats, directions: Ints, shares: Floats, frequencies: Floats, prior: Prior
) -> Proposal:
    """Components of each kind for some points, by how ordinary the loads at each are.

    Each point is given with `rare` loads, and with those of a `usual` year.
    `frequencies` has two columns: how often a year has its loads, and a flood its fast loads.
    """
    in_a_year, in_a_flood = (frequencies / (frequencies + _ORDINARY)).T
    parts, fast = shares**_EVENNESS, rare * ~prior.moving[FLOOD]
    of_storms = np.maximum((1 - in_a_year) * (1 - in_a_flood), _LEAST_FOR_STORMS)
    needs_no_storm = (length(fast) < _ANY_WIND) & (np.maximum(in_a_year, in_a_flood) > 0.5)
    of_others = {FLOOD: in_a_flood * (1 - 0.4 * in_a_year), WEAK_SPOT: in_a_year}

    # A flood meets ordinary storms by itself. What is left are the rare ones, on its limbs too.
    is_lifted = (length(fast) < _BEST_OF_A_FLOOD) & prior.slow.any()
    lifted = (rare - fast) * 0.95 + unit(fast) * _BEST_OF_A_FLOOD
    storms = np.flatnonzero(~needs_no_storm)
    found = [(np.where(is_lifted[:, None], lifted, rare)[storms], (parts * of_storms)[storms])]
    for kind, own in of_others.items():
        used = own > _LEAST_FOR_OTHERS
        found.append(
            _merged(
                (usual if kind == WEAK_SPOT else rare)[used] * prior.moving[kind],
                (parts * own)[used],
            )
        )

    all_centres, all_parts = map(np.concatenate, zip(*found, strict=True))
    kinds = np.repeat([STORM, *of_others], [len(each) for _, each in found])
    winds = np.append(directions[storms], np.full(len(kinds) - len(storms), ANY_DIRECTION))
    proposal = Proposal.round(all_centres, winds, kinds, all_parts, prior)
    return replace(proposal, phases=_first_phases(proposal.centres, prior))


def _first_phases(centres: Floats, prior: Prior) -> Floats:
    """The more a way to fail owes to the flood, the nearer to its peak."""
    from_peak = np.cumsum(prior.phases) - prior.phases
    flood = dot(centres, centres * prior.slow)
    found = prior.phases * np.exp(-_FADING * flood[:, None] * from_peak)
    return 0.85 * found / found.sum(axis=1, keepdims=True) + 0.15 / len(prior.phases)


def _merged(centres: Floats, parts: Floats) -> tuple[Floats, Floats]:
    """Those that lie near each other as one, at their mean. Mostly only their winds differ."""
    found, found_parts, left = [], [], np.ones(len(parts), dtype=bool)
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
    directions = np.where(is_any, ANY_DIRECTION, points.directions)
    in_a_year = (proposal.kinds[nearest] == WEAK_SPOT) | (length(centres * ~prior.lasting) < 2.0)
    in_a_flood = np.minimum(_storms_in_a_flood(centres, prior), _ORDINARY)
    frequencies = np.column_stack([_ORDINARY * in_a_year, in_a_flood])
    added = _components(centres, centres, directions, np.ones(len(centres)), frequencies, prior)
    return proposal.joined(added, part)

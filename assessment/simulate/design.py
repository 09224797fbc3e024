"""What the failures of a section look like: α, the winds that they come in, and a design point."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from ...reliability.arrays import Floats, Ints, dot, length, sums_by, unit
from ...reliability.descent import first_failing, onto_limit_state
from ...reliability.normal import log_cdf, repeat_beta
from ...reliability.proposal import Prior, Proposal
from ..solve import LOADS_AT_DESIGN_POINT, UnitResult
from ..units import Case
from .dike import Dike
from .estimator import Sample
from .guide import NO_STORM, Guide, yearly_chances
from .search import z_of_trials

_SAME_WAY = 2.0  # Components whose centres lie nearer than this stand for one way to fail.
_OTHER_WAY = 3.0  # A plane that is so many times too safe has found another way to fail.
_MOSTLY_ONCE = 1.5  # Blocks that fail, in a year that does.
_OUTWARDS = np.array([1.0, 1.05, 1.1, 1.2])
_YEARLY_SPREAD = 0.35  # About the standard deviation of the highest of a year's standard normals.


@dataclass(frozen=True)
class Design:
    """Of one case. `alpha` and `values` follow `Case.variables`; α has the wind direction last.

    Attributes
    ----------
    shares
        Each direction's part of the failures.
    in_block, in_block_errors
        By direction: the probability that the cross-section fails in one block with that wind.
        It is 0 where a year that fails does so in many blocks, since few of those are drawn.
    direction, values, loads
        At the design point: the wind's number, the variables, and `LOADS_AT_DESIGN_POINT`.
    state, outside, out_of_range
        There: the barrier's state, and how it lies beyond the look-up tables and the model's range.
    """

    alpha: list[float]
    shares: list[float]
    in_block: list[float]
    in_block_errors: list[float]
    direction: int
    values: list[float]
    loads: list[float]
    state: str
    outside: str
    out_of_range: str

    def corrected(self, unit: UnitResult, direction: int, method: str) -> UnitResult:
        """A unit with the β that was simulated for its wind, if its plane is shown to be wrong.

        Another `method` than `refined` keeps its own result, unless it has missed the way to fail.
        """
        found, error = self.in_block[direction], self.in_block_errors[direction]
        of_plane = float(ndtr(-unit.beta_block))
        if not 0 < 5 * error < found < 1:
            return unit
        if abs(found - of_plane) < 3 * error:  # The plane is confirmed, and has less noise.
            is_guide = (method, unit.method) == ("refined", "form")
            return replace(unit, method=method) if is_guide else unit
        refined = replace(unit, beta_block=-float(ndtri(found)), method="refined", converged=True)
        if of_plane > found / _OTHER_WAY:
            return refined if method == "refined" else unit
        if direction != self.direction:
            return replace(refined, loads=[], state="", outside="", out_of_range="")
        at_point = {"state": self.state, "outside": self.outside, "loads": self.loads}
        return replace(refined, out_of_range=self.out_of_range, **at_point)


@dataclass
class Evidence:
    """Sums over the draws that count, each weighed by its part of the section's probability.

    `typical` and `likeliest` are from the largest round: the mean of its main way to fail, and the
    most likely of those draws, with its direction.
    """

    count: int = 0
    largest: int = 0
    in_years: float = 0.0
    u: Floats | float = 0.0
    by_direction: Floats | float = 0.0
    in_blocks: Floats | float = 0.0
    in_blocks_spread: Floats | float = 0.0
    typical: Floats = field(default_factory=lambda: np.empty(0))
    likeliest: tuple[Floats, int] = (np.empty(0), 0)

    def add(self, sample: Sample, proposal: Proposal, prior: Prior) -> None:
        """Count a round that was drawn from `proposal`."""
        self.count += len(sample.section)
        self.in_years += float(sample.cross_section.sum())
        points, weights = sample.points, sample.section[sample.weighed]
        if not (weights > 0).any():
            return
        winds, in_blocks = len(prior.directions), sample.in_blocks[sample.weighed]
        scale = in_blocks.max()
        squares = sums_by(points.directions, (in_blocks / scale) ** 2, winds)
        self.u += dot(points.u.T, weights)
        self.by_direction += sums_by(points.directions, weights, winds)
        self.in_blocks += sums_by(points.directions, in_blocks, winds)
        self.in_blocks_spread = np.hypot(self.in_blocks_spread, scale * np.sqrt(squares))
        if len(sample.section) < self.largest:
            return

        self.largest, weights = len(sample.section), np.maximum(weights, 0.0)
        component = sample.components
        offsets = proposal.centres[:, None] - proposal.centres
        both_move = prior.moving[np.maximum(proposal.kinds[:, None], proposal.kinds)]
        same_way = length(offsets * both_move) < _SAME_WAY
        mass = sums_by(component, weights, len(same_way))
        weights = weights * same_way[(dot(same_way * 1.0, mass) + mass).argmax()][component]
        self.typical = dot(points.u.T, weights / weights.sum())
        best = np.where(weights > 0, length(points.u), np.inf).argmin()
        self.likeliest = points.u[best], int(points.directions[best])


def designs_of(dike: Dike, found: Mapping[int, tuple[Evidence, Guide]]) -> dict[int, Design]:
    """For those of some cases with the same variables that were seen to fail."""
    found = {case: each for case, each in found.items() if each[0].typical.size}
    if not found:
        return {}
    cases, evidence = np.array(list(found)), [each for each, _ in found.values()]
    shares = [_shares(dike, case, each) for case, each in zip(cases, evidence, strict=True)]
    directions = np.array([each.argmax() for each in shares])

    # The mean of failures need not fail itself, as when they lie in a dip.
    u = np.array([each.typical for each in evidence])
    scales, fails = first_failing(partial(_z, dike, cases, directions), u, _OUTWARDS)
    u = np.where(fails[:, None], u * scales[:, None], [each.likeliest[0] for each in evidence])
    directions = np.where(fails, directions, [each.likeliest[1] for each in evidence])
    u = onto_limit_state(partial(_z, dike, cases, directions), u)

    loads = len(dike.load_variables)
    conditions = dike.conditions(u[:, :loads], directions, np.zeros_like(cases))
    ((_, values),) = dike.values_at(conditions, cases, u[:, loads:])
    model = dike.cases[0].scenario.formulas
    with np.errstate(all="ignore"):
        limits = dict(model.limits(values)) if model.limits else {}
    designs = {}
    for row, (number, (own, guide)) in enumerate(found.items()):
        case, direction = dike.cases[number], int(directions[row])
        local = case.units[direction].loads
        state = int(conditions.states[row]) * (len(local.barrier.states) > 1)
        named = dict(zip(_names(dike, case), u[row].tolist(), strict=True))
        named |= {name: each[row, 0] for name, each in values.items() if each.ndim == 2}
        blocks = own.count * dike.clock.blocks_per_year
        in_block = own.in_blocks / (blocks * dike.direction_chances)
        in_block_errors = own.in_blocks_spread / (blocks * dike.direction_chances)
        if not case.wind_matters:
            in_block = np.full(len(case.units), np.sum(own.in_blocks) / blocks)
            in_block_errors = np.full(
                len(case.units), np.hypot.reduce(own.in_blocks_spread) / blocks
            )
        in_block *= np.sum(own.in_blocks) < _MOSTLY_ONCE * own.in_years
        designs[number] = Design(
            _alpha(dike, number, own, guide, shares[row]).tolist(),
            shares[row].tolist(),
            in_block.tolist(),
            in_block_errors.tolist(),
            direction,
            [float(named[each.name]) for each in case.variables],
            [float(named[name]) for name in LOADS_AT_DESIGN_POINT if name in named],
            local.barrier.states[state],
            local.outside(named, state),
            "; ".join(text for text, where in limits.items() if where[row, 0]),
        )
    return designs


def _z(dike: Dike, cases: Ints, directions: Ints, numbers: Ints, u: Floats) -> Floats:
    return z_of_trials(dike, cases, directions, numbers, u).min(axis=-1)


def _names(dike: Dike, case: Case) -> list[str]:
    """Of the columns of u."""
    return [each.name for each in (*dike.load_variables, *case.own_variables)]


def _shares(dike: Dike, case: int, evidence: Evidence) -> Floats:
    if not dike.cases[case].wind_matters:
        return dike.direction_chances
    found = np.maximum(evidence.by_direction, 0.0)
    return found / max(found.sum(), 1e-300)


def _alpha(dike: Dike, number: int, evidence: Evidence, guide: Guide, shares: Floats) -> Floats:
    """α of the year is along the mean u of its failures, (2.162), with the loads on a yearly scale.

    A load that is exceeded with the chance p in each of n tries has the yearly u of 1 − (1 − p)ⁿ.
    Source: Hydra-Ring scientific documentation (2013), and (2.239) for the wind direction.
    """
    case, lasting = dike.cases[number], dike.priors[number].lasting
    names, read = _names(dike, case), {each.name for each in case.variables}
    mean = evidence.u / np.sum(evidence.by_direction) * np.array([e in read for e in names])
    storm = float(length(mean * ~lasting))
    # Failure needs a wind with about this probability.
    of_wind = min(1 / dot(shares, shares / dike.direction_chances), 1.0)
    with_wind = max(-float(ndtri(of_wind * np.exp(log_cdf(-min(storm, 30.0))))), storm)
    yearly = float(repeat_beta(with_wind, yearly_chances(dike, number, mean)))
    # The worst block of any year has high loads, so those say little if they are ordinary.
    yearly = max(yearly, _YEARLY_SPREAD * guide.storm) if guide.storm > NO_STORM else 0.0
    in_loads = storm / max(with_wind, 1e-300)
    mean = mean * lasting + yearly * in_loads * unit(mean * ~lasting)
    found = [mean[names.index(each.name)] for each in case.variables]
    return -unit(np.array([*found, yearly * np.sqrt(max(1 - in_loads**2, 0.0))]))

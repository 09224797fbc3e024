"""What `refined` adds where loads are slow or a barrier acts: a sample of whole base periods.

Planes cannot tell how often failures come together. A flood fails in many blocks and every wind,
a storm in one, and a lake or a tidal river has both behind one plane. So the planes only say where
to look, and the probability of a period comes from the full model.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import log_ndtr, ndtri

from ..combine.conditional import given_factor
from ..combine.time import lasting_part
from ..loadmodels.barriers import BARRIER_LUCK
from ..loadmodels.weather import Moment
from ..reliability.arrays import Floats, length, unit
from ..reliability.maxima import Blocks, Maxima, draw_maxima, passes_again, pooled
from ..reliability.normal import log_density, log_of, log_sum
from ..reliability.tilts import Tilt
from .blocks import Wind, blocks_of, broad_tilt
from .limit_states import NEGLIGIBLE, LimitStates
from .solve import UnitResult, planes_of
from .units import Case

_ERROR = 0.012  # Standard error of β.
_PILOT, _ROUND, _MOST_ROUNDS = 2**14, 2**15, 100  # Evaluations, and rounds before a flag.
_PEAK_ONLY = 8  # So many times fewer evaluations serve where one block stands for the period.
_OUT_OF_REACH = 1e-14  # Per period. Below it the planes stand.
_AGAIN = 1024  # Failures that are followed through the rest of their year.
_FACTORS = np.linspace(-3.0, 10.0, 53)


@dataclass(frozen=True)
class PeriodTask:
    """A case with its solved units."""

    case: Case
    results: tuple[UnitResult, ...]

    @classmethod
    def of(cls, case: Case, solved: Mapping[str, UnitResult]) -> "PeriodTask":
        return cls(case, tuple(solved[each.key] for each in case.units))


@dataclass(frozen=True)
class PeriodResult:
    """Failure in one base period. β is NaN where sampling has nothing to add to the planes.

    Attributes
    ----------
    lasting, slow
        The length of α over the variables that always keep their value, and that keep it a period.
    shares
        Of each wind direction.
    """

    key: str
    beta: float
    lasting: float
    slow: float
    shares: list[float]
    converged: bool


def sample_periods(tasks: Sequence[PeriodTask]) -> list[PeriodResult]:
    """None depends on which other tasks are in the batch."""
    return [_sample(each) for each in tasks]


def _excess(states: LimitStates, u: Mapping[str, Floats], moment: Moment) -> Floats:
    return -states.z(states.values(u, np.zeros(1, dtype=int), moment))


def _sample(task: PeriodTask) -> PeriodResult:
    case, model = task.case, task.case.model
    winds = [
        Wind(
            model.directions[e.direction], e.loads, e.variables, partial(_excess, LimitStates([e]))
        )
        for e in case.units
    ]
    blocks = blocks_of(winds, model.blocks_per_year / case.periods)
    unchanged = PeriodResult(case.key, np.nan, np.nan, np.nan, [], True)
    tilt, expected = _from_planes(task, blocks)
    if expected < _OUT_OF_REACH:
        return unchanged
    broad = broad_tilt(winds, blocks)
    # The planes may have found the storm and missed the flood, or the other way round.
    of_loads = {variable.name for wind in winds for variable in wind.loads.weather.variables}
    margins = np.array([0.15 * (each.name in of_loads) for each in blocks.variables])
    tilt = tilt.mixed(broad, margins, 0.15)

    generator, fewer = np.random.default_rng(case.seed), _PEAK_ONLY ** (blocks.count == 1)
    latest = draw_maxima(blocks, tilt, blocks.draws_for(_PILOT // fewer), generator)
    rounds: list[Maxima] = []
    beta, converged = np.nan, False
    while not converged and len(rounds) < _MOST_ROUNDS:
        if len(rounds) < 4 and (found := latest.tilt([0.0], len(blocks.chances))):
            tilt = tilt.mixed(found, 0.5, 0.5)
        drawn = draw_maxima(blocks, tilt, blocks.draws_for(_ROUND // fewer), generator)
        rounds.append(drawn.where(np.flatnonzero(~(drawn.value <= 0))))
        latest = pooled(rounds)
        probability, error = latest.passing(0.0)
        beta = -float(ndtri(np.clip(probability, 1e-300, 1 - 1e-4)))
        # Near certainty β has no precision, and needs none.
        precise = error < max(_ERROR * np.exp(log_density(beta)), 0.01 * (probability > 0.5))
        precise &= probability > 0
        converged = precise or max(probability + error, expected) < NEGLIGIBLE
    if not latest.mass.sum() > 0:
        return PeriodResult(case.key, np.nan, np.nan, np.nan, [], bool(converged))

    # (2.162): the derivative of β to a variable's mean. For a slow u that is its α in the period.
    alpha = (latest.mass[:, None] * latest.u).sum(axis=0) / np.exp(log_density(beta))
    lives = np.array([each.blocks for each in blocks.variables])
    shares = np.bincount(latest.category, np.maximum(latest.mass, 0.0), len(blocks.chances))
    lasting, slow = (
        float(length(alpha * kind)) for kind in (np.isinf(lives), np.isfinite(lives) & (lives > 1))
    )
    if case.scenario.branches and (periods := round(case.periods)) > 1:
        # The derivatives of unrelated branches add up to too little, which would count a weak
        # structure anew in each period. So see how often it fails again, as Owen and others do.
        again = passes_again(blocks, latest, _AGAIN, periods - 1, generator)
        own = lasting_part(beta, periods, periods * float(np.mean(1 / (1 + again))))
        lasting, slow = own, slow * math.sqrt((1 - own**2) / max(1 - lasting**2, slow**2, 1e-12))
    return PeriodResult(
        case.key,
        beta,
        lasting,
        slow,
        (shares / shares.sum()).tolist() if len(shares) == len(winds) else [],
        bool(converged) and not np.isnan(latest.value).any(),
    )


def _from_planes(task: PeriodTask, blocks: Blocks) -> tuple[Tilt, float]:
    """A tilt towards each plane's design point for the period, and roughly their probability."""
    case, column = task.case, {each.name: index for index, each in enumerate(blocks.variables)}
    count = case.model.blocks_per_year / case.periods
    points, categories, log_parts = [], [], []
    for number, (each, result) in enumerate(zip(case.units, task.results, strict=True)):
        planes, barrier = planes_of(each, [result])[0], each.loads.barrier
        kept = np.array([variable.lasting for variable in planes.variables])
        common, own = planes.alpha * kept, planes.alpha * ~kept
        given = given_factor(planes.beta[..., None], length(common)[..., None], _FACTORS)
        weights = np.array([situation.weight for situation in barrier.situations])
        log_p = log_ndtr(-given) + log_of(weights)[:, None]
        # Once failures are expected within the period, a worse period adds no more.
        log_counted = log_density(_FACTORS) + log_p - np.log1p(count / 4 * np.exp(log_p))
        best = log_counted.argmax(axis=-1)[..., None]
        storm = np.clip(np.take_along_axis(given, best, axis=-1), 0.0, 10.0)
        u = np.zeros((*planes.beta.shape, len(column)))
        u[..., [column[variable.name] for variable in planes.variables]] = -(
            unit(common) * _FACTORS[best] + unit(own) * storm
        )
        if BARRIER_LUCK.name in column:
            u[..., column[BARRIER_LUCK.name]] = -ndtri(weights / 2)
        points.append(u.reshape(planes.beta.size, len(column)))
        categories.append(np.full(planes.beta.size, min(number, len(blocks.chances) - 1)))
        tries = count * case.model.directions[each.direction] * each.phase_parts[:, None]
        log_parts.append((log_sum(log_counted) + log_of(tries * np.ptp(_FACTORS[:2]))).ravel())
    log_part = np.concatenate(log_parts)
    weights = np.exp(0.7 * (log_part - log_part.max()))
    tilt = Tilt.round(
        np.concatenate(points), np.concatenate(categories), weights, len(blocks.chances), 1.1
    )
    return tilt, float(np.exp(log_sum(log_part)))

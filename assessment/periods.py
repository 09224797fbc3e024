"""What `refined` adds where loads are slow or a barrier acts: a sample of whole base periods.

Planes cannot tell how often failures come together. A flood fails in many blocks and every wind,
a storm in one, and a lake or a tidal river has both behind one plane. So the planes only say where
to look, and the probability of a period comes from the full model.
"""

import math
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from ..combine.time import lasting_part
from ..reliability.arrays import Floats, dot, length
from ..reliability.leaders import Request, draw_leaders
from ..reliability.maxima import Blocks, Maxima, passes_again, pooled
from ..reliability.normal import log_density
from .blocks import CaseBlocks
from .grouping import grouped
from .guides import Guide, guides_of
from .limit_states import NEGLIGIBLE, signature
from .solve import UnitResult
from .units import Case

_ERROR, _ERROR_IF_RARE = 0.008, 0.012  # Standard errors of β.
_RARE = 1e-6  # Per year: the strictest norm.
_PILOT, _FIRST_ROUND, _LARGEST_ROUND = 512, 1024, 2**14  # Draws.
_MOST = 2**21  # Draws before a flag.
_LEARNING = 12  # Rounds after which the mixture stays as it is.
_OUT_OF_REACH = 1e-14  # Per period. Below it the planes stand.
_CREDIBLE = 1e4  # Times the sampled probability.
_AGAIN = 1024  # Failures that are followed through the rest of their year.
_AT_ONCE = 64  # Cases.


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

    @classmethod
    def none(cls, key: str, converged: bool) -> "PeriodResult":
        return cls(key, math.nan, math.nan, math.nan, [], converged)


def sample_periods(cases: Sequence[Case], solved: Mapping[str, UnitResult]) -> list[PeriodResult]:
    """In any order. None depends on which other cases are in the batch."""
    groups = grouped(cases, lambda case: (case.wind_matters, *map(signature, case.units)))
    return [result for group in groups.values() for result in _side_by_side(group, solved)]


def _side_by_side(cases: Sequence[Case], solved: Mapping[str, UnitResult]) -> list[PeriodResult]:
    """Each case samples by itself, and the points that they ask for are evaluated together."""
    batch, results = CaseBlocks(cases), []
    waiting = (
        (row, _sample(cases[row], batch.of(row), guide))
        for row, guide in enumerate(guides_of(cases, solved, batch))
    )
    busy, answers = {}, {}
    while True:
        while len(busy) < _AT_ONCE and (new := next(waiting, None)):
            busy[new[0]] = new[1]
        if not busy:
            return results
        requests = {}
        for row, sampler in list(busy.items()):
            try:
                requests[row] = sampler.send(answers.get(row))
            except StopIteration as done:
                results.append(done.value)
                del busy[row]
        answers = batch.excess(requests)


def _sample(case: Case, blocks: Blocks, guide: Guide) -> Generator[Request, Floats, PeriodResult]:
    if guide.expected < _OUT_OF_REACH:
        return PeriodResult.none(case.key, True)
    mixture, generator = guide.mixture, np.random.default_rng(case.seed)
    draw = partial(draw_leaders, blocks, order=guide.order, generator=generator)
    latest = yield from draw(mixture, draws=_PILOT)
    rounds: list[Maxima] = []
    sizes, beta, converged = [], np.nan, False
    while not converged and sum(sizes) < _MOST:
        if len(rounds) < _LEARNING:
            mixture = mixture.improved(latest.category, latest.u, latest.mass)
        sizes.append(min(_FIRST_ROUND * 2 ** (len(rounds) // 3), _LARGEST_ROUND))
        rounds.append((yield from draw(mixture, draws=sizes[-1])))
        latest = pooled(rounds, sizes)
        probability = float(latest.mass.sum())
        error = math.sqrt(max(dot(latest.mass, latest.mass) - probability**2 / sum(sizes), 0.0))
        beta = -float(ndtri(min(max(probability, 1e-300), 1 - 1e-4)))
        # Near certainty β has no precision, and needs none.
        wanted = _ERROR if probability * case.periods > _RARE else _ERROR_IF_RARE
        precise = error < max(wanted * np.exp(log_density(beta)), 0.01 * (probability > 0.5))
        precise &= probability > 0
        negligible = max(probability + error, guide.expected) < NEGLIGIBLE
        converged = precise or (negligible and len(rounds) > 3)
    # Planes can be off by tenths in β, and not by this much: the sample has missed the failures.
    converged &= guide.expected < max(_CREDIBLE * latest.mass.sum(), NEGLIGIBLE)
    if not latest.mass.sum() > 0:
        return PeriodResult.none(case.key, bool(converged))
    found = replace(latest, u=latest.u[:, :-1])
    shares = np.bincount(found.category, found.mass, len(blocks.chances))
    return PeriodResult(
        case.key,
        beta,
        *_lasting_and_slow(case, blocks, found, beta, generator),
        (shares / shares.sum()).tolist() if len(shares) == len(case.units) else [],
        bool(converged) and not np.isnan(found.value).any(),
    )


def _lasting_and_slow(
    case: Case, blocks: Blocks, found: Maxima, beta: float, generator: np.random.Generator
) -> tuple[float, float]:
    # (2.162): the derivative of β to a variable's mean. For a slow u that is its α in the period.
    alpha = dot(found.u.T, found.mass) / np.exp(log_density(beta))
    lives = np.array([each.blocks for each in blocks.variables])
    lasting, slow = (
        float(length(alpha * kind)) for kind in (np.isinf(lives), np.isfinite(lives) & (lives > 1))
    )
    if not case.scenario.branches or (periods := round(case.periods)) <= 1:
        return lasting, slow
    # The derivatives of unrelated branches add up to too little, which would count a weak
    # structure anew in each period. So see how often it fails again, as Owen and others do.
    again = passes_again(blocks, found, _AGAIN, periods - 1, generator)
    # Failures that hardly ever come again say nothing of it, so the derivatives are the least.
    own = max(
        lasting_part(beta, periods, periods * float(np.mean(1 / (1 + again)))), min(lasting, 1.0)
    )
    return own, slow * math.sqrt((1 - own**2) / max(1 - lasting**2, slow**2, 1e-12))

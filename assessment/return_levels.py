"""The levels that a location's loads exceed once in T years, and the design point behind each.

The frequency is the number of base periods a year times the probability that one passes the level;
without slow loads, a period is one block. It comes from the full load model, and from no plane.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import log_ndtr

from ..loadmodels.barriers import BARRIER_LUCK
from ..loadmodels.batch import LoadBatch
from ..loadmodels.foreshore import Foreshore
from ..loadmodels.local import LocalLoads
from ..loadmodels.locations import Location
from ..loadmodels.quantities import LEVEL, WAVES
from ..loadmodels.statistics import LoadModel
from ..loadmodels.weather import Moment
from ..mechanisms.overtopping import required_crest, spare_height
from ..mechanisms.profile import Profile, pack_profiles
from ..reliability.arrays import Floats, Ints, dot
from ..reliability.form import form
from ..reliability.maxima import Blocks, Maxima, draw_maxima, pooled
from ..reliability.problem import Problems
from ..reliability.tilts import Tilt
from .blocks import Wind, blocks_of, drivers_of

# Each quantity's name among the local loads; the required crest level is computed from those.
LOAD_QUANTITIES = {"water_level": LEVEL, "hs": "hm0", "tm10": "tm10", "tp": "tp", "hbn": None}

_PILOTS, _ROUND, _MOST_ROUNDS = 3, 2**14, 120
_PERIODS = (128, 512)  # The fewest in a pilot and in a round, however many blocks they have.
# Standard errors of a level [m or s] and of its frequency, of which one must be met. The first pair
# is aimed at for as long as that is cheap.
_FINE, _ENOUGH, _CHEAP = (0.003, 0.02), (0.01, 0.04), 2**18
_FIRST_ROW = np.zeros(1, dtype=int)


@dataclass(frozen=True)
class Question:
    """`discharge` [l/s/m] and `profile` are for `hbn`. A foreshore acts on all waves.

    A `rough` answer, for a drawing, has one round of draws whatever its error.
    """

    quantity: str
    return_periods: tuple[float, ...]
    uncertainty: str
    profile: Profile | None = None
    foreshore: Foreshore | None = None
    discharge: float = 0.0
    design_points: bool = True
    rough: bool = False


@dataclass(frozen=True)
class ReturnLevel:
    """`point` has the loads and variables at the design point, in the governing wind direction."""

    return_period: float
    value: float
    standard_error: float
    converged: bool
    wind_direction: float | None
    barrier_state: str
    outside_table: str
    point: Mapping[str, float]


class _Direction:
    """The quantity asked for, in one wind."""

    def __init__(self, loads: LocalLoads, question: Question) -> None:
        self.question = question
        self.batch = LoadBatch([loads], [question.foreshore] if question.foreshore else [])
        self.profile = pack_profiles([question.profile]) if question.profile else np.empty(0)

    def values(self, u: Mapping[str, Floats], moment: Moment) -> dict[str, Floats]:
        return self.batch.values(u, _FIRST_ROW, moment)

    def level(self, u: Mapping[str, Floats], moment: Moment) -> Floats:
        values = self.values(u, moment)
        if name := LOAD_QUANTITIES[self.question.quantity]:
            return values[name]
        return required_crest(self.profile, values, self.question.discharge)

    def z(self, level: float, values: Mapping[str, Floats]) -> Floats:
        """Negative where the level is passed."""
        if name := LOAD_QUANTITIES[self.question.quantity]:
            return level - values[name]
        return spare_height(self.profile, values, self.question.discharge, level)


def most_frequent(model: LoadModel) -> float:
    """The number of independent chances in a year. No level is exceeded more often."""
    return model.periods_per_year or model.blocks_per_year


def return_levels(model: LoadModel, location: Location, question: Question) -> list[ReturnLevel]:
    """In the order of the question's return periods."""
    waves, directions, winds = question.quantity != "water_level", [], []
    for direction, loads in LocalLoads.of(model, location, waves, question.uncertainty).items():
        directions.append(_Direction(loads, question))
        winds.append(
            Wind(model.directions[direction], loads, loads.variables, directions[-1].level)
        )
    blocks = blocks_of(winds, winds[0].loads.weather.blocks)
    chances = 1 / (np.array(question.return_periods) * most_frequent(model))
    sample, levels, errors, converged = _sampled(blocks, winds, chances, question.rough)

    found = []
    for index, period in enumerate(question.return_periods):
        outcome = period, float(levels[index]), float(errors[index]), bool(converged[index])
        above = sample.where(np.flatnonzero(sample.value >= levels[index]))
        if not question.design_points or not above.value.size:
            found.append(ReturnLevel(*outcome, None, "", "", {}))
            continue
        number = int(np.bincount(above.category, above.mass).argmax())
        own = above.where(np.flatnonzero(above.category == number))
        state, values = _design_point(directions[number], blocks, own, levels[index])
        loads = winds[number].loads
        names = (LEVEL, *WAVES, *(link.name for link in loads.weather.chain), *dict(loads.errors))
        found.append(
            ReturnLevel(
                *outcome,
                model.occurring[number] if len(blocks.chances) > 1 else None,
                loads.barrier.states[state],
                loads.outside(values, state),
                {name: values[name] for name in names if name in values},
            )
        )
    return found


def _sampled(
    blocks: Blocks, winds: Sequence[Wind], chances: Floats, rough: bool
) -> tuple[Maxima, Floats, Floats, Floats]:
    """The sample, and for each chance its level, that level's standard error, and if it will do."""
    # One seed for all: neighbouring locations then differ by their loads, and not by chance.
    generator, broad = (
        np.random.default_rng(0),
        Tilt.broad(drivers_of(winds, blocks), blocks.chances),
    )
    tilt, categories = broad, len(blocks.chances)
    pilot, draws = (
        max(blocks.draws_for(n), m) for n, m in zip((_ROUND // 4, _ROUND), _PERIODS, strict=True)
    )
    for _ in range(_PILOTS):
        sample = draw_maxima(blocks, tilt, pilot, generator)
        found = sample.tilt(np.nan_to_num(sample.levels(chances), nan=-np.inf), categories)
        tilt = tilt.mixed(found or broad, 0.7, 0.7)

    rounds: list[Maxima] = []
    lowest = -np.inf
    while True:
        drawn = draw_maxima(blocks, tilt, draws, generator)
        if not rounds:  # What lies far below the lowest level need not be kept.
            lowest = np.nan_to_num(drawn.levels(3 * chances.max(keepdims=True))[0], nan=-np.inf)
        rounds.append(drawn.where(np.flatnonzero(~(drawn.value < lowest))))
        sample = pooled(rounds)
        levels, higher, lower = sample.levels(np.outer([1.0, 0.85, 1.15], chances))
        relative = np.array([sample.passing(level)[1] for level in levels]) / chances
        errors = relative * (higher - np.fmin(lower, levels)) / np.where(np.isnan(lower), 0.15, 0.3)
        cheap = len(rounds) * len(drawn.value) < _CHEAP
        in_level, in_frequency = _FINE if cheap else _ENOUGH
        converged = ((errors < in_level) & (relative < 0.1)) | (relative < in_frequency)
        converged |= higher == lower  # A level that many events reach exactly, such as no waves.
        converged &= np.isfinite(levels) & ~np.isnan(sample.value).any()
        if rough or converged.all() or len(rounds) == _MOST_ROUNDS:
            return sample, levels, errors, converged
        if len(rounds) < 4 and (found := sample.tilt(levels[~converged], categories)):
            tilt = tilt.mixed(found, 0.3, 0.3)


def _design_point(
    direction: _Direction, blocks: Blocks, above: Maxima, level: float
) -> tuple[int, dict[str, float]]:
    """The barrier's state and all values at the most likely point that reaches the level.

    The search starts from the most likely draw, at the top of the hydrograph, and keeps that
    draw's state. Where it fails, or the criteria then ask for another, the draw itself stands.
    """
    names = [variable.name for variable in blocks.variables]
    barrier, luck = direction.batch.first.barrier, np.array([n == BARRIER_LUCK.name for n in names])

    def values_at(u: Floats, state: int | None = None) -> dict[str, Floats]:
        columns = np.ascontiguousarray(u.reshape(1, -1, len(names)).transpose(2, 0, 1))
        with np.errstate(all="ignore"):
            return direction.values(dict(zip(names, columns, strict=True)), Moment(state=state))

    def state_at(u: Floats) -> int:
        return int(barrier.state_at(values_at(u), (u * luck).sum(keepdims=True)[None]).item())

    def z(u: Floats, _: Ints, state: int) -> Floats:
        return direction.z(level, values_at(u, state)).reshape(u.shape[:2])

    u = above.u * ~luck
    point = above.u[int((-dot(u, u) / 2 + log_ndtr(-dot(above.u, luck * 1.0))).argmax())]
    state = state_at(point)
    problems = Problems(blocks.variables, partial(z, state=state), _FIRST_ROW)
    plane = form(problems, point * ~luck, iterations=12)
    if plane.converged[0] and state_at(better := plane.design_point[0] + point * luck) == state:
        point = better
    return state, {name: float(each.item()) for name, each in values_at(point, state).items()}

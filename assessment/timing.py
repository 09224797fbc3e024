"""The planes of a batch of units in one situation of the barrier, by each way to treat time.

Source: Hydra-Ring scientific documentation (2013), §2.5.2 and §2.6.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from ..combine.phases import phases, phases_from_apt
from ..loadmodels.barriers import Situation
from ..reliability.arrays import Floats
from ..reliability.fault_tree import events_in
from ..reliability.plane import Plane
from .criteria import criteria_of
from .limit_states import LimitStates, Moments
from .methods import Events, solve_events

GUIDE = "guide"  # In place of a method: FORM, for planes that only show the sampling where to look.

_ERROR, _GUIDE_ERROR = 0.02, 0.05  # Of β, where FORM fails.
_HALVINGS = 6  # Of the range of ln(duration), which leaves it known to 4%.


@dataclass(frozen=True)
class Timed:
    """Planes of shape (units, phases), and the problems of the first phase, which is the top."""

    planes: Plane
    top: Moments


def events_of(states: LimitStates, moments: Moments, rough: float | None = None) -> Events:
    """The fault trees of some problems."""
    problems, storm = partial(states.problems, moments), states.loads.storm()
    tree = states.tree(moments.situation)
    start = np.array([storm.get(each.name, 0.0) for each in problems(tree).variables])
    events = Events(tree, problems, start, rough=rough, smooth=states.model.smooth)
    events = replace(events, precise=not states.are_guides)
    if moments.situation.requested is None:
        return events
    return replace(events, known=criteria_of(states, moments, problems(tree).variables, start))


def _solved(events: Events, method: str) -> Plane:
    if method == GUIDE:
        return solve_events(replace(events, rough=_GUIDE_ERROR), 1.0, "form").plane
    return solve_events(events, 1.0, method).plane


def _at(states: LimitStates, situation: Situation, method: str, at: Floats) -> Timed:
    units = np.arange(len(states.seeds))
    moments = Moments(situation, units.repeat(len(at)), np.tile(at, len(units)))
    problems = np.arange(len(moments.units)).reshape(len(units), -1)
    events = events_of(states, moments, _ERROR)
    for event in events_in(states.own_tree) if method == GUIDE else ():
        if (situation.state, event) not in states.linearised:
            states.linearised[situation.state, event] = events.form(event)
        events = replace(
            events, known={**events.known, event: states.linearised[situation.state, event]}
        )
    planes = _solved(events, method)[problems]
    return Timed(planes, Moments(situation, units, np.zeros(len(units))))


def _blocks(states: LimitStates, situation: Situation, method: str) -> Timed:
    return _at(states, situation, method, np.zeros(1))


def _nti(states: LimitStates, situation: Situation, method: str) -> Timed:
    return _at(states, situation, method, np.r_[0.0, phases(states.weather.top)[0][1:]])


def _apt(states: LimitStates, situation: Situation, method: str) -> Timed:
    found = _at(states, situation, method, np.array([0.0, np.nan]))
    top, limbs = found.planes[:, 0], found.planes[:, 1]
    return replace(found, planes=phases_from_apt(top, limbs, ndtr(-limbs.design_point[:, -1])))


def _fbc(states: LimitStates, situation: Situation, method: str) -> Timed:
    """The block lasts as long as the design point's level is exceeded, §2.6.2.3.

    A longer block makes a higher level the design point, and that lasts shorter. Plain iteration
    can jump to and fro on a steep duration curve, so the one solution is found by bisection.
    """
    units = np.arange(len(states.seeds))
    low, high = np.zeros(len(units)), np.full(len(units), np.log(states.weather.blocks))
    names = [variable.name for variable in states.variables]
    for _ in range(_HALVINGS):
        moments = Moments(situation, units, np.zeros(len(units)), np.exp((low + high) / 2))
        plane = _solved(events_of(states, moments), GUIDE)
        with np.errstate(all="ignore"):
            values = states.values_at(moments, plane.design_point[:, None], units)
            parts = states.weather.block_parts(values)
        if not parts:
            break
        # Of two slow loads, the one that matters more sets the duration.
        weights = [np.abs(plane.alpha[:, names.index(own)]) for own, _ in parts]
        part = np.hstack([each for _, each in parts])[units, np.argmax(weights, axis=0)]
        shorter = -np.log(part) > (low + high) / 2
        low, high = (
            np.where(shorter, (low + high) / 2, low),
            np.where(shorter, high, (low + high) / 2),
        )
    moments = Moments(situation, units, np.zeros(len(units)), np.exp((low + high) / 2))
    return Timed(_solved(events_of(states, moments, _ERROR), method)[units[:, None]], moments)


TIMINGS: dict[str, Callable[[LimitStates, Situation, str], Timed]] = {
    "blocks": _blocks,
    "fbc": _fbc,
    "nti": _nti,
    "apt": _apt,
}

"""All that lasts, as functions of independent standard normals and of choices.

A part is one way to fail of one row. Each of its variables has a standard normal that is a weighted
sum of the ring's independent ones, the noise. A choice picks a scenario, or an event's outcome.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .records import Mechanism, Row, Variable, Way

SPOTS_PER_LENGTH = 20  # The lowest u between two spots is missed by u/4800 on average.
_PIECE = 4.0  # Correlation lengths. Short pieces keep the weights dense and small.
_NOISE_STEP = 0.45  # Correlation lengths. The correlations then err by 1e-5.
_REACH = 2.0  # Correlation lengths. The noise beyond has 2e-8 of a field's variance.
_FAR = 1e4  # m
MODEL_ERRORS = ("water_level_error", "hm0_factor", "period_factor")


class Normal(NamedTuple):
    """A standard normal at some spots: `weights` as (spot, index) times the noise at `indices`."""

    indices: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True)
class Part:
    """One way to fail of one row.

    Attributes
    ----------
    variables
        Those that last and have a spread, with the model errors of its load.
    pieces
        For each short stretch of the row, the `Normal` of each of those variables.
    needs
        Pairs of a choice and the outcome without which this part cannot fail.
    passing
        Its strength that is new in each block, if any.
    """

    mechanism: Mechanism
    row: Row
    way: Way
    variables: dict[str, Variable]
    pieces: list[dict[str, Normal]]
    needs: list[tuple[int, int]]
    passing: Variable | None


def value(variable, u):
    """The variable at its standard normal u. The mean and spread are those before truncation."""
    if variable.distribution == "lognormal":
        spread = math.sqrt(math.log1p((variable.std / variable.mean) ** 2))
        centre = math.log(variable.mean) - spread**2 / 2
        ends = (variable.minimum, variable.maximum)
        ends = [math.log(each) if each > 0 else -math.inf for each in ends]
    else:
        centre, spread, ends = variable.mean, variable.std, (variable.minimum, variable.maximum)
    low, high = ((each - centre) / spread for each in ends)
    if math.isfinite(low) or math.isfinite(high):
        below = ndtr(low) + (ndtr(high) - ndtr(low)) * ndtr(np.asarray(u, float))
        u = ndtri(np.minimum(below, 1 - 1e-16))
    return (
        np.exp(centre + spread * u) if variable.distribution == "lognormal" else centre + spread * u
    )


def sums(row, way, normals):
    """Each of the way's sums [m] at these standard normals. Other variables are at their mean."""
    values = {
        name: value(row.variables[name], normals[name])
        if name in normals
        else row.variables[name].mean
        for names in way.sums
        for name in names
    }
    return [sum(values[name] for name in names) for names in way.sums]


def weakest(row, way, normals):
    """The lowest strength along a piece, from standard normals as (spot, draw)."""
    fields = [name for name, u in normals.items() if len(u) > 1]
    if len(fields) <= 1:  # The strength rises with every variable, so the lowest u decides.
        normals = {name: u.min(axis=0, keepdims=True) for name, u in normals.items()}
    found = np.broadcast_arrays(*map(np.atleast_2d, sums(row, way, normals)))
    if len(found) == 1:
        return found[0].min(axis=0)
    first, second = found
    lowest = np.maximum(first, second).min(axis=0).astype(float)
    # The higher of two fields is lowest where they cross, which spots alone would miss.
    gap = first - second
    spot, draw = np.nonzero(gap[:-1] * gap[1:] < 0)
    part = gap[spot, draw] / (gap[spot, draw] - gap[spot + 1, draw])
    crossing = first[spot, draw] + part * (first[spot + 1, draw] - first[spot, draw])
    np.minimum.at(lowest, draw, crossing.astype(float))
    return lowest


def failing_levels(curve, resistance):
    """Where β(h) + resistance < 0: above a level, and between two lower ones if there is a dip.

    Gives that level, and the pair or None. Where the dip does not count, its ends are equal.
    """
    levels = np.array([-_FAR, *curve.x, _FAR])
    # The curve's own points, since rounding in an interpolation would make a plateau rise.
    betas, beta = np.array([curve(-_FAR), *curve.y, curve(_FAR)]), -resistance

    def on_falling(start, stop):
        return np.interp(resistance, -betas[start:stop], levels[start:stop])

    rising = np.flatnonzero(np.diff(betas) > 0)
    if not len(rising):
        return on_falling(0, None), None
    bottom, crest = rising[0], rising[-1] + 1
    if crest - bottom != len(rising):
        raise NotImplementedError("a curve with more than one dip")
    lower = on_falling(0, bottom + 1)
    upper = np.interp(beta, betas[bottom : crest + 1], levels[bottom : crest + 1])
    has_dip = (beta > betas[bottom]) & (beta < betas[crest])
    top = np.where(beta < betas[crest], on_falling(crest, None), lower)
    return top, (lower, np.where(has_dip, upper, lower))


def wave_factor(loads, errors):
    """What the model errors, given by name as values, multiply the effect of the waves by."""
    height, period = (np.maximum(errors[name], 0) for name in MODEL_ERRORS[1:])
    return height ** loads.wave_powers[0] * period ** loads.wave_powers[1]


def model_errors(loads, normals):
    """The three model errors of a location. Those without a standard normal are at their mean."""
    return {
        name: getattr(loads, name).mean + getattr(loads, name).std * normals.get(name, 0.0)
        for name in MODEL_ERRORS
    }


class Strengths:
    """The parts of a ring or of one section, with the noise and the choices that they read."""

    def __init__(self, project, section=None, spots_per_length=SPOTS_PER_LENGTH):
        self.loads, self._spots_per_length = project.loads, spots_per_length
        self._noise, self._choices = {}, {}
        self.chances = []  # For each choice, the probabilities of its outcomes.
        self._stretches, self._edges = {}, defaultdict(set)
        self._shortest = defaultdict(lambda: math.inf)
        for mechanism in project.mechanisms:
            self._survey(mechanism)
        self.parts = [
            self._part(mechanism, row, way)
            for mechanism in project.mechanisms
            for row in mechanism.rows
            for way in mechanism.ways
            if section in (None, (mechanism.name, row.section))
        ]
        self.size = len(self._noise)

    def _survey(self, mechanism):
        """Note the stretch that each row's values hold for, and how finely each name varies."""
        for row in mechanism.rows:
            start, end = self._stretches.get(_owner(mechanism, row), (row.start, row.end))
            self._stretches[_owner(mechanism, row)] = min(start, row.start), max(end, row.end)
        for row in mechanism.rows:
            for name, variable in row.variables.items():
                key = _identity(mechanism, row, name)
                self._edges[key].update(self._stretches[_owner(mechanism, row)])
                self._shortest[key] = min(self._shortest[key], variable.correlation_length)

    def _part(self, mechanism, row, way):
        named = {name: row.variables[name] for names in way.sums for name in names}
        variables = {name: each for name, each in named.items() if each.std and each.lasting}
        shortest = min((each.correlation_length for each in variables.values()), default=math.inf)
        lengths = (row.end - row.start) / shortest
        edges = np.linspace(row.start, row.end, max(math.ceil(lengths / _PIECE), 1) + 1)
        steps = math.ceil(lengths * self._spots_per_length / (len(edges) - 1))
        errors, error_normals = self._model_errors(row.location, way.load)
        pieces = [
            error_normals
            | {
                name: self._normal(mechanism, row, name, np.linspace(start, end, steps + 1))
                for name in variables
            }
            for start, end in pairwise(edges)
        ]
        passing = next((each for each in named.values() if not each.lasting), None)
        needs = self._needs(mechanism, row, way)
        return Part(mechanism, row, way, variables | errors, pieces, needs, passing)

    def _model_errors(self, location, load):
        variables, normals = {}, {}
        for name in {"none": (), "still": MODEL_ERRORS[:1], "waves": MODEL_ERRORS}[load]:
            error = getattr(self.loads, name)
            if error.std:
                variables[name] = Variable(error.mean, error.std)
                normals[name] = self._with_common(
                    name, [location], np.ones((1, 1)), error.correlation
                )
        return variables, normals

    def _normal(self, mechanism, row, name, spots):
        variable, key = row.variables[name], _identity(mechanism, row, name)
        length = variable.correlation_length
        if mechanism.kind == "structure":
            places, weights = [row.segment or row.section], np.ones((1, 1))
        elif math.isinf(length):
            # Noise for each bit between two edges makes stretches correlate by their overlap.
            start, end = self._stretches[_owner(mechanism, row)]
            edges = sorted(each for each in self._edges[key] if start <= each <= end)
            places, weights = edges[:-1], np.sqrt(np.diff(edges) / (end - start))[None]
        else:
            # White noise that is smoothed by exp(−2Δ²/d²) has the correlation exp(−Δ²/d²). With
            # two lengths on the same noise it has that of Paciorek and Schervish.
            step = _NOISE_STEP * self._shortest[key]
            first, last = (spots[0] - _REACH * length) / step, (spots[-1] + _REACH * length) / step
            places = range(math.floor(first), math.ceil(last) + 1)
            weights = np.exp(-2 * ((spots[:, None] - step * np.array(places)) / length) ** 2)
            weights[weights < 1e-8] = 0.0  # Smaller ones would only slow single precision down.
            weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        return self._with_common(key, places, weights, variable.between_sections)

    def _with_common(self, key, places, weights, correlation):
        """u = √ρ·C + √(1 − ρ)·L, where L has these weights on the noise of these places."""
        if correlation:
            common = np.full((len(weights), 1), math.sqrt(correlation))
            weights = np.hstack([common, math.sqrt(1 - correlation) * weights])
            places = [None, *places]
        indices = [self._noise.setdefault((key, place), len(self._noise)) for place in places]
        return Normal(np.array(indices), weights.astype(np.float32))

    def _needs(self, mechanism, row, way):
        owner, needs = _owner(mechanism, row), []
        if row.scenario:
            scenarios = {
                each.scenario: each.scenario_probability
                for each in mechanism.rows
                if (each.section, each.layer) == (row.section, row.layer)
            }
            choice = self._choice((owner, *scenarios.items()), list(scenarios.values()))
            needs.append((choice, list(scenarios).index(row.scenario)))
        for name in way.events:
            chance = row.variables[name].mean
            needs.append((self._choice((owner, name), [chance, 1 - chance]), 0))
        return needs

    def _choice(self, key, chances):
        if key not in self._choices:
            self._choices[key] = len(self.chances)
            self.chances.append(chances)
        return self._choices[key]


def _owner(mechanism, row):
    """The section or segment that has one scenario, and one value of what is no field."""
    return (
        (mechanism.name, "segment", row.segment) if row.segment else (mechanism.name, row.section)
    )


def _identity(mechanism, row, name):
    """One name is one variable, but each layer of each mechanism has its own resistance."""
    return (name, mechanism.name, row.layer) if name == "resistance" else name

"""The true β of a ring or a section, by docs/model.md.

All that lasts is drawn, and the year's loads are integrated for each draw. The draws come from a
mixture: the true density, and that density shifted to each hill of the guide at spots all along the
dike. Each is weighted by the true density over the whole mixture, so the mean has no bias.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .blocks import Limits
from .guide import Guide
from .strengths import (
    MODEL_ERRORS,
    SPOTS_PER_LENGTH,
    Strengths,
    failing_levels,
    model_errors,
    wave_factor,
    weakest,
)
from .years import Years

_BATCH, _PILOTS, _FEWEST_BATCHES = 2000, 3, 4
_EVERY = 4  # Of the spots, one in so many has shifted draws.
_KEPT = 0.2  # The part of its first share that every shift keeps, whatever the pilots find.
_SMALLEST = 1e-6  # Hills that are so much less likely than the highest get no draws.


@dataclass(frozen=True)
class Truth:
    """A yearly probability with its β, the standard error of that β, and the draws it took."""

    probability: float
    beta: float
    error: float
    draws: int


class _Shift(NamedTuple):
    """A hill on one piece of a part. Shifts of one group have their shares adapted together."""

    part: int
    piece: int
    centre: np.ndarray
    group: int


def truth(project, section=None, *, error=0.003, most_draws=400_000, seed=0, fineness=1):
    """The `Truth` of the ring, or of the section that is named as (mechanism, section).

    Sampling stops at a standard `error` in β, or at `most_draws` with a larger stated error.
    `fineness` divides the distance between spots, and the steps of the loads' grids.
    """
    rng = np.random.default_rng([seed, project.seed, 1])
    strengths = Strengths(project, section, SPOTS_PER_LENGTH * fineness)
    guide = Guide(Years(project.loads))
    shifts, first_shares, likeliest = _shifts(strengths, guide)
    years = Years(project.loads, negligible=1e-4 * likeliest, fineness=fineness)
    groups = np.array([0, *(each.group for each in shifts)])

    shares = first_shares
    for _ in range(_PILOTS):
        values, origins = _batch(strengths, years, shifts, shares, rng)
        # The variance is least when each group has the share that it has of the squared values.
        wanted = origins @ (values / values.max()) ** 2
        adapted = shares * (wanted / np.bincount(groups, shares))[groups] ** 0.7
        shares = _KEPT * first_shares + (1 - _KEPT) * adapted / adapted.sum()

    found = []
    while True:
        found.append(_batch(strengths, years, shifts, shares, rng)[0])
        values = np.concatenate(found)
        beta = -float(ndtri(values.mean()))
        density = math.exp(-(beta**2) / 2) / math.sqrt(2 * math.pi)
        reached = float(values.std()) / math.sqrt(len(values)) / density
        if len(found) >= _FEWEST_BATCHES and (reached <= error or len(values) >= most_draws):
            return Truth(float(values.mean()), beta, reached, len(values))


def _shifts(strengths, guide):
    """The shifts, the shares of the true density and of each, and the top hill's probability."""
    hills = [
        (number, hill.centre, hill.probability * _chance(strengths, part))
        for number, part in enumerate(strengths.parts)
        for hill in guide.hills(part)
    ]
    likeliest = max(probability for *_, probability in hills)
    shifts, masses, groups = [], [], {}
    for number, centre, probability in hills:
        if probability < _SMALLEST * likeliest:
            continue
        part = strengths.parts[number]
        row, distance = part.row, round(float(np.linalg.norm(centre)) / 1.5)
        key = part.mechanism.name, row.layer, row.scenario, part.way, distance
        group = groups.setdefault(key, len(groups) + 1)
        # Rice's rate of excursions says about how often the cross-section fits in the row.
        lengths = np.array([each.correlation_length for each in part.variables.values()])
        excursions = (row.end - row.start) * np.linalg.norm(centre / lengths) / math.sqrt(math.pi)
        for piece in range(len(part.pieces)):
            shifts.append(_Shift(number, piece, centre.astype(np.float32), group))
            masses.append(probability * (1 + excursions) / len(part.pieces))
    masses, of_group = np.array(masses), np.array([each.group for each in shifts])
    # Sections that meet the same storm add up to too much, so small groups get more than their due.
    flatter = masses**0.8 / np.bincount(of_group, masses**0.8)[of_group]
    flatter *= np.bincount(of_group, masses)[of_group] ** 0.3
    shares = 0.45 * masses / masses.sum() + 0.45 * flatter / flatter.sum()
    return shifts, np.array([0.1, *shares]), likeliest


def _chance(strengths, part):
    return math.prod(strengths.chances[choice][outcome] for choice, outcome in part.needs)


def _draw(strengths, shifts, shares, rng):
    """The noise as (index, draw) and the outcomes as (choice, draw), from the mixture."""
    noise = rng.standard_normal((strengths.size, _BATCH), np.float32)
    outcomes = np.zeros((len(strengths.chances), _BATCH), np.int8)
    for outcome, chances in zip(outcomes, strengths.chances, strict=True):
        uniform = rng.random(_BATCH)
        for bound in np.cumsum(chances)[:-1]:
            outcome += uniform > bound
    ends = np.cumsum(rng.multinomial(_BATCH, shares / shares.sum()))
    for number in np.flatnonzero(np.diff(ends)):
        shift, draws = shifts[number], slice(ends[number], ends[number + 1])
        part = strengths.parts[shift.part]
        along = rng.random(draws.stop - draws.start)  # The same spot for all fields.
        for name, distance in zip(part.variables, shift.centre, strict=True):
            indices, weights = part.pieces[shift.piece][name]
            weights = weights[::_EVERY]
            noise[indices, draws] += distance * weights[(along * len(weights)).astype(int)].T
        for choice, outcome in part.needs:
            outcomes[choice, draws] = outcome
    return noise, outcomes


def _batch(strengths, years, shifts, shares, rng):
    """Weighted yearly probabilities, and each group's part of the mixture as (group, draw)."""
    noise, outcomes = _draw(strengths, shifts, shares, rng)
    on_piece = defaultdict(list)
    for shift, share in zip(shifts, shares[1:], strict=True):
        on_piece[shift.part, shift.piece].append((shift, share))
    mixture = np.zeros((max(each.group for each in shifts) + 1, _BATCH))  # Over the true density.
    mixture[0] = shares[0]
    ring = _Ring(strengths.loads)
    for number, part in enumerate(strengths.parts):
        draws = slice(None)
        if part.needs:
            draws = np.flatnonzero(np.all([outcomes[k] == needed for k, needed in part.needs], 0))
        strength, chance = np.inf, _chance(strengths, part)
        for index, piece in enumerate(part.pieces):
            normals = {name: weights @ noise[at][:, draws] for name, (at, weights) in piece.items()}
            for shift, share in on_piece[number, index]:
                mixture[shift.group, draws] += share / chance * _ratio(part, shift.centre, normals)
            errors = {name: normals.pop(name)[0] for name in MODEL_ERRORS if name in normals}
            strength = np.minimum(strength, weakest(part.row, part.way, normals))
        ring.add(part, draws, strength.astype(float), errors)
    density = mixture.sum(axis=0)
    yearly = np.where(ring.fails_anyway, 1.0, years.probability(ring.limits()))
    return yearly / density, mixture / density


def _ratio(part, centre, normals):
    """The shifted density over the true one, as the mean over the spots that it is shifted at."""
    exponent = np.full((1, 1), -(centre @ centre) / 2, np.float32)
    for name, distance in zip(part.variables, centre, strict=True):
        exponent = exponent + distance * normals[name][::_EVERY]
    # Single precision holds exp(±80), and a ratio beyond that is as good as 0 or infinite.
    return np.exp(np.clip(exponent, -80, 80)).mean(axis=0).astype(float)


class _Ring:
    """Gathers the loads at which the parts fail, in each draw of a batch."""

    def __init__(self, loads):
        self.loads, self.fails_anyway = loads, np.zeros(_BATCH, bool)
        self.thresholds = defaultdict(lambda: np.full(_BATCH, np.inf))
        self.passing = defaultdict(lambda: np.full(_BATCH, np.inf))
        self.wave_weights = defaultdict(lambda: np.zeros(_BATCH))
        self.dips, self.dip_locations, self.passing_variable = [], [], None

    def add(self, part, draws, strength, error_normals):
        """Take in a part, with its lowest strength in the draws in which it can fail."""
        row, way = part.row, part.way
        if way.load == "none":
            self.fails_anyway[draws] |= strength < 0
            return
        errors, dip = model_errors(self.loads, error_normals), None
        if row.curve:
            strength, dip = failing_levels(row.curve, strength)
        if dip:
            self.dips.append(np.zeros((_BATCH, 2)))
            self.dips[-1][draws] = (np.array(dip) - errors["water_level_error"]).T
            self.dip_locations.append(row.location)
        if part.passing:
            if (
                row.segment
                or way.load != "still"
                or self.passing_variable not in (None, part.passing)
            ):
                raise NotImplementedError("more than one plain passing strength")
            self.passing_variable = part.passing
            lowest = self.passing[row.location, row.section]
        else:
            lowest = self.thresholds[row.location, way.wave_weight]
            if way.load == "waves":
                weights = way.wave_weight * wave_factor(self.loads, errors)
                self.wave_weights[row.location, way.wave_weight][draws] = weights
        lowest[draws] = np.minimum(lowest[draws], strength - errors["water_level_error"])

    def limits(self):
        """All parts together, as the quadrature of the loads takes them."""

        def columns(arrays):
            return np.array(list(arrays), float).reshape(-1, _BATCH).T.copy()

        passing = self.passing_variable
        if passing and passing.between_sections not in (0, 1):
            raise NotImplementedError("a passing strength that is partly common")
        return Limits(
            thresholds=columns(self.thresholds.values()),
            wave_weights=columns(self.wave_weights[key] for key in self.thresholds),
            locations=np.array([location for location, _ in self.thresholds], int),
            dips=np.array(self.dips, float).reshape(-1, _BATCH, 2).transpose(1, 0, 2).copy(),
            dip_locations=np.array(self.dip_locations, int),
            passing=columns(self.passing.values()),
            passing_locations=np.array([location for location, _ in self.passing], int),
            passing_std=passing.std if passing else 1.0,
            passing_is_common=bool(passing and passing.between_sections),
        )

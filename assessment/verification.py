"""The probability of a section or a ring, found a second time and in another way than a run's.

Call one spot in one block a cell. A year fails if any of its cells does, so

    P = E[number of failing cells] × E[1/N, given that one cell fails],

where N counts the failing cells in that cell's year. The first factor needs the few variables of
one cell only, and cooling finds it. For the second, a whole year is drawn round each failing
cell. No plane, design point or slope of Z comes into either.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..reliability.arrays import Bools, Floats, Ints
from ..reliability.cooling import Domain, Points, cool, resample
from ..reliability.normal import log_density
from .units import Case
from .verify_limits import Limits
from .verify_spots import MOST_SPOTS, spots_needed
from .verify_years import BLOCK, Dike, Years, variables_of

_POINTS = 500  # In a sample. A way to fail that has 1% of the probability then keeps about five.
_SAMPLES = 24  # In a round. Their spread gives their standard error within 15%.
_MOST_ROUNDS = 15  # For an error of 0.01 or more. It grows with the work that a smaller one takes.
_YEARS = 250  # In a sample. Its points are too much alike for a year each to pay.
_MOST_VALUES = 2e7  # Of u in the years of a sample: 160 MB.
_FULL_CELLS = 1e5  # In a sample's years that are searched in full: about the work of the rest.
_LARGEST_SHARE = 0.25  # Of one sample in the estimate. Beyond it their spread is a poor guide.


@dataclass(frozen=True)
class Simulated:
    """β per year with its standard error, from so many years. `doubts` says why not to trust it."""

    beta: float
    standard_error: float
    years: int
    doubts: tuple[str, ...]


def simulate(
    cases: Sequence[Case],
    correlations: Mapping[tuple[str, str], float],
    by_distance: bool,
    error: float,
    seed: int,
) -> Simulated:
    """β of some cases of one ring together, to the standard error `error` if that can be reached.

    Each layer must come with all its scenarios. `correlations` are those between regions.
    """
    dike = Dike(cases, correlations, by_distance)
    sampler, estimates = _Sampler(dike, np.random.default_rng(seed)), []
    sampler.learn_what_is_usual()
    beta, spread = math.inf, math.nan
    for _ in range(math.ceil(_MOST_ROUNDS * max(1.0, 0.01 / error) ** 2)):
        estimates += sampler.round()
        beta, spread = _beta_of(np.array(estimates))
        is_even = max(estimates) <= _LARGEST_SHARE * sum(estimates)
        if beta == math.inf or (is_even and spread <= error):
            break

    doubts = _doubts_about(dike)
    if beta == math.inf:
        doubts.append("no failure was found, so β is probably above 12")
    elif beta == -math.inf:
        doubts.append("failure is too nearly certain to give a β")
    elif spread > error:
        doubts.append(f"the standard error stayed above {error:g}")
    elif max(estimates) > _LARGEST_SHARE * sum(estimates):
        doubts.append("one sample outweighs the others, so the error may be larger")
    if sampler.met_undefined:
        doubts.append("Z is undefined at some points, which were counted as failing")
    return Simulated(beta, spread, sampler.years, tuple(doubts))


def _beta_of(estimates: Floats) -> tuple[float, float]:
    """β and its standard error, from independent estimates of the probability."""
    mean = float(estimates.mean())
    beta = -float(ndtri(min(mean, 1.0)))
    if not math.isfinite(beta):
        return beta, math.nan
    relative = float((estimates / mean).std(ddof=1)) / math.sqrt(len(estimates))
    return beta, relative * math.exp(math.log(mean) - log_density(beta))


def _doubts_about(dike: Dike) -> list[str]:
    """Where the years depart from the model."""
    coarse = dict.fromkeys(e.section.name for e in dike.cases if spots_needed(e) > MOST_SPOTS)
    doubts = [f"section '{name}' needs more than {MOST_SPOTS} spots" for name in coarse]
    for first, second, _ in dike.regions.left_out:
        doubts.append(f"the correlation of {first.name} and {second.name} was left out")
    return doubts


def _fails(z: Floats) -> Bools:
    """An undefined Z counts as failing, so that it is found and reported."""
    return ~(z >= 0)


class _Sampler:
    """Independent estimates of a dike's probability."""

    def __init__(self, dike: Dike, generator: np.random.Generator) -> None:
        self.dike, self.limits, self.generator = dike, Limits(dike), generator
        self.years, self.met_undefined = 0, False
        log_mass = np.full(self.limits.batch.shape, -np.inf)
        reads, self.is_fast, self.is_local = np.zeros(
            (3, len(dike.cases), 1 + len(dike.columns)), dtype=bool
        )
        reads[:, BLOCK] = True
        for row, case in enumerate(dike.cases):
            rose = np.array(dike.calendars[dike.calendar_of_case[row]].rose)
            cells = case.scenario.probability * dike.spots[row] * case.model.blocks_per_year
            if cells > 0:
                log_mass[row, : len(rose)] = np.log(cells * rose)
            for variable in variables_of(case):
                at = row, dike.columns[variable.name]
                reads[at] = True
                self.is_fast[at] = not variable.lasting
                self.is_local[at] = variable.between_sections < 1
        self.domain = Domain(log_mass, reads, self._point_fails, self._log_preference)
        # For each case, how many spots and blocks usually fail together with one of its cells.
        self.usual_spots, self.usual_blocks = np.ones((2, len(dike.cases)))

    def learn_what_is_usual(self) -> None:
        """Count in one sample, which is not used for the estimate, mechanism by mechanism."""
        mechanisms = np.array([case.section.mechanism for case in self.dike.cases])
        for _, points in cool(self.domain, 1, 2 * _POINTS, self.generator):
            points, _, spots, blocks = self._count(points)
            for mechanism in np.unique(mechanisms[points.kind]):
                own = mechanisms[points.kind] == mechanism
                self.usual_spots[mechanisms == mechanism] = spots[own].mean()
                self.usual_blocks[mechanisms == mechanism] = blocks[own].mean()

    def round(self) -> list[float]:
        """Some estimates of the probability per year."""
        samples = cool(self.domain, _SAMPLES, _POINTS, self.generator)
        estimates = [cells * self._share_of_year(points) for cells, points in samples]
        return estimates + [0.0] * (_SAMPLES - len(samples))

    def _point_fails(self, points: Points) -> Bools:
        return _fails(self.limits.at_points(points))

    def _log_preference(self, points: Points) -> Floats:
        """It changes only the variance, by spending fewer points on cells that count for little.

        A cell that fails in an ordinary storm, or at an ordinary spot, has many others like it in
        its year. Many local variables make any spot look unusual, so there a square root hedges.
        """
        size = np.abs(points.u)

        def log_others(usual: Floats, among: Bools) -> Floats:
            commonness = 2 * ndtr(-(size * among[points.kind]).max(axis=1))
            return np.log1p((usual[points.kind] - 1) * commonness)

        in_time = log_others(self.usual_blocks, self.is_fast)
        return -in_time - log_others(self.usual_spots, self.is_local) / 2

    def _share_of_year(self, points: Points) -> float:
        """The mean, over failing cells, of the share that each has in its year's failure.

        A year is shared equally among its failing blocks, and a block among its failing spots.
        """
        points, years, spots, blocks = self._count(points)
        self.years += len(spots)
        shares = np.exp(-self._log_preference(points)) / spots / blocks
        everywhere = np.arange(len(self.dike.case_of_spot))
        if len(everywhere) == 1:
            return float(shares.mean())
        # Some years are searched in full, to correct for blocks that fail at other spots only.
        count = math.ceil(_FULL_CELLS / len(everywhere) / self.dike.slots)
        full, repeats = np.unique(resample(shares, count, self.generator), return_counts=True)
        all_blocks = self._failing_blocks(years, full, everywhere[None])
        return float(shares.mean() * np.average(blocks[full] / all_blocks, weights=repeats))

    def _count(self, points: Points) -> tuple[Points, Years, Ints, Ints]:
        """Some of the points, a year round each, and its numbers of failing spots and blocks.

        The spots are those in the point's own block. The blocks are those at the weakest of them,
        which mostly shows all failing blocks at a small part of the cost.
        """
        count = int(np.clip(_MOST_VALUES / self.dike.size, 1, _YEARS))
        points = points.at(resample(np.ones(len(points.u)), count, self.generator))
        years, year = self.dike.draw(points, self.generator), np.arange(count)
        everywhere = np.arange(len(self.dike.case_of_spot))
        z = self.limits.in_years(years, year[:, None], everywhere, years.slot[:, None])
        self.met_undefined |= bool(np.isnan(z[year, years.spot]).any())
        spots = np.maximum(_fails(z).sum(axis=1), 1)  # Its own fails, whatever rounding has done.
        return points, years, spots, self._failing_blocks(years, year, z.argmin(axis=1)[:, None])

    def _failing_blocks(self, years: Years, year: Ints, spot: Ints) -> Ints:
        """How many fail in years of shape (n,), at any of the spots of shape (n, m)."""
        slots = np.arange(self.dike.slots)
        z = self.limits.in_years(years, year[:, None, None], spot[..., None], slots)
        return np.maximum(_fails(z).max(axis=1).sum(axis=1), 1)

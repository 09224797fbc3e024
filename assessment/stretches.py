"""From a cross-section's year to a stretch of dike: the length effect, then the scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ..combine.length import upscale_length
from ..combine.scenarios import combine_scenarios
from ..combine.wind import WIND_DIRECTION, lasting_length, split_beta
from ..reliability.arrays import Floats, unit
from ..reliability.normal import log_frequency, log_of, shares_of
from ..reliability.plane import Plane
from .grouping import grouped, positions
from .years import Year

_NEGLIGIBLE_SHARE = 1e-3
_SURE = 1 - 1e-12  # In place of a probability of 1, which has no frequency.
_WITHOUT_STORM = 0.9999  # The length of the lasting α beyond which one plane will do.


@dataclass(frozen=True)
class Stretch:
    """Its annual plane, the years of its scenarios, and their shares of its failures."""

    plane: Plane
    years: Sequence[Year]
    shares: Floats

    @property
    def governing(self) -> Year:
        return self.years[int(self.shares.argmax())]

    @property
    def direction_shares(self) -> Floats:
        return (self.shares[:, None] * np.array([year.shares for year in self.years])).sum(axis=0)


def stretches_of(wanted: Sequence[tuple[Sequence[Year], float]]) -> list[Stretch]:
    """A stretch for each pair of a section's years and a length [m]; 0 gives the cross-section."""
    flat = [(year, metres) for years, metres in wanted for year in years]
    upscaled: dict[int, Plane] = {}
    of_planes = [index for index, (year, _) in enumerate(flat) if not year.simulation]
    for indices in grouped(of_planes, lambda index: flat[index][0].plane.variables).values():
        planes = Plane.stack([flat[index][0].plane for index in indices])
        batch = upscale_length(planes, np.array([flat[index][1] for index in indices]))
        upscaled |= {index: batch[row] for row, index in enumerate(indices)}
    for index, (year, metres) in enumerate(flat):
        if year.simulation:
            upscaled[index] = replace(year.plane, beta=_simulated_beta(year, metres))

    in_order = (upscaled[index] for index in range(len(flat)))
    return [_over_scenarios(years, [next(in_order) for _ in years]) for years, _ in wanted]


def _simulated_beta(year: Year, metres: float) -> Floats:
    """For another length than the section's own, failures come in proportion to the length."""
    assert year.simulation
    ends = -np.log1p(
        -np.minimum([year.simulation.cross_section, year.simulation.probability], _SURE)
    )
    part = metres / year.case.section.metres if metres else 0.0
    return np.asarray(-ndtri(-np.expm1(-ends[0] - part * (ends[1] - ends[0]))))


def _over_scenarios(years: Sequence[Year], planes: Sequence[Plane]) -> Stretch:
    if len(years) == 1:
        return Stretch(planes[0], years, np.ones(1))
    given = Plane.stack(planes)
    probabilities = np.array([year.case.scenario.probability for year in years])
    log_parts = log_of(probabilities) + np.minimum(log_frequency(np.minimum(given.beta, 1e3)), 0.0)
    return Stretch(combine_scenarios(given, probabilities), years, shares_of(log_parts))


def by_direction(
    stretches: Sequence[Stretch], sectors: Sequence[float]
) -> list[tuple[int, float, Plane]]:
    """Planes whose union is each stretch's: one for each sector that matters.

    Each comes with the number of its stretch and its sector. Its α is that of its storm alone; the
    lasting part is the stretch's. A direction counts in its nearest sector, and a lone direction in
    the first.
    """
    parts = [_in_sectors(each, np.array(sectors)) for each in stretches]
    shares = np.array([each.sum(axis=1) for each in parts])
    shares *= shares > _NEGLIGIBLE_SHARE
    lasting = np.array([lasting_length(each.plane) for each in stretches])
    calm = lasting > _WITHOUT_STORM
    shares[calm] = np.eye(len(sectors))[shares[calm].argmax(axis=1)]
    whole, beta = np.array([each.plane.beta for each in stretches]), np.zeros_like(shares)
    for count, rows in positions((shares > 0).sum(axis=1).tolist()).items():
        kept = np.c_[rows], np.argsort(shares[rows] == 0, kind="stable")[:, :count]
        beta[kept] = split_beta(whole[rows], lasting[rows], shares_of(np.log(shares[kept])))

    found = []
    for row, stretch in enumerate(stretches):
        given, kept = stretch.governing.given, np.flatnonzero(shares[row])
        assert given
        fast = [index for index, each in enumerate(given.variables) if not each.lasting]
        storms = unit(parts[row][kept] @ given.alpha[:, fast])
        # Where no storm matters, the choice of the direction stands for it.
        storms = np.c_[storms, ~storms.any(axis=1)]
        variables = (*(given.variables[index] for index in fast), WIND_DIRECTION)
        plane = Plane.of(variables, 0.0, storms[0])
        for index, alpha in zip(kept.tolist(), storms, strict=True):
            found.append((row, sectors[index], replace(plane, beta=beta[row, index], alpha=alpha)))
    return found


def _in_sectors(stretch: Stretch, sectors: Floats) -> Floats:
    """The shares of its directions, with a row for each sector."""
    own = np.array([each.direction for each in stretch.governing.case.units])
    apart = np.abs((own - sectors[:, None] + 180) % 360 - 180) * (len(own) > 1)
    return (apart.argmin(axis=0) == np.arange(len(sectors))[:, None]) * stretch.direction_shares

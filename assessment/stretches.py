"""From a cross-section's year to a stretch of dike: the length effect, then the scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..combine.length import upscale_length
from ..combine.scenarios import combine_scenarios
from ..combine.wind import lasting_length, split_beta
from ..reliability.arrays import Floats, unit
from ..reliability.normal import log_frequency, log_of, shares_of
from ..reliability.plane import Plane
from .grouping import positions
from .years import Year

_NEGLIGIBLE_SHARE = 1e-4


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
    flat = [(year.plane, metres) for years, metres in wanted for year in years]
    upscaled: dict[int, Plane] = {}
    for indices in positions(plane.variables for plane, _ in flat).values():
        planes, metres = zip(*(flat[index] for index in indices), strict=True)
        batch = upscale_length(Plane.stack(planes), np.array(metres))
        upscaled |= {index: batch[row] for row, index in enumerate(indices)}

    in_order = (upscaled[index] for index in range(len(flat)))
    return [_over_scenarios(years, [next(in_order) for _ in years]) for years, _ in wanted]


def _over_scenarios(years: Sequence[Year], planes: Sequence[Plane]) -> Stretch:
    if len(years) == 1:
        return Stretch(planes[0], years, np.ones(1))
    given = Plane.stack(planes)
    probabilities = np.array([year.case.scenario.probability for year in years])
    log_parts = log_of(probabilities) + np.minimum(log_frequency(np.minimum(given.beta, 1e3)), 0.0)
    return Stretch(combine_scenarios(given, probabilities), years, shares_of(log_parts))


def by_direction(stretch: Stretch, sectors: Sequence[float]) -> list[tuple[float, Plane]]:
    """Planes whose union is the stretch's: one for each sector that matters, with its storm.

    Each direction counts in its nearest sector, and a lone direction in the first.
    """
    plane, year = stretch.plane, stretch.governing
    own = np.array([each.direction for each in year.case.units])
    apart = np.abs((own - np.array(sectors)[:, None] + 180) % 360 - 180) * (len(own) > 1)
    parts = (apart.argmin(axis=0) == np.arange(len(sectors))[:, None]) * stretch.direction_shares
    shares, storms = parts.sum(axis=1), parts @ year.given.alpha
    kept = np.flatnonzero(shares > _NEGLIGIBLE_SHARE)
    lasting = lasting_length(plane)
    beta = split_beta(plane.beta, lasting, shares[kept] / shares[kept].sum())

    is_lasting = np.array([variable.lasting for variable in plane.variables])
    column = {variable.name: index for index, variable in enumerate(plane.variables)}
    storm = np.zeros((len(kept), len(column)))
    storm[:, [column[variable.name] for variable in year.given.variables]] = storms[kept]
    storm = np.sqrt(max(1 - lasting**2, 0.0)) * unit(storm * ~is_lasting)
    alpha = unit(plane.alpha * is_lasting + storm)
    return [
        (sectors[index], replace(plane, beta=beta[row], alpha=alpha[row]))
        for row, index in enumerate(kept.tolist())
    ]

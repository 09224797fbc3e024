"""The statistics of a region's loads, as plain records. A region is data, and never code."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..reliability.arrays import Floats, extrapolate
from ..reliability.catalogue import TABLES, make_distribution, make_table
from ..reliability.dependence import CORRELATION_MODELS
from ..reliability.distributions import Distribution

QUANTITIES = ("water_level", "wind_speed")
CORRELATIONS = ("complete", *CORRELATION_MODELS)
UNCERTAINTY_KINDS = ("add", "multiply")


@dataclass(frozen=True)
class Statistic:
    """The distribution of one load variable in one time block, given one wind direction.

    Attributes
    ----------
    parameters, values, exceedance
        A distribution has named parameters, or else a table.
    rise
        Added to every value: the rise of the sea since the statistics were derived [m].
    parent, correlation, spread
        The variable that this one depends on, the model of that dependence, and its σ [-].
    """

    distribution: str
    parameters: tuple[tuple[str, float], ...] = ()
    values: tuple[float, ...] = ()
    exceedance: tuple[float, ...] = ()
    rise: float = 0.0
    parent: str | None = None
    correlation: str | None = None
    spread: float | None = None

    @cached_property
    def marginal(self) -> Distribution:
        """The distribution without `rise`. Raises `ValueError` if there can be none."""
        if self.distribution in TABLES:
            return make_table(self.distribution, self.values, self.exceedance)
        return make_distribution(self.distribution, dict(self.parameters))

    def check(self) -> None:
        """Raise `ValueError` with the rule that it breaks, if any."""
        if self.spread is not None and self.spread <= 0:
            raise ValueError(f"the spread is {self.spread:g}. Give one above 0, or use 'complete'.")
        self.marginal.value(0.0)


@dataclass(frozen=True)
class Uncertainty:
    """A variable's statistical uncertainty: a normal term or factor that depends on its level.

    Variables with the same `source` have the same standard normal, drawn again in each block.
    """

    source: str
    kind: str
    levels: tuple[float, ...]
    means: tuple[float, ...]
    stds: tuple[float, ...]

    def applied(self, value: Floats, u: Floats) -> Floats:
        """The value with its uncertainty. The table is flat below, and extrapolated above."""
        level = np.maximum(value, self.levels[0])
        std = np.maximum(extrapolate(level, self.levels, self.stds), 0.0)
        error = extrapolate(level, self.levels, self.means) + std * u
        return value + error if self.kind == "add" else value * np.maximum(error, 0.0)


@dataclass(frozen=True)
class LoadVariable:
    """The sea level [m] or wind speed [m/s] at a station, with a statistic for each direction."""

    name: str
    quantity: str
    statistics: Mapping[float, Statistic]
    uncertainty: Uncertainty | None = None
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class LoadModel:
    """A region: its wind directions [°] with their probability per block, and its variables."""

    name: str
    blocks_per_year: float
    directions: Mapping[float, float]
    variables: Mapping[str, LoadVariable]
    origin: str = ""

    def names_of(self, quantity: str) -> list[str]:
        return [name for name, each in self.variables.items() if each.quantity == quantity]

    def positions(self, stations: Iterable[str]) -> dict[str, tuple[float, float]]:
        """The coordinates of stations. Raises `ValueError` if one has none."""
        found = {}
        for name in stations:
            station = self.variables.get(name)
            if station is None or station.x is None or station.y is None:
                raise ValueError(f"'{self.name}' has no coordinates of '{name}'. Add its x and y.")
            found[name] = station.x, station.y
        return found

    def faults(self) -> Iterator[str]:
        """The rules that it breaks: at most one for each variable."""
        for name in self.variables:
            try:
                self._check(name)
            except ValueError as error:
                yield f"variable '{name}': {error}"

    def _check(self, name: str) -> None:
        for direction in self.directions:
            self.lineage(name, direction)
            self.variables[name].statistics[direction].check()
        if uncertainty := self.variables[name].uncertainty:
            if min(uncertainty.stds) < 0 or any(a >= b for a, b in pairwise(uncertainty.levels)):
                raise ValueError(
                    "its uncertainty repeats a level or has a negative std. Correct it."
                )
            if uncertainty.source in self.variables:
                raise ValueError("the source of its uncertainty has a variable's name. Rename it.")

    def lineage(self, name: str, direction: float) -> list[str]:
        """A variable and those it depends on, the independent one first."""
        line: list[str] = []
        current: str | None = name
        while current is not None:
            if current in line:
                raise ValueError(f"'{current}' depends on itself. Leave one variable independent.")
            if current not in self.variables:
                raise ValueError(f"its parent '{current}' is not among the variables. Add it.")
            if direction not in self.variables[current].statistics:
                raise ValueError(f"'{current}' has no statistics for {direction:g}°. Add them.")
            line.insert(0, current)
            current = self.variables[current].statistics[direction].parent
        return line


def compass(degrees: float) -> float:
    """A direction as it is matched between files: north is 0, and rounding noise is gone."""
    return round(math.fmod(degrees + 360.0, 360.0), 3) % 360.0

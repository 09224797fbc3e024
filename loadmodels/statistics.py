"""The statistics of a region's loads, as plain records. A region is data, and never code."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ..reliability.arrays import Floats, extrapolate
from ..reliability.catalogue import TABLES, make_distribution, make_table
from ..reliability.dependence import CORRELATION_MODELS
from ..reliability.distributions import Distribution
from .barriers import NO_BARRIER, Barrier
from .curves import Curve
from .hydrographs import Hydrograph
from .quantities import SLOW_QUANTITIES

CORRELATIONS = ("complete", *CORRELATION_MODELS, "volker", "shifted")
UNCERTAINTY_KINDS = ("add", "multiply")


@dataclass(frozen=True)
class Statistic:
    """The distribution of one load variable in one time block, given one wind direction.

    For a slow variable it is that of the peak in one base period.

    Attributes
    ----------
    parameters, values, exceedance
        A distribution has named parameters, or else a table.
    rise
        Added to every value: the rise of the sea since the statistics were derived [m].
    parent, correlation, spread
        The variable that this one depends on, the model of that dependence, and its σ or M [-].
    curve
        Against the parent's value: the σ of `hes`, the shift of K in `volker`, or what `shifted`
        adds to the variable's own distribution.
    source
        The name of its own standard normal, if other variables have the same.
    """

    distribution: str
    parameters: tuple[tuple[str, float], ...] = ()
    values: tuple[float, ...] = ()
    exceedance: tuple[float, ...] = ()
    rise: float = 0.0
    parent: str | None = None
    correlation: str | None = None
    spread: float | None = None
    curve: Curve | None = None
    source: str | None = None

    @cached_property
    def marginal(self) -> Distribution:
        """The distribution without `rise`. Raises `ValueError` if there can be none."""
        if self.distribution in TABLES:
            return make_table(self.distribution, self.values, self.exceedance)
        return make_distribution(self.distribution, dict(self.parameters))

    def check(self) -> None:
        """Raise `ValueError` with the rule that it breaks, if any."""
        spreads = self.curve.y if self.curve and self.correlation == "hes" else (self.spread,)
        for spread in spreads:
            if spread is not None and spread <= 0:
                raise ValueError(f"the spread is {spread:g}. Give one above 0, or use 'complete'.")
        if self.correlation == "volker" and self.distribution != "modified_gumbel":
            raise ValueError("the Volker model holds for a modified_gumbel distribution only.")
        self.marginal.value(0.0)


def volker_fields(parent: str, a: float, b: float, rho: float, m: float) -> dict[str, Any]:
    """The fields of a `Statistic` for the parameters of Table 4.10. Its last row is no model."""
    if b <= 0:
        raise ValueError(f"the Volker model has B = {b:g}. Give one above 0.")
    if rho == 0 and m == 1:
        return {}
    curve = Curve((a, a + b), (0.0, rho))
    return {"parent": parent, "correlation": "volker", "spread": m, "curve": curve}


@dataclass(frozen=True)
class Uncertainty:
    """A variable's statistical uncertainty: a term or factor that depends on its level.

    It is normal, or lognormal above `bounds` if there are any. Variables with the same `source`
    have the same standard normal, which is drawn again whenever they are.
    """

    source: str
    kind: str
    levels: tuple[float, ...]
    means: tuple[float, ...]
    stds: tuple[float, ...]
    bounds: tuple[float, ...] = ()

    def check(self) -> None:
        """Raise `ValueError` with the rule that it breaks, if any."""
        if min(self.stds) < 0 or any(a >= b for a, b in pairwise(self.levels)):
            raise ValueError("its uncertainty repeats a level or has a negative std. Correct it.")
        if any(b >= mean for b, mean in zip(self.bounds, self.means, strict=False)):
            raise ValueError("its uncertainty has a minimum that is not below its mean. Lower it.")

    def applied(self, value: Floats, u: Floats) -> Floats:
        """The value with its uncertainty. The table is flat below, and extrapolated above."""
        level = np.maximum(value, self.levels[0])
        std = np.maximum(extrapolate(level, self.levels, self.stds), 0.0)
        error = extrapolate(level, self.levels, self.means)
        if self.bounds:
            room = np.maximum(error - extrapolate(level, self.levels, self.bounds), 1e-12)
            variance = np.log1p((std / room) ** 2)
            error = error + room * np.expm1(np.sqrt(variance) * u - variance / 2)
        else:
            error = error + std * u
        return value + error if self.kind == "add" else value * np.maximum(error, 0.0)


@dataclass(frozen=True)
class LoadVariable:
    """A load at a station, with a statistic for each direction. A hydrograph makes it slow."""

    name: str
    quantity: str
    statistics: Mapping[float, Statistic]
    uncertainty: Uncertainty | None = None
    x: float | None = None
    y: float | None = None
    hydrograph: Hydrograph | None = None


@dataclass(frozen=True)
class LoadModel:
    """A region: its wind directions [°] with their probability per block, and its variables.

    `periods_per_year` counts the base periods of its slow variables, if it has any.
    """

    name: str
    blocks_per_year: float
    directions: Mapping[float, float]
    variables: Mapping[str, LoadVariable]
    origin: str = ""
    periods_per_year: float | None = None
    barriers: Mapping[float, Barrier] = field(default_factory=dict)

    @cached_property
    def weathers(self) -> dict[Any, Any]:
        """Where `Weather.of` keeps what it has found."""
        return {}

    @cached_property
    def occurring(self) -> list[float]:
        """The directions that have any probability, in order."""
        return sorted(direction for direction, chance in self.directions.items() if chance > 0)

    @cached_property
    def outline(self) -> str:
        """Its year, its winds and how its variables hang together, without their distributions."""
        variables = [
            (name, each.quantity, each.hydrograph is None, sorted(links, key=repr))
            for name, each in self.variables.items()
            for links in [{(e.parent, e.correlation, e.source) for e in each.statistics.values()}]
        ]
        year = self.blocks_per_year, self.periods_per_year
        return repr((year, sorted(self.directions.items()), variables))

    def barrier(self, direction: float) -> Barrier:
        return self.barriers.get(direction, NO_BARRIER)

    def only(self, quantity: str) -> str | None:
        """The variable of a quantity, if there is just one.

        A discharge that another depends on is there for the correlation, and does not count.
        """
        names = self.names_of(quantity)
        if quantity == "discharge":
            parents = {e.parent for name in names for e in self.variables[name].statistics.values()}
            names = [name for name in names if name not in parents]
        return names[0] if len(names) == 1 else None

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
        for name, variable in self.variables.items():
            try:
                self._check(variable)
                self._check_time_scale(variable)
            except ValueError as error:
                yield f"variable '{name}': {error}"

    def _check(self, variable: LoadVariable) -> None:
        for direction in self.directions:
            self.lineage(variable.name, direction)
            variable.statistics[direction].check()
        sources = {each.source for each in variable.statistics.values()}
        if variable.uncertainty:
            variable.uncertainty.check()
            sources.add(variable.uncertainty.source)
        if sources & self.variables.keys():
            raise ValueError("a source of its scatter has a variable's name. Rename it.")

    def _check_time_scale(self, variable: LoadVariable) -> None:
        if variable.hydrograph is None:
            if variable.quantity in SLOW_QUANTITIES:
                raise ValueError(f"a {variable.quantity} is slow. Give its top durations.")
            return
        variable.hydrograph.check()
        if not self.periods_per_year or self.periods_per_year >= self.blocks_per_year:
            raise ValueError("it is slow, so a year needs base periods, of more than one block.")
        if len({variable.statistics[direction] for direction in self.directions}) > 1:
            raise ValueError("it outlasts the wind, so its statistics cannot differ by direction.")
        parent = variable.statistics[next(iter(self.directions))].parent
        if parent and self.variables[parent].hydrograph is None:
            raise ValueError(f"it is slow, and cannot depend on '{parent}', which is not.")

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

"""From standard normals to the water level and the waves at the toe, given the wind direction.

Source: Hydra-Ring scientific documentation (2013), §4.8, with the statistical and model
uncertainty of the official databases.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..reliability.arrays import Floats, Ints
from ..reliability.dependence import CORRELATION_MODELS
from ..reliability.plane import Variable
from .foreshore import Foreshore, ForeshoreBatch
from .locations import MODEL_ERRORS, Location, ModelError
from .lookup import PEAK_TO_SPECTRAL_PERIOD, LookupTable, TableBatch
from .statistics import LoadModel, Statistic, Uncertainty

UNCERTAINTIES = ("all", "statistical", "none")
# The u at which a search starts. In calm weather Z hardly depends on anything, and in a mild storm
# the waves may run offshore, so that the search would find overflow and miss overtopping.
_STORM, _STORM_WITH_WAVES, _GALE = 2.5, 4.5, 3.0


@dataclass(frozen=True)
class Weather:
    """The part of a load model that some locations read for one direction; parents come first."""

    chain: tuple[tuple[str, Statistic, Uncertainty | None], ...]
    stations: tuple[str, ...]
    wind: str | None

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The loads that have a u of their own, and then the sources of uncertainty."""
        own = [name for name, statistic, _ in self.chain if statistic.correlation != "complete"]
        sources = [uncertainty.source for _, _, uncertainty in self.chain if uncertainty]
        return tuple(Variable(name, blocks=1) for name in dict.fromkeys(own + sources))

    def values(self, u: Mapping[str, Floats]) -> dict[str, Floats]:
        """The value of each load variable, with its statistical uncertainty."""
        normals, values = {}, {}
        for name, statistic, uncertainty in self.chain:
            if statistic.correlation is None:
                normals[name] = u[name]
            elif statistic.correlation == "complete":
                normals[name] = normals[statistic.parent]
            else:
                model = CORRELATION_MODELS[statistic.correlation]
                normals[name] = model(normals[statistic.parent], u[name], statistic.spread or 0.0)
            value = statistic.marginal.value(normals[name]) + statistic.rise
            values[name] = (
                uncertainty.applied(value, u[uncertainty.source]) if uncertainty else value
            )
        return values


def weather_of(
    model: LoadModel, stations: Sequence[str], wind: str | None, direction: float, uncertain: bool
) -> Weather:
    """What the given stations and wind need of a model."""
    used = [*stations, wind] if wind else stations
    names = dict.fromkeys(each for name in used for each in model.lineage(name, direction))
    chain = tuple(
        (
            name,
            model.variables[name].statistics[direction],
            model.variables[name].uncertainty if uncertain and name in used else None,
        )
        for name in names
    )
    return Weather(chain, tuple(stations), wind)


@dataclass(frozen=True)
class LocalLoads:
    """Just what one location reads for one direction. Without a table it has no waves."""

    weather: Weather
    weights: tuple[float, ...]
    correction: float
    errors: tuple[tuple[str, ModelError], ...]
    table: LookupTable | None

    @classmethod
    def of(
        cls, weather: Weather, location: Location, direction: float, model_errors: bool
    ) -> "LocalLoads":
        """Waves are included if the weather has wind."""
        wanted = (MODEL_ERRORS if weather.wind else MODEL_ERRORS[:1]) if model_errors else ()
        return cls(
            weather,
            tuple(location.weights[station] for station in weather.stations),
            location.correction,
            tuple((name, location.errors[name]) for name in wanted if name in location.errors),
            location.tables[direction] if weather.wind else None,
        )

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The standard normals that it takes."""
        errors = (
            Variable(name, error.between_locations, per_location=True)
            for name, error in self.errors
            if error.std > 0
        )
        return (*self.weather.variables, *errors)


class LoadBatch:
    """Local loads that have their weather and the names of their errors in common."""

    def __init__(self, loads: Sequence[LocalLoads], foreshores: Sequence[Foreshore] = ()) -> None:
        self.weather = loads[0].weather
        self.weights = np.array([each.weights for each in loads])
        self.correction = np.array([[each.correction] for each in loads])
        self.errors = {  # (mean or std, problems, 1)
            name: np.array([(e.errors[i][1].mean, e.errors[i][1].std) for e in loads]).T[..., None]
            for i, (name, _) in enumerate(loads[0].errors)
        }
        tables = [each.table for each in loads if each.table]
        self.tables = TableBatch(tables) if tables else None
        self.foreshores = ForeshoreBatch(foreshores) if foreshores else None

    def storm(self) -> dict[str, float]:
        """The u of a storm, from which to seek a design point."""
        wind = self.weather.wind
        sea = _STORM_WITH_WAVES if wind else _STORM
        return {name: _GALE if name == wind else sea for name, _, _ in self.weather.chain}

    def values(self, u: Mapping[str, Floats], rows: Ints) -> dict[str, Floats]:
        """`water_level`, the waves if any, and each variable's value, for u of (rows, points)."""
        regional = self.weather.values(u)
        errors = {
            n: mean[rows] + std[rows] * u.get(n, 0.0) for n, (mean, std) in self.errors.items()
        }
        level = self.correction[rows] + errors.get("water_level_error", 0.0)
        for index, station in enumerate(self.weather.stations):
            level = level + self.weights[rows, index, None] * regional[station]
        values = regional | errors | {"water_level": level}
        if self.tables is None or self.weather.wind is None:
            return values
        wind = np.maximum(regional[self.weather.wind], 0.0)
        hm0, tm10, direction = self.tables.at(np.stack([level, wind], axis=-1), rows)
        hm0 = np.maximum(hm0, 0.0) * np.maximum(errors.get("hm0_factor", 1.0), 0.0)
        tm10 = np.maximum(tm10, 0.0) * np.maximum(errors.get("period_factor", 1.0), 0.0)
        if self.foreshores:
            peak = PEAK_TO_SPECTRAL_PERIOD * tm10
            hm0, direction = self.foreshores.at_toe(level, hm0, peak, direction, rows)
        return values | {"hm0": hm0, "tm10": tm10, "wave_direction": direction % 360.0}

"""The locations of a load model in our own format, with their wave tables."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..assessment.faults import Findings, refusal
from ..assessment.grouping import grouped
from ..loadmodels.locations import (
    MODEL_ERRORS,
    Loads,
    Location,
    ModelError,
    nearest_triangle,
    station_weights,
)
from ..loadmodels.statistics import LoadModel
from .load_statistics import read_load_model, rows_of
from .netcdf import read_netcdf
from .tables import SUFFIXES, Layout, Row, find_table
from .waves import read_wave_table, tables_by_direction

_STATIONS = ("station_1", "station_2", "station_3")
# The mean, and the correlation between locations that the official statistics have.
_ERROR_DEFAULTS = dict(zip(MODEL_ERRORS, ((0.0, 0.5), (1.0, 0.7), (1.0, 0.7)), strict=True))
_ERROR_COLUMNS = [name + part for name in MODEL_ERRORS for part in ("", "_std", "_correlation")]
_LAYOUT = Layout(
    ("location", "x", "y"),
    (*_STATIONS, "wind", "correction", *_ERROR_COLUMNS),
    ("location", *_STATIONS, "wind"),
)


class LoadFolder:
    """`locations` has what the folder holds, by name; `read` takes those that a project uses."""

    def __init__(self, path: Path, findings: Findings) -> None:
        if not path.is_dir():
            raise refusal(path, "there is no such folder. Give the one that holds model.toml.")
        self.path = path
        rows = rows_of(path, "locations", _LAYOUT, findings)
        self.locations = grouped(rows, lambda row: row.text("location"))

    def read(self, wanted: Mapping[str, bool], findings: Findings) -> Loads:
        """The wanted locations, each with whether it must have waves."""
        model = read_load_model(self.path, findings)
        path, waves = find_table(self.path, "waves", (*SUFFIXES, ".nc")), {}
        if path:
            is_netcdf = path.suffix.lower() == ".nc"
            waves = read_netcdf(path) if is_netcdf else read_wave_table(path, findings)
        locations = {}
        for name, needs_waves in wanted.items():
            row, *repeats = self.locations[name]
            with findings.collect(row.place()):
                if repeats:
                    raise ValueError(
                        f"'{name}' is listed again on line {repeats[0].line}. Keep one."
                    )
                location = _location(row, model)
                if needs_waves and name not in waves:
                    raise ValueError(f"'{name}' has no waves. Add them to waves.csv or waves.nc.")
                if needs_waves and location.wind is None:
                    raise ValueError("waves need a wind speed. Name its variable in column wind.")
                if name in waves:
                    noted = findings if needs_waves else Findings()
                    tables = tables_by_direction(
                        waves[name], model, f"{path}, location '{name}'", noted
                    )
                    location = replace(location, tables=tables)
                locations[name] = location
        return Loads({model.name: model}, locations)


def _location(row: Row, model: LoadModel) -> Location:
    point = row.number("x"), row.number("y")
    levels, winds = model.names_of("water_level"), model.names_of("wind_speed")
    stations = list(dict.fromkeys(row.choice(each, levels) for each in _STATIONS if each in row))
    if not levels:
        raise ValueError(f"'{model.name}' has no water level. Add one to variables.csv.")
    if len(stations or levels) == 1:
        weights = {(stations or levels)[0]: 1.0}
    else:
        stations = stations or nearest_triangle(point, model.positions(levels))
        weights = station_weights(point, model.positions(stations))
    wind = row.choice("wind", winds) if "wind" in row else winds[0] if len(winds) == 1 else None

    errors = {}
    for name, (neutral, between) in _ERROR_DEFAULTS.items():
        if name in row or f"{name}_std" in row:
            mean, std = row.number(name, neutral), row.number(f"{name}_std", 0.0)
            if std < 0 or (neutral and mean <= 0):
                rule = "A spread cannot be negative, and a factor must be above 0."
                raise ValueError(f"{name} has mean {mean:g} and standard deviation {std:g}. {rule}")
            given = f"{name}_correlation"
            errors[name] = ModelError(
                mean, std, row.probability(given) if given in row else between
            )
    correction = row.number("correction", 0.0)
    return Location(row.text("location"), model.name, *point, weights, wind, correction, errors)

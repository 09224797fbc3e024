"""Ingested loads: statistics in a DuckDB file and look-up tables in NetCDF, named by content."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..assessment.grouping import grouped
from ..assessment.units import digest
from ..formats.netcdf import read_netcdf, write_netcdf
from ..formats.waves import split_directions
from ..loadmodels.locations import Loads, Location, ModelError
from ..loadmodels.lookup import AXES, LookupTable
from ..loadmodels.statistics import LoadModel, LoadVariable, Statistic, Uncertainty
from .database import connect, create, insert, open_stored, records, replacing
from .schema import LOADS

Row = dict[str, Any]


def statistics_file(store: Path, loads_id: str) -> Path:
    return store / "loads" / f"{loads_id}.duckdb"


def write_loads(store: Path, loads: Loads) -> str:
    """Write the loads, and give their id."""
    rows = list(_rows(loads))
    tables = {name: each.tables for name, each in loads.locations.items() if each.tables}
    contents = {n: [(d, table.content()) for d, table in own.items()] for n, own in tables.items()}
    loads_id = digest(rows, contents)
    path = statistics_file(store, loads_id)
    if tables:
        with replacing(path.with_suffix(".nc")) as draft:
            write_netcdf(draft, tables)
    with replacing(path) as draft, connect(draft) as connection:
        create(connection, LOADS)
        for name, own in grouped(rows, lambda each: each[0]).items():
            insert(connection, name, LOADS[name], [row | {"loads_id": loads_id} for _, row in own])
    return loads_id


def _rows(loads: Loads) -> Iterator[tuple[str, Row]]:
    for name, model in loads.models.items():
        of_model = {"model": name}
        yield (
            "load_models",
            of_model | {"blocks_per_year": model.blocks_per_year, "origin": model.origin},
        )
        for direction, probability in model.directions.items():
            yield (
                "load_directions",
                of_model | {"wind_direction": direction, "probability": probability},
            )
        for variable in model.variables.values():
            of_variable = of_model | {"variable": variable.name}
            row = {"quantity": variable.quantity, "x": variable.x, "y": variable.y}
            row |= vars(variable.uncertainty) if variable.uncertainty else {}
            yield "load_variables", of_variable | row
            for direction, each in variable.statistics.items():
                row = {field: getattr(each, field) for field in _SAME_IN_STATISTIC}
                row |= {"parameters": dict(each.parameters), "wind_direction": direction}
                row |= {"table_values": each.values, "exceedance": each.exceedance}
                yield "load_statistics", of_variable | row
    for name, location in loads.locations.items():
        yield (
            "load_locations",
            {"location": name} | {f: getattr(location, f) for f in _SAME_IN_LOCATION},
        )
        for variable, error in location.errors.items():
            yield "load_errors", {"location": name, "variable": variable} | vars(error)


_SAME_IN_STATISTIC = ("distribution", "rise", "parent", "correlation", "spread")
_SAME_IN_LOCATION = ("model", "x", "y", "weights", "wind", "correction")


def read_loads(store: Path, loads_id: str) -> Loads:
    """The inverse of `write_loads`."""
    path = statistics_file(store, loads_id)
    with open_stored(path) as connection:
        rows = {name: records(connection, f"from {name}") for name in LOADS}
    models = {row["model"]: _model(row, rows) for row in rows["load_models"]}
    errors = grouped(rows["load_errors"], lambda row: row["location"])
    locations = {
        row["location"]: Location(
            row["location"],
            errors={
                each["variable"]: ModelError(each["mean"], each["std"], each["between_locations"])
                for each in errors.get(row["location"], [])
            },
            **{field: row[field] for field in _SAME_IN_LOCATION},
        )
        for row in rows["load_locations"]
    }
    waves = path.with_suffix(".nc")
    for name, points in read_netcdf(waves).items() if waves.exists() else ():
        tables = {
            direction: LookupTable.from_points(*np.hsplit(own, [len(AXES)]))
            for direction, own in split_directions(points).items()
        }
        locations[name] = replace(locations[name], tables=tables)
    return Loads(models, locations)


def _model(row: Row, rows: Mapping[str, list[Row]]) -> LoadModel:
    directions, variables, statistics = (
        [each for each in rows[table] if each["model"] == row["model"]]
        for table in ("load_directions", "load_variables", "load_statistics")
    )
    by_variable = grouped(statistics, lambda each: each["variable"])
    return LoadModel(
        row["model"],
        row["blocks_per_year"],
        {each["wind_direction"]: each["probability"] for each in directions},
        {each["variable"]: _variable(each, by_variable[each["variable"]]) for each in variables},
        row["origin"],
    )


def _variable(row: Row, statistics: list[Row]) -> LoadVariable:
    uncertainty = None
    if row["source"] is not None:
        table = (tuple(row[column]) for column in ("levels", "means", "stds"))
        uncertainty = Uncertainty(row["source"], row["kind"], *table)
    by_direction = {
        each["wind_direction"]: Statistic(
            parameters=tuple(each["parameters"].items()),
            values=tuple(each["table_values"]),
            exceedance=tuple(each["exceedance"]),
            **{field: each[field] for field in _SAME_IN_STATISTIC},
        )
        for each in statistics
    }
    return LoadVariable(
        row["variable"], row["quantity"], by_direction, uncertainty, row["x"], row["y"]
    )

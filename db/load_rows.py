"""Loads as the rows of the tables of `LOADS`, and back. Look-up tables go apart, by their key."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from functools import cache
from typing import Any

from ..assessment.grouping import grouped
from ..formats.netcdf_tables import Key
from ..loadmodels.barriers import Barrier, Criterion
from ..loadmodels.curves import Curve
from ..loadmodels.hydrographs import Hydrograph
from ..loadmodels.locations import Fetch, Loads, Location, ModelError, Tables
from ..loadmodels.lookup import LookupTable
from ..loadmodels.statistics import LoadModel, LoadVariable, Statistic, Uncertainty
from .schema import LOADS
from .statistics import Rows

Row = dict[str, Any]

_OF_MODEL = ("blocks_per_year", "origin", "periods_per_year")
_OF_STATISTIC = ("distribution", "rise", "parent", "correlation", "spread", "source")
_OF_LOCATION = ("model", "x", "y", "weights", "inputs", "correction", "normal", "toe_level")
_OF_BARRIER = ("states", "if_requested", "otherwise")
_CASTS: Mapping[str, Callable[[Any], Any]] = {
    "DOUBLE": float,
    "DOUBLE[]": lambda values: [float(each) for each in values],
    "VARCHAR[]": list,
    "MAP(VARCHAR, DOUBLE)": lambda values: {name: float(each) for name, each in values.items()},
}


def tables_of(loads: Loads) -> dict[Key, LookupTable]:
    """A criterion has its number in place of a state."""
    tables = {
        (kind, name, *key): table
        for name, location in loads.locations.items()
        for kind in ("levels", "waves")
        for key, table in getattr(location, kind).items()
    }
    return tables | {
        ("criteria", name, direction, str(number)): criterion.table
        for name, model in loads.models.items()
        for direction, barrier in model.barriers.items()
        for number, criterion in enumerate(barrier.criteria)
    }


def by_owner(tables: Mapping[Key, LookupTable]) -> dict[tuple[str, str], Tables]:
    """By their kind and the name of their location, station or model."""
    owned = defaultdict(dict)
    for (kind, name, direction, state), table in tables.items():
        owned[kind, name][direction, state] = table
    return dict(owned)


def rows_of(loads: Loads) -> dict[str, list[Row]]:
    """As a store would give them back: every column but `loads_id`, and each number a float."""
    rows: dict[str, list[Row]] = {name: [] for name in LOADS}
    casts = {
        name: [(column, _CASTS.get(kind)) for column, kind, _ in table.columns[1:]]
        for name, table in LOADS.items()
    }
    for name, row in _named_rows(loads):
        rows[name].append(
            {
                column: value if (value := row.get(column)) is None or not cast else cast(value)
                for column, cast in casts[name]
            }
        )
    return rows


def _named_rows(loads: Loads) -> Iterator[tuple[str, Row]]:
    for name, model in loads.models.items():
        yield from ((table, {"model": name} | row) for table, row in _model_rows(model))
    for name, location in loads.locations.items():
        own = {"location": name}
        row = _some(location, _OF_LOCATION) | _curve_row(
            location.seiches, "seiche_levels", "seiches"
        )
        yield "load_locations", own | row
        for (variable, state), error in location.errors.items():
            yield "load_errors", own | {"variable": variable, "state": state} | vars(error)
        for direction, fetch in location.fetches.items():
            yield "load_fetches", own | {"wind_direction": direction} | vars(fetch)
    for (variable, other), rho in loads.correlations.items():
        yield "load_correlations", {"variable": variable, "other": other, "correlation": rho}


def _model_rows(model: LoadModel) -> Iterator[tuple[str, Row]]:
    yield "load_models", _some(model, _OF_MODEL)
    for direction, probability in model.directions.items():
        yield "load_directions", {"wind_direction": direction, "probability": probability}
    for direction, barrier in model.barriers.items():
        row = _some(barrier, (*_OF_BARRIER, "rule")) | {"inputs": dict(barrier.inputs)}
        row |= {"criteria": [each.name for each in barrier.criteria], "wind_direction": direction}
        yield "load_barriers", row | {"closing_levels": [each.level for each in barrier.criteria]}
    for variable in model.variables.values():
        row = {"variable": variable.name} | _some(variable, ("quantity", "x", "y"))
        if wave := variable.hydrograph:
            row |= {"period_hours": wave.hours} | _curve_row(wave.top, "peaks", "top_hours")
            row |= _curve_row(wave.durations, "duration_levels", "duration_hours")
        yield "load_variables", row | (vars(variable.uncertainty) if variable.uncertainty else {})
        for direction, each in variable.statistics.items():
            row = _some(each, _OF_STATISTIC) | _curve_row(each.curve, "parent_values", "relation")
            row |= {"parameters": dict(each.parameters), "wind_direction": direction}
            row |= {"table_values": each.values, "exceedance": each.exceedance}
            yield "load_statistics", {"variable": variable.name} | row


def _some(record: object, names: tuple[str, ...]) -> Row:
    return {name: getattr(record, name) for name in names}


def _curve_row(curve: Curve | None, x: str, y: str) -> Row:
    return {x: curve.x, y: curve.y} if curve else {}


def _curve(row: Row, x: str, y: str) -> Curve | None:
    return Curve(tuple(row[x]), tuple(row[y])) if row[x] else None


def _record(kind: Any, row: Row) -> Any:
    return kind(*[tuple(v) if isinstance(v := row[name], list) else v for name in _names(kind)])


@cache
def _names(kind: Any) -> list[str]:
    return [each.name for each in fields(kind)]


def loads_from(rows: Rows, tables: Mapping[Key, LookupTable]) -> Loads:
    """The inverse of `rows_of` and `tables_of`."""
    owned = by_owner(tables)
    errors, fetches = (
        grouped(rows[name], lambda row: row["location"]) for name in ("load_errors", "load_fetches")
    )
    locations = {}
    for row in rows["load_locations"]:
        name, own = row["location"], {field: row[field] for field in _OF_LOCATION}
        for kind in ("levels", "waves"):
            own[kind] = owned.get((kind, name), {})
        locations[name] = Location(
            name,
            errors={
                (e["variable"], e["state"]): _record(ModelError, e) for e in errors.get(name, [])
            },
            fetches={e["wind_direction"]: _record(Fetch, e) for e in fetches.get(name, [])},
            seiches=_curve(row, "seiche_levels", "seiches"),
            **own,
        )
    return Loads(
        {row["model"]: _model(row, rows, tables) for row in rows["load_models"]},
        locations,
        {(row["variable"], row["other"]): row["correlation"] for row in rows["load_correlations"]},
    )


def _model(row: Row, rows: Rows, tables: Mapping[Key, LookupTable]) -> LoadModel:
    directions, variables, statistics, barriers = (
        [each for each in rows[f"load_{table}"] if each["model"] == row["model"]]
        for table in ("directions", "variables", "statistics", "barriers")
    )
    by_variable = grouped(statistics, lambda each: each["variable"])
    return LoadModel(
        row["model"],
        directions={each["wind_direction"]: each["probability"] for each in directions},
        variables={e["variable"]: _variable(e, by_variable[e["variable"]]) for e in variables},
        barriers={each["wind_direction"]: _barrier(each, tables) for each in barriers},
        **{field: row[field] for field in _OF_MODEL},
    )


def _barrier(row: Row, tables: Mapping[Key, LookupTable]) -> Barrier:
    criteria = tuple(
        Criterion(name, level, tables["criteria", row["model"], row["wind_direction"], str(number)])
        for number, (name, level) in enumerate(
            zip(row["criteria"], row["closing_levels"], strict=True)
        )
    )
    states, if_requested, otherwise = (tuple(row[field]) for field in _OF_BARRIER)
    return Barrier(
        states, if_requested, otherwise, criteria, row["rule"], (*row["inputs"].items(),)
    )


def _variable(row: Row, statistics: list[Row]) -> LoadVariable:
    by_direction = {
        each["wind_direction"]: Statistic(
            parameters=tuple(each["parameters"].items()),
            values=tuple(each["table_values"]),
            exceedance=tuple(each["exceedance"]),
            curve=_curve(each, "parent_values", "relation"),
            **{field: each[field] for field in _OF_STATISTIC},
        )
        for each in statistics
    }
    top, durations = (
        _curve(row, "peaks", "top_hours"),
        _curve(row, "duration_levels", "duration_hours"),
    )
    return LoadVariable(
        row["variable"],
        row["quantity"],
        by_direction,
        _record(Uncertainty, row) if row["source"] is not None else None,
        row["x"],
        row["y"],
        Hydrograph(row["period_hours"], top, durations) if top else None,
    )

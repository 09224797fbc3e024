"""The look-up tables as views of one connection. They are read from NetCDF when asked for."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..assessment.grouping import grouped
from ..formats.netcdf import Group, read_groups
from .database import Connection, comments_on, literal
from .load_files import table_files
from .schema import LOOKUPS
from .statistics import last_ingested, statistics_in

_OF_LOCATIONS = ("levels", "waves")  # The other kinds belong to a barrier.
_LABELS = ("location", "wind_direction", "state")
_LISTS_VIEWS = re.compile(r"\b(show|describe|pragma|duckdb_|information_schema|pg_|sqlite_)")


def add_lookup_views(connection: Connection, store: Path, query: str) -> None:
    """Those that the query names. For a query of the catalogue, the others are there in name."""
    query = query.lower()
    for name, table in LOOKUPS.items():
        columns = ", ".join(f'null::{kind} as "{column}"' for column, kind, _ in table.columns)
        if name in query:
            parts = _selections(connection, store, name)
            source = " union all by name ".join([f"select {columns} where false", *parts])
        elif _LISTS_VIEWS.search(query):
            source = f"select {columns} where error('Write the name {name} in the query.')"
        else:
            continue
        statements = [f"create temp view {name} as {source}", *comments_on("view", name, table)]
        connection.execute(";".join(statements))


def _selections(connection: Connection, store: Path, view: str) -> list[str]:
    """A query for each shape of table. A file that several loads share is read once."""
    if view == "lookup_values":
        chosen = [last_ingested(connection) or ""]
    else:
        listed = connection.execute("select distinct loads_id from load_files order by 1")
        chosen = [loads_id for (loads_id,) in listed.fetchall()]
    users: dict[Path, list[str]] = {}
    for loads_id in chosen:
        for path in table_files(store, statistics_in(connection, loads_id)):
            users.setdefault(path, []).append(loads_id)
    groups = [
        (group, own)
        for path, own in users.items()
        for group in read_groups(path)
        if group.attrs["kind"] in _OF_LOCATIONS
    ]
    shapes = grouped(groups, lambda each: (each[0].attrs["axes"], each[0].attrs["results"]))
    selections = []
    for number, ((axes, results), own) in enumerate(shapes.items()):
        labels, points = f"_{view}_tables_{number}", f"_{view}_points_{number}"
        for name, frame in zip((labels, points), _frames(own), strict=True):
            connection.register(name, frame)
        columns = ", ".join(f'"{name}"' for name in ("loads_id", *_LABELS, *axes.split()))
        selections += [
            f'select {columns}, {literal(quantity)} as quantity, "value of {quantity}" as value '
            f"from {points} join {labels} using (number)"
            for quantity in results.split()
        ]
    return selections


def _frames(groups: Sequence[tuple[Group, Sequence[str]]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of groups of one shape: a row for each table and loads_id, and a row for each point."""
    labels, points, first = [], [], 0
    for group, loads_ids in groups:
        numbers = first + np.arange(group.sizes["table"], dtype=np.int32)
        first += len(numbers)
        named = {name: group[name].to_numpy() for name in _LABELS} | {"number": numbers}
        labels += [pd.DataFrame(named | {"loads_id": each}) for each in loads_ids]
        points.append(pd.DataFrame(_points(group, numbers), copy=False))
    return pd.concat(labels, ignore_index=True), pd.concat(points, ignore_index=True)


def _points(group: Group, numbers: np.ndarray) -> Mapping[str, np.ndarray]:
    """Without those that only fill a table out to the size of the largest."""
    results = {f"value of {n}": group[n].to_numpy() for n in group.attrs["results"].split()}
    is_there = np.isfinite(next(iter(results.values())))  # (table, node of each axis)
    table, *nodes = np.nonzero(is_there)
    axes = group.attrs["axes"].split()
    columns = {
        axis: group[axis].to_numpy()[table, at] for axis, at in zip(axes, nodes, strict=True)
    }
    return columns | {n: each[is_there] for n, each in results.items()} | {"number": numbers[table]}

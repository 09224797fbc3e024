"""Ingested loads: statistics in a DuckDB file and look-up tables in NetCDF, named by content."""

from pathlib import Path

from ..assessment.grouping import grouped
from ..assessment.units import digest
from ..formats.netcdf import read_stored_netcdf, write_netcdf
from ..loadmodels.locations import Loads
from .database import connect, create, insert, open_stored, records, replacing
from .load_rows import loads_from, rows_of, tables_of
from .schema import LOADS


def statistics_file(store: Path, loads_id: str) -> Path:
    return store / "loads" / f"{loads_id}.duckdb"


def write_loads(store: Path, loads: Loads) -> str:
    """Write the loads, and give their id."""
    rows, tables = list(rows_of(loads)), tables_of(loads)
    loads_id = digest(rows, tables)
    path = statistics_file(store, loads_id)
    if tables:
        with replacing(path.with_suffix(".nc")) as draft:
            write_netcdf(draft, tables)
    with replacing(path) as draft, connect(draft) as connection:
        create(connection, LOADS)
        for name, own in grouped(rows, lambda each: each[0]).items():
            insert(connection, name, LOADS[name], [row | {"loads_id": loads_id} for _, row in own])
    return loads_id


def read_loads(store: Path, loads_id: str) -> Loads:
    """The inverse of `write_loads`."""
    path = statistics_file(store, loads_id)
    with open_stored(path) as connection:
        rows = {name: records(connection, f"from {name}") for name in LOADS}
    tables = path.with_suffix(".nc")
    return loads_from(rows, read_stored_netcdf(tables) if tables.exists() else {})

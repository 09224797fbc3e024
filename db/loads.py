"""Ingested loads: statistics in a DuckDB file and look-up tables in NetCDF, named by content."""

from contextlib import nullcontext, suppress
from pathlib import Path

from ..assessment.faults import InputError, refusal
from ..assessment.grouping import grouped
from ..formats.netcdf_tables import read_stored_netcdf, write_netcdf
from ..loadmodels.locations import Loads
from .columns import as_columns
from .database import insert, open_stored, records, rewriting
from .files import replacing
from .load_rows import loads_from, rows_of, tables_of
from .schema import LOADS


def statistics_file(store: Path, loads_id: str) -> Path:
    return store / "loads" / f"{loads_id}.duckdb"


def write_loads(store: Path, loads: Loads, loads_id: str) -> None:
    """Unless they are there already. The statistics come last, and so vouch for the tables."""
    path = statistics_file(store, loads_id)
    with suppress(InputError), open_stored(path) if path.exists() else nullcontext() as stored:
        if stored and (path.with_suffix(".nc").exists() or not tables_of(loads)):
            return
    if tables := tables_of(loads):
        with replacing(path.with_suffix(".nc")) as draft:
            write_netcdf(draft, tables)
    with rewriting(path, list(LOADS), keep=False) as connection:
        for name, own in grouped(rows_of(loads), lambda each: each[0]).items():
            columns = as_columns(LOADS[name], [row for _, row in own])
            insert(connection, name, [columns], loads_id=loads_id)


def read_loads(store: Path, loads_id: str) -> Loads:
    """The inverse of `write_loads`."""
    if not (path := statistics_file(store, loads_id)).exists():
        raise refusal(path, "the loads of this run are gone. Run the project again.")
    with open_stored(path) as connection:
        rows = {name: records(connection, f"from {name}") for name in LOADS}
    tables = path.with_suffix(".nc")
    return loads_from(rows, read_stored_netcdf(tables) if tables.exists() else {})

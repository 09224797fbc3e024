"""Loads in a store: statistics in DuckDB, and look-up tables in NetCDF."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from ..formats.netcdf_tables import Key, read_stored_netcdf, write_netcdf
from ..loadmodels.locations import Loads
from ..loadmodels.lookup import LookupTable
from .database import rewriting
from .files import replacing
from .load_files import FOLDER, checksum, statistics_file, table_files
from .load_rows import loads_from
from .schema import LOADS
from .statistics import Statistics, put_statistics

TableSet = Mapping[Key, LookupTable]


def write_tables(store: Path, tables: TableSet) -> str:
    """Gives the name of their file. That stays as it is if it is there, and whole."""
    with tempfile.TemporaryDirectory() as folder:  # HDF5 writes in many small pieces.
        write_netcdf(local := Path(folder) / "tables.nc", tables)
        path = store / FOLDER / f"{checksum(local)}.nc"
        if checksum(path) != path.stem:
            with replacing(path) as draft:
                draft.write_bytes(local.read_bytes())
    return path.name


def write_statistics(store: Path, statistics: Statistics) -> None:
    path = statistics_file(store, statistics.loads_id)
    with rewriting(path, list(LOADS), keep=False) as connection:
        connection.execute("begin")  # Else each table waits for the disk.
        put_statistics(connection, statistics)
        connection.execute("commit")


def read_loads(
    store: Path,
    statistics: Statistics,
    read_tables: Callable[[Path], TableSet] = read_stored_netcdf,
) -> Loads:
    """These statistics, with the look-up tables that they name."""
    tables = {}
    for path in table_files(store, statistics):
        tables.update(read_tables(path))
    return loads_from(statistics.rows, tables)

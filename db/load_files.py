"""The files in a store's loads/. A NetCDF file is named by the hash of its bytes."""

import hashlib
from pathlib import Path
from typing import TYPE_CHECKING

from ..assessment.faults import refusal
from .files import log_of

if TYPE_CHECKING:
    from .statistics import Rows, Statistics

FOLDER = "loads"
RECORD = "ingested.msgpack"  # Its `files` has the checksum of each file of the last ingest.


def statistics_file(store: Path, loads_id: str) -> Path:
    return store / FOLDER / f"{loads_id}.duckdb"


def checksum(path: Path) -> str:
    """Empty if there is no such file."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except (FileNotFoundError, NotADirectoryError):
        return ""


def is_whole(path: Path, written: str) -> bool:
    """By the `checksum` that it was written with. An edit by SQL may still lie in DuckDB's log."""
    return checksum(path) == written and not log_of(path).exists()


def table_files(store: Path, statistics: "Statistics") -> list[Path]:
    """The NetCDF files that go with them. Refuses one that is not as it was written."""
    paths = []
    for path in [store / FOLDER / Path(e["file"]).name for e in statistics.rows["load_files"]]:
        if path.stem != statistics.loads_id:
            is_there = is_whole(path, path.stem)
        elif not (is_there := path.exists()) and not _needs_tables(statistics.rows):
            continue  # Format 1 has one file, named after the loads, unless they have no tables.
        if not is_there:
            rule = "these look-up tables are damaged or gone. Restore the file, or have it made"
            raise refusal(path, f"{rule} again by `dijkring ingest` from the same sources.")
        paths.append(path)
    return paths


def _needs_tables(rows: "Rows") -> bool:
    """The inputs of a location without fetches can only be the axes of its tables."""
    with_fetches = {each["location"] for each in rows["load_fetches"]}
    return any(e["inputs"] and e["location"] not in with_fetches for e in rows["load_locations"])

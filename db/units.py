"""Solved units, in a Parquet file for each batch. A killed run keeps those that it wrote."""

import glob
import math
from collections.abc import Collection, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from ..assessment.solve import UnitResult
from ..assessment.units import digest
from .database import Connection, connect, literal, replacing

_TYPES = {float: "DOUBLE", list[float]: "DOUBLE[]", str: "VARCHAR", bool: "BOOLEAN", int: "BIGINT"}
_COLUMNS = ", ".join(
    f'"{f.name}"::{_TYPES.get(f.type, "DOUBLE")} as "{f.name}"' for f in fields(UnitResult)
)


def write_units(store: Path, results: Sequence[UnitResult]) -> None:
    path = store / "units" / f"{digest(sorted(each.key for each in results))}.parquet"
    with replacing(path) as draft, connect() as connection:
        connection.register("solved", pd.DataFrame([vars(each) for each in results]))
        connection.execute(
            f"copy (select {_COLUMNS} from solved) to {literal(draft)} (format parquet)"
        )


def read_units(store: Path, keys: Collection[str]) -> dict[str, UnitResult]:
    """Those of the units that are stored. A file that cannot be read counts as absent."""
    files = sorted((store / "units").glob("*.parquet"))
    with connect() as connection:
        connection.register("wanted", pd.DataFrame({"key": pd.Series(list(keys), dtype=object)}))
        return {each.key: each for each in _readable(connection, files)}


def _readable(connection: Connection, files: Sequence[Path]) -> list[UnitResult]:
    if not files:
        return []
    # DuckDB takes brackets and stars in a path for a pattern.
    listed = ", ".join(literal(glob.escape(str(each))) for each in files)
    try:
        rows = connection.execute(
            f"select {_COLUMNS} from read_parquet([{listed}]) semi join wanted using (key)"
        ).fetchall()
    except duckdb.Error:
        halves = (files[: len(files) // 2], files[len(files) // 2 :]) if len(files) > 1 else ()
        return [each for half in halves for each in _readable(connection, half)]
    return [UnitResult(*map(_with_nan, row)) for row in rows]


def _with_nan(value: Any) -> Any:
    """pandas hands NaN over as NULL."""
    if isinstance(value, list) and None in value:
        return [math.nan if each is None else each for each in value]
    return value

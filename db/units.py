"""What workers have solved, in a Parquet file for each batch. A killed run keeps those."""

import glob
import math
from collections.abc import Collection, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import pandas as pd

from ..assessment.curves import CurveResult
from ..assessment.periods import PeriodResult
from ..assessment.solve import UnitResult
from ..assessment.units import digest
from .database import Connection, connect, literal, replacing

Result = TypeVar("Result", UnitResult, PeriodResult, CurveResult)

_FOLDERS = {UnitResult: "units", PeriodResult: "periods", CurveResult: "curves"}
_TYPES = {float: "DOUBLE", list[float]: "DOUBLE[]", str: "VARCHAR", bool: "BOOLEAN", int: "BIGINT"}


def _columns(kind: type[Result]) -> str:
    return ", ".join(f'"{f.name}"::{_TYPES[f.type]} as "{f.name}"' for f in fields(kind))  # pyright: ignore[reportArgumentType]


def write_results(store: Path, results: Sequence[Result]) -> None:
    kind = type(results[0])
    path = store / _FOLDERS[kind] / f"{digest(sorted(each.key for each in results))}.parquet"
    with replacing(path) as draft, connect() as connection:
        connection.register("solved", pd.DataFrame([vars(each) for each in results]))
        connection.execute(
            f"copy (select {_columns(kind)} from solved) to {literal(draft)} (format parquet)"
        )


def read_results(store: Path, kind: type[Result], keys: Collection[str]) -> dict[str, Result]:
    """Those that are stored. A file that cannot be read counts as absent."""
    files = sorted((store / _FOLDERS[kind]).glob("*.parquet"))
    with connect() as connection:
        connection.register("wanted", pd.DataFrame({"key": pd.Series(list(keys), dtype=object)}))
        return {each.key: each for each in _readable(connection, kind, files)}


def _readable(connection: Connection, kind: type[Result], files: Sequence[Path]) -> list[Result]:
    if not files:
        return []
    # DuckDB takes brackets and stars in a path for a pattern.
    listed = ", ".join(literal(glob.escape(str(each))) for each in files)
    try:
        rows = connection.execute(
            f"select {_columns(kind)} from read_parquet([{listed}]) semi join wanted using (key)"
        ).fetchall()
    except duckdb.Error:
        halves = (files[: len(files) // 2], files[len(files) // 2 :]) if len(files) > 1 else ()
        return [each for half in halves for each in _readable(connection, kind, half)]
    return [kind(*map(_with_nan, row)) for row in rows]


def _with_nan(value: Any) -> Any:
    """pandas hands NaN over as NULL."""
    if isinstance(value, list) and None in value:
        return [_with_nan(each) for each in value]
    return math.nan if value is None else value

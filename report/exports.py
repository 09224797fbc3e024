"""A run as files for a spreadsheet, a GIS or a script."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..db.database import Connection, literal, records
from ..db.schema import LOADS, RESULTS, TABLES
from ..formats.netcdf import write_groups
from ..formats.routes import RD, WGS_84, between, transformation
from .estimates import columns_of, source
from .places import locations_of, routes_of

VIEWS = (*RESULTS, *LOADS)
ON_THE_MAP = ("section_results", "presentation_results")
_USUAL = (
    *("runs", "ring_results", "mechanism_results", "section_results"),
    *("improvements", "influences", "inputs", "warnings"),
)
_SHEET_ROWS = 1_048_575

Queries = Mapping[str, str]


def export_run(
    connection: Connection, run_id: int, views: Sequence[str], suffix: str, path: Path
) -> None:
    """Raises `ValueError` if the kind of file cannot hold those views."""
    several = suffix in (".xlsx", ".nc")
    views = list(dict.fromkeys(views)) or (_USUAL if several else ["section_results"])
    if len(views) > 1 and not several:
        raise ValueError(f"a {suffix} file holds one view. Name one, or take .xlsx or .nc.")
    if suffix == ".geojson" and views[0] not in ON_THE_MAP:
        raise ValueError(f"{views[0]} has no place on a map. Take {' or '.join(ON_THE_MAP)}.")
    own = f"run_id = {run_id}", f"loads_id in (select loads_id from runs where run_id = {run_id})"
    queries = {name: f"from {source(name)} where {own[name in LOADS]}" for name in views}
    WRITERS[suffix](connection, run_id, queries, path)


def _flat(connection: Connection, name: str, query: str) -> pd.DataFrame:
    """Lists, maps and times as text."""
    columns = (
        f'to_json("{n}")::varchar as "{n}"'
        if "[" in kind or "MAP" in kind
        else f'"{n}"::varchar as "{n}"'
        if kind == "TIMESTAMP"
        else f'"{n}"'
        for n, kind, _ in columns_of(name)
    )
    return connection.execute(f"select {', '.join(columns)} {query}").df()


def _csv(connection: Connection, _run_id: int, queries: Queries, path: Path) -> None:
    """A spreadsheet would run text that starts like a formula, so that gets an apostrophe."""
    ((name, query),) = queries.items()
    frame = _flat(connection, name, query)
    for column, kind, _ in columns_of(name):
        if kind == "VARCHAR" and not column.startswith("category"):
            frame[column] = (
                frame[column].astype("string").str.replace(r"^(\s*[=+@-])", r"'\1", regex=True)
            )
    frame.to_csv(path, index=False, lineterminator="\n", encoding="utf-8-sig")


def _parquet(connection: Connection, _run_id: int, queries: Queries, path: Path) -> None:
    (query,) = queries.values()
    connection.execute(f"copy ({query}) to {literal(path.resolve())} (format parquet)")


def _workbook(connection: Connection, _run_id: int, queries: Queries, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    frames = {name: _flat(connection, name, query) for name, query in queries.items()}
    for name in (name for name, frame in frames.items() if len(frame) > _SHEET_ROWS):
        raise ValueError(f"{name} has more rows than a sheet can hold. Take .parquet or .csv.")
    book = Workbook(write_only=True)

    def cell(sheet: Any, value: Any, bold: bool = False) -> Any:
        if not isinstance(value, str) and not (isinstance(value, float) and math.isinf(value)):
            return value
        own = WriteOnlyCell(
            sheet, ILLEGAL_CHARACTERS_RE.sub(lambda m: repr(m[0])[1:-1], str(value))
        )
        own.data_type = "s"  # And so never a formula.
        if bold:
            own.font = Font(bold=True)
        return own

    explained = [(name, n, comment) for name in frames for n, _, comment in columns_of(name)]
    frames["columns"] = pd.DataFrame(explained, columns=["sheet", "column", "meaning"])
    for name, frame in frames.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(frame.columns, 1):
            sheet.column_dimensions[get_column_letter(number)].width = max(len(column) + 2, 14)
        sheet.append([cell(sheet, column, bold=True) for column in frame.columns])
        for row in frame.astype(object).where(frame.notna(), None).to_numpy().tolist():
            sheet.append([cell(sheet, value) for value in row])
    book.save(path)


def _netcdf(connection: Connection, run_id: int, queries: Queries, path: Path) -> None:
    """A group for each view. What is missing is NaN, or empty text."""
    groups = {}
    for name, query in queries.items():
        frame, variables = _flat(connection, name, query), {}
        for column, kind, comment in columns_of(name):
            if kind in ("DOUBLE", "INTEGER", "BIGINT", "BOOLEAN"):
                values = frame[column].to_numpy(dtype=float, na_value=np.nan)
            else:
                values = frame[column].astype("string").fillna("").to_numpy(dtype=object)
            variables[column] = "row", values, {"long_name": comment}
        if len(frame):
            groups[name] = {"data_vars": variables, "attrs": {"comment": TABLES[name].comment}}
    write_groups(path, f"Run {run_id}", groups)


def _geojson(connection: Connection, run_id: int, queries: Queries, path: Path) -> None:
    """In WGS 84. Without a line, a section stands at its load location."""
    (query,) = queries.values()
    routes, points = routes_of(connection, run_id), locations_of(connection, run_id)

    def degrees(points: Any) -> list[list[float]]:
        return np.column_stack(transformation(RD, WGS_84)(*np.transpose(points))).round(7).tolist()

    features = []
    for row in records(connection, query):
        parts = between(routes.get(row["ring"], ()), row["start_m"], row["end_m"])
        point = parts[0][0] if parts else points.get(row.get("location", ""))
        geometry = None if point is None else {"type": "Point", "coordinates": degrees([point])[0]}
        if parts and row["end_m"] > row["start_m"]:
            geometry = {"type": "MultiLineString", "coordinates": [degrees(each) for each in parts]}
        plain = {
            n: None if isinstance(v, float) and not math.isfinite(v) else v for n, v in row.items()
        }
        features.append({"type": "Feature", "properties": plain, "geometry": geometry})
    collection = {"type": "FeatureCollection", "features": features}
    path.write_text(json.dumps(collection, ensure_ascii=False, allow_nan=False), encoding="utf-8")


WRITERS: dict[str, Callable[[Connection, int, Queries, Path], None]] = {
    ".csv": _csv,
    ".xlsx": _workbook,
    ".parquet": _parquet,
    ".nc": _netcdf,
    ".geojson": _geojson,
}

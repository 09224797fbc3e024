"""Rows as columns, which is how they travel from a worker into a table."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .schema import Table

Columns = dict[str, NDArray[Any]]


def is_nested(kind: str) -> bool:
    """Such a column travels as JSON, since DuckDB would guess its type from a sample."""
    return kind.startswith("MAP") or kind.endswith("[]")


def as_columns(table: Table, rows: Sequence[Mapping[str, Any]]) -> Columns:
    """What a row leaves out is NULL."""
    columns = {}
    for name, kind, _ in table.columns:
        values = [row.get(name) for row in rows]
        if is_nested(kind):
            values = [None if each is None else json.dumps(each) for each in values]
        elif kind not in ("DOUBLE", "VARCHAR"):
            values = [None if each is None else str(each) for each in values]
        columns[name] = np.array(values, dtype=float if kind == "DOUBLE" else object)
    return columns


def size_of(columns: Columns) -> int:
    return len(next(iter(columns.values())))

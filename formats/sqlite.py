"""The official SQLite databases: opened read-only, and refused if they are something else."""

import sqlite3
from collections.abc import Collection
from contextlib import closing
from pathlib import Path
from typing import Any

from ..assessment.faults import InputError, refusal
from .text import read_bytes

_TELLTALES = {"HLCD": "LoadVariablesData", "HRD": "HydroDynamicData"}
_MEANINGS = {"HLCD": "statistics database (HLCD)", "HRD": "look-up database (HRD)"}


class Database:
    """An HLCD or an HRD."""

    def __init__(self, path: Path, kind: str) -> None:
        self.path, self.meaning = path, _MEANINGS[kind]
        if read_bytes(path, 16) != b"SQLite format 3\0":
            raise refusal(path, f"this is no SQLite database. Give the path of the {self.meaning}.")
        self.tables = {row["Name"] for row in self.rows("select name as Name from sqlite_master")}
        if _TELLTALES[kind] not in self.tables:
            other = [_MEANINGS[each] for each, table in _TELLTALES.items() if table in self.tables]
            found = f"it is a {other[0]}" if other else f"it has no table {_TELLTALES[kind]}"
            raise refusal(path, f"this is not a {self.meaning}: {found}. Check the path.")

    def rows(
        self, query: str, *parameters: Any, optional: Collection[str] = ()
    ) -> list[dict[str, Any]]:
        """Rows by column name. Columns that end in `Name` or `Text` hold text; the rest numbers."""
        names, rows = self.tuples(query, *parameters)
        found = [dict(zip(names, row, strict=True)) for row in rows]
        for row in found:
            for name, value in row.items():
                if name.endswith(("Name", "Text")):
                    row[name] = str(value or "").strip()
                elif not isinstance(value, int | float) and (value or name not in optional):
                    raise self.damaged(f"column {name} holds {value!r} in the row {row}")
        return found

    def one(self, query: str, *parameters: Any, optional: Collection[str] = ()) -> dict[str, Any]:
        """The row of a query that must give one."""
        rows = self.rows(query, *parameters, optional=optional)
        if len(rows) != 1:
            table = query.split(" from ")[1].split()[0]
            raise self.damaged(f"table {table} has {len(rows)} rows for {parameters}, and not 1")
        return rows[0]

    def tuples(self, query: str, *parameters: Any) -> tuple[list[str], list[Any]]:
        """The column names, and the rows as they are."""
        try:
            uri = f"{self.path.resolve().as_uri()}?mode=ro&immutable=1"
            with closing(sqlite3.connect(uri, uri=True)) as connection:
                connection.text_factory = _decoded
                cursor = connection.execute(query, parameters)
                return [each[0] for each in cursor.description], cursor.fetchall()
        except sqlite3.Error as error:
            raise self.damaged(str(error)) from None

    def has_rows(self, table: str) -> bool:
        return table in self.tables and bool(self.tuples(f"select 1 from {table} limit 1")[1])

    def damaged(self, reason: str) -> InputError:
        return refusal(
            self.path,
            f"this cannot be read as a {self.meaning} in the layout of WBI 2017: {reason}. "
            "Get the original file again.",
        )

    def unsupported(self, feature: str) -> InputError:
        return refusal(
            self.path,
            f"it has {feature}, which this version cannot compute. "
            "Give these loads as a folder of tables instead.",
        )


def _decoded(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")

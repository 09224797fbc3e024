"""DuckDB files that open in version 1.2, fetch nothing, and appear whole or not at all."""

import json
import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from ..assessment.faults import refusal
from .schema import VERSION, Table

Connection = duckdb.DuckDBPyConnection

_CONFIG = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.2.0",
}


def literal(text: object) -> str:
    """Text as SQL, for the places that take no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def connect(path: Path | None = None, read_only: bool = False) -> Connection:
    """A connection of its own to a file, or to memory.

    The file is attached, because DuckDB shares an opened path within a process, and would go on
    showing a file that has since been replaced.
    """
    connection = duckdb.connect(config=dict(_CONFIG))
    if path is not None:
        try:
            connection.execute(f"attach {literal(path)} as results {'(read_only)' * read_only}")
        except duckdb.Error:
            connection.close()
            raise
        connection.execute("use results")
    return connection


def open_stored(path: Path) -> Connection:
    """Open one of our files to read. Refuses any other file, and one of a later version."""
    try:
        connection = connect(path, read_only=True)
        ((version,),) = connection.execute("select version from stored.schema_version").fetchall()
    except duckdb.Error as error:
        reason = str(error).splitlines()[0]
        raise refusal(
            path,
            f"this cannot be opened as a store of dijkring ({reason}). "
            "Close any program that has it open for writing, or choose another store.",
        ) from None
    if version > VERSION:
        connection.close()
        raise refusal(
            path,
            f"this store has format {version}, and this dijkring knows up to {VERSION}. "
            "Upgrade dijkring, or choose another store.",
        )
    return connection


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        for leftover in path.parent.glob(f"{draft.name}*"):
            leftover.unlink()


def create(connection: Connection, tables: Mapping[str, Table]) -> None:
    """Make the tables and their views in an empty file."""
    stamp = Table("The format of this file", (("version", "INTEGER", "Number of the format"),))
    statements = ["begin", "create schema stored"]
    for name, table in {**tables, "schema_version": stamp}.items():
        columns = ", ".join(f'"{column}" {kind}' for column, kind, _ in table.columns)
        statements.append(f"create table stored.{name} ({columns})")
        statements.append(f"create view main.{name} as select * from stored.{name}")
        for kind, full_name in (("table", f"stored.{name}"), ("view", f"main.{name}")):
            statements.append(f"comment on {kind} {full_name} is {literal(table.comment)}")
            statements += [
                f'comment on column {full_name}."{column}" is {literal(comment)}'
                for column, _, comment in table.columns
            ]
    statements += [f"insert into stored.schema_version values ({VERSION})", "commit"]
    connection.execute(";".join(statements))


def insert(
    connection: Connection, name: str, table: Table, rows: Sequence[Mapping[str, Any]]
) -> None:
    """Add rows. What a row leaves out is NULL."""
    if not rows:
        return
    columns, selected = {}, []
    for column, kind, _ in table.columns:
        values = [row.get(column) for row in rows]
        nested = kind.startswith("MAP") or kind.endswith("[]")
        if nested:  # As JSON, since DuckDB would guess their type from a sample.
            values = [None if each is None else json.dumps(each) for each in values]
        columns[column] = pd.Series(values, dtype=float if kind == "DOUBLE" else object)
        selected.append(f'"{column}"{"::JSON" * nested}::{kind}')
    connection.register("new_rows", pd.DataFrame(columns))
    connection.execute(f"insert into stored.{name} select {', '.join(selected)} from new_rows")
    connection.unregister("new_rows")


def records(connection: Connection, query: str) -> list[dict[str, Any]]:
    """The rows of a query, by column name."""
    cursor = connection.execute(query)
    names = [each[0] for each in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

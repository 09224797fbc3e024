"""DuckDB files that open in version 1.2 and fetch nothing, of this format or an earlier one."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from ..assessment.faults import refusal
from . import migrations
from .columns import Columns, is_nested
from .files import log_of, replacing
from .schema import FORMAT, TABLES, Table

Connection = duckdb.DuckDBPyConnection

_CONFIG = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.2.0",
}


def literal(text: object) -> str:
    """Text as SQL, for the places that take no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def connect(path: Path, read_only: bool = False) -> Connection:
    """A connection of its own to a file.

    The file is attached, because DuckDB shares an opened path within a process, and would go on
    showing a file that has since been replaced.
    """
    connection = duckdb.connect(config=dict(_CONFIG))
    try:
        connection.execute(f"attach {literal(path)} as results {'(read_only)' * read_only}")
    except duckdb.Error:
        connection.close()
        raise
    return connection.execute("use results; set enable_progress_bar = false")


def _format_of(connection: Connection) -> int:
    return connection.execute("select version from stored.schema_version").fetchall()[0][0]


def _copied(path: Path, copy: Path) -> Connection:
    """A copy to write to, in today's format. Refuses any other file, and one of a later format."""
    for source, target in ((path, copy), (log_of(path), log_of(copy))):
        if source.exists():
            shutil.copyfile(source, target)
    with ExitStack() as stack:
        try:
            found = _format_of(connection := stack.enter_context(connect(copy)))
        except (duckdb.Error, IndexError) as error:
            reason = str(error).splitlines()[0].replace(str(copy), path.name)
            rule = f"this is no whole store of dijkring ({reason}). Restore it, or choose another."
            raise refusal(path, rule) from None
        if found > (known := migrations.latest()):
            rule = f"this store has format {found}, and this dijkring knows up to {known}."
            raise refusal(path, f"{rule} Upgrade dijkring, or choose another store.")
        if found < known:
            present = connection.execute("select table_name from duckdb_tables()").fetchall()
            for statement in migrations.steps(found, {name for (name,) in present}):
                connection.execute(statement)
            connection.execute(f"update stored.schema_version set version = {known}")
            tables = connection.execute("select table_name from duckdb_tables()").fetchall()
            connection.execute("begin")  # Else each comment waits for the disk.
            _show(connection, [name for (name,) in tables if name in TABLES])
            connection.execute("commit")
        stack.pop_all()
    return connection


@contextmanager
def open_stored(path: Path) -> Iterator[Connection]:
    """Read one of our files. If it is locked or of an earlier format, a copy stands in."""
    with ExitStack() as stack:
        try:
            connection = stack.enter_context(connect(path, read_only=True))
            usable = connection if _format_of(connection) == migrations.latest() else None
        except (duckdb.Error, IndexError):
            usable = None
        if usable is None:
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / path.name
            _copied(path, copy).close()
            usable = stack.enter_context(connect(copy, read_only=True))
        yield usable


@contextmanager
def rewriting(path: Path, tables: Sequence[str], keep: bool = True) -> Iterator[Connection]:
    """Write to a copy of a file, or to a new one with these tables, which then takes its place."""
    try:
        with replacing(path) as draft:
            is_new = not (keep and path.exists())
            with connect(draft) if is_new else _copied(path, draft) as connection:
                connection.execute("set pandas_analyze_sample = 0; set threads = 1")
                if is_new:
                    _create(connection, tables)
                yield connection
                connection.execute("checkpoint results")
            log_of(path).unlink(missing_ok=True)  # Its changes are in the copy.
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise OSError(str(error).splitlines()[0]) from None


def _create(connection: Connection, names: Sequence[str]) -> None:
    statements = ["begin", "create schema stored"]
    for name in (names := [*names, FORMAT]):
        columns = ", ".join(f'"{column}" {kind}' for column, kind, _ in TABLES[name].columns)
        statements.append(f"create table stored.{name} ({columns})")
    statements.append(f"insert into stored.{FORMAT} values ({migrations.latest()}, 0)")
    connection.execute(";".join(statements))
    _show(connection, names)
    connection.execute("commit")


def _show(connection: Connection, names: Sequence[str]) -> None:
    """Give each table its view, and both their comments."""
    statements = []
    for name in names:
        statements.append(f"create or replace view main.{name} as select * from stored.{name}")
        statements += comments_on("table", f"stored.{name}", TABLES[name])
        statements += comments_on("view", f"main.{name}", TABLES[name])
    connection.execute(";".join(statements))


def comments_on(kind: str, name: str, table: Table) -> list[str]:
    """The statements that comment on a table or view, and on its columns."""
    return [
        f"comment on {kind} {name} is {literal(table.comment)}",
        *(f'comment on column {name}."{e}" is {literal(text)}' for e, _, text in table.columns),
    ]


def insert(connection: Connection, name: str, parts: Sequence[Columns], **same: object) -> None:
    """Add rows. `same` has the columns that are equal in all of them."""
    frame, selected = {}, []
    for column, kind, _ in TABLES[name].columns:
        if column in same:
            selected.append(f"{literal(same[column])}::{kind}")
        else:
            values = np.concatenate([each[column] for each in parts])
            frame[column] = pd.Series(values, dtype=values.dtype, copy=False)
            selected.append(f'"{column}"{"::JSON" * is_nested(kind)}::{kind}')
    connection.register("new_rows", pd.DataFrame(frame, copy=False))
    connection.execute(f"insert into stored.{name} select {', '.join(selected)} from new_rows")
    connection.unregister("new_rows")


def records(connection: Connection, query: str, *parameters: object) -> list[dict[str, Any]]:
    """The rows of a query, by column name."""
    cursor = connection.execute(query, parameters)
    names = [each[0] for each in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

"""The tables of `LOADS`, in a file of their own or in results.duckdb."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from .columns import as_columns
from .database import Connection, insert, records
from .schema import LAST_INGEST, LOADS

Rows = Mapping[str, list[dict[str, Any]]]  # By the name of their table.

_log = logging.getLogger("dijkring")


@dataclass(frozen=True)
class Statistics:
    """All of some loads but their look-up tables."""

    loads_id: str
    rows: Rows


def statistics_in(connection: Connection, loads_id: str) -> Statistics:
    query = "select * exclude (loads_id) from stored.{} where loads_id = ?"
    rows = {name: records(connection, query.format(name), loads_id) for name in LOADS}
    return Statistics(loads_id, rows)


def put_statistics(connection: Connection, statistics: Statistics) -> None:
    """In place of any with their id."""
    for name, rows in statistics.rows.items():
        connection.execute(f"delete from stored.{name} where loads_id = ?", (statistics.loads_id,))
        if rows:
            insert(connection, name, [as_columns(LOADS[name], rows)], loads_id=statistics.loads_id)


def show_statistics(connection: Connection, statistics: Statistics) -> None:
    """Make them the last of results.duckdb. Any that are there may have been edited."""
    shown = statistics_in(connection, statistics.loads_id)
    if shown != statistics:
        put_statistics(connection, statistics)
    if shown != statistics and any(shown.rows.values()):
        edited = ", ".join(name for name in LOADS if shown.rows[name] != statistics.rows[name])
        _log.warning("In results.duckdb, %s had been edited. That is undone.", edited)
    if last_ingested(connection) != statistics.loads_id:
        row = statistics.loads_id, datetime.now(UTC).replace(tzinfo=None)
        connection.execute(f"delete from stored.{LAST_INGEST}")
        connection.execute(f"insert into stored.{LAST_INGEST} values (?, ?)", row)


def last_ingested(connection: Connection) -> str | None:
    """The id of those loads."""
    return connection.execute(f"select max(loads_id) from stored.{LAST_INGEST}").fetchall()[0][0]

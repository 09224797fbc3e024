"""results.duckdb. A run adds itself to a copy and renames that, so readers never wait for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import duckdb
import pandas as pd

from ..assessment.faults import refusal
from .columns import Columns, size_of
from .database import Connection, insert, open_stored, rewriting
from .lookup_views import add_lookup_views
from .schema import LAST_INGEST, LOADS, OF_RINGS, RESULTS
from .statistics import Statistics, last_ingested, show_statistics, statistics_in

RESULTS_FILE = "results.duckdb"
_ROWS_AT_ONCE = 100_000
_TABLES = (*RESULTS, *LOADS, LAST_INGEST)


class Draft:
    """A run that is being added."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._waiting = connection, defaultdict[str, list[Columns]](list)
        counted = "update stored.schema_version set last_run = last_run + 1 returning last_run"
        self.run_id: int = connection.execute(counted).fetchall()[0][0]

    def add(self, views: Mapping[str, Columns]) -> None:
        for name, columns in views.items():
            self._waiting[name].append(columns)
            if sum(map(size_of, self._waiting[name])) > _ROWS_AT_ONCE:
                self._write(name)

    def _write(self, name: str) -> None:
        insert(self._connection, name, self._waiting.pop(name), run_id=self.run_id)

    def repeat(self, run_id: int, rings: Sequence[str]) -> None:
        """Take over the rows of rings from an earlier run."""
        for name in OF_RINGS:
            self._connection.execute(
                f"{self._copying(name)} where run_id = ? and ring in (select unnest(?))",
                (run_id, rings),
            )

    def repeat_whole(
        self, run_id: int, label: str | None, started_at: datetime, finished_at: datetime
    ) -> None:
        """Take over all rows of an earlier run."""
        copies = [f"{self._copying(name)} where run_id = {run_id:d}" for name in RESULTS]
        self._connection.execute(";".join(["begin", *copies, "commit"]))  # One wait for the disk.
        self._connection.execute(
            """update stored.runs set label = ?, started_at = ?, finished_at = ?,
            units_computed = 0, units_reused = units_computed + units_reused where run_id = ?""",
            (label, started_at, finished_at, self.run_id),
        )

    def _copying(self, name: str) -> str:
        renumbered = f"select * replace ({self.run_id} as run_id) from stored.{name}"
        return f"insert into stored.{name} {renumbered}"

    def finish(self, statistics: Statistics) -> None:
        """Write what waits, and show the statistics that the run used."""
        show_statistics(self._connection, statistics)
        for name in list(self._waiting):
            self._write(name)
        self._connection.execute(
            "update stored.runs set units_flagged = (select count(*) from stored.unit_results "
            "where run_id = $1 and not converged) where run_id = $1",
            (self.run_id,),
        )


@contextmanager
def new_run(store: Path) -> Iterator[Draft]:
    """It appears in the store if the block succeeds."""
    with rewriting(store / RESULTS_FILE, _TABLES) as connection:
        yield Draft(connection)


def publish_statistics(store: Path, statistics: Statistics) -> None:
    """Show them in results.duckdb without a run, unless it does so already."""
    if (path := store / RESULTS_FILE).exists():
        with open_stored(path) as connection:
            if statistics_in(connection, last_ingested(connection) or "") == statistics:
                return
    with rewriting(path, _TABLES) as connection:
        show_statistics(connection, statistics)


def results_file(store: Path) -> Path:
    """Of a store, or of the project or the file that stands for it."""
    for path in (store / RESULTS_FILE, store / "results" / RESULTS_FILE, store):
        if path.is_file():
            return path
    raise refusal(store, f"there is no {RESULTS_FILE} here. Run a project, and give its store.")


def chosen_runs(connection: Connection, asked: Sequence[int | None]) -> list[int]:
    """None stands for the latest run, or for those before it if there are more."""
    known = [run for (run,) in connection.execute("select run_id from runs order by 1").fetchall()]
    has = f"The store has run {', '.join(map(str, known))}." if known else "The store has none."
    if len(known) < (wanted := asked.count(None)):
        raise refusal("the runs", f"this takes {wanted}. {has} Run the project again.")
    latest = iter(known[len(known) - wanted :])
    for run in asked:
        if run is not None and run not in known:
            raise refusal(f"run {run}", f"there is no such run. {has}")
    return [next(latest) if run is None else run for run in asked]


def query(store: Path, sql: str) -> pd.DataFrame:
    """Nothing can be written, and no other file read."""
    with open_stored(path := results_file(store)) as connection:
        add_lookup_views(connection, path.parent, sql)
        connection.execute("set enable_external_access = false; set lock_configuration = true")
        try:
            if not connection.extract_statements(sql):
                raise refusal("the query", "it is empty. Try: from ring_results")
            return connection.execute(sql).df()
        except duckdb.Error as error:
            raise refusal("the query", str(error)) from None

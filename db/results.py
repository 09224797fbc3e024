"""results.duckdb. A run adds itself to a copy and renames that, so readers never wait for it."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
from filelock import FileLock, Timeout

from ..assessment.faults import refusal
from .database import connect, create, insert, literal, open_stored, replacing
from .schema import LOADS, RESULTS

RESULTS_FILE = "results.duckdb"


@contextmanager
def exclusive(store: Path) -> Iterator[None]:
    """Hold the store for one run, after making sure that the run can be added to it."""
    lock = FileLock(store / ".lock")
    try:
        store.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise refusal(
            store, "another run is using this store. Wait for it, or use another."
        ) from None
    except OSError as error:
        message = f"no store can be written here ({error.strerror}). Choose another folder."
        raise refusal(store, message) from None
    try:
        if (store / RESULTS_FILE).exists():
            open_stored(store / RESULTS_FILE).close()
        for draft in [*store.glob(".*.draft*"), *store.glob("*/.*.draft*")]:  # Of a killed run.
            draft.unlink()
        yield
    finally:
        lock.release()


def add_run(store: Path, rows: Mapping[str, Sequence[Mapping[str, Any]]], statistics: Path) -> int:
    """Add a run's rows, by view, and the statistics that it used. Gives its number."""
    path = store / RESULTS_FILE
    with replacing(path) as draft:
        if path.exists():
            shutil.copyfile(path, draft)
        with connect(draft) as connection:
            if not path.exists():
                create(connection, RESULTS | LOADS)
            ((run_id,),) = connection.execute(
                "select coalesce(max(run_id), 0) + 1 from runs"
            ).fetchall()
            connection.execute(f"attach {literal(statistics)} as ingested (read_only); begin")
            for name in LOADS:
                connection.execute(
                    f"insert into stored.{name} from ingested.stored.{name} "
                    "where loads_id not in (select loads_id from results.stored.runs)"
                )
            for name, own in rows.items():
                insert(connection, name, RESULTS[name], [{**row, "run_id": run_id} for row in own])
            connection.execute("commit; checkpoint results")
    return run_id


def query(store: Path, sql: str) -> pd.DataFrame:
    """Ask a store, or the project or the file that stands for it. Nothing can be written."""
    candidates = (store / RESULTS_FILE, store / "results" / RESULTS_FILE, store)
    path = next((each for each in candidates if each.is_file()), None)
    if path is None:
        raise refusal(store, f"there is no {RESULTS_FILE} here. Run a project, and give its store.")
    with open_stored(path) as connection:
        connection.execute("set enable_external_access = false; set lock_configuration = true")
        try:
            if not connection.extract_statements(sql):
                raise refusal("the query", "it is empty. Try: from ring_results")
            return connection.execute(sql).df()
        except duckdb.Error as error:
            raise refusal("the query", str(error)) from None

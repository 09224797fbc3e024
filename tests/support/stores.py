"""Stores that earlier releases wrote."""

import tarfile
from pathlib import Path

from dijkring.db.database import rewriting
from dijkring.db.schema import RESULTS

ARCHIVES = Path(__file__).parents[1] / "db" / "stores"


def released_project(folder):
    """A project with two runs in a store of format 1, unpacked into this folder."""
    with tarfile.open(ARCHIVES / "format-1.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "project"


def add_simulated_run(store, *statements):
    """Copy the last run as if it had been simulated with errors of 1%, and then change its rows.

    The statements name the new run as $run.
    """
    with rewriting(store / "results.duckdb", ()) as connection:
        counted = "update stored.schema_version set last_run = last_run + 1 returning last_run"
        ((run,),) = connection.execute(counted).fetchall()
        for name in RESULTS:
            connection.execute(
                f"insert into stored.{name} select * replace ({run} as run_id) "
                f"from stored.{name} where run_id = {run - 1}"
            )
        errors = [
            f"update stored.{level}_results set standard_error = probability / 100 "
            "where run_id = $run"
            for level in ("ring", "mechanism", "section")
        ]
        headline = (
            "update stored.ring_results set probability_exact = probability, "
            "category_exact = category, probability_planes = probability / 2 where run_id = $run"
        )
        for statement in (*errors, headline, *statements):
            connection.execute(statement, {"run": run})
    return run

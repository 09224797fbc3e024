"""The function behind `dijkring ingest`."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pandas as pd

from ..db.files import exclusive
from ..db.results import publish_statistics
from .arguments import Where
from .execution.server import prefect_server, starting_server
from .ingest import ingest_project
from .progress import Progress
from .run import name_of, rarely_collecting, store_of


def ingest(
    project: Where, store: Where | None = None, *, direct: bool = False, progress: bool = False
) -> pd.DataFrame:
    """Check a project, and put its loads into its store, where `sql` shows them.

    Gives a row for each source: the `locations` in use, and what had to be `parsed`.

    Parameters
    ----------
    store
        A folder; by default `results` in the project.
    direct
        Do the same without Prefect.
    """
    name, work = name_of(project), partial(_ingest, Path(project), store_of(project, store))
    with ExitStack() as stack:
        server = None if direct else stack.enter_context(starting_server())
        stack.enter_context(rarely_collecting())
        shown = stack.enter_context(Progress(progress))
        if direct:
            shown.stage("Ingesting")
            return work()
        shown.stage("Starting Prefect")
        with prefect_server(server):
            from .execution.prefect_engine import Tasks

            shown.stage("Ingesting")
            return Tasks().flow("ingest", name, work)


def _ingest(project: Path, store: Path) -> pd.DataFrame:
    inputs = ingest_project(project, store)
    with exclusive(store):
        publish_statistics(store, inputs.statistics)
    rows = [(source, *effort) for source, effort in inputs.effort.items()]
    return pd.DataFrame(rows, columns=["source", "locations", "parsed"])

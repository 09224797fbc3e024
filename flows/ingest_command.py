"""The function behind `dijkring ingest`."""

from functools import partial
from pathlib import Path

import pandas as pd

from ..db.files import exclusive
from ..db.results import publish_statistics
from .arguments import Where
from .ingest import ingest_project
from .launch import launched
from .project_names import name_of, store_of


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
    with launched(direct, progress) as launch, launch.engine() as engine:
        launch.progress.stage("Ingesting")
        return engine.flow("ingest", name, work)


def _ingest(project: Path, store: Path) -> pd.DataFrame:
    inputs = ingest_project(project, store)
    with exclusive(store):
        publish_statistics(store, inputs.statistics)
    rows = [(source, *effort) for source, effort in inputs.effort.items()]
    return pd.DataFrame(rows, columns=["source", "locations", "parsed"])

"""The first step: a project is checked, and its loads go into the store and come back from it."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ..db.files import exclusive
from ..db.ingested import Ingested
from ..db.load_rows import loads_from, rows_of, tables_of
from ..db.statistics import Statistics
from ..formats.project_folder import Inputs, read_project

_log = logging.getLogger("dijkring")


@dataclass(frozen=True, kw_only=True)
class StoredInputs(Inputs):
    """Its loads come from a store, and no longer from its sources.

    Attributes
    ----------
    statistics
        The very rows that the loads were made from.
    effort
        By source: how many of its locations are in use, and what had to be parsed.
    """

    statistics: Statistics
    effort: Mapping[str, tuple[int, str]]


def ingest_project(project: Path, store: Path) -> StoredInputs:
    """The project, with its loads as the store has them. Bad input leaves the store as it was."""
    ingested = Ingested(store)
    inputs = read_project(project, ingested.earlier)
    parsed = {name: each.parsed for name, each in inputs.sources.items() if each.parsed}
    with exclusive(store):
        statistics = ingested.keep(parsed, inputs.loads)
        loads = ingested.loads(statistics)
    _warn(inputs, ingested, "It has been made again from the project's sources.")
    effort = {name: (len(parsed[name].wanted), inputs.sources[name].work) for name in parsed}
    stored = replace(inputs, loads=loads, sources={})  # What was parsed would double the memory.
    return StoredInputs(**vars(stored), statistics=statistics, effort=effort)


def read_beside(project: Path, store: Path) -> Inputs:
    """As `ingest_project` would give it, but nothing is written."""
    ingested = Ingested(store)
    inputs = read_project(project, ingested.earlier)
    _warn(inputs, ingested, "A run will make it again from the project's sources.")
    # A whole number in a database comes back from the store as a float, and keys must be the same.
    return replace(inputs, loads=loads_from(rows_of(inputs.loads), tables_of(inputs.loads)))


def _warn(inputs: Inputs, ingested: Ingested, remedy: str) -> None:
    for path in ingested.damaged:
        _log.warning("%s: this ingested file was damaged, edited or removed. %s", path, remedy)
    for warning in inputs.warnings:
        _log.warning("%s", warning)

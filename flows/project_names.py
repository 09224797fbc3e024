"""The name and the store of a project that has not been read yet."""

from contextlib import suppress
from pathlib import Path

from ..assessment.faults import Findings, InputError
from ..formats.project_path import project_file
from .arguments import Where


def store_of(project: Where, store: Where | None) -> Path:
    file = project_file(Path(project))
    return file.parent / "results" if store is None else Path(store)


def name_of(project: Where) -> str:
    """Before the project is read. What is wrong with it is told then, with all its other faults."""
    from ..formats.project_file import ProjectFile  # With it come the numerics.
    from ..formats.settings import read_settings

    file = project_file(Path(project))
    with suppress(InputError):
        if name := read_settings(file, ProjectFile, Findings()).name:
            return name
    return file.parent.resolve().name

"""Where a project's settings lie. Finding that takes none of the readers."""

from pathlib import Path

from ..assessment.faults import refusal

PROJECT_FILE = "project.toml"


def project_file(path: Path) -> Path:
    """The settings of the project that a path stands for."""
    file = path if path.suffix.lower() == ".toml" and not path.is_dir() else path / PROJECT_FILE
    if not file.is_file():
        raise refusal(
            path,
            f"this is no project: a folder with {PROJECT_FILE} in it. "
            "`dijkring example demo DIR` writes one to start from.",
        )
    return file

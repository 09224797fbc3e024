"""Stores that earlier releases wrote."""

import tarfile
from pathlib import Path

ARCHIVES = Path(__file__).parents[1] / "db" / "stores"


def released_project(folder):
    """A project with two runs in a store of format 1, unpacked into this folder."""
    with tarfile.open(ARCHIVES / "format-1.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "project"

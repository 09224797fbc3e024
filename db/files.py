"""Files that appear whole or not at all, and the lock that gives a store to one writer."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ..assessment.faults import refusal


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        _remove_drafts(path.parent, f"{draft.name}*")


def _remove_drafts(folder: Path, pattern: str) -> None:
    for leftover in folder.glob(pattern):
        if leftover.is_dir():  # DuckDB spills into one.
            shutil.rmtree(leftover)
        else:
            leftover.unlink()


@contextmanager
def exclusive(store: Path) -> Iterator[None]:
    """Hold the store, and clear away what a killed run left."""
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
        for pattern in (".*.draft*", "*/.*.draft*"):
            _remove_drafts(store, pattern)
        yield
    finally:
        lock.release()

"""Which files were read, and the hash of each."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_OPENED: ContextVar[set[Path] | None] = ContextVar("opened", default=None)


@contextmanager
def noting_files() -> Iterator[set[Path]]:
    """The files that any reader opens within the block."""
    token = _OPENED.set(opened := set[Path]())
    try:
        yield opened
    finally:
        _OPENED.reset(token)


def note(path: Path) -> None:
    if (opened := _OPENED.get()) is not None:
        opened.add(path)


def hashes_of(paths: Iterable[Path], folder: Path) -> dict[str, str]:
    """SHA-256 by name: the path from the folder, or the whole path if it lies elsewhere."""
    found, inside = {}, os.path.join(os.path.abspath(folder), "")  # noqa: PTH100, PTH118
    for path in paths:
        name = os.path.abspath(path).removeprefix(inside).replace(os.sep, "/")  # noqa: PTH100
        with path.open("rb") as file:
            found[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return dict(sorted(found.items()))

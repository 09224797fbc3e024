"""Files that appear whole or not at all, and the lock that gives a store to one writer."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import msgpack
from filelock import FileLock, Timeout

from ..assessment.faults import refusal

_HASH_BYTES = 32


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


def packed(plain: object) -> bytes:
    """Lists, dictionaries, numbers and text, which may be the name of a file in no encoding."""
    return msgpack.packb(plain, unicode_errors="surrogateescape") or b""


def write_sealed(path: Path, record: Mapping[str, Any]) -> None:
    """After a hash of its bytes, so that any damage shows."""
    content = packed(record)
    with replacing(path) as draft:
        draft.write_bytes(hashlib.sha256(content).digest() + content)


def read_sealed(path: Path) -> dict[str, Any]:
    """Empty unless it is there, and whole."""
    with suppress(FileNotFoundError, NotADirectoryError):
        stored = path.read_bytes()
        content = memoryview(stored)[_HASH_BYTES:]
        if hashlib.sha256(content).digest() == stored[:_HASH_BYTES]:
            return msgpack.unpackb(content, unicode_errors="surrogateescape")
    return {}


def log_of(path: Path) -> Path:
    """Where a program that has a DuckDB file open for writing keeps its latest changes."""
    return path.with_name(f"{path.name}.wal")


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

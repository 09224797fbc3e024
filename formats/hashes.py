"""Which files and folders the readers looked at, and what they found there."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..assessment.faults import InputError, refusal


@dataclass(frozen=True)
class Noted:
    """The SHA-256 of each file that was opened, and the names in each folder that was listed."""

    files: dict[Path, str] = field(default_factory=dict)
    folders: dict[Path, list[str]] = field(default_factory=dict)

    def as_plain(self) -> list[dict[str, Any]]:
        """With slashes, since a store on a network drive is opened from any system."""
        return [
            {path.as_posix(): each for path, each in own.items()} for own in vars(self).values()
        ]

    @classmethod
    def from_plain(cls, plain: Iterable[Mapping[str, Any]]) -> "Noted":
        return cls(*({Path(name): each for name, each in own.items()} for own in plain))


@dataclass(frozen=True)
class _Reading:
    """`seen` spares a second look, and `blocks` has the notes of each `noting` that is open.

    `sizes_and_times` is of the files that are hashed apart from being parsed.
    """

    seen: Noted = field(default_factory=Noted)
    blocks: list[Noted] = field(default_factory=list)
    sizes_and_times: dict[Path, tuple[int, int] | None] = field(default_factory=dict)


_READING: ContextVar[_Reading | None] = ContextVar("reading", default=None)


@contextmanager
def one_reading() -> Iterator[Noted]:
    """What any reader looks at within the block. Refuses a file that changes meanwhile."""
    token = _READING.set(reading := _Reading())
    try:
        with noting(Noted()) as noted:
            yield noted
    finally:
        _READING.reset(token)
    for path, before in reading.sizes_and_times.items():
        if _size_and_time(path) != before:
            raise _changed(path)


@contextmanager
def noting(noted: Noted) -> Iterator[Noted]:
    """Within `one_reading`, add to these notes too."""
    blocks = (_READING.get() or _Reading()).blocks
    blocks.append(noted)
    try:
        yield noted
    finally:
        blocks.pop()


def note(path: Path, content: bytes | None = None) -> str:
    """Say that a file is read, and give its hash. Outside `one_reading` there is none."""
    if (reading := _READING.get()) is None:
        return ""
    found = hash_of(path) if content is None else hashlib.sha256(content).hexdigest()
    if reading.seen.files.setdefault(path, found) != found:
        raise _changed(path)
    for noted in reading.blocks:
        noted.files[path] = found
    return found


def hash_of(path: Path) -> str:
    """SHA-256, without noting the file. It is empty for what is no readable file."""
    reading = _READING.get() or _Reading()
    if path not in reading.seen.files:
        reading.sizes_and_times[path] = _size_and_time(path)
        reading.seen.files[path] = _streamed(path)
    return reading.seen.files[path]


def entries(folder: Path) -> list[Path]:
    """What a folder holds that a reader might take for input, in order. The folder is noted."""
    names = names_in(folder)
    for noted in (_READING.get() or _Reading()).blocks:
        noted.folders[folder] = names
    return [folder / name for name in names]


def names_in(folder: Path) -> list[str]:
    """Without the lock files of spreadsheets, and without folders that are not named like files."""
    seen = (_READING.get() or _Reading()).seen.folders
    if folder not in seen:
        with os.scandir(folder) as found:
            names = [each.name for each in found if "." in each.name or not each.is_dir()]
        seen[folder] = sorted(name for name in names if not name.startswith("~$"))
    return seen[folder]


def still_holds(noted: Noted) -> bool:
    """Whether those files and folders are as they were."""
    try:
        if any(names_in(folder) != names for folder, names in noted.folders.items()):
            return False
    except OSError:
        return False
    return all(hash_of(path) == before for path, before in noted.files.items())


def note_again(noted: Noted) -> None:
    """Count as read what is known to be as it was."""
    for path in noted.files:
        note(path)
    for folder in noted.folders:
        entries(folder)


def by_name(hashes: Mapping[Path, str], folder: Path) -> dict[str, str]:
    """A name is the path from the folder, or the whole path if it lies elsewhere."""
    inside = os.path.join(os.path.abspath(folder), "")  # noqa: PTH100, PTH118
    named = {
        os.path.abspath(path).removeprefix(inside).replace(os.sep, "/"): found  # noqa: PTH100
        for path, found in hashes.items()
    }
    return dict(sorted(named.items()))


def hashes_of(paths: Iterable[Path], folder: Path) -> dict[str, str]:
    """SHA-256 `by_name`."""
    return by_name({path: hash_of(path) for path in paths}, folder)


def _streamed(path: Path) -> str:
    try:
        if not path.is_file():  # A pipe would never end.
            return ""
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:  # Its reader says why.
        return ""


def _size_and_time(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_size, found.st_mtime_ns


def _changed(path: Path) -> InputError:
    return refusal(path, "this file changed while it was read. Try again once it is saved.")

"""The version of the numerics, which is part of every unit's key."""

import hashlib
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path

_ROOMS = ("reliability", "combine", "loadmodels", "mechanisms", "assessment")
_LIBRARIES = ("numpy", "scipy", "numba", "duckdb", "prefect")


@cache
def numerics_version(*more: str, root: Path = Path(__file__).parents[1]) -> str:
    """A hash of the source that solves a unit, and of any more rooms.

    A number could be forgotten, and this cannot.
    """
    rooms = "".join(_source_of(root / room) for room in (*_ROOMS, *more))
    return hashlib.sha256(rooms.encode()).hexdigest()[:32]


@cache
def _source_of(room: Path) -> str:
    found = hashlib.sha256()
    for path in sorted(room.rglob("*.py")):
        found.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return found.hexdigest()


@cache
def versions() -> Mapping[str, str]:
    """Of the numerics, of Python, and of the libraries that can change a result."""
    own = {"numerics": numerics_version(), "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}

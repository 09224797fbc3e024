"""The version of the numerics, which is part of every unit's key."""

import hashlib
from functools import cache
from pathlib import Path

_ROOMS = ("reliability", "combine", "loadmodels", "mechanisms", "assessment")


@cache
def numerics_version(*more: str, root: Path = Path(__file__).parents[1]) -> str:
    """A hash of the source that solves a unit, and of any more rooms.

    A number could be forgotten, and this cannot.
    """
    found = hashlib.sha256()
    for room in (*_ROOMS, *more):
        for path in sorted((root / room).rglob("*.py")):
            found.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return found.hexdigest()[:32]

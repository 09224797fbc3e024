"""The version of the numerics, which is part of every unit's key."""

import hashlib
from functools import cache
from pathlib import Path

from .. import assessment, combine, loadmodels, mechanisms, reliability


@cache
def numerics_version() -> str:
    """A hash of the source that solves a unit. A number could be forgotten, and this cannot."""
    found = hashlib.sha256()
    for room in (reliability, combine, loadmodels, mechanisms, assessment):
        for path in sorted(Path(room.__path__[0]).glob("*.py")):
            found.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return found.hexdigest()

"""All that the last run rested on: while that stays the same, a rerun would only repeat it.

This imports neither the numerics nor DuckDB, so that the answer comes at once.
"""

from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from ..formats.hashes import Noted, still_holds
from ..formats.plugins import announced_mechanisms
from .files import read_sealed, write_sealed
from .load_files import FOLDER, RECORD, checksum, is_whole, statistics_file
from .numerics import numerics_version, versions
from .shelf import batch_files

LAST_INPUTS = "last_inputs.msgpack"


@dataclass(frozen=True)
class LastInputs:
    """`stored` has the checksum of each file that the run left, by its path from the store."""

    run_id: int
    loads_id: str
    circumstances: list[str]
    other_packages: bool
    read: Noted
    stored: dict[str, str]

    @classmethod
    def of(cls, store: Path, file: Path, read: Noted, run_id: int, loads_id: str) -> "LastInputs":
        """Of a run that has just been published, from its project's settings `file`."""
        ingested = read_sealed(store / FOLDER / RECORD).get("files", {})
        # Another ingest may have come in between. Its record then vouches for no statistics.
        ingested.setdefault(statistics_file(store, loads_id).name, "unknown")
        stored = {f"{FOLDER}/{name}": each for name, each in ingested.items()}
        stored[f"{FOLDER}/{RECORD}"] = checksum(store / FOLDER / RECORD)
        stored |= {path.relative_to(store).as_posix(): path.stem for path in batch_files(store)}
        others = bool(announced_mechanisms())
        return cls(run_id, loads_id, _circumstances(file), others, read, stored)

    def write(self, store: Path) -> None:
        write_sealed(store / LAST_INPUTS, vars(self) | {"read": self.read.as_plain()})


def unchanged_inputs(store: Path, file: Path) -> LastInputs | None:
    """Those of the store's last run, if the project, the store and the code are as they were."""
    record = read_sealed(store / LAST_INPUTS)
    if not record or record["circumstances"] != _circumstances(file):
        return None
    if record["other_packages"] or announced_mechanisms():  # Only importing shows their changes.
        return None
    last = LastInputs(read=Noted.from_plain(record.pop("read")), **record)
    if still_holds(last.read) and all(is_whole(store / n, e) for n, e in last.stored.items()):
        return last
    return None


def _circumstances(file: Path) -> list[str]:
    """Warnings name a file as it was given, and a project may be named after its folder."""
    code = numerics_version("formats", "db", "flows")
    return [str(file), str(file.resolve()), code, version("dijkring"), *versions().values()]

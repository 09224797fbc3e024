"""What earlier runs read and left behind, and their removal."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..assessment.fingerprints import Fingerprint, Identity
from .database import Connection, connect, literal, open_stored, rewriting
from .files import exclusive, read_sealed, replacing
from .load_files import FOLDER, RECORD
from .results import RESULTS_FILE, chosen_runs, results_file
from .schema import LAST_INGEST, LOADS, RESULTS
from .shelf import KINDS, Shelf

_OF_FORMAT_1 = "periods"  # A cache that nothing reads any more.


@dataclass(frozen=True)
class Keys:
    """Of what a case has on the shelves: its units by direction, its simulation and its curve."""

    units: Sequence[str]
    simulation: str | None
    curve: str | None


@dataclass(frozen=True)
class LastRun:
    """`rings` has the key of each ring that was computed without an error."""

    run_id: int = 0
    rings: dict[str, str] = field(default_factory=dict)
    cases: dict[Identity, tuple[Fingerprint, Keys]] = field(default_factory=dict)


def last_run(store: Path) -> LastRun:
    """Refuses a store to which no run can be added."""
    if not (store / RESULTS_FILE).exists():
        return LastRun()
    with open_stored(store / RESULTS_FILE) as connection:
        ((run_id,),) = connection.execute("select coalesce(max(run_id), 0) from runs").fetchall()
        rings = connection.execute(
            f"select ring, key from ring_results where run_id = {run_id} and error is null"
        ).fetchall()
        return LastRun(run_id, dict(rings), cases_of(connection, run_id))


def cases_of(connection: Connection, run_id: int) -> dict[Identity, tuple[Fingerprint, Keys]]:
    rows = connection.execute(
        f"""select ring, mechanism, section, scenario, coalesce(layer, ''),
        {", ".join(Fingerprint._fields)}, unit_keys, period_key, curve_key
        from fingerprints where run_id = {run_id}"""
    ).fetchall()
    return {row[:5]: (Fingerprint(*row[5:10]), Keys(*row[10:])) for row in rows}


def remove_runs(store: Path, runs: Sequence[int]) -> int:
    """Remove them, and all that no other run uses, nor the last ingest. Gives the bytes freed."""
    path = results_file(store)
    with exclusive(store := path.parent):
        before = _size(store)
        if runs:
            _delete_rows(path, runs)
        with open_stored(path) as connection:
            used = [
                {key for (key,) in connection.execute(f"select {each}").fetchall()}
                for each in (
                    "unnest(unit_keys) from fingerprints",
                    "period_key from fingerprints",
                    "curve_key from fingerprints",
                    "file from load_files union select loads_id || '.duckdb' from load_models",
                )
            ]
        for kind, keys in zip(KINDS, used, strict=False):
            Shelf(store, kind, keys).drop_the_rest()
        Shelf(store, _OF_FORMAT_1, ()).drop_the_rest()
        in_use = used[-1] | set(read_sealed(store / FOLDER / RECORD).get("files", ()))
        for file in store.glob(f"{FOLDER}/*"):
            is_ours = file.suffix in (".duckdb", ".nc") and len(file.stem) == 32
            if is_ours and file.name not in in_use:
                file.unlink()
        return max(before - _size(store), 0)


def _delete_rows(path: Path, runs: Sequence[int]) -> None:
    with rewriting(path, ()) as connection:
        gone = ", ".join(map(str, chosen_runs(connection, [*runs])))
        for name in RESULTS:
            connection.execute(f"delete from stored.{name} where run_id in ({gone})")
        in_use = f"select loads_id from runs union select loads_id from {LAST_INGEST}"
        for name in LOADS:
            connection.execute(f"delete from stored.{name} where loads_id not in ({in_use})")
    with replacing(path) as draft, connect(draft) as connection:  # A file never shrinks in place.
        connection.execute(f"attach {literal(path)} as old (read_only)")
        connection.execute("copy from database old to results; checkpoint results")


def _size(store: Path) -> int:
    folders = (store, *(store / name for name in (*KINDS, _OF_FORMAT_1, FOLDER)))
    return sum(file.stat().st_size for folder in folders for file in folder.glob("*"))

"""The last ingest: what each source gave, and the files in loads/ that hold it."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ..assessment.faults import Fault
from ..assessment.grouping import grouped
from ..formats.hashes import Noted
from ..formats.netcdf_tables import read_stored_netcdf
from ..formats.remembered import Parsed
from ..loadmodels.locations import Loads
from .database import open_stored
from .files import packed, read_sealed, write_sealed
from .load_files import FOLDER, RECORD, checksum, is_whole, statistics_file
from .load_rows import by_owner, loads_from, rows_of, tables_of
from .loads import TableSet, read_loads, write_statistics, write_tables
from .numerics import numerics_version
from .results import RESULTS_FILE
from .statistics import Statistics, statistics_in

Record = dict[str, Any]


class Ingested:
    """Making one writes nothing.

    Attributes
    ----------
    earlier
        What is whole of the last reading of each source, if today's readers made it.
    damaged
        The files that are not as they were written, or are gone.
    """

    def __init__(self, store: Path) -> None:
        self._store, self._folder, had_record = store, store / FOLDER, _has_ingested(store)
        self._record, self._tables = read_sealed(self._folder / RECORD), cache(read_stored_netcdf)
        written = self._record.get("files", {})
        self._whole = {n: each for n, each in written.items() if is_whole(self._folder / n, each)}
        self.damaged = [self._folder / name for name in written if name not in self._whole]
        if not self._record and ((self._folder / RECORD).exists() or had_record):
            self.damaged.append(self._folder / RECORD)
        self._sources: Mapping[str, Record] = {}
        if self._record.get("readers") == _readers():
            self._sources = self._record["sources"]
        self.earlier = {name: self._parsed(each) for name, each in self._sources.items()}

    def keep(self, sources: Mapping[str, Parsed], loads: Loads) -> Statistics:
        """Write what is not there yet, and give the statistics as stored. Hold the store."""
        entries = {name: self._entry(name, parsed) for name, parsed in sources.items()}
        by_kind = [pair for entry in entries.values() for pair in entry["netcdf"].items()]
        used = sorted({name for kind, name in by_kind if kind != "stations"})
        rows = rows_of(loads) | {"load_files": [{"file": name} for name in used]}
        loads_id = hashlib.sha256(packed(rows)).hexdigest()[:32]
        path = statistics_file(self._store, loads_id)
        if path.name not in self._whole:
            write_statistics(self._store, Statistics(loads_id, rows))
        files = {name: Path(name).stem for _, name in by_kind}
        files[path.name] = self._whole.get(path.name) or checksum(path)
        record = {"files": files, "readers": _readers(), "sources": entries}
        if record != self._record:
            write_sealed(self._folder / RECORD, record)
        with open_stored(path) as connection:
            return statistics_in(connection, loads_id)

    def loads(self, statistics: Statistics) -> Loads:
        """As the store has them."""
        return read_loads(self._store, statistics, self._tables)

    def _parsed(self, entry: Record) -> Parsed:
        """The inverse of `_entry`, without what lay in a damaged file."""
        tables = {}
        for name in self._whole.keys() & entry["netcdf"].values():
            tables.update(self._tables(self._folder / name))
        owned = by_owner(tables)
        has_all = self._whole.keys() >= set(entry["netcdf"].values())
        return Parsed(
            roots=[Path(each) for each in entry["roots"]],
            settings=entry["settings"],
            noted=Noted.from_plain(entry["noted"]),
            names=entry["names"],
            positions=entry["positions"],
            wanted=entry["wanted"],
            loads=loads_from(entry["rows"], tables) if has_all else None,
            warnings=[Fault(*each) for each in entry["warnings"]],
            tabled=entry["tabled"],
            tables={
                (kind, name): (basis, owned[kind, name])
                for kind, name, basis in entry["bases"]
                if (kind, name) in owned
            },
        )

    def _entry(self, name: str, parsed: Parsed) -> Record:
        """A source as plain values, once its tables are in NetCDF: a file for each kind."""
        if parsed is self.earlier.get(name):
            return self._sources[name]
        loads = parsed.loads or Loads({}, {})
        tables = tables_of(loads)
        for (kind, station), (_, own) in parsed.tables.items():
            if kind == "stations":  # No run reads them. A barrier's criteria are made from them.
                tables |= {(kind, station, *key): table for key, table in own.items()}
        before = self._sources[name]["netcdf"] if name in self._sources else {}
        return {
            "roots": [each.as_posix() for each in parsed.roots],
            "settings": parsed.settings,
            "noted": parsed.noted.as_plain(),
            "names": parsed.names,
            "positions": parsed.positions,
            "wanted": parsed.wanted,
            "rows": rows_of(loads),
            "warnings": [(each.place, each.message) for each in parsed.warnings],
            "tabled": parsed.tabled,
            "bases": [(*whose, basis) for whose, (basis, _) in parsed.tables.items()],
            "netcdf": {
                kind: self._file_of({key: tables[key] for key in keys}, before.get(kind))
                for kind, keys in grouped(tables, lambda key: key[0]).items()
            },
        }

    def _file_of(self, tables: TableSet, before: str | None) -> str:
        """The name of a file that has these tables in this order: the one from before, or a new."""
        is_there = before is not None and before in self._whole
        if is_there and [*self._tables(self._folder / str(before)).items()] == [*tables.items()]:
            return str(before)
        return write_tables(self._store, tables)


def _readers() -> str:
    return numerics_version("formats", "db")


def _has_ingested(store: Path) -> bool:
    """Whether there has been a record. Format 1 had none. Refuses a store of a later format."""
    if (store / RESULTS_FILE).exists():
        with open_stored(store / RESULTS_FILE) as connection:
            query = "from last_ingest where ingested_at is not null"
            return bool(connection.execute(query).fetchall())
    return False

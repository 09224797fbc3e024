"""A folder's file of levels or of waves. It is parsed when something in it is first needed."""

from collections.abc import Mapping
from functools import cache, cached_property
from pathlib import Path

from ..assessment.faults import Findings
from .hashes import note
from .lookup_tables import Found, LocationTables, by_location, read_lookup_table, tables_in
from .netcdf_tables import read_netcdf
from .remembered import TableMemory
from .tables import SUFFIXES, find_table


class TableFile:
    """`names` has its locations, and `content` its hash. Both are empty if there is no file."""

    def __init__(self, folder: Path, kind: str, findings: Findings, memory: TableMemory) -> None:
        self.kind, self.findings = kind, findings
        self.path = find_table(folder, kind, (*SUFFIXES, ".nc"))
        self.content, self.names = "", dict[str, None]()
        if self.path:
            self.content = note(self.path)
            self.names = dict.fromkeys(memory.names_in(self.path, lambda: self._found, findings))
        self.tables = cache(self._tables)

    @cached_property
    def _found(self) -> Mapping[str, Found]:
        if self.path is None:
            return {}
        if self.path.suffix.lower() == ".nc":
            return read_netcdf(self.path, self.kind)
        return by_location(read_lookup_table(self.path, self.kind, self.findings))

    def _tables(self, name: str) -> LocationTables:
        kind = self.kind
        if name not in self.names:
            raise ValueError(f"'{name}' has no {kind}. Add them to {kind}.csv or {kind}.nc.")
        own = Findings()
        tables = tables_in(self._found[name], kind, f"{self.path}, location '{name}'", own)
        own.raise_any()
        return tables

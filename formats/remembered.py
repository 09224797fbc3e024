"""What an earlier reading of a source of loads gave, and how much of that still holds."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from ..assessment.faults import Fault, Findings, InputError
from ..assessment.units import digest
from ..loadmodels.locations import Loads, Point, Tables
from .hashes import Noted, note, note_again, noting, still_holds

Whose = tuple[str, str]  # The kind of tables, and the name of their location or station.


@dataclass(frozen=True)
class Parsed:
    """One reading of one source.

    Attributes
    ----------
    roots, settings, noted
        Where the source and what goes with it lay, the settings that it read, and its files.
    names, positions
        Of all its locations. There are no positions if one of them is faulty.
    wanted, loads
        The locations that were asked for, each with whether it must have waves, and their loads.
        There are no loads if a stored part of them is damaged.
    tabled
        By the hash of a file of look-up tables: the locations that it has.
    tables
        Each with a hash of all that they were made from.
    """

    roots: Sequence[Path]
    settings: str
    noted: Noted
    names: Sequence[str]
    positions: Mapping[str, Point] | None
    wanted: Mapping[str, bool]
    loads: Loads | None
    warnings: Sequence[Fault]
    tabled: Mapping[str, Sequence[str]]
    tables: Mapping[Whose, tuple[str, Tables]]


@dataclass
class TableMemory:
    """Gives the look-up tables of the earlier reading, where they would be made from the same."""

    earlier: Parsed | None = None
    tabled: dict[str, Sequence[str]] = field(default_factory=dict)
    tables: dict[Whose, tuple[str, Tables]] = field(default_factory=dict)
    has_parsed: bool = False

    def names_in(
        self, path: Path, parse: Callable[[], Iterable[str]], findings: Findings
    ) -> Sequence[str]:
        """The locations in a file of tables. Its warnings are given whether it is parsed or not."""
        content = digest(path.name, note(path))
        if self.earlier and content in self.earlier.tabled:
            self.tabled[content] = self.earlier.tabled[content]
            for each in self.earlier.warnings:
                if f"{each.place},".startswith(f"{path},"):
                    findings.warn(each.place, each.message)
        else:
            self.tabled[content], self.has_parsed = list(parse()), True
        return self.tabled[content]

    def tables_of(self, whose: Whose, basis: object, make: Callable[[], Tables]) -> Tables:
        """`basis` is all that `make` reads, a file by its hash."""
        content = digest(basis)
        for known in (self.tables, self.earlier.tables if self.earlier else {}):
            if whose in known and known[whose][0] == content:
                self.tables[whose] = known[whose]
                break
        else:
            self.tables[whose], self.has_parsed = (content, make()), True
        return self.tables[whose][1]


class Reader(Protocol):
    @property
    def locations(self) -> Collection[str]: ...

    def positions(self) -> Mapping[str, Point]: ...

    def read(
        self, wanted: Mapping[str, bool], findings: Findings, memory: TableMemory
    ) -> Loads: ...


class Source:
    """A folder of tables or an HRD, which is opened only if the earlier reading will not do.

    `roots` start with its own path. All its files are among them, or within them.
    """

    def __init__(
        self,
        roots: Sequence[Path],
        settings: str,
        opener: Callable[[Findings], Reader],
        earlier: Parsed | None,
        findings: Findings,
    ) -> None:
        self.path, self._roots, self._settings, self._opener = roots[0], roots, settings, opener
        self._findings, self._own, self._noted = findings, Findings(), Noted()
        self._memory = TableMemory(earlier and _moved(earlier, roots))
        self._reader: Reader | None = None
        self._same = self._memory.earlier
        if self._same and not (self._same.settings == settings and still_holds(self._same.noted)):
            self._same = None
        self.locations = dict.fromkeys(self._same.names if self._same else self._opened().locations)
        self.parsed: Parsed | None = None

    @property
    def work(self) -> str:
        """What had to be parsed."""
        if self._memory.has_parsed:
            return "statistics and tables"
        return "statistics" if self._reader else "nothing"

    def positions(self) -> Mapping[str, Point]:
        if self._same and self._same.positions is not None:
            return self._same.positions
        return self._opened().positions()

    def read(self, wanted: Mapping[str, bool]) -> Loads:
        """The wanted locations, each with whether it must have waves."""
        if (same := self._same) and same.loads and same.wanted == wanted:
            note_again(same.noted)
            self._findings.warnings |= dict.fromkeys(same.warnings)
            self.parsed = same
            return same.loads
        reader, positions = self._opened(), None
        try:
            with self._reading():
                loads = reader.read(wanted, self._own, self._memory) if wanted else Loads({}, {})
        finally:
            self._findings.warnings |= self._own.warnings
        with suppress(InputError):  # That is a fault only where the nearest location is sought.
            positions = reader.positions()
        self.parsed = Parsed(
            roots=self._roots,
            settings=self._settings,
            noted=self._noted,
            names=list(self.locations),
            positions=positions,
            wanted=wanted,
            loads=loads,
            warnings=list(self._own.warnings),
            tabled=self._memory.tabled,
            tables=self._memory.tables,
        )
        return loads

    def _opened(self) -> Reader:
        if self._reader is None:
            with self._reading():
                self._reader = self._opener(self._own)
        return self._reader

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Its files and warnings are kept apart from the project's. Its faults are passed on."""
        before = self._own.times_refused
        try:
            with noting(self._noted):
                yield
        finally:
            for fault in self._own.faults if self._own.times_refused > before else ():
                self._findings.refuse(fault.place, fault.message)


def _moved(parsed: Parsed, roots: Sequence[Path]) -> Parsed | None:
    """As it would be at these roots: a project may be copied, or run from another folder."""
    if list(parsed.roots) == list(roots):
        return parsed
    if len(parsed.roots) != len(roots):
        return None
    moves = sorted(zip(parsed.roots, roots, strict=True), key=lambda pair: -len(str(pair[0])))

    def path_now(path: Path) -> Path:
        old, new = next(pair for pair in moves if path.is_relative_to(pair[0]))
        return new / path.relative_to(old)

    files = {path_now(path): each for path, each in parsed.noted.files.items()}
    folders = {path_now(path): each for path, each in parsed.noted.folders.items()}
    # A place starts with a path. A file that is not read has only been seen in its folder.
    seen = [folder / name for folder, names in parsed.noted.folders.items() for name in names]
    paths = sorted([*parsed.noted.files, *seen, *parsed.roots], key=lambda each: -len(str(each)))
    warnings = []
    for each in parsed.warnings:
        path = next((e for e in paths if f"{each.place},".startswith(f"{e},")), None)
        if path is None:
            return None
        warnings.append(replace(each, place=f"{path_now(path)}{each.place[len(str(path)) :]}"))
    return replace(parsed, roots=roots, noted=Noted(files, folders), warnings=warnings)

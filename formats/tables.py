"""The one reader of tables: it finds the header, and gives cells that know their place."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..assessment.faults import Fault, Findings, InputError, refusal, suggestion
from .grids import Cell, Grid, read_grids
from .hashes import entries
from .numbers import decimal_marks, doubtful_mark, parse_number, parse_probability

SUFFIXES = (".csv", ".xlsx")
META = "meta_"
_TITLE_ROWS = 50
_POINT = {"."}


@dataclass(frozen=True)
class Layout:
    """The columns of a kind of table. `texts` are those of them that hold no numbers.

    Columns with another name, or with none, are refused unless they are said to pass.
    """

    required: Collection[str]
    optional: Collection[str] = ()
    texts: Collection[str] = ()
    others_pass: bool = False
    unnamed_pass: bool = False


@dataclass
class Table:
    """`headers` gives each column's name as it was written."""

    path: Path
    headers: dict[str, str]
    line_word: str
    marks: set[str]
    findings: Findings
    rows: list["Row"] = field(default_factory=list)


@dataclass(frozen=True)
class Row:
    """The filled cells of one row. Asking for a bad or missing value raises `InputError`."""

    table: Table
    line: int
    cells: Mapping[str, Cell]

    def place(self, column: str | None = None) -> str:
        where = f"{self.table.path}, {self.table.line_word} {self.line}"
        return f"{where}, column {column}" if column else where

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def _cell(self, column: str, default: Cell | None = None) -> Cell:
        if (cell := self.cells.get(column, default)) is None:
            raise refusal(self.place(column), "a value is needed here. Fill it in.")
        return cell

    def text(self, column: str, default: str | None = None) -> str:
        cell = self._cell(column, default)
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    def choice(self, column: str, allowed: Collection[str]) -> str:
        """One of the allowed words, in any letter case."""
        if (written := self.text(column)) in allowed:
            return written
        for each in allowed:
            if column_name(each) == column_name(written):
                return each
        message = f"'{written}' is not known. Choose from: {', '.join(allowed)}."
        raise refusal(self.place(column), message)

    def number(self, column: str, default: float | None = None) -> float:
        cell = self._cell(column, default)
        if not isinstance(cell, str):
            return cell
        try:
            if cell.endswith("%"):
                return parse_number(cell[:-1]) / 100
            return parse_number(cell, self._mark_is_decimal(cell, column))
        except ValueError as error:
            raise refusal(self.place(column), str(error)) from None

    def probability(self, column: str) -> float:
        """A number from 0 to 1, which may be written as a fraction."""
        try:
            value = parse_probability(text) if "/" in (text := self.text(column)) else None
        except ValueError as error:
            raise refusal(self.place(column), str(error)) from None
        if value is None:  # A probability has no thousands, so its mark is never in doubt.
            value = parse_number(text) if doubtful_mark(text) else self.number(column)
        if not 0 <= value <= 1:
            raise refusal(self.place(column), f"{text} is no probability. Give one from 0 to 1.")
        return value

    def _mark_is_decimal(self, text: str, column: str) -> bool:
        marks = self.table.marks
        if marks == _POINT and "," not in text:  # As in nearly all cells, so it comes first.
            return True
        if (mark := doubtful_mark(text)) is None or marks == {mark}:
            return True
        whole = text.replace(mark, "")
        if len(marks) != 1:
            raise ValueError(
                f"'{text}' is ambiguous: its '{mark}' may be a decimal mark or separate thousands, "
                f"and the table does not show which. Write {text}0 or {whole}."
            )
        self.table.findings.warn(
            self.place(column),
            f"'{text}' is read as {whole}, because the table's decimal mark is '{min(marks)}'.",
        )
        return False


def column_name(written: Cell) -> str:
    """A name without its letter case, and with underscores for spaces and hyphens."""
    return re.sub(r"[\s-]+", "_", str(written).strip().lower())


def find_table(folder: Path, name: str, suffixes: Iterable[str] = SUFFIXES) -> Path | None:
    """The one file of a folder with this name, in any letter case and format."""
    names = {name + suffix for suffix in suffixes}
    found = [each for each in entries(folder) if each.name.lower() in names]
    if len(found) > 1:
        both = " and ".join(each.name for each in found)
        raise refusal(folder, f"{both} are the same table. Keep one of them.")
    return found[0] if found else None


def read_table(path: Path, layout: Layout, findings: Findings) -> Table:
    """Read a table. Faults that leave the rest readable go to `findings`; others are raised."""
    known = {*layout.required, *layout.optional}
    grid, at = _find_header(path, known, layout)
    (line, header), body = grid.rows[at], grid.rows[at + 1 :]
    names = [column_name(cell) for cell in header]
    headers = {name: str(cell) for name, cell in zip(names, header, strict=True) if name}
    table = Table(path, headers, "row" if grid.sheet else "line", set(), findings)
    _check_header(Row(table, line, {}).place(), names, layout, findings)

    for line, cells in body:
        filled = {index: cell for index, cell in enumerate(cells) if cell != ""}
        if cells == header or (list(filled) == [0] and str(cells[0]).startswith("#")):
            continue
        named = {names[i]: cell for i, cell in filled.items() if i < len(names) and names[i]}
        row = Row(table, line, named)
        unnamed = (
            c for i, c in filled.items() if i >= len(names) or not (names[i] or layout.unnamed_pass)
        )
        if len(named) < len(filled) and (stray := next(unnamed, "")) != "":
            findings.refuse(
                row.place(),
                f"'{stray}' stands in a column without a name. Name the column ({META}… if it is "
                "your own), or look for a decimal comma that splits a number.",
            )
            continue
        if any(names[len(cells) :]):
            sizes = f"the row has {len(cells)} cells and the header {len(names)}"
            findings.warn(row.place(), f"{sizes}. Its last columns are taken to be empty.")
        table.rows.append(row)
    if not body:
        raise refusal(path, "the table has a header and no rows. Fill it in, or remove the file.")

    numeric = known - set(layout.texts)
    table.marks = decimal_marks(
        {
            c
            for row in table.rows
            for n, c in row.cells.items()
            if n in numeric and isinstance(c, str)
        }
    ) or ({"."} if grid.delimiter == "," else set())
    return table


def _find_header(path: Path, known: Collection[str], layout: Layout) -> tuple[Grid, int]:
    """The grid and the row that hold the most known names. Rows above it are titles."""
    candidates = []
    for grid in read_grids(path):
        scores = [
            sum(column_name(c) in known for c in cells) for _, cells in grid.rows[:_TITLE_ROWS]
        ]
        if any(scores):
            candidates.append((max(scores), grid, scores.index(max(scores))))
    if not candidates:
        columns = ", ".join(layout.required)
        raise refusal(
            path, f"no header was found. Start the table with a row that names {columns}."
        )
    sheets = [g.sheet for score, g, _ in candidates if g.sheet and score >= len(layout.required)]
    if len(sheets) > 1:
        raise refusal(path, f"the sheets {' and '.join(sheets)} both hold this table. Keep one.")
    return max(candidates, key=lambda each: each[0])[1:]


def _check_header(place: str, names: list[str], layout: Layout, findings: Findings) -> None:
    known = [*layout.required, *layout.optional]
    for name in names:
        if name and name not in known and not name.startswith(META) and not layout.others_pass:
            findings.refuse(
                place,
                f"column '{name}' is not known. {suggestion(name, known)} "
                f"Start the name with {META} if the column is your own.",
            )
    repeated = [name for name, count in Counter(names).items() if name and count > 1]
    fatal = [f"column '{name}' occurs more than once. Keep one." for name in repeated]
    fatal += [
        f"column '{each}' is missing. Add it." for each in layout.required if each not in names
    ]
    if fatal:
        raise InputError([Fault(place, message) for message in fatal])

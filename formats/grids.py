"""The cells of a CSV or xlsx file, before anything is known of their meaning."""

import csv
import io
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..assessment.faults import InputError, refusal
from .limits import COLUMNS, ROWS, UNPACKED_WORKBOOK, check_count, check_size
from .text import read_bytes, read_text

Cell = str | float

_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Grid:
    """Rows that are not empty, by their number in the file. A workbook has no delimiter."""

    rows: list[tuple[int, list[Cell]]]
    delimiter: str | None = None
    sheet: str | None = None


def read_grids(path: Path) -> list[Grid]:
    """Each way to see the file: a grid for each sheet, or for each delimiter."""
    start = read_bytes(path, 4)
    if start == b"\xd0\xcf\x11\xe0":
        raise refusal(
            path, "this is an old or encrypted Excel file. Save it as plain .xlsx or CSV."
        )
    if start == b"PK\x03\x04":
        return _sheets(path)
    text = read_text(path)
    try:
        return [
            _split(path, text, each)
            for each in _DELIMITERS
            if each == "," or each in text[:100_000]
        ]
    except csv.Error as error:
        raise refusal(path, f"this is no readable CSV ({error}). Look for an open quote.") from None


def _split(path: Path, text: str, delimiter: str) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, list[Cell]]] = []
    line = 1
    for cells in reader:
        if len(cells) > COLUMNS:
            cells = cells[:COLUMNS] + list(filter(None, cells[COLUMNS:]))
            check_count(path, len(cells), COLUMNS, "columns")
        if any(stripped := [_tidy(cell) for cell in cells]):
            rows.append((line, list(stripped)))
        line = reader.line_num + 1
    return Grid(rows, delimiter)


def _tidy(text: str) -> str:
    return text.strip().strip("\u200b\ufeff").strip()


def _sheets(path: Path) -> list[Grid]:
    import openpyxl  # Takes a quarter of a second, which a project of CSV files is spared.

    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(each.file_size for each in archive.infolist())
        check_size(path, size, UNPACKED_WORKBOOK, "unpacked, the workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and other things that we do not read.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=each)
                for each in (True, False)
            )
            return [_sheet(path, sheet, formulas[sheet.title]) for sheet in values.worksheets]
    except InputError:
        raise
    except Exception as error:  # A damaged archive surfaces as any kind of error.
        raise refusal(
            path, f"this is no readable workbook ({error}). Save it again as .xlsx."
        ) from None


def _sheet(path: Path, values: Any, formulas: Any) -> Grid:
    values.reset_dimensions()  # What a sheet says of its own size may be wrong, or vast.
    formulas.reset_dimensions()
    rows = []
    for number, (cells, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        check_count(path, number, ROWS, "rows")
        row = [_cell(*each) for each in zip(cells, written, strict=True)]
        while row and row[-1] == "":
            row.pop()
        check_count(path, len(row), COLUMNS, "columns")
        rows += [(number, row)] * bool(row)
    width = max((len(row) for _, row in rows), default=0)
    return Grid([(n, row + [""] * (width - len(row))) for n, row in rows], sheet=values.title)


def _cell(cell: Any, formula: Any) -> Cell:
    if cell.value is None:
        # A formula that no spreadsheet has computed must not pass for an empty cell.
        return str(formula.value) if formula.data_type == "f" and cell.data_type == "n" else ""
    return float(cell.value) if type(cell.value) in (int, float) else _tidy(str(cell.value))

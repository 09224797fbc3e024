"""The cells of a CSV or xlsx file, before anything is known of their meaning."""

import csv
import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..assessment.faults import refusal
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
        return [_split(text, each) for each in _DELIMITERS if each == "," or each in text[:100_000]]
    except csv.Error as error:
        raise refusal(path, f"this is no readable CSV ({error}). Look for an open quote.") from None


def _split(text: str, delimiter: str) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, list[Cell]]] = []
    line = 1
    for cells in reader:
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
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and other things that we do not read.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), data_only=each) for each in (True, False)
            )
    except Exception as error:  # A damaged archive surfaces as any kind of error.
        raise refusal(
            path, f"this is no readable workbook ({error}). Save it again as .xlsx."
        ) from None
    grids = []
    for sheet in values.worksheets:
        rows = []
        for number, cells in enumerate(sheet.iter_rows(), 1):
            row = [
                _cell(each, formulas[sheet.title].cell(number, at))
                for at, each in enumerate(cells, 1)
            ]
            if any(cell != "" for cell in row):
                rows.append((number, row))
        grids.append(Grid(rows, sheet=sheet.title))
    return grids


def _cell(cell: Any, formula: Any) -> Cell:
    if cell.value is None:
        # A formula that no spreadsheet has computed must not pass for an empty cell.
        return str(formula.value) if formula.data_type == "f" and cell.data_type == "n" else ""
    return float(cell.value) if type(cell.value) in (int, float) else _tidy(str(cell.value))

"""Points along a line, such as a dune's profile or a fragility curve: in a table, or in one row."""

from itertools import pairwise
from pathlib import Path

from scipy.special import ndtri

from ..assessment.faults import Findings, refusal
from ..mechanisms.model import Line, Points
from .numbers import parse_number
from .tables import Layout, Row, read_table

# In a file of its own, a curve may have these columns instead.
_OTHER_NAMES = {"level": "water_level", "beta": "probability"}


def listed(row: Row, column: str) -> tuple[float, ...]:
    """The numbers in one cell, with spaces between them."""
    try:
        return tuple(parse_number(each) for each in row.text(column, "").split())
    except ValueError as error:
        raise refusal(row.place(column), f"{error} Put spaces between the numbers.") from None


def points_in(row: Row, x: str, y: str) -> tuple[tuple[float, float], ...]:
    """From two such cells. Raises `ValueError` if they do not pair up."""
    first, second = listed(row, x), listed(row, y)
    if len(first) != len(second):
        raise ValueError(
            f"{x} has {len(first)} numbers and {y} {len(second)}. Give one for each point."
        )
    return tuple(zip(first, second, strict=True))


def in_order(points: Points, line: Line) -> Points:
    """Raises `ValueError` unless they make a line."""
    if len(points) < 2:
        raise ValueError(
            f"a {line.column} needs two points or more. Give its {line.x} and {line.y}."
        )
    for (first, *_), (second, *_) in pairwise(found := tuple(sorted(points))):
        if first == second:
            raise ValueError(f"the {line.column} has two points at {line.x} = {first:g}. Keep one.")
    return found


def read_line(path: Path, line: Line) -> Points:
    """Raises `InputError` with every fault."""
    findings, points = Findings(), []
    either = [(name, _OTHER_NAMES.get(name, name)) for name in (line.x, line.y)]
    table = read_table(
        path,
        Layout(line.more, [name for pair in either for name in pair], (), bool(line.more)),
        findings,
    )
    columns = [name for pair in either for name in dict.fromkeys(pair) if name in table.headers]
    if len(columns) != 2 or columns[0] not in either[0] or columns[1] not in either[1]:
        wanted = ", and ".join(" or ".join(dict.fromkeys(pair)) for pair in either)
        raise refusal(path, f"it must have two columns: {wanted}. Name them so.")
    for row in table.rows:
        with findings.collect():
            points.append(
                (row.number(columns[0]), _ordinate(row, columns[1]), *map(row.number, line.more))
            )
    findings.raise_any()
    with findings.collect(path):
        return in_order(tuple(points), line)
    raise findings.as_error()


def _ordinate(row: Row, column: str) -> float:
    if column != "probability":
        return row.number(column)
    if (probability := row.probability(column)) in (0, 1):
        raise refusal(
            row.place(column), f"{probability:g} has no β. Give one just beside it, such as 1e-12."
        )
    return -float(ndtri(probability))

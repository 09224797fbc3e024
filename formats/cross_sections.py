"""One row of a mechanism's table: its model, its strengths and its shape."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

from ..assessment.faults import Findings, InputError, refusal
from ..assessment.grouping import grouped
from ..assessment.project import Scenario
from ..mechanisms.model import Line, Mechanism, Points
from ..mechanisms.parameters import EVENT, Parameter, Strength
from ..mechanisms.slope import Slope
from ..mechanisms.stability import FIELDS
from ..reliability.catalogue import BY_MOMENTS
from .lines import in_order, points_in, read_line
from .prfl import read_prfl
from .slope_file import read_slope
from .tables import META, Row
from .text import beside

Content = TypeVar("Content")
Cells = dict[str, str | float]

_SPREADS = ("std", "cov", "correlation_length", "shift", "minimum", "maximum")
_DISTRIBUTIONS = ("fixed", *BY_MOMENTS)


class RowReader:
    """A row with a fault is still checked for all else that it can show.

    Attributes
    ----------
    texts, means, spreads, distributions
        The mechanism's own columns, by kind.
    """

    def __init__(self, mechanism: Mechanism, folder: Path, findings: Findings) -> None:
        self.mechanism, self.folder, self.findings = mechanism, folder, findings
        self.means = mechanism.parameters | {each.name: each for each in mechanism.numbers}
        random = [n for n, each in mechanism.parameters.items() if each.distribution != EVENT]
        self.spreads = {f"{name}_{part}" for name in random for part in _SPREADS}
        self.distributions = {f"{name}_distribution" for name in random}
        models = mechanism.models.values()
        self.texts = [*mechanism.options, *["profile"] * bool(mechanism.of_profile)]
        self.texts += dict.fromkeys(
            n for e in models if e.line for n in (e.line.column, e.line.x, e.line.y)
        )
        self.texts += ["cross_section"] * any(each.needs_slope for each in models)
        self._slope = cache(partial(_slope_with_a_curve, findings=findings))
        self._prfl, self._line = cache(read_prfl), cache(read_line)
        self._settled: dict[tuple[object, ...], Strength] = {}
        self._owners = {f"{n}_{part}": n for n in random for part in (*_SPREADS, "distribution")}
        self._unused: dict[tuple[str, str], list[Row]] = {}
        columns = (*self.texts, *self.means, *self.spreads, *self.distributions)
        self._readers = {column: self._reader_of(column) for column in columns}

    def scenario(self, row: Row, name: str = "1", probability: float = 1.0) -> Scenario:
        """Raises `ValueError` or `InputError`. Some faults only go to the findings."""
        mechanism, before = self.mechanism, self.findings.times_refused
        (cells, unreadable), shape, implied = self._cells(row), None, {}
        if mechanism.of_profile and "profile" in row:
            unreadable |= (hidden := {"crest_level", "normal", "slope"} - cells.keys())
            with self.findings.collect(row.place()):
                shape = self._file(row, "profile", self._prfl)
                implied = dict(mechanism.of_profile(shape.profile, shape.crest_level, cells))
                unreadable -= hidden - row.cells.keys()
        if unreadable & mechanism.options.keys():
            self.findings.raise_any()
        choice = mechanism.choice(cells | dict.fromkeys(unreadable & row.cells.keys(), math.nan))
        model, strengths = mechanism.models[choice.model], []
        if model.needs_profile and "profile" not in row:
            raise refusal(
                row.place("profile"), f"the model '{choice.model}' needs a .prfl file. Name one."
            )
        slope = self._file(row, "cross_section", self._slope) if model.needs_slope else None
        if slope:
            implied = {
                f"{name}_correlation_length": min(e.horizontal for e in slope.soils)
                for name in FIELDS
            }
        given = grouped({**implied, **choice.presets, **cells}.items(), self._owner)
        for parameter in model.parameters:
            # Most rows have the same defaults, and many the same values.
            key = id(parameter), *given.get(parameter.name, ())
            if parameter.name in unreadable:
                continue
            if key not in self._settled:
                with self.findings.collect(row.place(parameter.name)):
                    self._settled[key] = _strength(parameter, dict(given.get(parameter.name, ())))
            if strength := self._settled.get(key):
                strengths.append(strength)
        used = {*choice.idle, *(each.name for each in (*model.parameters, *mechanism.numbers))}
        for column in cells:
            if column in self.means and column not in used:
                self._unused.setdefault((column, choice.model), []).append(row)

        points = self._points(row, model.line) if model.line else ()
        if model.check and self.findings.times_refused == before:
            model.check({each.variable.name: each.mean for each in strengths}, points)
        meta = {column: row.text(column) for column in row.cells if column.startswith(META)}
        scenario = Scenario(
            name, probability, choice.model, model, tuple(strengths), points, meta=meta, slope=slope
        )
        if shape and model.waves:
            profile = shape.profile if model.needs_profile else None
            return replace(scenario, profile=profile, foreshore=shape.foreshore)
        return scenario

    def _owner(self, cell: tuple[str, object]) -> str:
        """The variable that a cell is about."""
        return cell[0] if cell[0] in self.means else self._owners.get(cell[0], "")

    def warn_of_unused(self) -> None:
        """Once for each column and model."""
        for (column, model), (first, *others) in self._unused.items():
            more = f" here, nor in {len(others)} more rows" if others else ""
            self.findings.warn(
                first.place(column), f"the model '{model}' does not use this value{more}."
            )

    def _file(self, row: Row, column: str, read: Callable[[Path], Content]) -> Content:
        if not (path := beside(self.folder, row.text(column))).exists():
            message = f"there is no file {path}. Give its path from the folder of this table."
            raise refusal(row.place(column), message)
        return read(path)

    def _points(self, row: Row, line: Line) -> Points:
        if (line.column in row) == (line.x in row or line.y in row):
            raise ValueError(
                f"give either a file as {line.column}, or lists as {line.x} and {line.y}."
            )
        if line.column in row:
            return self._file(row, line.column, partial(self._line, line=line))
        return in_order(points_in(row, line.x, line.y), line)

    def _cells(self, row: Row) -> tuple[Cells, set[str]]:
        """The values of the mechanism's own columns, and the columns that hold no valid one."""
        cells, unreadable = Cells(), set()
        for column in filter(self._readers.__contains__, row.cells):
            try:
                cells[column] = self._readers[column](row)
            except (InputError, ValueError):
                unreadable.add(column)
                with self.findings.collect(row.place(column)):  # Too slow for every cell.
                    raise
        return cells, unreadable

    def _reader_of(self, column: str) -> Callable[[Row], str | float]:
        options = self.mechanism.options
        if column in options or column in self.distributions:
            return lambda row: row.choice(column, options.get(column, _DISTRIBUTIONS))
        if column in self.texts:
            return lambda row: row.text(column)
        if (parameter := self.means.get(column)) and parameter.distribution == EVENT:
            return lambda row: row.probability(column)
        if parameter and parameter in self.mechanism.numbers:
            return lambda row: fixed_value(row, parameter)
        if not parameter and column.endswith("_length"):
            return lambda row: math.inf if row.text(column).lower() == "inf" else row.number(column)
        return lambda row: row.number(column)


def _slope_with_a_curve(path: Path, findings: Findings) -> Slope:
    slope = read_slope(path, findings)
    if len(slope.waters) < 2 or not slope.is_random:
        raise refusal(
            path, "a fragility curve needs water at two levels or more, and a spread. Add them."
        )
    return slope


def _strength(parameter: Parameter, cells: Cells) -> Strength:
    columns = {"mean": parameter.name} | {part: f"{parameter.name}_{part}" for part in _SPREADS}
    given = {part: float(cells[column]) for part, column in columns.items() if column in cells}
    distribution = cells.get(f"{parameter.name}_distribution")
    return parameter.settled(given, str(distribution) if distribution else None)


def fixed_value(row: Row, parameter: Parameter, default: float | None = None) -> float:
    """The row's value or else a default, checked as a mean is."""
    given = (
        {"mean": row.number(parameter.name, default)} if parameter.name in row or default else {}
    )
    try:
        return parameter.settled(given, "fixed").mean
    except ValueError as error:
        raise refusal(row.place(parameter.name), str(error)) from None

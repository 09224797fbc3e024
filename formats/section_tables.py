"""A mechanism's table: a row for each section and scenario."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ..assessment.faults import Findings, normalised, refusal
from ..assessment.grouping import grouped
from ..assessment.project import Scenario, Section
from ..mechanisms.model import Mechanism, Parameter, Strength
from ..mechanisms.registry import MECHANISMS
from ..reliability.catalogue import BY_MOMENTS
from .prfl import ProfileFile
from .tables import META, Layout, Row, read_table

_REQUIRED = ("section", "start", "end", "location")
_NUMBERS = ("mean", "std", "cov", "correlation_length", "shift", "minimum", "maximum")
_DISTRIBUTIONS = ("fixed", *BY_MOMENTS)


def _column(name: str, part: str) -> str:
    return name if part == "mean" else f"{name}_{part}"


def _layout(mechanism: Mechanism) -> Layout:
    names = mechanism.variables
    texts = ["ring", "scenario", *mechanism.options, *(f"{each}_distribution" for each in names)]
    numbers = ["scenario_probability", *(_column(n, part) for part in _NUMBERS for n in names)]
    required = (*_REQUIRED, "profile") if mechanism.has_profile else _REQUIRED
    return Layout(required, (*numbers, *texts), (*texts, "section", "location", "profile"))


class SectionReader:
    """Reads one table. A row with a fault is still checked for all else that it can show."""

    def __init__(
        self, mechanism: str, ring: str, profile: Callable[[str], ProfileFile], findings: Findings
    ) -> None:
        self.name, self.mechanism = mechanism, MECHANISMS[mechanism]
        self.ring, self.profile, self.findings = ring, profile, findings
        self.variables = self.mechanism.variables
        self.locations: list[tuple[str, str]] = []  # Each name, with the place that asks for it.
        self._unused: dict[tuple[str, str], list[Row]] = {}

    def read(self, path: Path) -> list[Section]:
        """The sections whose place on the ring could be read."""
        rows = read_table(path, _layout(self.mechanism), self.findings).rows
        sections = []
        for own in grouped(
            rows, lambda r: (r.text("ring", self.ring), r.text("section", ""))
        ).values():
            scenarios = self._scenarios(own)
            with self.findings.collect():
                sections.append(self._section(own, scenarios))
        for (column, model), (first, *others) in self._unused.items():
            more = f" here, nor in {len(others)} more rows" if others else ""
            self.findings.warn(
                first.place(column), f"the model '{model}' does not use this value{more}."
            )
        return sections

    def _section(self, rows: Sequence[Row], scenarios: Sequence[Scenario]) -> Section:
        for row in rows:
            with self.findings.collect():
                self.locations.append((row.text("location"), row.place("location")))
        first, name = rows[0], rows[0].text("section")
        where = [(row.number("start"), row.number("end"), row.text("location", "")) for row in rows]
        start, end, location = where[0]
        for row, other in zip(rows, where, strict=True):
            if other != where[0]:
                self.findings.refuse(
                    row.place(),
                    f"section '{name}' has another start, end or location on line {first.line}. "
                    "Its scenarios share those. Make them equal, or rename this section.",
                )
        if end <= start:
            message = (
                f"section '{name}' ends at {end:g} m, which must lie beyond its start, {start:g} m."
            )
            raise refusal(first.place("end"), f"{message} Correct one of them.")
        ring = first.text("ring", self.ring)
        return Section(ring, self.name, name, start, end, location, tuple(scenarios), first.place())

    def _scenarios(self, rows: Sequence[Row]) -> list[Scenario]:
        findings, section = self.findings, rows[0].text("section", "")
        names = [row.text("scenario", "1") for row in rows]
        chances = []
        for index, row in enumerate(rows):
            with findings.collect(row.place()):
                if names[index] in names[:index]:
                    twin = rows[names.index(names[index])]
                    raise ValueError(
                        f"section '{section}' is also on line {twin.line}. "
                        "Give each row a section or a scenario of its own."
                    )
                alone = len(rows) == 1 and "scenario_probability" not in row
                chances.append(1.0 if alone else row.probability("scenario_probability"))
        if len(chances) == len(rows):
            place = rows[0].place("scenario_probability")
            chances = normalised(chances, f"the scenarios of section '{section}'", place, findings)
        scenarios = []
        for row, name, chance in zip(rows, names, chances + [0.0] * len(rows), strict=False):
            with findings.collect(row.place()):
                scenarios.append(self._scenario(row, name, chance))
        return sorted(scenarios, key=lambda each: each.name)

    def _scenario(self, row: Row, name: str, probability: float) -> Scenario:
        cells, unreadable = self._cells(row)
        shape = None
        if self.mechanism.has_profile:
            with self.findings.collect():
                shape = self._profile(row)
                cells.setdefault("crest_level", shape.crest_level)
            unreadable |= set() if "crest_level" in cells else {"crest_level"}
        if unreadable & self.mechanism.options.keys():
            self.findings.raise_any()
        choice = self.mechanism.choose(cells | dict.fromkeys(unreadable, math.nan))
        cells = dict(choice.presets) | cells

        parameters = self.mechanism.models[choice.model].parameters
        strengths = []
        for parameter in parameters:
            if parameter.name not in unreadable:
                with self.findings.collect(row.place(parameter.name)):
                    strengths.append(_strength(parameter, cells))
        used = {parameter.name for parameter in parameters}
        for variable in self.variables:
            if variable not in used and variable in cells and variable not in choice.idle:
                self._unused.setdefault((variable, choice.model), []).append(row)
        if shape and float(cells["crest_level"]) <= (toe := shape.profile.points[0][1]):
            raise ValueError(
                f"the crest level, {cells['crest_level']:g} m, must lie above the profile's toe at "
                f"{toe:g} m. Correct one of them."
            )
        meta = {column: row.text(column) for column in row.cells if column.startswith(META)}
        scenario = Scenario(name, probability, choice.model, tuple(strengths), meta=meta)
        return (
            replace(scenario, profile=shape.profile, foreshore=shape.foreshore)
            if shape
            else scenario
        )

    def _profile(self, row: Row) -> ProfileFile:
        try:
            return self.profile(row.text("profile"))
        except FileNotFoundError as error:
            message = f"there is no file {error.filename}. Give its path from the project's folder."
            raise refusal(row.place("profile"), message) from None

    def _cells(self, row: Row) -> tuple[dict[str, str | float], set[str]]:
        """The values of the mechanism's own columns, and the columns that hold no valid one."""
        cells: dict[str, str | float] = {}
        unreadable = set()
        for column in row.cells:
            unreadable.add(column)
            with self.findings.collect():
                if column in self.mechanism.options:
                    cells[column] = row.choice(column, self.mechanism.options[column])
                elif column.removesuffix("_distribution") in self.variables:
                    is_mean = column in self.variables
                    cells[column] = (
                        row.number(column) if is_mean else row.choice(column, _DISTRIBUTIONS)
                    )
                elif column.endswith("_correlation_length") and row.text(column).lower() == "inf":
                    cells[column] = math.inf
                elif any(column.removesuffix(f"_{part}") in self.variables for part in _NUMBERS):
                    cells[column] = row.number(column)
                unreadable.remove(column)
        return cells, unreadable


def _strength(parameter: Parameter, cells: dict[str, str | float]) -> Strength:
    columns = {part: _column(parameter.name, part) for part in _NUMBERS}
    given = {part: float(cells[column]) for part, column in columns.items() if column in cells}
    distribution = cells.get(f"{parameter.name}_distribution")
    return parameter.settled(given, str(distribution) if distribution else None)

"""A mechanism's table: a row for each section, layer and scenario."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..assessment.faults import Findings, normalised, refusal
from ..assessment.grouping import grouped
from ..assessment.project import Scenario, Section
from ..mechanisms.model import Mechanism
from .cross_sections import RowReader
from .tables import Layout, Row, read_table

_REQUIRED = ("section", "start", "end")
_NAMES = ("ring", "layer", "scenario")
_SEGMENT = "segment"


class SectionReader:
    """Reads one table.

    `locations` has each name that it uses, with the place that does and whether waves count there.
    If the project `is_mapped`, a section need not name one.
    """

    def __init__(
        self,
        name: str,
        mechanism: Mechanism,
        ring: str,
        folder: Path,
        findings: Findings,
        is_mapped: bool = False,
    ) -> None:
        self.name, self.mechanism, self.ring, self.findings = name, mechanism, ring, findings
        self.is_mapped = is_mapped
        self.rows = RowReader(mechanism, folder, findings)
        self.locations: list[tuple[str, str, bool]] = []
        # A user's mechanism may have a variable of that name, and the column is then its own.
        self.has_segments = _SEGMENT not in (*self.rows.means, *self.rows.texts)

    def read(self, path: Path) -> list[Section]:
        """The sections whose place on the ring could be read."""
        own, models = self.rows, self.mechanism.models.values()
        texts = (*_NAMES, *own.texts, *sorted(own.distributions))
        if self.has_segments:
            texts = (*texts, _SEGMENT)
        required = (
            *_REQUIRED,
            *["location"] * (not self.is_mapped),
            *["profile"] * all(each.needs_profile for each in models),
        )
        numbers = ("scenario_probability", *own.means, *sorted(own.spreads))
        table = read_table(
            path,
            Layout(required, (*numbers, *texts, "location"), (*texts, "section", "location")),
            self.findings,
        )
        sections = []
        for rows in grouped(
            table.rows, lambda r: (r.text("ring", self.ring), r.text("section", ""))
        ).values():
            layers = sorted(grouped(rows, lambda row: row.text("layer", "")).items())
            scenarios = [
                replace(e, layer=name) for name, own in layers for e in self._scenarios(own)
            ]
            with self.findings.collect():
                sections.append(self._section(rows, scenarios))
        own.warn_of_unused()
        return sections

    def _section(self, rows: Sequence[Row], scenarios: Sequence[Scenario]) -> Section:
        models = [each.formulas for each in scenarios]
        waves = any(each.waves for each in models) or all(
            e.waves for e in self.mechanism.models.values()
        )
        for row in (row for row in rows if "location" in row or not self.is_mapped):
            with self.findings.collect():
                self.locations.append((row.text("location"), row.place("location"), waves))
        first, name = rows[0], rows[0].text("section")
        where = [(row.number("start"), row.number("end"), row.text("location", "")) for row in rows]
        start, end, location = where[0]
        for row, other in zip(rows, where, strict=True):
            if other != where[0]:
                self.findings.refuse(
                    row.place(),
                    f"section '{name}' has another start, end or location on line {first.line}. "
                    "Its rows share those. Make them equal, or rename this section.",
                )
        if end < start or (end == start and self.mechanism.extent != "point"):
            message = (
                f"section '{name}' ends at {end:g} m, which must lie beyond its start, {start:g} m."
            )
            raise refusal(first.place("end"), f"{message} Correct one of them.")
        ring = first.text("ring", self.ring)
        return Section(
            ring,
            self.name,
            self.mechanism,
            name,
            start,
            end,
            location,
            tuple(scenarios),
            first.place(),
            segment=self._segment(rows),
        )

    def _segment(self, rows: Sequence[Row]) -> str:
        """The segment that all rows of a section name, or an empty text."""
        if not self.has_segments:
            return ""
        first, segment = rows[0], rows[0].text(_SEGMENT, "")
        for row in rows[1:]:
            if (other := row.text(_SEGMENT, "")) != segment:
                here, there = (f"segment '{e}'" if e else "no segment" for e in (other, segment))
                self.findings.refuse(
                    row.place(_SEGMENT),
                    f"section '{row.text('section')}' has {here} here, and {there} on line "
                    f"{first.line}. A section lies in one segment. Give all its rows the same.",
                )
        return segment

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
                        "Give each row a section, layer or scenario of its own."
                    )
                alone = len(rows) == 1 and "scenario_probability" not in row
                chances.append(1.0 if alone else row.probability("scenario_probability"))
        if len(chances) == len(rows):
            place = rows[0].place("scenario_probability")
            chances = normalised(chances, f"the scenarios of section '{section}'", place, findings)
        scenarios = []
        for row, name, chance in zip(rows, names, chances + [0.0] * len(rows), strict=False):
            with findings.collect(row.place()):
                scenarios.append(self.rows.scenario(row, name, chance))
        return sorted(scenarios, key=lambda each: each.name)

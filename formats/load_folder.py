"""The locations of a load model in our own format, with their tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from ..assessment.faults import Findings, suggestion
from ..assessment.grouping import grouped
from ..assessment.units import digest
from ..loadmodels.locations import MODEL_ERRORS, Fetch, Loads, Location, ModelError, Tables
from ..loadmodels.lookup import LookupTable, weighted_sum
from ..loadmodels.quantities import LEVEL, QUANTITIES
from .hashes import entries
from .load_barrier import read_barriers
from .load_stations import STATION_COLUMNS, Stations
from .load_statistics import STATISTICS_TABLES, Folders, curve_of, direction_of, read_load_model
from .lookup_tables import KINDS, for_every_wind
from .remembered import TableMemory
from .table_file import TableFile
from .tables import SUFFIXES, Layout, Row

# The correlation between locations that the official statistics have.
_BETWEEN = dict(zip(MODEL_ERRORS, (0.5, 1.0, 0.7, 0.7), strict=True))
_ERROR_COLUMNS = [name + part for name in MODEL_ERRORS for part in ("", "_std", "_correlation")]
_TEXTS = ("location", *STATION_COLUMNS, "line", *QUANTITIES)
_LOCATIONS = Layout(
    ("location", "x", "y"),
    (*_TEXTS[1:], "correction", "normal", "toe_level", *_ERROR_COLUMNS),
    _TEXTS,
)
_FETCH_EXTRAS = ("setup_length", "swell_height", "swell_period")
_BY_LOCATION = {
    "fetches": Layout(
        ("location", "fetch", "bed_level"), ("wind_direction", *_FETCH_EXTRAS), ["location"]
    ),
    "seiches": Layout(("location", "water_level", "height"), (), ["location"]),
}
_TABLES = (
    *STATISTICS_TABLES,
    *KINDS,
    *_BY_LOCATION,
    "locations",
    "stations",
    "barrier",
    "criteria",
)


class LoadFolder:
    """`locations` has what the folder holds, by name; `read` takes those that a project uses."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self.path, self.folders = path, Folders.open(path, findings)
        rows = self.folders.rows("locations", _LOCATIONS, findings, needed=True)
        self.locations = grouped(rows, lambda row: row.text("location"))
        for each in entries(path):  # A barrier must not vanish by a slip in a file name.
            stem = each.stem.lower()
            if each.suffix.lower() in (*SUFFIXES, ".nc") and stem not in _TABLES:
                report = (
                    findings.refuse if get_close_matches(stem, _TABLES, 1, 0.8) else findings.warn
                )
                report(each, f"this table is not read. {suggestion(stem, _TABLES)}")

    def positions(self) -> dict[str, tuple[float, float]]:
        return {n: (own[0].number("x"), own[0].number("y")) for n, own in self.locations.items()}

    def read(self, wanted: Mapping[str, bool], findings: Findings, memory: TableMemory) -> Loads:
        """The wanted locations, each with whether it must have waves."""
        reader, locations = _LocationReader(self.folders, findings, memory), {}
        for table, own in reader.rows.items():
            for name in own.keys() - self.locations.keys():
                advice = suggestion(name, self.locations)
                findings.refuse(own[name][0].place(), f"no location has these {table}. {advice}")
        for name, waves in wanted.items():
            row, *repeats = self.locations[name]
            with findings.collect(row.place()):
                if repeats:
                    raise ValueError(
                        f"'{name}' is listed again on line {repeats[0].line}. Keep one."
                    )
                locations[name] = reader.location(row, waves)
        return Loads({reader.model.name: reader.model}, locations)


class _LocationReader:
    """What all locations of one folder have in common."""

    def __init__(self, folders: Folders, findings: Findings, memory: TableMemory) -> None:
        self.findings, self.memory = findings, memory
        self.model = read_load_model(folders, findings)
        self.stations = Stations(folders, self.model, findings)
        self.files = {kind: TableFile(folders.paths[0], kind, findings, memory) for kind in KINDS}
        self.rows = {
            name: grouped(folders.rows(name, layout, findings), lambda row: row.text("location"))
            for name, layout in _BY_LOCATION.items()
        }
        barriers = read_barriers(folders, self.model, self._level_at, findings)
        self.model = replace(self.model, barriers=barriers)
        self.states = {each: self.model.barrier(each).states for each in self.model.occurring}
        self.winds = digest(self.states)

    def _level_at(
        self, name: str, direction: float, state: str, states: Sequence[str]
    ) -> LookupTable:
        file, others = self.files["levels"], set(states) - {state}
        wanted = {each: [state] for each in self.model.occurring}

        def parse() -> Tables:
            own = {key: each for key, each in file.tables(name).items() if key[1] not in others}
            return for_every_wind(own, wanted, "levels")

        tables = self.memory.tables_of(("stations", name), (file.content, wanted, states), parse)
        return tables.get((direction, state)) or tables[direction, ""]

    def location(self, row: Row, needs_waves: bool) -> Location:
        name, model = row.text("location"), self.model
        weights, tabled = self.stations.weights(row, self.files["levels"].names)
        fields: dict[str, Any] = {"weights": weights, "errors": _errors(row)}
        fields |= {"levels": self._levels(name, tabled), "fetches": self._fetches(row)}
        fields |= {c: row.number(c) for c in ("correction", "normal", "toe_level") if c in row}
        if seiches := self.rows["seiches"].get(name):
            fields["seiches"] = curve_of(seiches, "water_level", "height")
        given = {q: row.choice(q, model.names_of(q)) for q in QUANTITIES if q in row}
        axes = {axis for table in fields["levels"].values() for axis in table.axes}
        axes |= {"wind_speed"} if fields["fetches"] else set()
        fields["inputs"] = self._inputs(axes, given)

        stations = {model.variables[each].quantity for each in weights}
        if name in self.files["waves"].names or not (
            fields["fetches"] or stations >= {"wave_height", "wave_period"}
        ):
            # A fault in a table that nothing reads is no reason to refuse the project.
            with (self.findings if needs_waves else Findings()).collect(row.place()):
                waves = self._waves(name)
                axes = {axis for table in waves.values() for axis in table.axes}
                fields |= {"inputs": fields["inputs"] | self._inputs(axes, given), "waves": waves}
        return Location(name, model.name, row.number("x"), row.number("y"), **fields)

    def _inputs(self, axes: set[str], given: Mapping[str, str]) -> dict[str, str]:
        found = {}
        for axis in sorted(axes - {LEVEL}):
            if not (variable := given.get(axis) or self.model.only(axis)):
                count = len(self.model.names_of(axis))
                remedy = f"Name one in a column {axis}." if count else "Add one to variables.csv."
                raise ValueError(f"it needs a {axis}, and the model has {count}. {remedy}")
            found[axis] = variable
        return found

    def _waves(self, name: str) -> Tables:
        file = self.files["waves"]
        return self.memory.tables_of(
            ("waves", name),
            (file.content, self.winds),
            lambda: for_every_wind(file.tables(name), self.states, "waves"),
        )

    def _levels(self, name: str, weights: Mapping[str, float]) -> Tables:
        if not weights:
            return {}
        basis = self.files["levels"].content, self.winds, weights
        return self.memory.tables_of(("levels", name), basis, lambda: self._weighted(weights))

    def _weighted(self, weights: Mapping[str, float]) -> Tables:
        file = self.files["levels"]
        own = [for_every_wind(file.tables(name), self.states, "levels") for name in weights]
        summed = cache(lambda *tables: weighted_sum([*zip(weights.values(), tables, strict=True)]))
        if list(weights.values()) == [1.0]:
            return own[0]
        return {
            (direction, state): summed(
                *(e.get((direction, state)) or e[direction, ""] for e in own)
            )
            for direction, states in self.states.items()
            for state in states
        }

    def _fetches(self, location: Row) -> dict[float, Fetch]:
        rows, directions = (
            self.rows["fetches"].get(location.text("location"), []),
            self.model.directions,
        )
        by_direction = grouped(
            rows, lambda row: direction_of(row, list(directions), "wind_direction")
        )
        found = {}
        for direction in self.model.occurring if rows else ():
            row, *repeats = by_direction.get(direction, by_direction.get(None)) or [None]
            if row is None or repeats:
                count = "several fetches" if repeats else "no fetch"
                raise ValueError(f"it has {count} for wind from {direction:g}°. Give it one.")
            extras = (row.number(column, 0.0) for column in _FETCH_EXTRAS)
            fetch = found[direction] = Fetch(row.number("fetch"), row.number("bed_level"), *extras)
            with self.findings.collect(row.place()):
                fetch.check()
            if fetch.setup_length and "normal" not in location:
                raise ValueError("wind set-up needs the direction that it faces. Give its normal.")
        return found


def _errors(row: Row) -> dict[tuple[str, str], ModelError]:
    errors = {}
    for name, neutral in MODEL_ERRORS.items():
        if name in row or f"{name}_std" in row:
            mean, std = row.number(name, neutral), row.number(f"{name}_std", 0.0)
            if std < 0 or (neutral and mean <= 0):
                rule = "A spread cannot be negative, and a factor must be above 0."
                raise ValueError(f"{name} has mean {mean:g} and standard deviation {std:g}. {rule}")
            given = f"{name}_correlation"
            between = row.probability(given) if given in row else _BETWEEN[name]
            errors[name, ""] = ModelError(mean, std, between)
    return errors

"""A trajectory's look-up database (HRD), read with the statistics that belong to it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..assessment.faults import Findings
from ..assessment.grouping import grouped
from ..assessment.units import digest
from ..loadmodels.curves import Curve
from ..loadmodels.locations import Loads, Location, ModelError, Tables, station_weights
from ..loadmodels.quantities import LEVEL
from ..loadmodels.statistics import LoadModel
from .hashes import note
from .hlcd import Hlcd
from .hrd_barrier import read_barriers, states_of
from .hrd_basin import Basin
from .lookup_tables import for_every_wind, tables_in
from .remembered import TableMemory
from .sqlite import Database

Record = dict[str, Any]

_LOCAL_LEVEL = 10  # InputVariableId.
_RESULTS = {1: LEVEL, 2: "hm0", 4: "tp", 6: "tm10", 7: "wave_direction"}  # By ResultVariableId.
_OTHER_PERIODS = (3, 5)  # Ts and Tpm, which no mechanism reads.
_INFERRED = (
    "it has {}. No published description or real example confirms how that is read here, so "
    "compare its return levels with official ones before you rely on them."
)


class Hrd:
    """`locations` has what the file holds, by name; `read` takes those that a project uses."""

    def __init__(self, path: Path, hlcd: Hlcd | None) -> None:
        self.path, self.hlcd = path, hlcd
        self.database = Database(path, "HRD")
        rows = self.database.rows(
            "select HRDLocationId, Name, XCoordinate, YCoordinate, WaterLevelCorrection "
            "from HRDLocations",
            optional=["WaterLevelCorrection"],
        )
        self.locations = grouped(rows, lambda row: row["Name"])

    def positions(self) -> dict[str, tuple[float, float]]:
        found = {n: (e[0]["XCoordinate"], e[0]["YCoordinate"]) for n, e in self.locations.items()}
        return {n: xy for n, xy in found.items() if all(isinstance(e, int | float) for e in xy)}

    def read(self, wanted: Mapping[str, bool], findings: Findings, memory: TableMemory) -> Loads:
        """The wanted locations, each with whether it must have waves."""
        if self.hlcd is None:  # Its own fault has been reported.
            return Loads({}, {})
        reader, locations = _LocationReader(self.database, self.hlcd, findings, memory), {}
        for name, waves in wanted.items():
            place = f"{self.path}, location '{name}'"
            with findings.collect(place):
                row, *others = self.locations[name]
                if others:
                    raise ValueError("several locations have this name. Rename all but one.")
                locations[name] = reader.location(row, waves, place)
        return Loads({reader.model.name: reader.model}, locations, self.hlcd.correlations())


class _LocationReader:
    """What all locations of one file have in common."""

    def __init__(
        self, database: Database, hlcd: Hlcd, findings: Findings, memory: TableMemory
    ) -> None:
        self.database, self.hlcd, self.findings, self.memory = database, hlcd, findings, memory
        general = database.one("select GeneralId as Region, TrackID as Track from General")
        self.region, self.track = general.values()
        self.model: LoadModel = hlcd.model(self.region, findings)
        self.inputs, self.columns = self._columns()
        self.states = states_of(database)
        if barriers := read_barriers(database, hlcd, self.region, self.model, findings):
            # The criteria are this file's, so another file of the region is another model.
            name = f"{self.model.name} (barrier of track {self.track})"
            self.model = replace(self.model, name=name, barriers=barriers)
        self.has_levels = any(side == "Result" and name == LEVEL for side, name, _ in self.columns)
        inferred = [table for table in ("PfImplic", "Seiches") if database.has_rows(table)]
        inferred += [f"the axis {axis}" for axis in self.inputs if axis.endswith("_u")]
        if inferred:
            findings.warn(database.path, _INFERRED.format(", ".join(inferred)))
        self.winds = {each: self.model.barrier(each).states for each in self.model.occurring}
        self.names = [name for _, name, _ in self.columns]
        self.basis = digest(note(database.path), self.names, self.winds)  # Of all its tables.
        self.basin = None
        if "PfImplic" in inferred:
            if self.has_levels or len(own := self.model.names_of("level_u")) != 1:
                raise database.unsupported(f"rows in PfImplic for region '{self.model.name}'")
            self.basin, self.inputs["level_u"] = Basin(database, hlcd, self.region), own[0]

    def _columns(self) -> tuple[dict[str, str], list[tuple[str, str, Record]]]:
        """The variable behind each axis; and for each column its side, our name for it, its row."""
        database, feeding = self.database, self.hlcd.inputs(self.region)
        axes = database.rows(
            "select HRDInputColumnId as Id, InputVariableId as Variable, ColumnName, UnitFactor "
            "from HRDInputVariables"
        )
        results = database.rows(
            "select HRDResultColumnId as Id, ResultVariableId as Variable, ColumnName, UnitFactor, "
            "RepairNonDecreasingValues as Repair from HRDResultVariables",
            optional=["Repair"],
        )
        inputs, columns, unknown = {}, [], []
        for row in axes:
            variable = feeding.get(row["Variable"])
            name = self.model.variables[variable].quantity if variable else LEVEL
            if name in inputs or not (variable or row["Variable"] == _LOCAL_LEVEL):
                unknown.append(f"the axis '{row['ColumnName']}'")
            inputs |= {name: variable} if variable else {}
            columns.append(("Input", name, row))
        for row in results:
            if row["Repair"]:
                unknown.append(f"a request to repair '{row['ColumnName']}'")
            if row["Variable"] in _RESULTS:
                columns.append(("Result", _RESULTS[row["Variable"]], row))
            elif row["Variable"] not in _OTHER_PERIODS:
                unknown.append(f"the result '{row['ColumnName']}'")
        names = [name for _, name, _ in columns]
        unknown += [f"two columns for {name}" for name in set(names) if names.count(name) > 1]
        if database.has_rows("UncertaintyCorrelationFactor"):
            unknown.append("rows in UncertaintyCorrelationFactor")
        if unknown:
            raise database.unsupported(", ".join(unknown))
        return inputs, columns

    def location(self, row: Record, waves: bool, place: str) -> Location:
        number, point = row["HRDLocationId"], (row["XCoordinate"], row["YCoordinate"])
        correction = float(row["WaterLevelCorrection"] or 0.0)
        # A fault in a table that nothing reads is no reason to refuse the project.
        for_waves = self.findings if waves else Findings()
        points, found = cache(partial(self._points, number)), {}

        def tables(kind: str) -> Tables:
            parse = partial(self._tables, points, kind, place)
            return self.memory.tables_of((kind, row["Name"]), self.basis, parse)

        errors = self._errors(number, LEVEL, "water_level_error", place, self.findings)
        if self.has_levels:
            found["levels"] = tables("levels")
        elif self.basin:
            found["levels"], errors["water_level_error", ""] = self.basin.at(
                self.track, number, point
            )
        else:
            found["weights"] = self._weights(number, point)
        with for_waves.collect(place):
            if "hm0" not in self.names or not {"tm10", "tp"} & set(self.names):
                raise ValueError("it has no wave height or period. Use a database with waves.")
            found["waves"] = tables("waves")
            period = "tm10" if "tm10" in self.names else "tp"
            errors |= self._errors(number, "hm0", "hm0_factor", place, for_waves)
            errors |= self._errors(number, period, "period_factor", place, for_waves)
        if seiches := self._seiches(number):
            factor = self.hlcd.seiche_factor(self.region)
            errors |= {("seiche_factor", ""): ModelError(*factor)} if factor else {}
        given = {"inputs": self.inputs, "correction": correction, "errors": errors}
        return Location(row["Name"], self.model.name, *point, **found | given, seiches=seiches)

    def _tables(self, points: Callable[[], pd.DataFrame], kind: str, place: str) -> Tables:
        frame, own = points(), Findings()
        self._check_normals(frame)
        if kind == "waves" and self.has_levels:
            frame = frame.drop(columns=LEVEL)
        tables = tables_in(frame, kind, place, own)
        own.raise_any()
        return for_every_wind(tables, self.winds, kind)

    def _check_normals(self, frame: pd.DataFrame) -> None:
        for axis in self.inputs:
            if (
                axis.endswith("_u")
                and axis in frame
                and frame[axis].to_numpy().min(initial=0.1) > 0
            ):
                raise self.database.unsupported(f"an axis {axis} that holds no standard normals")

    def _weights(self, number: int, point: tuple[float, float]) -> dict[str, float]:
        stations = self.hlcd.supports("Interpolation", self.track, number)
        if not stations:
            raise ValueError(
                f"{self.hlcd.database.path} has no sea-level stations for it (track {self.track}, "
                f"location {number}). Use the HLCD that came with it."
            )
        names = [self.hlcd.variable(each)["Name"] for each in stations]
        return station_weights(point, self.model.positions(names))

    def _seiches(self, number: int) -> Curve | None:
        if not self.database.has_rows("Seiches"):
            return None
        rows = self.database.rows(
            "select w.Value as Level, s.Value as Height from Seiches s "
            "join WaterLevel w using (WaterLevelId) where LocationId = ?",
            number,
        )
        if not rows:
            self.findings.warn(self.database.path, f"Seiches has no rows for location {number}.")
        return Curve.through((row["Level"], row["Height"]) for row in rows) if rows else None

    def _errors(
        self, number: int, result: str, name: str, place: str, findings: Findings
    ) -> dict[tuple[str, str], ModelError]:
        column = [row for side, own, row in self.columns if (side, own) == ("Result", result)]
        if not column:
            return {}
        rows = self.database.rows(
            "select distinct ClosingSituationId, Mean, Standarddeviation "
            "from UncertaintyModelFactor where HRDLocationId = ? and HRDResultColumnId = ?",
            number,
            column[0]["Id"],
        )
        if not rows:
            findings.warn(
                place, f"'{column[0]['ColumnName']}' has no model uncertainty, so none is used."
            )
            return {}
        between = self.hlcd.between_locations(name)
        found = {
            (name, self.states[situation]): ModelError(float(mean), float(std), between)
            for situation, mean, std in map(dict.values, rows)
            if situation in self.states and std >= 0 and (mean > 0 or result == LEVEL)
        }
        if (
            not len(found)
            == len(self.states)
            == sum(r["ClosingSituationId"] in self.states for r in rows)
        ):
            raise self.database.damaged(f"location {number} has the model factors {rows}")
        return found

    def _points(self, number: int) -> pd.DataFrame:
        joins = " ".join(
            f"left join HydroDynamic{side}Data c{i} on c{i}.HydroDynamicDataId = "
            f"d.HydroDynamicDataId and c{i}.HRD{side}ColumnId = {int(row['Id'])}"
            for i, (side, _, row) in enumerate(self.columns)
        )
        values = "".join(f", c{i}.Value" for i in range(len(self.columns)))
        _, rows = self.database.tuples(
            f"select ClosingSituationId, Direction{values} from HydroDynamicData d "
            f"join HRDWindDirections using (HRDWindDirectionId) {joins} where d.HRDLocationId = ?",
            number,
        )
        numbers = np.array([row[1:] for row in rows], dtype=float).reshape(
            -1, 1 + len(self.columns)
        )
        numbers[:, 1:] *= [row["UnitFactor"] for _, _, row in self.columns]
        names = ["wind_direction", *self.names]
        for index, (side, name, _) in enumerate([("Input", names[0], {}), *self.columns]):
            if side == "Input" and not np.isfinite(numbers[:, index]).all():
                raise ValueError(f"a point of its table lacks {name}. Get the original file again.")
        return pd.DataFrame(numbers, columns=names).assign(state=[self.states[r[0]] for r in rows])

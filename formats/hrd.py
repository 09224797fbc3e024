"""A trajectory's look-up database (HRD), read with the statistics that belong to it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..assessment.faults import Findings
from ..assessment.grouping import grouped
from ..loadmodels.locations import Loads, Location, ModelError, station_weights
from ..loadmodels.lookup import PEAK_TO_SPECTRAL_PERIOD, LookupTable
from ..loadmodels.statistics import LoadModel
from .hlcd import Hlcd
from .sqlite import Database
from .waves import tables_by_direction

_AXES = (10, 9)  # InputVariableId of the local water level and of the wind speed.
_WATER_LEVEL, _HEIGHT, _PEAK_PERIOD, _SPECTRAL_PERIOD, _DIRECTION = 1, 2, 4, 6, 7
_MUST_BE_EMPTY = ("Seiches", "ClosingScenarios", "UncertaintyCorrelationFactor")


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

    def read(self, wanted: Mapping[str, bool], findings: Findings) -> Loads:
        """The wanted locations, each with whether it must have waves."""
        if self.hlcd is None:  # Its own fault has been reported.
            return Loads({}, {})
        inputs, results = self._columns()
        general = self.database.one("select GeneralId as Region, TrackID as Track from General")
        model = self.hlcd.model(general["Region"], findings)
        winds = model.names_of("wind_speed")
        if len(winds) != 1:
            raise self.hlcd.database.unsupported(f"{len(winds)} wind speeds in '{model.name}'")
        locations = {}
        for name, waves in wanted.items():
            place = f"{self.path}, location '{name}'"
            with findings.collect(place):
                row, *others = self.locations[name]
                if others:
                    raise ValueError("several locations have this name. Rename all but one.")
                number, point = row["HRDLocationId"], (row["XCoordinate"], row["YCoordinate"])
                stations = self.hlcd.stations(general["Track"], number)
                if not stations:
                    raise ValueError(
                        f"{self.hlcd.database.path} has no sea-level stations for it (track "
                        f"{general['Track']}, location {number}). Use the HLCD that came with it."
                    )
                # A fault in a table that nothing reads is no reason to refuse the project.
                noted = findings if waves else Findings()
                locations[name] = Location(
                    name,
                    model.name,
                    *point,
                    station_weights(point, model.positions(stations)),
                    winds[0],
                    float(row["WaterLevelCorrection"] or 0.0),
                    self._errors(number, results, self.hlcd, place, noted),
                    self._tables(number, inputs, results, model, place, noted),
                )
        return Loads({model.name: model}, locations)

    def _columns(self) -> tuple[list[Any], list[Any]]:
        """The rows that describe the columns of the tables' axes, and of their results."""
        database = self.database
        inputs = database.rows(
            "select HRDInputColumnId as Id, InputVariableId as Variable, ColumnName, UnitFactor "
            "from HRDInputVariables"
        )
        results = database.rows(
            "select HRDResultColumnId as Id, ResultVariableId as Variable, ColumnName, UnitFactor, "
            "RepairNonDecreasingValues as Repair from HRDResultVariables",
            optional=["Repair"],
        )
        found = [f"the axis '{r['ColumnName']}'" for r in inputs if r["Variable"] not in _AXES]
        found += ["computed water levels" for r in results if r["Variable"] == _WATER_LEVEL]
        found += [f"a request to repair '{r['ColumnName']}'" for r in results if r["Repair"]]
        for table in _MUST_BE_EMPTY:
            if table in database.tables and database.tuples(f"select 1 from {table} limit 1")[1]:
                found.append(f"rows in {table}")
        if found:
            raise database.unsupported(", ".join(found))

        axes, values = ({row["Variable"]: row for row in rows} for rows in (inputs, results))
        period = _SPECTRAL_PERIOD if _SPECTRAL_PERIOD in values else _PEAK_PERIOD
        if len(axes) < len(_AXES) or not {_HEIGHT, period, _DIRECTION} <= values.keys():
            raise database.damaged("it lacks water level, wind, wave height, period or direction")
        if period == _PEAK_PERIOD:
            values[period]["UnitFactor"] /= PEAK_TO_SPECTRAL_PERIOD
        return [axes[each] for each in _AXES], [values[n] for n in (_HEIGHT, period, _DIRECTION)]

    def _errors(
        self, location: int, results: list[Any], hlcd: Hlcd, place: str, findings: Findings
    ) -> dict[str, ModelError]:
        errors = {}
        for name, column in zip(("hm0_factor", "period_factor"), results, strict=False):
            rows = self.database.rows(
                "select distinct Mean, Standarddeviation from UncertaintyModelFactor "
                "where HRDLocationId = ? and HRDResultColumnId = ?",
                location,
                column["Id"],
            )
            if not rows:
                findings.warn(
                    place, f"'{column['ColumnName']}' has no model uncertainty, so none is used."
                )
                continue
            mean, std = map(float, rows[0].values())
            if len(rows) > 1 or mean <= 0 or std < 0:
                raise self.database.damaged(f"location {location} has the model factors {rows}")
            errors[name] = ModelError(mean, std, hlcd.between_locations(name))
        return errors

    def _tables(
        self,
        location: int,
        inputs: list[Any],
        results: list[Any],
        model: LoadModel,
        place: str,
        findings: Findings,
    ) -> dict[float, LookupTable]:
        columns = [("Input", each) for each in inputs] + [("Result", each) for each in results]
        joins = " ".join(
            f"left join HydroDynamic{side}Data c{i} on c{i}.HydroDynamicDataId = "
            f"d.HydroDynamicDataId and c{i}.HRD{side}ColumnId = {int(column['Id'])}"
            for i, (side, column) in enumerate(columns)
        )
        _, rows = self.database.tuples(
            f"select Direction, {', '.join(f'c{i}.Value' for i in range(len(columns)))} "
            f"from HydroDynamicData d join HRDWindDirections using (HRDWindDirectionId) {joins} "
            "where d.HRDLocationId = ?",
            location,
        )
        numbers = np.array(rows, dtype=float).reshape(-1, 1 + len(columns))
        numbers[:, 1:] *= [column["UnitFactor"] for _, column in columns]
        return tables_by_direction(numbers, model, place, findings)

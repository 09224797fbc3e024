"""The national statistics database (HLCD): its regions, and what it knows of a location."""

import re
from pathlib import Path
from typing import Any

from ..assessment.faults import Findings, normalised
from ..assessment.grouping import grouped
from ..loadmodels.statistics import LoadModel, compass
from .hlcd_variables import DATA_COLUMNS, VariableReader
from .sqlite import Database

_WIND_DIRECTION, _FRACTION, _UNCERTAINTY, _SEICHE = 2, 3, 9, 11  # Values of LoadVariableTypeId.
# By LoadVariableTypeId, unless the InputVariableId says more.
_QUANTITIES = {4: "discharge", 5: "sea_level", 6: "wind_speed", 7: "prediction_error"}
_QUANTITIES |= {12: "surge_duration", 13: "level_u", 14: "wind_speed"}
_BY_INPUT = dict.fromkeys((7, 8, 16, 17), "lake_level")
_BY_INPUT |= {11: "period_u", 13: "height_u", 14: "level_u", 15: "uncertainty_u"}
_MODEL_ERRORS = {"water_level_error": 200, "hm0_factor": 201, "period_factor": 202}


class Hlcd:
    """`uncertainty` and `time_integration` are the project's: some tables serve only one choice."""

    def __init__(self, path: Path, uncertainty: str, time_integration: str) -> None:
        self.database = Database(path, "HLCD")
        self.uncertainty, self.time_integration = uncertainty, time_integration
        optional = ("InputVariableId", "RhoX", "RhoV", "XCoordinate", "YCoordinate")
        rows = self.database.rows(
            "select LoadVariableId, Name, LoadVariableTypeId, TimeScale as TimeText, "
            f"{', '.join(optional)} from LoadVariables",
            optional=optional,
        )
        self.variables = {row["LoadVariableId"]: row for row in rows}
        self._models: dict[int, tuple[LoadModel, Findings]] = {}

    def variable(self, number: int) -> dict[str, Any]:
        if number not in self.variables:
            raise self.database.damaged(f"load variable {number} is used, but not listed")
        return self.variables[number]

    def supports(self, kind: str, track: int, location: int) -> list[int]:
        """The numbers of the stations that a location is interpolated between; none if unknown."""
        rows = self.database.rows(
            "select InterpolationSupport1, InterpolationSupport2, InterpolationSupport3 "
            f"from Locations join {kind}Supports using ({kind}SupportId) "
            "where TrackId = ? and HRDLocationId = ?",
            track,
            location,
        )
        return list(dict.fromkeys(number for row in rows[:1] for number in row.values()))

    def between_locations(self, error: str) -> float:
        """The correlation in space of a model error."""
        return self.variable(_MODEL_ERRORS[error])["RhoX"] or 0.0

    def degrees(self, region: int) -> dict[int, float]:
        """The wind direction of each number."""
        query = "select WindDirectionId, Direction from WindDirections where RegionId = ?"
        return {
            n: compass(direction)
            for n, direction in map(dict.values, self.database.rows(query, region))
        }

    def inputs(self, region: int) -> dict[int, str]:
        """The variable that feeds each axis of an HRD, by its InputVariableId."""
        members = [each for each in self._members(region) if _quantity(each)]
        return {each["InputVariableId"]: each["Name"] for each in members}

    def seiche_factor(self, region: int) -> tuple[float, float, float] | None:
        """Its mean, standard deviation and correlation in space, if the region has one."""
        for each in self._members(region):
            if each["LoadVariableTypeId"] == _SEICHE:
                mean, std = self.database.one(
                    "select distinct Parameter1, Parameter2 from LoadVariablesData join "
                    "DistributionParameters using (DistributionParameterId) where RegionId = ? "
                    "and LoadVariableId = ? and DistributionTypeId = 2",
                    region,
                    each["LoadVariableId"],
                ).values()
                return mean, std, each["RhoX"] or 0.0
        return None

    def correlations(self) -> dict[tuple[str, str], float]:
        """Between the variables of different regions."""
        if not self.database.has_rows("InterRegionalCorrelation"):
            return {}
        rows = self.database.rows(
            "select RowId, ColumnId, Correlation from InterRegionalCorrelation"
        )
        return {
            (self.variable(first)["Name"], self.variable(second)["Name"]): float(rho)
            for first, second, rho in map(dict.values, rows)
            if first != second and rho
        }

    def _members(self, region: int) -> list[dict[str, Any]]:
        query = "select LoadVariableId from RegionVariables where RegionId = ?"
        return [self.variable(row["LoadVariableId"]) for row in self.database.rows(query, region)]

    def model(self, region: int, findings: Findings) -> LoadModel:
        """The statistics of a region. Each HRD that asks for them gets their warnings too."""
        if region not in self._models:
            own = Findings()
            model = self._read(region, own)
            own.raise_any()
            self._models[region] = model, own
        model, own = self._models[region]
        findings.warnings |= own.warnings
        return model

    def _read(self, region: int, findings: Findings) -> LoadModel:
        database, members, degrees = self.database, self._members(region), self.degrees(region)
        name = database.one("select Name from Regions where RegionId = ?", region)["Name"]
        rows = database.rows(
            f"select LoadVariableId, WindDirectionId, {', '.join(DATA_COLUMNS)} "
            "from LoadVariablesData where RegionId = ? and coalesce(StatisticSet, 0) = 0",
            region,
            optional=DATA_COLUMNS,
        )
        data = grouped(rows, lambda row: row["LoadVariableId"])
        reader = VariableReader(database, self.variable, data, degrees)
        variables, hours = {}, {False: set(), True: set()}  # Of the fast ones, and of the slow.
        for each in members:
            known = each["LoadVariableTypeId"] in (
                _WIND_DIRECTION,
                _FRACTION,
                _UNCERTAINTY,
                _SEICHE,
            )
            if each["RhoV"] or not (known or _quantity(each)):
                raise database.unsupported(f"the variable '{each['Name']}' in region '{name}'")
            if quantity := _quantity(each):
                period = self._hours(each["TimeText"])
                variables[each["Name"]] = found = reader.variable(each, quantity, period)
                hours[found.hydrograph is not None].add(period)
        if len(hours[False]) != 1 or len(hours[True]) > 1:
            raise database.unsupported(f"loads with different time scales in region '{name}'")
        if self.time_integration == "fbc" and any(row["Correctionid"] for row in rows):
            findings.warn(
                database.path,
                f"region '{name}' has a CorrectionsTable, whose use is not published. It seems to "
                "tune FBC, and is not applied. Prefer the time integration apt or nti.",
            )

        year = database.one("select CalculationPeriod as PeriodText from Calculation")["PeriodText"]
        query = "select Probability from WindDirections where RegionId = ?"
        chances = [row["Probability"] for row in database.rows(query, region)]
        chances = normalised(chances, f"the wind directions of '{name}'", database.path, findings)
        model = LoadModel(
            name,
            self._hours(year) / hours[False].pop(),
            dict(zip(degrees.values(), chances, strict=True)),
            variables,
            f"HLCD {database.path.name}",
            self._hours(year) / hours[True].pop() if hours[True] else None,
        )
        if fault := next(model.faults(), None):
            findings.refuse(f"{database.path}, region '{name}'", fault)
        return model

    def _hours(self, text: str) -> float:
        found = re.match(r"(\d+\.?\d*),? *hour", text)
        if not found or float(found[1]) == 0:
            raise self.database.unsupported(f"the time scale '{text}'")
        return float(found[1])


def _quantity(variable: dict[str, Any]) -> str | None:
    if variable["LoadVariableTypeId"] == _FRACTION:
        return None
    return _BY_INPUT.get(
        variable["InputVariableId"], _QUANTITIES.get(variable["LoadVariableTypeId"])
    )

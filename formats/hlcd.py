"""The national statistics database (HLCD)."""

import re
from pathlib import Path
from typing import Any

from ..assessment.faults import Findings, normalised, refusal
from ..assessment.grouping import grouped
from ..loadmodels.locations import MODEL_ERRORS
from ..loadmodels.statistics import LoadModel, LoadVariable, Statistic, Uncertainty, compass
from .sqlite import Database

_WIND_DIRECTION, _UNCERTAINTY = 2, 9  # Values of LoadVariableTypeId, like the keys below.
_QUANTITIES = {5: "water_level", 6: "wind_speed"}
_CORRELATIONS = {None: None, 0: None, 1: "complete", 4: "pcr"}
_UNCERTAINTY_KINDS = {1: "add", 4: "multiply"}
_NORMAL, _CONDITIONAL_WEIBULL, _TABLE = 2, 14, 17
_PARAMETERS = {
    _NORMAL: ("normal", ("mean", "std")),
    _CONDITIONAL_WEIBULL: ("conditional_weibull", ("scale", "shape", "threshold", "rate")),
}
_FIRST_MODEL_ERROR = 200
_NOT_UNDERSTOOD = ("Correctionid", "DurationLineTableId", "PredictionErrorLoadVariable")
_OPTIONAL = (
    "DistributionParameterId",
    "DistributionParameterTableId",
    "CorrelationTypeId",
    "CorrelationParameterId",
    "CorrelatedInputVariable",
    "UncertaintyId",
    "Rise",
    *_NOT_UNDERSTOOD,
)


class Hlcd:
    """Reads a region's statistics, and what the database knows of a location."""

    def __init__(self, path: Path) -> None:
        self.database = Database(path, "HLCD")
        rows = self.database.rows(
            "select LoadVariableId, Name, LoadVariableTypeId, TimeScale as TimeText, RhoX, "
            "XCoordinate, YCoordinate from LoadVariables",
            optional=("RhoX", "XCoordinate", "YCoordinate"),
        )
        self.variables = {row["LoadVariableId"]: row for row in rows}

    def _variable(self, number: int) -> dict[str, Any]:
        if number not in self.variables:
            raise self.database.damaged(f"load variable {number} is used, but not listed")
        return self.variables[number]

    def stations(self, track: int, location: int) -> list[str]:
        """The stations that a location's sea level is interpolated between; none if unknown."""
        rows = self.database.rows(
            "select InterpolationSupport1, InterpolationSupport2, InterpolationSupport3 "
            "from Locations join InterpolationSupports using (InterpolationSupportId) "
            "where TrackId = ? and HRDLocationId = ?",
            track,
            location,
        )
        return list(dict.fromkeys(self._variable(n)["Name"] for r in rows[:1] for n in r.values()))

    def between_locations(self, error: str) -> float:
        """The correlation in space of one of `MODEL_ERRORS`."""
        return self._variable(_FIRST_MODEL_ERROR + MODEL_ERRORS.index(error))["RhoX"] or 0.0

    def model(self, region: int, findings: Findings) -> LoadModel:
        """The statistics of a region."""
        database = self.database
        name = database.one("select Name from Regions where RegionId = ?", region)["Name"]
        listed = database.rows(
            "select LoadVariableId from RegionVariables where RegionId = ?", region
        )
        members = [self._variable(row["LoadVariableId"]) for row in listed]
        hours = set()
        for each in members:
            if each["LoadVariableTypeId"] not in (*_QUANTITIES, _WIND_DIRECTION, _UNCERTAINTY):
                raise database.unsupported(f"the variable '{each['Name']}' in region '{name}'")
            if each["LoadVariableTypeId"] != _UNCERTAINTY:
                hours.add(self._hours(each["TimeText"]))
        if len(hours) != 1:
            raise database.unsupported(f"loads with different time scales in region '{name}'")
        year = database.one("select CalculationPeriod as PeriodText from Calculation")["PeriodText"]

        sectors = database.rows(
            "select WindDirectionId, Direction, Probability from WindDirections where RegionId = ?",
            region,
        )
        degrees = {row["WindDirectionId"]: compass(row["Direction"]) for row in sectors}
        chances = [row["Probability"] for row in sectors]
        chances = normalised(chances, f"the wind directions of '{name}'", database.path, findings)
        rows = database.rows(
            f"select LoadVariableId, WindDirectionId, DistributionTypeId, {', '.join(_OPTIONAL)} "
            "from LoadVariablesData where RegionId = ? and coalesce(StatisticSet, 0) = 0",
            region,
            optional=_OPTIONAL,
        )
        data = grouped(rows, lambda row: row["LoadVariableId"])
        variables = {
            each["Name"]: self._load_variable(each, data, degrees)
            for each in members
            if each["LoadVariableTypeId"] in _QUANTITIES
        }
        directions = dict(zip(degrees.values(), chances, strict=True))
        blocks = self._hours(year) / hours.pop()
        model = LoadModel(name, blocks, directions, variables, f"HLCD {database.path.name}")
        for fault in model.faults():
            raise refusal(f"{database.path}, region '{name}'", fault)
        return model

    def _hours(self, text: str) -> float:
        found = re.match(r"(\d+\.?\d*),? *hour", text)
        if not found or float(found[1]) == 0:
            raise self.database.unsupported(f"the time scale '{text}'")
        return float(found[1])

    def _load_variable(
        self, variable: dict[str, Any], data: dict[int, list[Any]], degrees: dict[int, float]
    ) -> LoadVariable:
        rows = [
            r for r in data.get(variable["LoadVariableId"], []) if r["WindDirectionId"] in degrees
        ]
        uncertainties = {row["UncertaintyId"] for row in rows}
        if len(uncertainties) > 1:
            raise self.database.unsupported(f"an uncertainty by direction for '{variable['Name']}'")
        number = uncertainties.pop() if uncertainties else None
        return LoadVariable(
            variable["Name"],
            _QUANTITIES[variable["LoadVariableTypeId"]],
            {
                degrees[row["WindDirectionId"]]: self._statistic(row, variable["Name"])
                for row in rows
            },
            self._uncertainty(number, data) if number else None,
            variable["XCoordinate"],
            variable["YCoordinate"],
        )

    def _statistic(self, row: dict[str, Any], name: str) -> Statistic:
        database, kind = self.database, row["DistributionTypeId"]
        unknown = [f"{column} {row[column]}" for column in _NOT_UNDERSTOOD if row[column]]
        unknown += [f"distribution type {kind}"] * (kind not in (*_PARAMETERS, _TABLE))
        if row["CorrelationTypeId"] not in _CORRELATIONS:
            unknown.append(f"correlation type {row['CorrelationTypeId']}")
        if unknown:
            raise database.unsupported(f"{' and '.join(unknown)} for '{name}'")

        fields: dict[str, Any] = {"rise": float(row["Rise"] or 0.0)}
        if correlation := _CORRELATIONS[row["CorrelationTypeId"]]:
            parent = self._variable(row["CorrelatedInputVariable"])["Name"]
            fields |= {"parent": parent, "correlation": correlation}
        if correlation == "pcr":
            query = "select Parameter1 from CorrelationParameters where CorrelationParameterId = ?"
            fields["spread"] = database.one(query, row["CorrelationParameterId"])["Parameter1"]
        if kind == _TABLE:
            values, exceedance = self._columns(
                "select Parameter1, Parameter2 from DistributionParametersElement "
                "where DistributionParameterTableId = ? order by 1",
                row["DistributionParameterTableId"],
            )
            return Statistic("table", values=values, exceedance=exceedance, **fields)
        distribution, names = _PARAMETERS[kind]
        numbers = database.one(
            f"select {', '.join(f'Parameter{i + 1}' for i in range(len(names)))} "
            "from DistributionParameters where DistributionParameterId = ?",
            row["DistributionParameterId"],
        )
        parameters = sorted(zip(names, map(float, numbers.values()), strict=True))
        return Statistic(distribution, tuple(parameters), **fields)

    def _uncertainty(self, number: int, data: dict[int, list[Any]]) -> Uncertainty:
        row = self.database.one(
            "select VariableId, DistributionType, UncertaintyType from Uncertainties "
            "where UncertaintyId = ?",
            number,
        )
        # The uncertainties of a region follow one of them completely, which gives the source.
        own = source = row["VariableId"]
        for _ in data:
            links = {
                (r["CorrelationTypeId"], r["CorrelatedInputVariable"]) for r in data.get(source, [])
            }
            if len(links) != 1 or next(iter(links))[0] != 1:
                break
            source = links.pop()[1]
        independent = not any(each["CorrelationTypeId"] for each in data.get(source, []))
        known = row["DistributionType"] == _NORMAL and row["UncertaintyType"] in _UNCERTAINTY_KINDS
        if not (independent and known):
            raise self.database.unsupported(f"this kind of '{self._variable(own)['Name']}'")
        table = self._columns(
            "select Vexcl, Parameter1, Parameter2 from UncertaintyDistributionParameters "
            "where UncertaintyId = ? order by 1",
            number,
        )
        kind = _UNCERTAINTY_KINDS[row["UncertaintyType"]]
        return Uncertainty(self._variable(source)["Name"], kind, *table)

    def _columns(self, query: str, number: int) -> list[tuple[float, ...]]:
        rows = self.database.rows(query, number)
        if not rows:
            raise self.database.damaged(
                f"table {query.split(' from ')[1].split()[0]} lacks {number}"
            )
        return [tuple(float(row[name]) for row in rows) for name in rows[0]]

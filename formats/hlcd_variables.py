"""One load variable of the national statistics database (HLCD)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..loadmodels.curves import Curve
from ..loadmodels.hydrographs import Hydrograph
from ..loadmodels.statistics import LoadVariable, Statistic, Uncertainty, volker_fields
from .exceedance import falling_part
from .sqlite import Database

Record = dict[str, Any]

DATA_COLUMNS = (
    "DistributionTypeId",
    "DistributionParameterId",
    "DistributionParameterTableId",
    "CorrelationTypeId",
    "CorrelationParameterId",
    "CorrelatedInputVariable",
    "UncertaintyId",
    "Rise",
    "Correctionid",
    "PeakDurationId",
    "DurationLineTypeId",
    "DurationLineTableId",
)
_CORRELATIONS = {None: None, 0: None, 1: "complete", 4: "pcr", 5: "volker"}
_UNCERTAINTY_KINDS = {1: "add", 2: "multiply", 4: "multiply"}
_NORMAL, _SHIFTED_LOGNORMAL, _RETURN_PERIODS, _TABLE, _LOG_LINEAR = 2, 4, 13, 17, 3
_PARAMETERS = {
    _NORMAL: ("normal", ("mean", "std")),
    3: ("lognormal", ("mean", "std")),
    14: ("conditional_weibull", ("scale", "shape", "threshold", "rate")),
    15: ("modified_gumbel", ("a", "b", "c")),
    16: ("modified_gumbel", ("a", "b", "c", "fraction")),
}


@dataclass(frozen=True)
class VariableReader:
    """`data` has a region's rows by variable, and `listed` gives a variable by its number."""

    database: Database
    listed: Callable[[int], Record]
    data: Mapping[int, list[Record]]
    degrees: Mapping[int, float]

    def variable(self, listed: Record, quantity: str, hours: float) -> LoadVariable:
        number, name = listed["LoadVariableId"], listed["Name"]
        uncertainty = self._same(number, "UncertaintyId")
        rows = [row for row in self.data.get(number, []) if row["WindDirectionId"] in self.degrees]
        return LoadVariable(
            name,
            quantity,
            {self.degrees[row["WindDirectionId"]]: self._statistic(row, name) for row in rows},
            self._uncertainty(uncertainty) if uncertainty else None,
            listed["XCoordinate"],
            listed["YCoordinate"],
            self._hydrograph(number, hours),
        )

    def _same(self, number: int, column: str) -> Any:
        """What a column holds for all the directions of a variable."""
        found = {row[column] for row in self.data.get(number, [])}
        if len(found) > 1:
            name = self.listed(number)["Name"]
            raise self.database.unsupported(f"a {column} that differs by direction for '{name}'")
        return found.pop() if found else None

    def _hydrograph(self, number: int, hours: float) -> Hydrograph | None:
        # The top durations belong to the variable before it, its 'Fraction'.
        tops, line = (
            self._same(number - 1, "PeakDurationId"),
            self._same(number, "DurationLineTypeId"),
        )
        if line and not (tops and line == _LOG_LINEAR):
            name = self.listed(number)["Name"]
            raise self.database.unsupported(f"duration line type {line} for '{name}'")
        if not tops:
            return None
        top = self._curve("Discharge, Duration", "PeakDuration", tops)
        durations = self._same(number, "DurationLineTableId")
        line = (
            self._curve("Parameter1, Parameter2", "DurationLineTable", durations) if line else None
        )
        return Hydrograph(hours, top, line)

    def _curve(self, columns: str, table: str, number: int) -> Curve:
        query = f"select {columns} from {table}Element where {table}Id = ?"
        try:
            return Curve.through(zip(*self._columns(query, number), strict=True))
        except ValueError as error:
            raise self.database.damaged(
                f"in {table} {number}, {str(error).split('. ')[0]}"
            ) from None

    def _statistic(self, row: Record, name: str) -> Statistic:
        kind = row["DistributionTypeId"]
        unknown = [f"distribution type {kind}"] * (
            kind not in (*_PARAMETERS, _RETURN_PERIODS, _TABLE)
        )
        if row["CorrelationTypeId"] not in _CORRELATIONS:
            unknown.append(f"correlation type {row['CorrelationTypeId']}")
        if unknown:
            raise self.database.unsupported(f"{' and '.join(unknown)} for '{name}'")

        fields: Record = self._dependence(row) | {"rise": float(row["Rise"] or 0.0)}
        if kind not in _PARAMETERS:
            values, chances = self._columns(
                "select Parameter1, Parameter2 from DistributionParametersElement "
                "where DistributionParameterTableId = ? order by 1",
                row["DistributionParameterTableId"],
            )
            if kind == _RETURN_PERIODS:  # In base periods, and not in years.
                chances = [1 / each if each else -1.0 for each in chances]
            return Statistic("table", (), *falling_part(values, chances), **fields)
        distribution, names = _PARAMETERS[kind]
        numbers = self._numbers("Distribution", row["DistributionParameterId"], len(names))
        given = [(n, x) for n, x in zip(names, numbers, strict=True) if x or n != "fraction"]
        return Statistic(distribution, tuple(sorted(given)), **fields)

    def _dependence(self, row: Record) -> Record:
        if not (correlation := _CORRELATIONS[row["CorrelationTypeId"]]):
            return {}
        parent, number = (
            self.listed(row["CorrelatedInputVariable"])["Name"],
            row["CorrelationParameterId"],
        )
        if correlation == "volker":
            try:
                return volker_fields(parent, *self._numbers("Correlation", number, 4))
            except ValueError as error:
                raise self.database.damaged(str(error).split(". ")[0]) from None
        spread = self._numbers("Correlation", number, 1)[0] if correlation == "pcr" else None
        return {"parent": parent, "correlation": correlation, "spread": spread}

    def _numbers(self, kind: str, number: int, count: int) -> list[float]:
        columns = ", ".join(f"Parameter{i + 1}" for i in range(count))
        query = f"select {columns} from {kind}Parameters where {kind}ParameterId = ?"
        return [float(each) for each in self.database.one(query, number).values()]

    def _uncertainty(self, number: int) -> Uncertainty:
        own, distribution, kind = self.database.one(
            "select VariableId, DistributionType, UncertaintyType from Uncertainties "
            "where UncertaintyId = ?",
            number,
        ).values()
        # The uncertainties of a region follow one of them completely, which gives the source.
        source = own
        for _ in self.data:
            if self._same(source, "CorrelationTypeId") == 1:
                source = self._same(source, "CorrelatedInputVariable")
        known = distribution in (_NORMAL, _SHIFTED_LOGNORMAL) and kind in _UNCERTAINTY_KINDS
        if self._same(source, "CorrelationTypeId") or not known:
            raise self.database.unsupported(f"this kind of '{self.listed(own)['Name']}'")
        bound = ", Parameter3" * (distribution == _SHIFTED_LOGNORMAL)
        table = self._columns(
            f"select Vexcl, Parameter1, Parameter2{bound} from UncertaintyDistributionParameters "
            "where UncertaintyId = ? order by 1",
            number,
        )
        return Uncertainty(self.listed(source)["Name"], _UNCERTAINTY_KINDS[kind], *table)

    def _columns(self, query: str, number: int) -> list[tuple[float, ...]]:
        rows = self.database.rows(query, number)
        if not rows:
            table = query.split(" from ")[1].split()[0]
            raise self.database.damaged(f"table {table} lacks {number}")
        return [tuple(float(row[name]) for row in rows) for name in rows[0]]

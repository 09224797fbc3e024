"""The barrier of a look-up database (HRD): its closing scenarios and its criteria.

The file has no closing levels. It has each criterion as a plane in standard normals, for a range of
prediction errors. Such a plane holds for one set of statistics and one moment of the flood, so it
is turned, once, into a plane in sea level, discharge and wind, which holds for all.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ..assessment.faults import Findings
from ..assessment.grouping import grouped
from ..loadmodels.barriers import Barrier, Criterion
from ..loadmodels.lookup import LookupTable
from ..loadmodels.quantities import LEVEL
from ..loadmodels.statistics import LoadModel
from ..loadmodels.weather import Moment, Weather
from ..loadmodels.weather_batch import WeatherBatch
from .hlcd import Hlcd
from .sqlite import Database

Record = dict[str, Any]

_WITHOUT_UNCERTAINTY, _AT_THE_PEAK = 0, 3  # UncertaintyChoice, and CalculationSchemaId of NTI.
_STEP = 0.05  # In u. It spans the kinks of the tables.


def states_of(hrd: Database) -> dict[int, str]:
    """The name of each closing situation; empty names if there is no barrier."""
    used = [n for (n,) in hrd.tuples("select distinct ClosingSituationId from HydroDynamicData")[1]]
    if not hrd.has_rows("ClosingScenarios"):
        if len(used) > 1:
            raise hrd.unsupported("several closing situations, and no ClosingScenarios")
        return dict.fromkeys(used, "")
    rows = hrd.rows("select ClosingSituationId, Description as Name from ClosingSituations")
    names = {row["ClosingSituationId"]: row["Name"] for row in rows}
    if len(set(names.values()) - {""}) < len(names) or not names.keys() >= set(used):
        raise hrd.damaged("its closing situations lack names of their own")
    return names


def read_barriers(
    hrd: Database, hlcd: Hlcd, region: int, model: LoadModel, findings: Findings
) -> dict[float, Barrier]:
    """By wind direction, which these tables number as the HLCD does."""
    if not hrd.has_rows("ClosingScenarios"):
        return {}
    if "ScenarioInformation" in hlcd.database.tables:
        findings.warn(
            hrd.path,
            f"its closing criteria are stored as probabilities, and {hlcd.database.path.name} is a "
            "climate scenario. They are taken to be those of today's sea, and of the scenario's "
            "discharge and wind. If those differ from today's, the barrier closes a little late.",
        )
    optional = ("ClosingSituationId", "ClosingCriterionId", "ReversedCriterium")
    rows = hrd.rows(
        f"select WindDirectionId, RuleId, ScenarioProbability, {', '.join(optional)}, "
        "ClosingCriterion_2Id as Second from ClosingScenarios order by ClosingScenarioId",
        optional=(*optional, "Second"),
    )
    names, by_direction = states_of(hrd), grouped(rows, lambda row: row["WindDirectionId"])
    barriers = {}
    for number, direction in hlcd.degrees(region).items():
        place = f"ClosingScenarios for {direction:g}°"
        chances, criteria = _rules(hrd, by_direction.get(number, []), place)
        if not chances.keys() <= names.keys():
            raise hrd.damaged(f"the {place} have a situation that is not listed")
        found = [_criterion(hrd, hlcd, model, each, number, direction) for each in criteria]
        inputs = {pair for _, own in found for pair in own}
        if len(dict(inputs)) < len(inputs):
            raise hrd.unsupported(f"criteria on two variables of one kind in the {place}")
        if_requested, otherwise = zip(*chances.values(), strict=True)
        barriers[direction] = Barrier(
            tuple(names[state] for state in chances),
            if_requested,
            otherwise,
            tuple(criterion for criterion, _ in found),
            "any",
            tuple(sorted(inputs)),
        )
    return barriers


def _rules(
    hrd: Database, rows: Sequence[Record], place: str
) -> tuple[dict[int, list[float]], list[int]]:
    """Each state's probability if any criterion is met, and if none is; and the criteria."""
    chances: dict[int, list[float]] = {}
    sets = set()
    for first, *others in grouped(rows, lambda row: row["RuleId"]).values():
        rule, sign = (first, *others), first["ReversedCriterium"]
        criteria = {row[name] for row in rule for name in ("ClosingCriterionId", "Second")} - {None}
        sets |= {frozenset(criteria)} if criteria else set()
        # Further rows add a criterion: to a union as it is, and to its complement as the second.
        if any(
            (row["ReversedCriterium"], row["ScenarioProbability"])
            != (sign, first["ScenarioProbability"])
            or row["ClosingSituationId"] not in (None, first["ClosingSituationId"])
            or (sign != -1 and row["Second"])
            for row in rule
        ):
            raise hrd.unsupported(f"rule {first['RuleId']} of the {place}")
        own = chances.setdefault(first["ClosingSituationId"], [0.0, 0.0])
        for side in (0, 1) if not criteria else [int(sign == -1)]:
            own[side] += first["ScenarioProbability"]
    totals = [sum(each[side] for each in chances.values()) for side in (0, 1)]
    if len(sets) > 1 or not np.allclose(totals, 1.0):
        raise hrd.unsupported(f"{place} that do not divide all cases over one set of criteria")
    return chances, sorted(sets.pop()) if sets else []


def _criterion(
    hrd: Database, hlcd: Hlcd, model: LoadModel, number: int, wind: int, direction: float
) -> tuple[Criterion, list[tuple[str, str]]]:
    """A criterion in metres of sea or lake level, with each quantity and variable it reads."""
    error = hrd.one(
        "select PredictionErrorLoadVariableId as Id from ClosingCriterions "
        "where ClosingCriterionId = ?",
        number,
        optional=["Id"],
    )["Id"]
    rows = hrd.rows(
        "select U, Beta, LoadVariableId, Alpha from ClosingCriterionsPerDirection "
        "join BetaUClosingCriterions using (ClosingCriterionsPerDirectionId) "
        "join AlphaClosingCriterions using (BetaUClosingCriterionId) where ClosingCriterionId = ? "
        "and WindDirectionId = ? and UncertaintyChoice = ? and CalculationSchemaId = ?",
        *(number, wind, _WITHOUT_UNCERTAINTY, _AT_THE_PEAK),
        optional=["U"],
    )
    planes, place = grouped(rows, lambda row: row["U"] or 0.0), f"closing criterion {number}"
    if not planes:
        raise hrd.damaged(f"{place} has no plane for {direction:g}°")
    # Failures behind a barrier come with a prediction that is too low, so take one of those.
    u_error = min(planes, key=lambda u: abs(u + 1.0))
    alpha = {hlcd.variable(row["LoadVariableId"])["Name"]: row["Alpha"] for row in planes[u_error]}
    errors = [hlcd.variable(error)["Name"]] if error else []
    if unknown := [name for name in (*alpha, *errors) if name not in model.variables]:
        raise hrd.unsupported(f"{place} on '{unknown[0]}'")

    weather = Weather.of(model, alpha, direction, uncertain=False)
    chain = [replace(each, statistic=replace(each.statistic, rise=0.0)) for each in weather.chain]
    names, beta = [link.name for link in chain], planes[u_error][0]["Beta"]
    slopes = np.array([alpha.get(name, 0.0) for name in names])
    shifts = _STEP * np.vstack([np.zeros(len(names)), np.eye(len(names)), -np.eye(len(names))])
    u = dict(zip(names, (shifts - beta * slopes).T, strict=True))
    batch, u = WeatherBatch([replace(weather, chain=tuple(chain))]), {n: u[n][None] for n in u}
    values = np.vstack(list(batch.values(u, Moment(), np.zeros(1, dtype=int)).values()))
    up, down = np.hsplit(values[:, 1:], 2)
    gradient = np.linalg.lstsq((up - down).T, -slopes, rcond=1e-12)[0]

    quantities = [model.variables[name].quantity for name in names]
    levels = [i for i, each in enumerate(quantities) if each in ("sea_level", "lake_level")]
    if len(levels) != 1 or gradient[levels[0]] <= 0 or len(set(quantities)) < len(names):
        raise hrd.unsupported(f"{place}, which does not rise with one sea or lake level")
    corners = np.array(list(product((0.0, 1.0), repeat=len(names))))
    columns = dict(zip(quantities, (values[:, 0] + corners).T, strict=True))
    columns[LEVEL] = values[levels[0], 0] + corners @ gradient / gradient[levels[0]]
    errors_there = (
        model.variables[e].statistics[direction].marginal.value(u_error) for e in errors
    )
    level = float(values[levels[0], 0] + sum(errors_there))
    inputs = [*zip(quantities, names, strict=True), *(("prediction_error", e) for e in errors)]
    return Criterion(place, level, LookupTable.from_points(columns, [LEVEL])), inputs

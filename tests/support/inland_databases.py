"""The made-up official databases, turned into those of a tidal river, a basin and a dune coast."""

from itertools import product

from scipy.special import ndtr

from .databases import alter, write_hlcd, write_hrd, write_tables

CLOSING_BETA, FAILURE_TO_CLOSE = 3.0, 0.01


def _add_variable(hlcd, number, name, kind, hours, feeds, **data):
    """With the same statistics in both directions."""
    alter(
        hlcd,
        "insert into LoadVariables (LoadVariableId, Name, LoadVariableTypeId, TimeScale, "
        f"InputVariableId) values ({number}, '{name}', {kind}, '{hours} hour', {feeds or 'null'})",
        f"insert into RegionVariables values (15, {number})",
        *(
            f"insert into LoadVariablesData (RegionId, LoadVariableId, WindDirectionId, "
            f"{', '.join(data)}) values (15, {number}, {wind}, "
            f"{', '.join(map(str, data.values()))})"
            for wind in (1, 2)
        ),
    )


def _write_points(hrd, axes, results, states=(1,)):
    """`axes` has the nodes by InputVariableId, and `results` a function by ResultVariableId."""
    points = list(enumerate(product((5, 8), states, product(*axes.values()))))
    write_tables(
        hrd,
        {
            "HRDInputVariables": (
                "HRDInputColumnId InputVariableId ColumnName UnitFactor",
                [(n, n, f"axis {n}", 1) for n in axes],
            ),
            "HRDResultVariables": (
                "HRDResultColumnId ResultVariableId ColumnName UnitFactor "
                "RepairNonDecreasingValues",
                [(n, n, f"result {n}", 1, 0) for n in results],
            ),
            "HydroDynamicData": (
                "HydroDynamicDataId HRDLocationId HRDWindDirectionId ClosingSituationId",
                [(i, 1, wind, state) for i, (wind, state, _) in points],
            ),
            "HydroDynamicInputData": (
                "HydroDynamicDataId HRDInputColumnId Value",
                [(i, *each) for i, (_, _, at) in points for each in zip(axes, at, strict=True)],
            ),
            "HydroDynamicResultData": (
                "HydroDynamicDataId HRDResultColumnId Value",
                [(i, n, f(state, *at)) for i, (_, state, at) in points for n, f in results.items()],
            ),
            "UncertaintyModelFactor": (
                "HRDLocationId HRDResultColumnId Mean Standarddeviation ClosingSituationId",
                [(1, n, n > 1, 0.1 * state, state) for n in results for state in states],
            ),
        },
    )


def _coast(folder):
    return write_hlcd(folder / "hlcd.sqlite"), write_hrd(folder / "hrd.sqlite")


def write_tidal_river(folder):
    """h = sea + q/10,000 if open, and 1 + q/10,000 if closed. It closes on the sea level alone."""
    hlcd, hrd = _coast(folder)
    alter(
        hlcd,
        "update LoadVariables set InputVariableId = 6 where LoadVariableId = 31",
        "insert into DistributionParametersElement values (2, 1000, 1), (2, 16000, 1e-4)",
        "insert into DistributionParameters values (2, -0.1, 0.2, 0, 0)",
    )
    _add_variable(hlcd, 10, "Fraction", 3, 12, None, PeakDurationId=1)
    table = {"DistributionTypeId": 17, "DistributionParameterTableId": 2}
    line = {"DurationLineTypeId": 3, "DurationLineTableId": 1}
    _add_variable(hlcd, 11, "River", 4, 730.5, 1, **table, **line)
    _add_variable(hlcd, 70, "Error", 7, 12, None, DistributionTypeId=2, DistributionParameterId=2)
    write_tables(
        hlcd,
        {
            "PeakDurationElement": (
                "PeakDurationId Discharge Duration",
                [(1, 750, 720), (1, 6000, 12)],
            ),
            "DurationLineTableElement": (
                "DurationLineTableId Parameter1 Parameter2",
                [(1, 750, 400), (1, 16_000, 100)],
            ),
        },
    )
    level = {1: lambda state, sea, q: (sea if state == 1 else 1) + q / 10_000}
    _write_points(hrd, {6: (0, 8), 1: (0, 30_000)}, level, states=(1, 2))
    rules = [(1, -1, 1.0), (1, 1, FAILURE_TO_CLOSE), (2, 1, 1 - FAILURE_TO_CLOSE)]
    write_tables(
        hrd,
        {
            "ClosingSituations": ("ClosingSituationId Description", [(1, "Open"), (2, "Shut")]),
            "ClosingScenarios": (
                "ClosingScenarioId RuleId WindDirectionId ClosingSituationId ReversedCriterium "
                "ScenarioProbability ClosingCriterionId ClosingCriterion_2Id",
                [(i, i, r, *rule, 1, None) for i, (r, rule) in enumerate(product((1, 2), rules))],
            ),
            "ClosingCriterions": ("ClosingCriterionId PredictionErrorLoadVariableId", [(1, 70)]),
            "ClosingCriterionsPerDirection": (
                "ClosingCriterionsPerDirectionId ClosingCriterionId WindDirectionId "
                "UncertaintyChoice CalculationSchemaId",
                [(r, 1, r, 0, 3) for r in (1, 2)],
            ),
            "BetaUClosingCriterions": (
                "BetaUClosingCriterionId ClosingCriterionsPerDirectionId U Beta",
                [(r, r, -1, CLOSING_BETA) for r in (1, 2)],
            ),
            "AlphaClosingCriterions": (
                "BetaUClosingCriterionId LoadVariableId Alpha",
                [(r, 31, -1) for r in (1, 2)],
            ),
        },
    )


def write_basin(folder):
    """Given the wind U, the level is normal round 0.02·U + 0.1·station, with spread 0.3."""
    hlcd, hrd = _coast(folder)
    _add_variable(hlcd, 80, "Basin", 13, 12, None, DistributionTypeId=2, DistributionParameterId=1)
    alter(hlcd, "alter table Locations add ImplicPerformanceLevelSupportId default 1")
    supports = " ".join(f"InterpolationSupport{i}" for i in (1, 2, 3))
    write_tables(
        hlcd,
        {
            "ImplicPerformanceLevelSupports": (
                f"ImplicPerformanceLevelSupportId {supports}",
                [(1, 1, 2, 2)],
            ),
            "ImplicLocations": (
                "ImplicLocationId XCoordinate YCoordinate Mean Standarddeviation",
                [(1, 1000, 0, 0, 0.1), (2, 2000, 0, 0, 0.2)],
            ),
        },
    )
    rows = [
        (n, r, choice, wind, h / 10, ndtr((0.02 * wind + 0.1 * n - h / 10) / 0.3))
        for n, r, choice, wind, h in product((1, 2), (1, 2), (0, 3), (0, 40), range(-10, 40))
    ]
    columns = "ImplicStationId WindDirectionId UncertaintyChoice Windspeed WaterLevel Pf"
    write_tables(hrd, {"PfImplic": (columns, rows)})


def write_dunes(folder):
    """Level, wave height and period, tabled against two standard normals."""
    hlcd, hrd = _coast(folder)
    normal = {"DistributionTypeId": 2, "DistributionParameterId": 1}
    _add_variable(hlcd, 90, "Level", 5, 12, 14, **normal)
    _add_variable(hlcd, 91, "Height", 8, 12, 13, **normal)
    results = {
        1: lambda _, u, v: 2 + 0.5 * u,
        2: lambda _, u, v: 6 + 0.6 * (u + v),
        4: lambda *_: 12,
    }
    _write_points(hrd, {14: (-1, 8), 13: (-4, 4)}, results)

"""Small made-up databases in the official layout, so that its readers are tested without it."""

import sqlite3
from contextlib import closing

import pandas as pd

STATIONS = {31: ("West", 0, 0, 0.40), 32: ("East", 1000, 0, 0.50), 33: ("North", 0, 1000, 0.40)}
THRESHOLD, SHAPE, RATE, RISE = 2.5, 1.2, 0.02, 0.1


def write_tables(path, tables):
    """Each from its column names and its rows. One that is there is replaced."""
    with closing(sqlite3.connect(path)) as database:
        for name, (columns, rows) in tables.items():
            frame = pd.DataFrame(rows, columns=columns.split(), dtype=object)
            frame.to_sql(
                name,
                database,
                index=False,
                if_exists="replace",
                dtype=dict.fromkeys(frame, "NUMERIC"),
            )
    return path


def alter(path, *statements):
    with closing(sqlite3.connect(path)) as database, database:
        for statement in statements:
            database.execute(statement)


def write_hlcd(path):
    """Region 15, with wind from north (id 1) and west (id 2). Text is padded, as officially."""
    variables = [(1, "Wind direction ", 2, "12 hour", 1, None, None)]
    variables += [(n, f"{s[0]}  ", 5, "12.00000 hours", 1, *s[1:3]) for n, s in STATIONS.items()]
    variables += [(58, "Wind", 6, "12 hour", 1, None, None)]
    variables += [(n, f"Uncertainty {n}", 9, "12 hour", 1, None, None) for n in (131, 158)]
    variables += [(n, f"Model {n}", 9, "Constant", 0.7, None, None) for n in (200, 201, 202)]
    data = []
    for direction in (1, 2):
        for n in STATIONS:
            follows = (None, None, None) if n == 31 else (1, None, 31)
            data.append((n, direction, 14, n, None, *follows, 1, RISE))
        data.append((58, direction, 17, None, 1, 4, 1, 31, 2, None))
        data.append((131, direction, 2, 1, None, None, None, None, None, None))
        data.append((158, direction, 2, 1, None, 1, None, 131, None, None))
    numbered = "Parameter1 Parameter2 Parameter3 Parameter4"
    return write_tables(
        path,
        {
            "Calculation": ("CalculationPeriod", [["4383 hours"]]),
            "Regions": ("RegionId Name", [(15, "Made-up sea  ")]),
            "RegionVariables": ("RegionId LoadVariableId", [(15, v[0]) for v in variables]),
            "LoadVariables": (
                "LoadVariableId Name LoadVariableTypeId TimeScale RhoX XCoordinate YCoordinate "
                "RhoV InputVariableId",
                [(*row, 0, 9 if row[0] == 58 else None) for row in variables],
            ),
            "WindDirections": (
                "WindDirectionId RegionId Direction Probability",
                [(1, 15, 0, 0.25), (2, 15, 270, 0.75)],
            ),
            "LoadVariablesData": (
                "LoadVariableId WindDirectionId DistributionTypeId DistributionParameterId "
                "DistributionParameterTableId CorrelationTypeId CorrelationParameterId "
                "CorrelatedInputVariable UncertaintyId Rise RegionId StatisticSet Correctionid "
                "DurationLineTableId DurationLineTypeId PeakDurationId",
                [(*row, 15, 0, None, None, None, None) for row in data],
            ),
            "DistributionParameters": (
                f"DistributionParameterId {numbered}",
                [(1, 0, 1, 0, 0)]
                + [(n, s[3], SHAPE, THRESHOLD, RATE) for n, s in STATIONS.items()],
            ),
            "DistributionParametersElement": (
                "DistributionParameterTableId Parameter1 Parameter2",
                [(1, 30, 1e-4), (1, 0, 1), (1, 10, 0.3)],
            ),
            "CorrelationParameters": ("CorrelationParameterId Parameter1", [(1, 1.1)]),
            "Uncertainties": (
                "UncertaintyId VariableId DistributionType UncertaintyType",
                [(1, 131, 2, 1), (2, 158, 2, 4)],
            ),
            "UncertaintyDistributionParameters": (
                "UncertaintyId Vexcl Parameter1 Parameter2",
                [(1, 3, 0, 0.02), (1, 5, 0, 0.2), (2, 0, 1, 0.04)],
            ),
            "Locations": ("TrackId HRDLocationId InterpolationSupportId", [(7, 1, 9)]),
            "InterpolationSupports": (
                "InterpolationSupport1 InterpolationSupport2 InterpolationSupport3 "
                "InterpolationSupportId",
                [(31, 32, 33, 9)],
            ),
        },
    )


def write_hrd(path):
    """One location, `dike 1`, with Hs = 0.1·h + 0.05·U on a grid that differs by direction."""
    points = [(5, h, u) for h in (2, 4, 6) for u in (0, 20, 40)]
    points += [(8, h, u) for h in (3, 5) for u in (10, 30)]
    numbered = list(enumerate(points, 1))
    return write_tables(
        path,
        {
            "General": ("GeneralId TrackID", [(15, 7)]),
            "HRDLocations": (
                "HRDLocationId Name XCoordinate YCoordinate WaterLevelCorrection",
                [(1, "dike 1", 1500, 250, 0.05), (2, "unknown to the HLCD", 0, 0, 0)],
            ),
            "HRDWindDirections": ("HRDWindDirectionId Direction", [(5, 270), (8, 360)]),
            "HRDInputVariables": (
                "HRDInputColumnId InputVariableId ColumnName UnitFactor",
                [(1, 9, "WK", 1), (3, 10, "WS", 1)],
            ),
            "HRDResultVariables": (
                "HRDResultColumnId ResultVariableId ColumnName UnitFactor "
                "RepairNonDecreasingValues",
                [(2, 2, "Hsig", 1, 0), (4, 4, "Tp", 1, 0), (6, 7, "Dir", 1, 0)],
            ),
            "HydroDynamicData": (
                "HydroDynamicDataId HRDLocationId HRDWindDirectionId ClosingSituationId",
                [(i, 1, p[0], 1) for i, p in numbered],
            ),
            "HydroDynamicInputData": (
                "HydroDynamicDataId HRDInputColumnId Value",
                [row for i, (_, h, u) in numbered for row in ((i, 1, u), (i, 3, h))],
            ),
            "HydroDynamicResultData": (
                "HydroDynamicDataId HRDResultColumnId Value",
                [
                    row
                    for i, (_, h, u) in numbered
                    for row in ((i, 2, 0.1 * h + 0.05 * u), (i, 4, 5.5), (i, 6, 280))
                ],
            ),
            "UncertaintyModelFactor": (
                "HRDLocationId HRDResultColumnId Mean Standarddeviation ClosingSituationId",
                [(1, 2, 0.99, 0.19, 1), (1, 4, 0.96, 0.11, 1)],
            ),
        },
    )

"""Wave tables as rows of numbers: wind direction, the axes, and the results."""

from collections.abc import Container
from pathlib import Path

import numpy as np

from ..assessment.faults import Findings, refusal
from ..assessment.grouping import grouped, positions
from ..loadmodels.lookup import AXES, PEAK_TO_SPECTRAL_PERIOD, LookupTable
from ..loadmodels.statistics import LoadModel, compass
from ..reliability.arrays import Floats
from .tables import Layout, read_table

_COORDINATES = ("wind_direction", *AXES)
_LAYOUT = Layout(("location", *_COORDINATES, "hm0", "wave_direction"), ("tm10", "tp"), ["location"])


def period_column(names: Container[str], path: Path) -> tuple[str, float]:
    """Which period a file has, and the factor that makes it Tm-1,0."""
    for name, factor in (("tm10", 1.0), ("tp", 1 / PEAK_TO_SPECTRAL_PERIOD)):
        if name in names:
            return name, factor
    raise refusal(path, "the wave period is missing. Add tm10 or tp.")


def read_wave_table(path: Path, findings: Findings) -> dict[str, Floats]:
    """The rows of each location, from a CSV or xlsx file."""
    table = read_table(path, _LAYOUT, findings)
    period, factor = period_column(table.headers, path)
    columns = (*_COORDINATES, "hm0", period, "wave_direction")
    rows = []
    for row in table.rows:
        with findings.collect():
            rows.append((row.text("location"), [row.number(column) for column in columns]))
    return {
        location: np.array([numbers for _, numbers in own]) * [1, 1, 1, 1, factor, 1]
        for location, own in grouped(rows, lambda row: row[0]).items()
    }


def split_directions(rows: Floats) -> dict[float, Floats]:
    """The rows of each wind direction, without that column."""
    return {key: rows[at, 1:] for key, at in positions(map(compass, rows[:, 0].tolist())).items()}


def tables_by_direction(
    rows: Floats, model: LoadModel, place: str, findings: Findings
) -> dict[float, LookupTable]:
    """One location's table for each direction of its load model."""
    if not np.isfinite(rows[:, : len(_COORDINATES)]).all():
        findings.refuse(
            place, f"a point of its wave table lacks one of {', '.join(_COORDINATES)}. Add it."
        )
        return {}
    found, tables = split_directions(rows), {}
    if missing := [
        each for each, chance in model.directions.items() if chance and each not in found
    ]:
        findings.refuse(
            place,
            f"it has no waves for wind from {', '.join(f'{each:g}°' for each in missing)}. Every "
            f"direction of '{model.name}' needs a table, and none is interpolated. Add them.",
        )
    for direction in model.directions.keys() & found.keys():
        with findings.collect(f"{place}, wind direction {direction:g}"):
            tables[direction] = LookupTable.from_points(*np.hsplit(found[direction], [len(AXES)]))
    return dict(sorted(tables.items()))

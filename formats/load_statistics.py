"""The statistics of a load model in our own format: a folder of plain tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import PositiveFloat

from ..assessment.faults import Findings, normalised, refusal, suggestion
from ..assessment.grouping import grouped
from ..loadmodels.statistics import (
    CORRELATIONS,
    QUANTITIES,
    UNCERTAINTY_KINDS,
    LoadModel,
    LoadVariable,
    Statistic,
    Uncertainty,
    compass,
)
from ..reliability.catalogue import BY_PARAMETERS, PARAMETER_NAMES, TABLES
from .settings import Settings, read_settings
from .tables import Layout, Row, find_table, read_table

_TEXTS = ("variable", "quantity", "distribution", "parent", "correlation", "source", "kind")
_LAYOUTS = {
    "directions": Layout(("direction", "probability")),
    "variables": Layout(("variable", "quantity"), ("x", "y"), _TEXTS),
    "statistics": Layout(
        ("variable", "distribution"),
        ("direction", "rise", "parent", "correlation", "spread", *PARAMETER_NAMES),
        _TEXTS,
    ),
    "exceedance": Layout(("variable", "value", "probability"), ["direction"], _TEXTS),
    "uncertainty": Layout(("variable", "kind", "std"), ("source", "level", "mean"), _TEXTS),
}
_OPTIONAL_TABLES = ("exceedance", "uncertainty")


class _ModelFile(Settings):
    name: str
    blocks_per_year: PositiveFloat
    origin: str = ""


def rows_of(folder: Path, name: str, layout: Layout, findings: Findings) -> list[Row]:
    """The rows of a table that a load model must have."""
    path = find_table(folder, name)
    if path is None:
        raise refusal(folder, f"{name}.csv is missing. Add it, with {', '.join(layout.required)}.")
    return read_table(path, layout, findings).rows


def read_load_model(folder: Path, findings: Findings) -> LoadModel:
    """Raises `InputError` if anything in it is refused."""
    before = findings.times_refused
    settings = read_settings(folder / "model.toml", _ModelFile, findings)
    tables: dict[str, list[Row]] = {name: [] for name in _LAYOUTS}
    for name, layout in _LAYOUTS.items():
        with findings.collect():
            if name not in _OPTIONAL_TABLES or find_table(folder, name):
                tables[name] = rows_of(folder, name, layout, findings)
    if not all(tables[name] for name in _LAYOUTS if name not in _OPTIONAL_TABLES):
        raise findings.as_error()

    directions = _directions(tables.pop("directions"), findings)
    own = {
        name: grouped(rows, lambda row: row.text("variable", "")) for name, rows in tables.items()
    }
    for name, rows in (each for table in own.values() for each in table.items()):
        if name not in own["variables"] or not name:
            advice = suggestion(name, own["variables"])
            findings.refuse(
                rows[0].place("variable"), f"'{name}' is not among the variables. {advice}"
            )
    variables = {}
    for name, (row, *repeats) in own["variables"].items():
        for repeat in repeats:
            findings.refuse(repeat.place(), f"'{name}' is listed twice. Keep one row.")
        with findings.collect():
            statistics, exceedance, uncertainty = (
                own[table].get(name, []) for table in ("statistics", *_OPTIONAL_TABLES)
            )
            variables[name] = LoadVariable(
                name,
                row.choice("quantity", QUANTITIES),
                _statistics(statistics, exceedance, list(directions), findings),
                _uncertainty(name, uncertainty) if uncertainty else None,
                *((row.number("x"), row.number("y")) if "x" in row or "y" in row else ()),
            )
    findings.raise_any(since=before)

    model = LoadModel(
        settings.name, settings.blocks_per_year, directions, variables, settings.origin
    )
    for fault in model.faults():
        findings.refuse(folder, fault)
    findings.raise_any(since=before)
    return model


def _directions(rows: Sequence[Row], findings: Findings) -> dict[float, float]:
    found, before = {}, findings.times_refused
    for row in rows:
        with findings.collect(row.place()):
            if (direction := compass(row.number("direction"))) in found:
                raise ValueError(f"direction {direction:g}° occurs twice. Keep one row.")
            found[direction] = row.probability("probability")
    findings.raise_any(since=before)  # Or every statistic of a bad direction would be refused too.
    chances = normalised(list(found.values()), "the directions", rows[0].table.path, findings)
    return dict(zip(found, chances, strict=True))


def _direction(row: Row, directions: Sequence[float]) -> float | None:
    """None stands for every direction that has no row of its own."""
    if "direction" not in row:
        return None
    if (direction := compass(row.number("direction"))) not in directions:
        raise refusal(
            row.place("direction"), f"{direction:g}° is not among the directions. Add it there."
        )
    return direction


def _statistics(
    rows: Sequence[Row], exceedance: Sequence[Row], directions: Sequence[float], findings: Findings
) -> dict[float, Statistic]:
    points = grouped(exceedance, lambda row: _direction(row, directions))
    by_direction = grouped(rows, lambda row: _direction(row, directions))
    for _, *repeats in by_direction.values():
        for row in repeats:
            findings.refuse(row.place(), "this variable and direction occur twice. Keep one row.")
    statistics = {}
    for direction in directions:
        for row in by_direction.get(direction, by_direction.get(None, []))[:1]:
            with findings.collect(row.place()):
                statistics[direction] = _statistic(row, points.get(direction, points.get(None, [])))
    return statistics


def _statistic(row: Row, points: Sequence[Row]) -> Statistic:
    distribution = row.choice("distribution", [*BY_PARAMETERS, *TABLES])
    parameters = tuple((name, row.number(name)) for name in sorted(PARAMETER_NAMES) if name in row)
    fields: dict[str, Any] = {"rise": row.number("rise", 0.0)}
    if distribution in TABLES:
        if parameters:
            raise ValueError(
                f"a table takes no {parameters[0][0]}. Its points go in exceedance.csv."
            )
        pairs = sorted((each.number("value"), each.probability("probability")) for each in points)
        fields |= {"values": tuple(p[0] for p in pairs), "exceedance": tuple(p[1] for p in pairs)}
    if "parent" in row or "correlation" in row or "spread" in row:
        correlation = row.choice("correlation", CORRELATIONS)
        fields |= {"parent": row.text("parent"), "correlation": correlation}
        fields |= {} if correlation == "complete" else {"spread": row.number("spread")}
    statistic = Statistic(distribution, parameters, **fields)
    statistic.check()
    return statistic


def _uncertainty(name: str, rows: Sequence[Row]) -> Uncertainty:
    kinds = {
        (r.text("source", f"{name} uncertainty"), r.choice("kind", UNCERTAINTY_KINDS)) for r in rows
    }
    if len(kinds) > 1:
        raise refusal(
            rows[0].place(), f"the rows of '{name}' differ in source or kind. Make them equal."
        )
    source, kind = kinds.pop()
    neutral = float(kind == "multiply")
    table = sorted(
        (r.number("level", 0.0), r.number("mean", neutral), r.number("std")) for r in rows
    )
    return Uncertainty(source, kind, *zip(*table, strict=True))

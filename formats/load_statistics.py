"""The statistics of a load model in our own format: a folder of plain tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Annotated, Any

from pydantic import PositiveFloat

from ..assessment.faults import Findings, normalised, refusal, suggestion
from ..assessment.grouping import grouped
from ..loadmodels.barriers import RULES
from ..loadmodels.curves import Curve
from ..loadmodels.hydrographs import Hydrograph
from ..loadmodels.quantities import QUANTITIES
from ..loadmodels.statistics import (
    CORRELATIONS,
    UNCERTAINTY_KINDS,
    LoadModel,
    LoadVariable,
    Statistic,
    Uncertainty,
    compass,
    volker_fields,
)
from ..reliability.catalogue import BY_PARAMETERS, PARAMETER_NAMES, TABLES
from .settings import Settings, checked, one_of, read_toml
from .tables import Layout, Row, find_table, read_table

_TEXTS = ("variable", "quantity", "distribution", "parent", "correlation", "source", "kind")
_VOLKER = ("volker_a", "volker_b", "volker_rho")
_DEPENDENCE = ("parent", "correlation", "spread", *_VOLKER)
_LAYOUTS = {
    "directions": Layout(("direction", "probability")),
    "variables": Layout(("variable", "quantity"), ("x", "y"), _TEXTS),
    "statistics": Layout(
        ("variable", "distribution"),
        ("direction", "rise", "source", *_DEPENDENCE, *PARAMETER_NAMES),
        _TEXTS,
    ),
    "exceedance": Layout(("variable", "value", "probability"), ["direction"], _TEXTS),
    "relations": Layout(("variable", "parent_value", "value"), ["direction"], _TEXTS),
    "uncertainty": Layout(
        ("variable", "kind", "std"), ("source", "level", "mean", "minimum"), _TEXTS
    ),
    "tops": Layout(("variable", "peak", "hours"), (), _TEXTS),
    "durations": Layout(("variable", "level", "hours"), (), _TEXTS),
}
_REQUIRED = ("directions", "variables", "statistics")
STATISTICS_TABLES = tuple(_LAYOUTS)


class _ModelFile(Settings):
    name: str
    blocks_per_year: PositiveFloat
    origin: str = ""
    periods_per_year: PositiveFloat | None = None
    period_days: PositiveFloat | None = None
    closes_if: Annotated[str, one_of(RULES)] = "any"


def regions_folder() -> Path:
    """Where the statistics lie that come with the package."""
    return Path(str(resources.files("dijkring.data"))) / "regions"


def published_regions() -> dict[str, Path]:
    """The folder of each."""
    return {each.name: each for each in sorted(regions_folder().iterdir()) if each.is_dir()}


@dataclass(frozen=True)
class Folders:
    """A load model's folder, and then any published region that supplies what it lacks."""

    paths: tuple[Path, ...]
    settings: _ModelFile

    @classmethod
    def open(cls, folder: Path, findings: Findings) -> "Folders":
        if not folder.is_dir():
            raise refusal(folder, "there is no such folder. Give the one that holds model.toml.")
        file, paths = folder / "model.toml", [folder]
        written = read_toml(file)
        if "based_on" in written:
            regions, name = published_regions(), str(written.pop("based_on"))
            if name not in regions:
                advice = suggestion(name, regions)
                raise refusal(f"{file}, key based_on", f"'{name}' is no published region. {advice}")
            paths.append(regions[name])
            written = read_toml(regions[name] / "model.toml") | written
        return cls(tuple(paths), checked(written, file, _ModelFile, findings))

    def rows(
        self, name: str, layout: Layout, findings: Findings, needed: bool = False
    ) -> list[Row]:
        """Of a table, which may be absent unless it is needed."""
        for folder in self.paths:
            if path := find_table(folder, name):
                return read_table(path, layout, findings).rows
        if needed:
            columns = ", ".join(layout.required)
            raise refusal(self.paths[0], f"{name}.csv is missing. Add it, with {columns}.")
        return []


def read_load_model(folders: Folders, findings: Findings) -> LoadModel:
    """Without its barrier. Raises `InputError` if anything in it is refused."""
    before, settings = findings.times_refused, folders.settings
    tables: dict[str, list[Row]] = {name: [] for name in _LAYOUTS}
    for name, layout in _LAYOUTS.items():
        with findings.collect():
            tables[name] = folders.rows(name, layout, findings, needed=name in _REQUIRED)
    if tables["tops"] and not (settings.periods_per_year and settings.period_days):
        rule = "slow loads need a base period. Add periods_per_year and period_days."
        findings.refuse(folders.paths[0] / "model.toml", rule)
        raise findings.as_error()
    if not all(tables[name] for name in _REQUIRED):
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
        with findings.collect(row.place()):
            rows = {table: by_variable.get(name, []) for table, by_variable in own.items()}
            x, y = (row.number("x"), row.number("y")) if "x" in row or "y" in row else (None, None)
            variables[name] = LoadVariable(
                name,
                row.choice("quantity", QUANTITIES),
                _statistics(rows, list(directions), findings),
                _uncertainty(name, rows["uncertainty"]) if rows["uncertainty"] else None,
                x,
                y,
                _hydrograph(rows["tops"], rows["durations"], 24 * (settings.period_days or 0.0)),
            )
    findings.raise_any(since=before)

    about = settings.origin, settings.periods_per_year if tables["tops"] else None
    model = LoadModel(settings.name, settings.blocks_per_year, directions, variables, *about)
    for fault in model.faults():
        findings.refuse(folders.paths[0], fault)
    findings.raise_any(since=before)
    return model


def curve_of(rows: Sequence[Row], x: str, y: str) -> Curve:
    """Of two columns."""
    try:
        return Curve.through((row.number(x), row.number(y)) for row in rows)
    except ValueError as error:
        raise refusal(rows[0].place(x), f"this starts a curve, and {error}") from None


def _hydrograph(tops: Sequence[Row], durations: Sequence[Row], hours: float) -> Hydrograph | None:
    if durations and not tops:
        raise refusal(durations[0].place(), "this variable has no tops. Add them to tops.csv.")
    line = curve_of(durations, "level", "hours") if durations else None
    return Hydrograph(hours, curve_of(tops, "peak", "hours"), line) if tops else None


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


def direction_of(row: Row, directions: Sequence[float], column: str = "direction") -> float | None:
    """None stands for every direction that has no row of its own."""
    if column not in row:
        return None
    if (direction := compass(row.number(column))) not in directions:
        raise refusal(
            row.place(column), f"{direction:g}° is not among the directions. Add it there."
        )
    return direction


def _statistics(
    rows: Mapping[str, Sequence[Row]], directions: Sequence[float], findings: Findings
) -> dict[float, Statistic]:
    tables = [
        grouped(rows[name], lambda row: direction_of(row, directions))
        for name in ("statistics", "exceedance", "relations")
    ]
    for _, *repeats in tables[0].values():
        for row in repeats:
            findings.refuse(row.place(), "this variable and direction occur twice. Keep one row.")
    statistics = {}
    for direction in directions:
        own, points, relation = (each.get(direction, each.get(None, [])) for each in tables)
        for row in own[:1]:
            with findings.collect(row.place()):
                statistics[direction] = _statistic(row, points, relation)
    if rows["relations"] and not any(each.curve for each in statistics.values()):
        findings.warn(rows["relations"][0].place(), "no correlation reads this relation.")
    return statistics


def _statistic(row: Row, points: Sequence[Row], relation: Sequence[Row]) -> Statistic:
    distribution = row.choice("distribution", [*BY_PARAMETERS, *TABLES])
    parameters = tuple((name, row.number(name)) for name in sorted(PARAMETER_NAMES) if name in row)
    fields: dict[str, Any] = {
        "rise": row.number("rise", 0.0),
        "source": row.text("source", "") or None,
    }
    if distribution in TABLES:
        if parameters:
            raise ValueError(
                f"a table takes no {parameters[0][0]}. Its points go in exceedance.csv."
            )
        pairs = sorted((each.number("value"), each.probability("probability")) for each in points)
        fields |= {"values": tuple(p[0] for p in pairs), "exceedance": tuple(p[1] for p in pairs)}
    if any(column in row for column in _DEPENDENCE):
        fields |= _dependence(row, relation)
    statistic = Statistic(distribution, parameters, **fields)
    statistic.check()
    return statistic


def _dependence(row: Row, relation: Sequence[Row]) -> dict[str, Any]:
    correlation, parent = row.choice("correlation", CORRELATIONS), row.text("parent")
    if correlation == "volker":
        return volker_fields(parent, *(row.number(column) for column in (*_VOLKER, "spread")))
    by_curve = correlation == "shifted" or (correlation == "hes" and "spread" not in row)
    idle = (*_VOLKER, *["spread"] * (correlation in ("shifted", "complete")))
    if given := [column for column in idle if column in row]:
        raise ValueError(f"the correlation {correlation} takes no {given[0]}. Remove it.")
    fields: dict[str, Any] = {"parent": parent, "correlation": correlation}
    if by_curve and not relation:
        remedy = "Add one to relations.csv" + ", or give a spread" * (correlation == "hes")
        raise ValueError(f"the correlation {correlation} has no relation to its parent. {remedy}.")
    if by_curve:
        return fields | {"curve": curve_of(relation, "parent_value", "value")}
    return fields | ({} if correlation == "complete" else {"spread": row.number("spread")})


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
    bound = ["minimum"] * any("minimum" in row for row in rows)
    table = sorted(
        (r.number("level", 0.0), r.number("mean", neutral), *map(r.number, ["std", *bound]))
        for r in rows
    )
    return Uncertainty(source, kind, *zip(*table, strict=True))

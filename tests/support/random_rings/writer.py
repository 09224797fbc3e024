"""Write a made-up project as a folder, in the formats of docs/project.md and load-format.md."""

import csv
import json
import math
from itertools import product
from pathlib import Path

from .records import PERIOD_HOURS, SLOW_QUANTITIES

_STATES = ("open", "closed")
_MADE_UP = "# Made-up data."


def limit_state(mechanism, loads):
    """The expression of a mechanism: `min` over its ways of the `max` of what each needs."""

    def gate(name, terms):
        return terms[0] if len(terms) == 1 else f"{name}({', '.join(terms)})"

    waves = {(1.0, 0.0): "hm0", (0.5, 1.0): "sqrt(hm0) * tm10"}[loads.wave_powers]
    ways = []
    for way in mechanism.ways:
        load = {
            "none": "",
            "still": " - water_level",
            "waves": f" - water_level - {way.wave_weight} * {waves}",
        }[way.load]
        ways.append(gate("max", [*(" + ".join(names) + load for names in way.sums), *way.events]))
    return gate("min", ways)


def write_project(project, folder):
    """Write the project in this folder, and give the folder."""
    folder, loads = Path(folder), project.loads
    regions = [f"region_{number}" for number in range(len(loads.storm_statistics))]
    lines = [
        _MADE_UP,
        f'name = "seed-{project.seed}"',
        "[loads]",
        f"folders = {json.dumps(regions)}",
    ]
    for number, name in enumerate(regions):
        _write_region(loads, number, folder / name)
    if len(regions) > 1:
        link = {"variable": "storm_0", "other": "storm_1", "correlation": loads.sea_correlation}
        _write_table(folder / "links" / "between.csv", [link])
        lines.append('correlations = "links/between.csv"')
    for mechanism in project.mechanisms:
        lines += _definition(mechanism, loads)
        _write_table(
            folder / f"{mechanism.name}.csv", [_cells(row, loads) for row in mechanism.rows]
        )
    (folder / "project.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def _write_table(path, rows):
    """Columns that are empty throughout are left out."""
    names = dict.fromkeys(name for row in rows for name, cell in row.items() if cell != "")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(names), extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)


def _definition(mechanism, loads):
    """The lines of project.toml that define a mechanism."""
    if mechanism.kind == "overflow":
        return []
    lines = [f"[mechanisms.{mechanism.name}]"]
    if mechanism.kind == "fragility":
        return [*lines, 'like = "fragility"']
    lines.append(f'limit_state = "{limit_state(mechanism, loads)}"')
    if mechanism.kind == "structure":
        lines.append('extent = "point"')
    lines.append(f"[mechanisms.{mechanism.name}.variables]")
    for name, variable in mechanism.rows[0].variables.items():
        keys = {"distribution": variable.distribution, "mean": variable.mean}
        if variable.std:
            keys |= {"std": variable.std, "between_sections": variable.between_sections}
            keys["lasting"] = variable.lasting
        cells = ", ".join(f"{key} = {json.dumps(each)}" for key, each in keys.items())
        lines.append(f"{name} = {{ {cells} }}")
    return lines


def _cells(row, loads):
    cells = {"section": row.section, "start": row.start, "end": row.end}
    cells |= {"location": loads.locations[row.location].name}
    cells |= {"segment": row.segment, "layer": row.layer, "scenario": row.scenario}
    if row.scenario:
        cells["scenario_probability"] = row.scenario_probability
    if row.curve:
        cells["level"] = " ".join(map(str, row.curve.x))
        cells["beta"] = " ".join(map(str, row.curve.y))
    for name, variable in row.variables.items():
        cells[name] = variable.mean
        if not variable.std:
            continue
        cells[f"{name}_std"] = variable.std
        for key in ("minimum", "maximum", "correlation_length"):
            # A crest has a correlation length unless its table says otherwise.
            if math.isfinite(getattr(variable, key)) or (name, key) == (
                "crest_level",
                "correlation_length",
            ):
                cells[f"{name}_{key}"] = getattr(variable, key)
    return cells


def _write_region(loads, region, folder):
    degrees = [360 * k / len(loads.directions) for k in range(len(loads.directions))]
    locations = [each for each in loads.locations if each.region == region]
    storm = f"storm_{region}"
    tables = _statistics(loads, storm, loads.storm_statistics[region], degrees)
    tables["locations"] = [_place(loads, each) for each in locations]
    tables["levels"] = [row for each in locations for row in _levels(loads, each, degrees)]
    if locations[0].hm0:
        tables["waves"] = [row for each in locations for row in _waves(loads, each, degrees)]
    lines = [_MADE_UP, f'name = "{folder.name}"', f"blocks_per_year = {loads.blocks}"]
    if loads.tops:
        slow = storm if loads.storm in SLOW_QUANTITIES else "second"
        tops = zip(loads.tops.x, loads.tops.y, strict=True)
        tables["tops"] = [{"variable": slow, "peak": peak, "hours": hours} for peak, hours in tops]
        lines += [f"periods_per_year = {loads.periods}", f"period_days = {PERIOD_HOURS / 24}"]
    if barrier := loads.barrier:
        tables["criteria"] = [{"station": storm, "level": barrier.level}]
        tables["barrier"] = [
            {"state": "open", "if_requested": barrier.fails_to_close, "otherwise": 1},
            {"state": "closed", "if_requested": 1 - barrier.fails_to_close, "otherwise": 0},
        ]
    for name, rows in tables.items():
        _write_table(folder / f"{name}.csv", rows)
    (folder / "model.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _statistics(loads, storm, by_direction, degrees):
    """The tables `directions`, `variables` and `statistics`."""

    def gumbel(variable, statistics, direction=""):
        cells = {"variable": variable, "direction": direction, "distribution": "gumbel"}
        return cells | {"location": statistics.location, "scale": statistics.scale}

    quantities = {storm: loads.storm}
    named = degrees if len(degrees) > 1 else [""]
    rows = [gumbel(storm, *each) for each in zip(by_direction, named, strict=True)]
    if loads.second:
        quantities["second"] = loads.second
        rows.append(gumbel("second", loads.second_statistics))
    if barrier := loads.barrier:
        quantities["forecast"] = "prediction_error"
        error = {"mean": barrier.error_mean, "std": barrier.error_std}
        rows.append({"variable": "forecast", "distribution": "normal", **error})
    rose = zip(degrees, loads.directions, strict=True)
    return {
        "directions": [{"direction": each, "probability": chance} for each, chance in rose],
        "variables": [{"variable": name, "quantity": each} for name, each in quantities.items()],
        "statistics": rows,
    }


def _place(loads, location):
    cells = {"location": location.name, "x": 1e5 + 100 * loads.locations.index(location), "y": 4e5}
    for name in ("water_level_error", "hm0_factor", "period_factor"):
        error = getattr(loads, name)
        cells |= {name: error.mean, f"{name}_std": error.std}
        if error.std:
            cells[f"{name}_correlation"] = error.correlation
    return cells


def _levels(loads, location, degrees):
    """A sum of two polylines is exactly what a table on their points interpolates."""
    for direction, by_state in zip(degrees, location.storm_levels, strict=True):
        for state, storm in enumerate(by_state):
            cells = {"location": location.name, "wind_direction": direction}
            cells["state"] = _STATES[state] if loads.barrier else ""
            axes = {loads.storm: storm}
            if loads.second:
                axes[loads.second] = location.second_levels[state]
            for points in product(*(zip(each.x, each.y, strict=True) for each in axes.values())):
                at, levels = zip(*points, strict=True)
                yield (
                    cells
                    | dict(zip(axes, at, strict=True))
                    | {"water_level": round(sum(levels), 9)}
                )


def _waves(loads, location, degrees):
    for direction, hm0, tm10 in zip(degrees, location.hm0, location.tm10, strict=True):
        for at, height, period in zip(hm0.x, hm0.y, tm10.y, strict=True):
            cells = {"location": location.name, "wind_direction": direction, loads.wave_axis: at}
            yield cells | {"hm0": height, "tm10": period, "wave_direction": direction}

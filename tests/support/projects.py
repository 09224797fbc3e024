"""Small made-up projects, and a way to assess them within the test's own process."""

import json
from collections import defaultdict
from dataclasses import replace

import pandas as pd

from dijkring.assessment.curves import CurveTask, compute_curve, with_curve
from dijkring.assessment.grouping import grouped
from dijkring.assessment.results import ring_rows
from dijkring.assessment.simulate.sections import simulate_cases
from dijkring.assessment.solve import solve_units
from dijkring.assessment.units import plan_cases
from dijkring.assessment.years import Solved
from dijkring.formats.project_folder import read_project

BLOCKS = 300.0
DIRECTIONS = {0.0: 0.2, 180.0: 0.3, 270.0: 0.5}
SEA = {0.0: (2.0, 0.16), 180.0: (1.9, 0.12), 270.0: (2.1, 0.22)}  # Gumbel's location and scale.

SOIL = {
    "exit_level": 0.0,
    "cover_thickness": 2.5,
    "cover_weight": 17.0,
    "seepage_length": 60.0,
    "aquifer_thickness": 12.0,
    "permeability": 1e-4,
    "d70": 2e-4,
}


def write_tables(folder, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False)


def write_loads(folder):
    """A made-up coast in our own format: one Gumbel sea, one wind, and the locations a and b."""
    sea = [
        {"variable": "sea", "direction": r, "distribution": "gumbel", "location": a, "scale": b}
        for r, (a, b) in SEA.items()
    ]
    wind = {"variable": "wind", "distribution": "weibull", "scale": 9.0, "shape": 2.0}
    waves = [
        {"location": name, "wind_direction": r, "water_level": h, "wind_speed": u}
        | {"hm0": 0.04 * u + 0.002 * h * u, "tm10": 2 + 0.1 * u, "wave_direction": r}
        for name in "ab"
        for r in DIRECTIONS
        for h in (2, 6)
        for u in (0, 20, 40)
    ]
    write_tables(
        folder,
        directions=[{"direction": r, "probability": p} for r, p in DIRECTIONS.items()],
        variables=[
            {"variable": "sea", "quantity": "sea_level"},
            {"variable": "wind", "quantity": "wind_speed"},
        ],
        statistics=[*sea, wind | {"parent": "sea", "correlation": "hes", "spread": 1.2}],
        locations=[{"location": name, "x": 0, "y": 0, "hm0_factor_std": 0.15} for name in "ab"],
        waves=waves,
    )
    (folder / "model.toml").write_text(f'name = "made-up coast"\nblocks_per_year = {BLOCKS}\n')
    return folder


def write_project(folder, loads=None, method="refined", time_integration=None, more="", **tables):
    """A project with the given tables, on the made-up coast unless `loads` says otherwise.

    `more` is added to project.toml, where [calculation] is the last table.
    """
    write_tables(folder, **tables)
    if loads is None:
        loads = {"folders": [write_loads(folder / "loads").name]}
    lines = ['name = "test"', 'signal_value = "1/30000"', 'lower_limit = "1/10000"', "[loads]"]
    lines += [f"{key} = {json.dumps(value)}" for key, value in loads.items()]
    lines += ["[calculation]", f'method = "{method}"']
    lines += [f'time_integration = "{time_integration}"'] * bool(time_integration)
    (folder / "project.toml").write_text("\n".join([*lines, more, ""]))
    return folder


def mapped_project(folder, geometry, **tables):
    """With this GeoJSON as its geometry."""
    file = write_project(folder, **tables) / "project.toml"
    file.write_text('geometry = "line.geojson"\n' + file.read_text())
    (folder / "line.geojson").write_text(json.dumps(geometry))
    return folder


def write_profile(path, points, normal=270, foreshore=(), breakwater=(0, 0)):
    lines = ["VERSIE 4.0", "ID made-up", f"RICHTING {normal}", f"DAM {breakwater[0]}"]
    lines += [f"DAMHOOGTE {breakwater[1]}", f"VOORLAND {len(foreshore)}"]
    lines += [f"{x} {z} 1.0" for x, z in foreshore]
    lines += ["DAMWAND 0", f"KRUINHOOGTE {points[-1][1]}", f"DIJK {len(points)}"]
    lines += [f"{x} {z} 1.0" for x, z in points]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([*lines, "MEMO", "Made up."]))
    return path.name


def section(number, location="a", metres=1000, **columns):
    """The row of the section with this number, in a ring of equal sections."""
    extent = {"start": number * metres, "end": (number + 1) * metres}
    return {"section": f"s{number}", **extent, "location": location, **columns}


def mixed_project(folder, method="refined"):
    """Every mechanism, each with sections of its own."""
    profile = write_profile(folder / "dike.prfl", [(0, 0), (16, 4), (22, 4.1), (31, 6.6)])
    return write_project(
        folder,
        None,
        method,
        overflow=[section(i, metres=1500, crest_level=5.6, crest_level_std=0.1) for i in range(2)],
        overtopping=[
            section(i, "ab"[i % 2], profile=profile, critical_discharge=5) for i in range(3)
        ],
        piping=[section(i, metres=750, **SOIL | {"seepage_length": 70 + i}) for i in range(4)],
    )


def planned(folder):
    inputs = read_project(folder)
    return inputs.project, plan_cases(inputs.project, inputs.loads, "test")


def assess(folder):
    """The views of a run as data frames, without a store or workers."""
    inputs = read_project(folder)
    sections = [
        replace(each, scenarios=tuple(map(_with_its_curve, each.scenarios)))
        for each in inputs.project.sections
    ]
    cases = plan_cases(replace(inputs.project, sections=sections), inputs.loads, "test")
    units = {each.key: each for each in solve_units([u for case in cases for u in case.units])}
    views = defaultdict(list)
    for ring, own in grouped(cases, lambda case: case.section.ring).items():
        found = simulate_cases(own, units) if ring in inputs.project.simulated_rings else ()
        solved = Solved(units, {each.key: each for each in found})
        for name, rows in ring_rows(inputs.project, own, solved, inputs.loads).items():
            views[name] += rows
    return {name: pd.DataFrame(rows) for name, rows in views.items()}


def _with_its_curve(scenario):
    task = CurveTask("", scenario.slope, scenario.model, "")
    return with_curve(scenario, compute_curve(task)) if scenario.slope else scenario

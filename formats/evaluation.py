"""Tables of cases for a deterministic model: the same table comes back, with the results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from ..assessment.faults import Fault, Findings, InputError, refusal, suggestion
from ..loadmodels.foreshore import BREAKWATERS, Foreshore, ForeshoreBatch
from ..mechanisms import piping
from ..mechanisms.model import Parameter
from ..mechanisms.overtopping import FACTORS, runup_and_discharge
from ..mechanisms.profile import Profile, pack_profiles
from ..reliability.arrays import Floats
from .numbers import parse_number
from .tables import Layout, Row, read_table

_LOAD = ("dike_normal", "water_level", "hm0", "wave_direction")
_TEXTS = ("x", "z", "roughness", "breakwater", "rule")
_SOIL = {p.name: p for model in piping.PIPING.models.values() for p in model.parameters}


@dataclass(frozen=True)
class _Evaluator:
    required: tuple[str, ...]
    optional: tuple[str, ...]
    compute: Callable[[Row], Mapping[str, Floats | float | None]]


def evaluate_table(name: str, path: Path) -> tuple[pd.DataFrame, list[Fault]]:
    """The table with the model's results, and the warnings. Other columns pass through as text."""
    if name not in _EVALUATORS:
        raise refusal("the model", f"'{name}' is not known. Choose from: {', '.join(_EVALUATORS)}.")
    model, findings = _EVALUATORS[name], Findings()
    table = read_table(path, Layout(model.required, model.optional, _TEXTS, True), findings)
    known = {*model.required, *model.optional}
    for column in table.headers.keys() - known:
        # Passing through is for the user's own columns. A slip must not bring in a default.
        if near := get_close_matches(column, set(model.optional) - table.headers.keys(), 1, 0.85):
            findings.warn(
                path, f"column '{column}' only passes through. {suggestion(column, near)}"
            )
    records = []
    for row in table.rows:
        with findings.collect(row.place()):
            record = {
                column: row.number(column) if column in known - set(_TEXTS) else row.text(column)
                for column in row.cells
            }
            results = model.compute(row).items()
            record |= {
                key: None if each is None else float(np.squeeze(each)) for key, each in results
            }
            records.append(record)
    findings.raise_any()
    frame = pd.DataFrame(records, columns=list(dict.fromkeys([*table.headers, *records[0]])))
    own = {column: written for column, written in table.headers.items() if column not in known}
    return frame.rename(columns=own), list(findings.warnings)


def _listed(row: Row, column: str) -> tuple[float, ...]:
    try:
        return tuple(parse_number(each) for each in row.text(column, "").split())
    except ValueError as error:
        raise refusal(row.place(column), f"{error} Put spaces between the numbers.") from None


def _points(row: Row) -> tuple[tuple[float, float], ...]:
    x, z = _listed(row, "x"), _listed(row, "z")
    if len(x) != len(z):
        raise ValueError(f"x has {len(x)} numbers and z {len(z)}. Give a level for each point.")
    return tuple(zip(x, z, strict=True))


def _checked(row: Row, shape: Profile | Foreshore, *positive: str) -> None:
    rules = [rule for _, rule in shape.faults()]
    rules += [
        f"{c} is {row.number(c):g}, but cannot be negative." for c in positive if row.number(c) < 0
    ]
    if rules:
        raise InputError([Fault(row.place(), rule) for rule in rules])


def _overtopping(row: Row) -> dict[str, Floats]:
    points = _points(row)
    roughness = _listed(row, "roughness") or (1.0,) * (len(points) - 1)
    if points and len(roughness) != len(points) - 1:
        raise ValueError(
            f"{len(roughness)} roughnesses for {len(points) - 1} segments. Give one each."
        )
    profile = Profile(row.number("dike_normal"), points, roughness)
    _checked(row, profile, "hm0", "tm10")
    numbers = {name: row.number(name) for name in (*_LOAD, "tm10")} | {"crest_level": points[-1][1]}
    numbers |= {each.name: _fixed(row, each) for each in FACTORS}
    values = {name: np.array([[number]]) for name, number in numbers.items()}
    z2, q = runup_and_discharge(values | {"profile": pack_profiles([profile])})
    return {"z2": z2, "q": q}


def _fixed(row: Row, parameter: Parameter) -> float:
    given = {"mean": row.number(parameter.name)} if parameter.name in row else {}
    try:
        return parameter.settled(given, "fixed").parameters["mean"]
    except ValueError as error:
        raise refusal(row.place(parameter.name), str(error)) from None


def _piping(row: Row) -> dict[str, Floats | None]:
    rule = row.choice("rule", piping.PIPING.options["rule"]) if "rule" in row else "2017"
    # Only which cells are filled matters here: the model with a cover has every result.
    chosen = piping.PIPING.choose(dict.fromkeys(row.cells, 1.0) | {"rule": rule})
    numbers = {
        each.name: _fixed(row, each) for each in piping.PIPING.models[chosen.model].parameters
    }
    values = {name: np.array(number) for name, number in numbers.items()}
    values["water_level"] = np.array(row.number("water_level"))
    has_heave = "critical_gradient" in values and values["cover_thickness"] > 0
    return {
        "critical_head_uplift": piping.critical_head_uplift(values),
        "critical_head_piping": piping.critical_head_piping(values, rule),
        "z_uplift": piping.z_uplift(values),
        "z_heave": piping.z_heave(values) / values["cover_thickness"] if has_heave else None,
        "z_piping": piping.z_piping(values, rule),
    }


def _foreshore(row: Row) -> dict[str, Floats]:
    kind = row.choice("breakwater", ["none", *BREAKWATERS]) if "breakwater" in row else "none"
    foreshore = Foreshore(row.number("dike_normal"), _points(row))
    if kind != "none":
        foreshore = replace(
            foreshore, breakwater=kind, breakwater_level=row.number("breakwater_level")
        )
    _checked(row, foreshore, "hm0", "tp")
    level, hm0, tp, direction = (
        np.array([[row.number(name)]]) for name in ("water_level", "hm0", "tp", "wave_direction")
    )
    at_toe = ForeshoreBatch([foreshore]).at_toe(level, hm0, tp, direction, np.array([0]))
    return dict(zip(("hm0_toe", "wave_direction_toe"), at_toe, strict=True))


_EVALUATORS = {
    "overtopping": _Evaluator(
        ("x", "z", *_LOAD, "tm10"), ("roughness", *(each.name for each in FACTORS)), _overtopping
    ),
    "piping": _Evaluator(("water_level",), ("rule", *_SOIL), _piping),
    "foreshore": _Evaluator(
        (*_LOAD, "tp"), ("x", "z", "breakwater", "breakwater_level"), _foreshore
    ),
}

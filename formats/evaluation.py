"""Tables of cases for a deterministic model: the same table comes back, with the results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..assessment.faults import Fault, Findings, InputError, refusal, suggestion
from ..loadmodels.foreshore import BREAKWATERS, Foreshore, ForeshoreBatch
from ..loadmodels.quantities import PEAK_TO_SPECTRAL_PERIOD
from ..mechanisms import piping
from ..mechanisms.model import Mechanism
from ..mechanisms.overtopping import FACTORS, RULES, check_rule, runup_and_discharge
from ..mechanisms.profile import Profile, pack_profiles
from ..reliability.arrays import Floats
from ..reliability.fault_tree import events_in
from .cross_sections import RowReader, fixed_value
from .lines import listed, points_in
from .mechanism_sources import LOCAL_LOADS, installed_mechanisms
from .slip_circles import CIRCLE_COLUMNS, CIRCLE_TEXTS, factor_of_circle
from .storm_damage import STORM_COLUMNS, STORM_TEXTS, damage_in_storm
from .tables import Layout, Row, read_table

_LOAD = ("dike_normal", "water_level", "hm0", "wave_direction")
_TEXTS = ("x", "z", "roughness", "breakwater", "rule")


@dataclass(frozen=True)
class _Evaluator:
    required: tuple[str, ...]
    optional: tuple[str, ...]
    compute: Callable[[Row], Mapping[str, Any]]
    texts: tuple[str, ...] = _TEXTS


def evaluate_table(name: str, path: Path) -> tuple[pd.DataFrame, list[Fault]]:
    """The table with the model's results, and the warnings. Other columns pass through as text."""
    findings = Findings()
    mechanisms = installed_mechanisms(findings)
    if name not in (names := dict.fromkeys([*mechanisms, *_EVALUATORS])):
        raise refusal("the model", f"'{name}' is not known. Choose from: {', '.join(names)}.")
    model = _EVALUATORS.get(name) or _of_mechanism(mechanisms[name], path.parent, findings)
    table = read_table(path, Layout(model.required, model.optional, model.texts, True), findings)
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
                column: _echo(row, column, column in known - set(model.texts))
                for column in row.cells
            }
            with np.errstate(all="ignore"):
                results = model.compute(row).items()
            records.append(record | {key: np.squeeze(each).item() for key, each in results})
    findings.raise_any()
    frame = pd.DataFrame(
        records,
        columns=list(dict.fromkeys([*table.headers, *(n for each in records for n in each)])),
    )
    own = {column: written for column, written in table.headers.items() if column not in known}
    return frame.rename(columns=own), list(findings.warnings)


def _echo(row: Row, column: str, is_number: bool) -> float | str:
    if not is_number:
        return row.text(column)
    return row.probability(column) if "/" in row.text(column) else row.number(column)


def _of_mechanism(mechanism: Mechanism, folder: Path, findings: Findings) -> _Evaluator:
    reader = RowReader(mechanism, folder, findings)
    optional = (*LOCAL_LOADS[1:], *reader.means, *reader.texts)
    return _Evaluator(("water_level",), optional, partial(_at_means, reader), tuple(reader.texts))


def _at_means(reader: RowReader, row: Row) -> dict[str, Any]:
    """A mechanism's results with every variable at its mean, and an event at its β."""
    before = reader.findings.times_refused
    scenario = reader.scenario(row)
    reader.findings.raise_any(since=before)
    model = scenario.formulas
    if scenario.slope:
        raise ValueError("a cross_section takes a search. Give it to `dijkring slope`.")
    numbers = {each.variable.name: each.central for each in scenario.strengths}
    values = {
        name: np.array([[x]]) for name, x in (numbers | _given_loads(row, model.waves)).items()
    }
    if scenario.foreshore:
        level, hm0, tp = (values[name] for name in ("water_level", "hm0", "tp"))
        direction = values.get("wave_direction", np.array([[scenario.foreshore.normal]]))
        at_toe = ForeshoreBatch([scenario.foreshore]).at_toe(
            level, hm0, tp, direction, np.array([0])
        )
        values |= zip(("hm0", "wave_direction"), at_toe, strict=True)
    values |= {"profile": pack_profiles([scenario.profile])} if scenario.profile else {}
    values |= {"points": np.array([scenario.points])} if scenario.points else {}

    events = (
        name for name in events_in(model.tree) if name not in model.events or not model.outputs
    )
    found: dict[str, Any] = {f"z_{name}": model.z(name, values) for name in events}
    found |= model.outputs(values) if model.outputs else {}
    limits = [
        text
        for text, where in (model.limits(values) if model.limits else {}).items()
        if where.any()
    ]
    return found | {"out_of_range": "; ".join(limits) or None}


def _given_loads(row: Row, waves: str) -> dict[str, float]:
    """One period gives the other."""
    loads = {"water_level": row.number("water_level")}
    if waves:
        tm10 = row.number("tm10", row.number("tp", np.nan) / PEAK_TO_SPECTRAL_PERIOD)
        loads |= {
            "hm0": row.number("hm0"),
            "tm10": tm10,
            "tp": row.number("tp", PEAK_TO_SPECTRAL_PERIOD * tm10),
        }
        if np.isnan(tm10) or min(loads["hm0"], tm10) < 0:
            raise ValueError(
                "its waves need hm0, and tm10 or tp, none of them negative. Give them."
            )
    return loads | ({"wave_direction": row.number("wave_direction")} if waves == "directed" else {})


def _checked(row: Row, shape: Profile | Foreshore, *positive: str) -> None:
    rules = [rule for _, rule in shape.faults()]
    rules += [
        f"{c} is {row.number(c):g}, but cannot be negative." for c in positive if row.number(c) < 0
    ]
    if rules:
        raise InputError([Fault(row.place(), rule) for rule in rules])


def _overtopping(row: Row) -> dict[str, Floats]:
    points = points_in(row, "x", "z")
    roughness = listed(row, "roughness") or (1.0,) * (len(points) - 1)
    if points and len(roughness) != len(points) - 1:
        raise ValueError(
            f"{len(roughness)} roughnesses for {len(points) - 1} segments. Give one each."
        )
    profile = Profile(row.number("dike_normal"), points, roughness)
    _checked(row, profile, "hm0", "tm10")
    numbers = {name: row.number(name) for name in (*_LOAD, "tm10")} | {"crest_level": points[-1][1]}
    numbers |= {each.name: fixed_value(row, each) for each in FACTORS}
    values = {name: np.array([[number]]) for name, number in numbers.items()}
    check_rule(profile, rule := row.choice("rule", RULES) if "rule" in row else RULES[0])
    z2, q = runup_and_discharge(values | {rule: np.empty(0), "profile": pack_profiles([profile])})
    return {"z2": z2, "q": q}


def _piping(row: Row) -> dict[str, Floats | None]:
    rule = row.choice("rule", piping.PIPING.options["rule"]) if "rule" in row else "2017"
    # Only which cells are filled matters here: the model with a cover has every result.
    chosen = piping.PIPING.choice(dict.fromkeys(row.cells, 1.0) | {"rule": rule})
    numbers = {
        each.name: fixed_value(row, each) for each in piping.PIPING.models[chosen.model].parameters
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
    foreshore = Foreshore(row.number("dike_normal"), points_in(row, "x", "z"))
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
        ("x", "z", *_LOAD, "tm10"),
        ("roughness", "rule", *(each.name for each in FACTORS)),
        _overtopping,
    ),
    "piping": _Evaluator(("water_level",), ("rule", *piping.PIPING.parameters), _piping),
    "bishop": _Evaluator(*CIRCLE_COLUMNS, factor_of_circle, CIRCLE_TEXTS),
    "storm_damage": _Evaluator(*STORM_COLUMNS, damage_in_storm, STORM_TEXTS),
    "foreshore": _Evaluator(
        (*_LOAD, "tp"), ("x", "z", "breakwater", "breakwater_level"), _foreshore
    ),
}

"""All the mechanisms that a project can use: ours, those of other packages, and its own."""

import re
import sys
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import EntryPoint
from pathlib import Path

import numpy as np

from ..assessment.faults import Findings, suggestion
from ..assessment.units import digest
from ..assessment.verdict import MAIN_MECHANISMS
from ..mechanisms.model import Mechanism, Model, Values
from ..mechanisms.parameters import EVENT, Parameter
from ..mechanisms.registry import MECHANISMS
from ..reliability.arrays import Floats
from .expression import Formula, parse_formula, parse_ways_to_fail
from .plugins import announced_mechanisms
from .project_file import MechanismTable, VariableTable

LOCAL_LOADS = ("water_level", "hm0", "tm10", "tp", "wave_direction")
_RESERVED = (
    *LOCAL_LOADS,
    "ring",
    "section",
    "layer",
    "scenario",
    "start",
    "end",
    "location",
    "profile",
    "points",
)


def installed_mechanisms(findings: Findings) -> dict[str, Mechanism]:
    """Ours, and those that other packages announce. One that cannot be loaded is refused."""
    found = dict(MECHANISMS)
    for entry in announced_mechanisms():
        with findings.collect(f"the mechanism '{entry.name}' of {entry.value}"):
            _check_name(entry.name, found)
            found[entry.name] = _loaded(entry)
    return found


def _loaded(entry: EntryPoint) -> Mechanism:
    try:
        mechanism = entry.load()
    except Exception as error:
        raise ValueError(
            f"it cannot be loaded ({error!r}). Repair or remove its package."
        ) from None
    if not isinstance(mechanism, Mechanism) or mechanism.main not in MAIN_MECHANISMS:
        raise ValueError(
            f"it must be a dijkring.Mechanism, whose main is one of {', '.join(MAIN_MECHANISMS)}."
        )
    # Its source is part of its units' keys, so that a change never reuses a result.
    file = Path(sys.modules[entry.module.split(".")[0]].__file__ or "")
    files = (
        sorted(file.parent.rglob("*.py")) if file.stem == "__init__" else [file] * file.is_file()
    )
    sources = [each.read_bytes() for each in files]
    return replace(
        mechanism, version=digest(mechanism.version, entry.dist and entry.dist.version, sources)
    )


def _check_name(name: str, taken: Mapping[str, object] | tuple[str, ...]) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise ValueError(f"'{name}' names a file or column. Use small letters, digits and _.")
    if name in taken:
        raise ValueError(f"the name '{name}' is taken. Choose another.")


def project_mechanisms(
    file: Path, tables: Mapping[str, MechanismTable], findings: Findings
) -> dict[str, Mechanism]:
    """With those that `[mechanisms]` defines."""
    found = installed_mechanisms(findings)
    for name, table in tables.items():
        with findings.collect(f"{file}, key mechanisms.{name}"):
            if table.like is not None or table.limit_state is not None:
                _check_name(name, found)
                found[name] = _defined(table, found)
            elif name not in found:
                raise ValueError(
                    f"this is no mechanism. {suggestion(name, found)} "
                    "Or define it, by like or limit_state."
                )
            if table.variables and table.limit_state is None:
                raise ValueError(
                    "variables belong to a limit_state. Give means and spreads in its table."
                )
            changes = {"main": table.main, "extent": table.extent}
            found[name] = replace(
                found[name], **{key: each for key, each in changes.items() if each}
            )
    return found


def _defined(table: MechanismTable, known: Mapping[str, Mechanism]) -> Mechanism:
    if table.like is not None:
        if table.limit_state is not None:
            raise ValueError("it has both like and limit_state. Keep one.")
        if table.like not in known:
            raise ValueError(f"'{table.like}' is no mechanism. {suggestion(table.like, known)}")
        return replace(known[table.like], version=f"{table.like} {known[table.like].version}")
    text = table.limit_state or ""
    formula, words = (
        parse_formula(text, [*table.variables, *LOCAL_LOADS]),
        set(re.findall(r"\w+", text)),
    )
    if not words & {*LOCAL_LOADS}:
        raise ValueError(f"its limit_state has no load. Use one of {', '.join(LOCAL_LOADS)}.")
    if unused := [name for name in table.variables if name not in words]:
        raise ValueError(f"its limit_state does not use '{unused[0]}'. Use it, or remove it.")
    # Columns are read without their letter case.
    names = {name.lower(): name for name in table.variables}
    if len(names) < len(table.variables):
        raise ValueError("two of its variables differ in letter case alone. Rename one.")

    ways = parse_ways_to_fail(text, [*table.variables, *LOCAL_LOADS])

    def z(values: Values, of: Formula = formula) -> Floats:
        named = {**values, **{written: values[name] for name, written in names.items()}}
        return of(named) + np.zeros_like(values["water_level"])

    def branches(values: Values) -> list[Floats]:
        return [z(values, way) for way in ways]

    waves = (
        "directed" if "wave_direction" in words else "height" if words & {*LOCAL_LOADS[1:]} else ""
    )
    parameters = tuple(
        _parameter(name, table.variables[written]) for name, written in names.items()
    )
    model = Model(
        parameters,
        {"limit_state": z},
        "limit_state",
        waves,
        branches=branches if ways[1:] else None,
    )
    return Mechanism({"expression": model}, of_profile=lambda *_: {}, version=text)


def _parameter(name: str, table: VariableTable) -> Parameter:
    _check_name(name, _RESERVED)
    if table.std is not None and table.cov is not None:
        raise ValueError(f"'{name}' has both std and cov. Keep one of them.")
    if table.distribution == EVENT and not 0 <= (table.mean or 0) <= 1:
        raise ValueError(
            f"'{name}' is an event, so its mean is a probability. Give one from 0 to 1."
        )
    return Parameter(name, meaning=name, plausible=(-np.inf, np.inf), **table.model_dump())

"""Look-up tables as rows: wind direction, state of the barrier, the axes, and the results."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..assessment.faults import Findings, refusal
from ..assessment.grouping import positions
from ..loadmodels.lookup import LookupTable
from ..loadmodels.quantities import AXES, LEVEL, WAVES
from ..loadmodels.statistics import compass
from .tables import Layout, read_table

KINDS = {"levels": (LEVEL,), "waves": WAVES}  # The results that each kind of table may have.
TEXTS = ("location", "state")

# By direction and state. None and an empty state stand for all.
LocationTables = dict[tuple[float | None, str], LookupTable]
Found = pd.DataFrame | LocationTables


def results_of(kind: str, columns: Collection[str], path: Path) -> list[str]:
    """The results that a file has. It is refused if they are too few."""
    for names in [(LEVEL,)] if kind == "levels" else [("hm0",), ("tm10", "tp")]:
        if not any(name in columns for name in names):
            raise refusal(path, f"the result {' or '.join(names)} is missing. Add it.")
    return [name for name in KINDS[kind] if name in columns]


def read_lookup_table(path: Path, kind: str, findings: Findings) -> pd.DataFrame:
    """From a CSV or xlsx file. A cell of an axis, direction or state may be empty."""
    known = dict.fromkeys(("wind_direction", *AXES, *KINDS[kind]))
    table = read_table(path, Layout(["location"], ("state", *known), TEXTS), findings)
    results = results_of(kind, table.headers, path)
    numeric, rows = [name for name in known if name in table.headers], []
    for row in table.rows:
        with findings.collect():
            numbers = [row.number(n, None if n in results else np.nan) for n in numeric]
            rows.append([row.text("location"), row.text("state", ""), *numbers])
    return pd.DataFrame(rows, columns=[*TEXTS, *numeric])


def by_location(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): own for name, own in frame.groupby("location", sort=False)}


def tables_in(frame: Found, kind: str, place: str, findings: Findings) -> LocationTables:
    """One location's tables, from its rows."""
    if isinstance(frame, dict):
        return frame
    results = [name for name in KINDS[kind] if name in frame]
    columns = {n: frame[n].to_numpy(dtype=float) for n in (*AXES, *results) if n in frame}
    directions = (
        frame["wind_direction"].tolist() if "wind_direction" in frame else [np.nan] * len(frame)
    )
    matched = {each: compass(each) for each in set(directions) if each == each}
    states = frame["state"].tolist() if "state" in frame else [""] * len(frame)
    tables = {}
    for key, at in positions(zip(map(matched.get, directions), states, strict=True)).items():
        where = place + f", wind direction {key[0] or 0:g}" * (key[0] is not None)
        with findings.collect(where + f", state '{key[1]}'" * bool(key[1])):
            own = {name: column[at] for name, column in columns.items()}
            own = {n: c for n, c in own.items() if n in results or np.isfinite(c).any()}
            for name in own.keys() - results:
                if not np.isfinite(own[name]).all():
                    raise ValueError(f"some points of its table lack {name}. Add it to all.")
            tables[key] = LookupTable.from_points(own, results)
    return tables


def for_every_wind(
    tables: LocationTables,
    wanted: Mapping[float, Sequence[str]],
    kind: str,
) -> dict[tuple[float, str], LookupTable]:
    """A table for each direction and each of its states. Raises `ValueError` if one is missing."""
    if tables.keys() == {(direction, s) for direction, states in wanted.items() for s in states}:
        return {(direction or 0.0, state): table for (direction, state), table in tables.items()}
    known = {"", *(state for states in wanted.values() for state in states)}
    if unknown := sorted({state for _, state in tables} - known):
        states = ", ".join(sorted(known - {""})) or "none, as there is no barrier"
        raise ValueError(f"its {kind} have the state '{unknown[0]}'. The states are: {states}.")
    found, missing = {}, []
    for direction, states in wanted.items():
        for state in states:
            keys = [(d, s) for s in (state, "") for d in (direction, None) if (d, s) in tables]
            if keys:
                found[direction, keys[0][1]] = tables[keys[0]]
            else:
                missing.append(f"{direction:g}°" + f" (state '{state}')" * bool(state))
    if missing:
        raise ValueError(
            f"it has no {kind} for wind from {', '.join(missing)}. Every direction of its load "
            "model needs a table, and none is interpolated. Add them."
        )
    return found

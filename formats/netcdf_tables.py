"""Look-up tables in NetCDF, as users give them and as the store keeps them."""

import tempfile
from collections.abc import Iterator, Mapping
from itertools import product
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..assessment.faults import refusal
from ..assessment.grouping import grouped
from ..loadmodels.lookup import LookupTable
from ..loadmodels.quantities import AXES, WAVES
from ..loadmodels.statistics import compass
from ..reliability.arrays import Floats, stack_padded
from .lookup_tables import TEXTS, Found, LocationTables, by_location, results_of
from .netcdf import CF_UNITS, Group, read_groups, spread_out, write_groups

# Its kind (`levels`, `waves`, `criteria` or `stations`), whose it is, wind direction and state.
Key = tuple[str, str, float, str]

_LABELS = ("location", "wind_direction", "state")
_AS_CHARACTERS = {"dtype": "S1"}  # As strings, the labels would take as much room as the numbers.
_SPELLINGS = {
    "degree": ("degree", "deg", "°"),
    "m": ("m", "meter", "metre", "mnap"),
    "m s-1": ("ms-1", "m/s", "ms^-1", "ms**-1"),
    "m3 s-1": ("m3s-1", "m3/s", "m^3/s", "m³/s", "m^3s^-1"),
    "s": ("s", "sec", "second"),
    "h": ("h", "hr", "hour"),
    "1": ("1", "-", ""),
}


def write_netcdf(path: Path, tables: Mapping[Key, LookupTable]) -> None:
    """A group for each kind of table. Each table has its own nodes, filled out with NaN."""
    order = {key: number for number, key in enumerate(tables)}
    alike, groups = grouped(tables, lambda key: (key[0], tables[key].axes, tables[key].results)), {}
    for number, ((kind, axes, results), keys) in enumerate(alike.items(), 1):
        own, nodes = [tables[key] for key in keys], [f"{axis}_node" for axis in axes]
        values, (_, *labels) = (
            stack_padded([table.values for table in own]),
            zip(*keys, strict=True),
        )
        coordinates: dict[str, Any] = {
            name: ("table", list(each), {}, _AS_CHARACTERS if name in TEXTS else {})
            for name, each in zip(_LABELS, labels, strict=True)
        }
        coordinates["table"] = np.array([order[key] for key in keys], dtype=np.int32)
        for i, axis in enumerate(axes):
            coordinates[axis] = ("table", nodes[i]), stack_padded([each.nodes[i] for each in own])
        groups[f"{kind}_{number}"] = {
            "data_vars": {n: (("table", *nodes), values[..., i]) for i, n in enumerate(results)},
            "coords": coordinates,
            "attrs": {"kind": kind, "axes": " ".join(axes), "results": " ".join(results)},
        }
    write_groups(path, "Look-up tables", groups)


def as_netcdf(axes: Mapping[str, Any], results: Mapping[str, Floats]) -> bytes:
    """A file of tables that all have the same nodes. The axes start with `location`."""
    root = {
        "data_vars": {name: (tuple(axes), each) for name, each in results.items()},
        "coords": {name: list(each) for name, each in axes.items()},
    }
    with tempfile.TemporaryDirectory() as folder:
        write_groups(path := Path(folder) / "tables.nc", "Made-up look-up tables", {None: root})
        return path.read_bytes()


def read_stored_netcdf(path: Path) -> dict[Key, LookupTable]:
    """The inverse of `write_netcdf`."""
    numbered = [
        pair
        for group in read_groups(path)
        for pair in zip(group["table"].to_numpy().tolist(), _stored_tables(group), strict=True)
    ]
    return dict(pair for _, pair in sorted(numbered, key=itemgetter(0)))


def _stored_tables(group: Group) -> Iterator[tuple[Key, LookupTable]]:
    """Equal nodes or tables in a row are one object, which is then hashed and sent only once."""
    axes, results = (tuple(group.attrs[name].split()) for name in ("axes", "results"))
    padded = [group[axis].to_numpy() for axis in axes]  # Each (table, node).
    values = np.stack([group[name].to_numpy() for name in results], axis=-1)
    new_nodes = _differs_from_the_last(np.hstack([np.zeros((len(values), 1)), *padded]))
    new_values = _differs_from_the_last(values.reshape(len(values), -1))
    labels = (group[name].to_numpy().tolist() for name in _LABELS)
    kind, nodes, filled, table = group.attrs["kind"], (), (), None
    for row, (name, direction, state) in enumerate(zip(*labels, strict=True)):
        if new_nodes[row]:
            nodes = tuple(each[row][np.isfinite(each[row])] for each in padded)
            filled = tuple(slice(len(each)) for each in nodes)
        if table is None or new_nodes[row] or new_values[row]:
            table = LookupTable(axes, nodes, results, np.ascontiguousarray(values[row, *filled]))
        yield (kind, name, direction, state), table


def _differs_from_the_last(rows: Floats) -> list[bool]:
    """By their bits, so that NaN equals NaN."""
    bits = rows.view(np.int64)
    return [True, *(bits[1:] != bits[:-1]).any(axis=1).tolist()]


def read_netcdf(path: Path, kind: str) -> dict[str, Found]:
    """By location: its tables, or its rows where those are yet to be sorted or refused."""
    groups = [each for each in read_groups(path) if each.attrs.get("kind", kind) == kind]
    if not groups:
        raise refusal(path, f"it holds no {kind}. Write it again.")
    named = [(each, *_names(each, kind, path)) for each in groups]
    if len(groups) == 1 and (whole := _on_one_grid(*named[0])):
        return dict(whole)
    return dict(by_location(pd.concat([_rows(*each) for each in named], ignore_index=True)))


def _names(dataset: Group, kind: str, path: Path) -> tuple[list[str], list[str]]:
    """Of the axes and the results, once their units are checked."""
    results = results_of(kind, [str(name) for name in dataset.variables], path)
    axes = [n for n in ("wind_direction", *AXES) if n in dataset.variables and n not in results]
    if "location" not in dataset.variables:
        raise refusal(path, "the variable location is missing. Add it.")
    for name in (*axes, *results):
        given = str(dataset[name].attrs.get("units", CF_UNITS[name]))
        plain = given.lower().replace(" ", "").replace("+", "")
        known = {plain, plain.removesuffix("s")} & set(_SPELLINGS[CF_UNITS[name]])
        if not known or dataset[name].dtype.kind not in "iuf":
            rule = f"'{name}' must hold numbers in {CF_UNITS[name]}, and has '{given}'. Convert it."
            raise refusal(path, rule)
    return axes, results


def _text(value: object) -> str:
    return (value.decode() if isinstance(value, bytes) else str(value)).strip()


def _on_one_grid(
    dataset: Group, axes: list[str], results: list[str]
) -> dict[str, LocationTables] | None:
    """The tables, if all have the same rising nodes and are beyond reproach. That needs no rows."""
    labels = [name for name in _LABELS if name in dataset.variables]
    grid = tuple(name for name in axes if name not in labels)
    order = (*labels, *grid)
    if any(dataset[name].dims != (name,) for name in order) or any(
        set(dataset[name].dims) != set(order) for name in results
    ):
        return None
    nodes = tuple(dataset[name].to_numpy().astype(float) for name in grid)
    values = np.stack([dataset[n].transpose(*order).to_numpy() for n in results], -1, dtype=float)
    directions = dataset["wind_direction"].to_numpy().tolist() if "wind_direction" in labels else []
    names, states = (
        [*map(_text, dataset[name].to_numpy())] if name in labels else [""] for name in TEXTS
    )
    if not (
        values.size
        and all(np.isfinite(each).all() for each in (values, directions, *nodes))
        and all((np.diff(each) > 0).all() for each in nodes)
        and (values[..., np.isin(results, WAVES[:-1])] >= 0).all()
    ):
        return None
    keys = list(product([*map(compass, directions)] or [None], states))
    if len(set(names)) < len(names) or len(set(keys)) < len(keys):
        return None
    values, kinds = values.reshape(len(names), len(keys), *values.shape[len(labels) :]), (*results,)
    return {
        name: {
            key: LookupTable(grid, nodes, kinds, each) for key, each in zip(keys, own, strict=True)
        }
        for name, own in zip(names, values, strict=True)
    }


def _rows(dataset: Group, axes: list[str], results: list[str]) -> pd.DataFrame:
    texts = [name for name in TEXTS if name in dataset.variables]
    names = [*texts, *axes, *results]
    frame = pd.DataFrame(spread_out(dataset, names))
    for name in texts:
        plain = {each: _text(each) for each in set(frame[name])}
        frame[name] = [plain[each] for each in frame[name]]
    # Padding: the points that lie on no axis, and the nodes at which there is no value at all.
    frame = frame.dropna(subset=axes).assign(filled=lambda rows: rows[results].notna().any(axis=1))
    table = [*texts, *(name for name in axes[:1] if name == "wind_direction")]
    for node in [table, *([*table, axis] for axis in axes if axis not in table)]:
        frame = frame.loc[frame.groupby(node)["filled"].transform("any")]
    return frame.drop(columns="filled").assign(state=frame.get("state", ""))

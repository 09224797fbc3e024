"""Look-up tables in NetCDF. No other module touches that library: two threads crash it."""

import tempfile
import threading
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..assessment.faults import refusal
from ..assessment.grouping import grouped
from ..loadmodels.lookup import LookupTable
from ..loadmodels.quantities import AXES, UNITS, WAVES
from ..loadmodels.statistics import compass
from ..reliability.arrays import Floats, stack_padded
from .lookup_tables import TEXTS, Found, LocationTables, by_location, results_of
from .text import read_bytes

if TYPE_CHECKING:
    from xarray import Dataset

# What a table gives (`levels`, `waves` or `criteria`), whose it is, the wind direction, the state.
Key = tuple[str, str, float, str]

_LOCK = threading.Lock()
_UNITS = UNITS | {"wind_direction": "degree"}
_STANDARD_NAMES = {
    "wind_direction": "wind_from_direction",
    "water_level": "water_surface_height_above_reference_datum",
    "wind_speed": "wind_speed",
    "discharge": "water_volume_transport_in_river_channel",
    "hm0": "sea_surface_wave_significant_height",
    "tm10": "sea_surface_wave_mean_period_from_variance_spectral_density_inverse_frequency_moment",
    "tp": "sea_surface_wave_period_at_variance_spectral_density_maximum",
    "wave_direction": "sea_surface_wave_from_direction",
}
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
    import xarray

    groups = grouped(tables, lambda key: (key[0], tables[key].axes, tables[key].results))
    about = {"Conventions": "CF-1.11", "title": "Look-up tables", "source": "dijkring"}
    with _LOCK:
        xarray.Dataset(attrs=about).to_netcdf(path, engine="netcdf4")
        for number, ((kind, axes, results), keys) in enumerate(groups.items(), 1):
            own, nodes = [tables[key] for key in keys], [f"{axis}_node" for axis in axes]
            values = stack_padded([table.values for table in own])
            labels = dict(
                zip(
                    ("location", "wind_direction", "state"),
                    [*zip(*keys, strict=True)][1:],
                    strict=True,
                )
            )
            dataset = xarray.Dataset(
                {name: (("table", *nodes), values[..., i]) for i, name in enumerate(results)},
                {name: ("table", list(column)) for name, column in labels.items()}
                | {
                    axis: (("table", nodes[i]), stack_padded([table.nodes[i] for table in own]))
                    for i, axis in enumerate(axes)
                },
                {"kind": kind, "axes": " ".join(axes), "results": " ".join(results)},
            )
            _describe(dataset)
            encoding = {name: {"zlib": True, "complevel": 1} for name in results}
            try:
                dataset.to_netcdf(
                    path, "a", group=f"{kind}_{number}", engine="netcdf4", encoding=encoding
                )
            except RuntimeError as error:  # As which the library reports a full disk.
                raise OSError(f"{path.parent} cannot be written ({error})") from None


def as_netcdf(axes: Mapping[str, Any], results: Mapping[str, Floats]) -> bytes:
    """A file of tables that all have the same nodes. The axes start with `location`."""
    import xarray

    dataset = xarray.Dataset(
        {name: (tuple(axes), each) for name, each in results.items()},
        {name: list(each) for name, each in axes.items()},
        {"Conventions": "CF-1.11", "title": "Made-up look-up tables"},
    )
    _describe(dataset)
    with _LOCK, tempfile.TemporaryDirectory() as folder:
        path, encoding = Path(folder) / "tables.nc", {name: {"zlib": True} for name in results}
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
        return path.read_bytes()


def _describe(dataset: "Dataset") -> None:
    for name, variable in dataset.variables.items():
        variable.attrs["long_name"] = str(name).replace("_", " ")
        for attribute, known in (("units", _UNITS), ("standard_name", _STANDARD_NAMES)):
            variable.attrs |= {attribute: known[str(name)]} if name in known else {}


def _groups(path: Path) -> list["Dataset"]:
    import xarray

    read_bytes(path, 1)
    try:
        with _LOCK:
            opened = xarray.open_groups(path, engine="netcdf4", decode_timedelta=False)
            try:
                return [each.load() for each in opened.values() if each.variables]
            finally:
                for each in opened.values():
                    each.close()
    except (OSError, ValueError, RuntimeError) as error:
        raise refusal(path, f"this is no readable NetCDF file ({error}). Write it again.") from None


def read_stored_netcdf(path: Path) -> dict[Key, LookupTable]:
    """The inverse of `write_netcdf`."""
    tables = {}
    for group in _groups(path):
        axes, results = (tuple(group.attrs[name].split()) for name in ("axes", "results"))
        padded = [group[axis].to_numpy() for axis in axes]
        values = np.stack([group[name].to_numpy() for name in results], axis=-1)
        labels = (
            group[name].to_numpy().tolist() for name in ("location", "wind_direction", "state")
        )
        for row, label in enumerate(zip(*labels, strict=True)):
            nodes = tuple(each[row][np.isfinite(each[row])] for each in padded)
            own = values[(row, *(slice(len(each)) for each in nodes))].copy()
            tables[(group.attrs["kind"], *label)] = LookupTable(axes, nodes, results, own)
    return tables


def read_netcdf(path: Path, kind: str) -> dict[str, Found]:
    """By location: its tables, or its rows where those are yet to be sorted or refused."""
    groups = [each for each in _groups(path) if each.attrs.get("kind", kind) == kind]
    if not groups:
        raise refusal(path, f"it holds no {kind}. Write it again.")
    named = [(each, *_names(each, kind, path)) for each in groups]
    if len(groups) == 1 and (whole := _on_one_grid(*named[0])):
        return dict(whole)
    return dict(by_location(pd.concat([_rows(*each) for each in named], ignore_index=True)))


def _names(dataset: "Dataset", kind: str, path: Path) -> tuple[list[str], list[str]]:
    """Of the axes and the results, once their units are checked."""
    results = results_of(kind, [str(name) for name in dataset.variables], path)
    axes = [n for n in ("wind_direction", *AXES) if n in dataset.variables and n not in results]
    if "location" not in dataset.variables:
        raise refusal(path, "the variable location is missing. Add it.")
    for name in (*axes, *results):
        given = str(dataset[name].attrs.get("units", _UNITS[name]))
        plain = given.lower().replace(" ", "").replace("+", "")
        known = {plain, plain.removesuffix("s")} & set(_SPELLINGS[_UNITS[name]])
        if not known or dataset[name].dtype.kind not in "iuf":
            rule = f"'{name}' must hold numbers in {_UNITS[name]}, and has '{given}'. Convert it."
            raise refusal(path, rule)
    return axes, results


def _text(value: object) -> str:
    return (value.decode() if isinstance(value, bytes) else str(value)).strip()


def _on_one_grid(
    dataset: "Dataset", axes: list[str], results: list[str]
) -> dict[str, LocationTables] | None:
    """The tables, if all have the same rising nodes and are beyond reproach. That needs no rows."""
    labels = [name for name in ("location", "wind_direction", "state") if name in dataset.variables]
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


def _rows(dataset: "Dataset", axes: list[str], results: list[str]) -> pd.DataFrame:
    import xarray

    texts = [name for name in TEXTS if name in dataset.variables]
    names = [*texts, *axes, *results]
    arrays = xarray.broadcast(*(dataset[name] for name in names))
    frame = pd.DataFrame(
        {n: each.to_numpy().ravel() for n, each in zip(names, arrays, strict=True)}
    )
    for name in texts:
        plain = {each: _text(each) for each in set(frame[name])}
        frame[name] = [plain[each] for each in frame[name]]
    # Padding: the points that lie on no axis, and the nodes at which there is no value at all.
    frame = frame.dropna(subset=axes).assign(filled=lambda rows: rows[results].notna().any(axis=1))
    table = [*texts, *(name for name in axes[:1] if name == "wind_direction")]
    for node in [table, *([*table, axis] for axis in axes if axis not in table)]:
        frame = frame.loc[frame.groupby(node)["filled"].transform("any")]
    return frame.drop(columns="filled").assign(state=frame.get("state", ""))

"""Wave tables in NetCDF. No other module touches that library: it crashes when two threads do."""

import threading
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..assessment.faults import refusal
from ..loadmodels.lookup import AXES, RESULTS, LookupTable
from ..reliability.arrays import Floats, stack_padded
from .text import read_bytes
from .waves import period_column

_LOCK = threading.Lock()
_ATTRIBUTES = {
    "wind_direction": ("wind_from_direction", "degree"),
    "water_level": ("water_surface_height_above_reference_datum", "m"),
    "wind_speed": ("wind_speed", "m s-1"),
    "hm0": ("sea_surface_wave_significant_height", "m"),
    "tm10": (
        "sea_surface_wave_mean_period_from_variance_spectral_density_inverse_frequency_moment",
        "s",
    ),
    "wave_direction": ("sea_surface_wave_from_direction", "degree"),
}
_SPELLINGS = {
    "degree": ("degree", "deg", "°"),
    "m": ("m", "meter", "metre", "mnap"),
    "m s-1": ("ms-1", "m/s", "ms^-1", "ms**-1"),
    "s": ("s", "sec", "second"),
}


def write_netcdf(path: Path, tables: Mapping[str, Mapping[float, LookupTable]]) -> None:
    """Tables by location and direction. Each has its own axes, filled out with NaN."""
    import xarray

    directions = sorted({direction for own in tables.values() for direction in own})
    absent = LookupTable(
        tuple(np.empty(0) for _ in AXES), np.empty((0,) * len(AXES) + (len(RESULTS),))
    )
    flat = [own.get(direction, absent) for own in tables.values() for direction in directions]

    def packed(arrays: list[Floats]) -> Floats:
        stacked = stack_padded(arrays)
        return stacked.reshape(len(tables), len(directions), *stacked.shape[1:])

    outer, nodes = ("location", "wind_direction"), [f"{axis}_node" for axis in AXES]
    values = packed([table.values for table in flat])
    dataset = xarray.Dataset(
        {name: ((*outer, *nodes), values[..., index]) for index, name in enumerate(RESULTS)},
        {"location": list(tables), "wind_direction": directions}
        | {a: ((*outer, nodes[i]), packed([t.nodes[i] for t in flat])) for i, a in enumerate(AXES)},
        {"Conventions": "CF-1.11", "title": "Wave look-up tables", "source": "dijkring"},
    )
    dataset["location"].attrs["long_name"] = "name of the load location"
    for name, (standard_name, units) in _ATTRIBUTES.items():
        long_name = standard_name.replace("_", " ")
        dataset[name].attrs |= {
            "standard_name": standard_name,
            "long_name": long_name,
            "units": units,
        }
    encoding = {name: {"zlib": True} for name in RESULTS} | {"wind_direction": {"_FillValue": None}}
    with _LOCK:
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)


def read_netcdf(path: Path) -> dict[str, Floats]:
    """The rows of each location, as `read_wave_table` gives them. The axes may be shared or not."""
    import xarray

    read_bytes(path, 1)
    try:
        with _LOCK:
            dataset = xarray.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise refusal(path, f"this is no readable NetCDF file ({error}). Write it again.") from None
    period, factor = period_column(dataset.variables, path)
    names = [period if name == "tm10" else name for name in _ATTRIBUTES]
    if missing := [name for name in ("location", *names) if name not in dataset.variables]:
        raise refusal(path, f"the variables {', '.join(missing)} are missing. Add them.")
    for name, (_, units) in zip(names, _ATTRIBUTES.values(), strict=True):
        given = str(dataset[name].attrs.get("units", units))
        plain = given.lower().replace(" ", "").replace("+", "")
        known = {plain, plain.removesuffix("s")} & set(_SPELLINGS[units])
        if not known or dataset[name].dtype.kind not in "iuf":
            raise refusal(
                path, f"'{name}' must hold numbers in {units}, and has '{given}'. Convert it."
            )
    if dataset["location"].ndim != 1:
        raise refusal(path, "'location' must be a list of names, along one dimension.")

    arrays = xarray.broadcast(*(dataset[name] for name in ("location", *names)))[1:]
    first = dataset["location"].dims[0]
    numbers = np.stack([each.transpose(first, ...).to_numpy() for each in arrays], axis=-1)
    numbers = numbers.reshape(len(numbers), -1, len(names)) * [1, 1, 1, 1, factor, 1]
    locations = [x.decode() if isinstance(x, bytes) else str(x) for x in dataset["location"].values]
    if len(set(locations)) < len(locations):
        raise refusal(path, "a name occurs twice in 'location'. Keep one.")
    return {name.strip(): _unpadded(rows) for name, rows in zip(locations, numbers, strict=True)}


def _unpadded(rows: Floats) -> Floats:
    """Without the points that lie on no axis, and the nodes at which there is no value at all."""
    rows = rows[np.isfinite(rows[:, : 1 + len(AXES)]).all(axis=1)]
    filled = np.isfinite(rows[:, 1 + len(AXES) :]).any(axis=1)
    keep = np.ones(len(rows), dtype=bool)
    for axis in range(1, 1 + len(AXES)):
        node = rows[:, 0] + 1j * rows[:, axis]
        keep &= np.isin(node, node[filled])
    return rows[keep]

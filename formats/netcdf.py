"""NetCDF files as groups. No other module touches that library: two threads crash it."""

import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..assessment.faults import refusal
from ..loadmodels.quantities import UNITS
from .limits import UNPACKED_NETCDF, check_size
from .text import read_bytes

if TYPE_CHECKING:
    from xarray import Dataset

    Group = Dataset
else:
    Group = Any

CF_UNITS = UNITS | {"wind_direction": "degree"}

_LOCK = threading.Lock()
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


def write_groups(path: Path, title: str, groups: Mapping[str | None, Mapping[str, Any]]) -> None:
    """Each is given as the arguments of an xarray Dataset. None names the root."""
    import xarray

    about = {"Conventions": "CF-1.11", "title": title, "source": "dijkring"}
    try:
        with _LOCK:
            xarray.Dataset(attrs=about).to_netcdf(path, engine="netcdf4")
            for group, arguments in groups.items():
                dataset, encoding = xarray.Dataset(**arguments), {}
                for name, variable in dataset.variables.items():
                    variable.attrs.setdefault("long_name", str(name).replace("_", " "))
                    for attribute, known in (
                        ("units", CF_UNITS),
                        ("standard_name", _STANDARD_NAMES),
                    ):
                        variable.attrs |= {attribute: known[str(name)]} if name in known else {}
                    if variable.dtype.kind == "f" and variable.ndim:
                        encoding[name] = {"zlib": True, "complevel": 1}
                dataset.to_netcdf(path, "a", group=group, engine="netcdf4", encoding=encoding)
    except RuntimeError as error:  # As which the library reports a full disk.
        raise OSError(f"{path.parent} cannot be written ({error})") from None


def read_groups(path: Path) -> list[Group]:
    """Those that have any variable."""
    import xarray

    read_bytes(path, 1)
    try:
        with _LOCK:
            opened = xarray.open_groups(path, engine="netcdf4", decode_timedelta=False)
            try:
                size = sum(each.nbytes for each in opened.values())
                check_size(path, size, UNPACKED_NETCDF, "its content")
                return [each.load() for each in opened.values() if each.variables]
            finally:
                for each in opened.values():
                    each.close()
    except (OSError, ValueError, RuntimeError) as error:
        raise refusal(path, f"this is no readable NetCDF file ({error}). Write it again.") from None


def spread_out(group: Group, names: Sequence[str]) -> dict[str, Any]:
    """Variables with a value for each combination of their dimensions."""
    import xarray

    arrays = xarray.broadcast(*(group[name] for name in names))
    return {name: each.to_numpy().ravel() for name, each in zip(names, arrays, strict=True)}

"""Where a ring lies: lines in RD [m], with the metres along the ring at each point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..reliability.arrays import Floats

RD, WGS_84 = "EPSG:28992", "EPSG:4326"


@dataclass(frozen=True)
class Line:
    """`metres` does not fall."""

    metres: Floats
    x: Floats
    y: Floats


def between(route: Sequence[Line], start: float, end: float) -> list[Floats]:
    """The points (x, y) of each line that lies between two places along the ring, or at one."""
    found = []
    for line in route:
        first, last = max(start, line.metres[0]), min(end, line.metres[-1])
        if first < last or (start == end == first == last and not found):
            inside = slice(line.metres.searchsorted(first, "right"), line.metres.searchsorted(last))
            metres = np.array([first, *line.metres[inside], last])
            found.append(np.array([np.interp(metres, line.metres, e) for e in (line.x, line.y)]).T)
    return found


@cache
def transformation(source: str, target: str) -> Callable[..., Any]:
    """On x and y, or longitude and latitude. Raises `ValueError` for an unknown system."""
    import pyproj.network

    pyproj.network.set_network_enabled(False)  # pyright: ignore[reportPrivateImportUsage]
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True).transform
    except pyproj.exceptions.ProjError:  # pyright: ignore[reportAttributeAccessIssue]
        raise ValueError(f"the system {source} is not known. Save it in RD or WGS 84.") from None

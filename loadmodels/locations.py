"""Load locations: where the statistics of a region meet a dike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from .lookup import LookupTable
from .statistics import LoadModel

Point = tuple[float, float]

MODEL_ERRORS = ("water_level_error", "hm0_factor", "period_factor")


@dataclass(frozen=True)
class ModelError:
    """A normal error of the hydraulic models, which lasts, with its correlation between places."""

    mean: float
    std: float
    between_locations: float


@dataclass(frozen=True)
class Location:
    """A point in front of a dike.

    Attributes
    ----------
    weights
        Of each sea-level station in the local water level.
    wind
        The wind speed that its wave tables are entered with.
    correction
        Added to the water level [m].
    errors
        By the names of `MODEL_ERRORS`: added to the water level [m], or multiplying the waves.
    tables
        The wave table for each wind direction, if waves are known.
    """

    name: str
    model: str
    x: float
    y: float
    weights: Mapping[str, float]
    wind: str | None = None
    correction: float = 0.0
    errors: Mapping[str, ModelError] = field(default_factory=dict)
    tables: Mapping[float, LookupTable] = field(default_factory=dict)


@dataclass(frozen=True)
class Loads:
    """All that a project knows of its loads, by name."""

    models: Mapping[str, LoadModel]
    locations: Mapping[str, Location]


def station_weights(point: Point, stations: Mapping[str, Point]) -> dict[str, float]:
    """Weights that put a plane through the levels at three stations, or a line through two.

    Source: Hydra-Ring scientific documentation (2013), §4.8.2.1, (3.13) and (3.14). Outside the
    triangle the plane is continued, so a weight may be negative or above 1.

    Examples
    --------
    >>> station_weights((3, 1), {"a": (0, 0), "b": (2, 0), "c": (0, 2)})
    {'a': -1.0, 'b': 1.5, 'c': 0.5}
    """
    offsets = [(x - point[0], y - point[1]) for x, y in stations.values()]
    if len(offsets) == 1:
        parts = [1.0]
    elif len(offsets) == 2:
        (ax, ay), (bx, by) = offsets
        parts = [bx * (bx - ax) + by * (by - ay), ax * (ax - bx) + ay * (ay - by)]
    else:
        a, b, c = offsets
        parts = [p[0] * q[1] - p[1] * q[0] for p, q in ((b, c), (c, a), (a, b))]
    if abs(sum(parts)) <= 1e-9 * sum(map(abs, parts)):
        raise ValueError(
            f"the stations {', '.join(stations)} coincide or lie on one line, so no level can be "
            "interpolated between them. Choose other stations, or fewer."
        )
    return {name: part / sum(parts) for name, part in zip(stations, parts, strict=True)}


def nearest_triangle(point: Point, stations: Mapping[str, Point]) -> Sequence[str]:
    """The smallest triangle round the point, else the nearest, of the eight nearest stations."""

    def distance(name: str) -> float:
        return abs(complex(*stations[name]) - complex(*point))

    def misfit(triangle: Sequence[str]) -> tuple[int, float]:
        try:
            weights = station_weights(point, {name: stations[name] for name in triangle})
        except ValueError:
            return 2, 0.0
        return int(min(weights.values()) < -1e-9), sum(map(distance, triangle))

    if len(stations) <= 3:
        return list(stations)
    return min(combinations(sorted(stations, key=distance)[:8], 3), key=misfit)

"""Load locations: where the statistics of a region meet a dike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise

import numpy as np

from .curves import Curve
from .lookup import LookupTable
from .statistics import LoadModel

Point = tuple[float, float]
Tables = Mapping[tuple[float, str], LookupTable]  # By wind direction and state of the barrier.

# Each with the value that changes nothing.
MODEL_ERRORS = {
    "water_level_error": 0.0,
    "seiche_factor": 1.0,
    "hm0_factor": 1.0,
    "period_factor": 1.0,
}
ERRORS_OF_LEVELS = ("water_level_error", "seiche_factor")


@dataclass(frozen=True)
class ModelError:
    """A normal error of the hydraulic models, which lasts, with its correlation between places."""

    mean: float
    std: float
    between_locations: float


@dataclass(frozen=True)
class Fetch:
    """The water that one wind blows over.

    Attributes
    ----------
    length, bed_level
        The effective fetch, and the mean level of the bed along it [m].
    setup_length
        The length over which the wind sets the water up [m].
    swell_height, swell_period
        Hs [m] and Ts [s] of waves from elsewhere.
    """

    length: float
    bed_level: float
    setup_length: float = 0.0
    swell_height: float = 0.0
    swell_period: float = 0.0

    def check(self) -> None:
        """Raise `ValueError` with the rule that it breaks, if any."""
        for name, value in vars(self).items():
            if value < 0 and name != "bed_level":
                raise ValueError(f"its {name} is {value:g}, but cannot be negative. Correct it.")
        if self.swell_height and not self.swell_period:
            raise ValueError("its swell has no period. Give swell_period.")


@dataclass(frozen=True)
class Location:
    """A point in front of a dike.

    Its water level is the sum of its stations, its table, its correction, set-up and seiche. Its
    waves come from its table, or else from its fetches, or else from its stations.

    Attributes
    ----------
    weights
        Of each variable in the local water level, wave height or peak period, by its quantity.
    inputs
        The variable that feeds each axis of its tables, and the wind over its fetches.
    correction
        Added to the water level [m].
    errors
        By a name of `MODEL_ERRORS` and a state of the barrier; an empty state stands for all.
    normal, toe_level
        Where the shore faces [°], and the level [m] of the bed that limits the waves of a fetch.
    seiches
        Their height [m] against the water level.
    """

    name: str
    model: str
    x: float
    y: float
    weights: Mapping[str, float] = field(default_factory=dict)
    inputs: Mapping[str, str] = field(default_factory=dict)
    correction: float = 0.0
    errors: Mapping[tuple[str, str], ModelError] = field(default_factory=dict)
    levels: Tables = field(default_factory=dict)
    waves: Tables = field(default_factory=dict)
    fetches: Mapping[float, Fetch] = field(default_factory=dict)
    normal: float | None = None
    toe_level: float | None = None
    seiches: Curve | None = None


def check_wave_direction(location: Location) -> None:
    """Waves without a direction come head-on. Raises `ValueError` if that is not known either."""
    tabled = all("wave_direction" in table.results for table in location.waves.values())
    if location.normal is None and not (tabled if location.waves else location.fetches):
        raise ValueError(
            f"the waves of '{location.name}' have no direction, which a profile needs. "
            "Give its tables a wave_direction, or give it a normal."
        )


@dataclass(frozen=True)
class Loads:
    """All that a project knows of its loads, by name.

    `correlations` are between the standard normals of variables in different regions, by pair.
    """

    models: Mapping[str, LoadModel]
    locations: Mapping[str, Location]
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)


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


def along_line(
    point: Point, line: Mapping[str, Point], normal: float | None = None
) -> dict[str, float]:
    """Weights of the two points of a line between which a location lies.

    That is where its normal [°] crosses the line (§4.10.2.1), or else where the line is nearest,
    as along a river (§3.5.4). Beyond an end there is nothing to interpolate: that raises
    `ValueError`.

    Examples
    --------
    >>> along_line((9, 20), {"south": (0, 0), "north": (0, 50)}, normal=270)
    {'south': 0.6, 'north': 0.4}
    """
    here, found = complex(*point), []
    for number, (first, second) in enumerate(pairwise(line), 1):
        start, step = complex(*line[first]), complex(*line[second]) - complex(*line[first])
        ray = 1j * (step if normal is None else np.exp(-1j * np.radians(normal)))
        if not (across := (step * ray.conjugate()).imag):
            continue
        part = round(float(((here - start) * ray.conjugate()).imag / across), 9)
        inside = min(max(part, 0.0), 1.0)
        beyond = (part < 0 and number == 1) or (part > 1 and number == len(line) - 1)
        if normal is None or part == inside:  # At a bend, the corner itself may be nearest.
            distance = abs(start + inside * step - here)
            found.append((distance, beyond, {first: 1 - inside, second: inside}))
    _, beyond, weights = min(found, key=lambda each: each[:2], default=(0.0, True, {}))
    if beyond:
        ends = f"from '{next(iter(line))}' to '{next(reversed(list(line)))}'"
        raise ValueError(
            f"it lies beyond the line {ends}, so nothing can be interpolated. "
            "Check its coordinates, or name its stations."
        )
    return {name: weight for name, weight in weights.items() if weight}

"""A made-up project as plain records. Levels and lengths are in metres."""

import math
from dataclasses import dataclass, field

import numpy as np

SLOW_QUANTITIES = ("discharge", "lake_level")
PERIOD_HOURS = 720.0


@dataclass(frozen=True)
class Polyline:
    """Points joined by straight lines, which go on beyond both ends."""

    x: tuple[float, ...]
    y: tuple[float, ...]

    def __call__(self, at):
        x, y = np.array(self.x), np.array(self.y)
        piece = np.clip(np.searchsorted(x, at) - 1, 0, len(x) - 2)
        return y[piece] + (at - x[piece]) * (np.diff(y) / np.diff(x))[piece]


@dataclass(frozen=True)
class Gumbel:
    """F(x) = exp(−exp(−(x − location)/scale))."""

    location: float
    scale: float


@dataclass(frozen=True)
class Barrier:
    """It is asked to close when the sea level plus a normal prediction error passes `level`."""

    level: float
    error_mean: float
    error_std: float
    fails_to_close: float


@dataclass(frozen=True)
class ModelError:
    """A normal term or factor, with its correlation between load locations."""

    mean: float
    std: float = 0.0
    correlation: float = 0.0


@dataclass(frozen=True)
class Location:
    """Its water level is a part from the storm plus a part from the second load.

    `storm_levels` is by direction and then by state: open, and closed if there is a barrier.
    `second_levels` is by state. `hm0` and `tm10` are by direction, against `Loads.wave_axis`.
    """

    name: str
    storm_levels: tuple[tuple[Polyline, ...], ...]
    second_levels: tuple[Polyline, ...] = ()
    hm0: tuple[Polyline, ...] = ()
    tm10: tuple[Polyline, ...] = ()
    region: int = 0


@dataclass(frozen=True)
class Loads:
    """One region with one or two loads, or two regions with a correlated sea level each.

    Attributes
    ----------
    storm, storm_statistics
        The quantity of the first load, and its distribution by region and then by direction.
    second, second_statistics
        The same of an independent second load, if any: a slow one, or the wind beside a sea level.
    tops
        The hours that the top of a slow load lasts, against its peak. The first peak is the base.
    wave_powers
        The waves act as hm0^a · tm10^b, with these a and b.
    """

    storm: str
    storm_statistics: tuple[tuple[Gumbel, ...], ...]
    locations: tuple[Location, ...]
    blocks: float
    directions: tuple[float, ...] = (1.0,)  # Probabilities of equal sectors, from north.
    second: str = ""
    second_statistics: Gumbel | None = None
    periods: float = 1.0
    tops: Polyline | None = None
    barrier: Barrier | None = None
    sea_correlation: float = 0.0
    wave_powers: tuple[float, float] = (1.0, 0.0)
    water_level_error: ModelError = ModelError(0.0)
    hm0_factor: ModelError = ModelError(1.0)
    period_factor: ModelError = ModelError(1.0)

    @property
    def wave_axis(self):
        """The quantity that the tables of waves are given against."""
        return "wind_speed" if self.second == "wind_speed" else self.storm


@dataclass(frozen=True)
class Variable:
    """A strength: `normal`, `lognormal`, or an `event` whose probability is the mean."""

    mean: float
    std: float = 0.0
    distribution: str = "normal"
    minimum: float = -math.inf
    maximum: float = math.inf
    correlation_length: float = math.inf
    between_sections: float = 0.0
    lasting: bool = True


@dataclass(frozen=True)
class Way:
    """One way to fail: all its events occur, and its load exceeds each of its one or two sums.

    The load is `still` water, that plus the `waves` times `wave_weight`, or `none`, which is 0.
    """

    sums: tuple[tuple[str, ...], ...]
    load: str = "still"
    events: tuple[str, ...] = ()
    wave_weight: float = 0.0


@dataclass(frozen=True)
class Row:
    """A row of a section table. With a `curve` of β against the level, it has a `resistance`."""

    section: str
    start: float
    end: float
    location: int
    variables: dict[str, Variable] = field(default_factory=dict)
    curve: Polyline | None = None
    segment: str = ""
    layer: str = ""
    scenario: str = ""
    scenario_probability: float = 1.0


@dataclass(frozen=True)
class Mechanism:
    """Its `kind` is `overflow`, `fragility`, `expression`, or `structure` for one at points."""

    name: str
    kind: str
    ways: tuple[Way, ...]
    rows: tuple[Row, ...]


OVERFLOW_WAYS = (Way((("crest_level",),)),)
FRAGILITY_WAYS = (Way((("resistance",),)),)


@dataclass(frozen=True)
class Project:
    """One ring. Its `families` name what is hard about it."""

    loads: Loads
    mechanisms: tuple[Mechanism, ...]
    seed: int = 0
    families: tuple[str, ...] = ()

    @property
    def sections(self):
        """The pairs of a mechanism's name and a section's name."""
        pairs = ((each.name, row.section) for each in self.mechanisms for row in each.rows)
        return list(dict.fromkeys(pairs))

    def description(self):
        """One line with its size and its families."""
        length = max(row.end for each in self.mechanisms for row in each.rows)
        return f"{len(self.sections)} sections, {length:.0f} m: {', '.join(self.families)}"

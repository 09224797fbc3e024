"""A cross-section for slope stability, in metres. The land lies at rising x."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..reliability.arrays import Floats, Ints
from .strips import Layer, Strips, strips_of

WATER_WEIGHT = 9.81  # [kN/m³]
PHREATIC = "phreatic"

Polyline = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Soil:
    """Weights [kN/m³] above and below the phreatic line, and lognormal c′ [kPa] and tan φ′.

    Attributes
    ----------
    friction, friction_std
        Of tan φ′.
    horizontal, vertical, variance_ratio
        D_h, D_v and α of the autocorrelation; Rajabalinejad and others (2010), (8).
    samples
        On which the mean rests, (10).
    correlation
        Between ln c′ and ln tan φ′.
    """

    name: str
    dry_weight: float
    wet_weight: float
    cohesion: float
    friction: float
    cohesion_std: float = 0.0
    friction_std: float = 0.0
    horizontal: float = 50.0
    vertical: float = 0.25
    variance_ratio: float = 0.75
    samples: float = math.inf
    correlation: float = 0.0

    @property
    def log_variances(self) -> tuple[float, float]:
        """Of ln c′ and ln tan φ′ in a point, with the factor (n + 1)/n for few samples."""
        cohesion, friction = (
            math.log1p((std / mean) ** 2 * (1 + 1 / self.samples)) if std else 0.0
            for mean, std in (
                (self.cohesion, self.cohesion_std),
                (self.friction, self.friction_std),
            )
        )
        return cohesion, friction


@dataclass(frozen=True)
class Water:
    """The phreatic line and any piezometric ones, by name, at one outer water level."""

    level: float
    lines: Mapping[str, Polyline]


@dataclass(frozen=True)
class Site:
    """A cross-section at one water level, as arrays.

    Attributes
    ----------
    heads
        A row for x, then one for each water line, the phreatic one first.
    layers
        For each: its soil, and the rows of `heads` at its top and its bottom.
    weights, strengths
        For each soil: dry and wet; c′ and tan φ′.
    """

    strips: Strips
    ground: Floats
    heads: Floats
    layers: Ints
    weights: Floats
    strengths: Floats


@dataclass(frozen=True)
class Slope:
    """`side` is −1 if the user's x was mirrored, and else 1.

    Attributes
    ----------
    entry, exit, least_depth
        Where a slip circle may start and end, and how deep it must go.
    phreatic_std, head_std
        Of the pore pressure that follows the phreatic line, and the other lines [m].
    model_factor
        The mean and standard deviation of q in Z = F − q.
    """

    ground: Polyline
    base: float
    soils: tuple[Soil, ...]
    layers: tuple[Layer, ...]
    waters: tuple[Water, ...]
    entry: tuple[float, float]
    exit: tuple[float, float]
    least_depth: float = 0.0
    phreatic_std: float = 0.0
    head_std: float = 0.0
    model_factor: tuple[float, float] = (1.0, 0.0)
    side: float = 1.0

    @cached_property
    def strips(self) -> Strips:
        """Raises `ValueError` where the layers cross, overlap or leave a gap."""
        return strips_of(np.array(self.ground), self.base, self.layers, self.side)

    @property
    def is_random(self) -> bool:
        spreads = (self.phreatic_std, self.head_std, self.model_factor[1])
        return any(spreads) or any(any(each.log_variances) for each in self.soils)

    @property
    def line_names(self) -> list[str]:
        """The phreatic one first."""
        return [
            name for water in self.waters[:1] for name in sorted(water.lines, key=PHREATIC.__ne__)
        ]

    def at(self, level: float) -> Site:
        """Between its water levels, each line is interpolated. Without any, it is dry."""
        ground = np.array(self.ground)
        dry = Water(level, {PHREATIC: tuple((x, self.base) for x in ground[[0, -1], 0])})
        waters, soils = self.waters or (dry,), [each.name for each in self.soils]
        names = self.line_names or [PHREATIC]
        x = np.unique([x for water in waters for line in water.lines.values() for x, _ in line])
        parts = [
            np.interp(level, [each.level for each in waters], own) for own in np.eye(len(waters))
        ]
        heads = [
            np.dot(parts, [np.interp(x, *np.transpose(each.lines[name])) for each in waters])
            for name in names
        ]
        layers = [
            (soils.index(e.soil), *(1 + names.index(n) for n in e.heads)) for e in self.layers
        ]
        return Site(
            self.strips,
            ground,
            np.array([x, *heads]),
            np.array(layers, dtype=np.int64),
            np.array([(each.dry_weight, each.wet_weight) for each in self.soils], dtype=float),
            np.array([(each.cohesion, each.friction) for each in self.soils], dtype=float),
        )

"""A cross-section for slope stability, in TOML."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..assessment.faults import Findings, suggestion
from ..mechanisms.slope import PHREATIC, Polyline, Slope, Soil, Water
from ..mechanisms.strips import Layer
from ..reliability.arrays import Floats
from .settings import Settings, one_of, read_settings

MOST_POINTS = 2000  # In the ground line and the layers together.
_APART = 0.05  # [m] Water levels that differ less are the same.

_Weight = Annotated[float, Field(ge=5, le=30)]
_Point = Annotated[
    list[Annotated[float, Field(gt=-1e7, lt=1e7)]], Field(min_length=2, max_length=2)
]
_Line = list[_Point] | float  # A number is a horizontal line.


class _Soil(Settings):
    weight: _Weight
    dry_weight: _Weight | None = None
    cohesion: Annotated[float, Field(ge=0, le=1e4)]
    cohesion_std: NonNegativeFloat = 0.0
    friction_angle: Annotated[float, Field(ge=0, le=60)]
    friction_angle_std: Annotated[float, Field(ge=0, le=30)] = 0.0
    horizontal_length: PositiveFloat = 50.0
    vertical_length: PositiveFloat = 0.25
    variance_ratio: Annotated[float, Field(ge=0, le=1)] = 0.75
    samples: Annotated[int, Field(ge=1)] | None = None
    correlation: Annotated[float, Field(ge=-1, le=1)] = 0.0


class _Layer(Settings):
    soil: str
    bottom: _Line | None = None
    polygon: list[_Point] | None = None
    head: str = PHREATIC
    head_below: str | None = None


class _Water(Settings):
    level: float
    phreatic: _Line
    heads: dict[str, _Line] = Field(default_factory=dict)


class _Search(Settings):
    entry: _Point | None = None
    exit: _Point | None = None
    least_depth: NonNegativeFloat = 0.0


class _Uncertainty(Settings):
    phreatic_std: NonNegativeFloat = 0.0
    head_std: NonNegativeFloat = 0.0
    model_factor: Annotated[float, Field(ge=0.2, le=5)] = 1.0
    model_factor_std: NonNegativeFloat = 0.0


class _SlopeFile(Settings):
    land: Annotated[str, one_of(("left", "right"))] = "right"
    ground: Annotated[list[_Point], Field(min_length=2)]
    base: float
    soils: dict[str, _Soil]
    layers: Annotated[list[_Layer], Field(min_length=1)]
    water: list[_Water] = Field(default_factory=list)
    search: _Search = _Search()
    uncertainty: _Uncertainty = _Uncertainty()


@dataclass(frozen=True)
class _Frame:
    """Turns the user's x into ours, in which the land lies on the right."""

    side: float
    ends: tuple[float, float] | None = None

    def line(self, given: Sequence[Sequence[float]] | float) -> Polyline:
        """Raises `ValueError` unless it runs one way, along the whole ground line."""
        if not isinstance(given, Sequence):
            return tuple((x, given) for x in self.ends or ())
        points = [(self.side * x, z) for x, z in given]
        points = points[::-1] if points and points[0][0] > points[-1][0] else points
        for (first, _), (second, z) in pairwise(points):
            if second <= first:
                raise ValueError(
                    f"it stands still or turns back at ({self.side * second:g}, {z:g}). Let x run "
                    "one way."
                )
        if self.ends and (
            not points or points[0][0] > self.ends[0] or points[-1][0] < self.ends[1]
        ):
            own = f"runs from x = {given[0][0]:g} to {given[-1][0]:g} m" if given else "is empty"
            raise ValueError(f"it {own}, and the ground {self.between()}. Extend it to both ends.")
        return tuple(points)

    def between(self) -> str:
        return "from x = {:g} to {:g} m".format(*sorted(self.side * x + 0 for x in self.ends or ()))

    def span(self, given: Sequence[float] | None) -> tuple[float, float]:
        low, high = sorted(self.side * x for x in given) if given else self.ends or (0, 0)
        if self.ends and (low < self.ends[0] or high > self.ends[1]):
            raise ValueError(
                f"{given} lies beyond the ground, which runs {self.between()}. Narrow it."
            )
        return low, high


def check_finite_elements() -> None:
    """Raise `ValueError` if their libraries are not installed."""
    if not (find_spec("skfem") and find_spec("triangle")):
        raise ValueError(
            'finite elements need an extra. Install it: pip install "dijkring[finite-elements]"'
        )


def read_slope(path: Path, findings: Findings) -> Slope:
    """Raises `InputError` with every fault. Warnings go to the findings."""
    before, file = findings.times_refused, read_settings(path, _SlopeFile, findings)
    side, ground = 1.0 if file.land == "right" else -1.0, ()
    with findings.collect(f"{path}, key ground"):
        ground = _Frame(side).line(file.ground)
        if file.base > (lowest := min(ground, key=lambda point: point[1]))[1]:
            raise ValueError(
                f"at x = {side * lowest[0]:g} m it lies below the base. Lower the base."
            )
    findings.raise_any(since=before)
    frame, soils, layers, waters, spans = (
        _Frame(side, (ground[0][0], ground[-1][0])),
        [],
        [],
        [],
        [],
    )
    for name, soil in file.soils.items():
        with findings.collect(f"{path}, key soils.{name}"):
            soils.append(_soil(name, soil))
    lines = {PHREATIC, *(name for water in file.water for name in water.heads)}
    for number, layer in enumerate(file.layers, 1):
        with findings.collect(f"{path}, layer {number} ({layer.soil})"):
            layers.append(_layer(layer, frame, list(file.soils), lines, file.base))
    for water in file.water:
        place = f"{path}, water at level {water.level:g}"
        waters.append(_water(water, frame, np.array(ground), lines, place, findings))
    for name in ("entry", "exit"):
        with findings.collect(f"{path}, key search.{name}"):
            spans.append(frame.span(getattr(file.search, name)))
    if len({each.level for each in waters}) < len(waters):
        findings.refuse(path, "two tables of water have the same level. Keep one.")
    if (count := len(ground) + sum(len(each.points) for each in layers)) > MOST_POINTS:
        findings.refuse(path, f"it has {count} points, and may have {MOST_POINTS}. Simplify it.")
    for name in sorted(lines - {PHREATIC} - {name for each in layers for name in each.heads}):
        findings.warn(path, f"no layer follows the line '{name}'. Give it as a layer's head.")
    findings.raise_any(since=before)

    used, doubt = {each.soil for each in layers}, file.uncertainty
    slope = Slope(
        ground,
        file.base,
        tuple(each for each in soils if each.name in used),
        tuple(layers),
        tuple(sorted(waters, key=lambda each: each.level)),
        spans[0],
        spans[1],
        file.search.least_depth,
        doubt.phreatic_std,
        doubt.head_std,
        (doubt.model_factor, doubt.model_factor_std),
        side,
    )
    with findings.collect(path):
        for number in sorted(set(range(len(layers))) - set(slope.strips.layers.ravel().tolist())):
            findings.warn(
                path, f"layer {number + 1} ({layers[number].soil}) lies nowhere in the soil."
            )
    findings.raise_any(since=before)
    return slope


def _soil(name: str, given: _Soil) -> Soil:
    for key in ("cohesion", "friction_angle"):
        if getattr(given, f"{key}_std") and not getattr(given, key):
            raise ValueError(f"its {key} is 0, and so can have no spread. Remove {key}_std.")
    friction = math.tan(math.radians(given.friction_angle))
    return Soil(
        name,
        given.dry_weight or given.weight,
        given.weight,
        given.cohesion,
        friction,
        given.cohesion_std,
        math.radians(given.friction_angle_std) * (1 + friction**2),
        given.horizontal_length,
        given.vertical_length,
        given.variance_ratio,
        given.samples or math.inf,
        given.correlation,
    )


def _layer(given: _Layer, frame: _Frame, soils: list[str], lines: set[str], base: float) -> Layer:
    if given.soil not in soils:
        raise ValueError(f"this soil is not among the soils. {suggestion(given.soil, soils)}")
    heads = given.head, given.head_below or given.head
    if unknown := [name for name in heads if name not in lines]:
        raise ValueError(
            f"no water has the line '{unknown[0]}'. {suggestion(unknown[0], sorted(lines))}"
        )
    if given.polygon is None:
        return Layer(
            given.soil, frame.line(base if given.bottom is None else given.bottom), False, heads
        )
    if given.bottom is not None or len(given.polygon) < 3:
        raise ValueError("a polygon has three points or more, and no bottom. Correct it.")
    return Layer(given.soil, tuple((frame.side * x, z) for x, z in given.polygon), True, heads)


def _water(
    given: _Water, frame: _Frame, ground: Floats, names: set[str], place: str, findings: Findings
) -> Water:
    written, lines = {**given.heads, PHREATIC: given.phreatic}, {}
    for name in sorted(names):
        with findings.collect(f"{place}, line {name}"):
            if name not in written:
                raise ValueError("the other water levels have this line. Add it here too.")
            lines[name] = frame.line(written[name])
            x, top = max(lines[name], key=lambda point: point[1])
            if (
                top
                > (limit := max(given.level, ground[:, 1].max())) + (name != PHREATIC) * 10 + _APART
            ):
                raise ValueError(
                    f"it rises to {top:g} m at x = {frame.side * x + 0:g} m, and neither the "
                    "ground nor "
                    f"the outer water passes {limit:g} m. Correct it."
                )
    if line := lines.get(PHREATIC):
        x = np.unique(np.clip(np.r_[ground[:, 0], np.array(line)[:, 0]], *ground[[0, -1], 0]))
        table = np.interp(x, *np.transpose(line))
        above = table - np.interp(x, *ground.T)
        if given.level > ground[0, 1] and abs(table[0] - given.level) > _APART:
            findings.warn(
                place, f"the phreatic line starts at {table[0]:g} m, and not at this level."
            )
        leaning = (np.minimum(above[:-1], above[1:]) > _APART) & (np.abs(np.diff(table)) > _APART)
        for start in x[:-1][leaning][:1]:
            findings.warn(
                place,
                f"from x = {frame.side * start + 0:g} m the phreatic line slopes above the ground. "
                "It "
                "counts as standing water, with its weight. Let a seepage face follow the ground.",
            )
    return Water(given.level, lines)

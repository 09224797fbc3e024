"""The lines of sections, or a reference line for each ring, from GeoJSON."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..assessment.faults import Findings, refusal, suggestion
from ..assessment.grouping import grouped
from ..assessment.project import Section
from ..reliability.arrays import Floats, length
from .numbers import doubtful_mark, finite_number, parse_number
from .routes import RD, WGS_84, Line, between, transformation
from .tables import column_name
from .text import read_json

_ALIASES = {"m_start": "start", "m_eind": "end", "vaknaam": "section"}
_RD_BOX = np.array([[-1e5, 2e5], [4e5, 7.5e5]])  # With a wide margin.
_TOUCHING = 5.0  # [m]


@dataclass(frozen=True)
class Feature:
    """Its parts are in RD, and its filled properties have plain names."""

    place: str
    properties: Mapping[str, Any]
    parts: Sequence[Floats]

    def text(self, name: str, default: str = "") -> str:
        value = self.properties.get(name, default)
        return f"{value:.15g}" if isinstance(value, float) else str(value).strip()

    def number(self, name: str) -> float:
        value = self.properties.get(name)
        if isinstance(value, str) and doubtful_mark(value):
            raise ValueError(f"its {name} '{value}' is ambiguous. Give a number, without quotes.")
        return (
            parse_number(value) if isinstance(value, str) else finite_number(value, f"its {name}")
        )


def read_features(path: Path, findings: Findings) -> list[Feature]:
    data = read_json(path)
    listed = data.get("features", [data]) if isinstance(data, dict) else None
    if not isinstance(listed, list) or not listed:
        raise refusal(path, "it holds no GeoJSON features. Save the lines as a FeatureCollection.")
    named = re.search(r"EPSG\D*(?:\d+\.[\d.]+:)?(\d+)", str(data.get("crs")), re.IGNORECASE)
    system = f"EPSG:{named[1]}" if named else WGS_84 if "CRS84" in str(data.get("crs")) else None
    found = []
    for number, each in enumerate(listed, 1):
        with findings.collect(place := f"{path}, feature {number}"):
            own = each if isinstance(each, dict) else {}
            given = own["properties"] if isinstance(own.get("properties"), dict) else {}
            plain = {column_name(n): value for n, value in given.items() if value not in (None, "")}
            properties = {_ALIASES.get(name, name): value for name, value in plain.items()}
            parts = [_in_rd(part, system) for part in _parts(own.get("geometry", own))]
            found.append(Feature(place, properties, parts))
    return found


def _parts(geometry: Any) -> list[Floats]:
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind not in ("LineString", "MultiLineString"):
        raise ValueError(f"its geometry is {str(kind)[:30]}, and not a line. Remove it.")
    given: Any = geometry.get("coordinates") or []
    try:
        parts = [
            np.array([[finite_number(point[i], "") for i in (0, 1)] for point in part])
            for part in ([given] if kind == "LineString" else given)
        ]
    except (ValueError, TypeError, LookupError):
        parts = []
    if not parts or not all(len(part) > 1 and np.diff(part, axis=0).any() for part in parts):
        raise ValueError("a line needs two different points or more, each [x, y]. Correct it.")
    return parts


def _in_rd(points: Floats, system: str | None) -> Floats:
    first, system = points[0].tolist(), system or (WGS_84 if np.abs(points).max() <= 180 else RD)
    if system != RD:
        points = np.column_stack(transformation(system, RD)(*points.T))
    if not ((points > _RD_BOX[0]) & (points < _RD_BOX[1])).all():
        raise ValueError(
            f"read as {system}, the line from {first} lies far outside the Netherlands. Save it in "
            "RD, or in WGS 84 with the longitude first."
        )
    return points


def read_routes(
    path: Path, sections: Sequence[Section], findings: Findings
) -> dict[str, list[Line]]:
    """By ring. A feature has a start and an end, or names a section, or goes on from the last."""
    rings, routes = grouped(sections, lambda each: each.ring), defaultdict[str, list[Line]](list)
    before = findings.times_refused
    for feature in read_features(path, findings):
        with findings.collect(feature.place):
            ring = feature.text("ring", "" if len(rings) > 1 else next(iter(rings)))
            if not ring:
                raise ValueError("the project has several rings. Give it the property ring.")
            if ring not in rings:
                findings.warn(
                    feature.place, f"no section has ring '{ring}'. {suggestion(ring, rings)}"
                )
            else:
                routes[ring] += _lines(feature, rings[ring], routes[ring])
    for ring, own in rings.items() if findings.times_refused == before else ():
        routes[ring].sort(key=lambda line: line.metres[0])
        bare = [each for each in own if not _covered(routes[ring], each)]
        if bare:
            findings.warn(
                path,
                f"{len(bare)} sections of ring '{ring}' are not wholly on its line, such as "
                f"'{bare[0].name}' from {bare[0].start:g} to {bare[0].end:g} m. The map leaves "
                "that out. Give the features a start and an end.",
            )
    return {ring: route for ring, route in routes.items() if route}


def _covered(route: Sequence[Line], section: Section) -> bool:
    if section.start == section.end:
        return bool(between(route, section.start, section.end))
    on_line = sum(
        max(min(section.end, e.metres[-1]) - max(section.start, e.metres[0]), 0.0) for e in route
    )
    return on_line > section.end - section.start - _TOUCHING - 2e-3 * abs(section.end)


def _lines(feature: Feature, sections: Sequence[Section], so_far: Sequence[Line]) -> list[Line]:
    steps = [np.r_[0.0, length(np.diff(part, axis=0))] for part in feature.parts]
    along = np.cumsum(np.concatenate(steps))
    if feature.properties.keys() & {"start", "end"}:
        start, end = feature.number("start"), feature.number("end")
    elif name := feature.text("section"):
        mechanism = feature.text("mechanism")
        own = [e for e in sections if e.name == name and mechanism in ("", e.mechanism)]
        if len(extents := {(each.start, each.end) for each in own}) != 1:
            has = "differs between mechanisms" if own else "is in no table"
            raise ValueError(f"section '{name}' {has}. Give the feature a start and an end.")
        ((start, end),) = extents
    else:
        parts = [*(np.c_[line.x, line.y] for line in so_far[-1:]), *feature.parts]
        for first, second in pairwise(parts):
            if (gap := float(length(second[0] - first[-1]))) > _TOUCHING:
                rule = f"a part starts {gap:.0f} m from where the one before it ends."
                raise ValueError(f"{rule} Join them in order, or give each a start and an end.")
        start = so_far[-1].metres[-1] if so_far else 0.0
        end = start + along[-1]
    if end <= start:
        raise ValueError(f"it ends at {end:g} m, which must lie beyond its start, {start:g} m.")
    metres = np.split(start + along / along[-1] * (end - start), np.cumsum([*map(len, steps)])[:-1])
    return [Line(own, *part.T) for own, part in zip(metres, feature.parts, strict=True)]

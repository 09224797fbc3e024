"""Maps in RD, without a background: the report fetches nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from markupsafe import Markup

from ..formats.routes import Floats
from .svg import Scale, Svg, round_step

_MARGIN = 45


@dataclass(frozen=True)
class Mark:
    """Lines of points (x, y), or a dot where a line has no length. Later marks lie on top."""

    parts: Sequence[Floats]
    kind: str
    tip: str
    label: str = ""
    target: str | None = None


def draw_map(marks: Sequence[Mark], width: int, most_height: int, thin: bool = False) -> Markup:
    """Empty if no mark has a place."""
    if not (marks := [mark for mark in marks if mark.parts]):
        return Markup()
    points = np.vstack([part for mark in marks for part in mark.parts])
    (east, north), size = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    metres = max(*(size / (np.array([width, most_height]) - 2 * _MARGIN)), 0.5)  # In a pixel.
    height = round(max(size[1] / metres + 2 * _MARGIN, 150))
    x = Scale(east - metres * width / 2, east + metres * width / 2, 0, width)
    y = Scale(north - metres * height / 2, north + metres * height / 2, height, 0)
    svg, labels = Svg(width, height, "Map"), list[tuple[float, float]]()
    svg.box(0, 0, width, height, "paper")
    pixels = zip(x(points[:, 0]).tolist(), y(points[:, 1]).tolist(), strict=True)
    drawn = [[list(islice(pixels, len(part))) for part in mark.parts] for mark in marks]
    for part in (part for parts in drawn for part in parts):
        svg.line(part, "casing" + " thin" * thin)
    for mark, parts in zip(marks, drawn, strict=True):
        if mark.target:
            svg.link(mark.target)
        for part in parts:
            if part[0] == part[-1] and len(set(part)) == 1:
                svg.dot(*part[0], 6, f"spot {mark.kind}", mark.tip)
            else:
                svg.line(part, f"dike {mark.kind}" + " thin" * thin, mark.tip)
        if mark.target:
            svg.link(None)
    for mark, parts in zip(marks[::-1], drawn[::-1], strict=True):
        if not mark.label:
            continue
        middle = (len(parts[0]) - 1) / 2
        a, b = np.mean(parts[0][int(middle) : int(middle + 1.5)], axis=0).tolist()
        if all(abs(a - c) > 110 or abs(b - d) > 16 for c, d in labels):
            labels.append((a, b))
            svg.line([(a, b - 6), (a, b - 24)], "rule")
            svg.text(min(max(a, 70), width - 70), b - 28, mark.label, "middle halo")
    bar = round_step(metres * width / 12)
    svg.line([(16, height - 14), (16 + bar / metres, height - 14)], "rule")
    svg.text(22 + bar / metres, height - 10, f"{bar / 1e3:g} km", "start")
    svg.text(width - 14, 22, "↑ N", "end")
    return svg.done()

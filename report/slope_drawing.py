"""A cross-section with its water, slip circles and failure zone, and its fragility curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .style import COLOURS, as_text

Points = NDArray[Any]

# Paul Tol's pale colours, on which lines stay readable.
_SOILS = ("#DDCC99", "#EEEEBB", "#CCDDAA", "#C8A98B", "#BBCCEE", "#DDDDDD", "#FFCCCC", "#CCEEFF")
_WATER = COLOURS[0]


@dataclass(frozen=True)
class Drawing:
    """All points are (x, z). The phreatic line is the first of `lines`.

    `zone` has the corners of the finite elements, and their shear strain from 0 to 1.
    """

    level: float | None
    ground: Points
    cells: Sequence[tuple[str, Points]]
    lines: Mapping[str, Points]
    arcs: Mapping[str, Points]
    zone: tuple[Points, Points] | None


def draw_slope(drawing: Drawing, levels: pd.DataFrame, path: Path) -> None:
    """With more than one level, the factors and β against the water level come below it."""
    from matplotlib.figure import Figure  # Takes half a second.

    points = np.vstack([outline for _, outline in drawing.cells])
    tall = float(np.clip(11 * np.ptp(points[:, 1]) / np.ptp(points[:, 0]), 1.0, 6.0)) + 0.8
    rows = [
        ["section"] * 2,
        *[["zone"] * 2] * bool(drawing.zone),
        *[["factor", "beta"]] * (len(levels) > 1),
    ]
    heights = [3.2 if row[0] == "factor" else tall for row in rows]
    figure = Figure(figsize=(13, sum(heights) + 0.3), layout="constrained")
    panels = figure.subplot_mosaic(rows, height_ratios=heights)  # pyright: ignore[reportCallIssue, reportArgumentType]
    _section(panels["section"], drawing)
    if drawing.zone:
        _zone(panels["zone"], drawing, *drawing.zone, levels["finite_element_factor"].iloc[-1])
    for name in ("section", "zone")[: 1 + bool(drawing.zone)]:
        panels[name].set(
            aspect="equal", xlabel="x [m]", ylabel="z [m]", xlim=np.sort(drawing.ground[[0, -1], 0])
        )
        panels[name].spines[["top", "right"]].set_visible(False)
    if len(levels) > 1:
        _curves(panels["factor"], panels["beta"], levels)
    figure.savefig(path, dpi=130)


def _section(axes: Any, drawing: Drawing) -> None:
    from matplotlib.collections import PolyCollection

    for soil, colour in zip(dict(drawing.cells), cycle(_SOILS), strict=False):
        outlines = [outline for name, outline in drawing.cells if name == soil]
        axes.add_collection(
            PolyCollection(outlines, color=colour, linewidth=0.4, label=as_text(soil))
        )
    axes.plot(*drawing.ground.T, color="0.2", linewidth=1.2)
    for (name, line), style in zip(
        drawing.lines.items(), cycle(["-", "--", ":", "-."]), strict=False
    ):
        axes.plot(*line.T, style, color=_WATER, linewidth=1.2, label=as_text(name))
    for line in list(drawing.lines.values())[:1]:
        ground = np.interp(line[:, 0], *drawing.ground[np.argsort(drawing.ground[:, 0])].T)
        axes.fill_between(
            line[:, 0],
            ground,
            np.maximum(line[:, 1], ground),
            color=_WATER,
            alpha=0.15,
            linewidth=0,
        )
    for (name, arc), style in zip(
        drawing.arcs.items(),
        ({"color": COLOURS[1]}, {"color": "black", "linestyle": "--"}),
        strict=False,
    ):
        axes.plot(*arc.T, linewidth=1.8, label=as_text(name), **style)
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1.05), fontsize="small")
    water = "" if drawing.level is None else f" at a water level of {drawing.level:g} m"
    axes.set_title(f"Bishop{water}", loc="left")


def _zone(axes: Any, drawing: Drawing, corners: Points, shear: Points, factor: float) -> None:
    from matplotlib.collections import PolyCollection

    scaled = np.minimum(shear / np.quantile(shear, 0.98), 1.0)
    mesh = PolyCollection(
        list(corners), array=scaled, cmap="Oranges", edgecolor="0.8", linewidth=0.2
    )
    axes.add_collection(mesh)
    axes.plot(*drawing.ground.T, color="0.2", linewidth=1.2)
    axes.plot(*next(iter(drawing.arcs.values())).T, ":", color="black", linewidth=1)
    axes.set_title(
        f"Finite elements, F = {factor:.2f}: shear strain at collapse, with Bishop's circle",
        loc="left",
    )


def _curves(factor: Any, beta: Any, levels: pd.DataFrame) -> None:
    for axes, column, label, colour in (
        (factor, "bishop_factor", "Bishop", COLOURS[1]),
        (factor, "finite_element_factor", "finite elements", COLOURS[2]),
        (beta, "beta", "random fields", "black"),
    ):
        if column in levels:
            axes.plot(
                levels["water_level"], levels[column], "o-", markersize=4, color=colour, label=label
            )
    for axes, title, label in (
        (factor, "Factor of safety", "F"),
        (beta, "Fragility curve", "β given the level"),
    ):
        axes.set(xlabel="Outer water level [m]", ylabel=label, visible=bool(axes.lines))
        axes.set_title(title, loc="left")
        axes.grid(color="0.9")
    factor.legend(frameon=False)

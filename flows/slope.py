"""The stability of one cross-section. It needs neither loads nor a store."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..assessment.curves import levels_of
from ..assessment.faults import Findings, refusing
from ..assessment.finite_elements import DIMENSIONS, ELEMENTS, FiniteElements
from ..assessment.studies import Study, dimensions, ranking
from ..formats.slope_file import check_finite_elements, read_slope
from ..mechanisms.circle_search import Critical, Search
from ..mechanisms.random_fields import INFLUENCES
from ..mechanisms.slope import Slope
from ..report.slope_drawing import Drawing, draw_slope
from .arguments import Where, check_plot, writing

_FOR_RANKING = 100  # Runs of the model.
_log = logging.getLogger("dijkring")


@dataclass(frozen=True)
class Stability:
    """The result of `slope`.

    Attributes
    ----------
    levels
        A row for each water level: the lowest factor with its circle, and the lowest β with its α.
    ranking, dimensions
        From dynamic bounds on the finite elements, as the studies of those names give them.
    remarks
        What a reader must know.
    """

    levels: pd.DataFrame
    ranking: pd.DataFrame | None
    dimensions: pd.DataFrame | None
    remarks: tuple[str, ...]


def slope(
    cross_section: Where,
    *,
    level: float | None = None,
    finite_elements: bool = False,
    elements: int = ELEMENTS,
    draws: int | None = None,
    variables: int = DIMENSIONS,
    plot: Where | None = None,
) -> Stability:
    """Bishop's factor and β of a cross-section file, against the outer water level.

    Parameters
    ----------
    level
        One water level in place of all. Without it, the highest is drawn and sampled.
    finite_elements, elements
        Add their factor, on a mesh of about so many.
    draws, variables
        Run dynamic bounds on them with so many draws, in up to so many variables.
    plot
        A `.png`, `.svg` or `.pdf` file for the drawing.
    """
    path, findings, finite_elements = (
        Path(cross_section),
        Findings(),
        finite_elements or bool(draws),
    )
    check_plot(plot, findings)
    for name, count, low, high in (
        ("elements", elements, 50, 20_000),
        ("draws", draws, 100, 10**7),
        ("variables", variables, 1, 20),
    ):
        if count is not None and not low <= count <= high:
            findings.refuse(name, f"{count} is out of range. Give {low} to {high}.")
    with findings.collect("finite elements"):
        if finite_elements:
            check_finite_elements()
    section = read_slope(path, findings)
    with findings.collect(path):
        _check(section, level, bool(draws))
    findings.raise_any()
    for warning in findings.warnings:
        _log.warning("%s", warning)

    found, remarks = [], {}
    for each in levels_of(section, "bishop") if level is None else [level]:
        with refusing(f"{path}, water level {each:g} m"):
            found.append(_Level(Search(section, each), each, elements if finite_elements else None))
        remarks |= {kind: f"At {each:g} m, {text}." for kind, text in found[-1].remarks().items()}
    frame, last, ranked, added = pd.DataFrame([e.row() for e in found]), found[-1], None, None
    if draws and last.model:
        ranked = pd.DataFrame(ranking(Study(last.model.problem, draws=_FOR_RANKING)))
        first = ranked["variable"].tolist()[:variables]
        added = pd.DataFrame(dimensions(Study(last.model.problem, draws=draws), first))
        if not added["converged"].iloc[-1]:
            remarks["draws"] = (
                "Dynamic bounds did not converge. With few failures, give more draws."
            )
    if plot is not None:
        with writing(plot):
            draw_slope(last.drawing(), frame, Path(plot))
    return Stability(frame, ranked, added, tuple(remarks.values()))


def _check(section: Slope, level: float | None, sampled: bool) -> None:
    levels = [each.level for each in section.waters]
    if level is not None and not (levels and levels[0] <= level <= levels[-1]):
        has = f"runs from {levels[0]:g} to {levels[-1]:g} m" if levels else "is missing"
        raise ValueError(
            f"the level {level:g} m is out of range: its water {has}. Add water at that level."
        )
    if sampled and not section.is_random:
        raise ValueError("nothing in it has a spread, so there is nothing to draw. Give one.")


class _Level:
    """All results at one water level, with x as the user has it."""

    def __init__(self, search: Search, level: float, elements: int | None) -> None:
        self.search, self.level, self.side = search, level, search.slope.side
        self.by_factor = search.lowest_factor()
        self.by_beta = search.lowest_beta() if search.slope.is_random else None
        self.model = FiniteElements(search, elements) if elements else None

    def _circle(self, found: Critical, prefix: str = "") -> dict[str, float]:
        x, z, radius = found.circle[:3].tolist()
        return {
            f"{prefix}centre_x": self.side * x,
            f"{prefix}centre_z": z,
            f"{prefix}radius": radius,
        }

    def row(self) -> dict[str, Any]:
        row = {
            "water_level": self.level if self.search.slope.waters else None,
            "bishop_factor": self.by_factor.factor,
        }
        row |= {"finite_element_factor": self.model.at_means.factor} if self.model else {}
        row |= {"beta": self.by_beta.beta} if self.by_beta else {}
        row |= self._circle(self.by_factor)
        if self.by_beta:
            row |= self._circle(self.by_beta, "beta_")
            row |= zip(INFLUENCES, (self.by_beta.alpha + 0.0).tolist(), strict=True)
        return row

    def remarks(self) -> dict[str, str]:
        found = self.by_factor.remarks | (self.by_beta.remarks if self.by_beta else {})
        if self.by_beta and not np.isfinite(self.by_beta.beta):
            found["β"] = "β did not converge"
        if self.model and np.isnan(self.model.at_means.factor):
            found["elements"] = "the finite elements did not converge"
        elif self.model and not self.model.at_means.landward:
            found["side"] = (
                "the finite elements slide away from the land. Narrow the search's entry"
            )
        return found

    def drawing(self) -> Drawing:
        site, section, mirror = self.search.site, self.search.slope, np.array([self.side, 1.0])
        strips, cells = site.strips, []
        for (k, j), layer in np.ndenumerate(strips.layers):
            if layer >= 0:
                outline = np.c_[
                    strips.x[[k, k + 1, k + 1, k]],
                    np.r_[strips.levels[k, j], strips.levels[k, j + 1, ::-1]],
                ]
                cells.append((section.layers[layer].soil, outline * mirror))
        first, last = site.ground[[0, -1], 0]
        x = np.unique(np.clip(np.r_[site.heads[0], np.linspace(first, last, 400)], first, last))
        lines = {
            name: np.c_[x, np.interp(x, site.heads[0], row)] * mirror
            for name, row in zip(section.line_names, site.heads[1:], strict=False)
        }
        circles = {f"lowest factor, F = {self.by_factor.factor:.2f}": self.by_factor}
        circles |= {f"lowest β = {self.by_beta.beta:.2f}": self.by_beta} if self.by_beta else {}
        arcs = {name: each.arc() * mirror for name, each in circles.items()}
        zone = (self.model.mesh.corners * mirror, self.model.at_means.shear) if self.model else None
        return Drawing(
            self.level if section.waters else None, site.ground * mirror, cells, lines, arcs, zone
        )

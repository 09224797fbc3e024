"""The spots of a dike, and what their strengths share, for `verify`.

It follows "Space" in docs/model.md. Each u is written as a weighted sum of independent standard
normals, its sources, and two u are correlated by the sources that they have in common:

- A field is white noise under the kernel exp(−2·Δ²/d²). That gives the correlation exp(−Δ²/d²),
  and between two lengths that of Paciorek and Schervish (2006).
- A value for a stretch is the same kind of noise under a box, which gives overlap over √(l₁·l₂).
"""

import math
from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np

from ..reliability.arrays import Floats
from ..reliability.plane import Variable
from .grouping import grouped
from .units import Case

Sources = dict[Hashable, float]  # The weight of each source. Their squares add up to 1.

MOST_SPOTS = 5000  # Of one layer of one section: 25 km at a correlation length of 50 m.
_SPOTS = 10  # In a correlation length. Five would raise β by 0.002.
_KNOTS = 2.5  # Of the noise, in a correlation length. The correlation is then right within 1e-6.
_REACH = 2.2  # Of the kernel, in correlation lengths. Less than 1e-9 of its variance lies beyond.


def spots_needed(case: Case) -> int:
    """How many spots it takes to follow the shortest field of a case."""
    if case.section.is_point:
        return 1
    lengths = [each.correlation_length for each in case.scenario.random if _is_field(each)]
    metres = case.section.end - case.section.start
    return 1 + math.ceil(_SPOTS * metres / min(lengths, default=math.inf))


def spots_of(case: Case) -> Floats:
    """Their places along the ring [m], from one end of the section to the other."""
    return np.linspace(case.section.start, case.section.end, min(spots_needed(case), MOST_SPOTS))


class Space:
    """The sources of the strengths and model errors of some cases in one ring."""

    def __init__(self, cases: Sequence[Case], by_distance: bool) -> None:
        self.by_distance = by_distance
        lines = [case.section for case in cases if not case.section.is_point]
        ends = sorted({end for section in lines for end in (section.start, section.end)})
        self.pieces = {
            whole: [
                (start, end)
                for start, end in pairwise(ends)
                if any(each.start <= start and end <= each.end for each in sections)
            ]
            for whole, sections in grouped(lines, lambda section: section.whole).items()
        }
        self.shortest: dict[str, float] = {}
        for each in (variable for case in cases for variable in case.scenario.random):
            known = self.shortest.get(each.name, math.inf)
            self.shortest[each.name] = min(known, each.correlation_length)

    def sources(self, case: Case, variable: Variable) -> list[Sources]:
        """Of u = √ρ·C + √(1 − ρ)·L at each spot, or just once if all spots have the same."""
        name: Hashable = variable.name
        if any(each.of_layer and each.name == name for each in case.scenario.formulas.parameters):
            name = name, case.section.mechanism, case.scenario.layer
        rho = variable.between_sections
        common: Sources = {(name, "common"): math.sqrt(rho)} if rho > 0 else {}
        if rho == 1:
            return [common]
        return [
            common | {(name, key): math.sqrt(1 - rho) * weight for key, weight in local.items()}
            for local in self._local(case, variable)
        ]

    def _local(self, case: Case, variable: Variable) -> list[Sources]:
        section = case.section
        if variable.per_location:
            return [{("location", section.location): 1.0}]
        if section.is_point:
            return [{("structure", *section.whole[1:]): 1.0}]
        pieces = self.pieces[section.whole]
        if not pieces:
            return [{section.whole: 1.0}]
        if _is_field(variable):
            extent = None if self.by_distance else (pieces[0][0], pieces[-1][1])
            return [self._kernel(variable, place, extent) for place in spots_of(case)]
        metres = sum(end - start for start, end in pieces)
        return [{("piece", start): math.sqrt((end - start) / metres) for start, end in pieces}]

    def _kernel(self, variable: Variable, place: float, extent: Hashable) -> Sources:
        """The field at one place. Each extent has noise of its own."""
        length, spacing = variable.correlation_length, self.shortest[variable.name] / _KNOTS
        first = math.ceil((place - _REACH * length) / spacing)
        knots = np.arange(first, (place + _REACH * length) / spacing).astype(int)
        weights = np.exp(-2 * ((knots * spacing - place) / length) ** 2)
        weights /= np.linalg.norm(weights)
        keys = (("knot", extent, knot) for knot in knots.tolist())
        return dict(zip(keys, weights.tolist(), strict=True))


def _is_field(variable: Variable) -> bool:
    return math.isfinite(variable.correlation_length) and variable.between_sections < 1

"""The spots along a dike at which Z is computed, and how their variables hang together.

Each u at each spot is a weighted sum of independent sources: one for the whole ring, one for a load
location, one for each piece of ring, or a row of them along the dike. A field with the correlation
exp(−Δ²/d²) is such a row, smoothed by the kernel exp(−2·Δ²/d²) (Higdon, 2002). Two lengths on one
row then correlate as docs/model.md says.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...combine.system import presentation_sections
from ...reliability.arrays import Floats, Ints
from ...reliability.noise import Loadings, name_of
from ...reliability.plane import Variable
from ..grouping import grouped
from ..project import Section
from ..units import Case

MOST_SPOTS = 20_000  # In a section. One that needs more is flagged.
_COUNTS = (2, 3, 4, 5, 7, 9, 12, 16, 21, 27, 34, 43, 52, 64, 79, 97)
_SOURCE_SPACING = 0.55  # In correlation lengths. It leaves an error of 0.001 in a correlation.
_KERNEL_REACH = 1.9  # In correlation lengths. Beyond it lies 10⁻⁶ of the variance.
_MISSED = 0.006  # In β: what the spots alone may lose. A look between them finds most of it.


class _Term(NamedTuple):
    """A part of one variable's u. With a `spacing` [m] of its sources, it is a field."""

    variable: int
    name: np.uint64
    weight: float
    is_fast: bool
    correlation_length: float = math.inf
    spacing: float = math.inf


@dataclass(frozen=True)
class Spots:
    """The spots of some cases. Each spot has a row of `loadings` for each of its `sizes` variables.

    The arrays have the first row, the number of spots and the number of variables of each case.
    """

    loadings: Loadings
    first_rows: Ints
    counts: Ints
    sizes: Ints


def drawable(spots: Any) -> tuple[Any, Any, Any]:
    """Those of so many spots at which a draw may lie: the first, how many, and how far apart.

    A weight is a sum over those, and costs less if they are few. A field hardly changes in three.
    """
    step = np.clip((spots - 1) // 4, 1, 3)
    return (spots - 1) % step // 2, (spots - 1) // step + 1, step


def cost_of_a_draw(spots: int) -> float:
    """Roughly, against that of a draw at a single spot."""
    return 1 + spots / 100


def spots_needed(case: Case, design_points: Floats, beta: float) -> int:
    """How many evenly spaced spots a section needs, ends included, for failures near these points.

    A peak of the field that lies between two spots is seen too low. For a spacing Δ, that lowers
    ln P by Σ uᵢ·pᵢ·(Δ/dᵢ)²/12, where uᵢ is a field's design value and pᵢ the height of its peaks:
    uᵢ too, or about 1.5 if it hardly matters. `design_points` are over `case.own_variables`.
    """
    scales = np.array([_local_length(case.section, each) for each in case.own_variables])
    if not np.isfinite(scales).any():
        return 1
    sizes = np.maximum(np.abs(design_points), 0.2)
    loss = (sizes * np.maximum(sizes, 1.5) / scales**2).sum(axis=1) / 12
    # A change in β changes ln P about β times as much.
    allowed = _MISSED * max(beta, 1.0)
    spacing = min(math.sqrt(allowed / loss.max()), scales.min() / 2.5)
    needed = 1 + math.ceil(case.section.metres / spacing)
    # Sections with as many spots are computed together, so there are few numbers to choose from.
    return next((each for each in _COUNTS if each >= needed), needed)


def _local_length(section: Section, variable: Variable) -> float:
    """The length [m] over which a variable changes within a section; infinite if it does not."""
    is_field = not section.is_point and variable.between_sections < 1
    return variable.correlation_length if is_field else math.inf


def spots_apart(cases: Sequence[Case], counts: Sequence[int]) -> Spots:
    """The spots of cases that are each simulated alone, wherever they lie."""
    terms = [list(_Ring([case], by_distance=True).terms(case)) for case in cases]
    return _spots(cases, counts, [0.0] * len(cases), terms)


def spots_together(
    cases: Sequence[Case], counts: Sequence[int], ring: Sequence[Case], by_distance: bool
) -> Spots:
    """The spots of some of the cases of a `ring`. Without `by_distance`, fields end at sections."""
    layout = _Ring(ring, by_distance)
    terms = [list(layout.terms(case)) for case in cases]
    return _spots(cases, counts, [case.section.start for case in cases], terms)


class _Ring:
    """What the sources of a ring are called."""

    def __init__(self, cases: Sequence[Case], by_distance: bool) -> None:
        self.by_distance = by_distance
        self.shortest: dict[tuple[object, ...], float] = defaultdict(lambda: math.inf)
        for case in cases:
            for variable in case.own_variables:
                name = _identity(case, variable)
                scale = _local_length(case.section, variable)
                self.shortest[name] = min(self.shortest[name], scale)
        sections = {(e.section.mechanism, e.section.name): e.section for e in cases}
        self.pieces = _pieces(list(sections.values()))

    def terms(self, case: Case) -> Iterator[_Term]:
        """u = √ρ·C + √(1 − ρ)·L, for each of its own variables."""
        section = case.section
        for number, variable in enumerate(case.own_variables):
            name, is_fast = _identity(case, variable), not variable.lasting
            common, local = variable.between_sections**0.5, (1 - variable.between_sections) ** 0.5
            scale = _local_length(section, variable)
            if common:
                yield _Term(number, name_of(name, "ring"), common, is_fast)
            if not local:
                continue
            places = self.pieces[section.whole]
            if variable.per_location:
                places = {("location", section.location): 1.0}
            elif self.by_distance and math.isfinite(scale):
                places = {"along": 1.0}
            spacing = _SOURCE_SPACING * self.shortest[name] if math.isfinite(scale) else math.inf
            for place, part in places.items():
                source = name_of(name, place, math.isfinite(scale))
                yield _Term(number, source, local * part**0.5, is_fast, scale, spacing)


def _identity(case: Case, variable: Variable) -> tuple[object, ...]:
    """Equal for the variables that are one."""
    if variable.name in case.scenario.of_layer:
        return variable.name, variable.lasting, case.section.mechanism, case.scenario.layer
    return variable.name, variable.lasting


def _pieces(sections: Sequence[Section]) -> dict[object, dict[object, float]]:
    """For each segment or lone section: the part of it that lies in each piece of the ring."""
    lines = [each for each in sections if not each.is_point]
    parts = presentation_sections([(each.start, each.end) for each in lines])[1] if lines else []
    found: dict[object, dict[object, float]] = {}
    for whole, own in grouped(zip(lines, parts, strict=True), lambda e: e[0].whole).items():
        metres = sum(section.metres for section, _ in own)
        found[whole] = {
            piece: part * section.metres / metres
            for section, in_pieces in own
            for piece, part in in_pieces.items()
        }
    # A structure is the same one in all its mechanisms.
    for each in sections:
        if each.is_point:
            found[each.whole] = {each.whole[1:]: 1.0}
    return found


def _spots(
    cases: Sequence[Case],
    counts: Sequence[int],
    starts: Sequence[float],
    terms: Sequence[Sequence[_Term]],
) -> Spots:
    spots, sizes = np.array(counts), np.array([len(case.own_variables) for case in cases])
    first_rows = np.cumsum(spots * sizes) - spots * sizes
    flat = [term for own in terms for term in own]
    variable, name, weight, is_fast, scale, spacing = (
        np.array([term[field] for term in flat], dtype=kind)
        for field, kind in enumerate((int, np.uint64, float, bool, float, float))
    )
    case_of_term = np.arange(len(cases)).repeat([len(own) for own in terms])

    # Each term at each spot of its case.
    term, spot = expanded(spots[case_of_term])
    case = case_of_term[term]
    steps = np.array([each.section.metres for each in cases]) / np.maximum(spots - 1, 1)
    x = (np.array(starts)[case] + spot * steps[case]) / spacing[term]  # In spacings; 0 if no field.
    is_field = np.isfinite(scale)
    width = np.divide(scale, spacing, out=np.zeros(len(flat)), where=is_field)[term]
    lowest, highest = np.ceil(x - _KERNEL_REACH * width), np.floor(x + _KERNEL_REACH * width)

    # Each source of each of those.
    at, step = expanded((highest - lowest).astype(int) + 1)
    source = lowest[at] + step
    kernel = np.exp(-2 * ((source - x[at]) / np.maximum(width[at], 1.0)) ** 2)
    weights = weight[term[at]] * kernel / np.sqrt(np.bincount(at, kernel**2))[at]
    rows = (first_rows[case] + spot * sizes[case] + variable[term])[at]
    named = name[term[at]] + source.astype(np.int64).view(np.uint64)

    order = np.argsort(rows, kind="stable")
    names, first, sources = np.unique(named, return_index=True, return_inverse=True)
    row_starts = np.append(0, np.cumsum(np.bincount(rows, minlength=(spots * sizes).sum())))
    loadings = Loadings(row_starts, sources[order], weights[order], names, is_fast[term[at[first]]])
    return Spots(loadings, first_rows, spots, sizes)


def expanded(counts: Ints) -> tuple[Ints, Ints]:
    """Each item so many times: the item's number, and a count from 0 within it.

    Examples
    --------
    >>> [each.tolist() for each in expanded(np.array([2, 0, 1]))]
    [[0, 0, 2], [0, 1, 0]]
    """
    items = np.arange(len(counts)).repeat(counts)
    return items, np.arange(len(items)) - (np.cumsum(counts) - counts)[items]

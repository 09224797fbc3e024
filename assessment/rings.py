"""From sections to mechanisms and the ring."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..combine.exact import sample_series
from ..combine.regions import Correlations, in_independent_parts
from ..combine.system import Place, System, presentation_sections
from ..reliability.plane import Plane
from .grouping import positions
from .layers import Layer, Span, layers_of, placed
from .project import Section
from .stretches import Stretch, by_direction, stretches_of
from .units import Case, digest
from .years import Solved, years_of

_ERROR = 0.01  # Relative. The steps before it are no more accurate.
_NEGLIGIBLE_PART = 1e-7  # Of the weakest section's probability.


@dataclass(frozen=True)
class SectionResult:
    """The planes of all its layers together, and the stretch of each layer by name."""

    section: Section
    cross_section: Plane
    whole: Plane
    layers: dict[str, Stretch]


@dataclass(frozen=True)
class RingResult:
    """Each `System` has a plane for each of the items before it.

    Attributes
    ----------
    whole, whole_by_piece
        The ring's one plane: from its main mechanisms, and from its pieces. §4.12.9.
    exact
        The probability of the ring's planes without bias, and its standard error.
    """

    name: str
    sections: Sequence[SectionResult]
    mechanisms: Sequence[str]
    by_mechanism: System
    mains: Sequence[str]
    by_main: System
    pieces: Sequence[tuple[float, float]]
    by_piece: System
    whole: System
    whole_by_piece: System
    exact: tuple[float, float]


def reduce_ring(
    cases: Sequence[Case], solved: Solved, correlations: Correlations, by_distance: bool
) -> RingResult:
    """Reduce the cases of one ring, in the steps of §4.12.1."""

    def system(stretches: Sequence[Stretch], places: Sequence[Place]) -> System:
        return System.of(in_independent_parts([e.plane for e in stretches], correlations), places)

    layers = layers_of(years_of(cases, solved))
    pieces, spans = _spans(layers)
    wholes, places = placed(spans, by_distance)
    of_section = list(positions(id(each.section) for each in layers).values())
    by_section = system(wholes, places)
    if len(of_section) < len(layers):
        by_section = by_section.merged(of_section)
    sections = _section_results(layers, wholes, of_section, by_section)

    mechanisms = positions(each.section.mechanism for each in sections)
    mains = positions(sections[rows[0]].section.definition.main for rows in mechanisms.values())
    by_mechanism = by_section.merged([*mechanisms.values()])
    by_main = by_mechanism.merged([*mains.values()])

    cut = [Span(each.layer, *pieces[at], {at: 1.0}) for each in spans for at in each.pieces]
    in_piece = positions(at for each in cut for at in each.pieces)
    order = sorted(in_piece, key=pieces.__getitem__)
    by_piece = system(*placed(cut, by_distance)).merged([in_piece[at] for at in order])

    name = layers[0].section.ring
    return RingResult(
        name,
        sections,
        list(mechanisms),
        by_mechanism,
        list(mains),
        by_main,
        [pieces[at] for at in order],
        by_piece,
        by_main.merged([range(len(mains))]),
        by_piece.merged([range(len(order))]),
        _without_bias(wholes, places, correlations, int(digest(name)[:15], 16)),
    )


def _spans(layers: Sequence[Layer]) -> tuple[list[tuple[float, float]], list[Span]]:
    """The presentation sections, and each layer in full. A structure is a piece of its own."""
    lines = [(e.section.start, e.section.end) for e in layers if not e.section.is_point]
    pieces, parts = presentation_sections(lines)
    spans, of_lines, structures = [], iter(parts), {}
    for layer in layers:
        section = layer.section
        if section.is_point and section.name not in structures:
            structures[section.name] = {len(pieces): 1.0}
            pieces.append((section.start, section.end))
        own = structures[section.name] if section.is_point else next(of_lines)
        spans.append(Span(layer, section.start, section.end, own))
    return pieces, spans


def _section_results(
    layers: Sequence[Layer],
    wholes: Sequence[Stretch],
    groups: Sequence[Sequence[int]],
    merged: System,
) -> list[SectionResult]:
    crosses = stretches_of([(each.years, 0.0) for each in layers])
    return [
        SectionResult(
            layers[rows[0]].section,
            _in_one_place([crosses[row].plane for row in rows]),
            replace(_in_one_place([wholes[row].plane for row in rows]), beta=merged.beta[number]),
            {layers[row].name: wholes[row] for row in rows},
        )
        for number, rows in enumerate(groups)
    ]


def _in_one_place(planes: Sequence[Plane]) -> Plane:
    if len(planes) == 1:
        return planes[0]
    return System.of(planes, [Place({0: 1.0})] * len(planes)).equivalent_plane()


def _without_bias(
    stretches: Sequence[Stretch], places: Sequence[Place], correlations: Correlations, seed: int
) -> tuple[float, float]:
    weakest = max(float(each.plane.probability) for each in stretches)
    if weakest in (0.0, 1.0):
        return weakest, 0.0
    planes, where, sectors = [], [], _common_sectors(stretches)
    for stretch, place in zip(stretches, places, strict=True):
        if stretch.plane.probability > _NEGLIGIBLE_PART * weakest:
            for direction, plane in by_direction(stretch, sectors):
                planes.append(plane)
                where.append(replace(place, storm=direction))
    system = System.of(in_independent_parts(planes, correlations), where)
    found = sample_series(system, seed, _ERROR).plane
    # Chance can take the estimate past bounds that the truth cannot cross.
    total = sum(float(each.plane.probability) for each in stretches)
    return min(max(float(found.probability), weakest), total), float(found.standard_error)


def _common_sectors(stretches: Sequence[Stretch]) -> list[float]:
    """The coarsest wind rose of a ring's regions, in which they can share their storms.

    It starts with the direction of the most failures, which a region without wind is given.
    """
    windy = [each for each in stretches if len(each.direction_shares) > 1] or stretches
    sectors = min((each.governing.case.model.occurring for each in windy), key=len)
    weakest = max(windy, key=lambda each: float(each.plane.probability))
    worst = weakest.governing.case.units[int(weakest.direction_shares.argmax())].direction
    return sorted(sectors, key=lambda each: abs((each - worst + 180) % 360 - 180))

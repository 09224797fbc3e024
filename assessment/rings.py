"""From sections to mechanisms and the ring."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr

from ..combine.regions import Correlations, in_independent_parts
from ..combine.system import Place, System, presentation_sections
from ..reliability.plane import Plane
from .grouping import positions
from .layers import Layer, Span, layers_of, placed
from .project import Section
from .simulate.estimates import Estimate, Estimates, estimate_ring
from .simulate.ring import Ring
from .stretches import Stretch, stretches_of
from .unbiased import Layers, Unbiased, without_bias
from .units import Case, digest
from .verdict import Norms
from .years import Solved, simulated_year, years_of


@dataclass(frozen=True)
class SectionResult:
    """The planes of all its layers together, and the stretch of each layer by name.

    Unless its method is `form`, it has estimates too: its own, and those of its layers by name.
    """

    section: Section
    cross_section: Plane
    whole: Plane
    layers: dict[str, Stretch]
    estimate: Estimate | None = None
    estimate_of_cross_section: Estimate | None = None
    estimates: dict[str, Estimate] = field(default_factory=dict)

    @property
    def probability(self) -> float:
        return float((self.estimate or self.whole).probability)


@dataclass(frozen=True)
class RingResult:
    """Each `System` has a plane for each of the items before it.

    Attributes
    ----------
    whole, whole_by_piece
        The ring's one plane: from its main mechanisms, and from its pieces. §4.12.9.
    best
        Its simulation, or with `form` the union of its planes.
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
    best: Estimates | Unbiased


def reduce_ring(
    cases: Sequence[Case],
    solved: Solved,
    correlations: Correlations,
    by_distance: bool,
    norms: Norms | None,
) -> RingResult:
    """Reduce the cases of one ring, in the steps of §4.12.1."""

    def system(stretches: Sequence[Stretch], places: Sequence[Place]) -> System:
        return System.of(in_independent_parts([e.plane for e in stretches], correlations), places)

    estimates, years = None, {}
    if solved.simulations:
        simulations = [solved.simulations[case.key] for case in cases]
        estimates = estimate_ring(Ring(cases, simulations, correlations, by_distance), norms)
        for case, simulation in zip(cases, estimates.simulations, strict=True):
            if case.method != "form":
                years[id(case)] = simulated_year(case, simulation)
    of_planes = [case for case in cases if id(case) not in years]
    years |= zip(map(id, of_planes), years_of(of_planes, solved), strict=True)

    layers = layers_of([years[id(case)] for case in cases])
    pieces, spans = _spans(layers)
    wholes, places = placed(spans, by_distance)
    of_section = list(positions(id(each.section) for each in layers).values())
    by_section = by_layer = system(wholes, places)
    if len(of_section) < len(layers):
        by_section = by_section.merged(of_section)
    sections = _section_results(layers, wholes, of_section, by_section)
    for number, rows in enumerate(of_section):
        if estimates and layers[rows[0]].years[0].simulation:
            sections[number] = replace(
                sections[number],
                estimate=estimates.sections[number],
                estimate_of_cross_section=estimates.cross_sections[number],
                estimates={layers[row].name: estimates.layers[row] for row in rows},
            )

    mechanisms = positions(each.section.mechanism for each in sections)
    mains = positions(sections[rows[0]].section.definition.main for rows in mechanisms.values())
    by_mechanism = by_section.merged([*mechanisms.values()])
    by_main = by_mechanism.merged([*mains.values()])

    cut = [Span(e.layer, *pieces[at], {at: 1.0}, e.shared) for e in spans for at in e.pieces]
    in_piece = positions(at for each in cut for at in each.pieces)
    order = sorted(in_piece, key=pieces.__getitem__)
    in_pieces = by_layer if len(cut) == len(spans) else system(*placed(cut, by_distance))
    by_piece = in_pieces.merged([in_piece[at] for at in order])

    name = layers[0].section.ring
    owners = np.empty(len(layers), dtype=int)
    for number, rows in enumerate(of_section):
        owners[rows] = number
    sampled, seed = Layers(wholes, places, by_layer, owners), int(digest(name)[:15], 16)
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
        estimates or without_bias(sampled, ndtr(-by_section.beta), correlations, norms, seed),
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

    # What holds for a section or segment has one value there, in whichever piece.
    sizes: dict[object, dict[Hashable, float]] = defaultdict(dict)
    for span in spans:
        of_pieces = {at: part * span.metres for at, part in span.pieces.items()}
        whole = span.layer.section.whole
        sizes[whole] |= of_pieces if span.metres else {whole[1:]: 1.0}
    loadings = {
        whole: {at: (size / total) ** 0.5 for at, size in own.items()}
        for whole, own in sizes.items()
        for total in [sum(own.values())]
    }
    return pieces, [replace(each, shared=loadings[each.layer.section.whole]) for each in spans]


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

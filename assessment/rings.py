"""From sections to mechanisms and the ring."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..combine.exact import sample_series
from ..combine.regions import Correlations, in_independent_parts
from ..combine.system import Place, System, presentation_sections
from .grouping import grouped, positions
from .project import Section
from .stretches import Stretch, by_direction, stretches_of
from .units import Case, digest
from .years import Solved, years_of

_ERROR = 0.01  # Relative. The steps before it are no more accurate.
_NEGLIGIBLE_PART = 1e-7  # Of the weakest section's probability.


@dataclass(frozen=True)
class SectionResult:
    section: Section
    cross_section: Stretch
    whole: Stretch


@dataclass(frozen=True)
class RingResult:
    """Each `System` has a plane for each of the items beside it; `whole` has one.

    `exact` is the probability of the ring's planes without bias, and its standard error.
    """

    name: str
    sections: Sequence[SectionResult]
    mechanisms: Sequence[str]
    by_mechanism: System
    pieces: Sequence[tuple[float, float]]
    by_piece: System
    whole: System
    exact: tuple[float, float]


def reduce_ring(cases: Sequence[Case], solved: Solved, correlations: Correlations) -> RingResult:
    """Reduce the cases of one ring."""
    years = list(grouped(years_of(cases, solved), lambda year: id(year.case.section)).values())
    sections = [each[0].case.section for each in years]
    crosses = stretches_of([(each, 0.0) for each in years])
    wholes = stretches_of([(y, s.end - s.start) for y, s in zip(years, sections, strict=True)])

    pieces, parts = presentation_sections([(each.start, each.end) for each in sections])
    places = [Place(part, each.location) for part, each in zip(parts, sections, strict=True)]
    mechanisms = positions(each.mechanism for each in sections)
    planes = in_independent_parts([each.plane for each in wholes], correlations)
    by_mechanism = System.of(planes, places).merged([*mechanisms.values()])

    cut = [(row, piece) for row, part in enumerate(parts) for piece in part]
    in_piece = dict(sorted(positions(piece for _, piece in cut).items()))
    shorter = stretches_of([(years[row], pieces[at][1] - pieces[at][0]) for row, at in cut])
    by_piece = System.of(
        in_independent_parts([each.plane for each in shorter], correlations),
        [Place({piece: 1.0}, sections[row].location) for row, piece in cut],
    ).merged([*in_piece.values()])

    name = sections[0].ring
    return RingResult(
        name,
        [SectionResult(*each) for each in zip(sections, crosses, wholes, strict=True)],
        list(mechanisms),
        by_mechanism,
        [pieces[piece] for piece in in_piece],
        by_piece,
        by_mechanism.merged([range(len(mechanisms))]),
        _without_bias(wholes, places, correlations, int(digest(name)[:15], 16)),
    )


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

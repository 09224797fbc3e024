"""Checks of the segments, by which the user says which sections are one stretch."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from .faults import Findings
from .grouping import grouped
from .project import TOUCHING, Scenario, Section


def check_segments(sections: Iterable[Section], findings: Findings) -> None:
    """Refuse a segment whose sections differ in scenarios, and warn where one seems missing."""
    in_order = sorted(sections, key=lambda each: (each.ring, each.mechanism, each.start))
    in_segments = [each for each in in_order if each.segment]
    for segment in grouped(in_segments, lambda each: (each.ring, each.whole)).values():
        _refuse_other_scenarios(segment, findings)
    _warn_of_other_spellings(in_segments, findings)
    _warn_of_equal_neighbours(in_order, findings)


def _layers(section: Section) -> dict[str, list[Scenario]]:
    return grouped(section.scenarios, lambda each: each.layer)


def _refuse_other_scenarios(segment: Sequence[Section], findings: Findings) -> None:
    """One draw picks the scenario of a whole segment, so its sections must list the same ones."""
    first_of_layer: dict[str, tuple[Section, list[Scenario]]] = {}
    for section in segment:
        for layer, scenarios in _layers(section).items():
            if len(scenarios) == 1:
                continue
            first, expected = first_of_layer.setdefault(layer, (section, scenarios))
            if not is_same_choice(scenarios, expected):
                in_layer = f" in layer '{layer}'" if layer else ""
                findings.refuse(
                    section.place,
                    f"section '{section.name}' has the scenarios {_listed(scenarios)}{in_layer}, "
                    f"and section '{first.name}' has {_listed(expected)}. Both are in segment "
                    f"'{section.segment}', which has one scenario all along. Give them the same "
                    "scenarios and probabilities, or different segments.",
                )


def is_same_choice(first: Sequence[Scenario], second: Sequence[Scenario]) -> bool:
    """Whether names and probabilities agree, apart from the last digits of a spreadsheet's sums."""
    if [each.name for each in first] != [each.name for each in second]:
        return False
    pairs = zip(first, second, strict=True)
    return all(math.isclose(one.probability, other.probability) for one, other in pairs)


def _listed(scenarios: Sequence[Scenario]) -> str:
    return ", ".join(f"'{each.name}' ({each.probability:.10g})" for each in scenarios)


def _warn_of_other_spellings(in_segments: Sequence[Section], findings: Findings) -> None:
    """A slip in a name would split a segment without a word."""

    def loosely(section: Section) -> tuple[str, str, str]:
        return section.ring, section.mechanism, "".join(section.segment.casefold().split())

    for first, *others in grouped(in_segments, loosely).values():
        if other := next((each for each in others if each.segment != first.segment), None):
            findings.warn(
                other.place,
                f"the segments '{other.segment}' and '{first.segment}' differ only in letter case "
                "or spaces, and count as two. Spell them alike if they are one.",
            )


def _warn_of_equal_neighbours(in_order: Sequence[Section], findings: Findings) -> None:
    """Warn once, with the first pair as an example."""
    pairs = [pair for pair in pairwise(in_order) if _may_be_one(*pair)]
    if not pairs:
        return
    before, after = pairs[0]
    others = f" The project has {len(pairs)} such pairs." if len(pairs) > 1 else ""
    findings.warn(
        after.place,
        f"sections '{before.name}' and '{after.name}' touch and have the same input, but no "
        "segment joins them. They count as independent in their scenario and in what holds for a "
        f"whole section.{others} In the column segment, give sections that are one stretch the "
        "same name, and others each their own.",
    )


def _may_be_one(before: Section, after: Section) -> bool:
    """Whether two sections look like one that was cut in two, and it would matter if they were."""
    if (before.ring, before.mechanism) != (after.ring, after.mechanism) or before.is_point:
        return False
    if (before.segment and after.segment) or abs(after.start - before.end) > TOUCHING:
        return False
    layers_after = _layers(after)
    return any(
        scenarios == layers_after.get(layer) and _is_drawn_by_section(scenarios)
        for layer, scenarios in _layers(before).items()
    )


def _is_drawn_by_section(scenarios: Sequence[Scenario]) -> bool:
    """Whether a layer has anything random that takes one value for each section."""
    return len(scenarios) > 1 or any(
        each.between_sections < 1 and math.isinf(each.correlation_length)
        for each in scenarios[0].random
    )

"""The estimates of a whole ring: its sections, its mechanisms, itself, and what would help."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...combine.strengthening import Advice
from ...reliability.arrays import Floats, Ints, dot, sums_by
from ..grouping import grouped, positions
from ..verdict import RING_CATEGORIES, Norms
from .advice import Gains, sections_to_strengthen
from .precision import is_in_doubt, refine_for_the_ring, refine_sections
from .ring import Ring
from .sampler import FLAG_ABOVE, NO_MATTER
from .sections import Simulation
from .systems import Aim, System
from .tally import error_for

# Standard errors of β. That of a ring is shared between the ratios and its weakest sections.
_OF_RING = 0.0048
# A weak ring of many like layers would take millions of draws, and gets a little room.
_OF_RATIOS, _OF_PARTS = Aim(0.0038, 100_000, 1.2), Aim(0.009)
_IF_NO_MATTER = Aim(FLAG_ABOVE / 2, room=1.0)
_RING_IN_DOUBT, _RATIOS_IN_DOUBT = 0.0025, Aim(0.0019, 50_000, 2.0)  # Near a category's bound.
_UNSETTLED = math.hypot(
    FLAG_ABOVE, _OF_PARTS.error * _OF_PARTS.room
)  # More than rough parts bring.
_BETWEEN_SPOTS = 0.001  # Of β: about what is lost between the places where Z is computed.


@dataclass(frozen=True)
class Estimate:
    """A probability per year, its whole numerical error, and why it is not to be relied on."""

    probability: float
    standard_error: float
    flag_reason: str = ""


@dataclass(frozen=True)
class Estimates:
    """Layers and sections are in the order of their first cases.

    `simulations` are those of the cases, of which the weakest have been taken further.
    """

    simulations: list[Simulation]
    layers: list[Estimate]
    cross_sections: list[Estimate]
    sections: list[Estimate]
    mechanisms: dict[str, Estimate]
    mains: dict[str, Estimate]
    ring: Estimate
    advice: Advice


def estimate_ring(ring: Ring, norms: Norms | None) -> Estimates:
    """Simulate a ring whose cases have each been simulated by themselves."""
    refine_sections(ring, norms)
    whole = System(ring, np.arange(len(ring.layers)))
    gains, matters = Gains(whole), whole.totals.sum() > NO_MATTER
    for found in whole.rounds(_OF_RATIOS if matters else _IF_NO_MATTER):
        gains.add(found)
    if matters:
        refine_for_the_ring(ring, whole, _OF_RING)
        best = float(dot(whole.ratios, ring.probabilities))
        if is_in_doubt(best, error_for(best, _OF_RING), norms, RING_CATEGORIES):
            refine_for_the_ring(ring, whole.settle(_RATIOS_IN_DOUBT), _RING_IN_DOUBT)
    parts = _Parts(ring)

    @cache
    def of_sections(*numbers: int) -> Estimate:
        layers = np.array([layer for each in numbers for layer in ring.sections[each]])
        if np.isin(whole.layers, layers).all():
            return parts.estimate(layers, whole)
        return parts.estimate(layers)

    sections = [of_sections(number) for number in range(len(ring.sections))]
    each = np.array([section.probability for section in sections])
    firsts = [ring.cases[ring.layers[own[0]][0]].section for own in ring.sections]

    def divided(total: Estimate, groups: dict[str, list[int]]) -> dict[str, Estimate]:
        found = [of_sections(*own) for own in groups.values()]
        return dict(zip(groups, _agreeing(total, found, each, groups.values()), strict=True))

    (estimate,) = _agreeing(None, [of_sections(*range(len(each)))], each, [range(len(each))])
    of_mains = positions(section.definition.main for section in firsts)
    mains, mechanisms = divided(estimate, of_mains), {}
    for main, own in of_mains.items():
        mechanisms |= divided(mains[main], grouped(own, lambda number: firsts[number].mechanism))
    return Estimates(
        ring.simulations,
        [parts.estimate(np.array([layer])) for layer in range(len(ring.layers))],
        _cross_sections(ring, sections),
        sections,
        mechanisms,
        mains,
        estimate,
        _advice(ring, estimate, each, gains.of_sections(), norms),
    )


class _Parts:
    """What the simulations of a ring's cases say of each of its layers."""

    def __init__(self, ring: Ring) -> None:
        self.ring, self.probabilities = ring, ring.probabilities
        self.errors, self.reasons = np.zeros(len(ring.layers)), {}
        np.hypot.at(self.errors, ring.layer_of_case, ring.weighted(lambda e: e.standard_error))
        on_spots = ring.weighted(lambda each: each.probability * (each.spots > 1))
        self.on_spots = sums_by(ring.layer_of_case, on_spots)
        for case, found, layer in zip(
            ring.cases, ring.simulations, ring.layer_of_case, strict=True
        ):
            if found.flag_reason:
                where = f"{case.section.mechanism}, section {case.section.name}"
                self.reasons.setdefault(int(layer), f"{where}: {found.flag_reason}")

    def estimate(self, layers: Ints, system: System | None = None) -> Estimate:
        """Of some layers in series. `system` has their ratios, if those are known already."""
        ratios, of_ratios = np.ones(1), 0.0
        if len(layers) > 1:
            system = system or System(self.ring, layers).settle(_OF_PARTS)
            ratios, of_ratios = system.ratios[layers], system.error
        each = self.probabilities[layers]
        error = math.hypot(of_ratios, *(ratios * self.errors[layers]))
        probability = float(np.clip(dot(ratios, each), each.max(), each.sum()))
        probability = max(min(probability, 1 - error / 2), each.max())
        reason = next((self.reasons[e] for e in layers.tolist() if e in self.reasons), "")
        if not reason and probability > NO_MATTER and error > error_for(probability, _UNSETTLED):
            reason = "the simulation of its parts together did not settle"
        # What is lost between the spots does not average out.
        on_spots = dot(ratios, self.on_spots[layers]) / max(probability, 1e-300)
        missed = error_for(min(probability, 1 - probability), _BETWEEN_SPOTS) * min(on_spots, 1.0)
        return Estimate(probability, math.hypot(error, missed), reason)


def _agreeing(
    total: Estimate | None, parts: Sequence[Estimate], each: Floats, groups: Iterable[Sequence[int]]
) -> list[Estimate]:
    """Groups of sections, kept within the bounds that chance can cross and the truth cannot.

    A group lies between its weakest section and their sum, and the `total` likewise between its
    weakest group and their sum. The total is known best, so it is the groups that give way.
    """
    least, most = np.array([(each[own].max(), each[own].sum()) for own in groups]).T
    most = np.minimum(most, total.probability if total else 1.0)
    found = np.clip([part.probability for part in parts], least, most)
    if total and (lacking := total.probability - found.sum()) > 0:
        found += (most - found) * min(lacking / max((most - found).sum(), 1e-300), 1.0)
    return [replace(part, probability=p) for part, p in zip(parts, found.tolist(), strict=True)]


def _cross_sections(ring: Ring, sections: Sequence[Estimate]) -> list[Estimate]:
    """The same as the sections, with one spot each."""
    at_one_spot = [
        replace(e, probability=e.cross_section, standard_error=e.cross_section_error, spots=1)
        for e in ring.simulations
    ]
    parts = _Parts(Ring(ring.cases, at_one_spot, ring.correlations, ring.by_distance))
    found = []
    for layers, section in zip(ring.sections, sections, strict=True):
        if all(ring.simulations[case].spots == 1 for e in layers for case in ring.layers[e]):
            found.append(section)
            continue
        own = parts.estimate(np.array(layers))
        found.append(replace(own, probability=min(own.probability, section.probability)))
    return found


def _advice(
    ring: Ring, whole: Estimate, each: Floats, gains: Floats, norms: Norms | None
) -> Advice:
    if whole.flag_reason or not whole.probability:
        return Advice(np.full(len(each), np.nan))
    # What is left without a section is at least the weakest of the others.
    first, second = np.sort(np.append(each, 0.0))[:-3:-1]
    others = np.where(each == first, second, first)
    parts = np.minimum(gains, whole.probability - others) / whole.probability
    if not (target := norms and norms.missed_by(whole.probability)):
        return Advice(parts)
    chosen, left = sections_to_strengthen(ring, each, target)
    return Advice(parts, target, chosen.tolist(), left)

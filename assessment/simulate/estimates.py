"""The estimates of a whole ring: its sections, its mechanisms, itself, and what would help."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...combine.strengthening import Advice
from ...reliability.arrays import Floats, Ints, dot, sums_by
from ..grouping import grouped, positions
from ..verdict import Norms
from .advice import Gains, sections_to_strengthen
from .ring import Ring
from .sampler import ERROR, FLAG_ABOVE, NO_MATTER
from .sections import Simulation, refine_cases
from .systems import System
from .tally import error_for

# Standard errors of β. That of a ring is shared between the ratios and its weakest sections.
_OF_RING, _OF_RATIOS, _OF_PARTS = 0.0047, 0.0035, 0.007
_BETWEEN_SPOTS = 0.001  # Of β: about what is lost between the places where Z is computed.
_WEAKEST, _NEAR_THE_WEAKEST = (
    40,
    3e-3,
)  # So many sections, and this part of the first's probability.
_WORTH_KNOWING = 1e-12  # Per year.
_FINEST_STEP = 3  # Each step halves the variance of a section.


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
    _refine(ring, _errors_for_sections(ring))
    whole = System(ring, np.arange(len(ring.layers)))
    gains, matters = Gains(whole), whole.totals.sum() > NO_MATTER
    for found in whole.rounds(_OF_RATIOS if matters else FLAG_ABOVE / 2):
        gains.add(found)
    if matters:
        _refine(ring, _errors_for_the_ring(ring, whole))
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
        if not reason and probability > NO_MATTER and error > error_for(probability, FLAG_ABOVE):
            reason = "the simulation of its parts together did not settle"
        # What is lost between the spots does not average out.
        on_spots = dot(ratios, self.on_spots[layers]) / max(probability, 1e-300)
        missed = error_for(min(probability, 1 - probability), _BETWEEN_SPOTS) * min(on_spots, 1.0)
        return Estimate(probability, math.hypot(error, missed), reason)


def _errors_for_sections(ring: Ring) -> Floats:
    """The standard error of β that each case needs for its section to be known well, if it must.

    That holds for the weakest sections of a ring, and for all that come near to those.
    """
    section_of_case = ring.section_of_layer[ring.layer_of_case]
    of_cases = ring.weighted(lambda each: each.probability)
    each = sums_by(section_of_case, of_cases)
    matters = each > max(_NEAR_THE_WEAKEST * each.max(), NO_MATTER)
    weakest = np.argsort(-each, kind="stable")[:_WEAKEST]
    matters[weakest] |= each[weakest] > _WORTH_KNOWING
    counts = matters[section_of_case] & (of_cases > 0.1 * each[section_of_case])
    return np.where(counts, ERROR, np.inf)


def _errors_for_the_ring(ring: Ring, whole: System) -> Floats:
    """The standard error of β that each case needs, lest the ring's error be made of theirs."""
    probability = max(whole.probability, whole.each.max())
    allowed = error_for(probability, _OF_RING)
    left = max(1 - (whole.error / allowed) ** 2, 1 - (_OF_RATIOS / _OF_RING) ** 2)
    factors = whole.ratios[ring.layer_of_case] * ring.weighted(lambda _: 1.0) / allowed
    variances = (factors * [each.standard_error for each in ring.simulations]) ** 2
    # Precision comes in steps, so that a change elsewhere mostly leaves a section's number alone.
    steps = np.zeros(len(variances), dtype=int)
    is_open = np.array([not each.flag_reason for each in ring.simulations])
    while variances.sum() > left and (variances * is_open).any():
        case = int((variances * is_open).argmax())
        steps[case] += 1
        is_open[case] = steps[case] < _FINEST_STEP
        aim = error_for(ring.simulations[case].probability, ERROR / 2 ** (steps[case] / 2))
        variances[case] = min(variances[case], (factors[case] * aim) ** 2)
    return np.where(steps > 0, ERROR / 2 ** (steps / 2), np.inf)


def _refine(ring: Ring, errors: Floats) -> None:
    """Simulate the cases again whose β has a larger standard error than it needs."""
    chosen = [
        case
        for case, (each, error) in enumerate(zip(ring.simulations, errors.tolist(), strict=True))
        if not each.flag_reason and each.standard_error > 1.1 * error_for(each.probability, error)
    ]
    before = [ring.simulations[case] for case in chosen]
    refined = refine_cases([ring.cases[case] for case in chosen], before, errors[chosen].tolist())
    for case, found in zip(chosen, refined, strict=True):
        ring.simulations[case] = found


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

"""Where a ring spends its draws. A section starts rough, and goes further if that can matter.

All errors here are standard errors of β.
"""

import math

import numpy as np

from ...reliability.arrays import Bools, Floats, Ints, sums_by
from ..grouping import grouped
from ..verdict import SECTION_CATEGORIES, Categories, Norms
from .ring import Ring
from .sampler import NO_MATTER
from .sections import Simulation, refine_cases
from .spots import cost_of_a_draw
from .systems import System
from .tally import error_for

_ERROR = 0.009  # Of a section that matters.
_LEAST_DRAWS = 1500  # For such a section, whose α and design point are read too.
_SMALL_RING = 64  # Sections. Such a ring does without a budget.
_ALWAYS, _ALWAYS_PART = 8, 0.1  # So many weakest matter, and all with this part of the weakest's.
_WANTED, _WANTED_PART = 40, 3e-3  # The same, as far as the budget goes.
_WORTH_KNOWING = 1e-12  # Per year.
_BUDGET = 180_000  # Draws that the sections of a ring take together, their first ones included.
_FOR_CATEGORIES = 30_000  # Further draws, for sections whose category is in doubt.
_MAIN_SCENARIO = 0.1  # Of its section's probability. Others do not make its error.
_FINEST = 0.7  # Times the ring's error: a case with less is taken no further.


def is_in_doubt(
    probability: float, error: float, norms: Norms | None, categories: Categories
) -> bool:
    """Whether the bound of a category lies within two standard errors of a probability."""
    bounds = norms.bounds(categories).values() if norms else ()
    return any(abs(probability - bound) < 2 * error for bound in bounds)


def refine_sections(ring: Ring, norms: Norms | None) -> None:
    """Take those sections further that matter: the weakest, and those in doubt of a category."""
    section_of_case = ring.section_of_layer[ring.layer_of_case]
    of_cases = ring.weighted(lambda each: each.probability)
    each, errors = sums_by(section_of_case, of_cases), np.zeros(len(ring.sections))
    np.hypot.at(errors, section_of_case, ring.weighted(lambda found: found.standard_error))
    counts = of_cases > _MAIN_SCENARIO * each[section_of_case]
    aims = np.array([_aim(found) for found in ring.simulations])
    lacking = [_draws_lacking(*pair) for pair in zip(ring.simulations, aims.tolist(), strict=True)]
    costs = sums_by(section_of_case, np.where(counts, lacking, 0.0))

    order = np.argsort(-each, kind="stable")
    spent = sum(found.draws * cost_of_a_draw(found.spots) for found in ring.simulations)
    matters = np.zeros(len(each), dtype=bool)
    matters[order] = _weakest(each[order], spent + np.cumsum(costs[order]))
    # Each mechanism is held against its own part of the norm.
    mechanisms = [ring.cases[ring.layers[own[0]][0]].section.mechanism for own in ring.sections]
    for own in grouped(order.tolist(), mechanisms.__getitem__).values():
        matters[own[0]] |= each[own[0]] > _WORTH_KNOWING
    in_doubt = [
        section
        for section in order[~matters[order]].tolist()
        if is_in_doubt(each.item(section), errors.item(section), norms, SECTION_CATEGORIES)
    ]
    matters[in_doubt] = np.cumsum(costs[in_doubt]) < _FOR_CATEGORIES
    _refine(ring, np.where(matters[section_of_case] & counts, aims, np.inf))


def _weakest(probabilities: Floats, draws: Floats) -> Bools:
    """Which of some sections matter, from the weakest on. `draws` is the cost up to each."""
    places, parts = np.arange(len(draws)), probabilities / max(probabilities[0], NO_MATTER)
    is_wanted = (parts > _WANTED_PART) | ((places < _WANTED) & (probabilities > _WORTH_KNOWING))
    is_affordable = (draws < _BUDGET) | (len(draws) <= _SMALL_RING)
    return (places < _ALWAYS) | (parts > _ALWAYS_PART) | (is_wanted & is_affordable)


def _aim(found: Simulation) -> float:
    now = found.standard_error / error_for(found.probability, 1.0)
    return min(_ERROR, now * math.sqrt(found.draws / _LEAST_DRAWS)) or _ERROR


def _draws_lacking(found: Simulation, aim: float) -> float:
    shortfall = found.standard_error / error_for(found.probability, aim)
    return found.draws * max(shortfall**2 - 1, 0.0) * cost_of_a_draw(found.spots)


def refine_for_the_ring(ring: Ring, whole: System, error: float) -> None:
    """Take those cases further that would make the ring's error larger than this."""
    allowed = error_for(max(whole.probability, whole.each.max()), error)
    # The ratios have had their part. A third of the variance is for the sections in any case.
    left = max(1 - (whole.error / allowed) ** 2, 1 / 3)
    factors = whole.ratios[ring.layer_of_case] * ring.weighted(lambda _: 1.0) / allowed
    variances = (factors * [each.standard_error for each in ring.simulations]) ** 2
    # Precision comes in steps, so that a change elsewhere mostly leaves a section's number alone.
    steps = np.zeros(len(variances), dtype=int)
    is_open = np.array([not each.flag_reason for each in ring.simulations])
    while variances.sum() > left and (variances * is_open).any():
        case = int((variances * is_open).argmax())
        steps[case] += 1
        is_open[case] = _error_after(steps)[case] > _FINEST * error
        aim = error_for(ring.simulations[case].probability, _error_after(steps)[case])
        variances[case] = min(variances[case], (factors[case] * aim) ** 2)
    _refine(ring, np.where(steps > 0, _error_after(steps), np.inf))


def _error_after(steps: Ints) -> Floats:
    """Each step halves the variance, and the second gives `_ERROR`."""
    return _ERROR / 2 ** ((steps - 2) / 2)


def _refine(ring: Ring, errors: Floats) -> None:
    """Draw more for the cases whose β has a larger standard error than it needs."""
    chosen = [
        case
        for case, (each, error) in enumerate(zip(ring.simulations, errors.tolist(), strict=True))
        if each.probability and not each.flag_reason
        if each.standard_error > 1.1 * error_for(each.probability, error)
    ]
    before = [ring.simulations[case] for case in chosen]
    refined = refine_cases([ring.cases[case] for case in chosen], before, errors[chosen].tolist())
    for case, found in zip(chosen, refined, strict=True):
        ring.simulations[case] = found

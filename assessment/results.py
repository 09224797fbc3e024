"""The results of a ring as rows, by the name of the view that shows them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from ..combine.scenarios import SCENARIO
from ..combine.system import System
from ..combine.wind import WIND_DIRECTION
from ..loadmodels.barriers import BARRIER_LUCK
from ..loadmodels.locations import Loads
from ..loadmodels.quantities import UNITS
from ..mechanisms.parameters import EVENT
from ..reliability.normal import shares_of
from .grouping import grouped
from .layers import name_and_layer
from .project import Project, Section
from .return_levels import Question, most_frequent, return_levels
from .rings import RingResult, SectionResult, reduce_ring
from .simulate.design import Design
from .simulate.estimates import Estimate, Estimates
from .solve import LOADS_AT_DESIGN_POINT, UnitResult
from .units import Case
from .verdict import assembled, budget, independent_union, length_factor
from .years import Solved, Year

Row = dict[str, Any]

_RETURN_PERIODS = (10.0, 100.0, 1e3, 1e4, 1e5)
_PLAIN_UNITS = {"m s-1": "m/s", "m3 s-1": "m³/s", "degree": "°", "1": "-"}
_OTHERS = {
    WIND_DIRECTION.name: ("°", "where the wind comes from"),
    SCENARIO.name: ("-", "which scenario is the true one"),
    BARRIER_LUCK.name: ("-", "whether the barrier does as it is asked"),
    "water_level_error": ("m", "model error of the water level"),
    "seiche_factor": ("-", "model factor of the seiches"),
    "hm0_factor": ("-", "model factor of the wave height"),
    "period_factor": ("-", "model factor of the wave period"),
}
_WEIGHTY = 0.25  # Of the probability of the governing layer, scenario and direction.


def ring_rows(
    project: Project, cases: Sequence[Case], solved: Solved, loads: Loads
) -> dict[str, list[Row]]:
    """Reduce the cases of one ring."""
    views: dict[str, list[Row]] = defaultdict(list)
    by_distance, norms = (
        project.section_correlation == "distance",
        project.norms.get(cases[0].section.ring),
    )
    ring = reduce_ring(cases, solved, loads.correlations, by_distance, norms)
    required = _required(project, ring)
    for view, row in (*_ring_rows(project, ring), *_frequency_lines(project, ring, loads)):
        views[view].append({"ring": ring.name} | row)
    for section in ring.sections:
        own = _identity(section.section)
        for view, row in _section_rows(project, section, solved.units):
            views[view].append(own | row)
        views["section_results"][-1]["beta_required"] = required.get(section.section.mechanism)
    years = (e for each in ring.sections for layer in each.layers.values() for e in layer.years)
    designs = {id(year.case): year.design_point for year in years}
    for case in cases:
        own = _identity(case.section) | {"scenario": case.scenario.name}
        own["layer"] = case.scenario.layer or None
        for view, row in _case_rows(case, solved.units, designs[id(case)]):
            views[view].append(own | row)
    return views


def _identity(section: Section) -> Row:
    return {"ring": section.ring, "mechanism": section.mechanism, "section": section.name}


def _outcome(beta: Any, converged: Any, estimate: Estimate | None = None) -> Row:
    """That of the estimate, or else of the plane."""
    if estimate is None:
        reason = None if converged else "a unit or a fragility curve did not converge"
        row = {"beta": float(beta), "probability": float(ndtr(-beta))}
    else:
        reason = estimate.flag_reason or None
        row = {"beta": -float(ndtri(estimate.probability)), "probability": estimate.probability}
        row["standard_error"] = estimate.standard_error
    return row | {"flagged": bool(reason), "flag_reason": reason}


def _judged(outcome: Row, category: Callable[[float], str] | None) -> Row:
    """A flagged result gets no category, so that it cannot pass for safe."""
    if category is None or outcome["flagged"]:
        return outcome
    return outcome | {"category": category(outcome["probability"])}


def _outcomes(system: System, estimates: Sequence[Estimate | None] = ()) -> list[Row]:
    return [_outcome(*each) for each in zip_longest(system.beta, system.converged, estimates)]


def _by_mechanism(ring: RingResult) -> dict[str, list[SectionResult]]:
    return grouped(ring.sections, lambda each: each.section.mechanism)


def _ring_rows(project: Project, ring: RingResult) -> Iterator[tuple[str, Row]]:
    norms, sections, best = project.norms.get(ring.name), _by_mechanism(ring), ring.best
    official = {
        name: independent_union(each.probability for each in own) for name, own in sections.items()
    }
    if isinstance(best, Estimates):
        (row,), unbiased = _outcomes(ring.whole, [best.ring]), best.ring
        of_mains = [best.mains[main] for main in ring.mains]
        of_mechanisms = [sections[e][0].estimate and best.mechanisms[e] for e in ring.mechanisms]
    else:
        (row,), unbiased, of_mains, of_mechanisms = _outcomes(ring.whole), best, [], []
    row = _judged(row, norms and norms.ring_category)
    row |= {"probability_exact": unbiased.probability, "standard_error": unbiased.standard_error}
    if not row["flagged"]:
        row |= {"target": best.advice.target, "probability_strengthened": best.advice.strengthened}
    row["probability_planes"] = _outcomes(ring.whole)[0]["probability"]
    row["probability_by_piece"] = _outcomes(ring.whole_by_piece)[0]["probability"]
    row["probability_assembled"] = assembled(official, project.correlated)
    for kind in ("exact", "assembled") if norms and "category" in row else ():
        row[f"category_{kind}"] = norms and norms.ring_category(row[f"probability_{kind}"])
    yield "ring_results", row | (vars(norms) if norms else {})

    def drawn(main: str, outcome: Row) -> Row:
        share = budget(ring.mains)[main]
        used = outcome["probability"] / (share * norms.lower_limit) if norms else None
        own = {"main_mechanism": main, "budget": share}
        return outcome | own | {"budget_used": None if outcome["flagged"] else used}

    for main, outcome in zip(ring.mains, _outcomes(ring.by_main, of_mains), strict=True):
        yield "main_mechanism_results", drawn(main, outcome)
    outcomes = _outcomes(ring.by_mechanism, of_mechanisms)
    for name, outcome in zip(ring.mechanisms, outcomes, strict=True):
        own = {"mechanism": name, "probability_assembled": official[name]}
        yield "mechanism_results", own | drawn(sections[name][0].section.definition.main, outcome)
    for (start, end), outcome in zip(ring.pieces, _outcomes(ring.by_piece), strict=True):
        yield "presentation_results", {"start_m": start, "end_m": end} | outcome

    if row["flagged"]:
        return
    chosen = set(best.advice.chosen)
    for number, (each, gain) in enumerate(zip(ring.sections, best.advice.gains, strict=True)):
        own = {"reduction": gain, "probability_without": unbiased.probability * (1 - gain)}
        yield "improvements", _identity(each.section) | own | {"in_smallest_set": number in chosen}


def _frequency_lines(project: Project, ring: RingResult, loads: Loads) -> Iterator[tuple[str, Row]]:
    """On each water, at its weakest section."""
    in_order = sorted(ring.sections, key=lambda each: -float(each.whole.beta))
    places = (loads.locations[each.section.location] for each in in_order)
    for place in {each.model: each for each in places}.values():
        model = loads.models[place.model]
        periods = tuple(each for each in _RETURN_PERIODS if each * most_frequent(model) >= 2)
        question = Question(
            "water_level", periods, project.uncertainty, design_points=False, rough=True
        )
        for level in return_levels(model, place, question):
            row = {"location": place.name, "return_period": level.return_period}
            yield (
                "frequency_lines",
                row | {"water_level": level.value, "standard_error": level.standard_error},
            )


def _required(project: Project, ring: RingResult) -> dict[str, float]:
    """The β of ω·norm/N, by mechanism."""
    norms, found = project.norms.get(ring.name), {}
    metres = max(end for _, end in ring.pieces) - ring.pieces[0][0]
    for name, own in _by_mechanism(ring).items():
        main, structures = own[0].section.definition.main, len(own) * own[0].section.is_point
        if norms and (
            factor := project.length_factors.get(name) or length_factor(main, metres, structures)
        ):
            found[name] = -float(ndtri(budget(ring.mains)[main] * norms.lower_limit / factor))
    return found


def _section_rows(
    project: Project, result: SectionResult, results: Mapping[str, UnitResult]
) -> Iterator[tuple[str, Row]]:
    section, plane, norms = result.section, result.whole, project.norms.get(result.section.ring)
    weights = shares_of(
        np.array([log_ndtr(-min(float(e.plane.beta), 1e3)) for e in result.layers.values()])
    )
    ranked = sorted(
        (
            (weight * of_year * share, unit, year)
            for weight, layer in zip(weights, result.layers.values(), strict=True)
            for of_year, year in zip(layer.shares, layer.years, strict=True)
            for share, unit in zip(year.shares, year.case.units, strict=True)
        ),
        key=lambda each: -each[0],
    )
    weighty = [
        point
        for share, unit, year in ranked
        if share >= _WEIGHTY * ranked[0][0]
        and (point := year.design_point if year.simulation else results[unit.key])
    ]
    outcome = _outcome(plane.beta, plane.converged, result.estimate)
    row = _judged(outcome, norms and norms.section_category) | {"segment": section.segment or None}
    row |= {"start_m": section.start, "end_m": section.end, "location": section.location}
    row["location_distance"] = section.location_distance
    row["outside_table"] = next((each.outside for each in weighty if each.outside), None)
    remarks = (text for each in weighty for text in each.out_of_range.split("; ") if text)
    of_curves = (text for each in section.scenarios for text in each.remarks)
    row["out_of_range"] = "; ".join(dict.fromkeys([*remarks, *of_curves])) or None
    cross_section = _outcome(result.cross_section.beta, True, result.estimate_of_cross_section)
    row["beta_cross_section"] = cross_section["beta"]
    row["standard_error_cross_section"] = cross_section.get("standard_error")
    yield "section_results", row

    for name, layer in result.layers.items() if any(result.layers) else ():
        outcome = _outcome(layer.plane.beta, layer.plane.converged, result.estimates.get(name))
        yield "layer_results", {"layer": name} | outcome
    for direction, own in sorted(grouped(ranked, lambda each: each[1].direction).items()):
        yield (
            "direction_shares",
            {"wind_direction": direction, "share": float(sum(e[0] for e in own))},
        )

    design = {
        name: _design_values(layer.governing, results) for name, layer in result.layers.items()
    }
    described = _described(result)
    for variable, alpha in zip(plane.variables, plane.alpha.tolist(), strict=True):
        name, layer = name_and_layer(variable.name)
        value = design[ranked[0][1].scenario.layer if layer is None else layer].get(name)
        unit, meaning = described.get(name, ("std", "statistical uncertainty, or scatter"))
        row = {"variable": name, "layer": layer or None, "alpha": alpha, "design_value": value}
        yield "influences", row | {"unit": unit, "meaning": meaning}


def _described(result: SectionResult) -> dict[str, tuple[str, str]]:
    """The unit and meaning of its variables."""
    model, found = next(iter(result.layers.values())).years[0].case.model, dict(_OTHERS)
    for name, load in model.variables.items():
        found[name] = (
            _PLAIN_UNITS.get(unit := UNITS.get(load.quantity, "-"), unit),
            load.quantity.replace("_", " "),
        )
    for scenario in result.section.scenarios:
        found |= {each.name: (each.unit, each.meaning) for each in scenario.formulas.parameters}
    return found


def _design_values(year: Year, results: Mapping[str, UnitResult]) -> dict[str, float]:
    if point := year.design_point:
        unit, variables, values = (
            year.case.units[point.direction],
            year.case.variables,
            point.values,
        )
    elif year.simulation:
        return {}
    else:
        unit = year.case.units[int(year.shares.argmax())]
        variables, values = unit.variables, results[unit.key].design_values
    found = dict(zip((each.name for each in variables), values, strict=True))
    found.pop(BARRIER_LUCK.name, None)
    for each in year.case.scenario.strengths:  # An event occurs, and has no value.
        if each.name_of_distribution == EVENT:
            found.pop(each.variable.name, None)
    return found | {WIND_DIRECTION.name: unit.direction}


def _case_rows(
    case: Case, results: Mapping[str, UnitResult], design: Design | None
) -> Iterator[tuple[str, Row]]:
    scenario = case.scenario
    yield (
        "scenarios",
        {"probability": scenario.probability, "model": scenario.model, "meta": scenario.meta}
        | {"unconfirmed": scenario.formulas.unconfirmed or None},
    )
    if scenario.slope or (scenario.formulas.line and scenario.formulas.line.y == "beta"):
        for level, beta, *_ in scenario.points:
            yield "fragility_curves", {"water_level": level, "beta": beta}
    for strength in scenario.strengths:
        row = {"variable": strength.variable.name, "distribution": strength.name_of_distribution}
        row |= {"correlation_length": strength.variable.correlation_length}
        yield "strengths", row | {"parameters": strength.parameters}
    for number, unit in enumerate(case.units):
        result = results[unit.key]
        if design:
            result = design.corrected(result, number, case.method)
        row = {"wind_direction": unit.direction, "beta": result.beta_block}
        row |= {"method": result.method, "converged": result.converged}
        row |= {"evaluations": result.evaluations, "barrier_state": result.state or None}
        row |= {
            "outside_table": result.outside or None,
            "out_of_range": result.out_of_range or None,
        }
        yield "unit_results", row | dict(zip_longest(LOADS_AT_DESIGN_POINT, result.loads))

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
from ..loadmodels.locations import Loads
from ..loadmodels.quantities import UNITS
from ..mechanisms.parameters import EVENT
from ..reliability.normal import shares_of
from .grouping import grouped
from .layers import name_and_layer
from .project import Project, Section
from .return_levels import Question, most_frequent, return_levels
from .rings import RingResult, SectionResult, reduce_ring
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
    for view, row in (
        *_ring_rows(project, ring),
        *_improvements(ring),
        *_frequency_lines(project, ring, loads),
    ):
        views[view].append({"ring": ring.name} | row)
    for section in ring.sections:
        own = _identity(section.section)
        for view, row in _section_rows(project, section, solved.units):
            views[view].append(own | row)
        views["section_results"][-1]["beta_required"] = required.get(section.section.mechanism)
    for case in cases:
        own = _identity(case.section) | {"scenario": case.scenario.name}
        own["layer"] = case.scenario.layer or None
        for view, row in _case_rows(case, solved.units):
            views[view].append(own | row)
    return views


def _identity(section: Section) -> Row:
    return {"ring": section.ring, "mechanism": section.mechanism, "section": section.name}


def _outcome(beta: Any, converged: Any) -> Row:
    return {"beta": float(beta), "probability": float(ndtr(-beta)), "flagged": not converged}


def _judged(outcome: Row, category: Callable[[float], str] | None) -> Row:
    """A flagged result gets no category, so that it cannot pass for safe."""
    if category is None or outcome["flagged"]:
        return outcome
    return outcome | {"category": category(outcome["probability"])}


def _outcomes(system: System) -> list[Row]:
    return [_outcome(*each) for each in zip(system.beta, system.converged, strict=True)]


def _by_mechanism(ring: RingResult) -> dict[str, list[SectionResult]]:
    return grouped(ring.sections, lambda each: each.section.mechanism)


def _ring_rows(project: Project, ring: RingResult) -> Iterator[tuple[str, Row]]:
    norms, sections = project.norms.get(ring.name), _by_mechanism(ring)
    official = {
        name: independent_union(float(each.whole.probability) for each in own)
        for name, own in sections.items()
    }
    row = _judged(_outcomes(ring.whole)[0], norms and norms.ring_category)
    row |= {
        "probability_exact": ring.exact.probability,
        "standard_error": ring.exact.standard_error,
    }
    if not row["flagged"]:
        row |= {"target": ring.exact.target, "probability_strengthened": ring.exact.strengthened}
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

    for main, outcome in zip(ring.mains, _outcomes(ring.by_main), strict=True):
        yield "main_mechanism_results", drawn(main, outcome)
    for name, outcome in zip(ring.mechanisms, _outcomes(ring.by_mechanism), strict=True):
        own = {"mechanism": name, "probability_assembled": official[name]}
        yield "mechanism_results", own | drawn(sections[name][0].section.definition.main, outcome)
    for (start, end), outcome in zip(ring.pieces, _outcomes(ring.by_piece), strict=True):
        yield "presentation_results", {"start_m": start, "end_m": end} | outcome


def _improvements(ring: RingResult) -> Iterator[tuple[str, Row]]:
    exact, chosen = ring.exact, set(ring.exact.chosen)
    for number, each in enumerate(ring.sections) if ring.whole.converged[0] else ():
        gain = float(exact.gains[number])
        row = {"reduction": gain, "probability_without": exact.probability * (1 - gain)}
        yield "improvements", _identity(each.section) | row | {"in_smallest_set": number in chosen}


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
            (weight * of_year * share, unit)
            for weight, layer in zip(weights, result.layers.values(), strict=True)
            for of_year, year in zip(layer.shares, layer.years, strict=True)
            for share, unit in zip(year.shares, year.case.units, strict=True)
        ),
        key=lambda each: -each[0],
    )
    weighty = [results[unit.key] for share, unit in ranked if share >= _WEIGHTY * ranked[0][0]]
    row = _judged(_outcome(plane.beta, plane.converged), norms and norms.section_category)
    row |= {"start_m": section.start, "end_m": section.end, "location": section.location}
    row["location_distance"] = section.location_distance
    row["outside_table"] = next((each.outside for each in weighty if each.outside), None)
    remarks = (text for each in weighty for text in each.out_of_range.split("; ") if text)
    of_curves = (text for each in section.scenarios for text in each.remarks)
    row["out_of_range"] = "; ".join(dict.fromkeys([*remarks, *of_curves])) or None
    yield "section_results", row | {"beta_cross_section": float(result.cross_section.beta)}

    for name, layer in result.layers.items() if any(result.layers) else ():
        yield "layer_results", {"layer": name} | _outcome(layer.plane.beta, layer.plane.converged)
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
    unit = year.case.units[int(year.shares.argmax())]
    names = [variable.name for variable in unit.variables]
    found = dict(zip(names, results[unit.key].design_values, strict=True))
    for each in year.case.scenario.strengths:  # An event occurs, and has no value.
        if each.name_of_distribution == EVENT:
            found.pop(each.variable.name, None)
    return found | {WIND_DIRECTION.name: unit.direction}


def _case_rows(case: Case, results: Mapping[str, UnitResult]) -> Iterator[tuple[str, Row]]:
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
    for unit in case.units:
        result = results[unit.key]
        row = {"wind_direction": unit.direction, "beta": result.beta_block}
        row |= {"method": result.method, "converged": result.converged}
        row |= {"evaluations": result.evaluations, "barrier_state": result.state or None}
        row |= {
            "outside_table": result.outside or None,
            "out_of_range": result.out_of_range or None,
        }
        yield "unit_results", row | dict(zip_longest(LOADS_AT_DESIGN_POINT, result.loads))

"""The results of a run as rows, by the name of the view that shows them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from scipy.special import ndtr

from ..combine.regions import Correlations
from ..combine.system import System
from ..combine.wind import WIND_DIRECTION
from .grouping import grouped
from .project import Project, Section
from .rings import RingResult, SectionResult, reduce_ring
from .solve import LOADS_AT_DESIGN_POINT, UnitResult
from .units import Case
from .years import Solved

Row = dict[str, Any]

_WEIGHTY = 0.25  # Of the share of the governing direction.


def reduce_project(
    project: Project, cases: Sequence[Case], solved: Solved, correlations: Correlations
) -> dict[str, list[Row]]:
    """Reduce every ring."""
    views: dict[str, list[Row]] = defaultdict(list)
    results = solved.units
    for of_ring in grouped(cases, lambda case: case.section.ring).values():
        ring = reduce_ring(of_ring, solved, correlations)
        for view, row in _ring_rows(project, ring):
            views[view].append({"ring": ring.name} | row)
        for section in ring.sections:
            for view, row in _section_rows(project, section, results):
                views[view].append(_identity(section.section) | row)
        for case in of_ring:
            for view, row in _case_rows(case, results):
                views[view].append(_identity(case.section) | {"scenario": case.scenario.name} | row)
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


def _ring_rows(project: Project, ring: RingResult) -> Iterator[tuple[str, Row]]:
    norms = project.norms.get(ring.name)
    row = _judged(_outcomes(ring.whole)[0], norms and norms.ring_category)
    row |= {"probability_exact": ring.exact[0], "standard_error": ring.exact[1]}
    if norms and "category" in row:
        row["category_exact"] = norms.ring_category(ring.exact[0])
    yield "ring_results", row | (vars(norms) if norms else {})
    for mechanism, outcome in zip(ring.mechanisms, _outcomes(ring.by_mechanism), strict=True):
        yield "mechanism_results", {"mechanism": mechanism} | outcome
    for (start, end), outcome in zip(ring.pieces, _outcomes(ring.by_piece), strict=True):
        yield "presentation_results", {"start_m": start, "end_m": end} | outcome


def _section_rows(
    project: Project, result: SectionResult, results: Mapping[str, UnitResult]
) -> Iterator[tuple[str, Row]]:
    section, plane, year = result.section, result.whole.plane, result.whole.governing
    norms = project.norms.get(section.ring)
    row = _judged(_outcome(plane.beta, plane.converged), norms and norms.section_category)
    row |= {"start_m": section.start, "end_m": section.end, "location": section.location}
    # The governing direction's remark, or else that of another which carries weight.
    ranked = sorted(zip(year.shares, year.case.units, strict=True), key=lambda each: -each[0])
    remarks = (
        results[each.key].outside for share, each in ranked if share >= _WEIGHTY * ranked[0][0]
    )
    row["outside_table"] = next(filter(None, remarks), None)
    yield "section_results", row | {"beta_cross_section": float(result.cross_section.plane.beta)}

    for unit, share in zip(year.case.units, result.whole.direction_shares, strict=True):
        yield "direction_shares", {"wind_direction": unit.direction, "share": float(share)}

    unit = year.case.units[int(year.shares.argmax())]
    names = [variable.name for variable in unit.variables]
    design = dict(zip(names, results[unit.key].design_values, strict=True))
    design[WIND_DIRECTION.name] = unit.direction
    for variable, alpha in zip(plane.variables, plane.alpha.tolist(), strict=True):
        name = variable.name
        yield "influences", {"variable": name, "alpha": alpha, "design_value": design.get(name)}


def _case_rows(case: Case, results: Mapping[str, UnitResult]) -> Iterator[tuple[str, Row]]:
    scenario = case.scenario
    yield (
        "scenarios",
        {"probability": scenario.probability, "model": scenario.model, "meta": scenario.meta},
    )
    for strength in scenario.strengths:
        row = {"variable": strength.variable.name, "distribution": strength.name_of_distribution}
        row |= {"correlation_length": strength.variable.correlation_length}
        yield "strengths", row | {"parameters": strength.parameters}
    for unit in case.units:
        result = results[unit.key]
        row = {"wind_direction": unit.direction, "beta": result.beta_block, "key": unit.key}
        row |= {"method": result.method, "converged": result.converged}
        row |= {"evaluations": result.evaluations, "barrier_state": result.state or None}
        row |= {"outside_table": result.outside or None}
        yield "unit_results", row | dict(zip_longest(LOADS_AT_DESIGN_POINT, result.loads))

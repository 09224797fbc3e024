"""Solve a batch of units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ..combine.closure import combine_situations
from ..loadmodels.barriers import Situation
from ..reliability.arrays import Floats
from ..reliability.normal import mix_beta
from ..reliability.plane import Plane
from .grouping import grouped
from .limit_states import LimitStates, Moments, signature
from .methods import solve_events
from .timing import GUIDE, TIMINGS, events_of
from .units import Unit

LOADS_AT_DESIGN_POINT = ("water_level", "hm0", "tm10", "wave_direction")


@dataclass(frozen=True)
class UnitResult:
    """A unit's planes, as they are stored: for each phase, one for each situation of the barrier.

    Attributes
    ----------
    beta, alpha
        Of failure in any of `span` blocks with the unit's direction. α follows `Unit.variables`.
    fbc_blocks
        For each situation, the FBC blocks in a base period.
    beta_block
        Of failure in one block, at any moment.
    design_values
        Of the variables, in their own units, at the top and in the governing situation. A source
        of uncertainty has its u.
    loads
        `LOADS_AT_DESIGN_POINT`, as far as the unit has them.
    state, outside
        Of the barrier at that point, and how the point lies beyond the look-up tables.
    out_of_range
        How that point lies outside the range of the mechanism's model.
    """

    key: str
    beta: list[float]
    alpha: list[float]
    span: float
    fbc_blocks: list[float]
    beta_block: float
    design_values: list[float]
    loads: list[float]
    state: str
    outside: str
    out_of_range: str
    method: str
    converged: bool
    evaluations: int


def planes_of(unit: Unit, results: Sequence[UnitResult]) -> Plane:
    """Of shape (results, phases, situations), for results of units like this one."""
    shape = len(results), len(unit.phase_parts), len(unit.loads.barrier.situations)
    return Plane.of(
        unit.variables,
        np.reshape([each.beta for each in results], shape),
        np.reshape([each.alpha for each in results], (*shape, len(unit.variables))),
        np.array([each.converged for each in results])[:, None, None],
    )


def solve_units(units: Sequence[Unit]) -> list[UnitResult]:
    """The results, in any order. None depends on which other units are in the batch."""
    results = []
    for group in grouped(units, signature).values():
        twins = list(grouped(group, lambda each: (id(each.scenario), each.seed)).values())
        for found, same in zip(_solve_alike([each[0] for each in twins]), twins, strict=True):
            results += [found, *(replace(found, key=each.key) for each in same[1:])]
    return results


def _solve_alike(units: Sequence[Unit]) -> list[UnitResult]:
    first, states, rows = units[0], LimitStates(units), np.arange(len(units))
    situations = states.barrier.situations
    weights = np.array([each.weight for each in situations])
    if first.timing:
        method = GUIDE if first.method == "refined" else first.method
        timed = [TIMINGS[first.timing](states, each, method) for each in situations]
        planes, tops = Plane.stack([each.planes for each in timed]), [each.top for each in timed]
        spans, points = np.ones(len(units)), planes[:, 0].design_point
        beta_block = mix_beta(combine_situations(planes, weights).beta, first.phase_parts)
    else:
        tops = [Moments(Situation(0, None, 1.0), rows, np.zeros(len(units)))]
        # What `refined` adds to FORM, it adds to the whole section.
        method = "form" if first.method == "refined" else first.method
        solution = solve_events(events_of(states, tops[0]), first.blocks, method)
        planes, spans = solution.plane[rows[:, None, None]], solution.period.spans
        points = solution.period.in_block(solution.plane.design_point[:, None], rows)
        beta_block = np.where(spans > 1, solution.block.beta, solution.plane.beta)

    governing = (weights * ndtr(-planes.beta[:, 0])).argmax(axis=1)
    at_design = [_design(states, top, points[:, i]) for i, top in enumerate(tops)]
    # Lists give up their items many times as fast as arrays.
    betas, alphas = (each.reshape(len(units), -1).tolist() for each in (planes.beta, planes.alpha))
    of_tops = [top.fbc_blocks for top in tops if top.fbc_blocks is not None]
    fbc_blocks = np.reshape(of_tops, (len(of_tops), len(units))).T.tolist()
    can_fail = np.ravel(np.isfinite(planes.beta[:, 0]).any(axis=1)).tolist()
    methods = planes.method[rows, 0, governing].tolist()
    converged = np.ravel(planes.converged.all(axis=(1, 2))).tolist()
    evaluations = planes.evaluations.reshape(len(units), -1).sum(axis=1).tolist()
    results = []
    for row, (unit, situation) in enumerate(zip(units, governing.tolist(), strict=True)):
        names, numbers, limits = at_design[situation]
        values, state = dict(zip(names, numbers[row], strict=True)), situations[situation].state
        results.append(
            UnitResult(
                unit.key,
                betas[row],
                alphas[row],
                float(spans[row]),
                fbc_blocks[row],
                float(beta_block[row]),
                numbers[row][: len(states.variables)],
                [values[name] for name in LOADS_AT_DESIGN_POINT if name in values],
                states.barrier.states[state],
                unit.loads.outside(values, state) if can_fail[row] else "",
                limits[row] if can_fail[row] else "",
                methods[row],
                converged[row],
                evaluations[row],
            )
        )
    return results


def _design(
    states: LimitStates, top: Moments, u: Floats
) -> tuple[list[str], list[list[float]], list[str]]:
    """Names, with the variables first; and for each design point their values, and its remarks.

    Those say how it lies outside the model's range.
    """
    with np.errstate(all="ignore"):  # The point of a flagged or negligible unit may lie anywhere.
        values = states.values_at(top, u[:, None], top.units)
        limits = dict(states.model.limits(values)) if states.model.limits else {}
    numbers = {name: each for name, each in values.items() if name not in states.strengths.shapes}
    numbers = {each.name: u[:, [i]] for i, each in enumerate(states.variables)} | numbers
    remarks = [""] * len(u)
    for text, where in limits.items():
        for row in np.flatnonzero(where[:, 0]).tolist():
            remarks[row] = f"{remarks[row]}; {text}" if remarks[row] else text
    return list(numbers), np.hstack(list(numbers.values())).tolist(), remarks

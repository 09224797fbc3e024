"""Solve a batch of units. This is all that a worker does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .grouping import grouped
from .limit_states import LimitStates, signature
from .methods import Events, solve_events
from .units import Unit

LOADS_AT_DESIGN_POINT = ("water_level", "hm0", "tm10", "wave_direction")


@dataclass(frozen=True)
class UnitResult:
    """A unit's plane, as it is stored.

    Attributes
    ----------
    beta, alpha, standard_error
        Of failure in any of `span` blocks with the unit's direction. α follows `Unit.variables`.
    beta_block
        Of failure in one block.
    design_values
        Of those variables, in their own units. A source of uncertainty has its u.
    loads
        `LOADS_AT_DESIGN_POINT`, as far as the unit has them.
    """

    key: str
    beta: float
    span: float
    beta_block: float
    alpha: list[float]
    design_values: list[float]
    loads: list[float]
    method: str
    converged: bool
    standard_error: float | None
    evaluations: int


def solve_units(units: Sequence[Unit]) -> list[UnitResult]:
    """The results, in any order. None depends on which other units are in the batch."""
    groups = grouped(units, signature)
    return [result for group in groups.values() for result in _solve_alike(group)]


def _solve_alike(units: Sequence[Unit]) -> list[UnitResult]:
    states, rows = LimitStates(units), np.arange(len(units))
    events = Events(states.model.tree, states.problems, states.start)
    solution = solve_events(events, units[0].blocks, units[0].method)
    plane, spans = solution.plane, solution.period.spans

    u = solution.period.in_block(plane.design_point[:, None], rows)
    with np.errstate(all="ignore"):  # The point of a flagged or negligible unit may lie anywhere.
        values = states.values(u, rows)
    design = np.hstack([values.get(v.name, u[..., i]) for i, v in enumerate(plane.variables)])
    loads = np.hstack([values[name] for name in LOADS_AT_DESIGN_POINT if name in values])
    beta_block = np.where(spans > 1, solution.block.beta, plane.beta)
    return [
        UnitResult(
            unit.key,
            float(plane.beta[row]),
            float(spans[row]),
            float(beta_block[row]),
            plane.alpha[row].tolist(),
            design[row].tolist(),
            loads[row].tolist(),
            str(plane.method[row]),
            bool(plane.converged[row]),
            None if np.isnan(plane.standard_error[row]) else float(plane.standard_error[row]),
            int(plane.evaluations[row]),
        )
        for row, unit in enumerate(units)
    ]

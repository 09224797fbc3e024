"""Units as a batch of limit states: loads and strengths from u, and Z from those."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..loadmodels.barriers import Situation
from ..loadmodels.batch import LoadBatch
from ..loadmodels.weather import Moment
from ..reliability.arrays import Floats, Ints
from ..reliability.fault_tree import FaultTree, Gate, z_of_tree
from ..reliability.normal import cdf
from ..reliability.plane import Plane, Variable
from ..reliability.problem import Problems
from .strengths import Strengths
from .units import Unit

NEGLIGIBLE = 1e-10  # Per year and unit. The strictest norm is 1e-6.
_FORM_ALONE = ("form", "refined")
_ANY_MOMENT = Variable("point_in_time", blocks=1)


def signature(unit: Unit) -> Hashable:
    """What units must have in common to be solved together."""
    return (
        unit.mechanism,
        unit.method,
        unit.timing,
        # Only a method that samples a unit asks how often its wind comes.
        unit.method in _FORM_ALONE or unit.blocks,
        unit.dependence,
        unit.scenario.signature,
        unit.loads.signature,
    )


@dataclass(frozen=True)
class Moments:
    """A batch of problems in one situation of the barrier: the unit and the `Moment` of each.

    A phase of NaN is APT's arbitrary point on the limbs, which takes one more u, the last.
    """

    situation: Situation
    units: Ints
    phase: Floats
    fbc_blocks: Floats | None = None

    def at(
        self, variables: Sequence[Variable], top: float, u: Floats, rows: Ints
    ) -> tuple[dict[str, Floats], Moment]:
        """The u by name, and the moment, of points of shape (rows, points, variables)."""
        # Contiguous columns keep NumPy on one code path, so the bits do not depend on the batch.
        columns = np.ascontiguousarray(np.moveaxis(u, -1, 0))
        named = {each.name: column for each, column in zip(variables, columns, strict=False)}
        phase = self.phase[rows, None]
        if len(columns) > len(named):
            phase = np.where(np.isnan(phase), 1 - (1 - top) * cdf(columns[-1]), phase)
        blocks = None if self.fbc_blocks is None else self.fbc_blocks[rows, None]
        return named, Moment(phase, blocks, self.situation.state)


class LimitStates:
    """Units of one signature."""

    def __init__(self, units: Sequence[Unit]) -> None:
        scenarios = [unit.scenario for unit in units]
        self.model, self.own_tree = scenarios[0].formulas, scenarios[0].tree
        self.variables = units[0].variables
        self.weather, self.barrier = units[0].loads.weather, units[0].loads.barrier
        self.criteria = {f"criterion {i}": i for i in range(len(self.barrier.criteria))}
        self.linearised: dict[Hashable, Plane] = {}  # For the other situations with that state.
        self.are_guides = units[0].method == "refined"
        self.seeds = np.array([unit.seed for unit in units])
        self.negligible = NEGLIGIBLE / np.maximum([unit.blocks for unit in units], 1.0)
        self.winds = [(unit.loads.weather, unit.loads.barrier) for unit in units]
        self.loads = LoadBatch(
            [unit.loads for unit in units], [each.foreshore for each in scenarios if each.foreshore]
        )
        self.strengths = Strengths(scenarios, units[0].dependence)

    def values(self, u: Mapping[str, Floats], rows: Ints, moment: Moment) -> dict[str, Floats]:
        """Loads and strengths by name, for u of shape (rows, points)."""
        return self.loads.values(u, rows, moment) | self.strengths.values(u, rows)

    def values_at(self, moments: Moments, u: Floats, rows: Ints) -> dict[str, Floats]:
        """The same for some of the problems, at points of shape (rows, points, variables)."""
        named, moment = moments.at(self.variables, self.weather.top, u, rows)
        return self.values(named, moments.units[rows], moment)

    def z(self, values: Mapping[str, Floats]) -> Floats:
        """Of the whole mechanism."""
        return self.strengths.z(values)

    def tree(self, situation: Situation) -> FaultTree:
        """The mechanism fails, and the criteria are as the situation supposes. (2.249), (2.250)."""
        if situation.requested is None:
            return self.own_tree
        either = situation.requested == (self.barrier.rule == "any")
        return Gate("and", (self.own_tree, Gate("or" if either else "and", (*self.criteria,))))

    def problems(self, moments: Moments, tree: FaultTree) -> Problems:
        """The limit states of an event, or of a tree of them."""
        side = 1.0 if moments.situation.requested else -1.0

        def z_of_event(event: str, values: Mapping[str, Floats], rows: Ints) -> Floats:
            if event in self.criteria:
                units = moments.units[rows, None]
                return side * self.loads.barriers.margin(self.criteria[event], values, units)
            return self.model.z(event, values)

        def limit_state(u: Floats, rows: Ints) -> Floats:
            values = self.values_at(moments, u, rows)
            return z_of_tree(tree, lambda event: z_of_event(event, values, rows))

        variables = (*self.variables, *[_ANY_MOMENT][: int(np.isnan(moments.phase).any())])
        return Problems(
            variables, limit_state, self.seeds[moments.units], self.negligible[moments.units]
        )

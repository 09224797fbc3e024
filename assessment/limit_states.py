"""Units as a batch of limit states: loads and strengths from u, and Z from those."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..loadmodels.local import LoadBatch
from ..mechanisms.profile import pack_profiles
from ..mechanisms.registry import MECHANISMS
from ..reliability.arrays import Floats, Ints
from ..reliability.distributions import Fixed, family, stack, take
from ..reliability.fault_tree import FaultTree, z_of_tree
from ..reliability.problem import Problems
from .units import Unit

NEGLIGIBLE = 1e-10  # Per year and unit. The strictest norm is 1e-6.


def signature(unit: Unit) -> Hashable:
    """What units must have in common to be solved together."""
    return (
        unit.mechanism,
        unit.method,
        unit.blocks,
        unit.dependence,
        unit.scenario.model,
        unit.loads.weather,
        tuple(name for name, _ in unit.loads.errors),
        tuple(variable.name for variable in unit.loads.variables),
        tuple(family(each.distribution) for each in unit.scenario.strengths),
    )


class LimitStates:
    """Units of one signature."""

    def __init__(self, units: Sequence[Unit]) -> None:
        scenarios = [unit.scenario for unit in units]
        self.model = MECHANISMS[units[0].mechanism].models[scenarios[0].model]
        self.variables = units[0].variables
        self.dependence = units[0].dependence
        self.seeds = np.array([unit.seed for unit in units])
        self.negligible = NEGLIGIBLE / max(units[0].blocks, 1.0)
        self.loads = LoadBatch(
            [unit.loads for unit in units], [each.foreshore for each in scenarios if each.foreshore]
        )
        self.strengths = {
            strength.variable.name: stack(
                [each.strengths[index].distribution for each in scenarios]
            )
            for index, strength in enumerate(scenarios[0].strengths)
        }
        profiles = [each.profile for each in scenarios if each.profile]
        self.profiles = pack_profiles(profiles) if profiles else None
        storm = self.loads.storm()
        self.start = np.array([storm.get(variable.name, 0.0) for variable in self.variables])

    def values(self, u: Floats, rows: Ints) -> dict[str, Floats]:
        """Loads and strengths by name, at points of shape (rows, points, variables)."""
        # Contiguous columns keep NumPy on one code path, so the bits do not depend on the batch.
        columns = np.ascontiguousarray(np.moveaxis(u, -1, 0))
        named = {each.name: column for each, column in zip(self.variables, columns, strict=True)}
        values, named = self.loads.values(named, rows), self.dependence.normals(named)
        for name, distribution in self.strengths.items():
            if isinstance(distribution, Fixed):
                values[name] = np.asarray(distribution.constant)[rows]
            else:
                values[name] = take(distribution, rows).value(named[name])
        if self.profiles is not None:
            values["profile"] = self.profiles[rows]
        return values

    def problems(self, tree: FaultTree) -> Problems:
        """The limit states of an event, or of a tree of them."""

        def limit_state(u: Floats, rows: Ints) -> Floats:
            values = self.values(u, rows)
            return z_of_tree(tree, lambda event: self.model.events[event](values))

        return Problems(self.variables, limit_state, self.seeds, self.negligible)

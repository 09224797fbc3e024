"""The strengths of many cross-sections at once: their values from u, and Z from those and loads."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from ..mechanisms.profile import pack_profiles
from ..reliability.arrays import Floats, Ints, stack_padded
from ..reliability.distributions import Fixed, shared, stack, take
from ..reliability.fault_tree import branches_of, z_of_tree
from ..reliability.rosenblatt import Dependence
from .project import Scenario


class Strengths:
    """Scenarios of one signature. They go by their number, which is called a row."""

    def __init__(self, scenarios: Sequence[Scenario], dependence: Dependence) -> None:
        # The units of a row come with the very same scenario.
        distinct = {id(each): each for each in scenarios}
        numbers = {key: number for number, key in enumerate(distinct)}
        self._rows = np.array([numbers[id(each)] for each in scenarios])
        scenarios, first = list(distinct.values()), scenarios[0]
        self.model, self.tree, self.dependence = first.formulas, first.tree, dependence
        self.branches = branches_of(self.tree)
        self.fixed, self.random = {}, {}
        for index, strength in enumerate(first.strengths):
            stacked = stack([each.strengths[index].distribution for each in scenarios])
            if isinstance(stacked, Fixed):
                self.fixed[strength.variable.name] = np.asarray(stacked.constant)
            else:
                self.random[strength.variable.name] = stacked
        # One that all scenarios share need not be picked out for each point.
        self.shared = {name: one for name, each in self.random.items() if (one := shared(each))}
        profiles = [each.profile for each in scenarios if each.profile]
        self.shapes = {"profile": pack_profiles(profiles)} if profiles else {}
        if first.points:
            self.shapes["points"] = stack_padded([each.points for each in scenarios])

    def values(self, u: Mapping[str, Floats], rows: Ints) -> dict[str, Floats]:
        """The strengths and shapes by name, for u of shape (rows, points)."""
        normals, rows = self.dependence.normals(u), self._rows[rows]
        values = {name: constant[rows] for name, constant in self.fixed.items()}
        for name, distribution in self.random.items():
            values[name] = (self.shared.get(name) or take(distribution, rows)).value(normals[name])
        return values | {name: shapes[rows] for name, shapes in self.shapes.items()}

    def z(self, values: Mapping[str, Floats]) -> Floats:
        """Z of the whole fault tree, from the strengths and the loads by name."""
        return z_of_tree(self.tree, lambda event: self.model.z(event, values))

    def z_of_branches(self, values: Mapping[str, Floats]) -> list[Floats]:
        """A Z for each way in which it can fail by itself. It fails where any of them does."""
        z_of_event = cache(lambda event: self.model.z(event, values))
        if not self.model.branches:
            return [z_of_tree(branch, z_of_event) for branch in self.branches]
        # These come from the text of a formula, which may have misled. The whole Z decides.
        whole = z_of_tree(self.tree, z_of_event)
        found = np.array(np.broadcast_arrays(whole, *self.model.branches(values))[1:])
        found = np.where(np.isnan(found), np.inf, found)
        return list(np.where((found == found.min(axis=0)) | (found < whole), whole, found))

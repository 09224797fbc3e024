"""Planes at different places, written in one set of independent standard normals."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..reliability.arrays import Bools, Floats, Ints, unit
from ..reliability.plane import Plane, Variable, check_orders
from .equivalent_planes import merge_all


@dataclass(frozen=True)
class Place:
    """Where a plane lies.

    Attributes
    ----------
    pieces
        The part of its length that lies in each presentation section.
    location
        Its load location.
    storm
        Planes have their short-lived variables in common only if this is equal.
    own
        For some variables, the local part as loadings on standard normals, in place of the pieces.
    """

    pieces: Mapping[int, float]
    location: Hashable = None
    storm: Hashable = None
    own: Mapping[str, Mapping[Hashable, float]] = field(default_factory=dict)


def presentation_sections(
    stretches: Sequence[tuple[float, float]],
) -> tuple[list[tuple[float, float]], list[dict[int, float]]]:
    """Cut a ring at every start and end, so that each piece has one section per mechanism.

    Gives the pieces, and for each stretch the part of its length in each piece, by number.
    Source: Hydra-Ring scientific documentation (2013), §2.6.2.10 and §4.12.6.
    """
    cuts = np.unique(stretches).tolist()
    pieces, number = list(pairwise(cuts)), {cut: index for index, cut in enumerate(cuts)}
    parts = [
        {i: (cuts[i + 1] - cuts[i]) / (end - start) for i in range(number[start], number[end])}
        for start, end in stretches
    ]
    return pieces, parts


@dataclass(frozen=True)
class System:
    """Z = β + loadings·u, with a row for each plane and a column for each independent u.

    A variable has one column for what all places have in common, and one for each place's own
    part. Two planes then correlate as in (2.119) of the Hydra-Ring scientific documentation (2013):
    fully in the same place, by `between_sections` elsewhere, and in proportion where they overlap.
    """

    beta: Floats
    loadings: sparse.csr_array
    variables: tuple[Variable, ...]
    variable_of_column: Ints
    converged: Bools

    @classmethod
    def of(cls, planes: Sequence[Plane], places: Sequence[Place] | None = None) -> "System":
        """A system of single planes. Without `places`, each lies in a place of its own."""
        check_orders(plane.variables for plane in planes)
        places = places or [Place({index: 1.0}, index) for index in range(len(planes))]
        variables: dict[str, Variable] = {}
        columns: dict[tuple[str, Hashable, Hashable], int] = {}
        values, row_of, column_of = [], [], []
        for row, (plane, place) in enumerate(zip(planes, places, strict=True)):
            for variable, alpha in zip(plane.variables, plane.alpha.tolist(), strict=True):
                variables.setdefault(variable.name, variable)
                when = None if variable.lasting else place.storm
                for where, loading in _loadings(variable, place) if alpha else ():
                    values.append(alpha * loading)
                    row_of.append(row)
                    column_of.append(columns.setdefault((variable.name, when, where), len(columns)))
        number = {name: index for index, name in enumerate(variables)}
        return cls(
            np.array([plane.beta for plane in planes]),
            sparse.csr_array((values, (row_of, column_of)), shape=(len(planes), len(columns))),
            tuple(variables.values()),
            np.array([number[name] for name, _, _ in columns], dtype=int),
            np.array([plane.converged for plane in planes]),
        )

    def only(self, rows: Sequence[int] | Ints) -> "System":
        """The system of the given planes."""
        rows = np.asarray(rows)
        loadings = sparse.csr_array(self.loadings[rows])
        used = np.unique(loadings.indices)
        return replace(
            self,
            beta=self.beta[rows],
            loadings=sparse.csr_array(loadings[:, used]),
            variable_of_column=self.variable_of_column[used],
            converged=self.converged[rows],
        )

    def merged(self, groups: Sequence[Sequence[int]], parallel: bool = False) -> "System":
        """A system with one plane for each group of planes, by Equivalent Planes.

        The new planes keep their columns, so they can be merged further without loss.
        """
        beta = np.empty(len(groups))
        weights: list[Floats] = [np.empty(0)] * len(groups)
        for size in set(map(len, groups)):
            chosen = [index for index, group in enumerate(groups) if len(group) == size]
            rows = np.array([groups[index] for index in chosen])
            parts = [self.loadings[each] for each in rows]
            correlation = np.array([(part @ part.T).toarray() for part in parts])
            beta[chosen], found = merge_all(self.beta[rows], correlation, parallel)
            for index, each in zip(chosen, found, strict=True):
                weights[index] = each
        starts = np.cumsum([0, *map(len, groups)])
        mixing = sparse.csr_array(
            (np.concatenate(weights), np.concatenate(groups), starts),
            shape=(len(groups), len(self.beta)),
        )
        return replace(
            self,
            beta=beta,
            loadings=sparse.csr_array(mixing @ self.loadings),
            converged=np.array([self.converged[list(group)].all() for group in groups]),
        )

    def alpha(self) -> Floats:
        """Each plane's α by variable: the root of the sum of squares over its columns, (2.131)."""
        columns = np.arange(len(self.variable_of_column))
        shape = len(columns), len(self.variables)
        of_variable = sparse.csr_array(
            (np.ones(len(columns)), (columns, self.variable_of_column)), shape
        )
        size = sparse.csr_array(self.loadings.power(2) @ of_variable).toarray()
        sign = sparse.csr_array(self.loadings @ of_variable).toarray()
        return unit(np.copysign(np.sqrt(size), sign))

    def equivalent_plane(self, parallel: bool = False) -> Plane:
        """The plane of the whole series or parallel system."""
        whole = self.merged([range(len(self.beta))], parallel)
        return Plane.of(
            self.variables, whole.beta[0], whole.alpha()[0], whole.converged[0], "equivalent-planes"
        )


def _loadings(variable: Variable, place: Place) -> list[tuple[Hashable, float]]:
    """A variable at a place, in the independent columns."""
    common = variable.between_sections
    own = place.own.get(variable.name) or {where: p**0.5 for where, p in place.pieces.items()}
    own = {("location", place.location): 1.0} if variable.per_location else own
    found = [(None, common**0.5), *((where, (1 - common) ** 0.5 * x) for where, x in own.items())]
    return [(where, loading) for where, loading in found if loading]

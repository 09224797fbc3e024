"""The plane: the one result type of every method and of every combination."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from .arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Variable:
    """A standard normal variable, with its correlation in space and time.

    Attributes
    ----------
    between_sections
        Residual correlation ρ_x [-]: what remains at any distance, and so between sections.
    correlation_length
        d_x [m] of ρ(Δ) = ρ_x + (1 − ρ_x)·exp(−Δ²/d_x²) within a section (§2.5.5, (2.265)).
        Infinite means one value for the whole section.
    blocks
        For how many time blocks it keeps its value: 1 for a storm, infinite for a strength.
        A block has one wind direction, so this is also what the directions have in common.
    per_location
        The part that is not common to all sections belongs to a load location, and not to a
        stretch of dike.
    given
        The variables that its u is conditional on, in a Rosenblatt transformation.
    """

    name: str
    between_sections: float = 1.0
    correlation_length: float = math.inf
    blocks: float = math.inf
    per_location: bool = False
    given: tuple[str, ...] = ()

    @property
    def lasting(self) -> bool:
        """Whether it keeps its value from one time block to the next."""
        return self.blocks > 1


def check_orders(of_planes: Iterable[Sequence[Variable]]) -> None:
    """Raise `ValueError` if planes were found with opposite conditioning orders."""
    pairs = {(first, v.name) for variables in of_planes for v in variables for first in v.given}
    for first, second in sorted(pairs):
        if (second, first) in pairs:
            raise ValueError(
                f"one plane has '{second}' conditional on '{first}', and another the reverse. "
                "Their α belong to different standard normals, and would give a wrong correlation. "
                "Use one conditioning order for all."
            )


_PER_PLANE = ("beta", "alpha", "converged", "method", "standard_error", "evaluations", "remark")


@dataclass(frozen=True)
class Plane:
    """Z = β + Σ αᵢuᵢ with Σ αᵢ² = 1. The design point is u = −αβ, so a load has negative α.

    Leading axes make a batch of planes over the same variables; `alpha` has one more axis.
    `standard_error` is that of the probability, and NaN where the method has none. `remark` says
    what a reader must know, such as why it did not converge.
    """

    variables: tuple[Variable, ...]
    beta: Floats
    alpha: Floats
    converged: Bools
    method: NDArray[np.object_]
    standard_error: Floats
    evaluations: Ints
    remark: NDArray[np.object_]

    @classmethod
    def of(
        cls,
        variables: Sequence[Variable],
        beta: ArrayLike,
        alpha: ArrayLike,
        converged: ArrayLike = True,
        method: ArrayLike = "given",
        standard_error: ArrayLike = math.nan,
        evaluations: ArrayLike = 0,
        remark: ArrayLike = "",
    ) -> "Plane":
        """A plane or batch of planes, in which single values hold for the whole batch."""
        shape = np.shape(beta)
        return cls(
            tuple(variables),
            np.asarray(beta, dtype=float),
            np.asarray(alpha, dtype=float),
            np.full(shape, converged, dtype=bool),
            np.full(shape, method, dtype=object),
            np.full(shape, standard_error, dtype=float),
            np.full(shape, evaluations, dtype=int),
            np.full(shape, remark, dtype=object),
        )

    @classmethod
    def stack(cls, planes: Sequence["Plane"]) -> "Plane":
        """Planes of one shape along a new last batch axis, over all their variables by name."""
        check_orders(plane.variables for plane in planes)
        variables: dict[str, Variable] = {}
        for plane in planes:
            variables |= {v.name: v for v in plane.variables if v.name not in variables}
        column = {name: index for index, name in enumerate(variables)}
        alpha = np.zeros((*planes[0].beta.shape, len(planes), len(variables)))
        for index, plane in enumerate(planes):
            alpha[..., index, [column[v.name] for v in plane.variables]] = plane.alpha
        others = {
            name: np.stack([getattr(plane, name) for plane in planes], axis=-1)
            for name in _PER_PLANE
            if name != "alpha"
        }
        return cls(tuple(variables.values()), alpha=alpha, **others)

    @property
    def probability(self) -> Floats:
        """P(Z < 0)."""
        return ndtr(-self.beta)

    @property
    def design_point(self) -> Floats:
        """The most likely u on the plane. The origin stands in where there is none."""
        return -self.alpha * np.where(np.isfinite(self.beta), self.beta, 0.0)[..., None]

    def __getitem__(self, index: Any) -> "Plane":
        parts = {name: getattr(self, name) for name in _PER_PLANE}
        return replace(self, **{n: np.asarray(a[index], dtype=a.dtype) for n, a in parts.items()})

    def succeeded_by(self, rows: Ints, better: "Plane") -> "Plane":
        """This batch with `better` in the given rows. The evaluations of both count."""
        parts = {name: getattr(self, name).copy() for name in _PER_PLANE}
        for name, array in parts.items():
            array[rows] = getattr(better, name)
        parts["evaluations"][rows] += self.evaluations[rows]
        return replace(self, **parts)

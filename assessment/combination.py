"""A system of given planes, outside any ring."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..combine.bounds import ditlevsen_bounds, elementary_bounds
from ..combine.directions import sample_directions
from ..combine.estimate import Estimate
from ..combine.system import System
from ..combine.trees import Tree, equivalent_planes, multivariate_normal, sample_tree
from .problem import alpha_by_name, error_of, remarks_on

_SAMPLERS: dict[str, Callable[[System, Tree, int], Estimate]] = {
    "exact": sample_tree,
    "directional-sampling": sample_directions,
    "multivariate-normal": multivariate_normal,
}
SYSTEM_METHODS = (*_SAMPLERS, "equivalent-planes", "bounds")


@dataclass(frozen=True)
class Combination:
    """The result of `combine_planes`. The first fields are those of `Solution`.

    Attributes
    ----------
    shares
        Each component's part of the failures, for the methods that sample.
    bounds
        The lower and upper bound by name, for one series or parallel system.
    """

    beta: float
    probability: float
    alpha: dict[str, float]
    converged: bool
    standard_error: float | None
    method: str
    shares: dict[str, float]
    bounds: dict[str, tuple[float, float]]
    remarks: tuple[str, ...]


def combine_system(
    system: System, tree: Tree, names: Sequence[str], method: str, seed: int
) -> Combination:
    """Raises `ValueError` if the method cannot take this system."""
    shares, bounds = {}, {}
    if tree.flat:
        bounds["elementary"] = elementary_bounds(system, tree.parallel)
        if method == "bounds" and not tree.parallel:
            bounds["ditlevsen"] = ditlevsen_bounds(system)
    elif method == "bounds":
        raise ValueError(
            "bounds hold for one series or parallel system. Use exact for a nested one."
        )
    if method in _SAMPLERS:
        found = _SAMPLERS[method](system, tree, seed)
        plane, shares = found.plane, dict(zip(names, found.shares.tolist(), strict=True))
    else:
        plane = equivalent_planes(system, tree)
    return Combination(
        float(plane.beta),
        float(plane.probability),
        alpha_by_name(plane),
        bool(plane.converged),
        error_of(plane),
        str(plane.method),
        shares,
        bounds,
        remarks_on(plane),
    )

"""Directional sampling of planes, with evenly spread directions.

Source: Roscoe, Diermanse and Vrouwenvelder (2015), §4.1, (18) to (24). It is the reference method
of that paper, and far slower than `exact` in many dimensions.
"""

import numpy as np
from scipy.special import chdtrc, ndtri

from ..reliability.arrays import Floats, unit
from ..reliability.normal import log_density
from .estimate import Estimate, Round, estimate
from .system import System
from .trees import Tree

_VALUES_AT_ONCE = 400_000
_ROUNDS = 1500


def distances(system: System, rays: Floats) -> Floats:
    """How far each ray (first axis) runs until each plane fails, (21)."""
    approach = -(system.loadings @ rays.T).T
    return np.where(approach > 1e-12, system.beta / np.maximum(approach, 1e-12), np.inf)


def _of_tree(tree: Tree, each: Floats) -> Floats:
    columns = [each[:, b] if isinstance(b, int) else _of_tree(b, each) for b in tree.branches]
    return np.max(columns, axis=0) if tree.parallel else np.min(columns, axis=0)


def sample_directions(system: System, tree: Tree, seed: int) -> Estimate:
    """Sample until β is within 0.01 with 95% confidence, or flag the result."""
    if (system.beta <= 0).any():
        raise ValueError("directional sampling of planes needs every β above 0. Use exact.")
    generator, size = np.random.default_rng(seed), len(system.variable_of_column)
    count = _VALUES_AT_ONCE // max(size, len(system.beta), 20)

    def one_round() -> Round:
        rays = unit(generator.standard_normal((count, size)))
        each = distances(system, rays)
        distance = _of_tree(tree, each)
        masses = chdtrc(size, distance**2) / count
        return Round(masses.sum(), masses @ rays, masses @ (each == distance[:, None]))

    def error(probability: float) -> float:
        return float(0.005 * np.exp(log_density(ndtri(probability))) / max(probability, 1e-300))

    return estimate(system, one_round, 0.0, error, _ROUNDS, "directional-sampling")

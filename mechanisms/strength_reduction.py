"""Safety by finite elements: c′ and tan φ′ are divided by F until the slope runs away.

Plane strain, Mohr–Coulomb and associated flow. The load at collapse then depends on neither the
stiffness nor the way there, and rises with every strength, as dynamic bounds needs. A trace of
hardening keeps an equilibrium in being beyond collapse. F is where the displacement is ten times
the elastic one; Newton's method finds both together.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from ..reliability.arrays import Floats
from .slope_mesh import Mesh

_ELASTIC = np.array([2.5, 1.0, 1.0])  # For Poisson's ratio 0.3, relative to the shear modulus.
# The displacement over the elastic one, the hardening, and the precision of F. The last counts.
_STAGES = ((1.5, 1e-2, 1e-2), (4.0, 4e-4, 1e-2), (10.0, 2e-5, 1e-4))
_MOST_STEPS = 150  # In one stage.
_LEAST = 0.01  # Below this factor no strength would help, as where the water lifts sand.


@dataclass(frozen=True)
class Collapse:
    """`factor` is NaN if it did not converge. `shear` is each element's strain, at most 1.

    `landward` tells whether the soil that slides moves towards the land.
    """

    factor: float
    landward: bool
    shear: Floats


class Reduction:
    """One mesh. The elements that `reducible` leaves out stay elastic."""

    def __init__(self, mesh: Mesh, reducible: Floats) -> None:
        self.mesh, self.reducible = mesh, reducible
        rows, columns = np.broadcast_arrays(mesh.freedoms[:, :, None], mesh.freedoms[:, None])
        self.kept = (rows >= columns) & (rows < mesh.size)
        self.band = int((rows - columns)[self.kept].max()) + 1
        self.places = (columns * self.band + rows - columns)[self.kept]
        self.stiffness = self._factorised(
            np.broadcast_to(np.diag(_ELASTIC), (*mesh.areas.shape, 3, 3))
        )

    def _factorised(self, tangent: Floats) -> Floats:
        strains = self.mesh.strains
        stresses = (tangent * self.mesh.areas[..., None, None]) @ strains
        own = strains.reshape(-1, 9, 12).transpose(0, 2, 1) @ stresses.reshape(-1, 9, 12)
        band = np.bincount(self.places, own[self.kept], self.mesh.size * self.band)
        return cholesky_banded(
            band.reshape(-1, self.band).T, overwrite_ab=True, lower=True, check_finite=False
        )

    def collapse(self, loads: Floats, strengths: Floats, guess: float) -> Collapse:
        """For c′ and tan φ′ by soil. The search starts at `guess`."""
        elastic = _solved(self.stiffness, loads)
        own = strengths[self.mesh.soils] + np.outer(1 - self.reducible, (1e12, 0.0))
        soil, scale = (own[:, :1], own[:, 1:]), float(np.sqrt(loads @ elastic))
        u, factor = elastic, guess
        for stage in _STAGES:
            u, factor = self._balanced(
                loads, soil, scale, u, factor if factor > 0 else guess, stage
            )
        shear = np.hypot(*np.moveaxis(self.mesh.strain(u - elastic)[..., 1:], -1, 0)).mean(axis=1)
        sideways = np.append(u - elastic, 0.0)[self.mesh.freedoms[:, ::2]].mean(axis=1)
        landward = bool(sideways @ self.mesh.areas.sum(axis=1) > 0)
        return Collapse(factor, landward, shear / max(shear.max(), 1e-300))

    def _balanced(
        self,
        loads: Floats,
        soil: tuple[Floats, Floats],
        scale: float,
        u: Floats,
        factor: float,
        stage: tuple[float, float, float],
    ) -> tuple[Floats, float]:
        mesh, (reach, hardening, precision) = self.mesh, stage
        weights = mesh.areas[..., None]

        def stress(strain: Floats, divisor: float) -> Floats:
            return (
                _returned(strain, soil[0] / divisor, soil[1] / divisor)[0]
                + hardening * _ELASTIC * strain
            )

        for _ in range(_MOST_STEPS):
            strain = mesh.strain(u)
            here, tangent = (
                stress(strain, factor),
                _tangent(strain, soil[0] / factor, soil[1] / factor),
            )
            rate = (stress(strain, factor * (1 + 1e-6)) - here) / 1e-6  # To ln F.
            sides = np.c_[loads - mesh.forces(here), -mesh.forces(rate)]
            step, drift = _solved(
                self._factorised(tangent + hardening * np.diag(_ELASTIC)), sides
            ).T
            spring = mesh.forces(_ELASTIC * strain)
            size = float(np.sqrt(spring @ u))
            short = (reach * scale - size) * size - spring @ step
            change = float(np.clip(short / max(spring @ drift, 1e-300), -0.1, 0.1))
            step, factor = step + change * drift, factor * float(np.exp(change))

            # The energy is convex, so its slope along the step has one zero.
            along, part, low, high = mesh.strain(step), 1.0, 0.0, 1.0
            moved = float(np.sqrt((weights * _ELASTIC * along**2).sum()))
            start = (weights * stress(strain, factor) * along).sum() - loads @ step
            for trial in range(8):
                slope = (
                    weights * stress(strain + part * along, factor) * along
                ).sum() - loads @ step
                if abs(slope) < 0.5 * abs(start) or (slope < 0 and not trial):
                    break
                low, high = (part, high) if slope < 0 else (low, part)
                part = (low + high) / 2 if low else high / 3
            u = u + part * step
            if abs(change) < precision and moved < 30 * precision * size:
                return u, factor
            if factor < _LEAST:
                return u, 0.0
            if not factor < 1e3:
                break
        return u, np.nan


def _solved(factorised: Floats, sides: Floats) -> Floats:
    return cho_solve_banded((factorised, True), sides, check_finite=False)


def _returned(strain: Floats, cohesion: Floats, friction: Floats) -> tuple[Floats, Floats, Floats]:
    """The stress within r ≤ c·cos φ − p·sin φ, the plastic flow, and the part of r that is left.

    p is the mean stress, positive in tension, and r the radius of Mohr's circle.
    """
    cosine = 1 / np.sqrt(1 + friction**2)
    sine, mean = friction * cosine, _ELASTIC[0] * strain[..., 0]
    radius = np.sqrt(strain[..., 1] ** 2 + strain[..., 2] ** 2 + 1e-300)
    flow = np.maximum(radius + mean * sine - cohesion * cosine, 0.0) / (1 + _ELASTIC[0] * sine**2)
    left = np.maximum(1 - flow / radius, 0.0)
    mean = np.where(
        left > 0, mean - _ELASTIC[0] * sine * flow, cohesion / np.maximum(friction, 1e-12)
    )
    return np.stack([mean, left * strain[..., 1], left * strain[..., 2]], axis=-1), flow, left


def _tangent(strain: Floats, cohesion: Floats, friction: Floats) -> Floats:
    _, flow, left = _returned(strain, cohesion, friction)
    sine, radial = friction / np.sqrt(1 + friction**2), strain * (0.0, 1.0, 1.0)
    radial = radial / np.sqrt((radial**2).sum(axis=-1, keepdims=True) + 1e-300)
    normal = radial + (_ELASTIC[0] * sine)[..., None] * (1.0, 0.0, 0.0)
    across = np.diag([0.0, 1.0, 1.0]) - radial[..., :, None] * radial[..., None, :]
    softening = (
        ((flow > 0) / (1 + _ELASTIC[0] * sine**2))[..., None, None]
        * normal[..., :, None]
        * normal[..., None, :]
    )
    return (np.diag(_ELASTIC) - softening - (1 - left)[..., None, None] * across) * (left > 0)[
        ..., None, None
    ]

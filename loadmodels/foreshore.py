"""What a breakwater and a foreshore leave of the waves.

This follows the official module DamAndForeshore 25.1.1, whose formulas were identified from its
output: Goda's transmission (Hydra-Ring scientific documentation (2013), (3.42), (3.43), Table 3.3),
and an energy balance with the breaking of Janssen and Battjes (2007) and Ruessink et al. (2003).
Its coarse marching scheme is part of the official result, and is kept.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..reliability.arrays import Floats, Ints, stack_padded
from ..reliability.compiled import compiled

G = 9.81
BREAKWATERS = {"caisson": (2.2, 0.40), "wall": (1.8, 0.10), "rubble_mound": (2.6, 0.15)}
_FRICTION = 0.021
_STEEPEST = 0.1


@dataclass(frozen=True)
class Foreshore:
    """Points (x, z) [m] from the sea to the toe, a breakwater before them, and the normal [°]."""

    normal: float
    points: tuple[tuple[float, float], ...] = ()
    breakwater: str | None = None
    breakwater_level: float = 0.0

    def faults(self) -> list[tuple[int, str]]:
        """The rules that it breaks, each with the number of the point at fault."""
        found = []
        for index, ((x0, z0), (x1, z1)) in enumerate(pairwise(self.points), 1):
            if x1 <= x0:
                rule = f"x goes from {x0:g} to {x1:g} m. List the foreshore from sea to land."
            elif abs(z1 - z0) > (_STEEPEST + 1e-6) * (x1 - x0):
                rule = (
                    f"the foreshore from x = {x0:g} to {x1:g} m has gradient "
                    f"1:{(x1 - x0) / abs(z1 - z0):.3g}, but must be 1:10 or flatter. "
                    "Make the steep part a slope of the dike, or smooth it."
                )
            elif z1 < self.points[0][1]:
                rule = (
                    f"the foreshore at x = {x1:g} m lies at {z1:g} m, below its first point. "
                    "The wave model does not hold there. Start the foreshore at its lowest point."
                )
            else:
                continue
            found.append((index, rule))
        return found


class ForeshoreBatch:
    """Foreshores packed for one call."""

    def __init__(self, foreshores: Sequence[Foreshore]) -> None:
        self.counts = np.array([len(each.points) for each in foreshores])
        self.points = stack_padded([each.points or [(0.0, 0.0)] for each in foreshores])
        self.settings = np.array(
            [
                (
                    each.normal,
                    each.breakwater_level,
                    *BREAKWATERS.get(each.breakwater or "", (0, 0)),
                )
                for each in foreshores
            ],
            dtype=float,
        )

    def at_toe(
        self, water_level: Floats, hm0: Floats, tp: Floats, direction: Floats, rows: Ints
    ) -> tuple[Floats, Floats]:
        """Hm0 [m] and wave direction [°] at the toe, for loads of shape (rows, points)."""
        loads = np.stack([water_level, hm0, tp, direction])
        return _transform(self.points, self.counts, self.settings, rows, loads)


@compiled
def _transform(
    points: Floats, counts: Ints, settings: Floats, rows: Ints, loads: Floats
) -> tuple[Floats, Floats]:
    heights, directions = loads[1].copy(), loads[3].copy()
    for i, row in enumerate(rows):
        normal, crest, alpha, beta = settings[row]
        if alpha == 0 and counts[row] < 2:
            continue
        for j in range(loads.shape[2]):
            level, height, tp = loads[0, i, j], loads[1, i, j], loads[2, i, j]
            angle = (directions[i, j] - normal + 180.0) % 360.0 - 180.0
            if not math.isfinite(level + height + tp + angle):
                continue
            if abs(angle) > 90.0 or height <= 0 or tp <= 0:
                heights[i, j] = 0.0
                continue
            if alpha > 0:
                emergence = min(1.0, max(-1.0, ((crest - level) / height + beta) / alpha))
                height *= 0.5 * (1 - math.sin(0.5 * math.pi * emergence))
            if counts[row] > 1:
                height, bend = _cross(points[row, : counts[row]], level, height, tp)
                refracted = math.asin(math.sin(math.radians(angle)) * bend)
                directions[i, j] = (normal + math.degrees(refracted)) % 360.0
            heights[i, j] = height * min(1.0, (90.0 - abs(angle)) / 10.0)
    return heights, directions


@compiled
def _cross(points: Floats, level: float, hm0: float, tp: float) -> tuple[float, float]:
    """Hm0 at the toe, and the ratio k₀/k of Snell's law: d(E·c_g)/dx = −D_b − D_f."""
    omega, width = 2 * math.pi / tp, points[-1, 0] - points[0, 0]
    shallowest = level - points[:, 1].max()
    steps = max(1, int(width / max(1.0, 0.5 * shallowest)))
    k_first, k_last = (
        _wave_number(omega, max(level - points[0, 1], 1e-3)),
        _wave_number(omega, max(level - points[-1, 1], 1e-3)),
    )
    bend = min(1.0, k_first / k_last)
    if shallowest <= 0:
        return 0.0, bend
    flux, speed, segment = 0.0, 1.0, 0
    for node in range(steps + 1):
        x = points[0, 0] + width * node / steps
        while segment < len(points) - 2 and x > points[segment + 1, 0]:
            segment += 1
        x0, z0 = points[segment, 0], points[segment, 1]
        bed = z0 + (points[segment + 1, 1] - z0) * (x - x0) / (points[segment + 1, 0] - x0)
        depth = max(level - bed, 1e-3)
        kd = _wave_number(omega, depth) * depth
        sinh = math.sinh(min(kd, 100.0))
        speed = (0.5 + kd / (2 * sinh * math.sqrt(1 + sinh * sinh))) * omega * depth / kd
        if node == 0:
            flux = G * hm0**2 / 16 * speed
        h_rms = math.sqrt(8 * flux / (speed * G))
        ratio = (0.29 + 0.76 * kd) * depth / h_rms
        breaking = 0.0
        if ratio < 6.0:  # Beyond it, less than 1e-13 of the waves break.
            breaking = 3 * math.sqrt(math.pi) / 16 * math.erfc(ratio)
            breaking += (ratio**3 + 1.5 * ratio) * math.exp(-(ratio**2)) / 4
        friction = _FRICTION / (12 * math.pi) * (omega / sinh) ** 3
        flux -= width / steps * (breaking * G / (tp * depth) + friction) * h_rms**3
        if not flux > 0:
            return 0.0, bend
    return 4 * math.sqrt(flux / (speed * G)), bend


@compiled
def _wave_number(omega: float, depth: float) -> float:
    """k of ω² = g·k·tanh(kd): Hunt's (1979) estimate, and Newton's step from it."""
    deep = omega**2 * depth / G
    series = 1 + deep * (0.6522 + deep * (0.4622 + deep**2 * (0.0864 + deep * 0.0675)))
    kd = math.sqrt(deep**2 + deep / series)
    for _ in range(2):
        tanh = math.tanh(kd)
        kd -= (kd * tanh - deep) / (tanh + kd * (1 - tanh**2))
    return kd / depth

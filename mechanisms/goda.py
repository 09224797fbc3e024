"""Wave pressure on a vertical wall, after Goda, as Deltares' coastal-structures-toolbox has it."""

from dataclasses import dataclass

import numpy as np

from ..reliability.arrays import Floats
from .model import Values
from .waves import G, angle_of_attack, fading

_DRY = 1e-3  # [m]


@dataclass(frozen=True)
class Pressure:
    """`peak` [kN/m²] at the water line. It is 0 at `reach` above, and falls by `loss` a metre."""

    level: Floats
    peak: Floats
    reach: Floats
    loss: Floats

    def at(self, z: Floats) -> Floats:
        above = np.maximum(1 - (z - self.level) / self.reach, 0.0)
        return self.peak * np.where(z > self.level, above, 1 - self.loss * (self.level - z))

    def up_to(self, z: Floats) -> Floats:
        """The integral from the water line [kN/m]."""
        up = np.minimum(z - self.level, self.reach)
        return self.peak * (up + np.where(up > 0, -1 / self.reach, self.loss) * up**2 / 2)


def goda(values: Values) -> Pressure:
    """With λ₁ = λ₂ = 1, the period Tm-1,0, and waves that are no higher than the water is deep."""
    level, angle = values["water_level"], angle_of_attack(values)
    depth, on_berm = (np.maximum(level - values[n], _DRY) for n in ("bed_level", "berm_level"))
    significant = np.minimum(values["hm0"] * fading(angle), depth)
    height, seaward = (
        values["highest_wave"] * significant,
        depth + 5 * significant / values["bed_slope"],
    )
    kh = _relative_depth(depth, np.maximum(values["tm10"], 0.1))
    slow = 0.6 + 0.5 * (2 * kh / np.sinh(2 * kh)) ** 2
    breaking = np.minimum(
        np.maximum(seaward - on_berm, 0.0) / (3 * seaward) * (height / on_berm) ** 2,
        2 * on_berm / np.maximum(height, 1e-9),
    )
    cosine = np.cos(np.radians(np.clip(angle - 15, 0.0, 90.0)))
    peak = (1 + cosine) / 2 * (slow + breaking * cosine**2) * values["water_weight"] * height
    reach = np.maximum(0.75 * (1 + cosine) * height, 1e-9)
    return Pressure(level, peak, reach, (1 - 1 / np.cosh(kh)) / depth)


def _relative_depth(depth: Floats, period: Floats) -> Floats:
    """kh of linear waves, by Newton's method. Beyond 100 nothing depends on it."""
    deep = np.minimum((2 * np.pi / period) ** 2 * depth / G, 100.0)
    kh = deep / np.sqrt(np.tanh(deep))
    for _ in range(3):
        slope = np.tanh(kh)
        kh = kh - (kh * slope - deep) / (slope + kh * (1 - slope**2))
    return kh

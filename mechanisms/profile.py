"""The outer face of a dike, and the shapes for which the overtopping formulas hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..reliability.arrays import Floats, stack_padded

_SLACK = 0.0025
STEEPEST_BERM = 1 / 15 + _SLACK
_FLATTEST_SLOPE, _STEEPEST_SLOPE = 1 / 8 - _SLACK, 1 + _SLACK
_NARROWEST = 0.02 - 1e-9


@dataclass(frozen=True)
class Profile:
    """Points (x, z) [m] from the toe to the crest, each segment's roughness, and the normal [°]."""

    normal: float
    points: tuple[tuple[float, float], ...]
    roughness: tuple[float, ...]

    @property
    def gradients(self) -> list[float]:
        return [(z1 - z0) / (x1 - x0) for (x0, z0), (x1, z1) in pairwise(self.points)]

    def faults(self) -> list[tuple[int, str]]:
        """The rules that it breaks, each with the number of the point that ends the segment."""
        if len(self.points) < 2:
            return [(0, "a dike needs at least two points: its toe and its crest.")]
        found, berms = [], 0
        for index, ((x0, z0), (x1, z1)) in enumerate(pairwise(self.points), 1):
            segment = f"the segment from x = {x0:g} to {x1:g} m"
            rough, gradient = self.roughness[index - 1], (z1 - z0) / max(x1 - x0, 1e-9)
            if not 0.5 <= rough <= 1:
                rule = f"has roughness {rough:g}, which must lie between 0.5 and 1. Correct it."
                found.append((index - 1, f"{segment} {rule}"))
            if x1 - x0 < _NARROWEST:
                rule = "does not advance by 0.02 m. List the points from the toe to the crest."
            elif gradient < 0:
                rule = f"falls from {z0:g} to {z1:g} m. List the outer face only, toe first."
            elif STEEPEST_BERM < gradient < _FLATTEST_SLOPE or gradient > _STEEPEST_SLOPE:
                remedy = "Flatten it." if gradient > 1 else "Split it into a slope and a berm."
                rule = (
                    f"has gradient 1:{1 / gradient:.3g}. A slope must lie between 1:8 and 1:1, "
                    f"and a berm must be 1:15 or flatter. {remedy}"
                )
            elif gradient > STEEPEST_BERM:
                continue
            elif index in (1, len(self.points) - 1):
                rule = "is a berm, but the first and last segment must be slopes. Leave it out."
            elif (berms := berms + 1) > 2:
                rule = "is one berm too many: the formulas hold for at most two. Merge berms."
            else:
                continue
            found.append((index, f"{segment} {rule}"))
        return found


def pack_profiles(profiles: Sequence[Profile]) -> Floats:
    """Shape (profiles, points, 4): x, z, the roughness after the point, and the normal.

    Shorter profiles are filled out with NaN.
    """
    return stack_padded(
        [
            [(*point, r, p.normal) for point, r in zip(p.points, (*p.roughness, 1.0), strict=True)]
            for p in profiles
        ]
    )

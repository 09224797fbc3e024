"""How waves meet a wall or a slope."""

import numpy as np

from ..reliability.arrays import Floats
from .model import Row, Values
from .profile import Profile

G = 9.81  # As the rules for structures and revetments have it.


def angle_of_attack(values: Values) -> Floats:
    """Between the waves and the normal, from 0 to 180 [°]."""
    return np.abs((values["wave_direction"] - values["normal"] + 180.0) % 360.0 - 180.0)


def fading(angle: Floats) -> Floats:
    """The factor on the height of waves that run along the shore: 1 at 80°, and 0 at 110°."""
    return np.clip((110.0 - angle) / 30.0, 0.0, 1.0)


def normal_of(profile: Profile, _crest: float, _row: Row) -> dict[str, float]:
    """What a structure takes from a profile, besides its breakwater and foreshore."""
    return {"normal": profile.normal}

"""The direction of the design point, from weighted draws that failed.

Source: Hydra-Ring scientific documentation (2013), §2.3.7.
"""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, length, unit


def centre_of_gravity(u: Floats, weights: Floats) -> Floats:
    """(2.60)."""
    return unit((weights[:, None] * u).sum(axis=0))


def mean_angle(u: Floats, weights: Floats) -> Floats:
    """The mean direction, in which a far draw counts no more than a near one."""
    return centre_of_gravity(unit(u), weights)


def nearest_to_the_mean(u: Floats, _: Floats) -> Floats:
    """The draw with the highest density."""
    return unit(u[np.argmin(length(u))])


DESIGN_POINTS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "centre": centre_of_gravity,
    "angles": mean_angle,
    "nearest": nearest_to_the_mean,
}

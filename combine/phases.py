"""The blocks of a base period, in a few groups from the top of its trapezium down.

Source: Hydra-Ring scientific documentation (2013), §2.5.2.2 and §2.5.2.4.
"""

from dataclasses import replace

import numpy as np

from ..reliability.arrays import Floats, length, unit
from ..reliability.plane import Plane
from .conditional import BETA_LIMIT

# Parts of the limbs. They are narrow near the top, where the probability changes fastest.
_EDGES = np.array([0.0, 0.04, 0.12, 0.28, 0.56, 1.0])
_MIDDLES = np.r_[0.0, (_EDGES[:-1] + _EDGES[1:]) / 2]


def phases(top: float) -> tuple[Floats, Floats]:
    """The phase of each group and its part of the period, if the top takes the part `top`."""
    return top + (1 - top) * _MIDDLES, np.r_[top, (1 - top) * np.diff(_EDGES)]


def phases_from_apt(top: Plane, limbs: Plane, down: Floats) -> Plane:
    """A plane for each of `phases`, along a new last axis, from one at the top and one of APT.

    APT draws the point in time as a last, unbounded u. Scaled up as it stands, it lets the best of
    many blocks lie above the peak: the overestimate of §2.5.2.4, whose remedy the source does not
    give. Here that u is taken out again. APT's design point is the plane of one moment, `down` the
    limbs. With the top's, it gives β along the limbs as a straight line, on which each moment
    occurs once.
    """
    rest = limbs.alpha[..., :-1]
    first, there = (np.clip(b, -BETA_LIMIT, BETA_LIMIT) for b in (top.beta, limbs.beta))
    along = _MIDDLES / np.maximum(down, _MIDDLES[1])[..., None]
    beta = first[..., None] + along * np.maximum(there * length(rest) - first, 0.0)[..., None]
    start = top.alpha[..., None, :-1]
    alpha = start + np.minimum(along, 1.0)[..., None] * (unit(rest)[..., None, :] - start)
    stacked = Plane.stack([top] + [limbs] * (len(_MIDDLES) - 1))
    return replace(
        stacked,
        variables=top.variables[:-1],
        beta=np.where(np.isinf(top.beta)[..., None], top.beta[..., None], beta),
        alpha=unit(alpha),
        evaluations=stacked.evaluations * (np.arange(len(_MIDDLES)) < 2),
    )

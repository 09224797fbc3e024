"""Piping by the creep rules of Bligh and Lane, and the mechanism for structures that uses them."""

from ..reliability.arrays import Floats
from .inflow import INNER_LEVEL
from .model import Choice, Mechanism, Model, Values
from .parameters import Parameter

# Table 5.12 of the Hydra-Ring scientific documentation (2013).
BLIGH = (
    Parameter("bligh_factor", "-", "creep factor of Bligh", cov=0.1, plausible=(3, 30)),
    Parameter("m_bligh", "-", "model factor of Bligh's rule", 1.5, cov=0.15, plausible=(0.01, 100)),
)


def critical_head_bligh(values: Values) -> Floats:
    """L/C_B [m], without its model factor."""
    return values["seepage_length"] / values["bligh_factor"]


def _head(values: Values) -> Floats:
    return values["water_level"] - values["inner_level"]


def z_bligh(values: Values) -> Floats:
    """Z = m_B·L/C_B − (h − h_i) [m]."""
    return values["m_bligh"] * critical_head_bligh(values) - _head(values)


def z_lane(values: Values) -> Floats:
    """Z = m_L·(L_v + L_h/3)/C_L − (h − h_i) [m]."""
    weighted = values["vertical_length"] + values["horizontal_length"] / 3
    return values["m_lane"] * weighted / values["lane_factor"] - _head(values)


def _path(name: str, meaning: str) -> Parameter:
    return Parameter(name, "m", meaning, cov=0.1, plausible=(0, 1e4), between_sections=0.0)


_LANE = (
    _path("vertical_length", "seepage length that is steeper than 45°"),
    _path("horizontal_length", "rest of the seepage length"),
    Parameter("lane_factor", "-", "creep factor of Lane", cov=0.1, plausible=(1, 12)),
    Parameter("m_lane", "-", "model factor of Lane's rule", 1.0, plausible=(0.01, 100)),
)
_BLIGH = (_path("seepage_length", "whole seepage length"), *BLIGH)

STRUCTURE_PIPING = Mechanism(
    {
        "lane": Model(
            (*_LANE, INNER_LEVEL),
            {"piping": z_lane},
            "piping",
            smooth=True,
            unconfirmed="the spreads and the model factor of Lane's rule",
        ),
        "bligh": Model((*_BLIGH, INNER_LEVEL), {"piping": z_bligh}, "piping", smooth=True),
    },
    lambda row: Choice(str(row.get("rule", "bligh" if "bligh_factor" in row else "lane"))),
    {"rule": ("lane", "bligh")},
    extent="point",
    main="structure piping",
)

"""Overflow: still water runs over the crest."""

import numpy as np

from ..reliability.arrays import Floats, Numbers
from .inner_slope import INNER_SLOPE, bearable_discharge, inner_slope_limits
from .model import Choice, Mechanism, Model, Row, Values
from .parameters import ANY_LEVEL, Parameter

G = 9.80665
LITRE = 1e-3  # m³

CREST_LEVEL = Parameter(
    "crest_level",
    "m",
    "crest level",
    distribution="normal",
    correlation_length=300.0,
    plausible=ANY_LEVEL,
)


def overflow_depth(discharge: Numbers) -> Floats:
    """Height [m] of the water above the crest at a discharge q [m³/s/m]: (q²/0.36g)^⅓.

    Source: Hydra-Ring scientific documentation (2013), §5.3.1, equation (4.4). No discharge, or a
    negative one from a normal distribution, needs no height.

    Examples
    --------
    >>> round(float(overflow_depth(0.1)), 4)
    0.1415
    """
    return np.cbrt(np.maximum(discharge, 0.0) ** 2 / (0.36 * G))


def z_overflow(values: Values) -> Floats:
    """Z = crest level + depth at the critical discharge − water level [m]."""
    depth = overflow_depth(LITRE * values["critical_discharge"])
    return values["crest_level"] + depth - values["water_level"]


_CRITICAL_DISCHARGE = Parameter(
    "critical_discharge", "l/s/m", "critical discharge", 0.0, correlation_length=300.0
)


def _z_of_grass(values: Values) -> Floats:
    return z_overflow({**values, "critical_discharge": bearable_discharge(values) / LITRE})


def _grass_outputs(values: Values) -> Values:
    return {
        "bearable_discharge": bearable_discharge(values) / LITRE,
        "z_overflow": _z_of_grass(values),
    }


def _choose(row: Row) -> Choice:
    if "grass_quality" in row and "critical_discharge" in row:
        raise ValueError("give either critical_discharge [l/s/m] or grass_quality, and not both.")
    return Choice("overflow, CIRIA" if "grass_quality" in row else "overflow")


OVERFLOW = Mechanism(
    {
        "overflow": Model(
            (CREST_LEVEL, _CRITICAL_DISCHARGE), {"overflow": z_overflow}, "overflow", smooth=True
        ),
        "overflow, CIRIA": Model(
            (CREST_LEVEL, *INNER_SLOPE),
            {"overflow": _z_of_grass},
            "overflow",
            smooth=True,
            outputs=_grass_outputs,
            limits=inner_slope_limits,
        ),
    },
    _choose,
    extent="dike",
    main="height",
)

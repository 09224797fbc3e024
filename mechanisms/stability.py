"""Stability of the inner slope: it slides, and that leads to a breach.

Source: Hydra-Ring scientific documentation (2013), §5.4.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..reliability.arrays import Floats, dot, unit
from ..reliability.fault_tree import Gate
from .fragility import CURVE, RESISTANCE, check_curve, curve_at, curve_limits, z_curve
from .model import Choice, Mechanism, Model, Points, Row, Values
from .parameters import Parameter, chance
from .random_fields import INFLUENCES

FIELDS = ("cohesion_field", "friction_field", "strength_common")  # What varies along the dike.
METHODS = ("bishop", "finite elements")

_BREACH = chance("breach", "probability of a breach after sliding", 1.0)
_NORMALS = tuple(
    replace(
        RESISTANCE,
        name=name,
        meaning=meaning,
        correlation_length=50.0 if name in FIELDS else math.inf,
    )
    for name, meaning in INFLUENCES.items()
)
_ANNUAL = Parameter(
    "annual_beta",
    "-",
    "β per year, whatever the water",
    distribution="normal",
    plausible=(-5, 40),
    between_sections=0.0,
)
_FACTOR = Parameter(
    "safety_factor",
    "-",
    "factor at the design water level",
    plausible=(0.1, 20),
    between_sections=0.0,
)
_M_FACTOR = Parameter(
    "m_safety_factor",
    "-",
    "its model factor: 1.06 for Uplift-Van, 1.11 for Bishop",
    1.06,
    plausible=(0.5, 2),
)


def z_sliding(values: Values) -> Floats:
    """Z = β(h) + Σ αᵢ(h)·uᵢ, (4.59)."""
    found = curve_at(values["points"], values["water_level"])
    normals = np.stack(np.broadcast_arrays(*(values[name] for name in INFLUENCES)), axis=-1)
    return found[..., 0] + dot(unit(found[..., 1:]), normals)


def beta_of_factor(values: Values) -> Floats:
    """β = (F/γ_d − 0.41)/0.15 per year: the calibration of WBI 2017, as Riskeer has it."""
    return (values["safety_factor"] / values["m_safety_factor"] - 0.41) / 0.15


def _check_alphas(means: Mapping[str, float], points: Points) -> None:
    check_curve(means, points)
    for level, _, *alpha in points:
        if abs((total := sum(each**2 for each in alpha)) - 1) > 0.05:
            raise ValueError(
                f"at {level:g} m the squares of α add up to {total:.3g}, and not to 1. Correct "
                "them."
            )


def _model(
    parameters: tuple[Parameter, ...], z: Callable[[Values], Floats], **others: Any
) -> Model:
    return Model(
        (*parameters, _BREACH), {"sliding": z}, Gate("and", ("sliding", "breach")), **others
    )


def _whatever_the_water(beta: Callable[[Values], Floats], *parameters: Parameter) -> Model:
    return _model(
        (*parameters, RESISTANCE),
        lambda v: beta(v) + v["resistance"] + 0 * v["water_level"],
        smooth=True,
    )


_WITH_ALPHAS = replace(CURVE, column="curve_with_alphas", more=tuple(INFLUENCES))
_MODELS = {
    **{
        name: _model(_NORMALS, z_sliding, limits=curve_limits, needs_slope=True) for name in METHODS
    },
    "curve with α": _model(
        _NORMALS, z_sliding, limits=curve_limits, check=_check_alphas, line=_WITH_ALPHAS
    ),
    "curve": _model((RESISTANCE,), z_curve, limits=curve_limits, check=check_curve, line=CURVE),
    "annual β": _whatever_the_water(lambda v: v["annual_beta"], _ANNUAL),
    "safety factor": _whatever_the_water(beta_of_factor, _FACTOR, _M_FACTOR),
}
_SOURCES = {
    "cross_section": "bishop",
    "curve_with_alphas": "curve with α",
    "curve": "curve",
    "level": "curve",
    "annual_beta": "annual β",
    "safety_factor": "safety factor",
}


def _choose(row: Row) -> Choice:
    if "beta" in row and "level" not in row:
        raise ValueError("beta is a list, to go with level. Give one β per year as annual_beta.")
    if len(given := [name for name in _SOURCES if name in row]) != 1:
        raise ValueError(
            f"give one of {', '.join(_SOURCES)}; it has {' and '.join(given) or 'none'}."
        )
    if "method" in row and given != ["cross_section"]:
        raise ValueError("a method is for a cross_section. Remove it.")
    return Choice(str(row.get("method", _SOURCES[given[0]])))


STABILITY = Mechanism(_MODELS, _choose, {"method": METHODS}, extent="dike", main="stability")

"""Piping: the cover lifts, sand heaves through the crack, and a pipe grows back under the dike.

The 2017 rule has the defaults of Riskeer, the official front end. The original rule has those of
Table 5.12 of the Hydra-Ring scientific documentation (2013), and no heave; so has Bligh's.
"""

import math
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ..reliability.arrays import Floats
from ..reliability.fault_tree import Gate
from . import seepage
from .creep import BLIGH, critical_head_bligh
from .model import Choice, Mechanism, Model, Row, Values
from .parameters import Parameter

_CRITICAL_HEADS = {"2017": seepage.critical_head_2017, "original": seepage.critical_head_original}


def critical_head_uplift(values: Values) -> Floats:
    """Without its model factor [m]."""
    return seepage.critical_head_uplift(
        values["cover_thickness"], values["cover_weight"], values["water_weight"]
    )


def critical_head_piping(values: Values, rule: str) -> Floats:
    """Without its model factor [m]."""
    if rule == "bligh":
        return critical_head_bligh(values)
    if "permeability" in values:
        kappa = seepage.intrinsic_permeability(values["permeability"])
    else:
        kappa = seepage.bear_permeability(
            values["bear_factor"], values["d70"], values["uniformity"]
        )
    weight = values["grain_weight_submerged"] / values["water_weight"]
    return _CRITICAL_HEADS[rule](
        values["seepage_length"],
        values["aquifer_thickness"],
        kappa,
        values["d70"],
        weight * np.tan(np.radians(values["bedding_angle"])),
        values["white"],
    )


def _excess_head(values: Values) -> Floats:
    return values["damping"] * (values["water_level"] - values["exit_level"])


def z_uplift(values: Values) -> Floats:
    """Z = m_u·h_c − r·(h − h_e) [m]. §5.5.2, equation (4.62)."""
    return values["m_uplift"] * critical_head_uplift(values) - _excess_head(values)


def z_heave(values: Values) -> Floats:
    """Z = i_c·d − r·(h − h_e) [m]: the official i_c − r·(h − h_e)/d, times the thickness d."""
    return values["critical_gradient"] * values["cover_thickness"] - _excess_head(values)


def z_piping(values: Values, rule: str) -> Floats:
    """Z = m_p·H_c − (h − h_e − 0.3·d) [m]. §5.5.3, equation (4.64)."""
    head = values["water_level"] - values["exit_level"] - 0.3 * values.get("cover_thickness", 0.0)
    return (
        values["m_bligh" if rule == "bligh" else "m_piping"] * critical_head_piping(values, rule)
        - head
    )


# Name, unit, meaning, and the range in which its mean must lie.
_SOIL = (
    ("exit_level", "m", "water level at the exit", -500, 5000),
    ("damping", "-", "damping of the head", 1e-3, 1.5),
    ("cover_thickness", "m", "thickness of the cover", 0, 100),
    ("cover_weight", "kN/m³", "weight of the wet cover", 5, 30),
    ("water_weight", "kN/m³", "weight of water", 9, 13),
    ("seepage_length", "m", "seepage length", 0.1, 1e4),
    ("aquifer_thickness", "m", "thickness of the aquifer", 0.01, 1e3),
    ("permeability", "m/s", "permeability", 1e-10, 0.1),
    ("bear_factor", "-", "factor of Bear", 1e-6, 1),
    ("uniformity", "-", "uniformity d70/d10", 1, 100),
    ("d70", "m", "grain size d70", 1e-6, 0.02),
    ("grain_weight_submerged", "kN/m³", "weight of the grains under water", 5, 22),
    ("white", "-", "constant of White", 0.01, 1),
    ("bedding_angle", "°", "bedding angle", 5, 80),
    ("m_uplift", "-", "model factor of uplift", 0.01, 100),
    ("critical_gradient", "-", "critical gradient of heave", 0.01, 10),
    ("m_piping", "-", "model factor of piping", 0.01, 100),
)
_LENGTH = "correlation_length"
_OF_BOTH_RULES: dict[str, dict[str, Any]] = {
    "seepage_length": {"cov": 0.1, _LENGTH: 3000},
    "bear_factor": {"cov": 0.15, _LENGTH: 450},
    "uniformity": {"cov": 0.15, _LENGTH: 750},
    "m_uplift": {"mean": 1.0, "std": 0.1},
}
_DEFAULTS: dict[str, dict[str, dict[str, Any]]] = {
    "2017": {
        "exit_level": {"distribution": "normal", "std": 0.1, _LENGTH: math.inf},
        "damping": {"mean": 0.7, "std": 0.1},
        "cover_thickness": {"std": 0.5, _LENGTH: 200},
        "cover_weight": {"cov": 0.05, "shape": {"shift": 10.0}, _LENGTH: 300},
        "water_weight": {"mean": 9.81},
        "aquifer_thickness": {"std": 0.5, _LENGTH: 1500},
        "permeability": {"cov": 0.25, _LENGTH: 600},
        "d70": {"cov": 0.12, _LENGTH: 180},
        "grain_weight_submerged": {"mean": 16.19},
        "white": {"mean": 0.25},
        "bedding_angle": {"mean": 37.0},
        "critical_gradient": {"mean": 0.5, "std": 0.1, _LENGTH: 300},
        "m_piping": {"mean": 1.0, "std": 0.12},
    },
    "original": {
        "exit_level": {"distribution": "normal", "std": 0.1, "lasting": False},
        "damping": {"mean": 1.0, "cov": 0.1},
        "cover_thickness": {"cov": 0.3, _LENGTH: 200},
        "cover_weight": {"distribution": "normal", "cov": 0.05, _LENGTH: 300},
        "water_weight": {"mean": 10.0},
        "aquifer_thickness": {"cov": 0.1, _LENGTH: 200},
        "permeability": {"cov": 1.0, _LENGTH: 600},
        "d70": {"cov": 0.15, _LENGTH: 180},
        "grain_weight_submerged": {"mean": 17, "distribution": "normal", "std": 0.27, _LENGTH: 300},
        "white": {"mean": 0.3, "cov": 0.15},
        "bedding_angle": {"mean": 43.0, "std": 3.0, _LENGTH: 600},
        "m_piping": {"mean": 1.0, "cov": 0.08},
    },
}
_OF_BLIGH = ("exit_level", "damping", "cover_thickness", "cover_weight", "water_weight")
_DEFAULTS["bligh"] = {name: _DEFAULTS["original"][name] for name in _OF_BLIGH}
_OF_COVER = ("damping", "cover_thickness", "cover_weight", "m_uplift", "critical_gradient")


def _name(rule: str, bear: bool, cover: bool) -> str:
    return rule + (", Bear" if bear else "") + ("" if cover else ", no cover")


def _model(rule: str, bear: bool, cover: bool) -> Model:
    """Without a cover, uplift and heave count as having occurred."""
    unused = ("permeability",) if bear else ("bear_factor", "uniformity")
    unused += () if cover else _OF_COVER
    events = {"uplift": z_uplift} if cover else {}
    events |= {"heave": z_heave} if cover and rule == "2017" else {}
    events |= {"piping": partial(z_piping, rule=rule)}
    defaults = _OF_BOTH_RULES | _DEFAULTS[rule]
    parameters = tuple(
        Parameter(name, unit, meaning, plausible=(low, high), **defaults[name])
        for name, unit, meaning, low, high in _SOIL
        if name in defaults and name not in unused
    )
    tree = Gate("and", tuple(events)) if cover else "piping"
    return Model(parameters + BLIGH * (rule == "bligh"), events, tree, smooth=True)


def _choose(row: Row) -> Choice:
    bear = "bear_factor" in row or "uniformity" in row
    if bear and "permeability" in row:
        raise ValueError("give either permeability, or bear_factor with uniformity, and not both.")
    cover, rule = row.get("cover_thickness") != 0, str(row.get("rule", "2017"))
    return Choice(_name(rule, bear and rule != "bligh", cover), idle=() if cover else _OF_COVER)


PIPING = Mechanism(
    {
        _name(*kind): _model(*kind)
        for kind in product(_DEFAULTS, (False, True), (True, False))
        if kind[:2] != ("bligh", True)
    },
    _choose,
    {"rule": tuple(_DEFAULTS)},
    extent="dike",
    main="piping",
)

"""Water that comes in over a wall, over a sill or through a culvert, and the harm that it does.

The variables and their spreads are those of Hydra-Ring 23.1.1 and Riskeer. No source confirms the
formulas. Each Z is the level at which the inflow would be just bearable, minus the water level:
the usual Z in discharges has the same zero, but is flat while nothing flows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..reliability.arrays import Floats
from .model import Values
from .parameters import NORMAL, STORM_DURATION, Parameter, chance, level
from .waves import G, angle_of_attack, fading

UNCONFIRMED = "the formulas of inflow, storage and bed protection"


def of_structure(
    name: str, unit: str, meaning: str, mean: float | None = None, **given: Any
) -> Parameter:
    """A variable that each structure has for itself."""
    given.setdefault("between_sections", 0.0)
    return Parameter(name, unit, meaning, mean, **given)


INNER_LEVEL = level("inner_level", "inner water level", 0.1, between_sections=1.0, lasting=False)
CREST = level("crest_level", "crest level", 0.05)
SILL = level("sill_level", "level of the sill", 0.1)
M_SILL = of_structure(
    "m_sill",
    "-",
    "model factor of flow over a sill",
    0.9,
    distribution="normal",
    std=0.05,
    plausible=(0.1, 3),
)
_WIDTH = of_structure(
    "width", "m", "width of the opening", distribution="normal", std=0.2, plausible=(0.1, 5000)
)
HARM = (
    of_structure("storage_area", "m²", "area that stores the inflow", cov=0.1, plausible=(1, 1e11)),
    of_structure(
        "allowed_rise", "m", "allowed rise of the inner level", std=0.1, plausible=(1e-3, 50)
    ),
    of_structure(
        "m_storage", "-", "model factor of the storage", 1.0, std=0.2, plausible=(0.01, 100)
    ),
    of_structure(
        "m_inflow",
        "-",
        "model factor of the inflow",
        1.0,
        plausible=(0.01, 100),
        between_sections=0.4,
    ),
    STORM_DURATION,
    of_structure(
        "bed_discharge",
        "m³/s/m",
        "critical discharge of the bed protection",
        cov=0.15,
        plausible=(1e-3, 100),
    ),
    of_structure(
        "bed_width", "m", "width of the flow on the bed protection", std=0.05, plausible=(0.1, 5000)
    ),
    chance("erosion_fails", "probability that it fails once its bed erodes", 1.0),
)
OPEN_TIME = of_structure(
    "open_time", "-", "factor on the storm duration while it is open", 1.0, plausible=(0.01, 100)
)


def _wall_waves(values: Values) -> tuple[Floats, Floats]:
    """The waves' discharge at no freeboard [m³/s/m], and the freeboard that divides it by e."""
    angle = angle_of_attack(values)
    height = values["hm0"] * fading(angle)
    oblique = np.maximum(np.cos(np.radians(np.maximum(angle - 20, 0.0))), 0.7)
    return values["m_overtopping"] * np.sqrt(G * height**3), oblique * height / 3


def _over_wall(values: Values) -> Floats:
    """q = m·√(g·Hs³)·exp(−3·freeboard/(γ·Hs)), and above the crest also m·0.55·√(g·depth³)."""
    (at_crest, decay), depth = _wall_waves(values), values["water_level"] - values["crest_level"]
    waves = at_crest * np.exp(np.minimum(depth, 0.0) / np.maximum(decay, 1e-12))
    flow = values["m_overflow"] * 0.55 * np.sqrt(G * np.maximum(depth, 0.0) ** 3)
    return (waves + flow) * values["width"]


def _level_at_wall(values: Values, discharge: Floats) -> Floats:
    (at_crest, decay), q = _wall_waves(values), discharge / np.maximum(values["width"], 1e-3)
    freeboard = decay * np.log(np.maximum(at_crest / q, 1.0))
    depth = np.cbrt((np.maximum(q - at_crest, 0.0) / (0.55 * values["m_overflow"])) ** 2 / G)
    return values["crest_level"] - freeboard + depth


def flow_on_sill(values: Values) -> tuple[Floats, Floats]:
    """Its depth d [m] and its speed m·√(2g·(h − sill − d)) [m/s], whether free or drowned."""
    head = np.maximum(values["water_level"] - values["sill_level"], 0.0)
    depth = np.maximum(values["inner_level"] - values["sill_level"], 2 / 3 * head)
    return depth, values["m_sill"] * np.sqrt(2 * G * np.maximum(head - depth, 0.0))


def _over_sill(values: Values) -> Floats:
    return np.multiply(*flow_on_sill(values)) * values["width"]


def _level_at_sill(values: Values, discharge: Floats) -> Floats:
    q = discharge / np.maximum(values["width"] * values["m_sill"], 1e-3)
    depth = np.maximum(values["inner_level"] - values["sill_level"], np.cbrt(q**2 / G))
    return values["sill_level"] + depth + (q / depth) ** 2 / (2 * G)


def _through_culvert(values: Values) -> Floats:
    """Q = μ·A·√(2g·(h − h_i))."""
    head = np.maximum(values["water_level"] - values["inner_level"], 0.0)
    return _opening(values) * np.sqrt(2 * G * head)


def _level_at_culvert(values: Values, discharge: Floats) -> Floats:
    return values["inner_level"] + (discharge / _opening(values)) ** 2 / (2 * G)


def _opening(values: Values) -> Floats:
    return np.maximum(values["discharge_coefficient"], 0.01) * values["culvert_area"]


def _storable(values: Values) -> tuple[Floats, Floats]:
    """The volume that can be stored [m³], and the time for which the inflow counts [s]."""
    hours = values["m_inflow"] * values.get("open_time", 1.0) * values["storm_duration"]
    return values["m_storage"] * values["storage_area"] * values["allowed_rise"], 3600 * hours


def _bed_discharge(values: Values) -> Floats:
    return values["bed_discharge"] * values["bed_width"]


@dataclass(frozen=True)
class Inflow:
    """`discharge` gives Q [m³/s], and `level` the water level at which Q has a given value."""

    parameters: tuple[Parameter, ...]
    discharge: Callable[[Values], Floats]
    level: Callable[[Values, Floats], Floats]

    @property
    def events(self) -> dict[str, Callable[[Values], Floats]]:
        return {
            "storage": lambda v: self.level(v, np.divide(*_storable(v))) - v["water_level"],
            "bed": lambda v: self.level(v, _bed_discharge(v)) - v["water_level"],
        }

    def outputs(self, values: Values) -> dict[str, Floats]:
        """The inflow, and the usual Z of the storage [m³] and of the bed [m³/s]."""
        discharge, (volume, seconds) = self.discharge(values), _storable(values)
        spare: dict[str, Floats] = {"z_storage": volume - seconds * discharge}
        return {"discharge": discharge, "z_bed": _bed_discharge(values) - discharge} | spare


INFLOWS = {
    "sill": Inflow((SILL, _WIDTH, INNER_LEVEL, M_SILL), _over_sill, _level_at_sill),
    "culvert": Inflow(
        (
            of_structure(
                "culvert_area", "m²", "area of the culvert", std=0.01, plausible=(0.01, 1e4)
            ),
            INNER_LEVEL,
            of_structure(
                "discharge_coefficient",
                "-",
                "discharge coefficient",
                1.0,
                distribution="normal",
                std=0.2,
                plausible=(0.05, 3),
            ),
        ),
        _through_culvert,
        _level_at_culvert,
    ),
    "wall": Inflow(
        (
            CREST,
            _WIDTH,
            NORMAL,
            of_structure(
                "m_overtopping",
                "-",
                "model factor of overtopping",
                0.09,
                std=0.06,
                plausible=(1e-3, 10),
            ),
            of_structure(
                "m_overflow",
                "-",
                "model factor of overflow",
                1.1,
                distribution="normal",
                std=0.05,
                plausible=(0.1, 10),
            ),
        ),
        _over_wall,
        _level_at_wall,
    ),
}

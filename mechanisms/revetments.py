"""A layer of the outer slope: its covers, their columns, and its fault tree."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from ..reliability.arrays import Bools, Floats
from ..reliability.fault_tree import Gate
from . import covers, damage
from .inner_slope import CLAY_STRENGTH, GRASS_QUALITY, ROOT_DEPTH
from .model import Choice, Mechanism, Model, Points, Row, Values
from .overflow import CREST_LEVEL
from .overtopping import FACTORS
from .parameters import NORMAL, STORM_DURATION, Parameter, level
from .profile import STEEPEST_BERM, Profile
from .storms import STORMS, Zone, gap

# a [m], b [1/s] and the critical velocity [m/s] of DiKErnel.
SODS = {"closed": (1.0, -9.722e-6, 6.6), "open": (0.8, -1.944e-5, 4.3)}


def _own(name: str, unit: str, meaning: str, mean: float | None = None, **given: Any) -> Parameter:
    return Parameter(name, unit, meaning, mean, correlation_length=300.0, of_layer=True, **given)


_NEARLY_FIXED: dict[str, Any] = {"distribution": "normal", "cov": 0.02}
_STONE = (
    _own("stone_thickness", "m", "thickness of the stones", **_NEARLY_FIXED, plausible=(0.01, 3)),
    _own(
        "relative_density",
        "-",
        "their density under water over the water's",
        **_NEARLY_FIXED,
        plausible=(0.01, 10),
    ),
    Parameter(
        "m_stone", "-", "model factor of their stability", 1.0, cov=0.15, plausible=(0.01, 100)
    ),
)
_SLOPE = _own("slope", "-", "n of the slope 1:n (by default the profile's)", plausible=(1, 50))
_CLAY = (
    Parameter(
        "clay_thickness",
        "m",
        "thickness of the clay",
        distribution="normal",
        cov=0.1,
        correlation_length=300.0,
        plausible=(0, 20),
    ),
    CLAY_STRENGTH,
    Parameter(
        "core_width",
        "m",
        "width of the core",
        0.0,
        "normal",
        cov=0.1,
        correlation_length=300.0,
        plausible=(0, 500),
    ),
    replace(
        CLAY_STRENGTH,
        name="core_strength",
        meaning="erosion resistance of the core",
        mean=0.0,
        plausible=(0, 1e6),
    ),
    STORM_DURATION,
    _SLOPE,
    NORMAL,
)


@dataclass(frozen=True)
class Cover:
    """`rate` is that of the damage to the `power`, at one moment and level."""

    parameters: tuple[Parameter, ...]
    z: Callable[[Values, str], Floats]
    zone: Callable[[Values], Zone]
    rate: Callable[[Values, Floats], Floats] | None = None
    power: int = 1


COVERS = {
    "grass": Cover(
        (
            _own(
                "grass_a",
                "m",
                "a of the grass's curve (by default the sod's)",
                cov=0.3,
                plausible=(0.05, 10),
            ),
            _own(
                "grass_b",
                "1/s",
                "its b (by default the sod's)",
                distribution="normal",
                plausible=(-1e-2, -1e-8),
            ),
            _own("grass_c", "m", "its c", 0.25, plausible=(0, 5)),
            NORMAL,
        ),
        damage.z_grass,
        damage.impact_zone,
        covers.grass_impact_rate,
    ),
    "grass run-up": Cover(
        (
            _own(
                "critical_velocity",
                "m/s",
                "critical velocity (by default the sod's)",
                cov=0.12,
                plausible=(0.1, 20),
            ),
            _own(
                "critical_overload",
                "m²/s²",
                "overload at which the grass fails",
                7000.0,
                plausible=(10, 1e6),
            ),
            _own("front_factor", "-", "c_u of the front's speed", 1.1, plausible=(0.1, 5)),
            _own("load_factor", "-", "α_M, for a transition", 1.0, plausible=(0.1, 10)),
            _own("strength_factor", "-", "α_S, for a transition", 1.0, plausible=(0.01, 10)),
            replace(CREST_LEVEL, meaning="crest level (by default the profile's)"),
            FACTORS[-1],
        ),
        damage.z_runup,
        damage.runup_zone,
        covers.grass_runup_rate,
    ),
    "grass pc-ring": Cover(
        (
            replace(GRASS_QUALITY, of_layer=True),
            replace(ROOT_DEPTH, of_layer=True),
            STORM_DURATION,
            NORMAL,
        ),
        damage.z_erosion,
        damage.impact_zone,
    ),
    "stone": Cover(
        (*_STONE, _SLOPE, NORMAL), damage.z_stone, covers.stone_zone, covers.stone_rate, 10
    ),
    "blocks": Cover(
        (
            _own("block_stability", "-", "F₀ of the blocks, about 3 to 6", plausible=(0.5, 20)),
            *_STONE,
            _SLOPE,
        ),
        damage.z_blocks,
        covers.stone_zone,
    ),
    "asphalt": Cover(
        (
            _own(
                "asphalt_thickness", "m", "thickness of the asphalt", cov=0.1, plausible=(0.02, 2)
            ),
            _own("asphalt_modulus", "MPa", "its stiffness", cov=0.25, plausible=(100, 1e5)),
            _own(
                "flexural_strength", "MPa", "its flexural strength", cov=0.25, plausible=(0.05, 50)
            ),
            _own(
                "subgrade_reaction",
                "MPa/m",
                "reaction of the soil below",
                cov=0.25,
                plausible=(1, 2000),
            ),
            _own(
                "lower_thickness",
                "m",
                "thickness of a second layer below",
                0.0,
                cov=0.1,
                plausible=(0, 2),
            ),
            _own(
                "lower_modulus",
                "MPa",
                "its stiffness (by default the first's)",
                cov=0.25,
                plausible=(100, 1e5),
            ),
            _SLOPE,
        ),
        damage.z_asphalt,
        damage.asphalt_zone,
        covers.asphalt_rate,
    ),
}
_LAYER = (
    level("lower_level", "lowest level of the layer", of_layer=True),
    level("upper_level", "its highest level", of_layer=True),
)
_DAILY = level("daily_level", "mean water level outside storms")
_TIDE = Parameter("tidal_amplitude", "m", "amplitude of the tide", plausible=(0, 10))


def _outputs(values: Values, cover: Cover, storm: str) -> Values:
    found = {"z_reached": gap(values, storm, cover.zone(values)), "z_cover": cover.z(values, storm)}
    if "block_stability" in values:
        found["z_cover"] = covers.block_height(values) - values["hm0"]
    if "storm_duration" in values:
        hours = (
            damage.resistance(values) / np.maximum(covers.impact_height(values), 1e-9) ** 2 / 3600
        )
        found["z_erosion"] = hours - values["storm_duration"]
    return found


def _limits(values: Values) -> Mapping[str, Bools]:
    ranges = {
        "hm0": (0.1, 10),
        "tm10": (0.5, 25),
        "stone_thickness": (0.04, 0.6),
        "relative_density": (0.1, 5),
    }
    return {
        f"{name} is outside {low:g} to {high:g}": (values[name] < low) | (values[name] > high)
        for name, (low, high) in ranges.items()
        if name in values
    }


def _check(means: Mapping[str, float], _: Points) -> None:
    if (low := means["lower_level"]) >= (high := means["upper_level"]):
        raise ValueError(
            f"the layer runs from {low:g} to {high:g} m. Give lower_level below upper_level."
        )


def _name(cover: str, storm: str, clay: bool) -> str:
    return f"{cover}, {storm}" + ", clay" * clay


def _model(name: str, storm: str, clay: bool) -> Model:
    cover = COVERS[name]
    of_storm = (_DAILY, _TIDE)[: STORMS.index(storm)]
    parameters = {p.name: p for p in (*_LAYER, *of_storm, *cover.parameters, *_CLAY * clay)}
    events: dict[str, Callable[[Values], Floats]] = {
        "cover": lambda v: cover.z(v, storm),
        "reached": lambda v: gap(v, storm, cover.zone(v)),
    }
    if clay and cover.z is not damage.z_erosion:  # That one adds the times up itself.
        events["erosion"] = damage.z_erosion
    unconfirmed = ["the spreads", "waves that keep their peak through the storm"]
    unconfirmed += ["the rule for blocks"] * (name == "blocks")
    unconfirmed += ["the residual strength"] * ("storm_duration" in parameters)
    return Model(
        tuple(parameters.values()),
        events,
        Gate("and", tuple(events)),
        waves="directed" if "normal" in parameters or "m_z2" in parameters else "height",
        needs_profile="m_z2" in parameters,
        outputs=partial(_outputs, cover=cover, storm=storm),
        limits=_limits,
        check=_check,
        unconfirmed=", ".join(unconfirmed),
    )


def presets_of(row: Row) -> dict[str, float]:
    """What the sod and the first layer of asphalt imply."""
    names = ("grass_a", "grass_b", "critical_velocity")
    found = dict(zip(names, SODS[str(row["sod"])], strict=True)) if "sod" in row else {}
    return found | (
        {"lower_modulus": float(row["asphalt_modulus"])} if "asphalt_modulus" in row else {}
    )


def _choose(row: Row) -> Choice:
    for column, allowed in (("cover", COVERS), ("storm", STORMS)):
        if column not in row:
            raise ValueError(f"its {column} is missing. Choose from: {', '.join(allowed)}.")
    name = _name(
        str(row["cover"]), str(row["storm"]), bool(row.get("clay_thickness")) or "core_width" in row
    )
    return Choice(
        name,
        presets_of(row),
        ("clay_thickness", "slope", "normal", "daily_level", "tidal_amplitude"),
    )


def _of_profile(profile: Profile, crest: float, row: Row) -> dict[str, float]:
    """The slope is the mean over the layer, without berms."""
    low, high = (float(row.get(name, np.nan)) for name in ("lower_level", "upper_level"))
    rise = run = 0.0
    for ((_, z0), (_, z1)), gradient in zip(
        pairwise(profile.points), profile.gradients, strict=True
    ):
        if gradient > STEEPEST_BERM and (part := min(z1, high) - max(z0, low)) > 0:
            rise, run = rise + part, run + part / gradient
    return {"normal": profile.normal, "crest_level": crest} | (
        {"slope": run / rise} if rise else {}
    )


REVETMENT = Mechanism(
    {_name(*kind): _model(*kind) for kind in product(COVERS, STORMS[::-1], (True, False))},
    _choose,
    {"cover": tuple(COVERS), "sod": tuple(SODS), "storm": STORMS},
    of_profile=_of_profile,
    main="revetment",
)

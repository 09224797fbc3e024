"""A structure that gives way: as a whole, or by a gate that breaks or is rammed.

The fault tree is that of Hydra-Ring 23.1.1, with flooding taken out of its two branches.
"""

from collections.abc import Mapping
from functools import partial
from itertools import product

import numpy as np

from ..reliability.arrays import Bools, Floats
from ..reliability.fault_tree import Gate
from .goda import goda
from .inflow import (
    CREST,
    HARM,
    INFLOWS,
    M_SILL,
    OPEN_TIME,
    SILL,
    UNCONFIRMED,
    flow_on_sill,
    of_structure,
)
from .model import Choice, Mechanism, Model, Points, Row, Values
from .parameters import NORMAL, Parameter, chance, level
from .structures import FLOODING
from .waves import G, normal_of


def load_on(values: Values, linear: bool) -> Floats:
    """The net pressure at `load_level` [kN/m²], or else its integral from sill to crest [kN/m]."""
    levels = values["water_level"], values["inner_level_strength"]
    waves = goda(values) if "hm0" in values else None
    if linear:
        outer, inner = (np.maximum(each - values["load_level"], 0.0) for each in levels)
        return values["water_weight"] * (outer - inner) + (
            waves.at(values["load_level"]) if waves else 0.0
        )
    sill, crest = values["sill_level"], values["crest_level"]
    outer, inner = (
        (np.maximum(each - sill, 0.0) ** 2 - np.maximum(each - crest, 0.0) ** 2) / 2
        for each in levels
    )
    return values["water_weight"] * (outer - inner) + (
        waves.up_to(crest) - waves.up_to(sill) if waves else 0.0
    )


def _spare(values: Values, strength: str, linear: bool) -> Floats:
    return values[strength] - values["m_load"] * load_on(values, linear)


def _z_load(values: Values, strength: str, linear: bool) -> Floats:
    """R − m·S, in metres of head. Below the point of load, the distance to it is added."""
    span = 1.0 if linear else np.maximum(values["crest_level"] - values["sill_level"], 0.1)
    dry = np.maximum(values["load_level" if linear else "sill_level"] - values["water_level"], 0.0)
    spare = _spare(values, strength, linear) / (values["water_weight"] * span)
    return spare + np.clip(spare, 0.0, 1.0) * dry


def _ship_energy(values: Values) -> Floats:
    return (
        values["m_collision"] * values["ship_mass"] * np.maximum(values["ship_speed"], 0.0) ** 2 / 2
    )


def _z_current(values: Values) -> Floats:
    """The level at which the current on the sill is just closable, minus the water level [m]."""
    head = (np.maximum(values["closable_speed"], 0.0) / values["m_sill"]) ** 2 / (2 * G)
    return (
        np.maximum(values["inner_level"] + head, values["sill_level"] + 3 * head)
        - values["water_level"]
    )


def _outputs(values: Values, linear: bool, inflow: str) -> Values:
    found = {"load": load_on(values, linear), **INFLOWS[inflow].outputs(values)}
    found |= {
        f"z_{name}": _spare(values, f"{name}_strength", linear) for name in ("gate", "stability")
    }
    if "hm0" in values:
        found["wave_pressure"] = goda(values).peak
    if "ship_mass" in values:
        found["z_impact"] = values["gate_energy"] - _ship_energy(values)
        found["z_current"] = values["closable_speed"] - flow_on_sill(values)[1]
    return found


def _limits(values: Values) -> Mapping[str, Bools]:
    slope = values["bed_slope"]
    return {"Goda's pressure holds for a bed of 1:10 to 1:100": (slope < 10) | (slope > 100)}


def _check(means: Mapping[str, float], _: Points) -> None:
    for low, high in (
        ("sill_level", "crest_level"),
        ("bed_level", "sill_level"),
        ("bed_level", "berm_level"),
    ):
        if means.get(low, -np.inf) > means.get(high, np.inf):
            raise ValueError(
                f"{low}, {means[low]:g} m, lies above {high}, {means[high]:g} m. Correct one."
            )


_AS_LOAD = "kN/m² or kN/m"
_STRENGTH = (
    of_structure(
        "gate_strength",
        _AS_LOAD,
        "strength of the gates and other members",
        cov=0.1,
        plausible=(0.1, 1e7),
    ),
    of_structure(
        "stability_strength",
        _AS_LOAD,
        "load at which the whole loses its stability",
        cov=0.1,
        plausible=(0.1, 1e7),
    ),
    of_structure(
        "m_load",
        "-",
        "model factor of the load",
        1.0,
        distribution="normal",
        std=0.05,
        plausible=(0.1, 10),
    ),
    chance("repair_fails", "probability that a broken gate is not repaired in time", 1.0),
    level(
        "inner_level_strength",
        "inner level against the gate (by default inner_level)",
        0.1,
        between_sections=1.0,
    ),
    Parameter("water_weight", "kN/m³", "weight of water", 9.81, plausible=(9, 13)),
)
_LOAD_LEVEL = level("load_level", "level at which the pressure counts (by default sill_level)")
_WAVES = (
    NORMAL,
    level("bed_level", "level of the bed in front"),
    level("berm_level", "level of the berm in front (by default bed_level)"),
    of_structure("bed_slope", "-", "n of the bed's slope 1:n", 100.0, plausible=(1, 1e9)),
    # The highest of 5,000 Rayleigh waves, whose distribution has this mean and spread.
    of_structure(
        "highest_wave",
        "-",
        "highest wave over Hm0",
        2.127,
        distribution="gumbel",
        std=0.145,
        plausible=(1, 4),
    ),
)
_NORMAL = {"distribution": "normal", "cov": 0.2}
_COLLISION = (
    chance("collision", "probability of a collision in a year"),
    of_structure(
        "gate_energy", "kN·m", "energy that the gate can take", cov=0.3, plausible=(0.01, 1e7)
    ),
    of_structure("ship_mass", "t", "mass of the ship", **_NORMAL, plausible=(0.1, 1e6)),
    of_structure("ship_speed", "m/s", "speed of the ship", **_NORMAL, plausible=(0.01, 20)),
    of_structure(
        "m_collision", "-", "model factor of the collision", 1.0, **_NORMAL, plausible=(0.01, 100)
    ),
    of_structure(
        "closable_speed",
        "m/s",
        "current in which the other gate can close",
        **_NORMAL,
        plausible=(0, 30),
    ),
    SILL,
    M_SILL,
)
_LOCKINGS = (
    Parameter("lockings", "-", "lockings in a year", plausible=(0, 1e6)),
    Parameter(
        "collision_per_locking", "-", "probability of a collision in one", distribution="event"
    ),
)


def _name(load: str, inflow: str, waves: bool, ships: bool) -> str:
    return f"{load}, {inflow}" + ", Goda" * waves + ", collision" * ships


def _model(load: str, inflow: str, waves: bool, ships: bool) -> Model:
    linear = load == "linear"
    geometry = (_LOAD_LEVEL,) if linear else (SILL, CREST)
    parameters = (
        *_STRENGTH,
        *geometry,
        *_WAVES * waves,
        *INFLOWS[inflow].parameters,
        *HARM,
        OPEN_TIME,
    )
    events = {
        name: partial(_z_load, strength=f"{name}_strength", linear=linear)
        for name in ("stability", "gate")
    } | INFLOWS[inflow].events
    breach = Gate("and", ("gate", "repair_fails"))
    if ships:
        events["impact"] = lambda v: np.log(v["gate_energy"] / np.maximum(_ship_energy(v), 1e-9))
        events["current"] = _z_current
        breach = Gate("or", (breach, Gate("and", ("collision", "impact", "current"))))
    return Model(
        tuple({each.name: each for each in (*parameters, *_COLLISION * ships)}.values()),
        events,
        Gate("or", ("stability", Gate("and", (breach, FLOODING)))),
        waves="directed" if waves else "",
        smooth=True,
        outputs=partial(_outputs, linear=linear, inflow=inflow),
        limits=_limits if waves else None,
        check=_check,
        unconfirmed=f"the load on the structure, the collision, and {UNCONFIRMED}",
    )


def _choose(row: Row) -> Choice:
    if "load" not in row:
        raise ValueError("give the load: linear for strengths in kN/m², or quadratic for kN/m.")
    stand_ins = {
        "inner_level_strength": "inner_level",
        "load_level": "sill_level",
        "berm_level": "bed_level",
    }
    presets = {name: float(row[other]) for name, other in stand_ins.items() if other in row}
    if counts := [float(row[each.name]) for each in _LOCKINGS if each.name in row]:
        if len(counts) < 2 or "collision" in row:
            raise ValueError("give lockings with collision_per_locking, or else collision.")
        presets["collision"] = min(1.0, counts[0] * counts[1])
    ships = "collision" in presets or "collision" in row or "ship_mass" in row
    inflow = str(row.get("inflow", "culvert" if "culvert_area" in row else "sill"))
    name = _name(str(row["load"]), inflow, row.get("waves", "goda") == "goda", ships)
    return Choice(name, presets, ("sill_level", "crest_level"))


_OPTIONS = {"load": ("linear", "quadratic"), "inflow": ("sill", "culvert")}
STRUCTURE_STRENGTH = Mechanism(
    {
        _name(*kind): _model(*kind)
        for kind in product(_OPTIONS["load"], _OPTIONS["inflow"], (True, False), (True, False))
    },
    _choose,
    _OPTIONS | {"waves": ("goda", "none")},
    _LOCKINGS,
    normal_of,
    extent="point",
    main="structure strength",
)

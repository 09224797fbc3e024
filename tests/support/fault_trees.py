"""A cross-section of each mechanism on the made-up coast, and its years simulated block by block.

The simulation takes the package's deterministic models and distributions, and none of its planes,
methods or upscaling. The trees of the structures are written out again here, in the usual Z.
"""

import numpy as np
from scipy.special import ndtri

from dijkring.assessment.limit_states import LimitStates
from dijkring.loadmodels.weather import Moment

from .evaluation import spaced
from .projects import (
    BLOCKS,
    DIRECTIONS,
    SOIL,
    assess,
    planned,
    section,
    write_profile,
    write_project,
)

_HARM = {
    "width": 8,
    "storage_area": 1e6,
    "allowed_rise": 0.5,
    "bed_width": 12,
    "erosion_fails": 0.3,
}
_SILL = _HARM | {"sill_level": 0, "inner_level": 0.5, "bed_discharge": 7}
_SHIP = {"gate_energy": 500, "ship_mass": 900, "ship_speed": 1, "closable_speed": 4}
_SLOPE = {"profile": "dike.prfl", "storm": "coast", "daily_level": 0, "tidal_amplitude": 1.5}
_LOW = _SLOPE | {"lower_level": 1, "upper_level": 5}
_DUNE = {"x": "-150 -24 6 56 130 175 230 2800", "z": "12 12 3 0 -2 -1 -3 -20", "d50": 2.2e-4}

# For each case its mechanism, and its row at a strength from 0 (weak) to 1 (strong).
CASES = {
    "overflow, CIRIA": (
        "overflow",
        lambda s: {"crest_level": 4 + s, "grass_quality": 1, "inner_slope": 3},
    ),
    "overtopping, CIRIA and PC-Ring": (
        "overtopping",
        lambda s: (
            {"profile": "dike.prfl", "crest_level": 5.6 + 1.3 * s, "rule": "pc-ring"}
            | {"grass_quality": 1, "inner_slope": 3, "overtopping_time": 0.3}
        ),
    ),
    "piping, Bligh": (
        "piping",
        lambda s: (
            {n: SOIL[n] for n in ("exit_level", "cover_thickness", "cover_weight")}
            | {"rule": "bligh", "bligh_factor": 15, "seepage_length": 46 + 22 * s}
        ),
    ),
    "grass": (
        "revetment",
        lambda s: (
            _SLOPE
            | {"cover": "grass", "sod": "closed", "lower_level": 4.1 + 0.9 * s, "upper_level": 9}
        ),
    ),
    "grass run-up": (
        "revetment",
        lambda s: (
            _SLOPE
            | {
                "cover": "grass run-up",
                "sod": "open",
                "lower_level": 4.5 + 1.3 * s,
                "upper_level": 9,
            }
        ),
    ),
    "grass, PC-Ring": (
        "revetment",
        lambda s: (
            _LOW | {"cover": "grass pc-ring", "grass_quality": 0.8, "clay_thickness": 1 + 2.5 * s}
        ),
    ),
    "stone on clay": (
        "revetment",
        lambda s: (
            _LOW
            | {
                "cover": "stone",
                "stone_thickness": 0.27 + 0.13 * s,
                "relative_density": 1.6,
                "clay_thickness": 1.5,
            }
        ),
    ),
    "blocks": (
        "revetment",
        lambda s: (
            _LOW
            | {
                "cover": "blocks",
                "stone_thickness": 0.33 + 0.14 * s,
                "relative_density": 1.4,
                "block_stability": 5,
            }
        ),
    ),
    "asphalt": (
        "revetment",
        lambda s: (
            _LOW
            | {"cover": "asphalt", "asphalt_thickness": 0.2, "asphalt_modulus": 8000}
            | {"flexural_strength": 1.5 + 1.2 * s, "subgrade_reaction": 60}
        ),
    ),
    "dune": ("dune", lambda s: _DUNE | {"critical_retreat": 14 + 9 * s}),
    "structure, overtopping": (
        "structure_overtopping",
        lambda s: (
            _HARM
            | {"crest_level": 4.2 + s, "normal": 270, "bed_discharge": 0.15, "storage_area": 2e5}
        ),
    ),
    "structure, closing": (
        "structure_closing",
        lambda s: (
            _SILL
            | {"closing_fails": 10 ** (-2.5 - 1.5 * s), "recovery_fails": 0.2, "storage_area": 3e6}
        ),
    ),
    "structure, piping": (
        "structure_piping",
        lambda s: {
            "vertical_length": 19 + 7 * s,
            "horizontal_length": 30,
            "lane_factor": 7,
            "inner_level": 0,
        },
    ),
    "structure, strength": (
        "structure_strength",
        lambda s: (
            _SILL
            | _SHIP
            | {"load": "linear", "normal": 270, "bed_level": -3, "repair_fails": 0.5}
            | {
                "gate_strength": 62 + 22 * s,
                "stability_strength": 80 + 22 * s,
                "collision": 10 ** (-1.3 - 1.6 * s),
            }
        ),
    ),
    "fragility": (
        "fragility",
        lambda s: {"level": spaced(np.array([0, 3.6, 4, 9]) + s), "beta": "6 6 0.5 0.5"},
    ),
}


def write_case(folder, case, strength, **changes):
    mechanism, row = CASES[case]
    write_profile(folder / "dike.prfl", [(0, -2), (44, 9)])
    return write_project(folder, **{mechanism: [section(0, **row(strength) | changes)]})


def _structure_fails(mechanism, model, values):
    failed = {name: each < 0 for name, each in (values | model.outputs(values)).items()}
    flooding = failed["z_storage"] | (failed["z_bed"] & failed["erosion_fails"])
    if mechanism == "structure_overtopping":
        return flooding
    if mechanism == "structure_closing":
        return failed["left_open"] & failed["recovery_fails"] & flooding
    rammed = failed["z_impact"] & failed["collision"] & failed["z_current"] & flooding
    return failed["z_stability"] | (failed["z_gate"] & failed["repair_fails"] & flooding) | rammed


def _fails_in(unit, lasting, years, generator):
    """Whether each year fails in its blocks with the unit's direction."""
    states, shape = LimitStates([unit]), (years, round(BLOCKS * DIRECTIONS[unit.direction]))
    u = {
        v.name: lasting[v.name] if v.lasting else generator.standard_normal(shape)
        for v in unit.variables
    }
    values = states.values(u, np.zeros(years, dtype=int), Moment())
    if unit.mechanism in ("structure_overtopping", "structure_closing", "structure_strength"):
        return _structure_fails(unit.mechanism, states.model, values).any(axis=1)
    if (
        unit.scenario.formulas.waves
    ):  # These models are costly, and only a year's worst storms count.
        worst = np.hstack([np.argpartition(-values[n], 2)[:, :2] for n in ("water_level", "hm0")])
        values = {
            n: np.take_along_axis(x, worst, 1) if x.shape == shape else x for n, x in values.items()
        }
    return (states.z(values) < 0).any(axis=1)


def beside_its_simulated_tree(folder, case, strength, years):
    """The simulated β of the cross-section, its standard error, and the pipeline's β minus it."""
    ((planned_case,), generator) = (
        planned(write_case(folder, case, strength))[1],
        np.random.default_rng(5),
    )
    failures, names = 0, [variable.name for variable in planned_case.units[0].variables]
    for _ in range(years // 2000):
        lasting = {name: generator.standard_normal((2000, 1)) for name in names}
        failures += np.any(
            [_fails_in(u, lasting, 2000, generator) for u in planned_case.units], axis=0
        ).sum()
    found = assess(folder)["section_results"].iloc[0]
    assert not found.flagged
    beta = -ndtri(failures / years)
    return (
        beta,
        np.sqrt(2 * np.pi * failures) / years * np.exp(beta**2 / 2),
        found.beta_cross_section - beta,
    )

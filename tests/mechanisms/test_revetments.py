"""The test cases of Deltares' DiKErnel, and the storms of an assessment beside the same steps."""

import numpy as np
import pytest

from support.evaluation import evaluated, spaced
from support.projects import write_profile

GRASS = {"cover": "grass", "sod": "closed", "normal": 0}
RUNUP = {"cover": "grass run-up", "sod": "open"}
STONE = {
    "cover": "stone",
    "slope": 4,
    "normal": 0,
    "relative_density": 1.65,
    "stone_thickness": 0.4,
}
ASPHALT = {"cover": "asphalt", "slope": 4, "flexural_strength": 1.6, "subgrade_reaction": 55}
ASPHALT |= {"asphalt_thickness": 0.4, "asphalt_modulus": 18_000}

ON_GRASS = GRASS | {
    "level": 0.5,
    "seconds": 900,
    "water_level": ".5 .55 .6 .65 .7 .75 .8 .85 .9 .95 1 1.03 1.03 "
    "1 .95 .9 .85 .8 .75 .7 .65 .6 .55 .5",
    "hm0": ".5 .6 .65 .7 .75 .8 .85 .9 .95 1 1.1 1.1 1.15 1.2 1.23 1.2 1.15 1.1 1 1 .95 .95 .9 .9",
    "wave_direction": "0 15 30 45 60 70 75 70 60 45 30 15" + " 0" * 12,
}
ON_STONE = STONE | {
    "level": 1.5,
    "seconds": 900,
    "water_level": "1.4 1.6 1.7 1.8 2 2.1 2.1 2.4 2 1.9 1.6 1.4",
    "hm0": "1 1.2 1.2 1.3 1.4 1.3 1.6 1.7 2.4 2.2 1.8 1.2",
    "tm10": "5.5 6 6.5 7 7 7.5 8 8 8.5 8 7 6",
    "wave_direction": "30 60 90 75 60 45 30 15 0 0 0 0",
}
ON_ASPHALT = ASPHALT | {
    "level": 2.5,
    "seconds": 3600,
    "water_level": "2 2.2 2.4 2.6 2.8 3 2.8 2.6 2.4 2",
    "hm0": "1 1.5 2 2.4 2.5 2.6 2.7 2.6 2.5 2.4",
    "tm10": "4 5 5.5 6 6.2 6.3 6.5 6.6 6.3 6.2",
}
ONE_STEP = {"level": 0, "seconds": 10_000, "water_level": 0}


@pytest.mark.parametrize(
    ("row", "damage", "seconds"),
    [
        (ON_GRASS, 1.29228079, 14_375),
        (GRASS | ONE_STEP | {"sod": "open", "hm0": 1, "wave_direction": 0}, 1e4 / 3319.88277, 3320),
        (ON_STONE, 1.23043546, 7283),
        (
            ON_STONE | {"relative_density": 1.6, "stone_thickness": 0.35, "initial_damage": 0.6},
            1.45017739,
            6424,
        ),
        (ON_ASPHALT, 1.12993953, 25_720),
        (
            ON_ASPHALT
            | {"asphalt_thickness": 0.15, "lower_thickness": 0.18, "lower_modulus": 15_000},
            1.53983899,
            23_511,
        ),
        (
            ASPHALT
            | {
                "asphalt_thickness": 0.16,
                "asphalt_modulus": 18_214,
                "subgrade_reaction": 56,
                "flexural_strength": 1.56,
            }
            | {
                "slope": 1 / 0.232914161,
                "level": 2.988,
                "water_level": 3.8,
                "hm0": 1.6,
                "tm10": 1,
                "seconds": 6492.937853,
            },
            7.948135,
            817,
        ),
        (
            RUNUP
            | {"level": 0.97, "water_level": 0, "runup": 2.258, "tm10": 1, "seconds": 225 * 0.92}
            | {
                "critical_velocity": 4,
                "load_factor": 1.1,
                "strength_factor": 1.2,
                "front_factor": 1.3,
            },
            735.674462 / 7000,
            None,
        ),
    ],
)
def test_dikernels_cases(tmp_path, row, damage, seconds):
    found = evaluated(tmp_path, "storm_damage", row).iloc[0]
    assert found.damage == pytest.approx(damage, rel=1e-6) and found.time_of_failure == seconds


def test_blocks_and_residual_strength(tmp_path):
    layer = {"storm": "river", "lower_level": 0, "upper_level": 5, "water_level": 3, "hm0": 1.5}
    layer |= {"tp": 6, "wave_direction": 0, "normal": 0}
    blocks = {
        "cover": "blocks",
        "block_stability": 5,
        "relative_density": 1.3,
        "stone_thickness": 0.3,
        "slope": 4,
    }
    grass = {"cover": "grass pc-ring", "grass_quality": 1, "clay_thickness": 0.8, "slope": 3}
    found = evaluated(tmp_path, "revetment", layer | blocks, layer | grass)
    assert (found.z_cover[0], found.z_erosion[1]) == pytest.approx((-0.03161, 4.28079), abs=1e-5)


def storm(kind, peak):
    hours = np.abs(np.arange(-18, 18, 0.05) + 0.025)
    if kind == "lake":
        return np.interp(hours, [0, 2, 18], [peak, peak - 0.1, 0.2])
    surge = np.interp(hours, [2, 18], [peak - 1.2, 0])
    return 0.2 + np.cos(2 * np.pi * hours / 12) + surge if kind == "coast" else np.full(240, peak)


@pytest.mark.parametrize("kind", ["river", "lake", "coast"])
@pytest.mark.parametrize(
    ("cover", "low", "high"),
    [(STONE, 0.5, 3.8), (ASPHALT, 0.5, 4), (RUNUP, 4.4, 6), (GRASS, 1, 3.6)],
)
def test_a_storms_worst_level_is_that_of_small_steps_at_many_levels(
    tmp_path, kind, cover, low, high
):
    waves = {"hm0": 1.6, "tm10": 5, "wave_direction": 0}
    shape = {"storm": kind, "daily_level": 0.2, "tidal_amplitude": 1, "water_level": 4}
    profile = write_profile(tmp_path / "dike.prfl", [(0, -6), (72, 12)], 0)
    layer = {"lower_level": low, "upper_level": high, "profile": profile}
    z = evaluated(tmp_path, "revetment", cover | waves | shape | layer).z_cover[0]

    every = 8 if cover in (ASPHALT, RUNUP) else 1
    runup = 1.65 * 0.25 * np.sqrt(1.6 * 9.80665 * 25 / 2 / np.pi)
    steps = waves | {
        "water_level": spaced(storm(kind, 4)[every // 2 :: every].round(5)),
        "seconds": 180 * every,
        "runup": runup,
    }
    rows = [
        cover | steps | {"level": level}
        for level in np.linspace(low, high, 6 if cover is RUNUP else 521 // every)
    ]
    damage = evaluated(tmp_path, "storm_damage", *rows).damage.max()
    if cover is GRASS:  # It fails at once, so the damage counts the seconds that it is loaded.
        assert z == pytest.approx(0.25 + np.exp(-9.722e-6 * 3.6 * damage) - 1.6, abs=0.005)
    else:
        assert (1 - z if cover is STONE else np.exp(-4 * np.sinh(z))) == pytest.approx(
            damage, rel=0.01 if cover is STONE else 0.05
        )


def test_a_layer_out_of_reach_and_a_stone_out_of_range(tmp_path):
    row = STONE | {"storm": "river", "hm0": 1, "tm10": 4, "wave_direction": 0, "water_level": 3}
    rows = [row | {"lower_level": low, "upper_level": low + 1} for low in (-2, 2, 4)]
    found = evaluated(tmp_path, "revetment", *rows, rows[1] | {"stone_thickness": 0.8})
    assert list(found.z_reached > 0) == [True, False, True, False]
    assert found.out_of_range[:3].isna().all() and "stone_thickness" in found.out_of_range[3]

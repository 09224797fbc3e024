"""DUROS+ on OpenEarthTools' reference profile, and on rough ones beside a fine grid."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from dijkring.mechanisms.dunes import z_dune
from support.checks import faults_of, mentions
from support.evaluation import evaluated, spaced
from support.projects import assess, section, write_project, write_tables

X, Z = (-250, -24.375, 5.625, 55.725, 230.625, 2780.625), (15, 15, 3, 0, -3, -20)
STORM = {"x": spaced(X), "z": spaced(Z), "water_level": 5, "hm0": 9, "tp": 12, "d50": 225e-6}
ROUGH = np.c_[
    [-200, -170, -120, -70, -45, -30, -15, 6, 56, 130, 175, 215, 260, 900],
    [4, 13, 12, 3, 3.5, 11, 11, 3, 0, -2.5, -0.6, -0.7, -4, -9],
]


@pytest.mark.parametrize(
    ("changes", "s_max", "foot", "scarp", "erosion"),
    [
        ({}, 325.079, -47.169, -57.169, 402.94),
        ({"tp": 10}, 325.079, -47.169, -57.169, 402.94),
        ({"tp": 16}, 325.079, -53.856, -63.856, 469.81),
        ({"hm0": 7.6}, 261.818, -42.993, -52.993, 361.18),
        ({"water_level": 6}, 325.079, -66.788, -75.788, 523.47),
        ({"d50": 180e-6}, 384.280, -61.697, -71.697, 548.22),
        ({"d50": 300e-6}, 266.504, -33.582, -43.582, 267.07),
    ],
)
def test_the_reference_profile(tmp_path, changes, s_max, foot, scarp, erosion):
    found = evaluated(tmp_path, "dune", STORM | changes).iloc[0]
    assert (found.s_max, found.foot, found.scarp) == pytest.approx((s_max, foot, scarp), abs=1e-3)
    assert found.erosion == pytest.approx(erosion, abs=0.01) and found.out_of_range is None


def test_extra_volume_limit_profile_and_a_bend(tmp_path):
    more = STORM | {"model_error": 0.25, "critical_retreat": 75}
    rows = more, STORM | {"model_error": -0.2}, more | {"bend": 10}
    first, less, bent = (row for _, row in evaluated(tmp_path, "dune", *rows).iterrows())
    assert first.extra_volume == pytest.approx(100.8099, rel=0.002)
    found = (
        first.toe,
        first.final_scarp,
        first.design_scarp,
        first.retreat,
        first.z_retreat,
        less.final_scarp,
    )
    assert found == pytest.approx((298.977, -67.242, -67.242, 67.867, 7.133, -49.110), abs=1e-3)
    assert first.z_volume == pytest.approx(10 * first.z_retreat)
    assert (
        bent.longshore_loss == pytest.approx(90.53, abs=0.01) and bent.retreat > first.retreat + 4
    )
    # The limit profile, 4.32 m high and 15.96 m wide, stands at the landward end.
    assert less.limit_height == pytest.approx(4.32)
    assert less.z_volume == pytest.approx(10 * (less.final_scarp + 10 + 250 - 15.96))


def on_a_grid(level, height):
    """The dune foot, and the erosion above the water."""
    x = np.arange(-200, 900, 0.005)
    old, sand = np.interp(x, *ROUGH.T), (0.024678 / 0.0268) ** 0.56
    k, longest = (7.6 / height) ** 1.28 * sand, 250 * (height / 7.6) ** 1.28 / sand
    dune = x <= x[old >= level].max()

    def gain(foot):
        s = x - foot
        depth = height / 7.6 * 0.4714 * (np.sqrt(k * np.clip(s, 0, longest) + 18) - 18**0.5)
        change = old - (level - depth - np.minimum(s, 0) - np.maximum(s - longest, 0) / 12.5)
        return np.where(dune, np.maximum(change, 0), change)[
            : np.argmax((s > longest) & (change > 0))
        ]

    foot = brentq(lambda f: np.cumsum(gain(f))[dune.sum() :].min(), -190, -1)
    return foot, 0.005 * np.maximum(old - level - np.maximum(foot - x, 0), 0).sum()


@pytest.mark.parametrize(
    ("level", "height", "words"), [(4, 7, "bar"), (5, 9, "valley"), (6.5, 10, "valley")]
)
def test_a_bar_and_two_rows_of_dunes(tmp_path, level, height, words):
    profile = {"x": spaced(ROUGH[:, 0]), "z": spaced(ROUGH[:, 1])}
    found = evaluated(
        tmp_path, "dune", STORM | profile | {"water_level": level, "hm0": height}
    ).iloc[0]
    assert (found.foot, found.erosion) == pytest.approx(on_a_grid(level, height), rel=3e-3)
    assert words in found.out_of_range


@given(st.floats(-1, 16), st.floats(0, 12), st.floats(0.01, 1))
def test_a_higher_surge_never_leaves_more_sand(level, height, rise):
    fixed = {
        "hm0": height,
        "tp": 14,
        "d50": 225e-6,
        "model_error": 0,
        "duration_error": 0,
        "bend": 0,
    }
    values = {
        name: np.array([[x]], float) for name, x in (fixed | {"critical_retreat": 130}).items()
    }
    z = z_dune(
        values | {"points": ROUGH[None], "water_level": np.array([[level, level + rise, 14]])}
    )[0]
    assert z[1] <= max(z[0], 0) + 1e-9 and z[2] < 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"x": spaced(X[:5]), "z": spaced(Z[:5])}, ["Extend it seaward"]),
        ({"z": spaced(Z[::-1])}, ["must run seaward"]),
        ({"critical_retreat": 300}, ["Extend it landward"]),
        ({"bend": 30}, ["bend", "between 0 and 24"]),
        ({"d50": 225}, ["grain size", "unit"]),
        ({"x": "0 0 5", "z": "9 5 -5"}, ["two points at x = 0"]),
    ],
)
def test_what_the_model_cannot_take_is_refused(tmp_path, changes, words):
    assert mentions(faults_of(evaluated, tmp_path, "dune", STORM | changes), *words)


def test_a_year_at_hoek_van_holland(tmp_path):
    """Only the level is random. Z = 0 at 6.17325 m, which gives β = 4.475."""
    weibull = {
        "distribution": "conditional_weibull",
        "threshold": 1.95,
        "rate": 7.237,
        "shape": 0.57,
        "scale": 0.0158,
    }
    follows = {"distribution": "fixed", "value": 0, "parent": "h", "correlation": "shifted"}
    quantities = {"h": "sea_level", "hs": "wave_height", "period": "wave_period"}
    write_tables(
        tmp_path / "loads",
        directions=[{"direction": 0, "probability": 1}],
        variables=[{"variable": name, "quantity": each} for name, each in quantities.items()],
        statistics=[
            {"variable": "h"} | weibull,
            {"variable": "hs"} | follows,
            {"variable": "period", "distribution": "fixed", "value": 12},
        ],
        relations=[
            {
                "variable": "hs",
                "parent_value": h,
                "value": 4.35 + 0.6 * h - 0.0008 * (7 - h) ** 4.67,
            }
            for h in np.arange(3, 7, 0.1)
        ],
        stations=[{"station": "s", "x": 0, "y": 0, "variable": name} for name in quantities],
        locations=[{"location": "a", "x": 0, "y": 0}],
    )
    (tmp_path / "loads" / "model.toml").write_text('name = "test"\nblocks_per_year = 1\n')
    write_tables(tmp_path / "profiles", dune=[{"x": x, "z": z} for x, z in zip(X, Z, strict=True)])
    fixed = dict.fromkeys(("d50_std", "model_error_std", "duration_error_std"), 0)
    row = section(0, profile="profiles/dune.csv", d50=225e-6, critical_retreat=75, **fixed)
    views = assess(write_project(tmp_path, {"folders": ["loads"]}, "form", dune=[row]))
    assert views["ring_results"].beta[0] == pytest.approx(4.475, abs=1e-3)
    assert views["unit_results"].water_level[0] == pytest.approx(6.17325, abs=1e-3)

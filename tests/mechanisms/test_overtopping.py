import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from dijkring.mechanisms.overtopping import runup_and_discharge, z_overtopping
from dijkring.mechanisms.profile import Profile, pack_profiles
from support.checks import faults_of, mentions
from support.evaluation import evaluated

BERM = Profile(0, ((0, -2), (18, 4), (24, 4.2), (36, 8)), (0.9, 1, 1))
SLOPE = Profile(0, ((0, -5), (52, 8)), (1,))


def values(profile=BERM, **changes):
    numbers = {"crest_level": 8, "water_level": 4.5, "hm0": 1.5, "tm10": 5, "wave_direction": 20}
    numbers |= {"f_b": 4.75, "f_n": 2.6, "f_shallow": 0.92, "m_z2": 1} | changes
    arrays = {name: np.array([[value]], dtype=float) for name, value in numbers.items()}
    return arrays | {"profile": pack_profiles([profile])}


def test_a_berm_as_the_official_kernel_computes_it():
    """DikesOvertopping 25.1.1."""
    z2, q = runup_and_discharge(values())
    assert z2 == pytest.approx(2.4998, abs=1e-4)
    assert q == pytest.approx(1.0294e-5, rel=1e-4)


def test_a_smooth_slope_is_the_textbook_formula():
    g, breaker = 9.80665, 0.25 / np.sqrt(1.5 / (9.80665 * 25 / (2 * np.pi)))
    z2, q = runup_and_discharge(values(SLOPE, wave_direction=0, crest_level=7))
    assert z2 == pytest.approx(1.65 * breaker * 1.5)
    relative = 0.067 / 0.5 * breaker * np.exp(-4.75 * 2.5 / (1.5 * breaker))
    assert q == pytest.approx(relative * np.sqrt(g * 1.5**3))


@given(
    st.floats(-3, 9),
    st.floats(0, 4),
    st.floats(0.5, 12),
    st.floats(0, 360),
    st.floats(3, 9),
    st.floats(-2, 3),
)
def test_z_is_negative_exactly_when_the_discharge_is_too_large(
    level, hm0, tm10, angle, crest, power
):
    case = values(water_level=level, hm0=hm0, tm10=tm10, wave_direction=angle, crest_level=crest)
    q, critical = runup_and_discharge(case)[1].item(), 10**power / 1000
    assume(abs(q / critical - 1) > 0.02)
    z = z_overtopping(case | {"critical_discharge": np.array([[10**power]])}).item()
    assert np.isfinite(z) and (z < 0) == (q > critical)


def test_without_waves_it_is_overflow():
    z = z_overtopping(values(hm0=0, critical_discharge=100))
    assert z == pytest.approx(8 + np.cbrt(0.1**2 / (0.36 * 9.80665)) - 4.5)


@pytest.mark.parametrize(
    ("points", "rule"),
    [
        (((0, 0), (12, 4), (22, 5), (31, 8)), "1:10"),
        (((0, 0), (2, 4)), "1:0.5"),
        (((0, 0), (12, 4), (20, 3.9), (29, 7)), "falls"),
        (((0, 0), (12, 4), (20, 4)), "first and last"),
        (((0, 0), (3, 1), (6, 1), (9, 2), (12, 2), (15, 3), (18, 3), (21, 4)), "too many"),
    ],
)
def test_shapes_outside_the_formulas_are_named(points, rule):
    ((_, message),) = Profile(0, points, (1,) * (len(points) - 1)).faults()
    assert rule in message


def test_the_pc_ring_rule_has_its_own_berm_and_roughness(tmp_path):
    row = {"x": "0 24 30 46", "z": "-2 4 4 8", "roughness": "1 1 0.9", "dike_normal": 0}
    row |= {"water_level": 4.5, "hm0": 1.5, "tm10": 5, "wave_direction": 0, "rule": "pc-ring"}
    berm = 1 - (1 - 0.5 * (0.5 / 1.5) ** 2) / (1 + 2 * 1.5 / (6 * 0.25))
    breaker = 0.25 / np.sqrt(1.5 / (9.80665 * 25 / (2 * np.pi)))
    relative = 0.067 / 0.5 * berm * breaker * np.exp(-4.75 * 3.5 / (1.5 * breaker * berm * 0.9))
    found = evaluated(tmp_path, "overtopping", row).iloc[0]
    assert found.z2 == pytest.approx(1.65 * berm * 0.9 * breaker * 1.5)
    assert found.q == pytest.approx(relative * np.sqrt(9.80665 * 1.5**3))
    bent = row | {"x": "0 24 33", "z": "-2 4 7", "roughness": "1 1"}
    assert mentions(faults_of(evaluated, tmp_path, "overtopping", bent), "pc-ring", "2 segments")


def test_ciria_solves_chezy_and_strickler_for_the_time_that_the_sod_has(tmp_path):
    row = {
        "water_level": 5,
        "crest_level": 5,
        "grass_quality": 1.2,
        "inner_slope": 3,
        "inner_clay_width": 2,
    }
    q = evaluated(tmp_path, "overflow", row).bearable_discharge[0] / 1000
    sod = 6e5 * 1.2**1.5 * 0.1
    speed = 1.2 * 3.8 / (1 + 0.8 * np.log10(6 * sod / (sod + 0.4 * 23_000 * 2)))
    chezy = 25 * (q / (0.015 * speed)) ** (1 / 6)
    assert q == pytest.approx(speed**3 * 3 / chezy**2)

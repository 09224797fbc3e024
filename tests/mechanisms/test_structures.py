"""Worked examples of the rules for structures. Goda's is from coastal-structures-toolbox."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from dijkring.mechanisms.inflow import INFLOWS
from dijkring.mechanisms.structure_strength import STRUCTURE_STRENGTH
from dijkring.mechanisms.structures import STRUCTURE_CLOSING
from support.checks import faults_of, mentions
from support.evaluation import evaluated
from support.projects import assess, section, write_project, write_tables

STORAGE = {"storage_area": 2e5, "allowed_rise": 0.5}
SILL = STORAGE | {
    "sill_level": 0,
    "width": 5,
    "bed_discharge": 3,
    "bed_width": 6,
    "inner_level": 0.5,
}
GATE = SILL | {"gate_strength": 100, "stability_strength": 200, "crest_level": 8, "waves": "none"}


def test_overtopping_and_overflow_of_a_wall(tmp_path):
    wall = STORAGE | {
        "crest_level": 5,
        "width": 10,
        "bed_width": 12,
        "bed_discharge": 1,
        "normal": 350,
    }
    loads = [(4.0, 350), (4.0, 40), (5.3, 350)]
    rows = [wall | {"water_level": h, "wave_direction": r, "hm0": 1, "tm10": 4} for h, r in loads]
    found = evaluated(tmp_path, "structure_overtopping", *rows)
    assert list(found.discharge / 10) == pytest.approx([0.0140344, 0.0088234, 0.5932547], abs=1e-7)
    assert list(found.z_bed) == pytest.approx([11.85966, 11.91177, 6.06745], abs=1e-5)
    assert list(found.z_storage) == pytest.approx([96_968.6, 98_094.1, -28_143.0], abs=0.1)


def test_inflow_over_a_sill_and_through_a_culvert(tmp_path):
    row = SILL | {
        "water_level": 2,
        "openings": 2,
        "open_probability": 0.1,
        "closing_fails": "1/100",
    }
    found = evaluated(
        tmp_path, "structure_closing", row, row | {"inner_level": 1.6}, row | {"culvert_area": 2}
    )
    assert list(found.discharge) == pytest.approx([21.69977, 20.17028, 10.84988], abs=1e-5)
    assert (found.z_storage[0], found.z_bed[0]) == pytest.approx((-368_715, -3.69977), rel=2e-6)
    assert found.z_left_open[0] == pytest.approx(2.87816, abs=1e-5)


def test_the_load_on_a_gate_and_a_collision(tmp_path):
    row = GATE | {"water_level": 6, "inner_level": 2.5}
    ship = {
        "collision": 0.01,
        "gate_energy": 1500,
        "ship_mass": 2000,
        "ship_speed": 1,
        "closable_speed": 4,
    }
    rows = [row | {"load": "linear"}, row | {"load": "quadratic"}]
    rows.append(GATE | ship | {"water_level": 2, "load": "linear"})
    found = evaluated(tmp_path, "structure_strength", *rows)
    assert list(found.z_gate[:2]) == pytest.approx([100 - 34.335, 100 - 145.924], abs=1e-3)
    assert (found.z_impact[2], found.z_current[2]) == pytest.approx((500, 4 - 3.25497), abs=1e-5)


def test_godas_pressure_and_force(tmp_path):
    levels = {
        "water_level": 0,
        "inner_level": 0,
        "bed_level": -10,
        "berm_level": -4,
        "sill_level": -6,
    }
    waves = {"hm0": 4.55, "highest_wave": 8.23 / 4.55, "tm10": 8, "wave_direction": 0, "normal": 0}
    row = GATE | levels | waves | {"crest_level": 5, "bed_slope": 50, "water_weight": 1.025 * 9.81}
    found = evaluated(tmp_path, "structure_strength", row | {"load": "quadratic", "waves": "goda"})
    assert (found.wave_pressure[0], found.load[0]) == pytest.approx((137.64, 1301.5), rel=1e-3)


def test_lane_and_bligh(tmp_path):
    head = {"water_level": 3, "inner_level": 0}
    lane = head | {"vertical_length": 12, "horizontal_length": 30, "lane_factor": 7}
    bligh = head | {"seepage_length": 42, "bligh_factor": 15, "m_bligh": 1}
    found = evaluated(tmp_path, "structure_piping", lane, bligh)
    assert list(found.z_piping) == pytest.approx([0.142857, -0.2], abs=1e-6)


def means(model, **given):
    defaults = {each.name: each.mean for each in model.parameters if each.mean is not None}
    return {name: np.array([[float(x)]]) for name, x in (defaults | given).items()}


@given(
    st.sampled_from(list(INFLOWS)),
    st.floats(-2, 8),
    st.floats(-1, 3),
    st.floats(0, 3),
    st.floats(0, 180),
    st.floats(2, 7),
)
def test_z_in_metres_has_the_sign_of_the_usual_z(inflow, level, inner, hm0, angle, log_area):
    model = STRUCTURE_CLOSING.models[inflow]
    given = SILL | {"water_level": level, "inner_level": inner, "storage_area": 10**log_area}
    values = means(
        model, **given, culvert_area=2, crest_level=3, hm0=hm0, wave_direction=angle, normal=0
    )
    for event in ("storage", "bed"):
        z = model.z(event, values).item()
        assert abs(z) < 1e-9 or (z < 0) == (model.outputs(values)[f"z_{event}"].item() < 0)


@given(st.floats(-2, 8), st.floats(-1, 3), st.floats(0.1, 6))
def test_so_has_that_of_the_current(level, inner, speed):
    model = STRUCTURE_STRENGTH.models["linear, sill, collision"]
    fixed = {name: x for name, x in GATE.items() if name != "waves"} | {"load_level": 0}
    ship = {"gate_energy": 1, "ship_mass": 1, "ship_speed": 1, "closable_speed": speed}
    values = means(
        model, **fixed | {"inner_level": inner}, **ship, water_level=level, inner_level_strength=0
    )
    z = model.z("current", values).item()
    assume(abs(z) > 1e-9)
    assert (z < 0) == (model.outputs(values)["z_current"].item() < 0)


@pytest.mark.parametrize(
    ("model", "row", "words"),
    [
        ("structure_closing", SILL, ["closing_fails"]),
        ("structure_closing", SILL | {"closing_fails": 2}, ["closing_fails", "no probability"]),
        (
            "structure_closing",
            SILL | {"left_open": 0.1, "openings": 2},
            ["already includes openings"],
        ),
        ("structure_strength", GATE, ["linear", "quadratic"]),
        (
            "structure_strength",
            GATE | {"load": "quadratic", "crest_level": -1},
            ["lies above crest_level"],
        ),
        (
            "structure_strength",
            GATE | {"load": "linear", "lockings": 50},
            ["collision_per_locking"],
        ),
    ],
)
def test_rows_that_do_not_add_up_are_refused(tmp_path, model, row, words):
    assert mentions(faults_of(evaluated, tmp_path, model, row | {"water_level": 2}), *words)


def test_blighs_rule_has_the_probability_of_the_probabilistic_librarys_case(tmp_path):
    """P = 0.04844 by quadrature."""
    head = {"distribution": "gumbel", "location": 0.53, "scale": 0.406}
    write_tables(
        tmp_path / "loads",
        directions=[{"direction": 0, "probability": 1}],
        variables=[{"variable": "sea", "quantity": "sea_level"}],
        statistics=[{"variable": "sea"} | head],
        locations=[{"location": "a", "x": 0, "y": 0}],
    )
    (tmp_path / "loads" / "model.toml").write_text('name = "test"\nblocks_per_year = 1\n')
    row = section(0, inner_level=0, inner_level_std=0, bligh_factor=18, bligh_factor_std=0)
    row |= {"m_bligh": 1.76, "m_bligh_std": 1.69, "seepage_length": 50, "seepage_length_std": 2.5}
    rows = [row | {"seepage_length_distribution": "normal"}]
    views = assess(write_project(tmp_path, {"folders": ["loads"]}, structure_piping=rows))
    assert views["ring_results"].beta[0] == pytest.approx(1.6602, abs=0.025)

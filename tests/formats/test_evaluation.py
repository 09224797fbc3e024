import pandas as pd
import pytest

import dijkring
from support.checks import faults_of, mentions
from support.official import REFERENCE, needs_official

PIPING = ["critical_head_uplift", "critical_head_piping", "z_uplift", "z_heave", "z_piping"]


@needs_official
@pytest.mark.parametrize(
    ("model", "results", "tolerance"),
    [
        ("overtopping", ["z2", "q"], {"rel": 1e-8, "abs": 0}),
        ("piping", PIPING, {"abs": 1e-8}),
        ("foreshore", ["hm0_toe"], {"abs": 1e-6}),
        ("foreshore", ["wave_direction_toe"], {"abs": 1e-4}),
    ],
)
def test_the_official_kernels(tmp_path, model, results, tolerance):
    expected = pd.read_csv(REFERENCE / f"{model}.csv")
    expected.drop(columns=results).to_csv(tmp_path / "cases.csv", index=False)
    found = dijkring.evaluate(model, tmp_path / "cases.csv")
    assert found[results].to_numpy() == pytest.approx(expected[results].to_numpy(), **tolerance)


def test_a_breakwater_and_a_column_of_ones_own(tmp_path):
    """The first case is from DamAndForeshore 25.1.1; the second has waves that run offshore."""
    header = "My case,breakwater,breakwater_level,dike_normal,water_level,hm0,tp,wave_direction\n"
    rows = "007,caisson,-3.06,345,1.69,2.86,8.63,21.6\n008,wall,0,345,1.69,2.86,8.63,150\n"
    (tmp_path / "cases.csv").write_text(header + rows)
    found = dijkring.evaluate("foreshore", tmp_path / "cases.csv")
    assert list(found["My case"]) == ["007", "008"]
    assert list(found.hm0_toe) == pytest.approx([2.5503682, 0])


def test_the_original_rule_has_its_own_constants(tmp_path):
    header = (
        "rule,water_level,exit_level,cover_thickness,cover_weight,seepage_length,aquifer_thickness"
    )
    (tmp_path / "cases.csv").write_text(
        f"{header},permeability,d70\noriginal,5,1,2,17,50,20,2e-4,2e-4\n"
    )
    found = dijkring.evaluate("piping", tmp_path / "cases.csv").iloc[0]
    assert found.z_piping == pytest.approx(5.5119 - (5 - 1 - 0.3 * 2), abs=1e-4)
    assert found.z_uplift == pytest.approx(2 * 0.7 - 4) and pd.isna(found.z_heave)


def test_every_bad_row_is_named(tmp_path):
    header = "x,z,dike_normal,water_level,hm0,tm10,wave_direction\n"
    (tmp_path / "cases.csv").write_text(header + "0 50,0 5,0,3,1,4,0\n0 20,0 5,0,3,-1,4,0\n")
    faults = faults_of(dijkring.evaluate, "overtopping", tmp_path / "cases.csv")
    assert mentions(faults, "line 2", "1:10") and mentions(faults, "line 3", "hm0 is -1")

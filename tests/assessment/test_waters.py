"""Rivers, lakes and barriers, beside years that are simulated block by block."""

import re

import numpy as np
import pandas as pd
import pytest

import dijkring
from dijkring.assessment.simulate.sections import simulate_cases
from dijkring.assessment.solve import solve_units
from dijkring.formats.example_regions import REGION_EXAMPLES
from support.checks import faults_of, mentions
from support.projects import assess, planned, section, write_loads, write_project
from support.return_levels import beside_simulated_years
from support.waters import WATERS, write_water, yearly_maxima


def on_water(folder, water, crest, **settings):
    loads = {"folders": [write_water(folder / "loads", water).name]}
    return write_project(
        folder, loads, overflow=[section(0, "dike", crest_level=crest)], **settings
    )


@pytest.mark.parametrize("water", WATERS)
def test_nti_apt_and_return_levels_are_those_of_simulated_years(tmp_path, water):
    maxima = yearly_maxima(water, 50_000)
    for timing in ("nti", "apt"):
        gaps, error = beside_simulated_years(tmp_path, water, maxima, [20, 200], timing)
        assert np.abs(gaps).max() < 0.05 and error.max() < 0.02
    (level,) = dijkring.loads(
        tmp_path, quantity="water_level", return_periods=50, uncertainty="none"
    ).value
    assert np.mean(maxima > level) == pytest.approx(-np.expm1(-1 / 50), rel=0.1)


def test_on_a_river_the_planes_alone_serve_and_fbc_errs_on_the_safe_side(tmp_path):
    maxima = yearly_maxima("river", 50_000)
    nti, apt, fbc = (
        beside_simulated_years(tmp_path, "river", maxima, [100], timing, "form")[0].item()
        for timing in ("nti", "apt", "fbc")
    )
    assert abs(nti) < 0.05 and abs(apt) < 0.05 and -0.15 < fbc < 0


def test_behind_a_barrier_its_failure_harms_and_a_batch_changes_no_bit(tmp_path):
    rows = [section(i, "dike", crest_level=crest) for i, crest in enumerate((3.4, 4.4))]
    loads = {"folders": [write_water(tmp_path / "loads", "tidal river").name]}
    views = assess(write_project(tmp_path, loads, overflow=rows))
    alpha = views["influences"].query("section == 's0'").set_index("variable").alpha
    assert alpha["barrier_failure"] < -0.1 and alpha["sea_maasmond"] < -0.3
    assert "open" in set(views["unit_results"].barrier_state)
    units = [case.units[13] for case in planned(tmp_path)[1]]
    assert solve_units(units)[1] == solve_units(units[1:])[0]
    cases = planned(tmp_path)[1]
    solved = {each.key: each for each in solve_units([u for case in cases for u in case.units])}
    assert simulate_cases(cases, solved)[1] == simulate_cases(cases[1:], solved)[0]


def test_a_design_point_beyond_its_table_is_named(tmp_path):
    found = assess(on_water(tmp_path, "river", 18.0))["section_results"]
    assert "discharge" in found.outside_table[0] and "above 30000" in found.outside_table[0]
    assert assess(on_water(tmp_path, "river", 14.0))["section_results"].outside_table.isna().all()


@pytest.mark.parametrize("name", [*REGION_EXAMPLES, "all-mechanisms"])
def test_each_example_runs_from_its_store_with_no_flag(tmp_path, name):
    dijkring.example(name, tmp_path, sections=1)
    assert not dijkring.check(tmp_path)
    assert "made up" in (tmp_path / "README.md").read_text(encoding="utf-8")
    run = dijkring.run(tmp_path, direct=True, workers=1)
    assert not run.sections.flagged.any() and 2.5 < run.rings.beta[0] < 5


def two_coasts(folder, *pairs):
    """The made-up coast twice, under other names, with a section on each."""
    for name in ("north", "south"):
        for file in write_loads(folder / name).iterdir():
            text = re.sub(r"\b(sea|wind),", rf"\1_{name},", file.read_text())
            file.write_text(text.replace("made-up", name).replace("\na,", f"\n{name},"))
    pd.DataFrame(pairs, columns=["variable", "other", "correlation"]).to_csv(
        folder / "rho.txt", index=False
    )
    loads = {"folders": ["north", "south"]} | ({"correlations": "rho.txt"} if pairs else {})
    rows = [section(i, name, crest_level=5.4) for i, name in enumerate(("north", "south"))]
    return write_project(folder, loads, overflow=rows)


def test_two_regions_fail_together_as_far_as_their_loads_are_correlated(tmp_path):
    def ratio(*pairs):
        views = assess(two_coasts(tmp_path, *pairs))
        return views["ring_results"].probability_exact[0] / views["section_results"].probability[0]

    assert ratio() == pytest.approx(2, rel=0.03)
    assert ratio(("sea_north", "sea_south", 1)) == pytest.approx(1, rel=0.03)
    assert 1.2 < ratio(("sea_north", "sea_south", 0.95)) < 1.8


def test_correlations_that_no_variables_can_have_are_refused(tmp_path):
    two_coasts(tmp_path, ("sea_north", "sea_south", 0.9), ("sea_north", "wind_south", 0.9))
    assert mentions(faults_of(dijkring.check, tmp_path), "rho.txt", "eigenvalue", "wind_south")

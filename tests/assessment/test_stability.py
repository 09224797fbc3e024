"""From a cross-section or a given β to a ring."""

import numpy as np
import pytest
from scipy.special import ndtr

import dijkring
from dijkring.assessment.faults import Findings
from dijkring.assessment.finite_elements import FiniteElements
from dijkring.assessment.problem import solve_problem
from dijkring.formats.slope_file import read_slope
from dijkring.mechanisms.circle_search import Search
from dijkring.mechanisms.random_fields import INFLUENCES
from dijkring.reliability.options import Options
from support.checks import edit, faults_of, mentions
from support.projects import assess, section, write_project
from support.simulation import beta_of, exceeded_in_a_year
from support.slopes import two_soils, write_slope


def test_a_fixed_beta_or_factor_is_per_year_and_a_breach_multiplies(tmp_path):
    rows = [
        section(0, annual_beta=4.2),
        section(1, safety_factor=1.338),
        section(2, annual_beta=3, breach=0.1),
    ]
    found = assess(write_project(tmp_path, stability=rows))["section_results"]
    # 1.338 is 5.68176 in the tables of trajectory 38-1.
    assert list(found.beta) == pytest.approx([4.2, 5.68176, beta_of(0.1 * ndtr(-3))], abs=0.02)


def test_the_example_is_drawn_and_its_curve_is_stored_and_serves_other_statistics(tmp_path):
    file = dijkring.example("scheldt-slope", tmp_path / "slopes") / "section.toml"
    curve = dijkring.slope(file, plot=tmp_path / "slopes" / "section.svg").levels
    assert "Fragility curve" in (tmp_path / "slopes" / "section.svg").read_text(encoding="utf-8")
    assert (np.diff(curve.beta) < 0).all()
    curve.to_csv(tmp_path / "slopes" / "curve.csv", index=False)
    rows = [
        section(0, cross_section="slopes/section.toml"),
        section(1, curve_with_alphas="slopes/curve.csv"),
    ]
    run = dijkring.run(write_project(tmp_path, stability=rows), direct=True, workers=1)

    u = np.linspace(-7, 7, 701)
    critical = np.interp(u, curve.beta[::-1], curve.water_level[::-1], right=-10)
    expected = beta_of(
        0.02 * np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi) @ exceeded_in_a_year(critical)
    )
    assert list(run.sections.beta_cross_section) == pytest.approx([expected] * 2, abs=0.05)
    assert (run.sections.beta < run.sections.beta_cross_section - 0.2).all()
    used = dijkring.sql("select variable from influences where section = 's0'", run.store).variable
    assert set(INFLUENCES) <= set(used)

    (stored,) = (run.store / "curves").iterdir()
    written = stored.stat().st_mtime_ns
    edit(tmp_path / "loads" / "statistics.csv", ",0.22,", ",0.25,")
    assert dijkring.run(tmp_path, direct=True, workers=1).rings.beta[0] < run.rings.beta[0]
    assert [each.stat().st_mtime_ns for each in (run.store / "curves").iterdir()] == [written]


def test_dynamic_bounds_on_finite_elements_give_the_estimate_of_monte_carlo(tmp_path):
    weak = two_soils() | {"uncertainty": {"model_factor": 1.4}}
    slope = read_slope(write_slope(tmp_path / "section.toml", weak), Findings())
    model = FiniteElements(Search(slope, 0), 100)
    problem = model.problem.with_only(["soft cohesion", "soft friction"])
    crude, bounded = (
        solve_problem(problem, m, 0, Options(draws=200)) for m in ("monte-carlo", "dynamic-bounds")
    )
    assert bounded.probability == crude.probability > 0.05 and bounded.converged
    assert bounded.evaluations < 50


def test_the_finite_elements_beta_is_that_of_an_undrained_slope_with_a_lognormal_strength(tmp_path):
    """F is proportional to c, and q is lognormal too."""
    clay = {"weight": 18, "cohesion": 45, "cohesion_std": 9, "friction_angle": 0}
    undrained = two_soils() | {"soils": {"clay": clay}, "layers": [{"soil": "clay"}], "water": []}
    undrained["uncertainty"] = {"model_factor_std": 0.1}
    model = FiniteElements(
        Search(read_slope(write_slope(tmp_path / "s.toml", undrained), Findings()), 0), 100
    )
    of_c, of_q = np.log1p(0.2**2), np.log1p(0.1**2)
    exact = (np.log(model.at_means.factor) - of_c / 2 + of_q / 2) / np.sqrt(of_c + of_q)
    for dimensions in (1, 2):
        found = model.reliability(dimensions)
        assert found.converged and found.beta == pytest.approx(exact, abs=0.07)
    assert found.alpha[[1, 7]] == pytest.approx(
        np.sqrt([of_c, of_q] / (of_c + of_q)) * [1, -1], abs=0.01
    )


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"beta": 4.2}, ["annual_beta"]),
        ({"annual_beta": 4, "safety_factor": 1.2}, ["annual_beta and safety_factor"]),
        ({"cross_section": "slopes/one.toml"}, ["one.toml", "two levels"]),
        ({"cross_section": "none.toml"}, ["no file"]),
        ({"level": "2 4", "beta": "0.001 0.1"}, ["β rises"]),
    ],
)
def test_a_row_without_one_clear_source_is_refused(tmp_path, row, words):
    (tmp_path / "slopes").mkdir()
    write_slope(tmp_path / "slopes" / "one.toml", two_soils())
    assert mentions(
        faults_of(dijkring.check, write_project(tmp_path, stability=[section(0, **row)])), *words
    )

"""From tables to a ring on the made-up coast, beside closed forms and simulated years."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from dijkring.assessment import methods
from dijkring.assessment.solve import solve_units
from dijkring.assessment.verdict import Norms
from dijkring.reliability.methods import METHODS
from support.checks import edit
from support.comparisons import SOILS, beside_a_simulated_ring, beside_simulated_piping
from support.projects import SEA, SOIL, assess, mixed_project, planned, section, write_project
from support.simulation import beta_of, exceeded_in_a_year


@pytest.mark.parametrize("method", ["form", "refined"])
def test_a_fixed_crest_has_the_closed_form(tmp_path, method):
    rows = [section(i, crest_level=crest) for i, crest in enumerate([3.2, 5.0, 9.0])]
    views = assess(write_project(tmp_path, None, method, overflow=rows))
    expected = exceeded_in_a_year([3.2, 5.0, 9.0])
    sections, ring = views["section_results"], views["ring_results"].iloc[0]
    if method == "form":
        assert sections.probability.to_numpy() == pytest.approx(expected, rel=2e-3, abs=0)
        assert ring.probability == pytest.approx(expected[0], rel=5e-3)
    else:
        assert (abs(sections.probability - expected) < 3 * sections.standard_error).all()
        assert (sections.standard_error < 0.006 * stats.norm.pdf(sections.beta)).all()
        assert abs(ring.probability - expected[0]) < 3 * ring.standard_error < 0.01
    unit = views["unit_results"].query("section == 's1' and wind_direction == 270").iloc[0]
    assert unit.beta == pytest.approx(stats.norm.isf(stats.gumbel_r(*SEA[270]).sf(5)), abs=1e-4)
    assert unit.water_level == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize("metres", [0, 1000])
def test_piping_is_that_of_simulated_years(tmp_path, metres):
    assert np.abs(beside_simulated_piping(tmp_path, "refined", metres)).max() < 0.05


@pytest.mark.parametrize("correlation", ["distance", "residual"])
def test_a_ring_of_two_mechanisms_is_that_of_simulated_years(tmp_path, correlation):
    assert np.abs(beside_a_simulated_ring(tmp_path, "probability_exact", correlation)).max() < 0.05


def test_scenarios_weigh_their_sections(tmp_path):
    rows = [section(0, **SOILS[0]), section(1, **SOILS[1])]
    rows += [
        section(2, scenario=i, scenario_probability=p, **SOILS[i]) for i, p in enumerate([0.9, 0.1])
    ]
    first, second, mixed = assess(write_project(tmp_path, None, "form", piping=rows))[
        "section_results"
    ].probability
    assert mixed == pytest.approx(0.9 * first + 0.1 * second)


def test_the_levels_of_a_ring_agree_with_each_other(tmp_path):
    views = assess(mixed_project(tmp_path))
    ring, mechanisms = (
        views["ring_results"].iloc[0],
        views["mechanism_results"].set_index("mechanism"),
    )
    for parts, whole in [(mechanisms, ring)] + [
        (own, mechanisms.loc[name]) for name, own in views["section_results"].groupby("mechanism")
    ]:
        assert parts.probability.max() <= whole.probability <= parts.probability.sum()
    assert (views["section_results"].beta <= views["section_results"].beta_cross_section).all()
    assert list(views["presentation_results"].start_m) == [0, 750, 1000, 1500, 2000, 2250]
    influences = views["influences"]
    assert (influences.alpha**2).groupby(
        [influences.mechanism, influences.section]
    ).sum().to_numpy() == pytest.approx(1)
    assert (influences.query("variable == 'sea'").alpha < 0).all()
    assert (influences.query("variable == 'seepage_length'").alpha > 0).all()


@pytest.mark.parametrize("rule", ["2017", "original"])
def test_both_rules_and_permeability_models_run(tmp_path, rule):
    fixed = {"d70_std": 0, "rule": rule}
    bear = {"bear_factor": 1e-4 * 1.33e-6 / 9.81 / 1e-8, "uniformity": 2, "permeability": None}
    rows = [
        section(0, **SOIL | fixed | {"permeability_std": 0}),
        section(1, **SOIL | fixed | bear | {"bear_factor_std": 0, "uniformity_std": 0}),
    ]
    found = assess(write_project(tmp_path, None, "form", piping=rows))["section_results"]
    assert found.beta[0] == pytest.approx(found.beta[1]) and not found.flagged.any()


def test_a_unit_has_the_same_bits_in_any_batch(tmp_path):
    units = [unit for case in planned(mixed_project(tmp_path))[1] for unit in case.units]
    together = {each.key: each for each in solve_units(units[::-1])}
    assert all(solve_units([unit]) == [together[unit.key]] for unit in units)


def test_a_key_changes_with_what_the_unit_reads_and_with_nothing_else(tmp_path):
    def changed_by(file, old, new):
        before = [unit for case in planned(tmp_path)[1] for unit in case.units]
        edit(tmp_path / file, old, new)
        after = [unit for case in planned(tmp_path)[1] for unit in case.units]
        return {
            (a.mechanism, a.direction) for a, b in zip(before, after, strict=True) if a.key != b.key
        }

    mixed_project(tmp_path)
    assert changed_by("piping.csv", ",3000,", ",2900,") == set()
    assert changed_by("loads/statistics.csv", ",0.12,", ",0.13,") == {
        (mechanism, 180) for mechanism in ("overflow", "overtopping", "piping")
    }
    for file, old, new in (
        ("loads/statistics.csv", ",9.0,", ",9.5,"),
        ("loads/waves.csv", ",6.0,", ",6.1,"),
        ("loads/locations.csv", "0.15", "0.16"),
        ("dike.prfl", "22 4.1", "22 4.2"),
    ):
        assert {mechanism for mechanism, _ in changed_by(file, old, new)} == {"overtopping"}


def failing(method):
    return lambda *arguments, **named: replace(
        plane := method(*arguments, **named), converged=plane.converged & False
    )


def test_where_form_fails_sampling_takes_over(tmp_path, monkeypatch):
    monkeypatch.setattr(methods, "form", failing(methods.form))
    views = assess(write_project(tmp_path, overflow=[section(0, crest_level=5)]))
    assert set(views["unit_results"].method) == {"directional-sampling"}
    assert views["ring_results"].beta[0] == pytest.approx(beta_of(exceeded_in_a_year(5)), abs=0.05)


def test_where_that_fails_too_everything_above_is_flagged(tmp_path, monkeypatch):
    monkeypatch.setattr(methods, "form", failing(methods.form))
    monkeypatch.setattr(methods, "directional_sampling", failing(methods.directional_sampling))
    views = assess(write_project(tmp_path, None, "form", overflow=[section(0, crest_level=5)]))
    for level in ("section", "mechanism", "presentation", "ring"):
        assert views[f"{level}_results"].flagged.all()
        assert "category" not in views[f"{level}_results"]


def test_a_bound_belongs_to_the_better_category():
    norms = Norms(1 / 30000, 1 / 10000)
    chances = [1e-6, 1 / 30000, 1e-4, 1.01e-4, 0.5]
    assert [norms.ring_category(p) for p in chances] == ["A+", "A", "B", "C", "D"]
    assert [norms.section_category(p) for p in chances] == ["+I", "0", "-I", "-II", "-III"]


@pytest.mark.parametrize("method", [each for each in METHODS if each != "form"])
def test_any_method_can_be_chosen_for_one_mechanism(tmp_path, method):
    overflow = [
        section(0, crest_level=3.9, crest_level_std=0.3, crest_level_correlation_length="inf")
    ]
    write_project(tmp_path, None, "form", overflow=overflow, piping=[section(0, **SOIL)])
    edit(
        tmp_path / "project.toml", "[loads]", f'[mechanisms.overflow]\nmethod = "{method}"\n[loads]'
    )
    views = assess(tmp_path)
    used = views["unit_results"].groupby("mechanism").method.agg(set)
    assert method in used["overflow"] and used["piping"] == {"form"}
    crests = 3.9 + 0.3 * stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000)
    found = views["section_results"].iloc[0]
    assert not found.flagged and found.beta == pytest.approx(
        beta_of(exceeded_in_a_year(crests)), abs=0.08
    )


def test_correlated_strengths_in_a_project(tmp_path):
    """In Sellmeijer's rule only d70^0.4/k^⅓ counts, so with ρ = 1 these two spreads cancel."""
    cov = np.sqrt(np.expm1((0.12 * 1.2) ** 2)), np.sqrt(np.expm1(0.12**2))
    medians = {
        "permeability": 1e-4 / np.sqrt(1 + cov[0] ** 2),
        "d70": 2e-4 / np.sqrt(1 + cov[1] ** 2),
    }
    rows = [
        section(0, **SOIL | {"permeability_cov": cov[0], "d70_cov": cov[1]}),
        section(1, **SOIL | medians | {"permeability_cov": 0, "d70_cov": 0}),
    ]
    link = '[[mechanisms.piping.dependence]]\nvariables = ["permeability", "d70"]\nrho = 1\n[loads]'
    edit(write_project(tmp_path, None, "form", piping=rows) / "project.toml", "[loads]", link)
    linked, fixed = assess(tmp_path)["section_results"].beta_cross_section
    assert linked == pytest.approx(fixed, abs=2e-3)

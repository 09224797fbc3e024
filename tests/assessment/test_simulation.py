"""What the simulation says beside its probability, and what it cannot settle."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from dijkring.assessment.simulate import sampler
from dijkring.assessment.simulate.sections import simulate_cases
from dijkring.assessment.solve import solve_units
from support.checks import edit
from support.comparisons import step_beside_crest
from support.official import REAL, needs_official
from support.projects import SEA, assess, mixed_project, planned, section, write_project
from support.random_rings.generator import random_project
from support.random_rings.judge import wrong_or_flagged
from support.random_rings.truths import truths_of
from support.random_rings.writer import write_project as write_random_project
from support.return_levels import hydra_nl_rows
from support.simulation import exceeded_in_a_year
from support.waters import write_water, yearly_maxima

RINGS = Path(__file__).parents[1] / "cases" / "rings"


def formula(folder, text, variables, *rows):
    more = f'[mechanisms.own]\nlimit_state = "{text}"\n[mechanisms.own.variables]\n{variables}'
    return assess(write_project(folder, more=more, own=[*rows] or [section(0)]))


def agrees(row, probability):
    return abs(row.probability - probability) < 3.5 * row.standard_error < 0.15 * probability


def test_at_a_step_the_design_point_alpha_shares_and_units_are_those_of_the_step(tmp_path):
    curve = {"level": "0 4.999 5.001 9", "beta": "7.5 7 -7 -7.5"}
    views = assess(write_project(tmp_path, fragility=[section(0, **curve)]))
    assert agrees(views["section_results"].iloc[0], exceeded_in_a_year(5.0))
    influences = views["influences"].set_index("variable")
    assert influences.design_value["sea"] == pytest.approx(5, abs=0.005)
    assert influences.alpha["sea"] < -0.95 and abs(influences.alpha["resistance"]) < 0.05
    assert views["direction_shares"].set_index("wind_direction").share[270] > 0.98
    unit = views["unit_results"].set_index("wind_direction").loc[270]
    assert unit.beta == pytest.approx(stats.norm.isf(stats.gumbel_r(*SEA[270]).sf(5)), abs=0.02)
    assert unit.water_level == pytest.approx(5, abs=0.005)


def test_alpha_is_that_of_the_branch_that_fails_along_the_section():
    """A cross-section fails by its crest, but 3 km of it forty times as often by its head."""
    alpha = assess(RINGS / "or-tree-3km")["influences"].set_index("variable").alpha
    assert alpha["head"] > 0.5 and abs(alpha["crest"]) < 0.1


def test_a_dip_of_two_centimetres_is_found(tmp_path):
    """It fails, for any resistance that matters, if the water of any block lies in the dip."""
    curve = {"level": "0 4.4899 4.49 4.51 4.5101 9", "beta": "9.5 9 -9 -9 9 8.5"}
    found = assess(write_project(tmp_path, fragility=[section(0, **curve)]))["section_results"]
    holds = 1 - exceeded_in_a_year(np.array([4.49])), 1 - exceeded_in_a_year(np.array([4.51]))
    assert agrees(found.iloc[0], np.log(holds[1] / holds[0]))


def test_a_branch_that_takes_three_rare_things_at_once_is_found(tmp_path):
    text = "min(7.5 - water_level, 50 * max(2 + a, 2.5 - b, 1.5 + c))"
    variables = "\n".join(f"{name} = {{ mean = 0, std = 1 }}" for name in "abc")
    (row,) = formula(tmp_path, text, variables)["section_results"].itertuples()
    assert agrees(row, ndtr([-2, -2.5, -1.5]).prod() + exceeded_in_a_year(7.5))


@pytest.mark.parametrize("beta", [-3.0, 0.0, 12.0])
def test_any_beta_is_ordinary(tmp_path, beta):
    ring = assess(write_project(tmp_path, stability=[section(0, annual_beta=beta)]))["ring_results"]
    assert agrees(ring.iloc[0], ndtr(-beta)) and not ring.flagged[0]


def test_a_limit_state_that_is_no_number_is_flagged_up_to_the_ring(tmp_path):
    views = formula(tmp_path, "sqrt(r + 3) + 5 - water_level", "r = { mean = 0, std = 1 }")
    for level in ("section", "mechanism", "main_mechanism", "ring"):
        assert views[f"{level}_results"].flagged.all()
        assert "category" not in views[f"{level}_results"]
    assert "own, section s0: its limit state is no number" in views["ring_results"].flag_reason[0]


def test_a_simulation_that_does_not_settle_is_flagged(monkeypatch):
    monkeypatch.setattr(sampler, "_MOST_DRAWS", 1)
    ring = assess(RINGS / "fragility-dip")["ring_results"].iloc[0]
    assert ring.flagged and "did not settle" in ring.flag_reason


def test_a_case_has_the_same_bits_in_any_batch(tmp_path):
    cases = planned(mixed_project(tmp_path))[1]
    units = {each.key: each for each in solve_units([u for case in cases for u in case.units])}
    together = simulate_cases(cases[::-1], units)[::-1]
    assert [simulate_cases([case], units)[0] for case in cases] == together


def test_what_a_section_would_help_is_what_the_ring_gains_without_it(tmp_path):
    folder = shutil.copytree(RINGS / "coast-overtopping-12", tmp_path / "ring")
    best = assess(folder)["improvements"].sort_values("reduction").iloc[-1]
    table = pd.read_csv(file := folder / f"{best.mechanism}.csv")
    table[table.section != best.section].to_csv(file, index=False)
    without = assess(folder)["ring_results"].probability[0]
    assert best.reduction > 0.1 and best.probability_without == pytest.approx(without, rel=0.1)


def test_a_long_plateau_that_fails_between_two_spots_settles_at_once(tmp_path):
    """It fails in every block or in none, so Rice's formula gives the probability of 3 km."""
    curve = {"level": "0 20 21", "beta": "3.6 3.6 0", "resistance_correlation_length": 70}
    project = write_project(tmp_path, fragility=[section(0, metres=3000, **curve)])
    crossings = ndtr(-3.6) + 3000 / 70 * np.sqrt(2) / (2 * np.pi) * np.exp(-(3.6**2) / 2)
    assert agrees(assess(project)["ring_results"].iloc[0], -np.expm1(-crossings))


def test_a_yearly_surge_is_correlated_with_the_highest_storm(tmp_path):
    """Both yearly maxima are Gumbel, so the ring is a bivariate normal of their u."""
    folder = shutil.copytree(RINGS / "two-seas-correlated", tmp_path / "ring")
    edit(folder / "sea_b" / "model.toml", "352", "1")
    edit(folder / "overflow.csv", "4.001", "2.4")
    betas = ndtri(np.exp(-np.array([352, 1]) * np.exp(-(np.array([4.0, 2.4]) - 1.0) / 0.27)))
    fails = 1 - stats.multivariate_normal(cov=[[1, 0.9], [0.9, 1]]).cdf(betas)
    views = assess(folder)
    assert agrees(views["ring_results"].iloc[0], fails)
    left = views["improvements"].probability_without.to_numpy()
    assert left == pytest.approx(ndtr(-betas[::-1]), rel=0.06)


@pytest.mark.parametrize("not_passed", [0.9, 0.9995])
def test_a_flood_that_passes_through_a_dip_fails_on_its_way_up(tmp_path, not_passed):
    """A limb rises by decimetres a block, so a peak above a dip of a metre has a block in it."""
    level = float(np.quantile(yearly_maxima("river", 20_000), not_passed))
    levels = f"0 {level - 0.001} {level} {level + 1} {level + 1.001} 40"
    loads = {"folders": [write_water(tmp_path / "loads", "river").name]}
    rows = [
        section(0, "dike", level=levels, beta="9.5 9 -9 -9 9 8.5"),
        section(1, "dike", level=levels, beta="9.5 9 -9 -9 -9 -9.5"),
    ]
    dip, step = assess(write_project(tmp_path, loads, fragility=rows))["section_results"].beta
    assert dip == pytest.approx(step, abs=0.04)


def test_random_projects_have_the_beta_of_the_oracle():
    assert wrong_or_flagged([2, 4, 11, 16, 119]) == []


@needs_official
@pytest.mark.parametrize(
    "hrd", ["Westerschelde_30-4_v03", "Bovenmaas_224_v03", "IJsselmeer_7-2_v02"]
)
def test_on_a_real_database_a_curve_that_drops_is_a_crest(tmp_path, hrd):
    """benchmarks/validation.py does all databases."""
    hrd = f"WBI2017_{hrd}.sqlite"
    location = hydra_nl_rows().query("HRDatabase == @hrd").HRLocation.iloc[0]
    assert np.abs(step_beside_crest(tmp_path, REAL / "hrd" / hrd, location, [10_000])) < 0.03


def test_a_rough_section_counts_the_floods_that_pass_its_narrow_dip(tmp_path):
    """A higher flood passes the dip on its limb, in a block that is far from the worst."""
    project = random_project(162)
    cases = planned(write_random_project(project, tmp_path / "ring"))[1]
    own = [e for e in cases if (e.section.mechanism, e.section.name) == ("curve_0", "s6")]
    units = {each.key: each for each in solve_units([u for case in own for u in case.units])}
    layers = [each.probability for each in simulate_cases(own, units)]
    truth = truths_of(project, None)[1]["curve_0", "s6"].beta
    # The section lies between its weakest layer and their sum.
    assert -ndtri(sum(layers)) - 0.06 < truth < -ndtri(max(layers)) + 0.06

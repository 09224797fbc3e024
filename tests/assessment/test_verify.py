"""`verify` finds answers that are known from elsewhere, and says when it has not."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import multivariate_normal

import dijkring
from dijkring.assessment import verification
from dijkring.assessment.units import plan_cases
from dijkring.formats.project_folder import read_project
from support.checks import edit, faults_of, mentions
from support.official import REFERENCE, needs_official, official_loads
from support.projects import SOIL, section, write_project
from support.simulation import beta_of, critical_level_of_piping, exceeded_in_a_year
from support.waters import MODEL_ERROR, write_water, yearly_maxima

RINGS = Path(__file__).parents[1] / "cases" / "rings"


def simulated(folder, error=0.03):
    inputs = read_project(folder)
    cases = plan_cases(inputs.project, inputs.loads, "")
    return verification.simulate(cases, inputs.loads.correlations, True, error, seed=0)


def assert_finds(found, beta, its_error=0.0):
    assert not found.doubts
    assert abs(found.beta - beta) < 3 * math.hypot(found.standard_error, its_error)


def own_mechanism(folder, limit_state):
    more = f'[mechanisms.own]\nlimit_state = "{limit_state}"\n'
    more += '[mechanisms.own.variables]\nr = { distribution = "normal", mean = 0, std = 1 }'
    return write_project(folder, more=more, own=[section(0)])


@pytest.mark.parametrize(
    "name", ["fragility-step", "fragility-dip", "rare-weak-crest-60", "two-seas-correlated"]
)
def test_a_hard_ring_has_its_known_answer(name):
    expected = json.loads((RINGS / name / "expected.json").read_text())
    assert_finds(simulated(RINGS / name), expected["ring_beta"], expected["ring_beta_error"])


@needs_official
def test_a_step_on_30_4_fails_as_often_as_its_level_is_passed(tmp_path):
    table = pd.read_csv(REFERENCE / "loads_30-4.csv").query(
        "quantity == 'water_level' and statistics_file == 'hlcd.sqlite' and uncertainty == 'on' "
        "and source == 'direct-integration' and return_period == 10000"
    )
    location, level = table.location.iloc[0], table.value.iloc[0]
    curve = {"level": f"0 {level - 0.001} {level + 0.001} 12", "beta": "8.5 8 -8 -8.5"}
    folder = write_project(tmp_path, official_loads(), fragility=[section(0, location, **curve)])
    assert_finds(simulated(folder), -ndtri(1e-4))


def test_a_yearly_surge_is_correlated_with_the_highest_storm(tmp_path):
    """Both yearly maxima are Gumbel, so the ring is a bivariate normal of their u."""
    folder = shutil.copytree(RINGS / "two-seas-correlated", tmp_path / "ring")
    edit(folder / "sea_b" / "model.toml", "352", "1")
    edit(folder / "overflow.csv", "4.001", "2.4")
    betas = ndtri(np.exp(-np.array([352, 1]) * np.exp(-(np.array([4.0, 2.4]) - 1.0) / 0.27)))
    holds = multivariate_normal(cov=[[1, 0.9], [0.9, 1]]).cdf(betas)
    assert_finds(simulated(folder), ndtri(holds))


def test_what_cannot_be_settled_is_said(tmp_path, monkeypatch):
    monkeypatch.setattr(verification, "_POINTS", 100)
    monkeypatch.setattr(verification, "_MOST_ROUNDS", 1)
    never = simulated(own_mechanism(tmp_path / "never", "1 + abs(r + water_level)"))
    assert never.beta == math.inf and "no failure was found" in never.doubts[0]
    undefined = simulated(own_mechanism(tmp_path / "undefined", "sqrt(r + 3) + 9 - water_level"))
    assert "Z is undefined" in undefined.doubts[-1]
    assert "stayed above 0.01" in simulated(RINGS / "fragility-dip", 0.01).doubts[0]


def test_verify_agrees_with_fields_that_are_simulated_apart(tmp_path):
    soil = SOIL | {"seepage_length": 45.0}
    run = dijkring.run(write_project(tmp_path, piping=[section(0, **soil)]), direct=True, workers=1)
    levels = critical_level_of_piping(np.random.default_rng(3), 40_000, [soil], 1000)
    edit(tmp_path / "loads" / "statistics.csv", ",0.22,", ",0.5,")  # The run's own loads count.
    (found,) = dijkring.verify(run.store, workers=1).itertuples()
    assert found.converged and found.standard_error < 0.015
    assert found.beta_simulated == pytest.approx(beta_of(exceeded_in_a_year(levels)), abs=0.05)
    assert found.beta_pipeline == run.sections.beta[0]
    assert mentions(
        faults_of(lambda: dijkring.verify(run.store, sections="s1")), "Did you mean 's0'"
    )
    edit(tmp_path / "piping.csv", ",45.0,", ",46,")
    assert mentions(faults_of(dijkring.verify, run.store), "no longer as it was in run 1")


def test_verify_follows_a_lake_through_its_periods(tmp_path):
    crest = float(np.quantile(maxima := yearly_maxima("lake", 50_000), 0.99))
    loads = {"folders": [write_water(tmp_path / "loads", "lake").name]}
    rows = [section(0, "dike", crest_level=crest, crest_level_std=0, critical_discharge=0)]
    run = dijkring.run(write_project(tmp_path, loads, overflow=rows), direct=True, workers=1)
    assert dijkring.verify(run.store, workers=1).beta_simulated[0] == pytest.approx(
        beta_of(ndtr((maxima - crest) / MODEL_ERROR)), abs=0.06
    )


def test_verify_takes_layers_sections_and_rings_as_a_whole(tmp_path):
    """Each layer has a given β and a resistance of its own, so they are independent."""
    layers = [section(0, layer=name, annual_beta=3.0) for name in "ab"]
    project = write_project(tmp_path, stability=[*layers, section(1, annual_beta=3.1)])
    store = dijkring.run(project, direct=True, workers=1).store
    found = pd.concat(
        dijkring.verify(store, error=0.03, workers=1, **options)
        for options in (
            {"weakest": 1},
            {"weakest": 1, "whole_sections": True},
            {"whole_ring": True},
        )
    )
    assert found[["mechanism", "section", "layer"]].fillna("").to_numpy().tolist() == [
        ["stability", "s0", "a"],
        ["stability", "s0", "b"],
        ["stability", "s0", ""],
        ["", "", ""],
    ]
    expected = ndtri([ndtr(3), ndtr(3), ndtr(3) ** 2, ndtr(3) ** 2 * ndtr(3.1)])
    assert found.converged.all()
    assert (abs(found.beta_simulated - expected) < 3 * found.standard_error).all()
    assert list(found.beta_pipeline) == pytest.approx(expected, abs=0.03)
    both = faults_of(lambda: dijkring.verify(store, sections="s0", whole_ring=True))
    assert mentions(both, "a whole ring has all its sections")

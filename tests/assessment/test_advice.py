"""What would help, and the simulation that checks a run."""

import itertools

import numpy as np
import pytest
from scipy.special import ndtr

import dijkring
from support.checks import edit, faults_of, mentions
from support.projects import SOIL, assess, section, write_project
from support.simulation import beta_of, critical_level_of_piping, exceeded_in_a_year
from support.waters import MODEL_ERROR, write_water, yearly_maxima


def test_independent_sections_give_their_own_probability_and_the_smallest_set(tmp_path):
    betas = np.array([3.2, 3.75, 3.8, 3.9, 4.0, 4.1, 4.3, 5.0])
    views = assess(
        write_project(tmp_path, stability=[section(i, annual_beta=b) for i, b in enumerate(betas)])
    )
    found, each = views["improvements"], ndtr(-betas)
    assert list(found.reduction) == pytest.approx(each / each.sum(), abs=0.015)
    fewest = next(
        n
        for n in range(9)
        if any(each.sum() - sum(e) <= 1e-4 for e in itertools.combinations(each, n))
    )
    ring, left = views["ring_results"].iloc[0], each[~found.in_smallest_set].sum()
    assert found.in_smallest_set.sum() == fewest and left <= ring.target == 1e-4
    assert ring.probability_strengthened == pytest.approx(left, rel=0.05)


def test_of_sections_that_fail_together_one_alone_helps_little(tmp_path):
    crests = [4.9, 5.0, 5.0, 6.2]
    views = assess(
        write_project(
            tmp_path,
            overflow=[
                section(i, crest_level=c, crest_level_std=0, critical_discharge=0)
                for i, c in enumerate(crests)
            ],
        )
    )
    found, chances = views["improvements"], exceeded_in_a_year(np.array(crests))
    assert list(found.reduction) == pytest.approx([1 - chances[1] / chances[0], 0, 0, 0], abs=0.05)
    assert list(found.in_smallest_set) == [True, True, True, False]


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

"""`solve` on limit states that mislead a search: the true probability, or a flag."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

import dijkring
from support.hard_problems import HARD, each
from support.papers import normals

# The others take seconds each, and are left to benchmarks/hard_problems.py.
QUICK = [name for name, (problem, _) in HARD.items() if len(problem["variables"]) <= 20]


def assert_true(found, truth):
    """A true standard error is exceeded four times over once in 16,000 results."""
    assert found.converged
    assert abs(found.probability - truth) < 4 * found.standard_error
    assert found.beta == pytest.approx(-ndtri(truth), abs=0.02)


def assert_no_bias_and_true_errors(found, truth):
    errors = np.array([(each.probability - truth) / each.standard_error for each in found])
    assert all(each.converged for each in found)
    assert abs(errors.mean()) < 3.5 / np.sqrt(len(errors))
    assert stats.chi2.sf(errors @ errors, len(errors)) > 0.001


@pytest.mark.parametrize(
    "name", ["directional-thin-region", "directional-origin-on-boundary", "safe gap"]
)
def test_directional_sampling_has_no_bias_between_its_steps(name):
    problem, truth = HARD[name]
    options = {"method": "directional-sampling", "draws": 200_000}
    found = [dijkring.solve(problem, seed=seed, **options) for seed in range(10)]
    assert_no_bias_and_true_errors(found, truth)


@pytest.mark.parametrize("method", ["directional-sampling", "numerical-integration", "subset"])
def test_the_origin_does_not_tell_which_outcome_is_rare(method):
    ball = normals(f"{each('{}**2', 1, 6, ' + ')} - 0.3", 6)
    found = dijkring.solve(ball, method, error=0.05, draws=50_000)
    assert found.converged
    assert abs(found.probability - stats.chi2.cdf(0.3, 6)) < 4 * found.standard_error

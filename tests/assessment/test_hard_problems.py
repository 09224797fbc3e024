"""`solve` on limit states that mislead a search: the true probability, or a flag."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import ndtr, ndtri

import dijkring
from support.checks import mentions
from support.hard_problems import (
    HARD,
    THE_SIX,
    as_black_box,
    band,
    case,
    each,
    either,
    random_problem,
)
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


@pytest.mark.parametrize("name", THE_SIX)
def test_the_default_method_on_the_problem_files(name):
    assert_true(dijkring.solve(case(name)), THE_SIX[name])


@pytest.mark.parametrize("name", QUICK)
def test_the_default_method_needs_no_formula(name):
    problem, truth = HARD[name]
    assert_true(dijkring.solve(**as_black_box(problem), seed=1), truth)


@pytest.mark.parametrize("name", ["hidden-and-branch", "rp77"])
def test_the_default_method_over_seeds(name):
    found = [dijkring.solve(case(name), seed=seed) for seed in range(10)]
    assert_no_bias_and_true_errors(found, THE_SIX[name])


@pytest.mark.parametrize(
    "name", ["directional-thin-region", "directional-origin-on-boundary", "safe gap"]
)
def test_directional_sampling_has_no_bias_between_its_steps(name):
    problem, truth = HARD[name]
    options = {"method": "directional-sampling", "draws": 200_000}
    found = [dijkring.solve(problem, seed=seed, **options) for seed in range(10)]
    assert_no_bias_and_true_errors(found, truth)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    main=st.floats(3, 6),
    limits=st.lists(st.floats(0.5, 3), min_size=1, max_size=4),
    log_scale=st.floats(-2, 3),
    seed=st.integers(0, 1000),
)
def test_the_unit_of_a_branch_does_not_hide_it(main, limits, log_scale, seed):
    def model(u1, **others):
        margins = [limit - u for limit, u in zip(limits, others.values(), strict=True)]
        return np.minimum(main - u1, 10**log_scale * np.max(margins, axis=0))

    variables = normals("", len(limits) + 1)["variables"]
    found = dijkring.solve({"variables": variables}, model=model, seed=seed)
    assert_true(found, either(ndtr(-main), ndtr(-np.array(limits)).prod()))


@pytest.mark.parametrize(
    ("branch", "size", "probability"),
    [
        ("1e6*(abs(u2 - 2) - 1e-4)", 2, band(2 - 1e-4, 2 + 1e-4)),
        (f"99*({each('(1 - {})**2', 2, 7, ' + ')} - 0.2)", 7, stats.ncx2.cdf(0.2, 6, 6)),
    ],
    ids=["slab", "ball"],
)
def test_a_branch_of_a_formula_is_found_though_no_scan_would_hit_it(branch, size, probability):
    found = dijkring.solve(normals(f"2*min(5 - u1, {branch})", size))
    assert_true(found, either(ndtr(-5), probability))


@pytest.mark.parametrize("method", ["directional-sampling", "numerical-integration", "subset"])
def test_the_origin_does_not_tell_which_outcome_is_rare(method):
    ball = normals(f"{each('{}**2', 1, 6, ' + ')} - 0.3", 6)
    found = dijkring.solve(ball, method, error=0.05, draws=50_000)
    assert found.converged
    assert abs(found.probability - stats.chi2.cdf(0.3, 6)) < 4 * found.standard_error


@pytest.mark.parametrize("seed", range(6))
def test_random_black_boxes(seed):
    arguments, truth = random_problem(seed)
    assert_true(dijkring.solve(**arguments, seed=seed), truth)


@pytest.mark.parametrize("beta", [-45, 30, 150])
def test_a_probability_too_small_for_a_float_still_has_its_beta(beta):
    found = dijkring.solve(normals(f"{beta} - u1", 2))
    assert found.converged and found.beta == pytest.approx(beta, abs=0.01)


def test_a_method_that_misses_a_region_is_flagged():
    found = dijkring.solve(case("ratio-pole"), "importance-sampling")
    assert not found.converged and mentions(found.remarks, "The method refined", "finds β")


def test_too_few_draws_are_flagged_and_a_short_scan_is_named():
    found = dijkring.solve(case("hidden-and-branch"), draws=500)
    assert not found.converged and mentions(found.remarks, "scan", "500")


def test_alpha_belongs_to_the_branch_that_fails():
    found = dijkring.solve(case("hidden-and-branch"))
    assert found.alpha == pytest.approx({"h": 0, "crest": 0, "a": 0.707, "b": 0.707}, abs=0.02)


def test_a_model_is_not_run_at_values_that_cannot_matter():
    farthest = []

    def model(u1, u2):
        farthest.append(np.abs(u2).max())
        return 3 - u1

    assert dijkring.solve({"variables": normals("", 2)["variables"]}, model=model).converged
    assert max(farthest) < 12  # Where a strength with a spread of 8% would turn negative.

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import ndtr

import dijkring
from dijkring.assessment.combination import SYSTEM_METHODS
from support.checks import faults_of, mentions
from support.papers import case_1, one_factor, series

A, B, C = series([2, 2.5, 3], np.eye(3))["components"]
PA, PB, PC = ndtr([-2, -2.5, -3])


def gate(kind, *components):
    return {"type": kind, "components": list(components)}


@pytest.mark.parametrize("method", ["exact", "multivariate-normal"])
@pytest.mark.parametrize(
    ("count", "beta", "rho"), [(2, 3, 0.5), (5, 3, 0.001), (10, 3, 0.5), (5, -1, 0.3)]
)
@pytest.mark.parametrize("kind", ["series", "parallel"])
def test_equicorrelated_planes(method, kind, count, beta, rho):
    found = dijkring.combine_planes(series(beta, np.ones((count, 1)), kind, x0=rho), method)
    expected = one_factor(np.full(count, beta), np.full(count, rho**0.5), kind == "parallel")
    assert found.probability == pytest.approx(expected, rel=0.02, abs=0)


@pytest.mark.parametrize("method", ["exact", "equivalent-planes", "directional-sampling"])
def test_an_event_that_occurs_twice_counts_once(method):
    either = gate("series", gate("parallel", A, B), gate("parallel", "c0", C))
    assert dijkring.combine_planes(either, method).probability == pytest.approx(
        PA * (PB + PC - PB * PC), rel=0.04
    )
    absorbed = gate("series", A, gate("parallel", A, B)) | {"autocorrelation": {"x0": 0}}
    assert dijkring.combine_planes(absorbed, method).probability == pytest.approx(PA, rel=0.03)


@settings(max_examples=15)
@given(st.integers(0, 1000))
def test_a_nested_tree_with_more_planes_than_variables_is_that_of_crude_draws(seed):
    generator = np.random.default_rng(seed)
    alphas = np.abs(generator.standard_normal((5, 3))) * [
        1,
        -1,
        1,
    ] + 0.4 * generator.standard_normal((5, 3))
    alphas /= np.linalg.norm(alphas, axis=1, keepdims=True)
    betas, u = generator.uniform(-0.5, 1.5, 5), generator.standard_normal((200_000, 3))
    a, b, c, d, e = series(betas, alphas)["components"]
    found = dijkring.combine_planes(
        gate("series", gate("parallel", a, b, c, d), gate("parallel", gate("series", a, c), e))
    )
    f = (betas + u @ alphas.T < 0).T
    failed = f[:4].all(axis=0) | ((f[0] | f[2]) & f[4])
    assert found.probability == pytest.approx(failed.mean(), rel=0.02, abs=0.003)
    centre = -u[failed].mean(axis=0)
    assert list(found.alpha.values()) == pytest.approx(centre / np.linalg.norm(centre), abs=0.05)


def test_shares_and_alpha_of_independent_planes():
    found = dijkring.combine_planes(gate("series", A, B))
    total, slopes = PA + PB - PA * PB, stats.norm.pdf([2, 2.5]) * [1 - PB, 1 - PA]
    assert found.shares == pytest.approx(
        {"c0": PA * (1 - PB / 2) / total, "c1": PB * (1 - PA / 2) / total}
    )
    assert list(found.alpha.values()) == pytest.approx(slopes / np.linalg.norm(slopes))


@pytest.mark.parametrize(
    "system",
    [
        case_1(4, 0.8, 12),
        (
            series(2, np.ones((4, 1)), "parallel", x0=0.5),
            one_factor(np.full(4, 2), np.full(4, 0.5**0.5), True),
        ),
    ],
    ids=["series", "parallel"],
)
def test_the_stated_error_is_true(system):
    found = [dijkring.combine_planes(system[0], seed=seed) for seed in range(100)]
    inside = sum(abs(each.probability - system[1]) < 1.96 * each.standard_error for each in found)
    assert stats.binomtest(inside, 100, 0.95).pvalue > 0.002


@given(st.integers(2, 8), st.floats(1, 6), st.floats(0.01, 0.95))
def test_the_bounds_hold_the_truth_and_ditlevsens_are_narrower(count, beta, rho):
    system, truth = case_1(beta, rho, count)
    bounds = dijkring.combine_planes(system, "bounds").bounds
    chain = [
        bounds["elementary"][0],
        bounds["ditlevsen"][0],
        truth,
        bounds["ditlevsen"][1],
        bounds["elementary"][1],
    ]
    assert (np.diff(chain) > -1e-6 * truth).all()


@pytest.mark.parametrize("method", SYSTEM_METHODS)
def test_the_far_tail_and_a_flag(method):
    system = series(9, np.eye(2))
    assert dijkring.combine_planes(system, method).beta == pytest.approx(8.9236, abs=0.01)
    system["components"][1]["converged"] = False
    assert not dijkring.combine_planes(system, method).converged


@pytest.mark.parametrize(
    ("system", "words"),
    [
        (gate("serial", A), ["'serial'"]),
        (gate("series"), ["list of components"]),
        (gate("series", A | {"alpha": {"x": 0.5}}), ["component 1", "length 0.5"]),
        (gate("series", A, gate("parallel", B | {"beta": "4"})), ["component 2.1", "beta"]),
        (gate("series", A, B | {"name": "c0"}), ["called 'c0' too"]),
        (gate("series", A, "c9"), ["'c9' is named"]),
        (gate("series", A) | {"autocorrelation": {"x1": 0.5}}, ["Did you mean 'x0'"]),
        (gate("series", A) | {"autocorrelation": {"x0": 1.5}}, ["from 0 to 1"]),
        (gate("series", A) | {"autocorelation": {}}, ["Did you mean 'autocorrelation'"]),
    ],
)
def test_faults_in_a_system(system, words):
    assert mentions(faults_of(dijkring.combine_planes, system), *words)

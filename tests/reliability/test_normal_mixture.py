import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from dijkring.reliability.normal_mixture import Component, NormalMixture


@settings(max_examples=20, deadline=None, derandomize=True)
@given(size=st.integers(1, 6), seed=st.integers(0, 1000))
def test_a_component_has_the_density_and_the_draws_of_its_covariance(size, seed):
    generator = np.random.default_rng(seed)
    axes = np.linalg.qr(generator.standard_normal((size, size)))[0][: generator.integers(size + 1)]
    std, axis_stds = generator.uniform(0.3, 2), generator.uniform(0.1, 2, len(axes))
    component = Component(generator.standard_normal(size), std, axes, axis_stds)
    covariance = std**2 * np.eye(size) + axes.T * (axis_stds**2 - std**2) @ axes

    u = component.draw(generator, 20_000)
    assert np.atleast_2d(np.cov(u.T)) == pytest.approx(covariance, abs=0.15)
    density = stats.multivariate_normal(component.mean, covariance).logpdf(u)
    ratio = component.log_ratio(u, (u**2).sum(axis=1))
    assert np.allclose(ratio, density - stats.norm.logpdf(u).sum(axis=1))


def test_the_weights_of_a_mixture_give_normal_probabilities():
    narrow = Component(np.array([3.0, 0.0]), 0.8, np.array([[1.0, 0.0]]), np.array([0.2]))
    mixture = NormalMixture(Component.at(np.zeros(2), 2.0), (narrow,), (1.0,))
    u = mixture.draw(np.random.default_rng(0), 100_000)
    estimates = mixture.weights(u) * (u[:, 0] > 3)
    assert abs(estimates.mean() - stats.norm.sf(3)) < 4 * stats.sem(estimates)


def test_a_fit_among_a_hundred_variables_keeps_the_shape_and_drops_the_noise():
    u = np.random.default_rng(0).standard_normal((400, 100))
    u[:, 7] = 4 + 0.2 * u[:, 7]
    fitted = Component.at(np.zeros(100)).fitted(u, np.ones(400), 400)
    assert np.abs(fitted.axes).argmax(axis=1).tolist() == [7]
    assert fitted.mean[7] == pytest.approx(4, abs=0.1) and fitted.std == pytest.approx(1, abs=0.05)

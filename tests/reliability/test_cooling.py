"""Cooling finds probabilities that have a closed form, from nothing but yes or no."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr
from scipy.stats import chi2

from dijkring.reliability.cooling import Domain, cool, resample

DOMAINS = {
    "far plane": (lambda u: u.sum(axis=1) > 8 * 5**0.5, ndtr(-8)),
    "thin slab": (lambda u: abs(u[:, 0] - 4) < 0.02, ndtr(-3.98) - ndtr(-4.02)),
    "all sides": (lambda u: (u**2).sum(axis=1) > 36, chi2.sf(36, 5)),
    "corner beside a plane": (
        lambda u: (u[:, 0] > 5) | (u[:, 1:4] < -2.3).all(axis=1),
        1 - ndtr(5) * (1 - ndtr(-2.3) ** 3),
    ),
}


def one_kind(fails):
    reads = np.ones((1, 5), dtype=bool)
    return Domain(np.zeros((1, 1)), reads, lambda p: fails(p.u), lambda p: np.zeros(len(p.u)))


def assert_estimates(values, expected):
    error = np.std(values, ddof=1) / len(values) ** 0.5
    assert error < 0.1 * expected
    assert abs(np.mean(values) - expected) < 3 * error


@pytest.mark.parametrize("name", DOMAINS)
def test_a_probability_with_a_closed_form(name):
    fails, expected = DOMAINS[name]
    samples = cool(one_kind(fails), 32, 500, np.random.default_rng(0))
    assert len(samples) == 32 and all(fails(points.u).all() for _, points in samples)
    assert_estimates([estimate for estimate, _ in samples], expected)


def test_kinds_add_up_by_their_mass_whatever_is_preferred():
    """The first kind is rare and weak, and reads fewer variables."""
    mass = np.array([[1e-4, 0.0], [3.0, 1.0]])
    limits = np.array([[1.0, 0.0], [4.5, 4.2]])
    with np.errstate(divide="ignore"):
        domain = Domain(
            np.log(mass),
            np.array([[True, False, False], [False, True, True]]),
            lambda p: p.u[np.arange(len(p.u)), p.kind] > limits[p.kind, p.variant],
            lambda p: np.where(p.kind == 1, np.tanh(p.u[:, 2]), -1.0),
        )
    samples = cool(domain, 16, 500, np.random.default_rng(0))
    values = [total * np.exp(-domain.log_preference(points)).mean() for total, points in samples]
    assert_estimates(values, (mass * ndtr(-limits)).sum())


def test_a_kind_with_many_variables_does_not_crowd_out_one_with_few():
    reads = np.array([np.arange(31) == 0, np.arange(31) > 0])
    domain = Domain(
        np.zeros((2, 1)),
        reads,
        lambda p: p.u[np.arange(len(p.u)), p.kind] > np.where(p.kind, 4.5, 4.0),
        lambda p: np.zeros(len(p.u)),
    )
    samples = cool(domain, 8, 300, np.random.default_rng(0))
    assert_estimates([estimate for estimate, _ in samples], ndtr(-4.0) + ndtr(-4.5))


def test_what_never_fails_gives_no_sample():
    never = one_kind(lambda u: np.zeros(len(u), dtype=bool))
    assert cool(never, 2, 100, np.random.default_rng(0)) == []


@given(st.lists(st.integers(0, 1000), min_size=1, max_size=20).filter(any), st.integers(1, 200))
def test_resampling_rounds_each_share_up_or_down(weights, count):
    drawn = resample(np.array(weights, dtype=float), count, np.random.default_rng(count))
    shares = count * np.array(weights) / sum(weights)
    assert (abs(np.bincount(drawn, minlength=len(weights)) - shares) < 1).all()

"""The length effect and the year, beside simulations that use no plane algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri

from dijkring.combine.length import upscale_length
from dijkring.combine.time import upscale_time
from dijkring.combine.wind import combine_directions
from dijkring.reliability.plane import Plane, Variable
from support.comparisons import beside_simulated_fields, stretch
from support.simulation import beta_of

STORM, STRENGTH = Variable("storm", blocks=1), Variable("strength")


def test_the_length_effect_is_that_of_a_random_field():
    assert np.abs(beside_simulated_fields()).max() < 0.04


@given(st.floats(-3, 9), st.floats(0, 1), st.floats(0, 20_000))
def test_a_longer_stretch_is_never_safer(beta, common, metres):
    plane = stretch(beta, [common, (1 - common) / 2, (1 - common) / 2], [200, 1500])
    short, long = (upscale_length(plane, each) for each in (metres, 2 * metres + 50))
    assert long.beta <= short.beta + 1e-6 <= beta + 2e-6
    assert np.linalg.norm(long.alpha) == pytest.approx(1)


@pytest.mark.parametrize("lasting", [0.0, 0.5, 0.9, 1.0])
def test_a_year_of_blocks_is_that_of_simulated_years(lasting):
    generator, storm = np.random.default_rng(3), np.sqrt(1 - lasting**2)
    worst = generator.standard_normal((60_000, 352), dtype=np.float32).max(axis=1)
    beta = 2.0 + 3 * storm
    simulated = beta_of(beta + lasting * generator.standard_normal(60_000) - storm * worst < 0)
    plane = Plane.of([STORM, STRENGTH], beta, [-storm, lasting])
    standard_error = np.sqrt(ndtr(-simulated) / 60_000) / np.exp(-(simulated**2) / 2) * 2.5
    assert upscale_time(plane, 352).beta == pytest.approx(simulated, abs=3 * standard_error)


def test_a_year_of_directions_is_that_of_simulated_years():
    generator, years, blocks = np.random.default_rng(4), 100_000, 100
    chances, beta, lasting = (
        np.array([0.6, 0.3, 0.1]),
        np.array([4.2, 3.4, 2.9]),
        np.array([0.7, 0.5, 0.6]),
    )
    storm = np.sqrt(1 - lasting**2)
    direction = generator.choice(3, (years, blocks), p=chances)
    strength = generator.standard_normal((years, 1))
    z = beta[direction] + lasting[direction] * strength
    failed = z - storm[direction] * generator.standard_normal((years, blocks)) < 0

    given = Plane.of([STORM, STRENGTH], beta, np.c_[-storm, lasting])[None]
    year = combine_directions(given, chances, np.array([blocks]))
    assert year.plane.beta == pytest.approx(beta_of(failed.any(axis=1)), abs=0.02)
    assert year.shares == pytest.approx(np.bincount(direction[failed]) / failed.sum(), abs=0.05)
    # α·β is where the failures lie on average, which for a plane is α·φ(β)/Φ(−β).
    depth = np.exp(-(year.plane.beta**2) / 2) / np.sqrt(2 * np.pi) / year.plane.probability
    assert year.plane.alpha[1] == pytest.approx(
        -strength[failed.any(axis=1)].mean() / depth, abs=0.02
    )


def test_the_direction_matters_only_if_the_directions_differ():
    def wind_alpha(beta):
        given = Plane.of([STORM], beta, [[-1.0], [-1.0]])[None]
        return combine_directions(given, np.array([0.1, 0.9]), np.ones(1)).plane.alpha[-1]

    assert wind_alpha([4.0, 4.0]) == pytest.approx(0, abs=1e-6)
    overall = -ndtri(0.1 * ndtr(-4))
    assert wind_alpha([4.0, 30.0]) == pytest.approx(-np.sqrt(1 - (4 / overall) ** 2))

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate
from scipy.special import ndtr

from dijkring.reliability.longuet_higgins import height_first, period_first
from dijkring.reliability.rosenblatt import frank


@given(st.floats(-3, 3), st.floats(-3, 3), st.floats(0.1, 12), st.sampled_from([1, -1]))
def test_frank_inverts_the_derivative_of_its_copula(first, own, size, sign):
    theta, p, q = sign * size, ndtr(first), ndtr(frank(np.array(first), np.array(own), sign * size))

    def copula(p):
        return -np.log1p(np.expm1(-theta * p) * np.expm1(-theta * q) / np.expm1(-theta)) / theta

    assert (copula(p + 1e-5) - copula(p - 1e-5)) / 2e-5 == pytest.approx(ndtr(own), abs=1e-5)


def test_frank_keeps_both_tails():
    high, low = frank(np.array([9.0, -9]), np.array([9.0, -9]), 4.73)
    assert 9 < high < 10 and low == pytest.approx(-high)


@pytest.mark.parametrize("draw", [height_first, period_first])
def test_longuet_higgins_has_its_density_in_both_orders(draw):
    def density(t, h, nu=0.25):
        scale = 2 / (1 + (1 + nu**2) ** -0.5) * 2 / (np.sqrt(np.pi) * nu)
        return scale * h**2 / t**2 * np.exp(-(h**2) * (1 + (1 - 1 / t) ** 2 / nu**2))

    height, period = draw(*np.random.default_rng(1).standard_normal((2, 200_000)), 0.25)
    for least, longest in ((0.01, 0.8), (0.7, 1.1), (1.5, 1.3)):
        expected = integrate.dblquad(density, least, 8, 0.01, longest)[0]
        assert ((height > least) & (period < longest)).mean() == pytest.approx(expected, abs=0.004)

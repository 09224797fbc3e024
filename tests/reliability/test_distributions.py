import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import ndtr

from dijkring.reliability.catalogue import BY_MOMENTS, make_distribution, make_table
from dijkring.reliability.dependence import hes, pcr
from dijkring.reliability.distributions import standard_exponential
from dijkring.reliability.normal import log_bivariate, repeat_beta

BESIDE_SCIPY = [
    ("uniform", {"lower": 2, "upper": 5}, stats.uniform(2, 3)),
    ("normal", {"mean": -1, "cov": 0.1}, stats.norm(-1, 0.1)),
    ("lognormal", {"mu": 0.3, "sigma": 0.5, "shift": 2}, stats.lognorm(0.5, 2, np.exp(0.3))),
    ("exponential", {"rate": 4, "shift": 1}, stats.expon(1, 0.25)),
    ("gumbel", {"location": 1, "scale": 2}, stats.gumbel_r(1, 2)),
    ("weibull", {"scale": 3, "shape": 1.7, "shift": 1}, stats.weibull_min(1.7, 1, 3)),
    ("rayleigh", {"scale": 2}, stats.rayleigh(0, 2)),
    ("pareto", {"scale": 2, "shape": 3}, stats.pareto(3, 0, 2)),
    ("triangular", {"lower": 1, "mode": 2, "upper": 5}, stats.triang(0.25, 1, 4)),
    ("normal", {"mean": 1, "std": 2, "minimum": 0, "maximum": 9}, stats.truncnorm(-0.5, 4, 1, 2)),
]


@pytest.mark.parametrize(("name", "parameters", "reference"), BESIDE_SCIPY)
def test_quantiles_in_both_tails_are_scipys(name, parameters, reference):
    distribution, u = make_distribution(name, parameters), np.linspace(-5, 9, 29)
    expected = np.where(u < 0, reference.ppf(ndtr(u)), reference.isf(ndtr(-u)))
    assert distribution.value(u) == pytest.approx(expected, rel=1e-7, abs=1e-9)
    assert distribution.normal(expected[:20]) == pytest.approx(u[:20], abs=1e-5)


@given(st.sampled_from(list(BY_MOMENTS)), st.floats(0.5, 50), st.floats(0.02, 0.4))
def test_a_mean_and_a_spread_come_back(name, mean, cov):
    u = np.linspace(-14, 14, 8001)
    x = make_distribution(name, {"mean": mean, "cov": cov}).value(u)
    weights = stats.norm.pdf(u) * (u[1] - u[0])
    assert weights @ x == pytest.approx(mean, rel=1e-5)
    assert np.sqrt(weights @ (x - mean) ** 2) == pytest.approx(mean * cov, rel=1e-4)


def test_the_far_tail_of_gumbel():
    gumbel = make_distribution("gumbel", {"location": 0, "scale": 1})
    assert gumbel.value(np.array([8.0, 9.0])) == pytest.approx([35.0134, 43.6281], abs=1e-4)
    assert gumbel.normal(gumbel.value(45.0)) == pytest.approx(45)


def test_the_load_distributions_follow_their_formulas():
    weibull = {"threshold": 2.97, "rate": 0.04, "shape": 1.35, "scale": 0.66}
    frequency = 0.04 * np.exp((2.97 / 0.66) ** 1.35 - (5 / 0.66) ** 1.35)
    u = make_distribution("conditional_weibull", weibull).normal(5.0)
    assert ndtr(-u) == pytest.approx(-np.expm1(-frequency))

    u = make_distribution("modified_gumbel", {"a": 0.008, "b": 0.09, "c": -0.9}).normal(25.0)
    assert ndtr(u) == pytest.approx(np.exp(-np.exp(-(0.008 * 625 + 0.09 * 25 - 0.9))))

    u = make_distribution("truncated_gumbel", {"location": 0, "scale": 1, "fraction": 0.02}).normal(
        1.0
    )
    assert ndtr(u) == pytest.approx(np.exp(-np.exp(-1)) / 0.98)


def test_tables_are_linear_in_ln_p_or_in_p():
    assert ndtr(-make_table("table", [0, 1, 2], [1, 0.1, 1e-3]).normal(3.5)) == pytest.approx(1e-6)
    assert make_table("linear_table", [0, 2], [1, 0]).value(0.0) == pytest.approx(1)


@given(st.floats(0.01, 1000), st.floats(-3, 9))
def test_a_longer_period_shifts_gumbel_by_its_logarithm(periods, u):
    gumbel = make_distribution("gumbel", {"location": 0, "scale": 1})
    assert gumbel.value(repeat_beta(u, 1 / periods)) == pytest.approx(
        gumbel.value(u) + np.log(periods), abs=1e-8
    )


@pytest.mark.parametrize(
    ("name", "parameters", "rule"),
    [
        ("normal", {"mean": 1, "std": -1}, "negative"),
        ("normal", {"mean": 1, "std": 1, "cov": 1}, "both"),
        ("lognormal", {"mean": -1, "std": 1}, "above 0"),
        ("uniform", {"lower": 2, "upper": 1}, "below upper"),
        ("uniform", {"lower": 0, "upper": 1, "minimum": 2}, "no probability"),
        ("gumbel", {"scale": 1}, "takes location, scale"),
    ],
)
def test_impossible_parameters_are_refused(name, parameters, rule):
    with pytest.raises(ValueError, match=rule):
        make_distribution(name, parameters)


def test_hes_keeps_the_marginal_that_pcr_only_has_in_the_tail():
    parent, own = np.random.default_rng(1).standard_normal((2, 100_000))
    assert stats.kstest(hes(parent, own, 1.3), "norm").pvalue > 0.01
    assert stats.kstest(pcr(parent, own, 1.3), "norm").pvalue < 1e-6
    assert hes(np.array(6.0), np.array(0.5), 1.3) == pytest.approx(
        pcr(np.array(6.0), np.array(0.5), 1.3)
    )
    expected = -np.log(ndtr(-3)) - 1.3**2 / 2 + 1.3 * 0.5
    assert standard_exponential(pcr(np.array(3.0), np.array(0.5), 1.3)) == pytest.approx(expected)


@given(st.floats(-8, 3), st.floats(-8, 3), st.floats(-0.6, 0.98))
def test_the_bivariate_normal_keeps_its_digits(h, k, rho):
    def integrand(x):
        return stats.norm.pdf(x) * ndtr((k - rho * x) / np.sqrt(1 - rho**2))

    expected = integrate.quad(integrand, -14, h, epsabs=0, epsrel=1e-10, limit=200)[0]
    assert log_bivariate(h, k, rho) == pytest.approx(np.log(expected), abs=1e-5)

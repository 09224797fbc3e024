import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

from dijkring.reliability.directional import directional_sampling
from dijkring.reliability.form import form
from dijkring.reliability.refined import refine
from support.problems import problems_of


def refined(problems):
    return refine(problems, form(problems))


SAMPLING = [directional_sampling, refined]


@given(st.floats(-5, 12), st.lists(st.floats(-3, 3), min_size=1, max_size=8))
def test_form_is_exact_on_a_plane(beta, slopes):
    alpha = np.array([1.0, *slopes]) / np.linalg.norm([1.0, *slopes])
    plane = form(problems_of(lambda *u: 7 * (beta + np.stack(u, -1) @ alpha), len(alpha)))[0]
    assert plane.converged
    assert plane.beta == pytest.approx(beta, abs=1e-6)
    assert plane.alpha == pytest.approx(alpha, abs=1e-6)


def test_form_on_the_example_of_the_source():
    """Hydra-Ring scientific documentation (2013), §2.3.6."""
    plane = form(problems_of(lambda a, b: 5 - a**0.8 * b**1.2, 2), np.ones(2))[0]
    assert plane.beta == pytest.approx(3.1306, abs=1e-4)
    assert -plane.alpha == pytest.approx([0.6325, 0.7746], abs=2e-3)


def test_form_does_not_step_out_of_the_domain():
    problems = problems_of(lambda u: np.sqrt(9 + 2.5 * u) - 1, 1)
    assert form(problems).beta == pytest.approx(3.2, abs=1e-4)
    hurried = form(problems, iterations=1)[0]
    assert not hurried.converged or hurried.beta == pytest.approx(3.2, abs=1e-2)


def test_form_survives_a_flat_and_a_kink():
    flat = form(problems_of(lambda a, b: 3 - np.maximum(a + b, 2), 2))[0]
    assert flat.converged and flat.beta == pytest.approx(3 / np.sqrt(2), abs=1e-4)
    corner = form(problems_of(lambda a, b: np.maximum(3 - a, 2 * (2 - b)), 2))[0]
    assert corner.converged and corner.beta == pytest.approx(np.sqrt(13), abs=0.02)


@pytest.mark.parametrize("method", [form, directional_sampling])
@pytest.mark.parametrize("sign", [1, -1])
def test_without_a_design_point_the_result_is_flagged(method, sign):
    assert not method(problems_of(lambda r, s: sign * (2 + ndtr(r) - ndtr(s)), 2)).converged[0]


@pytest.mark.parametrize("method", [form, *SAMPLING])
def test_an_origin_that_fails_and_variables_that_do_nothing(method):
    plane = method(problems_of(lambda r, s, _: (3 + r) - (5 + s), 3))[0]
    assert plane.beta == pytest.approx(-np.sqrt(2), abs=0.05)
    assert plane.alpha == pytest.approx([0.7071, -0.7071, 0], abs=0.06)


def _over_u(conditional):
    return integrate.quad(lambda u: stats.norm.pdf(u) * conditional(u), -9, 9, epsabs=0)[0]


@pytest.mark.parametrize("method", SAMPLING)
@pytest.mark.parametrize(
    ("z", "size", "probability"),
    [
        (lambda *u: 5 - sum(u) / np.sqrt(10), 10, ndtr(-5)),
        (lambda a, b, _: np.minimum(4 - a, 4.1 + b), 3, 1 - ndtr(4) * ndtr(4.1)),
        (lambda a, b: 4 - a + b**2, 2, _over_u(lambda u: ndtr(-4 - u**2))),
        (lambda a, b, _: 4 - a - 0.2 * b**2, 3, _over_u(lambda u: ndtr(0.2 * u**2 - 4))),
    ],
    ids=["ten variables", "two branches", "convex", "concave"],
)
def test_sampling_has_no_bias_and_states_its_error(method, z, size, probability):
    plane = method(problems_of(z, size, count=60))
    assert plane.converged.all()
    assert plane.beta.mean() == pytest.approx(-ndtri(probability), abs=0.01)
    inside = np.abs(plane.probability - probability) <= 1.96 * plane.standard_error
    assert inside.mean() >= 0.85  # Of 60 true 95% intervals, fewer hold in 1 case of 1,400.


@pytest.mark.parametrize("method", [form, *SAMPLING])
def test_a_result_does_not_depend_on_its_batch(method):
    problems = problems_of(lambda a, b: 3 - a + 0.3 * b**2 - 0.1 * b, 2, count=5)
    alone, together = method(problems.only(np.array([3])))[0], method(problems)[3]
    assert alone.beta == together.beta and (alone.alpha == together.alpha).all()

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import ndtr

from dijkring.combine.equivalent_planes import merge_pair
from dijkring.combine.exact import sample_series
from dijkring.combine.scenarios import combine_scenarios
from dijkring.combine.system import Place, System, presentation_sections
from dijkring.reliability.plane import Plane, Variable

COMMON, OWN = Variable("common"), Variable("own", between_sections=0.0)


def plane(beta, *alpha, variables=(COMMON, OWN), converged=True):
    return Plane.of(variables, beta, np.array(alpha) / np.linalg.norm(alpha), converged)


def test_table_2_4():
    """Hydra-Ring scientific documentation (2013): Z = 6 − 2u₁ − u₂ or Z = 6 − u₁ − 2u₂."""
    both = (Variable("u1"), Variable("u2"))
    planes = [plane(6 / np.sqrt(5), *alpha, variables=both) for alpha in ((-2, -1), (-1, -2))]
    union = System.of(planes).equivalent_plane()
    assert union.probability == pytest.approx(6.1201e-3, rel=1e-4)
    assert union.alpha == pytest.approx([-np.sqrt(0.5)] * 2)


def test_table_2_5_needs_the_most_correlated_first():
    both = (Variable("u1"), Variable("u2"))
    planes = [plane(b, *a, variables=both) for b, a in ((2, (-1, 0)), (2, (0, -1)), (2.5, (-1, 0)))]
    assert System.of(planes).equivalent_plane().probability == pytest.approx(0.044983, rel=1e-4)


def test_two_independent_planes_in_the_far_tail():
    system = System.of([plane(9, 0, 1)] * 2)
    assert system.equivalent_plane().beta == pytest.approx(8.9236, abs=1e-4)
    assert system.equivalent_plane(parallel=True).probability == pytest.approx(
        ndtr(-9) ** 2, rel=1e-6, abs=0
    )


@given(st.floats(-4, 7), st.floats(-4, 7), st.floats(-1, 1))
def test_either_and_both_add_up(first, second, rho):
    either, both = (merge_pair(*np.array([first, second, rho]), gate)[0] for gate in (False, True))
    assert ndtr(-either) + ndtr(-both) == pytest.approx(
        ndtr(-first) + ndtr(-second), rel=1e-6, abs=0
    )
    assert either <= min(first, second) + 1e-6 and both >= max(first, second) - 1e-6


def test_partial_correlation_and_the_unbiased_sum():
    rho, count = 0.7, 40
    partly = (Variable("k", between_sections=rho),)

    def expected(n):
        def given_v(v):
            return stats.norm.pdf(v) * (1 - ndtr((4 - rho**0.5 * v) / (1 - rho) ** 0.5) ** n)

        return integrate.quad(given_v, -8, 10, epsabs=0)[0]

    planes = [plane(4, 1, variables=partly)] * count
    assert System.of(planes[:2]).equivalent_plane().probability == pytest.approx(
        expected(2), rel=1e-6
    )
    found = sample_series(System.of(planes), seed=1).plane
    probability, error = found.probability, found.standard_error
    assert abs(probability - expected(count)) < 3 * error < 0.04 * probability


def test_sections_correlate_as_far_as_they_overlap():
    pieces, parts = presentation_sections([(0, 400), (300, 400), (400, 900)])
    assert pieces == [(0, 300), (300, 400), (400, 900)]
    system = System.of([plane(3, 0, 1)] * 3, [Place(part) for part in parts])
    correlation = (system.loadings @ system.loadings.T).toarray()
    assert correlation[0] == pytest.approx([1, np.sqrt(100 / 400), 0])


def test_scenarios_are_a_weighted_sum():
    mixed = combine_scenarios(Plane.stack([plane(2, -1, 1), plane(5, -1, 0)]), np.array([0.1, 0.9]))
    assert mixed.probability == pytest.approx(0.1 * ndtr(-2) + 0.9 * ndtr(-5))
    assert np.linalg.norm(mixed.alpha) == pytest.approx(1)


def test_a_flag_reaches_the_system():
    assert (
        not System.of([plane(3, 1, 1), plane(9, 1, 1, converged=False)])
        .equivalent_plane()
        .converged
    )

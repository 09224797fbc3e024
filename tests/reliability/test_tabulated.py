import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from dijkring.reliability import normal
from dijkring.reliability.distributions import Normal, Truncated
from dijkring.reliability.tabulated import Tabulated, TabulatedBatch

U = np.r_[np.linspace(-37.0, 37.0, 200_001), np.arange(-370, 370) / 32]  # And the cells' ends.


def test_the_normal_tails_are_scipys_inside_and_outside_their_tables():
    assert normal.cdf(U) == pytest.approx(special.ndtr(U), rel=2e-13, abs=0)
    assert normal.log_cdf(U) == pytest.approx(special.log_ndtr(U), rel=2e-13, abs=0)
    below = U[U < 2]
    assert normal.quantile(special.ndtr(below)) == pytest.approx(below, rel=2e-13, abs=2e-13)
    frequency = np.log(-special.log_ndtr(U))
    assert normal.log_frequency(U) == pytest.approx(frequency, rel=2e-13, abs=2e-13)
    assert normal.beta_from_log_frequency(frequency) == pytest.approx(U, rel=2e-13, abs=2e-13)


def test_a_kink_a_pole_and_what_is_no_number_are_left_to_the_function():
    def awkward(x):
        with np.errstate(all="ignore"):
            return np.abs(x - 0.3) + 1 / (x - 1.7)

    x = np.r_[np.linspace(-3.0, 3.0, 60_001), np.inf, -np.inf, np.nan, 1e300]
    assert Tabulated(awkward, -2, 2, 1.0)(x) == pytest.approx(
        awkward(x), rel=2e-13, abs=2e-13, nan_ok=True
    )


@given(st.lists(st.floats(-50, 50), min_size=1, max_size=40), st.floats(-15, 0))
def test_a_value_has_the_same_bits_alone_as_among_others(values, bound):
    for function in (normal.log_frequency, Truncated(Normal(0.0, 1.0), bound, np.inf).value):
        assert function(np.array(values)).tolist() == [float(function(each)) for each in values]


@pytest.mark.parametrize("bound", [-1.0, -3.8, -6.5, -7.4, -9.5, -14.0])
def test_a_far_bound_moves_only_what_comes_near_it(bound):
    u = np.linspace(-16.0, 0.0, 3201)
    exact = stats.truncnorm(bound, np.inf).ppf(special.ndtr(u))
    found = Truncated(Normal(0.0, 1.0), bound, np.inf).value(u)
    assert found == pytest.approx(exact, rel=0, abs=2e-10)


def test_the_quicker_normals_are_the_generators_own():
    first, second = np.random.default_rng(3), np.random.default_rng(3)
    assert (normal.standard_normals(first, 50, 7) == second.standard_normal((50, 7))).all()
    assert first.random() == second.random()


def test_a_batch_reads_each_value_in_its_own_table_with_the_bits_of_that_alone():
    functions = np.sin, lambda x: np.abs(x - 0.3), np.exp
    tables = [Tabulated(each, -2, 2, 1.0) for each in functions]
    x, numbers = np.tile(np.linspace(-3.0, 3.0, 2001), (4, 1)), np.array([[2], [0], [1], [2]])
    found = TabulatedBatch(tables)(x, numbers)
    for row, (number,) in enumerate(numbers):
        assert found[row] == pytest.approx(functions[number](x[row]), rel=2e-13, abs=2e-13)
        assert found[row].tolist() == tables[number](x[row]).tolist()

"""Random numbers by name, beside the distributions that they must have."""

import numpy as np
import pytest
from scipy import stats

from dijkring.reliability import noise

KEYS = np.random.default_rng(0).integers(2**64, size=200_000, dtype=np.uint64)
SEA, WIND = noise.name_of("sea"), noise.name_of("wind")


def test_they_are_uniform_independent_and_the_same_in_any_batch():
    found = [noise.chances(KEYS, name, time) for name in (SEA, WIND) for time in (0, 1)]
    found.append(noise.chances(KEYS[0], SEA + np.arange(len(KEYS), dtype=np.uint64)))
    assert all(stats.kstest(each, "uniform").pvalue > 0.001 for each in found)
    assert np.abs(np.corrcoef(found) - np.eye(5)).max() < 4 / np.sqrt(len(KEYS))
    assert noise.chances(KEYS[7:8], WIND, 1) == found[3][7]


def test_a_normal_is_exceeded_with_its_chance():
    expected = stats.norm.isf(noise.chances(KEYS, SEA))
    assert noise.normals(KEYS, SEA) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("is_fast", "time", "rho"), [(False, 5, 0.6), (True, 3, 0.6), (True, 5, 0)]
)
def test_a_row_given_another_has_the_conditional_normal_distribution(is_fast, time, rho):
    """Row 1 has the correlation 0.6 with row 0, which is 4 in block 3."""
    sources, weights = np.array([0, 0, 1]), np.array([1.0, 0.6, 0.8])
    names, kinds = np.array([SEA, WIND]), np.full(2, is_fast)
    loadings = noise.Loadings(np.array([0, 1, 3]), sources, weights, names, kinds)
    one = np.ones(len(KEYS), dtype=int)
    given = noise.Given.of(loadings, KEYS, 3 * one, 0 * one, one, np.full((len(KEYS), 1), 4.0))
    ((u,),) = noise.conditional_normals(
        loadings, given, np.arange(len(KEYS)), time * one, one, 1, 1
    )
    assert (u.mean(), u.var()) == pytest.approx((4 * rho, 1 - rho**2), abs=0.012)

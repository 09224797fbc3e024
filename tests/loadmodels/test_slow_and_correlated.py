import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from dijkring.loadmodels.barriers import Barrier, BarrierBatch, Criterion
from dijkring.loadmodels.curves import Curve
from dijkring.loadmodels.hydrographs import Hydrograph
from dijkring.loadmodels.lookup import LookupTable
from dijkring.reliability.catalogue import make_distribution
from dijkring.reliability.dependence import hes, hes_with

WAVE = Hydrograph(720.0, Curve((750.0, 6000.0), (720.0, 12.0)))


@given(st.floats(0, 25_000), st.floats(0, 1), st.floats(0, 1))
def test_a_flood_falls_from_its_peak_to_its_base(peak, one, other):
    top, high, low, end = WAVE.at(np.array(peak), np.array([0, *sorted([one, other]), 1]))
    assert top == pytest.approx(max(peak, 750)) and top >= high >= low >= end == 750


def test_the_duration_of_a_level_is_that_of_simulated_floods():
    peaks = make_distribution("gumbel", {"location": 3000, "scale": 1800})
    drawn = np.random.default_rng(0).gumbel(3000, 1800, 400_000)
    passing = drawn[drawn > 8000]
    hours = 12 + 708 * (passing - 8000) / (passing - 750)
    assert WAVE.block_hours(np.array(8000.0), peaks) == pytest.approx(hours.mean(), rel=0.02)


def test_a_spread_that_does_not_vary_gives_the_closed_form():
    parent, own = np.meshgrid(np.linspace(-2, 6, 9), np.linspace(-2, 3, 6))
    found = hes_with(lambda u: np.full_like(u, 1.3))(parent, own)
    assert found == pytest.approx(hes(parent, own, 1.3), abs=2e-3)


def test_a_varying_spread_keeps_the_marginal():
    edges = np.linspace(-7, 7, 1401)
    u, weights = edges[1:] - 0.005, np.diff(ndtr(edges))
    found = hes_with(lambda u: np.interp(u, [0, 4], [0.4, 2.5]))(u[:, None], u)
    for level in (-1, 1, 3, 4.5):
        assert weights @ (found > level) @ weights == pytest.approx(ndtr(-level), rel=0.02)


@pytest.mark.parametrize(("rule", "asked"), [("any", [0, 1, 1, 1]), ("all", [0, 0, 0, 1])])
def test_a_barrier_of_three_states_follows_its_criteria_and_the_prediction(rule, asked):
    def passing_on(axis):
        ends = np.array([0.0, 1.0])
        return LookupTable.from_points({axis: ends, "water_level": ends}, ["water_level"])

    criteria = (
        Criterion("a", 3, passing_on("sea_level")),
        Criterion("b", 1, passing_on("lake_level")),
    )
    inputs = ("sea_level", "sea"), ("lake_level", "lake"), ("prediction_error", "error")
    chances = (0.02, 0.9, 0.08), (0.99, 0.01, 0.0)
    barrier = Barrier(("open", "closed", "half"), *chances, criteria, rule, inputs)
    luck = np.random.default_rng(0).standard_normal((1, 100_000))
    for sea, lake, is_asked in zip([2.7, 2.9, 2.7, 2.9], [0.7, 0.7, 0.9, 0.9], asked, strict=True):
        values = {"sea": np.full((1, 1), sea), "lake": np.full((1, 1), lake), "error": 0.2}
        found = (
            np.bincount(BarrierBatch([barrier]).state_at(values, luck, 0)[0], minlength=3)
            / luck.size
        )
        assert found == pytest.approx(chances[1 - is_asked], abs=0.003)
        apart = np.zeros(3)
        for each in barrier.situations:
            apart[each.state] += each.weight * (each.requested in (None, bool(is_asked)))
        assert apart == pytest.approx(chances[1 - is_asked])

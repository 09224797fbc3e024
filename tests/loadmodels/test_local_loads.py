from importlib import resources

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq
from scipy.special import ndtr

from dijkring.assessment.faults import Findings
from dijkring.formats.load_statistics import read_load_model
from dijkring.loadmodels.bretschneider import bretschneider
from dijkring.loadmodels.locations import nearest_triangle, station_weights
from dijkring.loadmodels.lookup import LookupTable, TableBatch
from dijkring.loadmodels.statistics import Uncertainty

coordinates = st.floats(-1e5, 1e5)


@given(coordinates, coordinates)
def test_station_weights_reproduce_a_plane(x, y):
    stations = {"a": (30480, 385220), "b": (59050, 384960), "c": (35480, 393880)}
    weights = station_weights((x, y), stations)
    found = sum(w * np.array([1, *stations[name]]) for name, w in weights.items())
    assert found == pytest.approx([1, x, y], abs=1e-5)


def test_the_triangle_round_a_point_is_chosen():
    stations = {"a": (0, 0), "b": (1, 0), "c": (2, 0), "d": (0, 9), "far": (50, 50)}
    assert set(nearest_triangle((0.2, 1), stations)) == {"a", "b", "d"}
    with pytest.raises(ValueError, match="one line"):
        station_weights((0, 1), {name: stations[name] for name in "abc"})


@given(st.floats(-5, 15), st.floats(-10, 60))
def test_ragged_tables_interpolate_and_extrapolate_as_scipy(level, wind):
    generator = np.random.default_rng(0)
    grids = [([2.0, 4, 7], [0.0, 10, 25, 40]), ([3.0, 5], [10.0, 30])]
    tables = [
        LookupTable(tuple(map(np.array, g)), generator.random((len(g[0]), len(g[1]), 3)))
        for g in grids
    ]
    found = TableBatch(tables).at(np.full((2, 1, 2), [level, wind]), np.array([1, 0]))
    for row, table in enumerate(tables[::-1]):
        scipys = RegularGridInterpolator(
            table.nodes, table.values, bounds_error=False, fill_value=None
        )
        assert found[:, row, 0] == pytest.approx(scipys([level, wind])[0])


def test_a_direction_turns_through_north_and_one_node_is_constant():
    table = LookupTable.from_points(
        np.array([[3.0, 0], [3, 10]]), np.array([[0, 0, 350.0], [1, 4, 30]])
    )
    found = TableBatch([table]).at(np.array([[[8.0, 5]]]), np.array([0]))[:, 0, 0]
    assert found % 360 == pytest.approx([0.5, 2, 10])


def test_a_table_with_a_hole_is_refused():
    with pytest.raises(ValueError, match="water_level 4, wind_speed 10 has no value"):
        LookupTable.from_points(np.array([[3.0, 0], [3, 10], [4, 0]]), np.ones((3, 3)))


def test_uncertainty_is_flat_below_its_table_and_extrapolated_above():
    uncertainty = Uncertainty("v", "add", (3.0, 5.0), (0.0, 0.0), (0.1, 0.3))
    assert uncertainty.applied(np.array([1.0, 4, 7]), np.ones(3)) == pytest.approx([1.1, 4.2, 7.5])


def test_bretschneider_has_its_limits():
    assert bretschneider(20.0, 1e9, 1e6)[0] == pytest.approx(0.283 * 400 / 9.81)
    assert bretschneider(20.0, 100.0, 1e6)[0] == pytest.approx(
        0.283 * 0.0125 * (100 * 9.81 / 400) ** 0.42 * 400 / 9.81, rel=1e-3
    )
    assert bretschneider(0.0, 5000.0, 5.0) == pytest.approx((0, 0), abs=1e-9)


def test_the_published_statistics_give_the_design_level_of_vlissingen():
    """5.22 m once in 4,000 years, recomputed from Tables 4.15 and 4.22 of the source."""
    model = read_load_model(resources.files("dijkring.data") / "western_scheldt", Findings())
    sea = model.variables["sea_vlissingen"].statistics

    def frequency(level):
        per_block = sum(
            p * ndtr(-sea[r].marginal.normal(level)) for r, p in model.directions.items()
        )
        return model.blocks_per_year * per_block

    assert brentq(lambda level: frequency(level) - 1 / 4000, 4, 7) == pytest.approx(5.22, abs=0.005)

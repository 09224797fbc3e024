import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from dijkring.loadmodels.bretschneider import bretschneider
from dijkring.loadmodels.locations import along_line, nearest_triangle, station_weights
from dijkring.loadmodels.lookup import LookupTable, TableBatch, weighted_sum
from dijkring.loadmodels.statistics import Uncertainty

AXES = ("water_level", "wind_speed")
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
        LookupTable(AXES, tuple(map(np.array, g)), ("a", "b"), generator.random((*map(len, g), 2)))
        for g in grids
    ]
    point = {"water_level": level, "wind_speed": wind}
    found = TableBatch(tables).at(point, np.array([[1], [0]]))
    for row, table in enumerate(tables[::-1]):
        scipys = RegularGridInterpolator(
            table.nodes, table.values, bounds_error=False, fill_value=None
        )
        assert [found[name][row, 0] for name in "ab"] == pytest.approx(scipys([level, wind])[0])


def table_of(results, **columns):
    return LookupTable.from_points({n: np.array(c, float) for n, c in columns.items()}, results)


def read_at(table, **point):
    found = TableBatch([table]).at(point, np.zeros((1, 1), dtype=int))
    return {name: each.item() for name, each in found.items()}


def test_a_direction_turns_through_north_and_one_node_is_constant():
    results = {"hm0": [0, 1], "wave_direction": [350, 30]}
    table = table_of(results, water_level=[3, 3], wind_speed=[0, 10], **results)
    found = read_at(table, water_level=8.0, wind_speed=5.0)
    assert (found["hm0"], found["wave_direction"] % 360) == pytest.approx((0.5, 10))


def test_a_table_with_a_hole_is_refused():
    with pytest.raises(ValueError, match="water_level 4, wind_speed 10 has no value"):
        table_of(["hm0"], water_level=[3, 3, 4], wind_speed=[0, 10, 0], hm0=[1, 1, 1])


@given(st.floats(-2, 9), st.floats(-3000, 30_000), st.floats(-1, 2))
def test_a_weighted_sum_of_tables_on_different_grids_is_exact(sea, discharge, weight):
    coast = table_of(["water_level"], sea_level=[1, 3, 6], water_level=[1.2, 2.9, 5])
    river = table_of(
        ["water_level"],
        sea_level=[0, 0, 0, 4, 4, 4],
        discharge=[0, 9000, 20_000] * 2,
        water_level=[0, 3, 4, 2, 3.5, 4.1],
    )
    point = {"sea_level": sea, "discharge": discharge}
    apart = [read_at(each, **point)["water_level"] for each in (coast, river)]
    together = read_at(weighted_sum([(weight, coast), (1 - weight, river)]), **point)
    assert together["water_level"] == pytest.approx(np.dot([weight, 1 - weight], apart), abs=1e-9)


def test_a_river_is_interpolated_along_its_line_and_not_beyond():
    line = {"km 1": (0, 0), "km 2": (1000, 0), "km 3": (1000, 2000)}
    assert along_line((250, -80), line) == {"km 1": 0.75, "km 2": 0.25}
    assert along_line((900, 500), line) == {"km 2": 0.75, "km 3": 0.25}
    assert along_line((1100, -100), line) == {"km 2": 1.0}
    with pytest.raises(ValueError, match="beyond the line"):
        along_line((1000, 2100), line)


def test_uncertainty_is_flat_below_its_table_and_extrapolated_above():
    uncertainty = Uncertainty("v", "add", (3.0, 5.0), (0.0, 0.0), (0.1, 0.3))
    assert uncertainty.applied(np.array([1.0, 4, 7]), np.ones(3)) == pytest.approx([1.1, 4.2, 7.5])


def test_bretschneider_has_its_limits():
    assert bretschneider(20.0, 1e9, 1e6)[0] == pytest.approx(0.283 * 400 / 9.81)
    assert bretschneider(20.0, 100.0, 1e6)[0] == pytest.approx(
        0.283 * 0.0125 * (100 * 9.81 / 400) ** 0.42 * 400 / 9.81, rel=1e-3
    )
    assert bretschneider(0.0, 5000.0, 5.0) == pytest.approx((0, 0), abs=1e-9)


def test_a_lognormal_uncertainty_keeps_its_mean_its_spread_and_its_bound():
    u, weights = np.polynomial.hermite_e.hermegauss(60)
    error = Uncertainty("v", "add", (0.0,), (0.02,), (0.1,), (-0.3,)).applied(np.zeros(60), u)
    mean = np.average(error, weights=weights)
    assert (mean, np.average((error - mean) ** 2, weights=weights)) == pytest.approx((0.02, 0.01))
    assert error.min() > -0.3

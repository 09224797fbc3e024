"""Return levels on waters that are hard, beside direct integration."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dijkring
from dijkring.assessment.faults import Findings
from dijkring.assessment.levels.quantity import Quantity
from dijkring.assessment.return_levels import Question, return_levels
from dijkring.formats.project_file import ProjectFile
from dijkring.formats.project_loads import LoadSources
from dijkring.formats.settings import read_settings
from support.official import HLCD, HRD_212, needs_official
from support.rough_waters import BLOCKS, PERIODS, SEA, STRAIGHT, Water, random_water

FLAT_TOP = ((-5, -5), (3, 3), (15, 3))
STEP = ((-5, -5), (3.4, 3.4), (3.400001, 4.4), (15, 16))
GENTLE_RIVER = ((0, 0), (40_000, 2))
WATERS = {
    "a rare wind that is far worse": Water(
        [(0.998, STRAIGHT), (0.002, ((-5, -5), (2, 2), (15, 28)))], river=GENTLE_RIVER
    ),
    "a step": Water([(1.0, STEP)]),
    "a plateau that one wind rises above": Water([(0.99, FLAT_TOP), (0.01, STRAIGHT)]),
    "a level that falls again": Water(
        [(1.0, ((-5, -5), (3.2, 3.2), (3.8, 2), (15, 13)))], error=0.1
    ),
    "a barrier that seldom fails": Water(
        closed=((-5, 1), (15, 3)), fails=1e-3, river=GENTLE_RIVER, error=0.05
    ),
    "a narrow ridge in the sea": Water(
        [(1.0, ((-5, -5), (3, 3), (3.01, 4), (3.02, 3), (15, 15)))], error=0.1
    ),
    "a ridge that each higher flood passes": Water(
        river=((0, 0), (7500, 0), (8000, 0.6), (8500, 0), (40_000, 1))
    ),
}


@pytest.fixture(scope="module")
def levels_of(tmp_path_factory):
    """The water levels on one of `WATERS`, or on a random water by its seed."""

    @cache
    def read(name):
        water = WATERS.get(name) or random_water(name)
        file, findings = water.write(tmp_path_factory.mktemp("water")) / "project.toml", Findings()
        sources = LoadSources(file, read_settings(file, ProjectFile, findings), findings)
        found = sources.read([("dike", "location", False)])
        findings.raise_any()
        return found.models["made-up water"], found.locations["dike"]

    def levels(name, periods, seed=0, **how):
        question = Question("water_level", tuple(periods), "all", **how)
        return return_levels(*read(name), question, seed)

    return levels


def errors_off(water, level):
    """How many stated errors a level lies from the truth, which is itself good to 0.3 mm."""
    gap = level.value - water.return_level(level.return_period)
    return gap / np.hypot(level.standard_error, 3e-4)


NARROW_RIDGE = "a narrow ridge in the sea"


@pytest.mark.parametrize("name", [*(each for each in WATERS if each != NARROW_RIDGE), 1, 2, 20, 33])
def test_levels_lie_within_their_errors_of_direct_integration(levels_of, name):
    water = WATERS.get(name) or random_water(name)
    for level in levels_of(name, [2.5, 1250, 1e5]):
        assert level.converged and level.standard_error < 0.02
        assert abs(errors_off(water, level)) < 4


def test_a_ridge_of_two_centimetres_is_found(levels_of):
    """It takes all the draws that a band may have, and so may or may not be flagged."""
    for level in levels_of(NARROW_RIDGE, [2.5, 1250, 1e5]):
        assert level.standard_error < 0.02 and abs(errors_off(WATERS[NARROW_RIDGE], level)) < 4


def test_the_stated_error_is_the_scatter_over_seeds(levels_of):
    name = "a barrier that seldom fails"
    found = [levels_of(name, [1000], seed, design_points=False)[0] for seed in range(30)]
    off = np.array([errors_off(WATERS[name], level) for level in found])
    # Thirty standard normals meet each of these bounds 199 times in 200, or more often.
    assert abs(off.mean()) < 0.55 and 0.6 < off.std() < 1.35 and (np.abs(off) < 2).sum() >= 25


def test_a_rough_line_states_its_larger_errors(levels_of):
    name = "a barrier that seldom fails"
    for level in levels_of(name, [10, 1000, 1e5], design_points=False, rough=True):
        assert level.standard_error < 0.1 and abs(errors_off(WATERS[name], level)) < 4


def test_a_level_on_a_plateau_is_exact(levels_of):
    (level,) = levels_of("a plateau that one wind rises above", [100])
    assert level.value == 3.0 and level.converged and level.standard_error < 1e-5


def test_a_period_at_which_the_line_jumps_is_flagged(levels_of):
    (level,) = levels_of("a step", [1 / (PERIODS * BLOCKS * SEA.sf(3.4))])
    assert not level.converged and level.standard_error > 0.3


def test_the_top_of_a_ridge_that_no_draw_can_hit_is_flagged(tmp_path):
    water = Water([(1.0, ((-5, -5), (2, 2), (2.001, 4), (2.002, 2), (15, 2.5)))])
    found = dijkring.loads(water.write(tmp_path), quantity="water_level", return_periods=1e6)
    assert not found.converged[0] and found.value[0] + 3 * found.standard_error[0] > 3.999


def test_a_quantity_that_is_no_number_in_severe_storms_is_flagged(levels_of, monkeypatch):
    def undefined_above_3_m(_, loads):
        return np.where(loads["water_level"] > 3, np.nan, loads["water_level"])

    monkeypatch.setattr(Quantity, "_value", undefined_above_3_m)
    below, above = levels_of("a step", [1, 1000])
    assert below.value < 3 and np.isnan(above.value) and not below.converged | above.converged


RETURN_PERIODS = st.one_of(
    st.floats(-0.4, 7).map(lambda power: 10**power),
    st.sampled_from([99.999, 100.0, 100.001, 299.9, 300.0]),
)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.lists(RETURN_PERIODS, min_size=2, max_size=4, unique=True), st.sampled_from([*WATERS][:5])
)
def test_a_level_has_the_same_bits_whichever_others_are_asked(levels_of, periods, name):
    together = levels_of(name, periods)
    assert levels_of(name, periods[::-1]) == together[::-1]
    assert levels_of(name, periods[:1]) == together[:1]


@pytest.mark.parametrize("name", ["a level that falls again", "a step"])
def test_levels_rise_with_the_period_also_from_one_band_to_the_next(levels_of, name):
    starts = np.outer([1, 10, 100, 1000, 10_000], [1, 3]).ravel()
    periods = np.sort(np.outer(starts, [0.59, 0.61, 0.99, 1 - 1e-9, 1, 1 + 1e-9, 1.01]).ravel())
    values = [level.value for level in levels_of(name, periods, design_points=False)]
    assert np.diff(values).min() >= 0 and values[-1] > values[0]


@needs_official
def test_waves_from_two_kinds_of_storm_on_trajectory_212():
    def once_in_100_years(*periods):
        found = dijkring.loads(hrd=HRD_212, hlcd=HLCD, quantity="hs", return_periods=periods)
        return found.set_index("return_period").loc[100].to_dict()

    alone = once_in_100_years(100)
    assert alone == once_in_100_years(1e5, 100) == once_in_100_years(10, 100, 1e3, 1e4, 1e5)
    # From 19 million periods that are simply simulated, by benchmarks/plain_periods.py.
    assert alone["value"] == pytest.approx(0.7755, abs=3 * np.hypot(alone["standard_error"], 7e-4))
    assert alone["converged"] and alone["standard_error"] < 0.003

"""The years of `verify` have the correlations and the blocks of docs/model.md."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import log_ndtr, ndtri_exp

from dijkring.assessment.verify_calendar import NO_BLOCK, Calendar
from dijkring.assessment.verify_regions import Load, Regions, tied
from dijkring.assessment.verify_spots import Space, spots_of
from support.projects import planned, section, write_project

CURVE = {"level": "0 9", "beta": "6 1"}


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    tables = {
        "overflow": [section(0, crest_level=5, crest_level_std=0.1)],
        "fragility": [section(0, layer=name, **CURVE) for name in "ab"],
    }
    found = planned(write_project(tmp_path_factory.mktemp("verify"), **tables))[1]
    return {case.scenario.layer or "crest": case for case in found}


def changed(case, start, end, length=math.inf, rho=0.0, **of_section):
    """The case on another stretch, and with another correlation for its one random strength."""
    (old,) = case.scenario.random
    new = replace(old, correlation_length=length, between_sections=rho)
    strengths = [
        replace(e, variable=new) if e.variable == old else e for e in case.scenario.strengths
    ]
    return replace(
        case,
        section=replace(case.section, start=start, end=end, **of_section),
        scenario=replace(case.scenario, strengths=tuple(strengths)),
    )


def correlations(first, second, by_distance=True):
    space = Space([first, second], by_distance)
    rows, columns = (space.sources(each, each.scenario.random[0]) for each in (first, second))
    return np.array(
        [[sum(w * b.get(key, 0) for key, w in a.items()) for b in columns] for a in rows]
    )


@given(st.floats(80, 900), st.floats(80, 900), st.floats(0, 0.9))
def test_a_field_goes_on_across_sections_with_any_two_lengths(cases, first, second, rho):
    west = changed(cases["crest"], 0, 100, first, rho)
    east = changed(cases["crest"], 100, 250, second, rho, name="east")
    squares, distance = first**2 + second**2, spots_of(west)[:, None] - spots_of(east)
    field = math.sqrt(2 * first * second / squares) * np.exp(-2 * distance**2 / squares)
    assert correlations(west, east) == pytest.approx(rho + (1 - rho) * field, abs=1e-4)
    assert correlations(west, east, by_distance=False) == pytest.approx(rho + 0 * field)


def test_a_value_for_a_stretch_is_shared_by_overlap_or_by_segment(cases):
    crest = cases["crest"]
    west, other = changed(crest, 0, 400), changed(crest, 300, 1200, mechanism="other")
    assert correlations(west, other).item() == pytest.approx(100 / math.sqrt(400 * 900))
    assert correlations(west, changed(crest, 400, 500, name="east")).item() == 0
    joined = changed(crest, 0, 400, segment="a"), changed(crest, 400, 500, name="east", segment="a")
    assert correlations(*joined).item() == pytest.approx(1)


def test_each_layer_has_a_resistance_of_its_own(cases):
    assert correlations(cases["a"], cases["a"]).item() == pytest.approx(1)
    assert correlations(cases["a"], cases["b"]).item() == 0


@given(st.floats(0.5, 7), st.floats(1, 9))
def test_a_year_has_its_fractions_of_periods_and_blocks(periods, blocks):
    calendar, steps = Calendar(periods, blocks, (1.0,)), (np.arange(50) + 0.5) / 50
    period_luck, block_luck = (each.ravel() for each in np.meshgrid(steps, steps))
    wind = np.zeros((len(period_luck), calendar.size))
    occurs = calendar.winds(wind, period_luck, block_luck[:, None].repeat(7, axis=1)) != NO_BLOCK
    # The grid of lucks has each fraction within a hundredth.
    assert occurs.sum(axis=1).mean() == pytest.approx(periods * blocks, abs=0.17)
    picked = calendar.block_at((np.arange(10_000) + 0.5) / 10_000)
    shares = np.bincount(picked, minlength=calendar.size) / 10_000
    chances = np.multiply(*calendar.chances_of(np.arange(calendar.size)))
    assert shares == pytest.approx(chances / (periods * blocks), abs=2e-4)


@pytest.mark.parametrize("fast_leads", [True, False])
def test_a_slow_load_is_tied_to_the_highest_of_a_fast_one_from_either_side(fast_leads):
    generator = np.random.default_rng(0)
    fast, slow = generator.standard_normal((20_000, 12)), generator.standard_normal((20_000, 2))
    if fast_leads:
        slow = tied(fast, slow, 0.8)
    else:
        fast = tied(slow, fast, 0.8)
    highest = ndtri_exp(6 * log_ndtr(fast.reshape(-1, 2, 6).max(axis=2)))
    assert np.cov(fast.T) == pytest.approx(np.eye(12), abs=0.04)
    assert np.cov(slow.T, highest.T) == pytest.approx(
        np.kron([[1, 0.8], [0.8, 1]], np.eye(2)), abs=0.04
    )


def test_ties_lead_outwards_and_the_weakest_of_a_loop_is_named():
    sea, river, dune = Load("sea", 354), Load("river", 6), Load("dune", 1)
    pairs = {("dune", "sea"): 0.9, ("river", "sea"): 0.3, ("dune", "river"): 0.1}
    regions = Regions([[sea], [river], [dune]], pairs)
    assert list(regions.outwards([river])) == [(river, sea, 0.3), (sea, dune, 0.9)]
    assert regions.left_out == [(dune, river, 0.1)]

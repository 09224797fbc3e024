"""The oracle against mathematics, simulated years, and answers of other programs."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from support.random_rings.brute_force import simulated_beta
from support.random_rings.generator import random_project
from support.random_rings.oracle import truth
from support.random_rings.records import (
    FRAGILITY_WAYS,
    OVERFLOW_WAYS,
    Barrier,
    Gumbel,
    Loads,
    Location,
    Mechanism,
    Polyline,
    Project,
    Row,
    Variable,
    Way,
)
from support.random_rings.strengths import Strengths, failing_levels

CASES = Path(__file__).parents[1] / "cases" / "rings"
SAME = Polyline((0.0, 1.0), (0.0, 1.0))
SEA = Loads("sea_level", ((Gumbel(1.0, 0.27),),), (Location("coast", ((SAME,),)),), 352.0)
GRIDS = 0.001  # What the grids of the loads and the spots may add to a stated error in β.


def ring(loads, kind, ways, rows):
    return Project(loads, (Mechanism(kind, kind, ways, tuple(rows)),))


def crests(loads, *variables):
    rows = (
        Row(f"s{k}", 100.0 * k, 100.0 * (k + 1), 0, {"crest_level": each})
        for k, each in enumerate(variables)
    )
    return ring(loads, "overflow", OVERFLOW_WAYS, rows)


def assert_agrees(found, beta, error=0.0):
    assert found.error <= 0.003
    assert found.beta == pytest.approx(beta, abs=3 * math.hypot(found.error, error) + GRIDS)


def sea_exceeds(level):
    return stats.gumbel_r.sf(level, 1.0, 0.27)


def in_a_year(block, blocks=352.0):
    whole, fraction = divmod(blocks, 1)
    return -np.expm1(whole * np.log1p(-block) + np.log1p(-fraction * block))


@pytest.mark.parametrize(("crest", "blocks"), [(1.2, 1.0), (1.5, 2.5), (5.0, 352.5), (12.0, 352.0)])
def test_a_fixed_crest(crest, blocks):
    found = truth(crests(replace(SEA, blocks=blocks), Variable(crest)))
    assert_agrees(found, stats.norm.isf(in_a_year(sea_exceeds(crest), blocks)))


@pytest.mark.parametrize(("count", "crest"), [(1, 13.0), (30, 4.0), (30, 14.0)])
def test_independent_crests_under_one_sea(count, crest):
    def lowest_fails(u):
        density = count * stats.norm.pdf(u) * stats.norm.sf(u) ** (count - 1)
        return density * in_a_year(min(sea_exceeds(crest + 0.6 * u), 0.5))

    exact = integrate.quad(lowest_fails, -9, 4, epsabs=0)[0]
    assert_agrees(truth(crests(SEA, *[Variable(crest, 0.6)] * count)), stats.norm.isf(exact))


@pytest.mark.parametrize("beta", [5.0, 8.0])
def test_a_field_fails_as_often_as_rice_says(beta):
    """Rare excursions come at √2/d · exp(−β²/2)/2π a metre, so this also tests the spots."""
    variables = {"margin": Variable(beta, 1.0, correlation_length=50.0)}
    rows = [Row("a", 0.0, 700.0, 0, variables), Row("b", 700.0, 2000.0, 0, variables)]
    found = truth(ring(SEA, "expression", (Way((("margin",),), "none"),), rows))
    excursions = 2000 * math.sqrt(2) / 50 * math.exp(-(beta**2) / 2) / (2 * math.pi)
    assert_agrees(found, stats.norm.isf(stats.norm.sf(beta) + excursions))


@pytest.mark.parametrize(("common", "tries"), [(0.0, 3), (1.0, 1)])
def test_a_strength_that_is_new_in_each_block(common, tries):
    passing = Variable(0.0, 0.4, between_sections=common, lasting=False)
    variables = {"level": Variable(9.0), "passing": passing}
    rows = [Row(f"s{k}", k, k + 1, 0, variables) for k in range(3)]

    def fails(level):
        some = -np.expm1(tries * stats.norm.logcdf((9.0 - level) / 0.4))
        return stats.gumbel_r.pdf(level, 1.0, 0.27) * some

    block = integrate.quad(fails, 3, 16, epsabs=0)[0]
    found = truth(ring(SEA, "expression", (Way((("level", "passing"),)),), rows))
    assert_agrees(found, stats.norm.isf(in_a_year(block)))


def test_a_barrier_that_is_not_asked_or_does_not_close():
    dry = Polyline((0.0, 1.0), (0.0, 0.01))
    barrier = Barrier(level=4.0, error_mean=-0.1, error_std=0.2, fails_to_close=0.01)
    loads = replace(SEA, locations=(Location("inside", ((SAME, dry),)),), barrier=barrier)

    def stays_open(sea):
        return stats.gumbel_r.pdf(sea, 1.0, 0.27) * (1 - 0.99 * stats.norm.cdf(sea - 0.1, 4, 0.2))

    block = integrate.quad(stays_open, 4.33, 12, epsabs=0)[0]
    assert_agrees(truth(crests(loads, Variable(4.33))), stats.norm.isf(in_a_year(block)))


@given(st.floats(30, 300), st.floats(30, 300), st.sampled_from([0.0, 0.4]))
def test_fields_correlate_as_the_model_says(first, second, common):
    rows = [
        Row(name, start, start + 100, 0, {"x": Variable(0, 1, "normal", -9, 9, length, common)})
        for name, start, length in (("a", 0.0, first), ("b", 100.0, second))
    ]
    strengths = Strengths(ring(SEA, "expression", (Way((("x",),)),), rows))
    a, b = (part.pieces[0]["x"] for part in strengths.parts)
    found = a.weights @ (a.indices[:, None] == b.indices) @ b.weights.T
    apart = np.linspace(0, 100, len(a.weights))[:, None] - np.linspace(100, 200, len(b.weights))
    squares = first**2 + second**2
    local = math.sqrt(2 * first * second / squares) * np.exp(-2 * apart**2 / squares)
    assert found == pytest.approx(common + (1 - common) * local, abs=1e-4)


@given(st.floats(-7, 3))
def test_the_failing_levels_of_a_curve_with_a_dip(resistance):
    curve = Polyline((0.0, 4.0, 4.3, 4.6, 6.0, 9.0), (6.0, 5.0, 1.5, 5.2, 4.5, 2.0))
    top, (lower, upper) = failing_levels(curve, np.array([resistance]))
    levels = np.linspace(-10, 20, 2999)
    z = curve(levels) + resistance
    fails = (levels > top) | ((lower < levels) & (levels < upper))
    assert (fails == (z < 0))[np.abs(z) > 1e-6].all()


@given(st.floats(-3, 3), st.floats(0.001, 1))
def test_a_plateau_is_no_dip(plateau, width):
    curve = Polyline((3.0, 3.0 + width, 5.0, 6.0), (7.3, plateau, plateau, -4.0))
    assert failing_levels(curve, np.zeros(1))[1] is None


def small_project(seed, water):
    """A weak ring with few blocks in its year, which brute force can afford."""
    project = random_project(seed, beta=0.0, most_sections=4, longest=100.0, water=water)
    fewer = {"blocks": 16.25, "periods": 2.5} if project.loads.tops else {"blocks": 4.5}
    return replace(project, loads=replace(project.loads, **fewer))


@pytest.mark.parametrize(
    ("seed", "water"),
    list(enumerate(["sea", "lake", "slow alone", "slow and wind", "barrier", "two seas"])),
)
def test_against_simulated_years(seed, water):
    project = small_project(seed, water)
    assert_agrees(truth(project), *simulated_beta(project, 40_000))


def table(case, name):
    with (CASES / case / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def rows_of(case, name, variables, locations=("coast",)):
    """The rows of a section table, whose strengths are made from its cells by `variables`."""
    for cells in table(case, f"{name}.csv"):
        curve = None
        if "beta" in cells:
            curve = Polyline(*(tuple(map(float, cells[key].split())) for key in ("level", "beta")))
        yield Row(
            cells["section"],
            float(cells["start"]),
            float(cells["end"]),
            locations.index(cells["location"]),
            variables(cells),
            curve,
            *(cells.get(key, "") for key in ("segment", "layer", "scenario")),
            float(cells.get("scenario_probability", 1)),
        )


def resistance(cells):
    length = float(cells.get("resistance_correlation_length") or "inf")
    return {"resistance": Variable(0.0, 1.0, correlation_length=length)}


def crest(cells):
    variable = Variable(
        float(cells["crest_level"]),
        float(cells["crest_level_std"]),
        minimum=float(cells.get("crest_level_minimum", "-inf")),
        correlation_length=float(cells.get("crest_level_correlation_length", 300)),
    )
    return {"crest_level": variable}


def curves(case, loads=SEA, locations=("coast",)):
    return ring(
        loads, "fragility", FRAGILITY_WAYS, rows_of(case, "fragility", resistance, locations)
    )


def overflow(case, loads=SEA):
    names = [each.name for each in loads.locations]
    return ring(loads, "overflow", OVERFLOW_WAYS, rows_of(case, "overflow", crest, names))


def dip(case):
    return curves(case, replace(SEA, storm_statistics=((Gumbel(3.0, 0.3),),), blocks=1.0), ["A"])


def or_tree(case):
    head = Variable(5.5, 1.4, "lognormal", correlation_length=50.0)
    variables = {"crest": Variable(5.2, 0.05), "toe": Variable(1.5), "head": head}
    ways = Way((("crest",),)), Way((("toe", "head"),))
    return ring(SEA, "expression", ways, rows_of(case, "two_ways", lambda _: variables))


def wide_lognormal(case):
    head = Variable(12.0, 12.0, "lognormal", correlation_length=100.0)
    rows = rows_of(case, "heave", lambda _: {"toe": Variable(3.5, 0.1), "head": head})
    return ring(SEA, "expression", (Way((("toe", "head"),)),), rows)


def burrows(case):
    def variables(cells):
        return {
            "burrow": Variable(float(cells["burrow"]), 0.3, correlation_length=200.0),
            "head": Variable(0.4, 0.12, "lognormal"),
            "passage": Variable(0.02, distribution="event"),
        }

    way = Way((("burrow", "head"),), events=("passage",))
    return ring(SEA, "expression", (way,), rows_of(case, "burrows", variables))


def windy_locations(case, folder, second_levels=()):
    """Twelve locations, whose tables in twelve directions are read at no discharge."""
    rows = [
        each for each in table(case, f"{folder}/levels.csv") if each.get("discharge", "0") == "0"
    ]
    levels = np.array([float(each["water_level"]) for each in rows]).reshape(12, 12, 2)
    return tuple(
        Location(f"l{k}", tuple((Polyline((0.0, 60.0), tuple(e)),) for e in each), second_levels)
        for k, each in enumerate(levels)
    )


def island(case):
    winds = ((Gumbel(8.0, 1.8),) * 12,)
    loads = Loads("wind_speed", winds, windy_locations(case, "lake"), 360.0, (1 / 12,) * 12)
    return overflow(case, loads)


def windy_river(case):
    locations = windy_locations(case, "river", (Polyline((0.0, 40000.0), (0.0, 16.0)),))
    loads = Loads("wind_speed", ((Gumbel(8.0, 1.8),) * 12,), locations, 360.0, (1 / 12,) * 12)
    slow = {"second": "discharge", "second_statistics": Gumbel(3000.0, 1300.0), "periods": 6.0}
    return overflow(case, replace(loads, tops=Polyline((0.0, 40000.0), (12.0, 12.0)), **slow))


def two_seas(case):
    locations = Location("a", ((SAME,),)), Location("b", ((SAME,),), region=1)
    seas = {"storm_statistics": SEA.storm_statistics * 2, "sea_correlation": 0.9}
    return overflow(case, replace(SEA, locations=locations, **seas))


READERS = {
    "bent-curve-3km": curves,
    "kinked-curve-100-sections": curves,
    "kinked-curve-10km-high": curves,
    "layers-10": curves,
    "s-curve-coast": curves,
    "steep-curve": curves,
    "fragility-dip": dip,
    "crest-wide-200": overflow,
    "nine-crests-one-segment": overflow,
    "nine-equal-crests": overflow,
    "rare-weak-crest-60": overflow,
    "truncated-crest-10km": overflow,
    "very-safe": overflow,
    "very-weak": overflow,
    "or-tree-3km": or_tree,
    "lognormal-wide-10km": wide_lognormal,
    "event-50": burrows,
    "island-12-winds": island,
    "river-wind-12-storm": windy_river,
    "two-seas-correlated": two_seas,
}


@pytest.mark.parametrize("case", READERS)
def test_against_the_answers_of_other_programs(case):
    expected = json.loads((CASES / case / "expected.json").read_text(encoding="utf-8"))
    assert_agrees(truth(READERS[case](case)), expected["ring_beta"], expected["ring_beta_error"])


def test_a_section_is_a_ring_of_that_section():
    found = truth(overflow("nine-equal-crests"), ("overflow", "s4"))
    one = integrate.quad(lambda u: stats.norm.pdf(u) * in_a_year(sea_exceeds(5.8 + 0.5 * u)), -8, 8)
    assert_agrees(found, stats.norm.isf(one[0]))

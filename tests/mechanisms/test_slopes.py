"""Bishop, its random fields and the finite elements, on one cross-section."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dijkring
from dijkring.assessment.faults import Findings
from dijkring.assessment.finite_elements import FiniteElements
from dijkring.formats.slope_file import read_slope
from dijkring.mechanisms.bishop import factors
from dijkring.mechanisms.circle_search import Search
from dijkring.mechanisms.random_fields import INFLUENCES
from support.checks import faults_of, mentions
from support.evaluation import evaluated, spaced
from support.official import REFERENCE, needs_official
from support.slopes import (
    FIELDS,
    ON_A_WEAK_LAYER,
    TWO_TO_ONE,
    simulated_beta,
    two_soils,
    write_slope,
)


def analysed(folder, section, **options):
    return dijkring.slope(write_slope(folder / "section.toml", section), **options)


def searched(folder, section, level=0.0):
    return Search(read_slope(write_slope(folder / "section.toml", section), Findings()), level)


@needs_official
@pytest.mark.parametrize(
    ("shift", "scale", "side"), [(0, 1, 1), (12_345, 1, 1), (0, 40, 1), (-70, 0.05, -1)]
)
def test_pyslopes_circles_also_when_moved_scaled_or_mirrored(tmp_path, shift, scale, side):
    table = pd.read_csv(REFERENCE / "bishop.csv", dtype=str)
    for columns, factor, offset in (
        (["x", "centre_x"], side * scale, shift),
        (["z", "centre_z", "layer_bottom", "water_table"], scale, shift / 100),
        (["radius", "cohesion"], scale, 0),
    ):
        for column in columns:
            table[column] = [
                spaced(np.array(e.split(), float) * factor + offset)
                for e in table[column].fillna("")
            ]
    found = evaluated(tmp_path, "bishop", *table.drop(columns="bishop_factor").to_dict("records"))
    assert found.bishop_factor.to_numpy() == pytest.approx(
        table.bishop_factor.astype(float), rel=0.002
    )


def test_fredlund_and_krahns_circle_and_one_that_misses(tmp_path):
    row = {
        "x": "-20 0 24.384 44.384",
        "z": "12.192 12.192 0 0",
        "layer_bottom": -6.096,
        "unit_weight": 18.85,
    }
    row |= {
        "cohesion": 28.728,
        "friction_angle": 20,
        "centre_x": 18.288,
        "centre_z": 21.336,
        "radius": 24.384,
    }
    assert evaluated(tmp_path, "bishop", row).bishop_factor[0] == pytest.approx(2.08, abs=0.005)
    faults = faults_of(evaluated, tmp_path, "bishop", row | {"radius": 5}, row | {"radius": 29})
    assert mentions(faults, "line 2", "does not cut") and mentions(
        faults, "line 3", "layers end at -6.096"
    )


def test_a_slope_of_two_to_one_by_both_methods_and_on_finer_meshes(tmp_path):
    search = searched(tmp_path, TWO_TO_ONE)
    assert search.lowest_factor().factor == pytest.approx(1.38, abs=0.02)
    found = [FiniteElements(search, count).at_means.factor for count in (300, 1000, 3000)]
    assert 1.35 < found[2] < found[1] < found[0] < 1.45 and found[0] - found[2] < 0.03


def test_finite_elements_follow_a_thin_weak_layer_to_a_lower_factor(tmp_path):
    search = searched(tmp_path, ON_A_WEAK_LAYER)
    model = FiniteElements(search, 1500)
    assert model.at_means.factor < 0.97 * search.lowest_factor().factor and model.at_means.landward
    x, z = model.mesh.corners.mean(axis=1).T
    in_layer = x[(model.at_means.shear > 0.2) & (z < -0.5) & (z > -1)]
    _, _, radius, _, _ = search.lowest_factor().circle
    assert np.ptp(in_layer) > 1.3 * 2 * np.sqrt(
        2 * radius * 0.5
    )  # The circle's chord in that layer.


def test_under_water_a_slope_is_as_safe_as_a_dry_one_of_its_buoyant_weight(tmp_path):
    light = TWO_TO_ONE | {"soils": {"clay": TWO_TO_ONE["soils"]["clay"] | {"weight": 20 - 9.81}}}
    drowned = TWO_TO_ONE | {"water": [{"level": 14, "phreatic": 14}]}
    dry, wet = (
        analysed(tmp_path, each, finite_elements=True, elements=400).levels
        for each in (light, drowned)
    )
    assert wet.bishop_factor[0] == pytest.approx(dry.bishop_factor[0], rel=0.003)
    assert wet.finite_element_factor[0] == pytest.approx(dry.finite_element_factor[0], rel=0.005)


def test_sand_slides_as_an_infinite_slope_and_that_is_said(tmp_path):
    sand = TWO_TO_ONE | {"soils": {"clay": {"weight": 19, "cohesion": 0, "friction_angle": 33}}}
    found = analysed(tmp_path, sand)
    assert found.levels.bishop_factor[0] == pytest.approx(2 * np.tan(np.radians(33)), rel=0.003)
    assert mentions(found.remarks, "deep", "least_depth")


def test_a_mirrored_section_and_one_in_polygons_are_the_same(tmp_path):
    plain = two_soils()
    polygons = [[[-20, 0], [-20, 9], [40, 9], [40, 0]], [[-30, 0], [50, 0], [50, -20], [-30, -20]]]
    mirrored = plain | {"land": "left", "ground": [[-x, z] for x, z in plain["ground"]]}
    mirrored["layers"] = [
        {"soil": n, "polygon": [[-x, z] for x, z in p]}
        for n, p in zip(plain["soils"], polygons, strict=True)
    ]
    first, second = (analysed(tmp_path, each).levels.iloc[0] for each in (plain, mirrored))
    assert (second.bishop_factor, second.beta, -second.centre_x) == pytest.approx(
        (first.bishop_factor, first.beta, first.centre_x)
    )


@settings(max_examples=15)
@given(st.floats(2, 12), st.floats(1.2, 4), st.floats(0.5, 15), st.floats(8, 30), st.floats(0.3, 7))
def test_no_random_circle_beats_the_search_and_strength_never_harms(
    tmp_path_factory, height, run, cohesion, angle, depth
):
    section = two_soils() | {
        "ground": [[-30, height], [0, height], [run * height, 0], [run * height + 30, 0]]
    }
    section["soils"]["soft"] = {"weight": 15, "cohesion": cohesion, "friction_angle": angle}
    section["layers"] = [
        {"soil": "clay", "bottom": -depth / 2},
        {"soil": "soft", "bottom": -depth},
        {"soil": "clay"},
    ]
    search = searched(tmp_path_factory.mktemp("slope"), section)
    trials = np.random.default_rng(0).uniform(
        [-15, 0, -1], [run * height / 2, run * height + 15, 2.9], (4000, 3)
    )
    found = factors(
        search.slices(trials), search.site.strengths * np.array([1.0, 1.1])[:, None, None]
    )
    assert search.lowest_factor().factor < 1.002 * found[:, 0].min()
    valid = np.isfinite(found[:, 0])
    assert found[valid, 1] == pytest.approx(1.1 * found[valid, 0], rel=1e-5)


@pytest.mark.parametrize("soil", FIELDS)
def test_beta_is_that_of_simulated_fields_on_the_same_circle(tmp_path, soil):
    found = analysed(tmp_path, two_soils(**soil)).levels.iloc[0]
    circle = found.beta_centre_x, found.beta_centre_z, found.beta_radius
    assert found.beta == pytest.approx(simulated_beta(two_soils(**soil), *circle, 30_000), abs=0.1)
    alpha = found[list(INFLUENCES)].astype(float)
    assert alpha @ alpha == pytest.approx(1) and (alpha.friction_mean > 0) == ("samples" in soil)
    assert alpha.phreatic_line < 0 < alpha.cohesion_field


SOFT, LENS = {"soil": "soft"}, {"soil": "soft", "polygon": [[0, 1], [6, 1], [6, 2], [0, 2]]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {
                "layers": [
                    {"soil": "clay", "bottom": -2},
                    SOFT | {"bottom": [[-20, -4], [40, -1]]},
                    SOFT,
                ]
            },
            ["bottom of layer 2 (soft) lies above that of layer 1", "x = 20 and 40"],
        ),
        (
            {"layers": [{"soil": "clay", "bottom": 0}, SOFT | {"bottom": -7}]},
            ["gap", "x = -20 and 0", "z = -7.5"],
        ),
        (
            {"layers": [{"soil": "clay"}, LENS, LENS]},
            ["layer 2 (soft) and layer 3 (soft) overlap", "x = 0 and 6"],
        ),
        ({"layers": [{"soil": "klay"}]}, ["layer 1", "Did you mean 'clay'"]),
        ({"layers": [SOFT | {"head": "sand"}]}, ["no water has the line 'sand'"]),
        (
            {"water": [{"level": 1, "phreatic": [[-20, 1], [30, 0]]}]},
            ["level 1", "phreatic", "to 30 m", "to 40 m"],
        ),
        (
            {"water": [{"level": 1, "phreatic": [[-20, 1], [5, 60], [40, 0]]}]},
            ["rises to 60 m at x = 5"],
        ),
        ({"ground": [[0, 5], [10, 5], [8, 0], [30, 0]]}, ["ground", "turns back at (8, 0)"]),
        ({"base": 3}, ["x = 15", "below the base"]),
        ({"land": "left"}, ["no circle slides towards the land"]),
        ({"search": {"exit": [20, 50]}}, ["search.exit", "beyond the ground"]),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, changes, words):
    assert mentions(faults_of(analysed, tmp_path, two_soils() | changes), *words)


def test_a_search_that_ends_on_its_edge_and_a_level_out_of_range(tmp_path):
    narrow = two_soils() | {"search": {"exit": [25, 35]}}
    assert mentions(analysed(tmp_path, narrow).remarks, "exit on the edge", "x = 25 m")
    assert mentions(
        faults_of(lambda: analysed(tmp_path, narrow, level=2)), "level 2 m is out of range"
    )

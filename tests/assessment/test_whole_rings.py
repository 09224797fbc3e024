"""Every mechanism through the pipeline, and what holds for any ring."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

from dijkring.assessment.verdict import assembled
from support.comparisons import cut_in_ten
from support.fault_trees import CASES, beside_its_simulated_tree, write_case
from support.projects import SOIL, assess, section, write_profile, write_project, write_tables
from support.simulation import exceeded_in_a_year

NOISE = 0.03  # In β: two and a half standard errors of `refined`.


def beta_of_case(folder, case, strength=0.5, **changes):
    found = assess(write_case(folder, case, strength, **changes))["section_results"]
    assert not found.flagged[0]
    return found.beta[0]


@pytest.mark.parametrize("case", CASES)
def test_a_cross_section_is_that_of_its_simulated_tree_and_safer_when_stronger(tmp_path, case):
    beta, error, gap = beside_its_simulated_tree(tmp_path, case, 0, 10_000)
    assert abs(gap) < 0.1 and error < 0.06
    assert (
        assess(write_case(tmp_path, case, 0.4))["section_results"].beta_cross_section[0]
        > beta + gap
    )


@settings(max_examples=12)
@given(
    st.sampled_from(
        [
            "piping, Bligh",
            "grass, PC-Ring",
            "dune",
            "structure, closing",
            "structure, piping",
            "fragility",
        ]
    ),
    st.floats(0, 1),
    st.floats(0, 0.3),
    st.floats(1, 5000),
)
def test_more_strength_never_harms_and_more_load_or_length_never_helps(
    tmp_path_factory, case, strength, more, metres
):
    folder = tmp_path_factory.mktemp("case")
    beta = beta_of_case(folder, case, strength)
    assert beta_of_case(folder, case, strength + more) > beta - NOISE
    longer = beta_of_case(folder, case, strength, end=1000 + metres)
    assert longer == beta if case.startswith("structure") else longer < beta + NOISE
    write_case(folder, case, strength)
    write_tables(
        folder / "loads",
        locations=[
            {"location": name, "x": 0, "y": 0, "hm0_factor_std": 0.15, "correction": more}
            for name in "ab"
        ],
    )
    assert assess(folder)["section_results"].beta[0] < beta + NOISE


@settings(max_examples=10)
@given(
    st.lists(
        st.tuples(st.floats(20, 3000), st.floats(4, 7), st.floats(45, 100)), min_size=1, max_size=5
    )
)
def test_a_ring_lies_between_its_weakest_part_and_their_sum(tmp_path_factory, parts):
    ends = np.cumsum([0, *(metres for metres, _, _ in parts)])
    places = [section(i, start=ends[i], end=ends[i + 1]) for i in range(len(parts))]
    sluice = section(9, start=10, end=10) | CASES["structure, piping"][1](0.8)
    views = assess(
        write_project(
            tmp_path_factory.mktemp("ring"),
            method="form",
            overflow=[
                at | {"crest_level": e[1], "crest_level_std": 0.2}
                for at, e in zip(places, parts, strict=True)
            ],
            piping=[
                at | SOIL | {"seepage_length": e[2]} for at, e in zip(places, parts, strict=True)
            ],
            structure_piping=[sluice],
        )
    )
    ring, sections = views["ring_results"].iloc[0], views["section_results"].probability
    for level in ("section", "mechanism", "main_mechanism"):
        own = views[f"{level}_results"].probability
        assert own.max() * (1 - 1e-9) <= ring.probability <= own.sum() * (1 + 1e-9)
    assert sections.max() <= ring.probability_exact <= sections.sum()
    assert ndtri(ring.probability_by_piece) == pytest.approx(ndtri(ring.probability), abs=0.15)
    assert ring.probability_assembled == pytest.approx(1 - np.prod(1 - sections))


def test_cutting_a_section_in_ten_leaves_the_ring_as_it_is(tmp_path):
    assert np.abs(cut_in_ten(tmp_path, "probability")).max() < 0.05


def test_events_with_probability_0_and_1(tmp_path):
    def closing(**changes):
        return assess(write_case(tmp_path, "structure, closing", 0, **changes))

    for never in ({"closing_fails": 0}, {"recovery_fails": 0}):
        views = closing(**never)
        ring = views["ring_results"].iloc[0]
        assert (ring.probability, ring.probability_exact, ring.flagged, ring.category) == (
            0,
            0,
            False,
            "A+",
        )

    # Always open, and only the storage counts: it overflows at one level, if nothing else varies.
    fixed = (
        "sill_level",
        "width",
        "inner_level",
        "m_sill",
        "storage_area",
        "allowed_rise",
        "m_storage",
        "storm_duration",
    )
    certain = {"closing_fails": 1, "recovery_fails": 1, "erosion_fails": 0, "storage_area": 5e6}
    found = closing(**certain, **{f"{name}_std": 0 for name in fixed})["ring_results"].probability[
        0
    ]
    q = 5e6 * 0.5 / (6 * 3600 * 8)
    assert found == pytest.approx(
        exceeded_in_a_year(1.5 * np.cbrt((q / 0.9) ** 2 / 9.81)), rel=0.01
    )


def test_layers_are_in_series_and_each_has_its_own_cover(tmp_path):
    def ring(*covers):
        row = CASES["blocks"][1](0.3) | {"stone_thickness_cov": 0.2}
        rows = [section(0, layer=name, **row | changes) for name, changes in covers]
        return assess(write_project(tmp_path, revetment=rows))

    write_profile(tmp_path / "dike.prfl", [(0, -2), (44, 9)])
    views = ring(
        ("low", {}), ("high", {}), ("dry", {"lower_level": 30, "upper_level": 31, "slope": 4})
    )
    layers, (whole,) = (
        views["layer_results"].set_index("layer").probability,
        views["section_results"].probability,
    )
    assert layers["dry"] < 1e-20 and 1.3 * layers["low"] < whole < 1.9 * layers["low"]
    own = views["influences"].query("variable == 'stone_thickness' and alpha > 0.1")
    assert set(own.layer) == {"low", "high"} and own.design_value.max() < 0.35

    same = {"stone_thickness_cov": 0, "relative_density_cov": 0}
    views = ring(("low", same), ("high", same))
    assert views["section_results"].beta[0] == pytest.approx(
        views["layer_results"].beta.min(), abs=0.005
    )


def test_a_design_point_outside_the_models_range_is_named(tmp_path):
    views = assess(write_case(tmp_path, "fragility", 0, level="1 2", beta="9 7"))
    assert views["section_results"].out_of_range[0] == "the water level lies above the curve"


def test_the_assembly_kernels_cases():
    assert assembled({"a": 5e-4, "b": 5e-5}, ()) == pytest.approx(5.49975e-4, rel=1e-9)
    four = {"a": 5e-4, "b": 5e-5, "c": 3.4e-4, "d": 3.4e-5}
    assert assembled(four, ("a", "b")) == pytest.approx(8.738014e-4, rel=1e-7)


def test_budgets_and_the_requirements_of_jonkmans_example(tmp_path):
    """A norm of 1/1000 and 10 km."""
    more = '[rings.test]\nlower_limit = "1/1000"\n[mechanisms.overflow]\nlength_factor = 1\n'
    more += '[mechanisms.sliding]\nlike = "fragility"\nmain = "stability"'
    whole = section(0, metres=10_000)
    tables = {
        "overflow": [whole | {"crest_level": 5}],
        "piping": [whole | SOIL],
        "sliding": [whole | {"level": "2 6", "beta": "5 1"}],
    }
    views = assess(write_project(tmp_path, method="form", more=more, **tables))
    assert list(views["section_results"].beta_required) == pytest.approx(
        [3.49, 4.15, 4.41], abs=0.005
    )
    mains = views["main_mechanism_results"]
    assert list(mains.budget) == [0.24, 0.24, 0.04]
    assert list(mains.budget_used) == pytest.approx(list(1000 * mains.probability / mains.budget))

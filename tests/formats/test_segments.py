import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dijkring
from dijkring.formats.project_folder import read_project
from support.checks import faults_of, mentions
from support.projects import section, write_project


def subsoil(number, chances, **columns):
    """The rows of a stability section, with a scenario for each name in `chances`."""
    return [
        section(number, scenario=name, scenario_probability=chance, annual_beta=5, **columns)
        for name, chance in chances.items()
    ]


def segments(folder):
    return [each.segment for each in read_project(folder).project.sections]


def remarks(folder):
    return [each for each in dijkring.check(folder) if "column segment" in each.message]


def test_a_segment_is_text_and_may_be_left_empty(tmp_path):
    names = ["007", "1,5", None, "oude geul"]
    rows = [section(i, crest_level=6, segment=name) for i, name in enumerate(names)]
    assert segments(write_project(tmp_path, overflow=rows)) == ["007", "1,5", "", "oude geul"]


@pytest.mark.parametrize(("other", "words"), [("b", "segment 'b'"), (None, "no segment")])
def test_the_rows_of_a_section_name_one_segment(tmp_path, other, words):
    rows = subsoil(0, {"clay": 0.9}, segment="a") + subsoil(0, {"peat": 0.1}, segment=other)
    (fault,) = faults_of(dijkring.check, write_project(tmp_path, stability=rows))
    assert mentions([fault], "line 3, column segment", words, "segment 'a' on line 2")


@pytest.mark.parametrize(
    "other",
    [{"clay": 0.8, "peat": 0.2}, {"clay": 0.9, "sand": 0.1}, {"a": 0.5, "b": 0.4, "c": 0.1}],
)
def test_the_sections_of_a_segment_list_the_same_scenarios(tmp_path, other):
    rows = subsoil(0, {"clay": 0.9, "peat": 0.1}, segment="a") + subsoil(1, other, segment="a")
    (fault,) = faults_of(dijkring.check, write_project(tmp_path, stability=rows))
    assert mentions([fault], "line 4", "'s1'", "'s0' has 'clay' (0.9), 'peat' (0.1)", "segment 'a'")


def test_other_layers_rings_and_single_scenarios_are_free(tmp_path):
    usual, other = {"clay": 0.9, "peat": 0.1}, {"clay": 0.5, "sand": 0.5}
    rows = [
        *subsoil(0, usual, segment="a"),
        *subsoil(1, {"peat": 1 - 0.9, "clay": 0.9}, segment="a"),
        *subsoil(1, other, segment="a", layer="deep"),
        *subsoil(2, {"rock": 1}, segment="a"),
        *subsoil(0, other, segment="a", ring="other"),
    ]
    assert dijkring.check(write_project(tmp_path, stability=rows)) == ()


def test_a_slip_in_the_name_of_a_segment_is_noticed(tmp_path):
    names = ["oude geul", "polder", "Oude  geul"]
    rows = [section(i, crest_level=6, segment=name) for i, name in enumerate(names)]
    (warning,) = dijkring.check(write_project(tmp_path, overflow=rows))
    assert mentions([warning], "line 4", "'Oude  geul' and 'oude geul'")


def test_an_own_variable_called_segment_keeps_its_column(tmp_path):
    own = '[mechanisms.wall]\nlimit_state = "segment - water_level"\nvariables.segment.std = 0.2'
    rows = [section(0, segment=5.5), section(1, segment=6.5)]
    sections = read_project(write_project(tmp_path, more=own, wall=rows)).project.sections
    assert [each.scenarios[0].strengths[0].mean for each in sections] == [5.5, 6.5]
    assert [each.segment for each in sections] == ["", ""]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({}, 0),
        ({"crest_level_std": 0.1, "crest_level_correlation_length": 300}, 0),
        ({"crest_level_std": 0.1, "crest_level_correlation_length": "inf"}, 1),
    ],
)
def test_equal_neighbours_get_a_remark_only_where_a_segment_matters(tmp_path, columns, expected):
    rows = [section(i, crest_level=6, **columns) for i in range(2)]
    assert len(remarks(write_project(tmp_path, overflow=rows))) == expected


def test_a_project_gets_one_remark_with_an_example(tmp_path):
    crests = [
        section(i, scenario=name, scenario_probability=0.5, crest_level=level)
        for i in range(3)
        for name, level in (("low", 5), ("high", 6))
    ]
    slopes = [section(i, annual_beta=5) for i in range(3)]
    (remark,) = remarks(write_project(tmp_path, overflow=crests, stability=slopes))
    assert mentions([remark], "overflow.csv, line 4", "'s0' and 's1'", "4 such pairs")


@settings(max_examples=20)
@given(
    st.dictionaries(
        st.integers(0, 4),
        st.tuples(st.sampled_from([4, 5]), st.sampled_from([None, "a", "b"])),
        min_size=2,
    )
)
def test_the_remark_is_for_equal_neighbours_of_which_one_has_no_segment(ring):
    rows = [section(i, annual_beta=beta, segment=name) for i, (beta, name) in ring.items()]
    neighbours = [(ring[i], ring[i + 1]) for i in ring if i + 1 in ring]
    expected = any(a[0] == b[0] and None in (a[1], b[1]) for a, b in neighbours)
    with tempfile.TemporaryDirectory() as folder:
        assert len(remarks(write_project(Path(folder), stability=rows))) == expected


def test_the_example_of_all_mechanisms_needs_no_remark(tmp_path):
    assert not remarks(dijkring.example("all-mechanisms", tmp_path))

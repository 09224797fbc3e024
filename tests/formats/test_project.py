import math

import pytest

import dijkring
from dijkring.formats.project_folder import read_project
from support.checks import edit, faults_of, mentions
from support.projects import SOIL, mixed_project, section, write_profile, write_project


def test_every_fault_is_reported_at_once_and_nothing_is_stored(tmp_path):
    profile = write_profile(tmp_path / "p.prfl", [(0, 0), (12, 4), (22, 5), (31, 8)])
    write_project(
        tmp_path,
        None,
        "fourm",
        overflow=[
            section(0, crest_level=6, crest_lvl_std=0.1),
            section(1, "c", crest_level="high", start=900),
        ],
        overtopping=[
            section(0, profile=profile, critical_discharge=-1),
            section(1, profile="nowhere.prfl", grass_class="moss"),
        ],
        piping=[
            section(0, scenario="x", scenario_probability=0.6, **SOIL),
            section(0, scenario="y", scenario_probability=0.3, **SOIL | {"d70": 200}),
        ],
    )
    faults = faults_of(dijkring.check, tmp_path)
    expected = [
        ["project.toml", "calculation.method", "'fourm'"],
        ["overflow.csv, line 1", "Did you mean 'crest_level_std'"],
        ["overflow.csv, line 3, column location", "'c' is not in loads"],
        ["overflow.csv, line 3, column crest_level", "'high'"],
        ["overflow.csv, line 3", "'s1'", "overlaps section 's0'"],
        ["p.prfl, line 12", "1:10"],
        ["overtopping.csv, line 2, column critical_discharge", "-1"],
        ["overtopping.csv, line 3, column profile", "nowhere.prfl"],
        ["overtopping.csv, line 3, column grass_class", "'moss'"],
        ["piping.csv, line 2", "add up to 0.9"],
        ["piping.csv, line 3, column d70", "unit"],
    ]
    assert [words for words in expected if not mentions(faults, *words)] == []
    assert len(faults) == len(expected)
    assert faults_of(lambda: dijkring.run(tmp_path, direct=True)) == faults
    assert not (tmp_path / "results").exists()


def test_a_gap_and_an_unread_table_are_warnings(tmp_path):
    rows = [section(0, crest_level=6, meta_owner="board"), section(2, crest_level=6)]
    warnings = dijkring.check(write_project(tmp_path, overflow=rows, notes=rows))
    assert mentions(warnings, "gap from 1000 to 2000 m") and mentions(
        warnings, "notes.csv", "not read"
    )


def test_a_slip_in_a_file_name_does_not_drop_a_mechanism(tmp_path):
    (mixed_project(tmp_path) / "piping.csv").rename(tmp_path / "pipping.csv")
    assert mentions(faults_of(dijkring.check, tmp_path), "pipping.csv", "piping.csv")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"1/30000"', '"1/300"', ["signal value cannot be the larger"]),
        ('"1/30000"', "30000", ["signal_value", "no probability"]),
        ("[calculation]", "[calculations]", ["Did you mean 'calculation'"]),
        ("[loads]", '[loads]\nuncertanty = "all"', ["loads.uncertanty", "'uncertainty'"]),
        ('["loads"]', "3", ["loads.folders"]),
        ('name = "test"', "name = test", ["not valid TOML", "line 1"]),
        ("[loads]", '[rings.tset]\nlower_limit = "1/10"\n[loads]', ["Did you mean 'test'"]),
    ],
)
def test_faults_in_the_project_file(tmp_path, old, new, words):
    edit(mixed_project(tmp_path) / "project.toml", old, new)
    assert mentions(faults_of(dijkring.check, tmp_path), *words)


def test_columns_take_the_place_of_defaults(tmp_path):
    given = {"d70_std": 0, "permeability_cov": 1, "exit_level_distribution": "Uniform"}
    given |= {"seepage_length_correlation_length": "inf", "m_piping_correlation_length": 50}
    (found,) = read_project(
        write_project(tmp_path, piping=[section(0, **SOIL | given)])
    ).project.sections
    strengths = {each.variable.name: each for each in found.scenarios[0].strengths}
    assert strengths["d70"].distribution.value(3.0) == 2e-4
    assert strengths["permeability"].distribution.value(0.0) == pytest.approx(1e-4 / math.sqrt(2))
    assert strengths["exit_level"].distribution.value(9.0) == pytest.approx(0.1 * math.sqrt(3))
    assert strengths["cover_weight"].distribution.value(-40.0) > 10
    assert strengths["seepage_length"].variable.correlation_length == math.inf
    assert strengths["m_piping"].variable.between_sections == 0
    assert strengths["m_uplift"].variable.between_sections == 1


def test_an_example_overwrites_nothing(tmp_path):
    folder = dijkring.example("demo", tmp_path, sections=4)
    assert dijkring.check(folder) == () and dijkring.example("demo", tmp_path, sections=4) == folder
    (folder / "piping.csv").write_text("mine")
    assert mentions(faults_of(dijkring.example, "demo", tmp_path, 4), "piping.csv", "other content")
    assert (folder / "piping.csv").read_text() == "mine"

"""What has not changed is not parsed again, and the loads are those of a fresh reading."""

import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dijkring.assessment.units import digest
from dijkring.formats import grids, hrd, load_folder
from dijkring.formats.project_folder import read_project
from support import inland_databases
from support.checks import edit, faults_of, mentions
from support.databases import alter
from support.projects import section, write_loads, write_project, write_tables


def two_coasts(folder):
    """The folder `loads` has the locations a and b, and `other` has c and d."""
    other = write_loads(folder / "other")
    edit(other / "model.toml", "made-up", "other")
    for name in ("locations.csv", "waves.csv"):
        edit(other / name, "\na,", "\nc,")
        edit(other / name, "\nb,", "\nd,")
    write_loads(folder / "loads")
    rows = [section(number, name, crest_level=5.5) for number, name in enumerate("ac")]
    return write_project(folder, {"folders": ["loads", "other"]}, overflow=rows)


def tidal_river(folder):
    inland_databases.write_tidal_river(folder)
    loads = {"hrd": "hrd.sqlite", "hlcd": "hlcd.sqlite"}
    return write_project(folder, loads, overflow=[section(0, "dike 1", crest_level=4)])


def read_again(project, before):
    """It must equal a fresh reading in all that a run takes from it."""
    again = read_project(project, {name: each.parsed for name, each in before.sources.items()})
    fresh = read_project(project)
    assert digest(again.loads) == digest(fresh.loads)
    assert (again.warnings, again.hashes) == (fresh.warnings, fresh.hashes)
    return again


def parsed_again(project, before, monkeypatch):
    """The tables of loads that are split into cells, by folder and name."""
    seen, split = set(), grids._split
    with monkeypatch.context() as patch:
        patch.setattr(grids, "_split", lambda path, *rest: seen.add(path) or split(path, *rest))
        read_project(project, {name: each.parsed for name, each in before.sources.items()})
    read_again(project, before)
    return {f"{path.parent.name}/{path.stem}" for path in seen if path.parent != project}


def test_only_what_changed_is_parsed(tmp_path, monkeypatch):
    first = read_project(two_coasts(tmp_path))
    (tmp_path / "loads" / "~$waves.xlsx").touch()
    (tmp_path / "loads" / "waves.csv").touch()
    edit(tmp_path / "overflow.csv", "5.5", "5.6")
    assert parsed_again(tmp_path, first, monkeypatch) == set()

    statistics = {f"other/{n}" for n in ("directions", "variables", "statistics", "locations")}
    edit(tmp_path / "other" / "statistics.csv", ",0.22,", ",0.25,")
    assert parsed_again(tmp_path, first, monkeypatch) == statistics
    edit(tmp_path / "other" / "waves.csv", ",4.0,", ",4.5,")
    assert parsed_again(tmp_path, first, monkeypatch) == {*statistics, "other/waves"}


def _swap(file, old, new):
    text = file.read_text()
    edit(file, *((old, new) if old in text else (new, old)))


def _seiches(project):
    if (file := project / "loads" / "seiches.csv").exists():
        return file.unlink()
    rows = [{"location": "a", "water_level": level, "height": 0.1} for level in (1, 2)]
    write_tables(project / "loads", seiches=rows)


EDITS = {
    "statistics": lambda p: _swap(p / "loads" / "statistics.csv", ",0.22,", ",0.25,"),
    "waves": lambda p: _swap(p / "loads" / "waves.csv", ",4.0,", ",4.5,"),
    "a wind stops": lambda p: _swap(p / "loads" / "directions.csv", "2\n180.0,0.3", "5\n180.0,0"),
    "another location": lambda p: _swap(p / "overflow.csv", ",a,", ",b,"),
    "a source falls idle": lambda p: _swap(p / "overflow.csv", "2000,c,", "2000, b ,"),
    "a new table": _seiches,
    "a table that is not read": lambda p: (p / "loads" / "notes.csv").touch(),
    "a short row": lambda p: _swap(p / "loads" / "locations.csv", "b,0,0,0.15", "b,0,0.0"),
}


@settings(max_examples=8)
@given(st.lists(st.sampled_from(list(EDITS)), min_size=2, max_size=4))
def test_any_edits_give_the_loads_of_a_fresh_reading(tmp_path_factory, edits):
    project = two_coasts(tmp_path_factory.mktemp("edited"))
    inputs = read_project(project)
    for name in edits:
        EDITS[name](project)
        inputs = read_again(project, inputs)


def test_warnings_stay_and_follow_a_project_that_moves(tmp_path, monkeypatch):
    project = two_coasts(tmp_path / "old")
    (project / "loads" / "notes.csv").touch()
    lines = (file := project / "loads" / "waves.csv").read_text().splitlines()
    file.write_text("\n".join([f"{lines[0]},meta_remark", *lines[1:]]))
    first = read_project(project)
    assert mentions(first.warnings, "waves.csv, line 2", "the row has 7 cells")
    monkeypatch.chdir(project.rename(tmp_path / "new"))
    for path in (tmp_path / "new", type(project)()):
        first = read_again(path, first)
        assert [each.work for each in first.sources.values()] == ["nothing"] * 2
    edit(tmp_path / "new" / "loads" / "statistics.csv", ",0.22,", ",0.25,")
    assert read_again(tmp_path / "new", first).sources["loads"].work == "statistics"


def test_new_official_statistics_leave_the_look_up_database_alone(tmp_path, monkeypatch):
    first = read_project(tidal_river(tmp_path))
    shutil.copyfile(tmp_path / "hlcd.sqlite", tmp_path / "2100.sqlite")
    alter(tmp_path / "2100.sqlite", "update LoadVariablesData set Rise = 0.5")
    for old, new in (("hlcd.sqlite", "2100.sqlite"), ("[loads]", '[loads]\nuncertainty = "none"')):
        edit(tmp_path / "project.toml", old, new)
        with monkeypatch.context() as patch:
            patch.setattr(hrd._LocationReader, "_points", lambda *_: pytest.fail("it was parsed"))
            read_project(tmp_path, {"hrd.sqlite": first.sources["hrd.sqlite"].parsed})
        first = read_again(tmp_path, first)
        assert first.sources["hrd.sqlite"].work == "statistics"
    alter(tmp_path / "hrd.sqlite", "update HydroDynamicResultData set Value = Value + 0.1")
    assert read_again(tmp_path, first).sources["hrd.sqlite"].work == "statistics and tables"


def test_a_file_that_changes_while_it_is_read_is_refused(tmp_path, monkeypatch):
    """Else its old content would be remembered under its new hash, or the other way round."""
    read = load_folder.read_barriers

    def saved_meanwhile(*arguments):
        with (tmp_path / "loads" / "statistics.csv").open("a") as file:
            file.write("\n")
        return read(*arguments)

    monkeypatch.setattr(load_folder, "read_barriers", saved_meanwhile)
    faults = faults_of(read_project, two_coasts(tmp_path))
    assert mentions(faults, "statistics.csv", "changed while it was read")


@pytest.mark.parametrize("gone", ["loads/statistics.csv", "loads/model.toml"])
def test_a_file_that_is_gone_is_not_made_up_for(tmp_path, gone):
    first = read_project(two_coasts(tmp_path))
    (tmp_path / gone).unlink()
    earlier = {name: each.parsed for name, each in first.sources.items()}
    assert faults_of(read_project, tmp_path, earlier) == faults_of(read_project, tmp_path)

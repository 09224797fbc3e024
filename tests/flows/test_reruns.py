"""A rerun computes what changed, says why, and gives the numbers of a fresh run."""

import json
import shutil

import pytest

import dijkring
from dijkring.flows import planning
from support.checks import edit, faults_of, mentions
from support.command import dijkring_command
from support.official import HLCD, needs_official, real_ring
from support.processes import numbers
from support.projects import section, write_loads, write_project, write_tables


@pytest.fixture
def project(finished, tmp_path):
    return shutil.copytree(finished.store.parent, tmp_path / "o'brien [1] ö")


def rerun(project, **options):
    return dijkring.run(project, direct=True, **{"workers": 1} | options)


def reasons(project):
    return dijkring.plan(project).groupby("reason").units.sum().to_dict()


def test_nothing_changed_and_then_one_section(project, finished):
    same = rerun(project)
    assert (same.run_id, same.units_computed, same.units_reused) == (2, 0, 27)
    assert numbers(project) == numbers(finished.store)
    assert dijkring.diff(store=project).inputs.empty

    edit(project / "piping.csv", ",71,", ",50,")
    before = sorted(project.rglob("*"))
    done = dijkring_command("run", project, "--dry-run", "--format", "json")
    why = {"ring": "test", "mechanism": "piping", "reason": "the section changed"}
    assert json.loads(done.stdout) == [why | {"sections": 1, "units": 3}]
    assert "3 of 27 units" in done.stderr and sorted(project.rglob("*")) == before

    assert rerun(project).units_computed == 3 and numbers(project, 1) == numbers(finished.store)
    found = dijkring.diff(store=project)
    assert list(found.inputs.name) == ["test piping s1", "piping.csv"]
    assert found.inputs.change[0] == "seepage_length from 71 to 50"
    (moved,) = found.sections[found.sections.moved].itertuples()
    assert moved.section == "s1" and moved.beta_change < -0.5 and moved.category_changed
    for form in ("table", "csv", "json"):
        said = dijkring_command("diff", 1, 3, "--store", project, "--format", form).stdout
        assert "seepage_length from 71 to 50" in said


def test_what_only_the_reduction_reads_costs_no_unit_and_still_counts(project, finished):
    edit(project / "project.toml", "1/10000", "1/10")
    edit(project / "piping.csv", "2250,3000", "2250,9000")
    again = rerun(project)
    assert again.units_computed == 0 and again.rings.lower_limit[0] == 0.1
    assert again.rings.beta[0] < finished.rings.beta[0]
    changes = set(dijkring.diff(store=project).inputs.change)
    assert {"from 0.0001 to 0.1", "end from 3000 to 9000"} <= changes


def test_one_station_or_one_wind_costs_the_units_that_read_it(project):
    edit(project / "loads" / "statistics.csv", ",9.0,", ",9.5,")  # The wind, which only waves read.
    assert reasons(project) == {"the load statistics changed": 9}
    edit(
        project / "loads" / "statistics.csv", ",0.22,", ",0.25,"
    )  # The sea, in one of three winds.
    assert reasons(project) == {"the load statistics changed": 9 + 6}


def test_other_numerics_reuse_nothing(project, monkeypatch):
    monkeypatch.setattr(planning, "numerics_version", lambda *_: "other")
    assert reasons(project) == {"the numerics changed": 27}


def test_one_damaged_byte_is_noticed(project, finished):
    file = max((project / "results" / "units").iterdir())
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert list(reasons(project)) == ["its stored results are missing or damaged"]
    assert 0 < rerun(project).units_computed < 27 and numbers(project) == numbers(finished.store)


def test_removing_a_run_leaves_the_others_whole_and_their_units(project):
    edit(project / "loads" / "statistics.csv", ",0.22,", ",0.25,")
    rerun(project)
    second = numbers(project)
    assert mentions(
        faults_of(lambda: dijkring.remove(1, 7, store=project)), "run 7", "has run 1, 2"
    )
    assert dijkring.remove(1, store=project) > 0 and numbers(project) == second
    assert (
        len(dijkring.sql("from load_models", project))
        == len(list(project.glob("*/loads/*.nc")))
        == 1
    )
    assert dijkring.sql(
        "from duckdb_columns() where not internal and comment is null", project
    ).empty
    assert not reasons(project)
    edit(project / "loads" / "statistics.csv", ",0.25,", ",0.22,")
    assert sum(reasons(project).values()) == 9
    dijkring.remove(2, store=project)
    assert rerun(project).run_id == 3


def test_a_nation_is_the_same_for_any_workers_and_batch(tmp_path):
    dijkring.example("national", tmp_path, 3)
    assert not dijkring.check(tmp_path) and "made up" in (tmp_path / "README.md").read_text("utf-8")
    run = rerun(tmp_path)
    assert len(run.rings) == 3 and not run.units_flagged and not run.rings.flagged.any()
    assert run.sections.beta.between(2.5, 7).mean() > 0.8
    dijkring.run(tmp_path, tmp_path / "other", direct=True, workers=2, batch=15)
    assert numbers(tmp_path / "other") == numbers(tmp_path)


def test_a_ring_is_the_same_alone_and_among_others(tmp_path):
    rows = [section(i, ring="ab"[i > 1], crest_level=5.5 + i / 10) for i in range(4)]
    rerun(write_project(tmp_path, overflow=rows))
    both = dijkring.sql("select * exclude (run_id) from ring_results where ring = 'b'", tmp_path)
    write_tables(tmp_path, overflow=rows[2:])
    write_loads(tmp_path / "loads")
    assert rerun(tmp_path, store=tmp_path / "alone").rings[both.columns].equals(both)
    assert rerun(tmp_path).units_computed == 0
    assert list(dijkring.diff(store=tmp_path).rings.category_new)[:1] == ["absent"]


@needs_official
def test_the_climate_of_2100_gives_a_fresh_run_and_is_named(tmp_path):
    project = real_ring(tmp_path)
    for name in ("overtopping", "piping"):
        (project / f"{name}.csv").unlink()
    rerun(project)
    edit(project / "project.toml", HLCD.name, "hlcd_W_2100.sqlite")
    rerun(project)
    rerun(project, store=tmp_path / "fresh")
    assert numbers(project) == numbers(tmp_path / "fresh")
    found = dijkring.diff(store=project)
    of_loads = found.inputs[found.inputs.kind == "statistics"].change
    assert (
        len(of_loads) and of_loads.str.match(r"sea-level rise from \S+ to \S+ m; the levels").all()
    )
    assert (found.sections.beta_change < -0.3).all()

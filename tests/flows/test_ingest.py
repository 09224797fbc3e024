"""Loads go into the store once, and all later steps take them from there."""

import json
import logging
import shutil
from dataclasses import replace
from pathlib import PureWindowsPath

import duckdb
import pandas as pd
import pytest
from typer.testing import CliRunner

import dijkring
from dijkring.assessment.units import digest
from dijkring.cli.app import app
from dijkring.db import ingested as record
from dijkring.flows.ingest import ingest_project
from dijkring.formats.hashes import Noted
from dijkring.formats.project_folder import read_project
from support.checks import edit, faults_of, mentions
from support.processes import numbers
from support.projects import section, write_project


@pytest.fixture(scope="module")
def ingested(tmp_path_factory):
    rows = [section(0, "a", crest_level=5.5), section(1, "b", crest_level=5.6)]
    project = write_project(tmp_path_factory.mktemp("ingested"), method="form", overflow=rows)
    assert dijkring.ingest(project, direct=True).to_numpy().tolist() == [
        ["loads", 2, "statistics and tables"]
    ]
    return project


@pytest.fixture
def project(ingested, tmp_path):
    return shutil.copytree(ingested, tmp_path / "o'brien [1] ö")


@pytest.fixture
def caplog(caplog, monkeypatch):
    """The command line, which other tests call, takes the logger for itself."""
    monkeypatch.setattr(logging.getLogger("dijkring"), "handlers", [])
    monkeypatch.setattr(logging.getLogger("dijkring"), "propagate", True)
    return caplog


def stamps(folder, pattern="*"):
    """A file that is written again is another file, whatever its time."""
    files = [path for path in folder.rglob(pattern) if path.is_file() and path.name != ".lock"]
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def by_sql(path, statement="update stored.load_statistics set rise = 2"):
    with duckdb.connect(path) as connection:
        connection.execute(statement)


def test_the_tables_and_statistics_can_be_queried_before_any_run(ingested):
    given = pd.read_csv(ingested / "loads" / "waves.csv", dtype=str)
    given = given.astype(dict.fromkeys(given.columns[1:], float))
    axes = ["location", "wind_direction", "water_level", "wind_speed"]
    given = given.melt(axes, var_name="quantity").sort_values([*axes, "quantity"])
    query = f"select {', '.join(axes)}, quantity, value from lookup_values order by all"
    assert dijkring.sql(query, ingested).to_numpy().tolist() == given.to_numpy().tolist()
    scales = "select parameters['scale'] from load_statistics where variable = 'sea'"
    assert sorted(dijkring.sql(scales, ingested).iloc[:, 0]) == [0.12, 0.16, 0.22]
    assert "lookup_values" in set(dijkring.sql("show tables", ingested).name)


@pytest.mark.parametrize(
    "query", ["copy lookup_values to '{}/out.csv'", "from lookup_values, '{}/loads/waves.csv'"]
)
def test_the_look_up_tables_open_no_other_file(ingested, query):
    assert mentions(faults_of(dijkring.sql, query.format(ingested), ingested), "disabled")
    assert not (ingested / "out.csv").exists()


def test_a_second_ingest_parses_and_writes_nothing(ingested):
    before = stamps(ingested)
    done = CliRunner().invoke(app, ["ingest", str(ingested), "--direct", "--format", "json"])
    assert json.loads(done.stdout) == [{"source": "loads", "locations": 2, "parsed": "nothing"}]
    assert stamps(ingested) == before


def test_new_statistics_leave_the_tables_alone_and_new_tables_show(project):
    before = stamps(project, "*.nc")
    edit(project / "loads" / "statistics.csv", ",0.22,", ",0.25,")
    assert list(dijkring.ingest(project, direct=True).parsed) == ["statistics"]
    assert stamps(project, "*.nc") == before
    edit(project / "loads" / "waves.csv", ",4.0,", ",4.5,")
    dijkring.ingest(project, direct=True)
    periods = (
        "select value, count(*) from {} where quantity = 'tm10' and wind_speed = 20 group by 1"
    )
    for view, counts in (("lookup_values", {4.5: 12}), ("lookup_history", {4.0: 24, 4.5: 12})):
        assert dict(dijkring.sql(periods.format(view), project).to_numpy()) == counts


def test_other_readers_parse_everything_again(project, monkeypatch):
    before = stamps(project, "*.nc")
    monkeypatch.setattr(record, "numerics_version", lambda *_: "other")
    effort = ingest_project(project, project / "results").effort
    assert effort == {"loads": (2, "statistics and tables")}
    assert stamps(project, "*.nc") == before


def test_what_was_ingested_on_windows_holds_here(project):
    def on_windows(path):
        return PureWindowsPath("N:/rings", path.relative_to(project))

    inputs = read_project(project)
    parsed = inputs.sources["loads"].parsed
    noted = Noted(
        *({on_windows(p): e for p, e in own.items()} for own in vars(parsed.noted).values())
    )
    roots = on_windows(parsed.roots[0]), PureWindowsPath("C:/dijkring/regions")
    there = replace(parsed, roots=roots, noted=noted)
    record.Ingested(project / "results").keep({"loads": there}, inputs.loads)
    assert ingest_project(project, project / "results").effort == {"loads": (2, "nothing")}


def one_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def still_in_the_log(path):
    """As a program leaves it that is killed, or that still has the file open."""
    with duckdb.connect(path) as connection:
        connection.execute("pragma disable_checkpoint_on_shutdown")
        connection.execute("update stored.load_statistics set rise = 2")


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nc", one_byte),
        ("*.nc", lambda path: path.unlink()),
        ("*.duckdb", lambda path: path.write_bytes(path.read_bytes()[:20_000])),
        ("*.duckdb", still_in_the_log),
        ("*.msgpack", one_byte),
        ("*.msgpack", lambda path: shutil.rmtree(path.parent)),
    ],
)
def test_damage_is_noticed_and_made_good(project, caplog, pattern, damage):
    (file,) = (project / "results" / "loads").glob(pattern)
    damage(file)
    loads = ingest_project(project, project / "results").loads
    assert digest(loads) == digest(read_project(project).loads)
    assert mentions(caplog.messages, file.name, "made again")
    assert not record.Ingested(project / "results").damaged


def test_results_never_show_statistics_that_were_not_used(finished, tmp_path, caplog):
    project = shutil.copytree(finished.store.parent, tmp_path / "project")
    (statistics,) = project.glob("results/loads/*.duckdb")
    (tables,) = project.glob("results/loads/*.nc")
    by_sql(statistics)
    by_sql(project / "results" / "results.duckdb")
    tables.write_text("garbage")
    for function, *arguments in ((dijkring.verify,), (dijkring.sql, "from lookup_values")):
        assert mentions(faults_of(function, *arguments, project), tables.name, "damaged")
    before = stamps(project)
    assert dijkring.plan(project).empty and not dijkring.check(project)
    assert stamps(project) == before

    caplog.clear()
    assert dijkring.run(project, direct=True, workers=1).units_computed == 0
    for name in (statistics.name, tables.name, "In results.duckdb, load_statistics"):
        assert mentions(caplog.messages, name, "edited")
    assert set(dijkring.sql("select rise from load_statistics", project).rise) == {0}
    assert numbers(project) == numbers(finished.store)


def test_bad_input_makes_no_store(tmp_path):
    write_project(tmp_path, overflow=[section(0, "nowhere", crest_level=5.5)])
    assert mentions(faults_of(lambda: dijkring.ingest(tmp_path, direct=True)), "nowhere")
    assert not (tmp_path / "results").exists()

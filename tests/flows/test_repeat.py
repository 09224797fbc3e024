"""A run of a project in which nothing changed repeats the last one, and any change is seen."""

import shutil
import subprocess
import sys

import duckdb
import pytest

import dijkring
from dijkring.db import last_inputs
from dijkring.db.last_inputs import unchanged_inputs
from dijkring.db.repeating import warnings_to_repeat
from dijkring.db.schema import RESULTS
from support.checks import edit, mentions

HEAVY = "numba", "scipy", "pydantic", "prefect", "xarray"


@pytest.fixture(scope="module")
def assessed(finished, tmp_path_factory):
    """A project with a warning. It has moved, so its second run took the long way."""
    project = shutil.copytree(finished.store.parent, tmp_path_factory.mktemp("moved") / "project")
    (project / "notes.csv").touch()
    assert dijkring.run(project, direct=True, workers=1, label="long").run_id == 2
    return project


@pytest.fixture
def project(assessed):
    """It must stay where it is, and so is put back afterwards."""
    kept = shutil.copytree(assessed, assessed.with_name("kept"))
    yield assessed
    shutil.rmtree(assessed)
    kept.rename(assessed)


def would_repeat(project):
    last = unchanged_inputs(project / "results", project / "project.toml")
    return last is not None and warnings_to_repeat(project / "results", last) is not None


def by_sql(project, statement):
    with duckdb.connect(project / "results" / "results.duckdb") as connection:
        connection.execute(statement)


def test_it_has_every_row_and_warning_of_the_long_way_and_imports_no_numerics(project):
    by_sql(project, "update stored.load_statistics set rise = 2")
    code = f"""import sys, dijkring
dijkring.run(sys.argv[1], label="short")
print([name for name in {HEAVY} if name in sys.modules])"""
    done = subprocess.run([sys.executable, "-c", code, project], capture_output=True, text=True)
    assert done.stdout.strip() == "[]"
    assert mentions(done.stderr.splitlines(), "notes.csv", "not read")
    with duckdb.connect(project / "results" / "results.duckdb", read_only=True) as connection:
        for view in RESULTS:
            own = "run_id, label, started_at, finished_at" if view == "runs" else "run_id"
            query = f"select * exclude ({own}) from {view} where run_id = ?"
            long, short = (connection.execute(query, [run]).df().to_csv() for run in (2, 3))
            assert short == long
        runs = connection.sql("select label, started_at from runs order by run_id").fetchall()
        assert runs[2][0] == "short" and runs[2][1] > runs[1][1]
        assert connection.sql("select max(rise) from load_statistics").fetchall() == [(0,)]
    assert "“short”" in (project / "results" / "report.html").read_text("utf-8")
    assert would_repeat(project)


def spoil(folder, pattern):
    with next(folder.glob(pattern)).open("ab") as file:
        file.write(b"\0")


CHANGES = {
    "a table": lambda p: edit(p / "piping.csv", ",71,", ",72,"),
    "a profile": lambda p: edit(p / "dike.prfl", "6.6", "6.7"),
    "the settings": lambda p: edit(p / "project.toml", "1/10000", "1/20000"),
    "the statistics": lambda p: edit(p / "loads" / "statistics.csv", ",0.22,", ",0.25,"),
    "a new mechanism": lambda p: (p / "stability.csv").touch(),
    "a new table of loads": lambda p: (p / "loads" / "seiches.csv").touch(),
    "a unit": lambda p: spoil(p, "results/units/*"),
    "a simulation": lambda p: next(p.glob("results/simulations/*")).unlink(),
    "an ingested table": lambda p: spoil(p, "results/loads/*.nc"),
    "ingested statistics": lambda p: spoil(p, "results/loads/*.duckdb"),
    "what was noted": lambda p: spoil(p, "results/last_inputs.*"),
    "no results": lambda p: (p / "results" / "results.duckdb").unlink(),
    "the run is gone": lambda p: by_sql(p, "delete from stored.runs where run_id = 2"),
    "a ring failed": lambda p: by_sql(p, "update stored.ring_results set error = 'it raised'"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_takes_the_long_way(project, change):
    CHANGES[change](project)
    assert not would_repeat(project)


@pytest.mark.parametrize("name", ["numerics_version", "announced_mechanisms"])
def test_so_does_other_code(assessed, monkeypatch, name):
    assert would_repeat(assessed)
    monkeypatch.setattr(last_inputs, name, lambda *_: "other")
    assert not would_repeat(assessed)

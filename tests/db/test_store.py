import shutil

import duckdb
import pytest
import xarray
from filelock import FileLock

import dijkring
from dijkring.assessment.units import plan_cases
from dijkring.db.loads import read_loads, write_loads
from dijkring.formats.project_folder import read_project
from support import databases
from support.checks import edit, faults_of, mentions
from support.projects import section, write_profile, write_project

PROMISED = {
    "runs": "label started_at version units_computed units_reused units_flagged",
    "ring_results": "ring beta probability probability_exact standard_error category flagged",
    "mechanism_results": "ring mechanism beta probability flagged",
    "section_results": "ring mechanism section beta probability beta_cross_section category "
    "flagged",
    "unit_results": "ring mechanism section wind_direction beta method converged",
    "influences": "ring mechanism section variable alpha design_value",
}


@pytest.fixture
def project(finished, tmp_path):
    """A copy of the finished project, in a folder whose name is awkward for SQL and for globs."""
    return shutil.copytree(finished.store.parent, tmp_path / "o'brien [1] ö")


def rerun(project):
    return dijkring.run(project, direct=True, workers=1)


def test_the_promised_views_are_there_and_everything_has_a_comment(finished):
    with duckdb.connect(finished.store / "results.duckdb", read_only=True) as connection:
        for view, columns in PROMISED.items():
            frame = connection.sql(f"from {view}").df()
            assert len(frame) and {"run_id", *columns.split()} <= set(frame)
        for kind in ("tables", "views", "columns"):
            counts = f"select count(*), count(comment) from duckdb_{kind}() where not internal"
            ((total, commented),) = connection.sql(counts).fetchall()
            assert total == commented > 10
    assert int.from_bytes((finished.store / "results.duckdb").read_bytes()[12:20], "little") <= 65


def test_only_what_changed_is_computed_again_and_old_runs_stay(project, finished):
    same = rerun(project)
    assert (same.run_id, same.units_computed, same.units_reused) == (2, 0, 27)
    assert same.sections.drop(columns="run_id").equals(finished.sections.drop(columns="run_id"))
    edit(project / "piping.csv", ",71,", ",60,")
    changed = rerun(project)
    assert changed.units_computed == 3 and changed.rings.beta[0] < finished.rings.beta[0]
    assert dijkring.sql("from ring_results where run_id = 1", project).equals(finished.rings)
    assert len(dijkring.sql("from load_models", project)) == 1


def test_an_open_reader_does_not_stop_a_run(project):
    with duckdb.connect(project / "results" / "results.duckdb", read_only=True) as reader:
        assert rerun(project).run_id == 2
        assert reader.sql("select max(run_id) from runs").fetchall() == [(1,)]


def test_a_damaged_part_is_computed_again(project):
    next((project / "results" / "units").iterdir()).write_bytes(b"PAR1")
    assert 0 < rerun(project).units_computed < 27


def test_a_store_in_use_or_from_a_later_version_is_refused(project):
    with FileLock(project / "results" / ".lock"):
        assert mentions(faults_of(rerun, project), "another run")
    with duckdb.connect(project / "results" / "results.duckdb") as connection:
        connection.sql("update stored.schema_version set version = 99")
    assert mentions(faults_of(rerun, project), "format 99", "Upgrade")


@pytest.mark.parametrize(
    "query", ["delete from stored.runs", "copy runs to '{}'", "from nothing", ""]
)
def test_a_query_writes_nothing(finished, tmp_path, query):
    assert faults_of(dijkring.sql, query.format(tmp_path / "out.csv"), finished.store)
    assert not list(tmp_path.iterdir())


def test_ragged_official_tables_come_back_from_netcdf_as_they_went_in(tmp_path):
    databases.write_hlcd(tmp_path / "hlcd.sqlite")
    databases.write_hrd(tmp_path / "hrd.sqlite")
    profile = write_profile(tmp_path / "p.prfl", [(0, 0), (32, 8)])
    rows = [section(0, "dike 1", profile=profile, critical_discharge=1)]
    inputs = read_project(
        write_project(tmp_path, {"hrd": "hrd.sqlite", "hlcd": "hlcd.sqlite"}, overtopping=rows)
    )
    loads_id = write_loads(tmp_path, inputs.loads)
    stored = read_loads(tmp_path, loads_id)
    assert stored.models == inputs.loads.models
    keys = [
        [u.key for u in plan_cases(inputs.project, each, "")[0].units]
        for each in (stored, inputs.loads)
    ]
    assert keys[0] == keys[1]
    file = tmp_path / "loads" / f"{loads_id}.nc"
    assert xarray.load_dataset(file).attrs["Conventions"].startswith("CF-")
    assert xarray.load_dataset(file, group="waves_1").hm0.attrs["units"] == "m"

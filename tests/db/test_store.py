import hashlib
import shutil

import duckdb
import pytest
import xarray
from filelock import FileLock

import dijkring
from dijkring.assessment.units import plan_cases
from dijkring.flows.ingest import ingest_project
from dijkring.formats.project_folder import read_project
from support import databases
from support.checks import faults_of, mentions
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


def test_an_open_reader_does_not_stop_a_run(project):
    with duckdb.connect(project / "results" / "results.duckdb", read_only=True) as reader:
        assert rerun(project).run_id == 2
        assert reader.sql("select max(run_id) from runs").fetchall() == [(1,)]


def test_a_run_has_the_hashes_of_its_inputs_and_its_settings_and_versions(finished):
    hashes = dict(dijkring.sql("select file, sha256 from inputs", finished.store).to_numpy())
    for name in ("project.toml", "piping.csv", "dike.prfl", "loads/statistics.csv"):
        assert (
            hashes[name] == hashlib.sha256((finished.store.parent / name).read_bytes()).hexdigest()
        )
    run = dijkring.sql("from runs", finished.store).iloc[0]
    assert run.settings["calculation.time_integration"] == "apt"
    assert run.versions["duckdb"] == duckdb.__version__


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
    stored = ingest_project(tmp_path, tmp_path / "store").loads
    assert stored.models == inputs.loads.models
    keys = [
        [u.key for u in plan_cases(inputs.project, each, "")[0].units]
        for each in (stored, inputs.loads)
    ]
    assert keys[0] == keys[1]
    (file,) = tmp_path.glob("store/loads/*.nc")
    assert xarray.load_dataset(file).attrs["Conventions"].startswith("CF-")
    assert xarray.load_dataset(file, group="waves_1").hm0.attrs["units"] == "m"

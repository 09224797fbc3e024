"""A real Prefect server and a real Dask cluster, all on loopback."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

import dijkring
from dijkring.flows import work
from dijkring.flows.execution.workers import WorkerDiedError, WorkError, Workers
from support.checks import edit, faults_of, mentions
from support.command import dijkring_command
from support.official import needs_official, real_ring
from support.prefect_server import listed, recording_server, tasks_of
from support.processes import all_gone, eventually, free_port, numbers, started, workers_of
from support.projects import mixed_project, section, write_project


@contextmanager
def running(*arguments, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **quiet, **options) as own:
        try:
            yield own
        finally:
            for each in [*psutil.Process(own.pid).children(recursive=True), own]:
                with suppress(psutil.Error):
                    each.kill()


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with recording_server(tmp_path_factory.mktemp("prefect")) as address:
        yield address


def flow_run(url, name):
    (found,) = listed(url, "flow_runs", flow_runs={"name": {"any_": [name]}})
    return found


def test_prefect_has_the_graph_with_its_retries_and_halves(url, tmp_path, monkeypatch):
    """Three units a section. Ring a's first worker dies, and a unit of ring b raises an error."""
    rows = [section(i, ring="ab"[i > 1], crest_level=5.5 + i / 10) for i in range(4)]
    project = write_project(tmp_path, method="form", overflow=rows)
    edit(project / "project.toml", '"test"', '"graph"')
    deaths = [WorkerDiedError("its worker died")]

    def call(_, function, *arguments):
        if function is work.solve:
            parcel, wanted = arguments[:2]
            cases = {case.section.name: case for case in parcel.cases()}
            if "s0" in cases and deaths:
                raise deaths.pop()
            if "s3" in cases and cases["s3"].units[0].key in wanted:
                raise WorkError("cursed")
        return function(*arguments)

    monkeypatch.setattr(Workers, "call", call)
    monkeypatch.setenv("PREFECT_API_URL", url)
    run = dijkring.run(project, workers=1, batch=6)
    assert run.rings.set_index("ring").flagged.to_dict() == {"a": False, "b": True}

    a, b = "solve 6 units of overflow, a s0 to a s1", "solve 6 units of overflow, b s2 to b s3"
    s2, s3 = "solve 3 units of overflow, b s2", "solve 3 units of overflow, b s3"
    guilty, rest = "solve 1 units of overflow, b s3", "solve 2 units of overflow, b s3"
    expected = {  # What each waited for, how often it ran, and how it ended.
        "ingest": (set(), 1, "COMPLETED"),
        "plan graph": ({"ingest"}, 1, "COMPLETED"),
        a: ({"plan graph"}, 2, "COMPLETED"),
        "reduce ring a": ({a}, 1, "COMPLETED"),
        b: ({"plan graph"}, 1, "FAILED"),
        s2: ({b}, 1, "COMPLETED"),
        s3: ({b}, 1, "FAILED"),
        guilty: ({s3}, 1, "FAILED"),
        rest: ({s3, guilty}, 1, "COMPLETED"),
        "reduce ring b": ({s2, guilty, rest}, 1, "COMPLETED"),
        "publish graph": ({"reduce ring a", "reduce ring b"}, 1, "COMPLETED"),
        "report run 1": ({"publish graph"}, 1, "COMPLETED"),
    }
    assessment, ingest = flow_run(url, "assess graph"), flow_run(url, "ingest graph")
    assert assessment["state_type"] == ingest["state_type"] == "COMPLETED"
    tasks = tasks_of(url, assessment, len(expected))
    names = {each["id"]: each["name"] for each in tasks} | {ingest["parent_task_run_id"]: "ingest"}
    found = {
        names[each["id"]]: (
            {names[before["id"]] for own in each["task_inputs"].values() for before in own},
            each["run_count"],
            each["state_type"],
        )
        for each in tasks
    }
    assert found == expected


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_served_project_runs_when_its_statistics_change_and_prefect_shows_it(
    url, tmp_path, finished
):
    project, home = mixed_project(tmp_path / "ring"), {"PREFECT_HOME": str(tmp_path / "prefect")}
    settings = os.environ | home | {"PREFECT_API_URL": url, "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    statistics = project / "loads" / "statistics.csv"
    edit(statistics, ",0.22,", ",0.23,")
    options = "--cron", "0 2 1 1 *", "--watch", 0.2, "--batch", 9, "--workers", 1
    with running("dijkring", "serve", project, *options, env=settings) as serving:
        eventually(lambda: len(listed(url, "deployments")) == 2, pause=0.3)
        served = listed(url, "deployments")
        schedules = {e["name"]: [s["schedule"]["cron"] for s in e["schedules"]] for e in served}
        assert schedules == {"test scheduled": ["0 2 1 1 *"], "test new statistics": []}

        edit(statistics, ",0.23,", ",0.22,")
        eventually((project / "results" / "report.html").exists)
        assessment = flow_run(url, "assess test")
        own = {"id": {"any_": [assessment["id"]]}}
        (artifact,) = eventually(lambda: listed(url, "artifacts", flow_runs=own), pause=0.3)
        assert f"{finished.rings.probability[0]:.2e}" in artifact["data"]
        assert "27 because the section is new" in artifact["data"]
        names = [each["name"] for each in tasks_of(url, assessment, 9)]
        assert sum(name.startswith("solve") for name in names) == 4
        assert "solve 6 units of piping, test s0 to test s1" in names
        flows = {each["name"] for each in listed(url, "flows")}
        assert flows == {"dijkring-run", "dijkring-assessment", "dijkring-ingest"}
    assert serving.returncode == -signal.SIGKILL
    assert list(dijkring.sql("select label from runs", project).label) == ["new statistics"]
    assert numbers(project) == numbers(finished.store)


def test_serving_needs_a_server(tmp_path):
    assert mentions(faults_of(dijkring.serve, mixed_project(tmp_path)), "prefect server start")


@needs_official
def test_the_real_ring_runs_through_prefect_with_no_flag(tmp_path):
    done = dijkring_command("run", real_ring(tmp_path), "--format", "json")
    assert done.returncode == 0 and "Traceback" not in done.stderr
    (ring,) = json.loads(done.stdout)
    assert not ring["flagged"]
    assert ring["probability_exact"] == pytest.approx(ring["probability"], rel=0.2)
    assert dijkring.sql("select units_computed from runs", tmp_path).iloc[0, 0] == 3 * 18 * 12


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_ctrl_c_under_prefect_leaves_neither_worker_nor_server(tmp_path):
    project = mixed_project(tmp_path)
    with started("run", project, "--batch", 1, start_new_session=True) as run:
        eventually(lambda: list(project.glob("results/units/*.batch")))
        children = psutil.Process(run.pid).children(recursive=True)
        assert workers_of(run)
        (server,) = (each for each in children if "server_process" in " ".join(each.cmdline()))
        with closing(sqlite3.connect(Path(server.cwd()) / "prefect.db")) as database:
            tables = {name for (name,) in database.execute("select name from sqlite_master")}
        assert "flow_run" in tables and "alembic_version" not in tables  # It replayed no migration.
        os.killpg(run.pid, signal.SIGINT)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode and eventually(lambda: all_gone(children))
    assert not (project / "results" / "results.duckdb").exists()


def test_a_server_or_a_cluster_that_is_not_there_is_named(tmp_path):
    with socket.socket() as silent:  # Ours, and not listening.
        silent.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/api"
        done = dijkring_command(
            "run", mixed_project(tmp_path), PREFECT_API_URL=url, PREFECT_CLIENT_MAX_RETRIES="0"
        )
    assert done.returncode == 2 and url in done.stderr and "Traceback" not in done.stderr
    done = dijkring_command("run", tmp_path, "--direct", "--dask", "tcp://127.0.0.1:none")
    assert done.returncode == 2 and "no scheduler" in done.stderr


def test_a_cluster_gives_the_same_numbers_though_a_worker_is_killed(tmp_path, finished):
    port, project = free_port(), mixed_project(tmp_path / "ring")
    address, local = f"tcp://127.0.0.1:{port}", ("--host", "127.0.0.1", "--no-dashboard")
    local += ("--dashboard-address", "127.0.0.1:0")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    worker = "dask", "worker", address, *local, "--nthreads", 1, "--no-nanny"
    with ExitStack() as stack:
        stack.enter_context(running("dask", "scheduler", "--port", port, *local))
        first, _ = (stack.enter_context(running(*worker, cwd=elsewhere)) for _ in range(2))
        arguments = "run", ".", "--direct", "--dask", address, "--batch", 1, "--workers", 2
        with started(*arguments, cwd=project) as run:
            eventually(lambda: len(list(project.glob("results/units/*.batch"))) > 5)
            assert not workers_of(run)
            first.kill()
            assert "Traceback" not in run.stderr.read()
    assert run.returncode == 0 and numbers(project) == numbers(finished.store)

"""A real Prefect server and a real Dask cluster, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import urllib.request
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest

import dijkring
from support.checks import edit, faults_of, mentions
from support.command import dijkring_command
from support.official import needs_official, real_ring
from support.processes import all_gone, eventually, free_port, numbers, started, workers_of
from support.projects import mixed_project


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


def listed(url, what):
    request = urllib.request.Request(
        f"{url}/{what}/filter", b"{}", {"Content-Type": "application/json"}
    )
    with (
        suppress(OSError),
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply,
    ):
        return json.load(reply)
    return None


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_served_project_runs_when_its_statistics_change_and_prefect_shows_it(tmp_path, finished):
    port, project = free_port(), mixed_project(tmp_path / "ring")
    url, home = f"http://127.0.0.1:{port}/api", {"PREFECT_HOME": str(tmp_path / "prefect")}
    server = "prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui"
    settings = os.environ | home | {"PREFECT_API_URL": url, "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    statistics = project / "loads" / "statistics.csv"
    edit(statistics, ",0.22,", ",0.23,")
    options = "--cron", "0 2 1 1 *", "--watch", 0.2, "--batch", 1, "--workers", 2
    with ExitStack() as stack:
        stack.enter_context(running(*server, env=os.environ | home))
        eventually(lambda: listed(url, "flows") == [])
        serving = stack.enter_context(running("dijkring", "serve", project, *options, env=settings))
        served = eventually(lambda: len(found := listed(url, "deployments")) == 2 and found)
        schedules = {e["name"]: [s["schedule"]["cron"] for s in e["schedules"]] for e in served}
        assert schedules == {"test scheduled": ["0 2 1 1 *"], "test new statistics": []}

        edit(statistics, ",0.23,", ",0.22,")
        (artifact,) = eventually(lambda: listed(url, "artifacts"))
        assert f"{finished.rings.probability[0]:.2e}" in artifact["data"]
        assert "27 because the section is new" in artifact["data"]

        def solved():
            names = [e["name"] for e in listed(url, "task_runs") if e["state_type"] == "COMPLETED"]
            return names if sum(name.startswith("solve") for name in names) == 27 else None

        assert "solve 1 units of piping, test s0" in eventually(solved)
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
    project = dijkring.example("demo", tmp_path, 6)
    with started("run", project, "--batch", 1, start_new_session=True) as run:
        eventually(lambda: list(project.glob("results/units/*.batch")))
        children = psutil.Process(run.pid).children(recursive=True)
        assert workers_of(run)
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

"""Real processes and a real Prefect server, all on loopback."""

import json
import signal
import socket
import subprocess
import sys
import time
import urllib.request

import psutil
import pytest

import dijkring
from dijkring.flows.server import OwnServer
from support.command import command_line, dijkring_command
from support.official import needs_official, real_ring
from support.projects import mixed_project


def eventually(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def listed(server, what):
    request = urllib.request.Request(
        f"{server.url}/{what}/filter", b"{}", {"Content-Type": "application/json"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        return json.load(reply)


def workers_of(run):
    children = psutil.Process(run.pid).children()
    return [each for each in children if "popen_loky" in " ".join(each.cmdline())]


def all_gone(processes):
    return not any(each.is_running() and each.status() != "zombie" for each in processes)


def test_a_configured_server_sees_the_tasks_and_a_killed_worker_costs_a_retry(
    tmp_path, finished, monkeypatch
):
    with OwnServer() as server:
        server.wait()
        monkeypatch.setenv("PREFECT_API_URL", server.url)
        arguments = command_line("run", mixed_project(tmp_path), "--batch", 1, "--workers", 2)
        with subprocess.Popen(arguments, stdout=subprocess.DEVNULL) as run:
            eventually(lambda: workers_of(run))[0].kill()
        assert run.returncode == 0

        def solved():
            tasks = [
                each for each in listed(server, "task_runs") if each["name"].startswith("solve")
            ]
            return tasks if [each["state_type"] for each in tasks] == ["COMPLETED"] * 27 else None

        assert max(each["run_count"] for each in eventually(solved)) > 1
        assert {each["name"] for each in listed(server, "flows")} == {
            "dijkring-assessment",
            "dijkring-ingest",
        }
    for view in ("ring_results", "section_results", "unit_results", "influences"):
        assert dijkring.sql(f"from {view}", tmp_path).equals(
            dijkring.sql(f"from {view}", finished.store)
        )


@needs_official
def test_the_real_ring_runs_through_prefect_with_no_flag(tmp_path):
    done = dijkring_command("run", real_ring(tmp_path), "--format", "json")
    assert done.returncode == 0 and "Traceback" not in done.stderr
    (ring,) = json.loads(done.stdout)
    assert not ring["flagged"] and ring["probability_exact"] == pytest.approx(
        ring["probability"], rel=0.2
    )
    assert dijkring.sql("select units_computed from runs", tmp_path).iloc[0, 0] == 3 * 18 * 12


def test_a_server_that_is_not_there_is_named(tmp_path):
    with socket.socket() as silent:  # Ours, and not listening.
        silent.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/api"
        done = dijkring_command("run", mixed_project(tmp_path), PREFECT_API_URL=url)
    assert done.returncode == 2 and url in done.stderr and "Traceback" not in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_a_stopped_run_leaves_no_process_and_the_next_resumes(tmp_path, how):
    arguments = command_line("run", dijkring.example("demo", tmp_path, 6), "--direct", "--batch", 2)
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as run:
        eventually(lambda: list(tmp_path.glob("results/units/*.parquet")))
        workers = workers_of(run)
        run.send_signal(getattr(signal, how))
        assert "Traceback" not in run.stderr.read()
    assert workers and eventually(lambda: all_gone(workers))
    resumed = dijkring.run(tmp_path, direct=True)
    assert resumed.run_id == 1 and resumed.units_reused > 0 and resumed.units_flagged == 0

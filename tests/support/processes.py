"""Runs in processes of their own, and what they leave in a store."""

import socket
import subprocess
import time
from contextlib import contextmanager
from unittest import mock

import psutil

import dijkring
from dijkring.db.schema import OF_RINGS
from dijkring.flows.execution.workers import Workers

from .command import command_line


def eventually(condition, seconds=240, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(pause)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def started(*arguments, **options):
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen(command_line(*arguments), **pipes | options)


class _KeptWorkers(Workers):
    def close(self):
        """Leave them running, for the next run."""


@contextmanager
def kept_worker():
    """The runs in this process that ask for one worker share it. Its start outlasts a small run."""
    kept = _KeptWorkers(1)
    try:
        with mock.patch("dijkring.flows.run.Workers", lambda n: kept if n == 1 else Workers(n)):
            yield
    finally:
        Workers.close(kept)


def workers_of(run):
    children = psutil.Process(run.pid).children()
    return [each for each in children if "popen_loky" in " ".join(each.cmdline())]


def all_gone(processes):
    return not any(each.is_running() and each.status() != "zombie" for each in processes)


def numbers(store, run="(select max(run_id) from runs)"):
    """Every row that a run has about its rings, to the last bit."""
    query = "select * exclude (run_id) from {} where run_id = {} order by all"
    return {view: dijkring.sql(query.format(view, run), store).to_csv() for view in OF_RINGS}

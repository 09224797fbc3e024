"""A Prefect server on loopback that records its tasks, as one that lasts does."""

import json
import os
import subprocess
import sys
import urllib.request
from contextlib import contextmanager, suppress

from dijkring.flows.execution import server_process

from .processes import eventually, free_port

_RECORDER = "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_"


@contextmanager
def recording_server(home):
    """Gives its address."""
    port = free_port()
    url = f"http://127.0.0.1:{port}/api"
    settings = {"PREFECT_HOME": str(home), f"{_RECORDER}ENABLED": "true"}
    settings |= {f"{_RECORDER}BATCH_SIZE": "100", f"{_RECORDER}FLUSH_INTERVAL": "1"}
    command = [sys.executable, "-P", server_process.__file__, str(port)]
    with subprocess.Popen(command, cwd=home, env=os.environ | settings, stdin=subprocess.PIPE):
        eventually(lambda: listed(url, "flows") == [])
        yield url


def listed(url, what, **filters):
    """None while no server answers."""
    request = urllib.request.Request(
        f"{url}/{what}/filter", json.dumps(filters).encode(), {"Content-Type": "application/json"}
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with suppress(OSError), opener.open(request) as reply:
        return json.load(reply)
    return None


def tasks_of(url, flow_run, count):
    """Once so many have ended. The server records them a moment later."""

    def ended():
        found = listed(url, "task_runs", flow_runs={"id": {"any_": [flow_run["id"]]}})
        done = [each for each in found if each["state_type"] in ("COMPLETED", "FAILED")]
        return len(done) >= count and found

    return eventually(ended, pause=0.3)

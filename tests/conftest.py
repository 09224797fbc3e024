import os
import signal

import pytest
import scipy.linalg  # noqa: F401  Its BLAS must be loaded before it can be limited.
from hypothesis import settings
from threadpoolctl import threadpool_limits

from dijkring.flows.execution.server import NO_TELEMETRY

threadpool_limits(1)  # As in a worker. Idle BLAS threads would take the cores of other tests.
os.environ.update(NO_TELEMETRY)
os.environ.pop("PREFECT_API_URL", None)  # No test may reach a developer's own server.
# A shell's background job ignores Ctrl-C, and would pass that on to the runs that tests interrupt.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _one_worker_for_all_runs():
    from support.processes import kept_worker

    with kept_worker():
        yield


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A run of the small mixed project, for tests that only read it."""
    import dijkring
    from support.projects import mixed_project

    return dijkring.run(mixed_project(tmp_path_factory.mktemp("mixed")), direct=True, workers=1)

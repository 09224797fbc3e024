"""A Dask cluster in place of our own workers. It needs the extra `dask`.

Its workers are sent plain functions with all their input. So they need neither our disk nor a way
to Prefect's server, which they would if the tasks themselves ran there.
"""

import logging
import pickle
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from importlib.util import find_spec
from typing import Any, Self

from ...assessment.faults import refusal
from ...db.numerics import numerics_version
from .server import without_telemetry
from .workers import Result, WorkError, guarded

_PATIENCE = 60  # [s] For a cluster without workers.


def _unsealed(expected: str, work: bytes) -> Any:
    """On a worker. The work comes as bytes, so that Dask does not walk through it."""
    if numerics_version("db", "flows") != expected:
        rule = "a worker has another version of dijkring. Install the same one on all."
        raise refusal("the Dask cluster", rule)
    return guarded(*pickle.loads(work))


class Cluster:
    """Dask itself gives the work of a dead worker to another."""

    def __init__(self, address: str, workers: int | None) -> None:
        if not find_spec("prefect_dask"):
            raise refusal("dask", "this needs an extra. Install dijkring with [dask] after it.")
        with without_telemetry():
            from prefect_dask.client import PrefectDaskClient

        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            self._client: Any = PrefectDaskClient(address, timeout="10s", set_as_default=False)
        except (OSError, ValueError) as error:
            rule = f"no scheduler answers there ({error}). Give an address like tcp://host:8786."
            raise refusal(f"dask {address}", rule) from None
        self._closed, self._last_seen = False, time.monotonic()
        try:
            while not (threads := self._threads()):
                time.sleep(0.2)
        except BaseException:
            self.close()
            raise
        self.count = workers or threads

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed = True
        self._client.close()

    def warm_up(self, module: str) -> None:
        """Its workers are running already."""

    def _threads(self) -> int:
        """Of all workers. Raises `ConnectionError` once there have long been none."""
        if count := sum(self._client.nthreads().values()):
            self._last_seen = time.monotonic()
        elif time.monotonic() > self._last_seen + _PATIENCE:
            raise ConnectionError(f"the Dask cluster has had no worker for {_PATIENCE} s")
        return count

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        import cloudpickle
        from distributed import KilledWorker

        work = cloudpickle.dumps((function, *arguments))
        future = self._client.submit(_unsealed, numerics_version("db", "flows"), work, pure=False)
        while not self._closed:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                self._threads()
            except KilledWorker:
                raise WorkError("its worker died each time") from None
            except CancelledError:
                break
        raise ConnectionError("the connection with the Dask cluster is lost")

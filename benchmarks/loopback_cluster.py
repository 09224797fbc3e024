"""A Dask cluster of two workers on loopback, behind a relay that counts a run's bytes."""

import socket
import socketserver
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

import psutil
from installations import Installation

_HOST = "127.0.0.1"
_LOCAL = "--host", _HOST, "--no-dashboard", "--dashboard-address", f"{_HOST}:0"


@dataclass(frozen=True)
class LoopbackCluster:
    """`traffic` has the bytes that were "sent" to `address`, and those "received" from it."""

    address: str
    processes: tuple[psutil.Process, ...]
    traffic: Counter[str]


@contextmanager
def loopback_cluster(installation: Installation) -> Iterator[LoopbackCluster]:
    """Both workers have joined it."""
    from distributed import Client

    with socket.create_server((_HOST, 0)) as probe:
        port = probe.getsockname()[1]
    scheduler = f"tcp://{_HOST}:{port}"
    worker = "worker", scheduler, "--nthreads", 1, "--no-nanny", "--memory-limit", 0
    with ExitStack() as stack:
        processes = []
        for arguments in (("scheduler", "--port", port), worker, worker):
            processes.append(stack.enter_context(installation.start("dask", *arguments, *_LOCAL)))
            stack.callback(processes[-1].kill)
        with Client(scheduler, timeout="120s", set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        relay = stack.enter_context(_Relay(port))
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        stack.callback(relay.shutdown)
        address = f"tcp://{_HOST}:{relay.server_address[1]}"
        yield LoopbackCluster(address, tuple(processes), relay.traffic)


class _Relay(socketserver.ThreadingTCPServer):
    """A run sends its work and gets its results through the scheduler, so all of it passes here."""

    daemon_threads = True

    def __init__(self, scheduler_port: int) -> None:
        super().__init__((_HOST, 0), socketserver.BaseRequestHandler)
        self._scheduler, self._lock = (_HOST, scheduler_port), threading.Lock()
        self.traffic = Counter[str]()

    def finish_request(self, request: socket.socket, client_address: object) -> None:
        with socket.create_connection(self._scheduler) as scheduler:
            back = threading.Thread(target=self._copy, args=(scheduler, request, "received"))
            back.start()
            self._copy(request, scheduler, "sent")
            back.join()

    def _copy(self, source: socket.socket, target: socket.socket, direction: str) -> None:
        with suppress(OSError):
            target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # As Dask's own are.
            while data := source.recv(2**20):
                target.sendall(data)
                with self._lock:
                    self.traffic[direction] += len(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_WR)

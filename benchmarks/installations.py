"""An installed dijkring, this one or a released one, and what its commands cost."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import venv
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path

import psutil

_BETWEEN_LOOKS = 0.2  # [s] What a process uses after the last look is not counted.


@dataclass(frozen=True)
class Cost:
    """Of a command with all its processes. `gigabytes` is the peak of their resident memory."""

    seconds: float
    core_seconds: float
    gigabytes: float


@dataclass(frozen=True)
class Installation:
    """Its commands run in `folder`, where no source could be imported by accident."""

    name: str
    python: Path
    environment: Mapping[str, str]
    folder: Path

    def start(self, module: str, *arguments: object, **options: object) -> psutil.Popen:
        self.folder.mkdir(parents=True, exist_ok=True)
        command = [self.python, "-m", module, *map(str, arguments)]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return psutil.Popen(command, cwd=self.folder, env=self.environment, **quiet | options)

    def has(self, module: str) -> bool:
        code = f"import importlib.util as u; raise SystemExit(not u.find_spec('{module}'))"
        return not subprocess.run([self.python, "-P", "-c", code], env=self.environment).returncode

    def measure(self, *arguments: object, beside: tuple[psutil.Process, ...] = ()) -> Cost:
        """Run a command of dijkring. What the processes `beside` it use meanwhile counts too."""
        before = sum(map(_core_seconds, beside))
        start, used, peak = time.perf_counter(), dict[psutil.Process, float](), 0
        with tempfile.TemporaryFile("w+", encoding="utf-8") as log:
            command = self.start("dijkring", *arguments, stderr=log)
            while command.poll() is None:
                peak = max(peak, _look(command, beside, used))
                with suppress(psutil.TimeoutExpired):
                    command.wait(_BETWEEN_LOOKS)
            seconds = time.perf_counter() - start
            if command.returncode:
                log.seek(0)
                sys.exit(f"{self.name}: dijkring {arguments} failed.\n{log.read()[-2000:]}")
        return Cost(seconds, sum(used.values()) - before, peak / 1e9)


def _core_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


def _look(
    command: psutil.Process, beside: tuple[psutil.Process, ...], used: dict[psutil.Process, float]
) -> int:
    """Note the core seconds of each process, and give the bytes that they hold together."""
    children, memory = [], 0
    with suppress(psutil.Error):
        children = command.children(recursive=True)
    for each in (command, *children, *beside):
        with suppress(psutil.Error):  # It has just ended.
            used[each] = _core_seconds(each)
            memory += each.memory_info().rss
    return memory


def _environment(*without: str) -> dict[str, str]:
    """Each run starts its own Prefect server, as a new user's would."""
    return {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", *without))}


def current(folder: Path) -> Installation:
    return Installation("now", Path(sys.executable), _environment(), folder)


def released(commit: str, folder: Path, python: Path | None) -> Installation:
    """That commit in a new environment, unless `python` has it already."""
    environment = _environment("PYTHONPATH")
    python = python or _install(commit, folder / "installed", environment)
    return Installation(commit, python.absolute(), environment, folder)


def _install(commit: str, folder: Path, environment: Mapping[str, str]) -> Path:
    """With the library versions that are installed here, so that only dijkring differs."""
    print(f"Installing {commit}", file=sys.stderr)
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "source", filter="data")
    versions = {each.name: each.version for each in distributions() if each.name != "dijkring"}
    constraints = folder / "constraints.txt"
    constraints.write_text("".join(f"{name}=={each}\n" for name, each in versions.items()))
    venv.create(folder / "venv", with_pip=True)
    python = folder / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    install = [python, "-m", "pip", "install", "-q", "-c", constraints, ".[dask]"]
    subprocess.run(install, cwd=folder / "source", env=environment, check=True)
    return python

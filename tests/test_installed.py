"""The package as users get it: built, and run far from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from support.command import command_line

ROOT = Path(__file__).parents[1]


def test_the_demo_runs_from_a_wheel(tmp_path):
    ignored = shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info", "dijkring-demo")
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=ignored)
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    shutil.rmtree(source)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    assert {each.name.split("-")[0] for each in (tmp_path / "site").iterdir()} == {"dijkring"}

    def output(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output(arguments, cwd=tmp_path, env=environment, encoding="utf-8")

    where = output(sys.executable, "-c", "import dijkring.data; print(dijkring.data.__file__)")
    assert Path(where).is_relative_to(tmp_path)
    (ring,) = json.loads(output(*command_line("demo", "--direct", "--format", "json")))
    assert "made-up" in ring["ring"] and not ring["flagged"]
    assert (tmp_path / "dijkring-demo" / "results" / "report.html").is_file()

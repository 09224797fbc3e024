import csv
import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest

from dijkring.assessment.combination import SYSTEM_METHODS
from dijkring.cli import parts
from dijkring.reliability.methods import METHODS
from support.checks import edit
from support.command import dijkring_command
from support.processes import started
from support.projects import mixed_project


def test_results_go_to_standard_output_in_each_format(finished):
    query = "select ring, beta, 'inf'::double as far, null as nothing, flagged from ring_results"
    as_json, as_csv, as_table = (
        dijkring_command("sql", query, "--store", finished.store, "--format", form).stdout
        for form in ("json", "csv", "table")
    )
    beta = finished.rings.beta[0]
    assert json.loads(as_json) == [
        {"ring": "test", "beta": beta, "far": "inf", "nothing": None, "flagged": False}
    ]
    assert float(next(csv.DictReader(as_csv.splitlines()))["beta"]) == beta
    assert f"{beta:.6g}" in as_table


def test_a_run_ends_in_a_summary(tmp_path, finished):
    done = dijkring_command(
        "run", mixed_project(tmp_path), "--direct", "--label", "x", PYTHONIOENCODING="cp1252"
    )
    assert done.returncode == 0 and "Solving units" in done.stderr
    assert (
        f"{finished.rings.probability[0]:.2e}" in done.stdout and "Weakest sections" in done.stdout
    )


@pytest.mark.parametrize("command", ["check", "run"])
def test_bad_input_has_status_2_and_no_traceback(tmp_path, command):
    edit(mixed_project(tmp_path) / "overflow.csv", "s1,1500,3000,a", "s1,1400,3000,z")
    done = dijkring_command(command, tmp_path)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "overlaps" in done.stderr and "location 'z'" in done.stderr


def test_a_warning_does_not_fail_a_check(tmp_path):
    edit(mixed_project(tmp_path) / "overflow.csv", "s1,1500", "s1,1600")
    done = dijkring_command("check", tmp_path, "--format", "json")
    assert done.returncode == 0 and [each["severity"] for each in json.loads(done.stdout)] == [
        "warning"
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX terminal")
def test_on_a_terminal_a_warning_does_not_run_into_the_progress_bar(tmp_path):
    edit(mixed_project(tmp_path) / "overflow.csv", "s1,1500", "s1,1600")
    screen, terminal = os.openpty()
    shown, settings = b"", os.environ | {"TERM": "xterm"}
    with started("ingest", tmp_path, "--direct", stderr=terminal, env=settings):
        os.close(terminal)
        with os.fdopen(screen, "rb", 0) as file, suppress(OSError):  # So a terminal ends.
            while more := file.read(4096):
                shown += more
    assert b"Ingesting" in shown and b"\r\x1b[2Kwarning: " in shown  # The bar's line is erased.


def test_help_and_workers_import_nothing_that_they_do_not_need():
    def loaded(module):
        code = f"import sys, {module}; print(*sys.modules)"
        return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())

    assert not loaded("dijkring.cli.app") & {"numpy", "pandas", "duckdb", "prefect"}
    assert not loaded("dijkring.flows.run") & {"numpy", "pandas", "duckdb", "prefect"}
    assert not loaded("dijkring.flows.stores") & {"numba", "scipy", "prefect"}
    assert not loaded("dijkring.flows.work") & {"pandas", "duckdb", "prefect"}


def test_the_shell_completes_commands_and_options():
    for typed, expected in (("dijkring ver", "verify"), ("dijkring run --dr", "--dry-run")):
        shell = {"COMP_WORDS": typed, "COMP_CWORD": str(typed.count(" "))}
        assert dijkring_command(_DIJKRING_COMPLETE="complete_bash", **shell).stdout.split() == [
            expected
        ]


def test_the_help_names_every_method():
    assert parts._METHODS.split(", ") == list(METHODS)
    assert parts._SYSTEM_METHODS.split(", ") == list(SYSTEM_METHODS)

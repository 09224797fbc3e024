"""What can befall a run, with real processes."""

import os
import shutil
import signal
import subprocess
import sys
import textwrap

import pytest

import dijkring
from support.checks import edit
from support.command import dijkring_command
from support.processes import all_gone, eventually, numbers, started, workers_of
from support.projects import section, write_project

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


@pytest.fixture
def changed(finished, tmp_path):
    """A copy of the finished project that has lost its units."""
    project = shutil.copytree(finished.store.parent, tmp_path / "ring")
    shutil.rmtree(project / "results" / "units")
    return project


@pytest.mark.parametrize(
    ("how", "when", "count"),
    [("SIGINT", "units/*.batch", 2), ("SIGKILL", "units/*.batch", 2), ("SIGKILL", ".*.draft", 1)],
)
def test_a_stopped_run_leaves_no_process_and_the_next_resumes(changed, finished, how, when, count):
    with started("run", changed, "--direct", "--batch", 1, "--workers", count) as run:
        workers = eventually(lambda: workers_of(run))
        eventually(lambda: list((changed / "results").glob(when)))
        workers += workers_of(run)
        run.send_signal(getattr(signal, how))
        assert "Traceback" not in run.stderr.read()
    assert eventually(lambda: all_gone(workers))
    assert numbers(changed, 1) == numbers(finished.store)
    resumed = dijkring.run(changed, direct=True, workers=1)
    assert resumed.run_id == 2 and resumed.units_reused > 0
    assert numbers(changed) == numbers(finished.store) and not list(changed.rglob("*.draft*"))


def test_a_dead_worker_costs_a_retry_and_a_second_run_is_turned_away(changed, finished):
    with started("run", changed, "--direct", "--batch", 1, "--workers", 2) as run:
        eventually(lambda: list(changed.glob("results/units/*.batch")))
        run.send_signal(signal.SIGSTOP)
        workers_of(run)[0].kill()
        second = dijkring_command("run", changed, "--direct")
        run.send_signal(signal.SIGCONT)
        assert "Traceback" not in run.stderr.read()
    assert second.returncode == 2 and "another run" in second.stderr
    assert run.returncode == 0 and numbers(changed) == numbers(finished.store)


def test_a_full_disk_loses_nothing(changed, finished):
    import resource

    size = (changed / "results" / "results.duckdb").stat().st_size
    for most in (200, size + 1):  # Bytes in a file: too few for a batch, and for the run's rows.

        def limit(most=most):
            resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))

        with started("run", changed, "--direct", "--workers", 1, preexec_fn=limit) as run:
            said = run.stderr.read()
        assert run.returncode == 1 and "intact" in said and "Traceback" not in said
        assert numbers(changed) == numbers(finished.store) and not list(changed.rglob("*.draft*"))
    assert dijkring.run(changed, direct=True, workers=1).units_computed == 0


def test_an_analyst_who_has_the_store_open_for_writing_stops_no_run_and_keeps_their_table(changed):
    script = """import duckdb, sys
        own = duckdb.connect(sys.argv[1]); own.sql("create table notes as select 42 as answer")
        print(flush=True); sys.stdin.read()"""
    script = "\n".join(line.strip() for line in script.splitlines())
    arguments = [sys.executable, "-c", script, changed / "results" / "results.duckdb"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as analyst:
        analyst.stdout.readline()
        assert len(dijkring.sql("from runs", changed)) == 1
        assert dijkring.run(changed, direct=True, workers=1).run_id == 2
    assert len(dijkring.sql("from runs, notes", changed)) == 2


@pytest.mark.parametrize("fault", ["1 / 0", "os._exit(1)"])
def test_a_unit_that_fails_flags_its_ring_and_no_other(tmp_path, fault):
    package = tmp_path / "site" / "cursed-1.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: cursed\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[dijkring.mechanisms]\ncursed = cursed:CURSED\n")
    source = f"""
        import os
        from dijkring import Mechanism, Model, Parameter

        def z(values):
            if (values["height"] == 6.66).any() and os.environ.get("CURSE"):
                {fault}
            return values["height"] - values["water_level"]

        CURSED = Mechanism({{"one": Model((Parameter("height", "m", "height"),), {{"z": z}}, "z")}})
        """
    (package.parent / "cursed.py").write_text(textwrap.dedent(source))
    rows = [section(i, ring="ab"[i > 0], height=h) for i, h in enumerate((5.5, 6.0, 6.66))]
    project = write_project(tmp_path / "ring", cursed=rows)
    for direction in ("0.0", "180.0"):  # One unit a section: each death costs a new process.
        edit(project / "loads" / "directions.csv", f"\n{direction},0.", f"\n{direction},0e")
    edit(project / "loads" / "directions.csv", "0.5", "1")
    path = {"PYTHONPATH": os.pathsep.join([str(package.parent), os.environ.get("PYTHONPATH", "")])}

    done = dijkring_command(
        "run", project, "--direct", "--batch", 1, "--workers", 1, CURSE="1", **path
    )
    assert done.returncode == 0 and "Ring b has no probability" in done.stdout
    a, b = dijkring.sql("from ring_results order by ring", project).to_dict("records")
    assert not a["flagged"] and a["probability"] > 0
    assert b["flagged"] and "section s2" in b["error"] and b["probability"] != b["probability"]
    sections = dijkring.sql("from section_results order by section", project)
    assert list(sections.beta.isna()) == list(sections.category.isna()) == [False, False, True]
    assert (
        "1 units computed, 2 reused." in dijkring_command("run", project, "--direct", **path).stdout
    )

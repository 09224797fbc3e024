"""The functions behind the short commands. Bad input raises `InputError`, with every fault."""

import logging
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ..assessment.faults import Fault, Findings, refusal, refusing, suggestion
from ..db.database import open_stored
from ..db.files import replacing
from ..db.history import remove_runs
from ..db.results import chosen_runs, query, results_file
from ..formats.evaluation import evaluate_table
from ..formats.example_files import write_new
from ..formats.examples import write_example
from ..formats.project_folder import read_project
from ..formats.vrtool import Choices, project_files
from ..report.difference import Difference, difference
from ..report.exports import VIEWS, WRITERS, export_run
from ..report.page import REPORT_FILE, write_page
from .arguments import Where, listed, writing

_log = logging.getLogger("dijkring")


def check(project: Where) -> tuple[Fault, ...]:
    """Read a project and compute nothing. Gives the warnings."""
    return read_project(Path(project)).warnings


def example(name: str, folder: Where, sections: int | None = None) -> Path:
    """Write an example project, and give its folder. No file with other content is overwritten."""
    return write_example(name, Path(folder), sections)


def sql(query_text: str, /, store: Where) -> pd.DataFrame:
    """A read-only query on a store."""
    return query(Path(store), query_text)


def evaluate(model: str, table: Where) -> pd.DataFrame:
    """A deterministic model on each row of a table: a mechanism, `foreshore` or `storm_damage`."""
    frame, warnings = evaluate_table(model, Path(table))
    for warning in warnings:
        _log.warning("%s", warning)
    return frame


def diff(old: int | None = None, new: int | None = None, *, store: Where) -> Difference:
    """What changed between two runs: by default the last two, or from `old` to the last."""
    return difference(Path(store), old, new)


def remove(*runs: int, store: Where) -> int:
    """Remove runs, and the stored units and loads that no run uses. Gives the bytes freed."""
    freed, path = remove_runs(Path(store), runs), results_file(Path(store))
    if runs and query(path, "from runs").empty:
        path.with_name(REPORT_FILE).unlink(missing_ok=True)
    elif runs:
        write_page(path)
    return freed


def write_report(store: Where, *, run: int | None = None, output: Where | None = None) -> Path:
    """Write the report of a run, by default the last, and give its path."""
    if output is not None and Path(output).suffix.lower() not in (".html", ".htm"):
        raise refusal(output, "a report is a web page. Give a name that ends in .html.")
    with writing(output or store):
        return write_page(Path(store), run, None if output is None else Path(output))


def export(
    target: Where, store: Where, *, views: str | Iterable[str] = (), run: int | None = None
) -> Path:
    """Write a run, by default the last, as .csv, .xlsx, .parquet, .nc or .geojson.

    Without `views`, a workbook or NetCDF file gets the usual ones, and the others
    `section_results`.
    """
    path = Path(target)
    if (suffix := path.suffix.lower()) not in WRITERS:
        raise refusal(path, f"its name must end in one of {', '.join(WRITERS)}. Rename it.")
    for view in (each for each in listed(views) if each not in VIEWS):
        raise refusal("view", f"'{view}' is not known. {suggestion(view, VIEWS)}")
    with open_stored(results_file(Path(store))) as connection, refusing(path), writing(path):
        (run_id,) = chosen_runs(connection, [run])
        with replacing(path) as draft:
            export_run(connection, run_id, listed(views), suffix, draft)
    return path


def import_trajectory(
    source: Where,
    project: Where,
    *,
    hrd: Where | None = None,
    hlcd: Where | None = None,
    signal_value: str | None = None,
    lower_limit: str | None = None,
    critical_discharge: float | None = None,
) -> tuple[Fault, ...]:
    """Write a project from a trajectory's Dutch tables. Gives what must still be looked at.

    `critical_discharge` [l/s/m] is for the cross-sections that have no grass class.
    """
    findings, (hrd, hlcd) = (
        Findings(),
        (None if e is None else Path(e).resolve() for e in (hrd, hlcd)),
    )
    choices = Choices(hrd, hlcd, signal_value, lower_limit, critical_discharge)
    files = []
    with findings.collect():
        files = list(project_files(Path(source), choices, findings))
    findings.raise_any()
    write_new(Path(project), iter(files))
    return tuple(findings.warnings)

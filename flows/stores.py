"""The functions behind the commands that read or tidy a store. They load no model."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ..assessment.faults import refusal, refusing, suggestion
from ..db.database import open_stored
from ..db.files import replacing
from ..db.results import chosen_runs, query, results_file
from ..report.difference import Difference, difference
from ..report.exports import VIEWS, WRITERS, export_run
from ..report.page import REPORT_FILE, write_page
from .arguments import Where, listed, writing


def sql(query_text: str, /, store: Where) -> pd.DataFrame:
    """A read-only query on a store."""
    return query(Path(store), query_text)


def diff(old: int | None = None, new: int | None = None, *, store: Where) -> Difference:
    """What changed between two runs: by default the last two, or from `old` to the last."""
    return difference(Path(store), old, new)


def remove(*runs: int, store: Where) -> int:
    """Remove runs, and the stored units and loads that no run uses. Gives the bytes freed."""
    from ..db.history import remove_runs  # Takes a second, which a query is spared.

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
        read = connection.execute(
            "select distinct project_file, file from runs join inputs using (run_id)"
        )
        for project, file in read.fetchall() if path.exists() else ():
            if (
                file.endswith(path.name)
                and (Path(project).parent / file).resolve() == path.resolve()
            ):
                raise ValueError("this is one of the project's own files. Choose another name.")
        with replacing(path) as draft:
            export_run(connection, run_id, listed(views), suffix, draft)
    return path

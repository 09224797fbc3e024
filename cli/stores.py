"""The commands that read or tidy a store."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from .options import (
    Formatted,
    Processes,
    Run,
    Seed,
    Store,
)
from .output import (
    Format,
    print_difference,
    print_rows,
)


def report(
    store: Store = Path(),
    run: Run = None,
    output: Annotated[
        Path | None, typer.Option(help="The file; STORE/report.html by default.")
    ] = None,
) -> None:
    """Write the report of a run again, or that of an earlier one."""
    from ..flows import stores

    print(stores.write_report(store, run=run, output=output))


def sql(
    query: Annotated[str, typer.Argument(help="Such as: from ring_results")],
    store: Store = Path(),
    form: Formatted = Format.table,
) -> None:
    """Run a read-only query on the results."""
    from ..flows import stores

    print_rows(stores.sql(query, store), form)


def diff(
    old: Annotated[int | None, typer.Argument(help="A run; the last but one by default.")] = None,
    new: Annotated[int | None, typer.Argument(help="A run; the last by default.")] = None,
    store: Store = Path(),
    form: Formatted = Format.table,
) -> None:
    """Show which inputs changed between two runs, and how β and the categories moved."""
    from ..flows import stores

    print_difference(stores.diff(old, new, store=store), form)


def export(
    target: Annotated[Path, typer.Argument(help="A .csv, .xlsx, .parquet, .nc or .geojson file.")],
    store: Store = Path(),
    view: Annotated[
        list[str] | None, typer.Option(help="What to write. Repeat it for more.")
    ] = None,
    run: Run = None,
) -> None:
    """Write the results of a run for a spreadsheet, a GIS or a script."""
    from ..flows import stores

    print(stores.export(target, store, views=view or (), run=run))


def verify(
    store: Store = Path(),
    section: Annotated[list[str] | None, typer.Option(help="Its name. Repeat it for more.")] = None,
    mechanism: Annotated[str | None, typer.Option(help="Of this mechanism alone.")] = None,
    ring: Annotated[str | None, typer.Option(help="Of this ring alone.")] = None,
    weakest: Annotated[int, typer.Option(help="How many, if no section is named.")] = 4,
    whole_sections: Annotated[
        bool, typer.Option("--whole-sections", help="All layers of a section together.")
    ] = False,
    whole_ring: Annotated[
        bool, typer.Option("--whole-ring", help="All sections of a ring together.")
    ] = False,
    run: Run = None,
    project: Annotated[Path | None, typer.Option(help="The project, if it has moved.")] = None,
    error: Annotated[float, typer.Option(help="Standard error of β to aim for.")] = 0.015,
    seed: Seed = 0,
    workers: Processes = None,
    form: Formatted = Format.table,
) -> None:
    """Simulate the years of sections or rings directly, and give their β beside that of the run."""
    from ..flows import verify as job

    found = job.verify(
        store,
        sections=section or (),
        mechanism=mechanism,
        ring=ring,
        weakest=weakest,
        whole_sections=whole_sections,
        whole_ring=whole_ring,
        run=run,
        project=project,
        error=error,
        seed=seed,
        workers=workers,
        progress=True,
    )
    print_rows(found.round(3) if form is Format.table else found, form)


def remove(
    runs: Annotated[list[int] | None, typer.Argument(help="The runs to remove, if any.")] = None,
    store: Store = Path(),
) -> None:
    """Remove runs, and the stored units and loads that no run uses."""
    from ..flows import stores

    freed = stores.remove(*runs or (), store=store)
    print(f"Removed {len(set(runs or ()))} runs, and freed {freed / 1e6:.1f} MB.", file=sys.stderr)


COMMANDS = (report, sql, diff, export, verify, remove)

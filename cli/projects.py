"""The commands that make and assess a project."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..assessment.faults import InputError
from .options import (
    Batch,
    Dask,
    Direct,
    Formatted,
    OwnStore,
    Processes,
    Project,
)
from .output import (
    Format,
    print_faults,
    print_rows,
)

if TYPE_CHECKING:
    from ..report.summary import Run

_EXAMPLES = (
    "demo, all-mechanisms, national, upper-river, tidal-river, lake, lake-delta, north-sea, "
    "eastern-scheldt, dunes, river-and-sea, scheldt-slope"
)


def demo(
    folder: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("dijkring-demo"),
    direct: Direct = False,
    form: Formatted = Format.table,
) -> None:
    """Write the bundled example, a made-up ring on the Western Scheldt, and run it."""
    from ..flows import run as job

    print(f"The dikes and waves in {folder} are made up; the statistics are real.", file=sys.stderr)
    _print_run(job.demo(folder, direct=direct, progress=True), form)


def example(
    name: Annotated[str, typer.Argument(help=f"One of: {_EXAMPLES}.")],
    folder: Annotated[Path, typer.Argument(help="Where to write it.")],
    sections: Annotated[int | None, typer.Option(help="How many sections.")] = None,
) -> None:
    """Write an example project or cross-section, with made-up dikes."""
    from ..flows import commands

    commands.example(name, folder, sections)
    print(f"Wrote a made-up example. {folder / 'README.md'} says how to run it.", file=sys.stderr)


def import_(
    source: Annotated[Path, typer.Argument(help="The folder with a trajectory's Dutch tables.")],
    project: Annotated[Path, typer.Argument(help="Where to write the project.")],
    hrd: Annotated[Path | None, typer.Option(help="The trajectory's look-up database.")] = None,
    hlcd: Annotated[Path | None, typer.Option(help="The national statistics database.")] = None,
    signal_value: Annotated[str | None, typer.Option(help="Such as 1/30000.")] = None,
    lower_limit: Annotated[str | None, typer.Option(help="Such as 1/10000.")] = None,
    critical_discharge: Annotated[
        float | None, typer.Option(help="In l/s/m, where there is no grass class.")
    ] = None,
) -> None:
    """Write a project from the tables of the Dutch reinforcement toolbox (VRTool)."""
    from ..flows import commands

    warnings = commands.import_trajectory(
        source,
        project,
        hrd=hrd,
        hlcd=hlcd,
        signal_value=signal_value,
        lower_limit=lower_limit,
        critical_discharge=critical_discharge,
    )
    for each in warnings:
        print(f"warning: {each}", file=sys.stderr)
    print(f'Wrote the project. See what it still needs with: dijkring check "{project}"')


def check(project: Project, form: Formatted = Format.table) -> None:
    """List every fault in a project's input, and compute nothing."""
    from ..flows import commands

    try:
        faults, warnings = (), commands.check(project)
    except InputError as error:
        faults, warnings = error.faults, error.warnings
    print_faults(faults, warnings, form)
    raise typer.Exit(2 if faults else 0)


def ingest(
    project: Project, store: OwnStore = None, direct: Direct = False, form: Formatted = Format.table
) -> None:
    """Put a project's loads into its store. `run` does this first where it is needed."""
    from ..flows import ingest_command

    print_rows(ingest_command.ingest(project, store, direct=direct, progress=True), form)


def run(
    project: Project,
    store: OwnStore = None,
    label: Annotated[str | None, typer.Option(help="A note to keep with the run.")] = None,
    workers: Processes = None,
    batch: Batch = None,
    dask: Dask = None,
    direct: Direct = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be computed and why, and stop.")
    ] = False,
    form: Formatted = Format.table,
) -> None:
    """Assess a project. Units that are already in the store are not computed again."""
    from ..flows import run as job

    if dry_run:
        return print_rows(job.plan(project, store, progress=True), form)
    done = job.run(
        project,
        store,
        label=label,
        workers=workers,
        batch=batch,
        dask=dask,
        direct=direct,
        progress=True,
    )
    _print_run(done, form)


def _print_run(done: "Run", form: Format) -> None:
    from .summary import print_run  # Not before the run: Prefect's server would start later.

    print_run(done, form)


def serve(
    project: Project,
    store: OwnStore = None,
    cron: Annotated[str | None, typer.Option(help='A schedule, such as "0 2 * * *".')] = None,
    timezone: Annotated[str, typer.Option(help="Of the schedule.")] = "Europe/Amsterdam",
    watch: Annotated[
        float, typer.Option(help="Seconds between looks at the load files; 0 for never.")
    ] = 10.0,
    workers: Processes = None,
    batch: Batch = None,
    dask: Dask = None,
) -> None:
    """Run a project from a Prefect server: on a schedule, and when its statistics change."""
    from ..flows import serve as job

    job.serve(
        project,
        store,
        workers=workers,
        batch=batch,
        dask=dask,
        progress=True,
        cron=cron,
        timezone=timezone,
        watch=watch,
    )


COMMANDS = (demo, example, import_, check, ingest, run, serve)

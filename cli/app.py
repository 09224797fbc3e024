"""The commands. Each imports its work when it is called, so that help comes at once."""

import io
import logging
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from ..assessment.faults import InputError
from .output import (
    Format,
    print_difference,
    print_faults,
    print_result,
    print_rows,
    print_run,
    print_stability,
)

app = typer.Typer(
    help="The annual probability that a ring of flood defences fails.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Project = Annotated[Path, typer.Argument(help="The folder with project.toml.")]
Formatted = Annotated[Format, typer.Option("--format", help="How to print the results.")]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect.")]
Processes = Annotated[int | None, typer.Option(help="Processes; one per core by default.")]
Store = Annotated[Path, typer.Option(help="The folder with results.duckdb.")]
OwnStore = Annotated[Path | None, typer.Option(help="The results; PROJECT/results by default.")]
Batch = Annotated[int | None, typer.Option(help="Most units in a task; 6000 by default.")]
Dask = Annotated[str | None, typer.Option(help="The address of a Dask cluster to compute on.")]
Problem = Annotated[Path, typer.Argument(help="A TOML file with a limit state and its variables.")]
Seed = Annotated[int, typer.Option(help="Of the random draws.")]
Program = Annotated[
    str | None, typer.Option(help="A command that computes Z, in place of limit_state.")
]

# Written out, because importing the methods would make help wait for SciPy.
_METHODS = (
    "refined, form, sorm, monte-carlo, importance-sampling, directional-sampling, "
    "numerical-integration, subset, normality-polynomial, regression, dynamic-bounds"
)
_EXAMPLES = (
    "demo, all-mechanisms, national, upper-river, tidal-river, lake, lake-delta, north-sea, "
    "eastern-scheldt, dunes, river-and-sea, scheldt-slope"
)
_SYSTEM_METHODS = "exact, directional-sampling, multivariate-normal, equivalent-planes, bounds"


def _show_version(asked: bool) -> None:
    if asked:
        print(f"dijkring {version('dijkring')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    logging.getLogger("dijkring").handlers = [handler := logging.StreamHandler()]
    logging.getLogger("dijkring").propagate = False
    handler.setFormatter(logging.Formatter("warning: %(message)s"))


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("dijkring-demo"),
    direct: Direct = False,
    form: Formatted = Format.table,
) -> None:
    """Write the bundled example, a made-up ring on the Western Scheldt, and run it."""
    from ..flows import run as job

    print(f"The dikes and waves in {folder} are made up; the statistics are real.", file=sys.stderr)
    print_run(job.demo(folder, direct=direct, progress=True), form)


@app.command()
def example(
    name: Annotated[str, typer.Argument(help=f"One of: {_EXAMPLES}.")],
    folder: Annotated[Path, typer.Argument(help="Where to write it.")],
    sections: Annotated[int | None, typer.Option(help="How many sections.")] = None,
) -> None:
    """Write an example project or cross-section, with made-up dikes."""
    from ..flows import commands

    commands.example(name, folder, sections)
    print(f"Wrote a made-up example. {folder / 'README.md'} says how to run it.", file=sys.stderr)


@app.command()
def check(project: Project, form: Formatted = Format.table) -> None:
    """List every fault in a project's input, and compute nothing."""
    from ..flows import commands

    try:
        faults, warnings = (), commands.check(project)
    except InputError as error:
        faults, warnings = error.faults, error.warnings
    print_faults(faults, warnings, form)
    raise typer.Exit(2 if faults else 0)


@app.command()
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
    how = {"workers": workers, "batch": batch, "dask": dask, "direct": direct}
    print_run(job.run(project, store, label=label, progress=True, **how), form)


@app.command()
def diff(
    old: Annotated[int | None, typer.Argument(help="A run; the last but one by default.")] = None,
    new: Annotated[int | None, typer.Argument(help="A run; the last by default.")] = None,
    store: Store = Path(),
    form: Formatted = Format.table,
) -> None:
    """Show which inputs changed between two runs, and how β and the categories moved."""
    from ..flows import commands

    print_difference(commands.diff(old, new, store=store), form)


@app.command()
def remove(
    runs: Annotated[list[int] | None, typer.Argument(help="The runs to remove, if any.")] = None,
    store: Store = Path(),
) -> None:
    """Remove runs, and the stored units and loads that no run uses."""
    from ..flows import commands

    freed = commands.remove(*runs or (), store=store)
    print(f"Removed {len(set(runs or ()))} runs, and freed {freed / 1e6:.1f} MB.", file=sys.stderr)


@app.command()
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

    when = {"cron": cron, "timezone": timezone, "watch": watch}
    job.serve(project, store, workers=workers, batch=batch, dask=dask, progress=True, **when)


@app.command()
def loads(
    quantity: Annotated[
        str, typer.Option(help="water_level, hs, tm10, tp, or hbn: the required crest level.")
    ],
    return_period: Annotated[list[float], typer.Option(help="In years. Repeat it for more.")],
    project: Annotated[
        Path | None, typer.Argument(help="A project, in place of --hrd and --hlcd.")
    ] = None,
    hrd: Annotated[Path | None, typer.Option(help="An official look-up database.")] = None,
    hlcd: Annotated[Path | None, typer.Option(help="The official statistics database.")] = None,
    location: Annotated[
        list[str] | None, typer.Option(help="Repeat it for more; all by default.")
    ] = None,
    uncertainty: Annotated[
        str | None,
        typer.Option(help="all, statistical or none; the project's, or all, by default."),
    ] = None,
    profile: Annotated[
        Path | None,
        typer.Option(help="A .prfl file. Its breakwater and foreshore act on the waves."),
    ] = None,
    discharge: Annotated[float | None, typer.Option(help="For hbn: overtopping in l/s/m.")] = None,
    design_points: Annotated[
        bool, typer.Option("--design-points", help="Add the design point behind each level.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the frequency lines in a .png, .svg or .pdf file.")
    ] = None,
    workers: Processes = None,
    form: Formatted = Format.table,
) -> None:
    """Compute the water levels, waves or crest levels that are exceeded once in T years."""
    from ..flows import loads as job

    found = job.loads(
        project,
        quantity=quantity,
        return_periods=return_period,
        hrd=hrd,
        hlcd=hlcd,
        locations=location or (),
        uncertainty=uncertainty,
        profile=profile,
        discharge=discharge,
        design_points=design_points,
        plot=plot,
        workers=workers,
        progress=True,
    )
    print_rows(found, form)


@app.command()
def slope(
    cross_section: Annotated[Path, typer.Argument(help="A TOML file with layers and water.")],
    level: Annotated[
        float | None, typer.Option(help="One outer water level; all by default.")
    ] = None,
    finite_elements: Annotated[
        bool, typer.Option("--finite-elements", help="Add their factor and failure zone.")
    ] = False,
    elements: Annotated[int, typer.Option(help="About how many.")] = 1000,
    draws: Annotated[
        int | None, typer.Option(help="Run dynamic bounds on them, with so many draws.")
    ] = None,
    variables: Annotated[int, typer.Option(help="The most that those draws vary.")] = 4,
    plot: Annotated[Path | None, typer.Option(help="Draw it in a .png, .svg or .pdf file.")] = None,
    form: Formatted = Format.table,
) -> None:
    """Compute the stability and the fragility curve of one cross-section."""
    from ..flows import slope as job

    found = job.slope(
        cross_section,
        level=level,
        finite_elements=finite_elements,
        elements=elements,
        draws=draws,
        variables=variables,
        plot=plot,
    )
    print_stability(found, form)


@app.command()
def sql(
    query: Annotated[str, typer.Argument(help="Such as: from ring_results")],
    store: Store = Path(),
    form: Formatted = Format.table,
) -> None:
    """Run a read-only query on the results."""
    from ..flows import commands

    print_rows(commands.sql(query, store), form)


@app.command()
def evaluate(
    model: Annotated[str, typer.Argument(help="overtopping, piping or foreshore.")],
    table: Annotated[Path, typer.Argument(help="A .csv or .xlsx file with a case on each row.")],
    form: Formatted = Format.table,
) -> None:
    """Compute a deterministic model on each row of a table."""
    from ..flows import commands

    print_rows(commands.evaluate(model, table), form)


@app.command()
def solve(
    problem: Problem,
    method: Annotated[str, typer.Option(help=f"One of: {_METHODS}.")] = "refined",
    seed: Seed = 0,
    error: Annotated[
        float | None, typer.Option(help="Standard error of β at which to stop.")
    ] = None,
    draws: Annotated[int | None, typer.Option(help="A fixed number of draws instead.")] = None,
    importance: Annotated[str | None, typer.Option(help="Sample by shift or by variance.")] = None,
    design_point: Annotated[
        str | None, typer.Option(help="α from draws: centre, angles or nearest.")
    ] = None,
    start: Annotated[str | None, typer.Option(help="Start FORM from origin or sampling.")] = None,
    iterations: Annotated[int | None, typer.Option(help="Most steps of each FORM pass.")] = None,
    bounds: Annotated[Path | None, typer.Option(help="A file that keeps dynamic bounds.")] = None,
    program: Program = None,
    form: Formatted = Format.table,
) -> None:
    """Compute the probability that one limit state fails."""
    from ..flows import problems

    found = problems.solve(
        problem,
        method,
        seed=seed,
        error=error,
        draws=draws,
        importance=importance,
        design_point=design_point,
        start=start,
        iterations=iterations,
        bounds=bounds,
        program=program,
    )
    print_result(found, form)


@app.command()
def combine(
    system: Annotated[Path, typer.Argument(help="A JSON file with planes.")],
    method: Annotated[str, typer.Option(help=f"One of: {_SYSTEM_METHODS}.")] = "exact",
    seed: Seed = 0,
    form: Formatted = Format.table,
) -> None:
    """Compute the probability that a series or parallel system of planes fails."""
    from ..flows import problems

    print_result(problems.combine_planes(system, method, seed=seed), form)


@app.command()
def study(
    kind: Annotated[str, typer.Argument(help="order, ranking, dimensions or polynomial-error.")],
    problem: Problem,
    seed: Seed = 0,
    draws: Annotated[int, typer.Option(help="Crude draws.")] = 100_000,
    components: Annotated[int, typer.Option(help="For order: copies in series.")] = 2,
    autocorrelation: Annotated[float, typer.Option(help="For order: between the copies.")] = 0.0,
    program: Program = None,
    form: Formatted = Format.table,
) -> None:
    """Study one limit state: its conditioning order, or which of its variables matter."""
    from ..flows import problems

    found = problems.study(
        kind,
        problem,
        seed=seed,
        draws=draws,
        components=components,
        autocorrelation=autocorrelation,
        program=program,
    )
    print_rows(found, form)


def main() -> None:
    """Exit status 0 is done, 2 bad input, and 1 anything else."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A Windows pipe has no β by default.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="dijkring")
    except InputError as error:
        print_faults(error.faults, error.warnings, Format.table)
        sys.exit(2)
    except OSError as error:
        print(f"error: {error}. What was stored before is intact.", file=sys.stderr)
        sys.exit(1)

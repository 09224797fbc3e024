"""The commands for one location, cross-section, limit state or system."""

from pathlib import Path
from typing import Annotated

import typer

from .options import (
    Formatted,
    Problem,
    Processes,
    Program,
    Seed,
)
from .output import (
    Format,
    print_result,
    print_rows,
    print_stability,
)

# Written out, because importing the methods would make help wait for SciPy.
_METHODS = (
    "refined, form, sorm, monte-carlo, importance-sampling, directional-sampling, "
    "numerical-integration, subset, normality-polynomial, regression, dynamic-bounds"
)
_SYSTEM_METHODS = "exact, directional-sampling, multivariate-normal, equivalent-planes, bounds"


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


def evaluate(
    model: Annotated[str, typer.Argument(help="A mechanism, foreshore or bishop.")],
    table: Annotated[Path, typer.Argument(help="A .csv or .xlsx file with a case on each row.")],
    form: Formatted = Format.table,
) -> None:
    """Compute a deterministic model on each row of a table."""
    from ..flows import commands

    print_rows(commands.evaluate(model, table), form)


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


def combine(
    system: Annotated[Path, typer.Argument(help="A JSON file with planes.")],
    method: Annotated[str, typer.Option(help=f"One of: {_SYSTEM_METHODS}.")] = "exact",
    seed: Seed = 0,
    form: Formatted = Format.table,
) -> None:
    """Compute the probability that a series or parallel system of planes fails."""
    from ..flows import problems

    print_result(problems.combine_planes(system, method, seed=seed), form)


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


COMMANDS = (loads, slope, evaluate, solve, combine, study)

"""The arguments and options that several commands have."""

from pathlib import Path
from typing import Annotated

import typer

from .output import Format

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

Run = Annotated[int | None, typer.Option(help="Its number; the last by default.")]

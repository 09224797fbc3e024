"""The command line. Each command imports its work when it is called, so that help comes at once."""

import gc
import io
import logging
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from ..assessment.faults import InputError
from . import parts, projects, stores
from .output import (
    Format,
    print_faults,
)

app = typer.Typer(
    help="The annual probability that a ring of flood defences fails.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"dijkring {version('dijkring')}")
        raise typer.Exit


class _Warnings(logging.Handler):
    """To whatever is standard error by then: a progress bar takes it over, to stay below them."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"warning: {record.getMessage()}", file=sys.stderr)


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    logging.getLogger("dijkring").handlers = [_Warnings()]
    logging.getLogger("dijkring").propagate = False


for _panel, _group in (("Projects", projects), ("Results", stores), ("Single calculations", parts)):
    for _command in _group.COMMANDS:
        app.command(_command.__name__.rstrip("_"), rich_help_panel=_panel)(_command)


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
    finally:
        gc.freeze()  # On its way out, Python would search all that was imported for garbage.

"""The file that a command is asked to draw in."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..assessment.faults import Findings, refusal
from .commands import Where

_SUFFIXES = (".png", ".svg", ".pdf")


def check_plot(plot: Where | None, findings: Findings) -> None:
    """Before anything is computed."""
    if plot is not None and Path(plot).suffix.lower() not in _SUFFIXES:
        findings.refuse(plot, f"a plot must end in one of {', '.join(_SUFFIXES)}. Rename it.")
    elif plot is not None and not Path(plot).parent.is_dir():
        findings.refuse(plot, "there is no such folder. Make it, or choose another place.")


@contextmanager
def writing(path: Where) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        rule = f"it cannot be written ({error.strerror}). Choose another place."
        raise refusal(path, rule) from None

"""What the functions behind the commands are given: paths, lists, and a file to write."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from ..assessment.faults import Findings, refusal

Where = str | PathLike[str]

_SUFFIXES = (".png", ".svg", ".pdf")


def listed(given: Any) -> list[Any]:
    """One value or many, as a list."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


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
        rule = f"it cannot be written ({error.strerror or error}). Choose another place."
        raise refusal(path, rule) from None

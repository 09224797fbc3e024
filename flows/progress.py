"""How far a run is, on standard error."""

from collections.abc import Iterable
from typing import Self

from rich import progress
from rich.console import Console


class Progress:
    """A bar on a terminal, and a line for each stage anywhere else."""

    def __init__(self, shown: bool) -> None:
        self._console = Console(stderr=True, quiet=not shown)
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.TaskProgressColumn("{task.completed:.0f}/{task.total:.0f}"),
            progress.TimeElapsedColumn(),
            console=self._console,
            transient=True,
            disable=not self._console.is_terminal,
        )
        self._task = self._bar.add_task("", total=None)

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def stage(self, description: str, units: int | None = None) -> None:
        """One with nothing to do is not shown."""
        if units == 0:
            return
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task(description, total=units)
        if not self._console.is_terminal:
            self._console.print(description if units is None else f"{description}: {units}")

    def say(self, lines: Iterable[str]) -> None:
        for line in lines:
            self._console.print(line, markup=False, highlight=False, soft_wrap=True)

    def advance(self, units: int) -> None:
        self._bar.advance(self._task, units)

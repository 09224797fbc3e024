"""How far a run is, on standard error."""

from collections.abc import Iterable, Mapping
from typing import Self

from rich import progress
from rich.console import Console


class Progress:
    """For each stage a bar on a terminal, and a line anywhere else."""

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
        self._stages: dict[str, progress.TaskID] = {}

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def stage(self, description: str, units: int | None = None) -> None:
        self.stages({description: units})

    def stages(self, units: Mapping[str, int | None]) -> None:
        """These follow the last, and go on side by side. One with nothing to do is not shown."""
        while self._stages:
            self._bar.remove_task(self._stages.popitem()[1])
        for description, total in units.items():
            self._stages[description] = self._bar.add_task(
                description, total=total, visible=total != 0
            )
            if total != 0 and not self._console.is_terminal:
                self._console.print(description if total is None else f"{description}: {total}")

    def say(self, lines: Iterable[str]) -> None:
        for line in lines:
            self._console.print(line, markup=False, highlight=False, soft_wrap=True)

    def advance(self, units: int, stage: str | None = None) -> None:
        """The stage needs no name if it is the only one."""
        self._bar.advance(self._stages[stage or next(iter(self._stages))], units)

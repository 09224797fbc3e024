"""Small drawings as SVG text. A nation has thousands, too many for a plotting library."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup, escape


@dataclass(frozen=True)
class Scale:
    """From a value, or an array of them, to pixels."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: Any) -> Any:
        part = (value - self.low) / ((self.high - self.low) or 1.0)
        return self.start + part * (self.end - self.start)

    def held(self, value: float) -> float:
        """What lies beyond the ends stands on them."""
        return self(min(max(value, self.low), self.high))

    def ticks(self, count: int = 6) -> list[float]:
        step = round_step((self.high - self.low) / count)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [round(step * each, 10) for each in range(first, last + 1)]


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10 and so on that is as large."""
    power = 10.0 ** math.floor(math.log10(least or 1.0))
    return next(each * power for each in (1, 2, 5, 10) if each * power >= least)


class Svg:
    """The style sheet gives each `kind` its look. A `tip` shows under the pointer."""

    def __init__(self, width: float, height: float, label: str) -> None:
        self.parts = [
            f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(label)}">'
        ]

    def _add(self, tag: str, attributes: str, kind: str, tip: str) -> None:
        end = f"><title>{escape(tip)}</title></{tag}>" if tip else "/>"
        self.parts.append(f'<{tag} class="{kind}" {attributes}{end}')

    def line(self, points: Iterable[Sequence[float]], kind: str, tip: str = "") -> None:
        listed = " ".join(dict.fromkeys(f"{x:.1f},{y:.1f}" for x, y in points))
        self._add("polyline", f'points="{listed}"', kind, tip)

    def area(self, points: Iterable[Sequence[float]], kind: str, tip: str = "") -> None:
        listed = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        self._add("polygon", f'points="{listed}"', kind, tip)

    def box(
        self, x: float, y: float, width: float, height: float, kind: str, tip: str = ""
    ) -> None:
        size = f'width="{width:.1f}" height="{height:.1f}"'
        self._add("rect", f'x="{x:.1f}" y="{y:.1f}" {size}', kind, tip)

    def dot(self, x: float, y: float, radius: float, kind: str, tip: str = "") -> None:
        self._add("circle", f'cx="{x:.1f}" cy="{y:.1f}" r="{radius:g}"', kind, tip)

    def text(self, x: float, y: float, text: object, kind: str = "middle") -> None:
        self.parts.append(f'<text class="{kind}" x="{x:.1f}" y="{y:.1f}">{escape(text)}</text>')

    def link(self, target: str | None) -> None:
        """What follows leads there, until this is called with None."""
        self.parts.append("</a>" if target is None else f'<a href="{escape(target)}">')

    def axes(
        self, x: Scale, y: Scale, names: tuple[str, str], x_labels: Sequence[tuple[float, str]] = ()
    ) -> None:
        for value, label in x_labels or [(each, f"{each:g}") for each in x.ticks()]:
            self.line([(x(value), y.start), (x(value), y.end)], "grid")
            self.text(x(value), y.start + 16, label)
        for value in y.ticks():
            self.line([(x.start, y(value)), (x.end, y(value))], "grid")
            self.text(x.start - 6, y(value) + 4, f"{value:g}", "end")
        self.text((x.start + x.end) / 2, y.start + 34, names[0])
        self.text(x.start - 30, y.end - 12, names[1], "start")

    def done(self) -> Markup:
        return Markup("".join(self.parts) + "</svg>")

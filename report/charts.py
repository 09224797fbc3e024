"""The charts of the report."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import NormalDist

from markupsafe import Markup

from ..assessment.verdict import RING_CATEGORIES, Norms
from .estimates import ERRORS
from .style import COLOURS
from .svg import Scale, Svg
from .words import TONES, Row, fixed, one_in, spaced, tone

_BETAS = (1.0, 8.0)  # What the strips show.


def norm_scale(ring: Row) -> Markup:
    """The categories on a logarithmic scale, with the ring's headline and its second estimate."""
    signal, limit = ring["signal_value"], ring["lower_limit"]
    bounds = [math.log10(each) for each in Norms(signal, limit).bounds(RING_CATEGORIES).values()]
    x, svg = Scale(bounds[0] - 1, bounds[-1] + 1, 70, 830), Svg(900, 118, "The ring and its norms")
    for name, (low, high) in zip(TONES, pairwise([x.low, *bounds, x.high]), strict=False):
        if high > low:
            svg.box(x(low), 46, x(high) - x(low), 28, f"t{TONES[name]}")
            svg.text((x(low) + x(high)) / 2, 65, name, f"middle on t{TONES[name]}")
    for value, name, side in ((signal, "signal value", "end"), (limit, "lower limit", "start")):
        at = x(math.log10(value))
        svg.line([(at, 46), (at, 108)], "rule")
        svg.text(at + (6 if side == "start" else -6), 104, f"{name} {one_in(value)}", side)
    svg.text(x.start - 6, 65, "safer", "end")
    svg.text(x.end + 6, 65, "weaker", "start")

    def place(probability: float) -> float:
        return x.held(math.log10(max(probability, 1e-300)))

    names = {"probability": "Equivalent Planes", "probability_exact": "without bias"}
    if ring["simulated"]:
        names = {"probability": "best estimate", "probability_planes": "Equivalent Planes"}
        margin = ERRORS * ring["standard_error"]
        low, high = place(ring["probability"] - margin), place(ring["probability"] + margin)
        svg.box(low, 46, max(high - low, 1.0), 7, "ink", "two standard errors to either side")
    in_order = sorted(
        (column for column in names if ring[column] is not None), key=ring.__getitem__
    )
    sides = dict(zip(in_order, (-1, 1), strict=False))
    for column in reversed([each for each in names if each in sides]):  # The headline lies on top.
        at, side = place(ring[column]), sides[column]
        svg.area(
            [(at, 46), (at - 6, 32), (at + 6, 32)], "ink" if column == "probability" else "open"
        )
        label = f"{names[column]} {one_in(ring[column])}"
        svg.text(min(max(at, 200), 720) + 6 * side, 24, label, "end" if side < 0 else "start")
    return svg.done()


def strips(ring: Row, sections: Mapping[str, Sequence[Row]]) -> Markup:
    """β along the ring, in a strip for each mechanism. A weaker section hangs lower."""
    every = [row for own in sections.values() for row in own]
    ends = min(row["start_m"] for row in every) / 1e3, max(row["end_m"] for row in every) / 1e3
    x, height = Scale(*ends, 30, 800), 112 if len(sections) < 6 else 90
    svg = Svg(900, height * len(sections) + 38, "β along the ring")
    for number, (mechanism, rows) in enumerate(sections.items()):
        y = Scale(*_BETAS, height * (number + 1), height * number + 22)
        svg.text(x.start, y.end - 6, spaced(mechanism), "start strong")
        for beta in (2, 4, 6, 8):
            svg.line([(x.start, y(beta)), (x.end, y(beta))], "grid")
            svg.text(x.start - 8, y(beta) + 4, beta, "end")
        for row in rows:
            left, right = x(row["start_m"] / 1e3), x(row["end_m"] / 1e3)
            width = max(right - left, 6 if left == right else 0.3)
            depth = max(y.held(_BETAS[0] if row["beta"] is None else row["beta"]) - y.end, 2.0)
            tip = f"{row['section']}: β {fixed(row['beta'])}, {one_in(row['probability'])} per year"
            kind = tone(row) + " apart" * (width > 4)
            svg.box((left + right - width) / 2, y.end, width, depth, kind, tip)
        for name, shift in (
            (("signal_value", -1), ("lower_limit", 10)) if ring["lower_limit"] else ()
        ):
            at = y.held(-NormalDist().inv_cdf(ring[name]))
            svg.line([(x.start, at), (x.end + 4, at)], "rule" if shift > 0 else "rule dashed")
            svg.text(x.end + 8, at + shift, spaced(name), "start")
    for km in x.ticks(10):
        svg.text(x(km), height * len(sections) + 14, f"{km:g}")
    svg.text((x.start + x.end) / 2, height * len(sections) + 32, "km along the ring")
    return svg.done()


def wind_rose(shares: Sequence[Row]) -> Markup:
    """The area of a sector is its share of the failures."""
    svg, largest = Svg(220, 220, "Winds in which it fails"), max(row["share"] for row in shares)

    def at(degrees: float, radius: float) -> tuple[float, float]:
        angle = math.radians(degrees)
        return 110 + radius * math.sin(angle), 110 - radius * math.cos(angle)

    for radius in (42.5, 85):
        svg.dot(110, 110, radius, "grid")
    half = 165 / max(len(shares), 8)
    for row in (row for row in shares if row["share"] > 1e-3):
        direction, radius = row["wind_direction"], 85 * math.sqrt(row["share"] / largest)
        edge = (at(direction + half * part, radius) for part in (-1, -0.5, 0, 0.5, 1))
        svg.area([(110, 110), *edge], "load", f"from {direction:g}°: {row['share']:.0%}")
    for number, name in enumerate("NESW"):
        x, y = at(90 * number, 98)
        svg.text(x, y + 4, name)
    return svg.done()


def lines(
    series: Mapping[str, Sequence[tuple[float, float]]],
    names: tuple[str, str],
    x_labels: Sequence[tuple[float, str]] = (),
) -> Markup:
    """A line for each series. They differ in colour and in their dashes."""
    xs, ys = zip(*(point for points in series.values() for point in points), strict=True)
    margin = 0.05 * (max(ys) - min(ys)) or 0.5
    x, y = Scale(min(xs), max(xs), 44, 412), Scale(min(ys) - margin, max(ys) + margin, 220, 28)
    svg = Svg(440, 266 + 17 * len(series), f"{names[1]} against {names[0]}")
    svg.axes(x, y, names, x_labels)
    for number, (name, points) in enumerate(series.items()):
        kind, row = f"series s{number % len(COLOURS)}", 272 + 17 * number
        svg.line([(x(a), y(b)) for a, b in points], kind, name)
        svg.line([(x.start, row), (x.start + 30, row)], kind)
        svg.text(x.start + 38, row + 4, name, "start")
    return svg.done()

"""What the report says of each ring, from the store alone."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..assessment.verdict import SECTION_CATEGORIES, Norms
from ..db.database import Connection, records
from ..formats.routes import between
from . import charts
from .estimates import source
from .maps import Mark, draw_map
from .places import locations_of, routes_of
from .remarks import bound_within_error, estimates_apart
from .words import Row, category_in_words, one_in, spaced, tone

_SECTION = "ring, mechanism, section"
_EXPLAINED, _OF_A_MECHANISM = 4, 2  # Sections of a ring; and of those, from one mechanism.
_WORTH_IT = 0.01  # Of the weakest one's probability.
_CURVES = 5


class Content:
    """Of one run. A view is read once, for all rings."""

    def __init__(self, connection: Connection, run_id: int) -> None:
        def by_ring(query: str) -> dict[str, list[Row]]:
            found = defaultdict(list)
            for row in records(connection, query, run_id):
                found[row["ring"]].append(row)
            return found

        weakest = f"""(select run_id, {_SECTION} from (from section_results where run_id = $1
                qualify row_number() over (partition by ring, mechanism order by beta, section)
                    <= {_OF_A_MECHANISM}
                    and probability >= {_WORTH_IT} * max(probability) over (partition by ring))
            where isfinite(beta) qualify row_number()
                over (partition by ring order by beta, mechanism, section) <= {_EXPLAINED})"""
        of_weakest = f"semi join {weakest} using (run_id, {_SECTION})"
        order = "order by flagged desc, beta"
        by_norm = "order by flagged desc, probability / lower_limit desc, beta, ring"
        self.rings = records(
            connection, f"from {source('ring_results')} where run_id = ? {by_norm}", run_id
        )
        self.mechanisms = by_ring(f"from mechanism_results where run_id = ? {order}, mechanism")
        self.sections = by_ring(
            f"from {source('section_results')} left join improvements using (run_id, {_SECTION}) "
            f"where run_id = ? {order}, mechanism, section"
        )
        self.influences = by_ring(
            f"from influences {of_weakest} order by abs(alpha) desc, variable"
        )
        self.winds = by_ring(f"from direction_shares {of_weakest} order by wind_direction")
        self.design_points = by_ring(
            f"""from unit_results {of_weakest}
            join direction_shares using (run_id, {_SECTION}, wind_direction) qualify row_number()
                over (partition by {_SECTION} order by share desc, beta, scenario, layer) = 1"""
        )
        self.frequencies = by_ring("from frequency_lines where run_id = ? order by all")
        self.curves = by_ring(
            f"""select {_SECTION}, scenario, layer,
                list([c.water_level, c.beta] order by water_level) as points
            from fragility_curves c join section_results s using (run_id, {_SECTION})
            where run_id = ? group by {_SECTION}, scenario, layer, s.beta
            qualify row_number() over (partition by ring order by s.beta, 2, 3, 4, 5) <= {_CURVES}
            order by s.beta, 2, 3, 4, 5"""
        )
        self.unconfirmed = by_ring(
            "select distinct ring, mechanism, unconfirmed from scenarios "
            "where run_id = ? and unconfirmed is not null order by all"
        )
        self.routes, self.locations = (
            routes_of(connection, run_id),
            locations_of(connection, run_id),
        )

    def of_ring(self, ring: Row) -> dict[str, Any]:
        """The variables of its template."""
        name = ring["ring"]
        sections, mechanisms = self.sections[name], self.mechanisms[name]
        along = {
            e["mechanism"]: [s for s in sections if s["mechanism"] == e["mechanism"]]
            for e in mechanisms
        }
        with_influences = {(e["mechanism"], e["section"]) for e in self.influences[name]}
        weakest = [e for e in sections if (e["mechanism"], e["section"]) in with_influences]
        by_gain = sorted((e for e in sections if e["reduction"]), key=lambda e: -e["reduction"])
        return {
            "ring": ring,
            "doubt": bound_within_error(ring) or estimates_apart(ring),
            "section_bounds": _section_bounds(ring),
            "scale": charts.norm_scale(ring) if ring["category"] else "",
            "flags": self._flags(ring),
            "map": draw_map(self._marks(name), 900, 460),
            "has_line": name in self.routes,
            "strips": charts.strips(ring, along) if sections else "",
            "mechanisms": _with_shares(mechanisms),
            "sections": _with_shares(sections),
            "by_gain": by_gain,
            "chosen": [each for each in sections if each["in_smallest_set"]],
            "explained": [self._explained(row) for row in weakest],
            "frequency_lines": _frequency_lines(self.frequencies[name]),
            "curves": _curves(self.curves[name]),
        }

    def _flags(self, ring: Row) -> list[dict[str, Any]]:
        """Each kind of flag, with the sections that have it."""
        sections, kinds = self.sections[ring["ring"]], []
        for title, text in (
            (
                "that did not converge or could not be computed",
                _why_flagged,
            ),
            (
                "with a design point beyond the ends of a look-up table",
                lambda e: e["outside_table"],
            ),
            ("with a design point outside the range of its model", lambda e: e["out_of_range"]),
            ("with the nearest load location, since none was given", _nearest),
        ):
            if own := [(each, text(each)) for each in sections if text(each)]:
                kinds.append({"title": title, "sections": own})
        return kinds

    def _marks(self, ring: str) -> list[Mark]:
        """The weakest lie on top, so that each stretch shows its weakest mechanism."""
        marks, route = [], self.routes.get(ring)
        for number, row in enumerate(self.sections[ring]):
            if route:
                parts = between(route, row["start_m"], row["end_m"])
            else:
                parts = [np.array([self.locations[row["location"]]])]
            name = f"{spaced(row['mechanism'])} {row['section']}"
            marks.append(
                Mark(parts, tone(row), f"{name}: {one_in(row['probability'])}", name * (number < 4))
            )
        return marks[::-1]

    def overview_marks(self) -> list[Mark]:
        marks = []
        for number, ring in enumerate(self.rings):
            name, own = ring["ring"], self.sections[ring["ring"]]
            parts = [np.c_[line.x, line.y] for line in self.routes.get(name, ())]
            parts = parts or [np.array([self.locations[each["location"]]]) for each in own[:1]]
            tip = f"{name}: {one_in(ring['probability'])} {category_in_words(ring)}"
            marks.append(Mark(parts, tone(ring), tip, name * (number < 8), f"#ring-{number}"))
        return marks[::-1]

    def _explained(self, section: Row) -> dict[str, Any]:
        def own(view: Mapping[str, Sequence[Row]]) -> list[Row]:
            key = section["mechanism"], section["section"]
            return [e for e in view[section["ring"]] if (e["mechanism"], e["section"]) == key]

        influences, winds = own(self.influences), own(self.winds)
        return {
            "section": section,
            "influences": [each for each in influences if abs(each["alpha"] or 0) >= 0.05][:9],
            "rose": charts.wind_rose(winds) if len(winds) > 1 else "",
            "point": own(self.design_points)[0],
        }


def _section_bounds(ring: Row) -> dict[str, float]:
    if not ring["lower_limit"]:
        return {}
    return Norms(ring["signal_value"], ring["lower_limit"]).bounds(SECTION_CATEGORIES)


def _why_flagged(section: Row) -> str:
    if not section["flagged"]:
        return ""
    return section["flag_reason"] or "do not rely on it"


def _nearest(section: Row) -> str:
    metres = section["location_distance"]
    return "" if metres is None else f"{section['location']}, at {metres:.0f} m"


def _with_shares(rows: Sequence[Row]) -> list[Row]:
    total = sum(row["probability"] or 0.0 for row in rows)
    return [{**row, "share": (row["probability"] or 0.0) / (total or 1.0)} for row in rows]


def _frequency_lines(rows: Sequence[Row]) -> str:
    series = defaultdict(list)
    for row in (row for row in rows if row["water_level"] is not None):
        series[row["location"]].append((math.log10(row["return_period"]), row["water_level"]))
    labels = [(x, f"{10**x:,.0f}") for x in sorted({x for own in series.values() for x, _ in own})]
    names = "return period [years]", "water level [m]"
    return charts.lines(series, names, labels) if series else ""


def _curves(rows: Sequence[Row]) -> str:
    series = {}
    for row in rows:
        more = [row["scenario"]] * (row["scenario"] != "1") + [row["layer"]] * bool(row["layer"])
        series[", ".join([f"{spaced(row['mechanism'])} {row['section']}", *more])] = row["points"]
    return charts.lines(series, ("water level [m]", "β given that level")) if series else ""

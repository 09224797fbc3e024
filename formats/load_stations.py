"""The stations of a load model in our own format, and how much each counts at a location."""

from collections import defaultdict
from collections.abc import Collection
from itertools import chain

from ..assessment.faults import Findings, refusal
from ..assessment.grouping import grouped
from ..loadmodels.local import SUMS
from ..loadmodels.locations import Point, along_line, nearest_triangle, station_weights
from ..loadmodels.statistics import LoadModel
from .load_statistics import Folders
from .tables import Layout, Row

STATION_COLUMNS = ("station_1", "station_2", "station_3")
_LAYOUT = Layout(
    ("station", "x", "y"), ("line", "variable", "weight"), ("station", "line", "variable")
)


class Stations:
    """A station has a table of levels, or is a weighted sum of variables, or is one variable."""

    def __init__(self, folders: Folders, model: LoadModel, findings: Findings) -> None:
        self.model = model
        rows = grouped(folders.rows("stations", _LAYOUT, findings), lambda row: row.text("station"))
        self.points = {name: (own[0].number("x"), own[0].number("y")) for name, own in rows.items()}
        self.lines = grouped(rows, lambda name: rows[name][0].text("line", ""))
        summed = [name for name, each in model.variables.items() if each.quantity in SUMS]
        self.parts = {
            name: {row.choice("variable", summed): row.number("weight", 1.0) for row in own}
            for name, own in rows.items()
            if len(own) > 1 or "variable" in own[0]
        }
        for name, own in rows.items():
            if len(own) > len(self.parts.get(name, own)):
                raise refusal(own[-1].place(), f"'{name}' has a variable twice. Keep one row.")
        self.levels = model.names_of("sea_level") + model.names_of("lake_level")

    def weights(
        self, row: Row, tabled: Collection[str]
    ) -> tuple[dict[str, float], dict[str, float]]:
        """Of the variables, and of the stations with a table, at the location of a row."""
        variables, tables = defaultdict[str, float](float), {}
        for station, weight in self._chosen(row, tabled).items():
            if station in self.parts or (station in self.levels and station not in tabled):
                for name, part in self.parts.get(station, {station: 1.0}).items():
                    variables[name] += weight * part
            elif station in tabled:
                tables[station] = weight
            else:
                raise ValueError(f"its station '{station}' has no levels. Add them to levels.csv.")
        return dict(variables), tables

    def _chosen(self, row: Row, tabled: Collection[str]) -> dict[str, float]:
        name, point = row.text("location"), (row.number("x"), row.number("y"))
        known = (self.points, self.levels, tabled)
        named = [row.choice(c, [*chain(*known)]) for c in STATION_COLUMNS if c in row]
        named = list(dict.fromkeys(named))
        lines = [each for each in self.lines if each]
        if not named and "line" not in row and name in tabled:
            return {name: 1.0}
        if not named and (lines or "line" in row):
            if lines[1:] and "line" not in row:
                raise ValueError(f"the stations lie on {' and '.join(lines)}. Give it a line.")
            line = self.lines[row.choice("line", lines) if "line" in row else lines[0]]
            # Statistics of deep water hold where the shore looks out; a river's level, alongside.
            normal = row.number("normal") if line[0] in self.parts and "normal" in row else None
            return along_line(point, self._positions(line), normal)
        candidates = named or list(self.points) or self.levels
        if not candidates or (self.model.periods_per_year and not named and not self.points):
            raise ValueError(
                f"'{name}' has no water level. Add it to levels.csv, or name a station."
            )
        if len(candidates) == 1:
            return {candidates[0]: 1.0}
        chosen = named or nearest_triangle(point, self._positions(candidates))
        return station_weights(point, self._positions(chosen))

    def _positions(self, names: Collection[str]) -> dict[str, Point]:
        return {each: self.points.get(each) or self.model.positions([each])[each] for each in names}

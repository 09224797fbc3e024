"""Water levels in a basin behind a barrier, where an HRD has them as probabilities (PfImplic).

No such file was at hand. The reading follows the tables' names, and is checked as far as it can be.
"""

import numpy as np
from scipy.special import ndtri

from ..assessment.grouping import grouped
from ..loadmodels.locations import ModelError, Point, Tables, station_weights
from ..loadmodels.lookup import LookupTable, weighted_sum
from ..loadmodels.quantities import LEVEL
from ..reliability.arrays import extrapolate
from .hlcd import Hlcd
from .sqlite import Database

_U = np.arange(-4.0, 8.01, 0.25)
_NO_UNCERTAINTY, _STATISTICAL = 0, 3  # Values of UncertaintyChoice.


class Basin:
    """The level at each station, against the wind and a standard normal, by wind direction."""

    def __init__(self, hrd: Database, hlcd: Hlcd, region: int) -> None:
        self.hlcd, degrees = hlcd, hlcd.degrees(region)
        rows = hrd.rows(
            "select ImplicStationId, WindDirectionId, Windspeed, WaterLevel, Pf from PfImplic "
            "where UncertaintyChoice = ? order by Windspeed, WaterLevel",
            _NO_UNCERTAINTY if hlcd.uncertainty == "none" else _STATISTICAL,
        )
        self.tables, self.directions = {}, list(degrees.values())
        for key, own in grouped(
            rows, lambda r: (r["ImplicStationId"], r["WindDirectionId"])
        ).items():
            by_wind, levels = grouped(own, lambda row: row["Windspeed"]), []
            for wind, line in by_wind.items():
                level, chance = np.array([(row["WaterLevel"], row["Pf"]) for row in line]).T
                u, first = np.unique(-ndtri(np.clip(chance, 1e-15, 1 - 1e-6)), return_index=True)
                if not (np.diff(chance) <= 0).all() or not 0.5 < chance[0] <= 1 or len(u) < 2:
                    raise hrd.unsupported(
                        f"a PfImplic that is no exceedance given the wind (station {key[0]}, "
                        f"direction {key[1]}, {wind:g} m/s)"
                    )
                first[0] = first[1] - 1  # The highest of the levels that are certain.
                levels.append(extrapolate(_U, u, level[first]))
            nodes = np.array(list(by_wind), dtype=float), _U
            table = LookupTable(
                ("wind_speed", "level_u"), nodes, (LEVEL,), np.array(levels)[..., None]
            )
            self.tables[key[0], degrees.get(key[1])] = table

    def at(self, track: int, number: int, point: Point) -> tuple[Tables, ModelError]:
        """A location's tables and model error. Raises `ValueError` if it cannot be placed."""
        stations = {
            each: self.hlcd.database.one(
                "select XCoordinate, YCoordinate, Mean, Standarddeviation from ImplicLocations "
                "where ImplicLocationId = ?",
                each,
            )
            for each in self.hlcd.supports("ImplicPerformanceLevel", track, number)
        }
        if not stations or any(
            (n, d) not in self.tables for n in stations for d in self.directions
        ):
            raise ValueError(
                "its stations in PfImplic are unknown. Use the HLCD that came with it."
            )
        points = {str(n): (row["XCoordinate"], row["YCoordinate"]) for n, row in stations.items()}
        weights = dict(zip(stations, station_weights(point, points).values(), strict=True))
        tables = {
            (direction, ""): weighted_sum(
                [(w, self.tables[n, direction]) for n, w in weights.items()]
            )
            for direction in self.directions
        }
        mean, std = (
            sum(w * stations[n][column] for n, w in weights.items())
            for column in ("Mean", "Standarddeviation")
        )
        return tables, ModelError(mean, abs(std), 1.0)

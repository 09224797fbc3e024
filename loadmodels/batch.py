"""From standard normals to the water level and the waves at the toe, for many locations at once.

Source: Hydra-Ring scientific documentation (2013), §3.5 and chapter 4, with the model uncertainty
of the official databases.
"""

from collections.abc import Mapping, Sequence
from dataclasses import astuple
from functools import cached_property

import numpy as np

from ..reliability.arrays import Floats, Ints
from .barriers import BARRIER_LUCK, BarrierBatch
from .bretschneider import (
    PEAK_TO_SIGNIFICANT_PERIOD,
    bretschneider,
    open_water_wind,
    wind_setup,
    with_swell,
)
from .foreshore import Foreshore, ForeshoreBatch
from .local import LocalLoads
from .locations import MODEL_ERRORS
from .lookup import LookupTable, TableBatch
from .quantities import LEVEL, PEAK_TO_SPECTRAL_PERIOD
from .weather import Moment
from .weather_batch import WeatherBatch

# The u at which a search starts. In calm weather Z hardly depends on anything, and in a mild storm
# the waves may run offshore, so that the search would find overflow and miss overtopping.
_STORM, _STORM_WITH_WAVES, _GALE = 2.5, 4.5, 3.0


class LoadBatch:
    """Local loads of one signature, or for `at_toe` of one layout.

    Each array has a row for each, or for each of its states.
    """

    def __init__(self, loads: Sequence[LocalLoads], foreshores: Sequence[Foreshore] = ()) -> None:
        self.first = first = loads[0]
        self._loads = loads
        self.weights = np.array([each.weights for each in loads])
        self.correction, self.direction, self.normal, self.toe_level = np.array(
            [(e.correction, e.direction, e.normal, e.toe_level) for e in loads], dtype=float
        ).T[..., None]
        self.errors = {
            name: np.array([(e.mean, e.std) for each in loads for e in each.errors[i][1]]).T
            for i, (name, _) in enumerate(first.errors)
        }
        self.levels, self.waves = (
            TableBatch([table for each in loads for table in getattr(each, kind)])
            if getattr(first, kind)
            else None
            for kind in ("levels", "waves")
        )
        self.fetches = np.array([astuple(each.fetch) for each in loads if each.fetch]).T[..., None]
        curves = [each.seiches for each in loads if each.seiches]
        tables = [LookupTable((LEVEL,), (np.array(c.x),), ("h",), np.c_[list(c.y)]) for c in curves]
        self.seiches = TableBatch(tables) if tables else None
        self.foreshores = ForeshoreBatch(foreshores) if foreshores else None

    @cached_property
    def weathers(self) -> WeatherBatch:
        return WeatherBatch([each.weather for each in self._loads])

    @cached_property
    def barriers(self) -> BarrierBatch:
        return BarrierBatch([each.barrier for each in self._loads])

    def storm(self) -> dict[str, float]:
        """The u of a storm or flood, from which to seek a design point."""
        weather, inputs = self.first.weather, dict(self.first.inputs)
        coast = self.first.has_waves and weather.blocks == 1
        start = {link.own: _STORM_WITH_WAVES if coast else _STORM for link in weather.chain}
        start |= {link.own: 0.0 for link in weather.chain if link.statistic.curve}
        barrier = dict(self.first.barrier.inputs)
        return start | {
            inputs.get("wind_speed", ""): _GALE,
            barrier.get("prediction_error", ""): 0.0,
            inputs.get("surge_phase", ""): 0.0,
        }

    def values(self, u: Mapping[str, Floats], rows: Ints, moment: Moment) -> dict[str, Floats]:
        """`water_level`, the waves if any, and each variable's value, for u of (rows, points)."""
        barrier, values = self.first.barrier, self.weathers.values(u, moment, rows[:, None])
        state = moment.state or 0
        if moment.state is None and len(barrier.states) > 1:
            state = self.barriers.state_at(values, u[BARRIER_LUCK.name], rows[:, None])
        return self.at_toe(values, state, u, rows)

    def at_toe(
        self, weather: Mapping[str, Floats], state: Ints | int, u: Mapping[str, Floats], rows: Ints
    ) -> dict[str, Floats]:
        """The same, from the region's loads, the barrier's state and the u of the model errors."""
        barrier, values = self.first.barrier, dict(weather)
        shape = np.broadcast(rows[:, None], *u.values(), *weather.values()).shape
        which = np.zeros(shape, dtype=int) + rows[:, None] * len(barrier.states) + state
        values |= {n: m[which] + std[which] * u.get(n, 0.0) for n, (m, std) in self.errors.items()}
        errors = MODEL_ERRORS | values
        point = {axis: values[name] for axis, name in self.first.inputs}
        sums = {LEVEL: np.zeros(shape) + self.correction[rows]}
        for index, (load, station) in enumerate(self.first.stations):
            sums[load] = sums.get(load, 0.0) + self.weights[rows, index, None] * values[station]
        if "wind_speed" in point:
            point["wind_speed"] = np.maximum(point["wind_speed"], 0.0)

        level = sums[LEVEL] + (self.levels.at(point, which)[LEVEL] if self.levels else 0.0)
        if self.seiches:
            seiche = self.seiches.at({LEVEL: level}, which // len(barrier.states))["h"]
            level = level + np.maximum(seiche, 0.0) * np.maximum(errors["seiche_factor"], 0.0)
        if self.first.fetch:
            _, bed, length, _, _ = self.fetches[:, rows]
            angle = np.nan_to_num(self.direction[rows] - self.normal[rows])
            wind = open_water_wind(point["wind_speed"])
            level = level + wind_setup(wind, length, level - bed, angle)
        values[LEVEL] = point[LEVEL] = level = level + errors["water_level_error"]
        if not self.first.has_waves:
            return values

        waves = self._waves(point, sums, rows, which)
        hm0 = np.maximum(waves["hm0"], 0.0) * np.maximum(errors["hm0_factor"], 0.0)
        if self.first.fetch and not self.waves:  # (3.40); NaN stands for no toe.
            hm0 = np.fmin(hm0, np.maximum(level - self.toe_level[rows], 0.0) / 2)
        tm10 = waves["tm10"] if "tm10" in waves else waves["tp"] / PEAK_TO_SPECTRAL_PERIOD
        tm10, tp = (
            np.maximum(each, 0.0) * np.maximum(errors["period_factor"], 0.0)
            for each in (tm10, waves.get("tp", PEAK_TO_SPECTRAL_PERIOD * tm10))
        )
        direction = ({"wave_direction": np.zeros(shape) + self.normal[rows]} | waves)[
            "wave_direction"
        ]
        if self.foreshores:
            peak = PEAK_TO_SPECTRAL_PERIOD * tm10
            hm0, direction = self.foreshores.at_toe(level, hm0, peak, direction, rows)
        return values | {"hm0": hm0, "tm10": tm10, "tp": tp, "wave_direction": direction % 360.0}

    def _waves(
        self, point: Mapping[str, Floats], sums: dict[str, Floats], rows: Ints, which: Ints
    ) -> dict[str, Floats]:
        if self.waves:
            return self.waves.at(point, which)
        if not self.first.fetch:
            return sums
        length, bed, _, swell_height, swell_period = self.fetches[:, rows]
        own = bretschneider(open_water_wind(point["wind_speed"]), length, point[LEVEL] - bed)
        hm0, tp = with_swell(*own, swell_height, PEAK_TO_SIGNIFICANT_PERIOD * swell_period)
        return {"hm0": hm0, "tp": tp, "wave_direction": np.zeros_like(hm0) + self.direction[rows]}

"""Four made-up waters on published statistics, and their years, simulated block by block.

The simulation uses no plane and no code of the package. Each water level is multilinear between the
nodes of its table, so the table that the package reads is the same function.
"""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from .projects import write_tables

REGIONS = Path(__file__).parents[2] / "data" / "regions"
MODEL_ERROR = 0.1  # [m]
_WINDS, _FLOWS = (0, 15, 25, 35, 60), (0, 4000, 10_000, 30_000)
_BLOCKS, _PERIODS = 59, 6  # The first block counts three times in four, which makes 352.5 a year.


def _push(wind_direction, wind_speed):
    square = np.interp(wind_speed, _WINDS, np.square(_WINDS))
    return square * np.cos(np.radians(wind_direction - 280))


def _river(wind_direction, discharge, wind_speed):
    return np.interp(discharge, _FLOWS, (7, 10.3, 13, 17.6)) + 8e-4 * _push(
        wind_direction, wind_speed
    )


def _lake(wind_direction, lake_level, wind_speed):
    return lake_level + (1.2e-3 - 2e-4 * lake_level) * _push(wind_direction, wind_speed)


def _tidal(wind_direction, state, sea_level, discharge, wind_speed, inland=0.5):
    closed = state == "closed"
    tide = np.where(closed, 1.0 + 0.22 * sea_level, (1 - 0.3 * inland) * sea_level)
    river = discharge / 10_000 * (0.35 + 0.75 * inland + 0.35 * closed)
    return tide + river + 3e-4 * _push(wind_direction, wind_speed)


def _basin(wind_direction, state, sea_level, wind_speed, surge_duration, surge_phase):
    leak = (0.1 * sea_level + 0.02 * np.abs(surge_phase)) * surge_duration / 60
    shut = np.where(state == "closed", 1.0, 2.7) + leak
    return np.where(state == "open", sea_level, shut) + 6e-4 * _push(wind_direction, wind_speed)


_TIDAL_AXES = {"state": ("open", "closed"), "sea_level": (0, 9), "discharge": (0, 30_000)}
_BASIN_AXES = {"state": ("open", "closed", "back-up"), "sea_level": (0, 9)}
_BASIN_AXES |= {"surge_duration": (0, 400), "surge_phase": (-7, 0, 7)}
# The region, the level at the dike, and its axes other than the wind.
WATERS = {
    "river": ("upper_rhine", _river, {"discharge": _FLOWS}),
    "lake": ("ijssel_lake", _lake, {"lake_level": (-1, 3)}),
    "tidal river": ("tidal_rhine", _tidal, _TIDAL_AXES),
    "Eastern Scheldt": ("eastern_scheldt", _basin, _BASIN_AXES),
}
_CRITERIA = {"Rotterdam": (0.0, 3.0), "Dordrecht": (1.0, 2.9)}  # How far inland, and the level.


def _published(region, name):
    return pd.read_csv(REGIONS / region / f"{name}.csv")


def write_water(folder, water):
    """As a load model of our own format, with the location `dike`."""
    region, level, axes = WATERS[water]
    axes = axes | {"wind_direction": _published(region, "directions").direction}
    axes["wind_speed"] = _WINDS
    points = pd.DataFrame(product(*axes.values()), columns=list(axes))
    tables = [points.assign(location="dike", water_level=level(**points))]
    for name, (inland, _) in _CRITERIA.items() if water == "tidal river" else ():
        tables.append(points.assign(location=name, water_level=level(**points, inland=inland)))
    dike = {"location": "dike", "x": 0, "y": 0, "water_level_error_std": MODEL_ERROR}
    write_tables(folder, levels=pd.concat(tables), locations=[dike])
    (folder / "model.toml").write_text(f'based_on = "{region}"\n')
    return folder


def _slow(region, generator, periods):
    """A trapezium for each period, with its top in the middle."""
    table, tops = _published(region, "exceedance"), _published(region, "tops")
    rarity, drawn = -np.log(table.probability.to_numpy()), generator.exponential(size=(periods, 1))
    slope = np.diff(table.value)[-1] / np.diff(rarity)[-1]
    peak = np.interp(drawn, rarity, table.value) + slope * np.maximum(drawn - rarity[-1], 0)
    top, base = np.interp(peak, tops.peak, tops.hours), tops.peak[0]
    to_end = 360 - np.abs((np.arange(_BLOCKS) + 0.5) * 720 / _BLOCKS - 360)  # [h]
    return (base + (peak - base) * np.minimum(to_end / np.maximum(360 - top / 2, 1e-9), 1)).ravel()


def _weibull(row, exceedance):
    frequency = -np.log1p(-np.minimum(exceedance, 1 - 1e-12))
    power = (row.threshold / row.scale) ** row["shape"] - np.log(frequency / row.rate)
    return row.scale * np.maximum(power, 0) ** (1 / row["shape"])


def _wind(row, sea, sea_exceedance, generator, count):
    if row.distribution == "conditional_weibull":
        if row.correlation != "hes":
            return _weibull(row, generator.random(count))
        w = -np.log(sea_exceedance) + row.spread * generator.standard_normal(count)
        return _weibull(row, stats.exponnorm.sf(w, 1 / row.spread, scale=row.spread))
    if row.get("correlation") == "volker":
        scatter = -np.log(-np.log(generator.random(count) * (1 - row.fraction)))
        k = row.volker_rho * (sea - row.volker_a) / row.volker_b + row.spread * scatter
    else:
        k = generator.gumbel(size=count)
    root = np.sqrt(np.maximum(row.b**2 - 4 * row.a * (row.c - k), 0))
    return np.maximum((root - row.b) / (2 * row.a), 0)


def _levels(water, direction, slow, rows, generator):
    """Of blocks with one wind direction."""
    count, at, sea, exceedance = len(slow), {"wind_direction": direction}, None, None
    if "sea" in rows:
        exceedance = 1 - generator.random(count)
        at["sea_level"] = sea = _weibull(rows["sea"], exceedance)
    at["wind_speed"] = _wind(rows["wind"], sea, exceedance, generator, count)
    if water == "river":
        return _river(discharge=slow, **at)
    if water == "lake":
        return _lake(lake_level=slow, **at)
    works = generator.random(count) > 0.01
    if water == "tidal river":
        at, error = at | {"discharge": slow}, generator.normal(-0.09, 0.18, count)
        met = [_tidal(state="open", inland=i, **at) + error > h for i, h in _CRITERIA.values()]
        closed = np.any(met, axis=0) & works
        return np.where(closed, _tidal(state="closed", **at), _tidal(state="open", **at))
    sigma = np.sqrt(np.log1p((18.8 / 54.3) ** 2))
    at["surge_duration"] = 54.3 * generator.lognormal(-(sigma**2) / 2, sigma, count)
    at["surge_phase"] = generator.uniform(-6.208, 6.208, count)
    shut = np.where(works, _basin(state="closed", **at), _basin(state="back-up", **at))
    return np.where(sea + generator.normal(0, 0.25, count) > 3, shut, _basin(state="open", **at))


def yearly_maxima(water, years, seed=0):
    """The highest level of each year, without model error."""
    region, generator, found = WATERS[water][0], np.random.default_rng(seed), []
    directions, statistics = _published(region, "directions"), _published(region, "statistics")
    for _ in range(years // 2000):
        periods, levels = 2000 * _PERIODS, np.empty(2000 * _PERIODS * _BLOCKS)
        slow = levels if water == "Eastern Scheldt" else _slow(region, generator, periods)
        chances = directions.probability / directions.probability.sum()
        drawn = generator.choice(len(directions), len(levels), p=chances)
        for number, direction in enumerate(directions.direction):
            own = statistics[statistics.direction == direction]
            rows = {row.variable.split("_")[0]: row for _, row in own.iterrows()}
            at = np.flatnonzero(drawn == number)
            levels[at] = _levels(water, direction, slow[at], rows, generator)
        levels[::_BLOCKS] -= 100 * (generator.random(periods) < 0.25)
        found.append(levels.reshape(2000, -1).max(axis=1))
    return np.concatenate(found)

"""Made-up load models: seas, lakes, rivers and barriers, with or without waves."""

import math

import numpy as np

from .records import Barrier, Gumbel, Loads, Location, ModelError, Polyline

# Each water has its storm, its second load, the most wind directions and locations, and its share.
# The more lines its quadrature has, the fewer of those it gets.
WATERS = {
    "sea": ("sea_level", "", 12, 12, 0.27),
    "lake": ("wind_speed", "", 12, 12, 0.17),
    "sea and wind": ("sea_level", "wind_speed", 4, 4, 0.08),
    "slow alone": ("discharge", "", 1, 6, 0.13),
    "slow and wind": ("wind_speed", "lake_level", 4, 4, 0.12),
    "barrier": ("sea_level", "", 6, 6, 0.10),
    "barrier and slow": ("sea_level", "discharge", 2, 3, 0.06),
    "two seas": ("sea_level", "", 4, 6, 0.07),
}


def between(rng, low, high):
    """A number of three digits that is uniform in its logarithm."""
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def pick(rng, *options):
    """One of the options, each as likely as the others."""
    return options[rng.integers(len(options))]


def random_loads(rng, water, sections):
    """Loads of one of the `WATERS`, with no more locations than there are sections."""
    storm, second, most_directions, most_locations, _ = WATERS[water]
    fewest = 2 if water == "two seas" else 1
    count = max(min(int(rng.integers(1, most_locations + 1)), sections), fewest)
    directions = pick(rng, *(each for each in (1, 2, 3, 4, 6, 12) if each <= most_directions))
    rose = rng.integers(1, 20, directions) ** 2
    statistics = tuple(_storms(rng, storm, directions) for _ in range(fewest))
    slow = _slow_load(rng, storm if storm == "discharge" else second)
    blocks = pick(rng, 360.0, 352.5) if slow else pick(rng, 1.0, 352.0, 352.5)
    has_barrier = water.startswith("barrier")
    has_waves = water != "slow alone" and (second == "wind_speed" or rng.random() < 0.4)
    locations = tuple(
        _location(rng, number, count, directions, storm, second, has_barrier, has_waves, fewest)
        for number in range(count)
    )
    more = dict(slow)
    if second:
        more["second_statistics"] = {
            "wind_speed": Gumbel(8.0, between(rng, 1.2, 2.2)),
            "lake_level": Gumbel(0.0, between(rng, 0.06, 0.22)),
            "discharge": Gumbel(4000.0, between(rng, 600, 1200)),
        }[second]
    if has_barrier:
        typical = max(each.location + each.scale * math.log(blocks) for each in statistics[0])
        level = round(typical + rng.uniform(-0.3, 1.0), 2)
        errors = pick(rng, 0.0, -0.09), between(rng, 0.12, 0.35)
        more["barrier"] = Barrier(level, *errors, fails_to_close=between(rng, 1e-5, 0.03))
    if water == "two seas":
        more["sea_correlation"] = pick(rng, 0.3, 0.7, 0.9, 0.97)
    if rng.random() < 0.4:
        correlation = pick(rng, 0.0, 0.5, 0.5, 1.0)
        more["water_level_error"] = ModelError(
            pick(rng, 0.0, 0.05), between(rng, 0.05, 0.3), correlation
        )
        if has_waves:
            more["hm0_factor"] = ModelError(pick(rng, 1.0, 0.96), between(rng, 0.06, 0.16), 0.7)
            more["period_factor"] = ModelError(pick(rng, 1.0, 1.03), between(rng, 0.04, 0.1), 0.7)
    return Loads(
        storm=storm,
        storm_statistics=statistics,
        locations=locations,
        blocks=blocks,
        directions=tuple((rose / rose.sum()).tolist()),
        second=second,
        wave_powers=pick(rng, (1.0, 0.0), (0.5, 1.0)),
        **more,
    )


def _storms(rng, storm, directions):
    if storm == "discharge":
        return (Gumbel(4000.0, between(rng, 600, 1200)),)
    location, scale = (1.0, between(rng, 0.2, 0.35)) if storm == "sea_level" else (8.0, 1.8)
    return tuple(
        Gumbel(round(location * rng.uniform(0.9, 1.2), 3), round(scale * rng.uniform(0.7, 1.1), 3))
        for _ in range(directions)
    )


def _slow_load(rng, quantity):
    """The fields of `Loads` that make this quantity slow, if it can be."""
    if quantity not in ("discharge", "lake_level"):
        return {}
    peaks = (0.0, 9000.0) if quantity == "discharge" else (-0.7, 1.0)
    hours = pick(rng, 12.0, 48.0, 120.0)
    # Only a lake has shorter tops at higher peaks: each block of a river must rise with its peak.
    first = hours * pick(rng, 1, 3) if quantity == "lake_level" else hours
    return {"periods": pick(rng, 6.0, 6.0, 3.0), "tops": Polyline(peaks, (first, hours))}


def _location(rng, number, count, directions, storm, second, has_barrier, has_waves, regions):
    """The locations lie round an island, so that each has its own worst wind."""
    facing = 2 * math.pi * (number / count + rng.uniform(-0.05, 0.05))
    onshore = np.maximum(np.cos(2 * math.pi * np.arange(directions) / directions - facing), 0)
    onshore = onshore if directions > 1 else np.ones(1)
    sheltered = 0.35 if second else 0.08
    exposures = sheltered + (1 - sheltered) * onshore
    bend = pick(rng, 1.0, 0.4, 1.6)  # The slope of the table beyond its knee, over that before.
    storm_levels = []
    for exposure in exposures:
        if storm == "sea_level":
            table = _bent((0.0, 3.5, 20.0), 0.1, 0.85 + 0.25 * exposure, max(bend, 0.7))
        elif storm == "wind_speed":
            table = _bent((0.0, 22.0, 90.0), 0.5, 0.1 * exposure, max(bend, 1.0))
        else:
            table = _bent((0.0, 11000.0, 60000.0), 3.0, rng.uniform(3e-4, 5e-4), min(bend, 1.0))
        closed = _bent(table.x, 0.6, 0.3, 1.0)
        storm_levels.append((table, closed) if has_barrier else (table,))
    second_levels = {
        "": (),
        "wind_speed": (_bent((0.0, 20.0, 90.0), 0.0, between(rng, 0.005, 0.04), 1.5),),
        "lake_level": (_bent((-1.0, 1.0, 10.0), -1.0, rng.uniform(0.8, 1.0), 1.0),),
        "discharge": tuple(
            _bent((0.0, 10000.0, 60000.0), 0.0, slope * rng.uniform(0.7, 1.0), 0.8)
            for slope in (1e-4, 2.2e-4)
        ),
    }[second]
    hm0 = tm10 = ()
    if has_waves:
        axis = (0.0, 20.0, 90.0) if "wind_speed" in (storm, second) else (0.0, 3.0, 20.0)
        hm0 = tuple(_bent(axis, 0.02, 1.2 * each / axis[1], 0.6) for each in exposures)
        tm10 = tuple(_bent(axis, 1.5, 2.5 * each / axis[1], 0.4) for each in exposures)
    region = regions * number // count
    return Location(f"l{number}", tuple(storm_levels), second_levels, hm0, tm10, region)


def _bent(axis, start, slope, bend):
    """A table of three points, whose slope is multiplied by `bend` at the middle one."""
    knee = start + slope * (axis[1] - axis[0])
    values = start, knee, knee + bend * slope * (axis[2] - axis[1])
    return Polyline(axis, tuple(round(float(each), 3) for each in values))

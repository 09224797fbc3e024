"""A made-up stretch of water for each type of load model, with its tables."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product

from .example_files import Record
from .example_hydraulics import (
    SIXTEEN,
    STATES,
    TWELVE,
    WINDS,
    delta_level,
    lake_level,
    onshore,
    river_level,
    tidal_level,
    wind_waves,
)


@dataclass(frozen=True)
class Water:
    """A made-up stretch of water on the statistics of a published region.

    Attributes
    ----------
    ends
        Of its dike, in RD [m].
    toe, crest
        The level of the dike's toe, and of its crest at both ends [m]. Dunes have no toe.
    tables
        Gives the tables of its load model, for sites that have a `location` and a `normal`.
    columns
        Further columns of its locations.
    """

    region: str
    about: str
    ends: tuple[tuple[float, float], tuple[float, float]]
    normal: float
    toe: float | None
    crest: tuple[float, float]
    tables: Callable[[Sequence[Record]], dict[str, list[Record]]]
    columns: Record = field(default_factory=dict)


def _grid(
    name: str, results: Callable[..., Record], **axes: Sequence[float | str]
) -> Iterator[Record]:
    for point in product(*axes.values()):
        found = {result: round(float(x), 3) for result, x in results(*point).items()}
        yield {"location": name} | dict(zip(axes, point, strict=True)) | found


def _levels(name: str, level: Callable[..., float], **axes: Sequence[float | str]) -> list[Record]:
    return list(_grid(name, lambda *point: {"water_level": level(*point)}, **axes))


def _fetches(sites: Sequence[Record], bed: float, **more: float) -> list[Record]:
    return [
        {"location": site["location"], "wind_direction": r, "bed_level": bed, **more}
        | {"fetch": round(200 + 1300 * max(onshore(r, site["normal"]), 0.0))}
        for site, r in product(sites, SIXTEEN)
    ]


def _line(**stations: tuple[float, float]) -> list[Record]:
    return [
        {"station": name.replace("_", " "), "x": x, "y": y, "line": "river"}
        for name, (x, y) in stations.items()
    ]


def _upper_river(sites: Sequence[Record]) -> dict[str, list[Record]]:
    stations = _line(
        km_880=(192_000, 431_000), km_885=(187_000, 430_000), km_890=(182_000, 432_000)
    )
    discharge = (750, 2000, 4000, 6000, 10_000, 13_000, 16_000, 20_000, 24_000)
    levels = [
        row
        for i, station in enumerate(stations)
        for row in _levels(station["station"], partial(river_level, 0.5 * i), discharge=discharge)
    ]
    return {
        "stations": stations,
        "levels": levels,
        "fetches": _fetches(sites, 8.5, setup_length=700),
    }


def _tidal_river(sites: Sequence[Record]) -> dict[str, list[Record]]:
    stations = _line(Rotterdam=(93_000, 436_500), Dordrecht=(105_000, 426_000))
    axes = {"sea_level": (1, 3, 5, 7), "discharge": (750, 10_000, 22_000), "wind_speed": WINDS}
    levels = [
        row
        for inland, station in enumerate(stations)
        for row in _levels(
            station["station"],
            partial(tidal_level, inland),
            wind_direction=SIXTEEN,
            state=STATES,
            **axes,
        )
    ]
    fetches = _fetches(sites, -4.0, swell_height=0.1, swell_period=4.0)
    seiches = [
        {"location": site["location"], "water_level": h, "height": height}
        for site, (h, height) in product(sites, ((1.0, 0.0), (3.0, 0.06)))
    ]
    return {"stations": stations, "levels": levels, "fetches": fetches, "seiches": seiches}


def _lake(sites: Sequence[Record]) -> dict[str, list[Record]]:
    axes = {"wind_direction": TWELVE, "lake_level": (-0.4, 0.4, 1.8), "wind_speed": WINDS}
    tables = {"levels": [], "waves": []}
    for site in sites:
        name = site["location"]

        def waves(direction: float, lake: float, wind: float, site: Record = site) -> Record:
            return wind_waves(site["normal"], direction, 4.5 + lake, wind, 20_000)

        tables["levels"] += _levels(name, partial(lake_level, site["normal"]), **axes)
        tables["waves"] += _grid(name, waves, **axes)
    return tables


def _lake_delta(sites: Sequence[Record]) -> dict[str, list[Record]]:
    stations = _line(Ramspol_east=(186_000, 514_500), Zwolle=(202_000, 505_000))
    axes = {"lake_level": (-0.4, 1.8), "discharge": (0, 300, 900), "wind_speed": WINDS}
    levels = [
        row
        for name, river in (("Ramspol west", 0), ("Ramspol east", 0.1), ("Zwolle", 1.2))
        for row in _levels(
            name, partial(delta_level, river), wind_direction=SIXTEEN, state=STATES, **axes
        )
    ]
    return {
        "stations": stations,
        "levels": levels,
        "fetches": _fetches(sites, -1.5, setup_length=500),
    }


def _north_sea(sites: Sequence[Record]) -> dict[str, list[Record]]:
    def at(direction: float, level: float, wind: float, period: float) -> Record:
        exposure = 0.55 + 0.45 * onshore(direction, 300)
        height = 0.45 * (level + 3) * math.tanh(exposure * (0.03 * wind + 0.04 * period))
        return {"hm0": height, "tm10": 0.5 * period + 0.06 * wind, "wave_direction": 300}

    axes = {"water_level": (1, 4, 7), "wind_speed": WINDS, "wave_period": (0, 8, 16)}
    return {
        "waves": [r for s in sites for r in _grid(s["location"], at, wind_direction=TWELVE, **axes)]
    }


def _basin(sites: Sequence[Record]) -> dict[str, list[Record]]:
    def level(inland: float) -> Callable[..., Record]:
        def at(
            direction: float, state: str, sea: float, wind: float, hours: float, phase: float
        ) -> Record:
            start = {"open": sea * (0.9 + 0.1 * inland), "closed": 1.0, "back-up": 2.7}[state]
            leak = (0.1 * sea + 0.02 * abs(phase)) * hours / 60 * (state != "open")
            return {"water_level": start + leak + 6e-4 * inland * wind**2 * onshore(direction, 300)}

        return at

    points = {"Mouth": (39_067, 403_000), "North": (69_533, 409_933), "South": (68_333, 386_333)}
    axes = {"sea_level": (1, 6), "wind_speed": (0, 25, 45), "surge_duration": (20, 140)}
    axes |= {"surge_phase": (-6.3, 0, 6.3)}
    states = (*STATES, "back-up")
    return {
        "stations": [{"station": name, "x": x, "y": y} for name, (x, y) in points.items()],
        "levels": [
            row
            for name, inland in zip(points, (0.0, 0.8, 1.0), strict=True)
            for row in _grid(name, level(inland), wind_direction=TWELVE, state=states, **axes)
        ],
        "waves": [
            row
            for site in sites
            for row in _grid(
                site["location"],
                lambda r, h, wind, site=site: wind_waves(site["normal"], r, h + 5, wind, 7000),
                wind_direction=TWELVE,
                water_level=(0, 3, 6),
                wind_speed=WINDS,
            )
        ],
    }


_ERRORS = {"water_level_error_std": 0.15, "hm0_factor_std": 0.2, "period_factor_std": 0.1}
WATERS = {
    "upper-river": Water(
        "upper_rhine",
        "levels interpolated along the river, with waves and set-up from fetches",
        ends=((191_000, 431_400), (183_500, 431_900)),
        normal=200,
        toe=9.5,
        crest=(15.6, 14.9),
        tables=_upper_river,
        columns=_ERRORS | {"toe_level": 9.5},
    ),
    "tidal-river": Water(
        "tidal_rhine",
        "a barrier with criteria at two places, seiches, and waves with swell",
        ends=((95_000, 435_200), (103_000, 428_200)),
        normal=230,
        toe=0.0,
        crest=(4.3, 4.2),
        tables=_tidal_river,
        columns=_ERRORS,
    ),
    "lake": Water(
        "ijssel_lake",
        "a table of levels and one of waves for each location",
        ends=((168_000, 520_000), (169_000, 530_000)),
        normal=270,
        toe=-1.5,
        crest=(4.7, 4.9),
        tables=_lake,
        columns=_ERRORS,
    ),
    "lake-delta": Water(
        "vecht_delta",
        "two correlated slow loads, and a barrier that closes on level and inflow",
        ends=((189_000, 513_000), (200_000, 506_500)),
        normal=250,
        toe=-0.5,
        crest=(2.6, 3.1),
        tables=_lake_delta,
        columns=_ERRORS,
    ),
    "north-sea": Water(
        "north_sea_middle",
        "waves that also depend on the wave period at sea",
        ends=((104_000, 525_000), (105_500, 531_000)),
        normal=285,
        toe=-3.0,
        crest=(12.6, 12.8),
        tables=_north_sea,
        columns={"hm0_factor_std": 0.1},
    ),
    "eastern-scheldt": Water(
        "eastern_scheldt",
        "six-dimensional tables at three stations, and a barrier with three states",
        ends=((58_000, 402_000), (64_000, 396_000)),
        normal=270,
        toe=-1.0,
        crest=(5.9, 6.1),
        tables=_basin,
        columns=_ERRORS,
    ),
    "dunes": Water(
        "dunes",
        "yearly statistics of level, wave height and period, interpolated along the coast",
        ends=((78_000, 458_000), (100_000, 495_000)),
        normal=300,
        toe=None,
        crest=(5.4, 5.5),
        tables=lambda _: {},
    ),
}

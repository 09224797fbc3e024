"""A made-up nation: many rings on five waters, each location with look-up tables of its own."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .example_files import Files, Record, as_csv, as_lines, as_prfl, copied
from .example_hydraulics import (
    SIXTEEN,
    STATES,
    TWELVE,
    WINDS,
    delta_level,
    lake_level,
    river_level,
    tidal_level,
    wind_waves,
)
from .load_statistics import published_regions
from .netcdf_tables import as_netcdf

_SECTIONS, _PER_RING = 15_000, 65
_LIMITS = (300, 1000, 1000, 3000, 3000, 10_000)  # One over the lower limit.
_ERRORS = {"water_level_error_std": 0.15, "hm0_factor_std": 0.15, "period_factor_std": 0.1}
_README = """\
# A made-up nation

The load statistics are published ones; each `model.toml` says whose. All else is **made up**: the
rings, their norms and places, the look-up tables, the dikes and the fragility curves.

    dijkring run .
"""


@dataclass(frozen=True)
class _Water:
    """`level` takes a site's `along` and `normal`, and then the axes.

    Attributes
    ----------
    share, box
        Of the rings; and west, south, east and north of where they lie, in RD [km].
    flood, gale
        The point on the axes, and the wind [m/s], that its dikes were designed for.
    decimate
        How much higher a level is that is ten times rarer [m].
    stations
        The `along` of those that its barrier reads.
    """

    region: str
    share: float
    box: tuple[float, float, float, float]
    axes: dict[str, Sequence[Any]]
    level: Callable[..., Any]
    flood: tuple[Any, ...]
    gale: float
    fetch: float
    decimate: float
    stations: tuple[tuple[str, float], ...] = ()


_WATERS = {
    "river": _Water(
        "upper_rhine",
        0.36,
        (130, 415, 215, 490),
        {"discharge": (750, 2000, 4000, 6000, 10_000, 13_000, 16_000, 20_000, 24_000)},
        lambda along, _, q: river_level(6 * along, q),
        (16_000,),
        13,
        1500,
        0.7,
    ),
    "coast": _Water(
        "western_scheldt",
        0.32,
        (20, 360, 76, 410),
        {},
        lambda along, _: 5.3 + 0.9 * along,
        (),
        30,
        8000,
        0.6,
    ),
    "lake": _Water(
        "ijssel_lake",
        0.16,
        (125, 495, 180, 560),
        {"wind_direction": TWELVE, "lake_level": (-0.4, 0.4, 1.8), "wind_speed": WINDS},
        lambda _, normal, *point: lake_level(normal, *point),
        (None, 0.5, 25),
        27,
        15_000,
        0.25,
    ),
    "tidal": _Water(
        "tidal_rhine",
        0.10,
        (80, 412, 126, 450),
        {"wind_direction": SIXTEEN, "state": STATES, "sea_level": (1, 3, 5, 7)}
        | {"discharge": (750, 10_000, 22_000), "wind_speed": WINDS},
        lambda along, _, *point: tidal_level(along, *point),
        (290, "open", 2.8, 7000, 20),
        22,
        1500,
        0.25,
        (("Rotterdam", 0.0), ("Dordrecht", 1.0)),
    ),
    "delta": _Water(
        "vecht_delta",
        0.06,
        (184, 498, 215, 530),
        {"wind_direction": SIXTEEN, "state": STATES, "lake_level": (-0.4, 1.8)}
        | {"discharge": (0, 300, 900), "wind_speed": WINDS},
        lambda along, _, *point: delta_level(0.1 + 1.1 * along, *point),
        (290, "closed", 0.5, 450, 20),
        20,
        1500,
        0.25,
        (("Ramspol west", -0.1), ("Ramspol east", 0.0)),
    ),
}


def national_files(count: int | None) -> Files:
    """`count` sections for each of three mechanisms."""
    count, draw = count or _SECTIONS, random.Random(1932)
    rings, norms, sites = max(round(count / _PER_RING), min(count, len(_WATERS))), [], []
    kinds = _waters_of(rings)
    for number, kind in enumerate(kinds):
        name, limit = f"{kind}-{number + 1:03d}", draw.choice(_LIMITS)
        size = (number + 1) * count // rings - number * count // rings
        slot = kinds[:number].count(kind), kinds.count(kind)
        sites += _ring(name, kind, size, slot, limit, draw)
        norms.append(f'{name} = {{ signal_value = "1/{3 * limit}", lower_limit = "1/{limit}" }}\n')
    used = [kind for kind in _WATERS if kind in kinds]
    for kind in used:
        yield from _loads(kind, [site for site in sites if site["water"] == kind])
    for site in sites:
        yield site["profile"], _profile(site, draw)
    mechanisms = {"overtopping": _overtopping, "piping": _piping, "stability": _stability}
    yield from as_csv(
        {f"{n}.csv": [_placed(e) | row(e, draw) for e in sites] for n, row in mechanisms.items()}
    )
    yield "rings.geojson", as_lines(sites)
    folders = ", ".join(f'"loads/{kind}"' for kind in used)
    head = '# Made up, but for the load statistics.\nname = "made-up-nation"\n'
    head += 'geometry = "rings.geojson"\n'
    yield "project.toml", f"{head}\n[loads]\nfolders = [{folders}]\n\n[rings]\n{''.join(norms)}"
    yield "README.md", _README


def _waters_of(rings: int) -> list[str]:
    """Each water gets a ring, and then the one that is farthest behind its share."""
    kinds = list(_WATERS)[:rings]
    while len(kinds) < rings:
        kinds.append(min(_WATERS, key=lambda kind: (kinds.count(kind) + 0.5) / _WATERS[kind].share))
    return kinds


def _ring(
    name: str, kind: str, size: int, slot: tuple[int, int], limit: int, draw: random.Random
) -> Iterator[Record]:
    """A winding dike in its own cell of the water's box."""
    water, across = _WATERS[kind], int(np.ceil(np.sqrt(slot[1])))
    west, south, east, north = water.box
    row, column = divmod(slot[0], across)
    here = complex(
        west + (column + 0.5) / across * (east - west),
        south + (row + 0.5) / across * (north - south),
    )
    here, start, turn, quality = 1e3 * here, 0, draw.uniform(0, 360), draw.gauss(0, 0.35)
    for index in range(size):
        metres, turn = 10 * draw.randint(15, 35), turn + 300 / max(size, 30) + draw.gauss(0, 9)
        normal, along = round(turn) % 360, (column + index / size) / across
        there = here + metres * np.exp(-1j * np.radians(normal))
        flood = (normal if each is None else each for each in water.flood)
        level = float(water.level(along, normal, *flood))
        middle = (here + there) / 2 + 60j * np.exp(-1j * np.radians(normal))
        yield {
            "ring": name,
            "section": f"{index + 1:03d}",
            "start": start,
            "end": start + metres,
            "location": f"{name}-{index + 1:03d}",
            "profile": f"profiles/{name}/{index + 1:03d}.prfl",
            "line": (here, there),
            "x": round(middle.real),
            "y": round(middle.imag),
            "water": kind,
            "beta": 1.9 + 0.57 * np.log10(limit) + quality,
            "along": along,
            "normal": normal,
            "fetch": water.fetch * draw.uniform(0.5, 1.2),
            "level": level + water.decimate * (np.log10(limit / 3000) + quality),
        }
        here, start = there, start + metres


def _loads(kind: str, sites: list[Record]) -> Files:
    water, folder = _WATERS[kind], f"loads/{kind}/"
    yield from copied(published_regions()[water.region], folder)
    places = [{n: site[n] for n in ("location", "x", "y", "normal")} | _ERRORS for site in sites]
    yield from as_csv({f"{folder}locations.csv": places})
    if water.axes:
        stations = [{"location": n, "along": along, "normal": 0} for n, along in water.stations]

        def level(along: Any, normal: Any, *point: Any) -> Record:
            return {"water_level": water.level(along, normal, *point)}

        yield (
            f"{folder}levels.nc",
            _tables(sites + stations, ("along", "normal"), water.axes, level),
        )

    def waves(normal: Any, fetch: Any, design: Any, direction: Any, h: Any, wind: Any) -> Record:
        return wind_waves(normal, direction, np.maximum(5 + h - design, 0.5), wind, fetch)

    lowest, highest = (pick(site["level"] for site in sites) for pick in (min, max))
    axes = {
        "wind_direction": TWELVE if kind in ("coast", "lake") else SIXTEEN,
        "water_level": np.linspace(np.floor(lowest - 4), np.ceil(highest + 3), 4).round(1),
        "wind_speed": (0, 10, 20, 30, 40, 50),
    }
    yield f"{folder}waves.nc", _tables(sites, ("normal", "fetch", "level"), axes, waves)


def _tables(
    sites: list[Record], own: Sequence[str], axes: Record, results: Callable[..., Record]
) -> bytes:
    index, *point = np.meshgrid(np.arange(len(sites)), *axes.values(), indexing="ij", sparse=True)
    found = results(*(np.array([site[name] for site in sites])[index] for name in own), *point)
    shape = np.broadcast(index, *point).shape
    return as_netcdf(
        {"location": [site["location"] for site in sites], **axes},
        {name: np.broadcast_to(np.round(each, 3), shape) for name, each in found.items()},
    )


def _placed(site: Record) -> Record:
    return {name: site[name] for name in ("ring", "section", "start", "end", "location")}


def _profile(site: Record, draw: random.Random) -> str:
    water = _WATERS[site["water"]]
    waves = partial(wind_waves, site["normal"], site["normal"], 5.0, fetch=site["fetch"])
    exposure = 0.85 + 0.15 * np.cos(np.radians(site["normal"] - 270))
    freeboard = 0.2 + 1.5 * float(waves(exposure * water.gale)["hm0"])
    crest = round(site["level"] + freeboard + water.decimate * draw.gauss(0.8, 0.6), 2)
    toe, run = round(site["level"] - draw.uniform(3.5, 5.0), 2), draw.uniform(3.0, 4.0)
    points = [(0.0, toe)]
    if site["water"] == "coast" and draw.random() < 0.6:
        berm = min(site["level"] - 0.3, crest - 1)
        points += [(run * (berm - toe), berm), (run * (berm - toe) + 6, berm + 0.15)]
    points.append((points[-1][0] + run * (crest - points[-1][1]), crest))
    return as_prfl(site["location"], site["normal"], points)


def _overtopping(site: Record, draw: random.Random) -> Record:
    waves = "1-2" if site["water"] in ("coast", "lake") else "0-1"
    sod = "closed" if draw.random() < 0.7 else "open"
    return {"profile": site["profile"], "grass_class": f"{sod} {waves}"}


def _piping(site: Record, draw: random.Random) -> Record:
    head = draw.uniform(2.5, 4.5)
    return {
        "exit_level": round(site["level"] - head, 2),
        "cover_thickness": round(draw.uniform(1.5, 3.5), 1),
        "cover_weight": round(draw.uniform(16.0, 18.0), 1),
        "seepage_length": round(head * (4 * site["beta"] + draw.uniform(3, 12))),
        "aquifer_thickness": round(draw.uniform(8, 25)),
        "permeability": round(draw.uniform(4e-5, 1.2e-4), 6),
        "d70": round(draw.uniform(1.7e-4, 2.4e-4), 6),
    }


def _stability(site: Record, draw: random.Random) -> Record:
    beta, steep = (
        site["beta"] + draw.uniform(0.5, 2.6),
        draw.uniform(0.2, 0.45) / _WATERS[site["water"]].decimate,
    )
    rises = [_WATERS[site["water"]].decimate * each for each in (-12, -3, 0, 3)]
    falls = [each * steep for each in (rises[1] + 0.2 * (rises[0] - rises[1]), *rises[1:])]
    return {
        "level": " ".join(f"{site['level'] + rise:.2f}" for rise in rises),
        "beta": " ".join(f"{beta - fall:.2f}" for fall in falls),
        "resistance_correlation_length": 50,
    }

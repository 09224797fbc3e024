"""The demo: made-up dikes on the published statistics of the Western Scheldt."""

import math
import random
from collections.abc import Iterator
from itertools import pairwise, product

from ..loadmodels.bretschneider import bretschneider
from ..loadmodels.quantities import PEAK_TO_SPECTRAL_PERIOD
from .example_files import Record, as_csv, as_lines, as_prfl, bundled, copied
from .load_statistics import published_regions

_SECTIONS, _SECTION_LENGTH = 30, 800.0
_WEST, _EAST = 33_000 + 384_500j, 56_000 + 381_000j  # Of the ring's sea front, in RD.
_LEVELS, _WINDS = (2.0, 4.0, 6.0, 8.0), (0.0, 10.0, 20.0, 30.0, 40.0, 50.0)
_FETCH, _BED = 9000.0, -6.0  # [m] Straight out from the dike.


def demo_files(count: int | None) -> Iterator[tuple[str, str]]:
    """Each file's name and text."""
    count = count or _SECTIONS
    yield from bundled("demo")
    yield from copied(published_regions()["western_scheldt"], "loads/")
    # The standard library promises this stream for all versions; NumPy makes no such promise.
    draw = random.Random(1953)
    sites = [_site(index, count, draw) for index in range(count)]
    for site in sites:
        yield site["profile"], _profile(site, draw)
    tables = {
        "loads/locations.csv": [_location(site) for site in sites],
        "loads/waves.csv": [row for site in sites for row in _waves(site)],
        "overtopping.csv": [_overtopping(site, draw) for site in sites],
        "overflow.csv": [_overflow(sites[at : at + 3]) for at in range(0, count, 3)],
        "piping.csv": list(_piping(sites, draw)),
    }
    yield "ring.geojson", as_lines(sites)
    yield from as_csv(tables)


def _on_the_front(along: float) -> complex:
    return _WEST + along * (_EAST - _WEST) + 1500j * (math.cos(7 * along) - 1)


def _site(index: int, count: int, draw: random.Random) -> Record:
    along = (index + 0.5) / count
    at_sea = _on_the_front(along) - 100j
    normal = round(195 + 45 * math.sin(7 * along) + draw.uniform(-15, 15))
    exposure = max(0.0, math.cos(math.radians(normal - 270)))
    return {
        "section": f"{index + 1:02d}",
        "start": index * _SECTION_LENGTH,
        "end": (index + 1) * _SECTION_LENGTH,
        "location": f"made-up-{index + 1:02d}",
        "profile": f"profiles/{index + 1:02d}.prfl",
        "line": (_on_the_front(index / count), _on_the_front((index + 1) / count)),
        "x": round(at_sea.real),
        "y": round(at_sea.imag),
        "normal": normal,
        "crest": round(6.7 + 0.8 * along + 1.3 * exposure + draw.uniform(0.0, 0.7), 2),
    }


def _placed(site: Record) -> Record:
    return {column: site[column] for column in ("section", "start", "end", "location")}


def _location(site: Record) -> Record:
    factors = {"hm0_factor_std": 0.15, "period_factor_std": 0.1}
    return {column: site[column] for column in ("location", "x", "y")} | factors


def _waves(site: Record) -> Iterator[Record]:
    for direction, level, wind in product(range(0, 360, 30), _LEVELS, _WINDS):
        fetch = 300 + _FETCH * max(0.0, math.cos(math.radians(direction - site["normal"]) / 1.5))
        height, period = bretschneider(wind, fetch, level - _BED)
        yield {
            "location": site["location"],
            "wind_direction": direction,
            "water_level": level,
            "wind_speed": wind,
            "hm0": round(float(height), 3),
            "tm10": round(float(period) / PEAK_TO_SPECTRAL_PERIOD, 3),
            "wave_direction": direction,
        }


def _profile(site: Record, draw: random.Random) -> str:
    toe, run, berm = draw.uniform(-1.0, 1.0), draw.uniform(3.2, 4.2), draw.uniform(5.2, 5.8)
    points = [(0.0, toe), (run * (berm - toe), berm)]
    if draw.random() < 0.6:
        points.append((points[-1][0] + draw.uniform(4.0, 8.0), berm + 0.15))
    points.append((points[-1][0] + 3.0 * (site["crest"] - points[-1][1]), site["crest"]))
    shore = [(-80.0, toe - 1.5), (0.0, toe)] if draw.random() < 0.3 else []
    return as_prfl(site["section"], site["normal"], points, shore)


def _overtopping(site: Record, draw: random.Random) -> Record:
    grass = "closed 1-2" if draw.random() < 0.7 else "open 1-2"
    return _placed(site) | {"profile": site["profile"], "grass_class": grass}


def _overflow(sites: list[Record]) -> Record:
    """Longer sections, each with its lowest crest."""
    lowest = min(sites, key=lambda site: site["crest"])
    name = f"{sites[0]['section']}-{sites[-1]['section']}"
    extent = {"section": name, "start": sites[0]["start"], "end": sites[-1]["end"]}
    return _placed(lowest) | extent | {"crest_level": lowest["crest"], "crest_level_std": 0.1}


def _piping(sites: list[Record], draw: random.Random) -> Iterator[Record]:
    """Sections that follow the subsoil. Under one in three there may be an old sandy channel."""
    count, total = math.ceil(len(sites) * 0.8), sites[-1]["end"]
    inner = [round((i + draw.uniform(-0.3, 0.3)) * total / count, -1) for i in range(1, count)]
    for number, (start, end) in enumerate(pairwise([0.0, *inner, total]), 1):
        site = sites[int((start + end) / 2 / _SECTION_LENGTH)]
        section = _placed(site) | {"section": f"P{number:02d}", "start": start, "end": end}
        soil = {
            "exit_level": round(draw.uniform(-0.4, 0.8), 2),
            "cover_thickness": round(draw.uniform(2.0, 4.0), 1),
            "cover_weight": round(draw.uniform(16.0, 18.0), 1),
            "seepage_length": round(draw.uniform(72, 105)),
            "aquifer_thickness": round(draw.uniform(8, 18)),
            "permeability": round(draw.uniform(4e-5, 9e-5), 6),
            "d70": round(draw.uniform(1.6e-4, 2.2e-4), 6),
        }
        channel = 0.1 * (number % 3 == 0)
        yield section | {"scenario": "clay", "scenario_probability": 1 - channel} | soil
        if channel:
            thin = {"cover_thickness": 1.0, "permeability": 1.5 * soil["permeability"]}
            yield section | {"scenario": "channel", "scenario_probability": channel} | soil | thin

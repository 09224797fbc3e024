"""Write the published statistics of the sixteen regions from the text of their source.

    python -m dijkring.data.transcribe SOURCE.md FOLDER

What the source gives in sentences, and not in tables, is typed here with its section.
"""

import csv
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .source_tables import Source, to_number

Record = dict[str, Any]

_WEIBULL = ("threshold", "rate", "shape", "scale")
_TWELVE = [30.0 * i for i in range(12)]
# Our name for each sea-level station: its name in Table 4.22, and its table and row of coordinates.
_STATIONS = {
    "delfzijl": ("Delfzijl", 29, 5),
    "den_helder": ("Den Helder", 29, 1),
    "den_oever": ("Den Oever", 29, 2),
    "fictitious_ijmuiden": ("IJmuiden", 27, 5),
    "fictitious_vlissingen": ("Vlissingen", 26, 3),
    "hansweert": ("Hansweert", 26, 2),
    "harlingen": ("Harlingen", 29, 3),
    "hoek_van_holland": ("Hoek van Holland", 27, 3),
    "huibertgat": ("Huibertgat", 29, 6),
    "ijmuiden": ("IJmuiden", 27, 4),
    "lauwersoog": ("Lauwersoog", 29, 4),
    "os11": ("OS11", 27, 2),
    "terschelling": ("Terschelling-west", 29, 7),
    "vlissingen": ("Vlissingen", 26, 1),
}
# The row of Table 4.23, the wind station of Table 4.20, the wave station of Table 4.24, and the
# sea-level stations of Tables 4.26, 4.28 and 4.30, of which the first leads.
_COASTS = {
    "wadden_sea_east": (
        "Wadden Sea east",
        "Terschelling-west",
        None,
        "lauwersoog delfzijl huibertgat harlingen terschelling",
    ),
    "wadden_sea_west": (
        "Wadden Sea west",
        "Terschelling-west",
        None,
        "harlingen den_helder den_oever terschelling lauwersoog huibertgat",
    ),
    "north_sea_north": (
        "North Sea coast; north",
        "IJmuiden",
        "ELD",
        "den_helder den_oever harlingen terschelling ijmuiden fictitious_ijmuiden",
    ),
    "north_sea_middle": (
        "North Sea coast; middle",
        "Hoek van Holland",
        "YM6",
        "ijmuiden hoek_van_holland den_helder fictitious_ijmuiden",
    ),
    "north_sea_south": (
        "North Sea coast; south",
        "Hoek van Holland",
        "EUR",
        "hoek_van_holland vlissingen os11 ijmuiden den_helder",
    ),
    "eastern_scheldt": ("Oosterschelde", "Vlissingen", None, "os11"),
    "western_scheldt": (
        "Westerschelde",
        "Vlissingen",
        None,
        "vlissingen hansweert fictitious_vlissingen",
    ),
}
# The table and columns of the peaks, those of the tops, and the row of Table 4.5.
_SLOW = {
    "discharge_lobith": ((2, 0, 1), (2, 2, 3), "Lobith (Rhine)"),
    "discharge_lith": ((3, 0, 1), (3, 2, 3), "Lith (Meuse)"),
    "discharge_borgharen": ((4, 0, 1), (4, 2, 3), "Borgharen (Meuse)"),
    "discharge_olst": ((16, 0, 1), (18, 0, 1), None),
    "discharge_dalfsen": ((16, 2, 3), (18, 2, 3), None),
    "lake_ijssel": ((12, 0, 1), (12, 2, 3), None),
    "lake_marker": ((13, 0, 1), (13, 2, 3), None),
}
_WITH_RHINE = {
    "parent": "discharge_lobith",
    "correlation": "hes",
    "spread": 1.0,
    "source": "meuse_scatter",
}  # §4.4.1.3
_WITH_LAKE = {
    "parent": "lake_ijssel",
    "correlation": "hes",
    "spread": 0.85,
    "source": "delta_scatter",
}  # §4.7.1.4


def _slug(name: str) -> str:
    return name.lower().removesuffix("-west").replace(" ", "_")


class Region:
    """The tables of one load model, as they are gathered."""

    def __init__(self, source: Source, origin: str, days: int | None = None) -> None:
        self.source, self.origin, self.tables = source, origin, defaultdict[str, list[Record]](list)
        self.settings: Record = {"blocks_per_year": 352.5}  # The tides of a winter half-year.
        self.settings |= {"periods_per_year": 180 // days, "period_days": days} if days else {}

    def add(self, table: str, **row: Any) -> None:
        self.tables[table].append(row)

    def directions(self, chances: dict[float, float]) -> None:
        for direction, chance in chances.items():
            self.add("directions", direction=direction, probability=chance / sum(chances.values()))

    def variable(
        self, name: str, quantity: str, statistics: Sequence[Record], **place: float
    ) -> None:
        self.add("variables", variable=name, quantity=quantity, **place)
        for each in statistics:
            self.add("statistics", variable=name, **each)

    def slow(self, name: str, **dependence: Any) -> None:
        peaks, tops, cubic = _SLOW[name]
        quantity = "lake_level" if name.startswith("lake") else "discharge"
        self.variable(name, quantity, [{"distribution": "table", **dependence}])
        for value, chance in (points := self.source.numbers(*peaks)):
            self.add("exceedance", variable=name, value=value, probability=chance)
        for peak, hours in self.source.numbers(*tops):
            self.add("tops", variable=name, peak=peak, hours=hours)
        levels, days = np.linspace(points[0][0], points[-1][0], 16).round(), []
        if cubic:
            days = np.polyval(self.source.named(5)[cubic], levels)
        elif name == "discharge_olst":
            days = np.max(
                [np.polyval(each, levels) for each in self.source.numbers(19, 3, 4)], axis=0
            )
        elif quantity == "lake_level":
            column = 2 * (name == "lake_marker")
            levels, days = np.array(self.source.numbers(14, column, column + 1)).T
        for level, each in zip(levels, days, strict=False):
            self.add("durations", variable=name, level=level, hours=round(24 * each, 2))

    def wind(self, name: str, by_direction: dict[float, list[float]]) -> None:
        rows = [{"direction": r} | _gumbel(numbers[-3:]) for r, numbers in by_direction.items()]
        self.variable(name, "wind_speed", rows)

    def barrier(self, failure: float, *criteria: Record, back_up: bool = False) -> None:
        self.add("barrier", state="open", if_requested=0 if back_up else failure, otherwise=1)
        self.add("barrier", state="closed", if_requested=1 - failure, otherwise=0)
        if back_up:
            self.add("barrier", state="back-up", if_requested=failure, otherwise=0)
        self.tables["criteria"] += criteria

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        name = folder.name.replace("_", " ").title().replace("Ijssel", "IJssel")
        origin = f"Deltares, Hydra-Ring scientific documentation (2013), {self.origin}"
        lines = [
            f'name = "{name} (2013)"',
            *(f"{k} = {v!r}".replace("'", '"') for k, v in self.settings.items()),
        ]
        lines += [
            'origin = """\\',
            " \\\n".join(textwrap.wrap(origin, 96, break_on_hyphens=False)) + '"""',
            "",
        ]
        (folder / "model.toml").write_text("\n".join(lines), encoding="utf-8", newline="\n")
        for table, rows in self.tables.items():
            _write_table(folder / f"{table}.csv", rows)


def _write_table(path: Path, rows: Sequence[Record]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(
            file, list({n: None for row in rows for n in row}), lineterminator="\n"
        )
        writer.writeheader()
        writer.writerows(
            {n: x if isinstance(x, str) else f"{x:.8g}" for n, x in row.items()} for row in rows
        )


def _gumbel(numbers: Sequence[float]) -> Record:
    return {"distribution": "modified_gumbel", **dict(zip("abc", numbers, strict=True))}


def _weibull(numbers: Sequence[float]) -> Record:
    return {"distribution": "conditional_weibull", **dict(zip(_WEIBULL, numbers, strict=True))}


def _normal(mean: float, std: float) -> list[Record]:
    return [{"distribution": "normal", "mean": mean, "std": std}]


def _twelve_sectors(source: Source) -> dict[float, list[float]]:
    return dict(zip(_TWELVE, source.numbers(15, 1, 2, 3, 4), strict=True))


def _rivers(source: Source) -> Iterator[tuple[str, Region]]:
    chances = source.by_sector(7)
    for name, meuse in (("upper_rhine", ()), ("upper_meuse", ("borgharen", "lith"))):
        region = Region(
            source, "§4.4: discharge from Tables 4.2 to 4.5, wind from Tables 4.7 and 4.9.", 30
        )
        region.directions({r: each[1] for r, each in chances.items()})
        region.slow("discharge_lobith")
        for station in meuse:
            region.slow(f"discharge_{station}", **_WITH_RHINE)
        region.wind("wind_deelen", source.by_sector(9))
        yield name, region
    for name in ("tidal_rhine", "tidal_meuse"):
        origin = (
            "§4.5: discharge from Tables 4.2 to 4.5, sea level from Table 4.6, wind from "
            "Tables 4.7 and 4.8 (with Volker factor), their correlation from Table 4.10, the "
            "barrier from §4.5.1.6."
        )
        region, volker = Region(source, origin, 30), source.by_sector(10)
        region.directions({r: each[0] for r, each in chances.items()})
        region.slow("discharge_lobith")
        if name == "tidal_meuse":
            region.slow("discharge_lith", **_WITH_RHINE)
        seas = [{"direction": r} | _weibull(each) for r, each in source.by_sector(6).items()]
        region.variable("sea_maasmond", "sea_level", seas)
        winds = [{"direction": r} | _gumbel(each[:3]) for r, each in source.by_sector(8).items()]
        for wind in winds:
            if numbers := volker.get(wind["direction"]):
                wind |= {"fraction": 0.02, "parent": "sea_maasmond", "correlation": "volker"}
                wind |= dict(
                    zip(("volker_a", "volker_b", "volker_rho", "spread"), numbers, strict=True)
                )
        region.variable("wind_schiphol_volker", "wind_speed", winds)
        region.variable("prediction_error_maeslant", "prediction_error", _normal(-0.09, 0.18))
        region.barrier(
            0.01, {"station": "Rotterdam", "level": 3.0}, {"station": "Dordrecht", "level": 2.9}
        )
        yield name, region


def _lakes(source: Source) -> Iterator[tuple[str, Region]]:
    twelve = _twelve_sectors(source)
    for lake, days in (("ijssel", 30), ("marker", 60)):
        origin = (
            "§4.6: lake level from Tables 4.12 to 4.14, wind from Table 4.15, scaled to add "
            "up to 1."
        )
        region = Region(source, origin, days)
        region.directions({r: each[0] for r, each in twelve.items()})
        region.slow(f"lake_{lake}")
        region.wind("wind_schiphol", twelve)
        yield f"{lake}_lake", region
    for name, station in (("ijssel_delta", "olst"), ("vecht_delta", "dalfsen")):
        origin = (
            "§4.7: lake level from Tables 4.12 and 4.14, discharge from Tables 4.16, 4.18 and "
            "4.19, wind from Tables 4.7 and 4.8 (without Volker factor), correlation from "
            "§4.7.1.4. IJssel and Vecht are fully correlated (§4.7.1.5), and the Vecht has the "
            "barrier of §4.7.1.6."
        )
        region = Region(source, origin, 30)
        region.directions({r: each[0] for r, each in source.by_sector(7).items()})
        region.slow("lake_ijssel")
        region.slow(f"discharge_{station}", **_WITH_LAKE)
        region.wind("wind_schiphol", source.by_sector(8))
        if name == "vecht_delta":
            inflow = {"station": "Ramspol west", "level": 0.0, "minus": "Ramspol east"}
            region.barrier(0.001, {"station": "Ramspol west", "level": 0.5}, inflow)
            region.settings["closes_if"] = "all"
        yield name, region


def _coast(source: Source, row: str, wind: str, waves: str | None, stations: str) -> Region:
    origin = (
        f"§4.8: wind at {wind} from Table 4.21, sea level from Table 4.22, their correlation "
        "from Table 4.23, and the stations from Tables 4.26 to 4.30. It gives no direction "
        "probabilities for the coast, so they are Schiphol's (Table 4.15), scaled to add up to 1."
    )
    origin += " It lacks De Kooy's wind, for which IJmuiden's stands." * (wind == "IJmuiden")
    origin += (
        " The wave period is from Table 4.25. Its correlation is not given, so it follows the sea "
        "level completely, which errs on the high side."
    ) * bool(waves)
    region, leader = Region(source, origin), f"sea_{stations.split()[0]}"
    region.directions({r: each[0] for r, each in _twelve_sectors(source).items()})
    follows = {"parent": leader, "correlation": "complete"}
    for number, station in enumerate(stations.split()):
        listed, table, place = _STATIONS[station]
        x, y = {n: point for n, *point in source.numbers(table, 0, 2, 3)}[place]
        own = source.by_station(22)[listed]
        rows = [
            {"direction": r} | _weibull(each) | (follows if number else {})
            for r, each in own.items()
        ]
        region.variable(f"sea_{station}", "sea_level", rows, x=x, y=y)
    spreads = dict(zip(*(source.named(23)[each] for each in ("wind sector:", row)), strict=True))
    winds = [{"direction": r} | _weibull(each) for r, each in source.by_station(21)[wind].items()]
    for each in winds:
        if spreads.get(each["direction"], -99) > 0:
            each |= {"parent": leader, "correlation": "hes", "spread": spreads[each["direction"]]}
    region.variable(f"wind_{_slug(wind)}", "wind_speed", winds)
    if waves:
        rows = [
            {"direction": r} | _weibull(e) | follows
            for r, e in source.by_station(25)[waves].items()
        ]
        region.variable(f"period_{_slug(waves)}", "wave_period", rows)
    if row == "Oosterschelde":
        region.origin += " The barrier, the surge's phase and its duration are from §4.9.1."
        region.variable("prediction_error_oosterschelde", "prediction_error", _normal(0.0, 0.25))
        region.variable(
            "surge_phase",
            "surge_phase",
            [{"distribution": "uniform", "lower": -6.208, "upper": 6.208}],
        )
        region.variable(
            "surge_duration",
            "surge_duration",
            [{"distribution": "lognormal", "mean": 54.3, "std": 18.8}],
        )
        region.barrier(0.01, {"station": leader, "level": 3.0}, back_up=True)
    return region


def _dunes(source: Source) -> Region:
    origin = (
        "§4.10: water level per year from Table 4.33, wave height from Table 4.34, peak period "
        "from Tables 4.35 to 4.39, and the line along the coast from Table 4.40."
    )
    region = Region(source, origin)
    region.settings["blocks_per_year"] = 1
    region.directions({0.0: 1.0})
    levels = source.named(33)
    heights = dict(
        zip(levels, zip(*(source.named(34)[name] for name in "abcde"), strict=True), strict=True)
    )
    tables = {
        "Borkum": 35,
        "Eierland": 36,
        "IJmuiden": 37,
        "Hoek van Holland": 38,
        "Vlissingen": 39,
    }
    periods = {name: np.array(source.numbers(table, 0, 2)).T for name, table in tables.items()}
    common = np.arange(3.25, 11.3, 0.25)  # §4.10.1.3: Den Helder has no table of its own.
    mixed = 0.35 * np.interp(common, *periods["IJmuiden"]) + 0.65 * np.interp(
        common, *periods["Eierland"]
    )
    periods["Den Helder"] = np.array([common, mixed.round(3)])
    for number, (station, numbers) in enumerate(levels.items()):
        level, height, period = (f"{kind}_{_slug(station)}" for kind in ("level", "hs", "tp"))
        follows = {"parent": "level_vlissingen", "correlation": "complete"} if number else {}
        region.variable(level, "sea_level", [_weibull(numbers) | follows])
        (a, b, c, d, e), h = heights[station], np.arange(10, 81) / 10
        mean = np.array([h, (a + b * h - c * np.maximum(d - h, 0) ** e).round(4)])  # (4.4)
        for name, quantity, parent, std, points in (
            (height, "wave_height", level, 0.6, mean),
            (period, "wave_period", height, 1.0, periods[station]),
        ):
            link = {"parent": parent, "correlation": "shifted", "source": f"{quantity}_scatter"}
            region.variable(name, quantity, [_normal(0.0, std)[0] | link])
            for x, y in points.T:
                region.add("relations", variable=name, parent_value=x, value=y)
    parts = {
        "Eierlandse Gat": {"Eierland": 1.0},
        "Steunpunt Waddenzee": {"Eierland": 0.57, "Borkum": 0.43},
    }
    for _, name, x, y in (row for row in source.rows(40) if to_number(row[0])):
        point = {"station": name, "x": 1000 * float(x), "y": 1000 * float(y), "line": "coast"}
        for station, weight in parts.get(name, {name: 1.0}).items():
            for kind in ("level", "hs", "tp"):
                region.add("stations", **point, variable=f"{kind}_{_slug(station)}", weight=weight)
    return region


def _between_regions(source: Source) -> Iterator[Record]:
    """Table 4.41 as it is printed, with our names where we have the variable."""
    ours = {"Lake level – IJssel Lake": "lake_ijssel", "Lake level – Marker Lake": "lake_marker"}
    ours |= {"Water level – dunes (zachte kust)": "level_vlissingen"}

    def named(label: str) -> str:
        kind, _, place = (
            " ".join(label.split())
            .replace("/Deelen", "")
            .replace(" MM", " Volker")
            .partition(" @ ")
        )
        return ours.get(label) or ("sea_" if kind == "Water level" else "wind_") + _slug(
            place.removesuffix(" West")
        )

    header, *rows = source.rows(41)[:12]
    for first, *cells in rows:
        for other, cell in zip(header[1:], cells, strict=False):
            if cell:
                yield {"variable": named(first), "other": named(other), "correlation": float(cell)}


def transcribe(text: Path, folder: Path) -> None:
    source = Source(text)
    coasts = ((name, _coast(source, *each)) for name, each in _COASTS.items())
    for name, region in (*_rivers(source), *_lakes(source), *coasts, ("dunes", _dunes(source))):
        region.write(folder / name)
    _write_table(folder / "between_regions.csv", list(_between_regions(source)))


if __name__ == "__main__":
    transcribe(*map(Path, sys.argv[1:]))

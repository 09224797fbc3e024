"""An example project for each type of load model, and one that lies between two."""

from collections.abc import Iterator

from .example_files import Record, as_csv, as_prfl, copied
from .example_waters import WATERS
from .load_statistics import published_regions

REGION_EXAMPLES = {name: (name,) for name in WATERS} | {
    "river-and-sea": ("tidal-river", "north-sea")
}

_SECTIONS, _SECTION_LENGTH = 3, 1000.0  # On each water.
_PROJECT = """\
# A made-up ring. Its dikes, water levels, waves and norms say nothing about any real place.
name = "made-up-{name}"
signal_value = "1/3000"
lower_limit = "1/1000"

[loads]
folders = [{folders}]
{more}"""
_README = """\
# A made-up ring: {name}

{waters}

The statistics are published ones; each `model.toml` says whose. Everything else is **made up**: the
locations, the look-up tables and fetches, the model uncertainty, any correlation between regions,
the dikes and the norms. The names of stations stand for no real model results.

    dijkring run .
    dijkring loads . --quantity water_level --return-period 1000 --design-points
"""


def region_files(name: str, count: int | None) -> Iterator[tuple[str, str]]:
    """Each file's name and text."""
    kinds, tables = REGION_EXAMPLES[name], {"overflow.csv": [], "overtopping.csv": []}
    folders = {kind: "loads" if len(kinds) == 1 else kind for kind in kinds}
    for kind, folder in folders.items():
        water = WATERS[kind]
        sites = sites_on(kind, count or _SECTIONS, len(tables["overflow.csv"]))
        yield from load_files(kind, sites, folder)
        for site in sites:
            placed = {n: site[n] for n in ("section", "start", "end", "location")}
            tables["overflow.csv"].append(
                placed | {"crest_level": site["crest"], "crest_level_std": 0.1}
            )
            if water.toe is not None:
                dike = [(0.0, water.toe), (3.5 * (site["crest"] - water.toe), site["crest"])]
                file = f"profiles/{site['section']}.prfl"
                yield file, as_prfl(site["section"], site["normal"], dike)
                tables["overtopping.csv"].append(
                    placed | {"profile": file, "critical_discharge": 10}
                )
    yield from as_csv(tables)

    more = ""
    if len(kinds) > 1:
        more = 'correlations = "loads/correlations.csv"\n'
        pair = {"variable": "sea_maasmond", "other": "sea_ijmuiden", "correlation": 0.95}
        yield from as_csv({"loads/correlations.csv": [pair]})
    listed = ", ".join(f'"{each}"' for each in folders.values())
    yield "project.toml", _PROJECT.format(name=name, folders=listed, more=more)
    waters = "\n".join(
        f"`{folder}/` shows {WATERS[kind].about}." for kind, folder in folders.items()
    )
    yield "README.md", _README.format(name=name, waters=waters)


def load_files(kind: str, sites: list[Record], folder: str) -> Iterator[tuple[str, str]]:
    """The load model of one water."""
    water = WATERS[kind]
    yield from copied(published_regions()[water.region], f"{folder}/")
    places = [
        {n: site[n] for n in ("location", "x", "y", "normal")} | water.columns for site in sites
    ]
    tables = water.tables(sites) | {"locations": places}
    yield from as_csv({f"{folder}/{table}.csv": rows for table, rows in tables.items()})


def sites_on(kind: str, count: int, before: int) -> list[Record]:
    """Sections along one water, after so many others."""
    water, sites = WATERS[kind], []
    for index in range(count):
        along, number = (index + 0.5) / count, before + index
        x, y, crest = (
            a + along * (b - a) for a, b in (*zip(*water.ends, strict=True), water.crest)
        )
        sites.append(
            {"section": f"{number + 1:02d}", "location": f"made-up-{kind}-{index + 1:02d}"}
            | {"start": number * _SECTION_LENGTH, "end": (number + 1) * _SECTION_LENGTH}
            | {"x": round(x), "y": round(y), "crest": round(crest, 2)}
            | {"normal": water.normal + 10 * (index % 3 - 1)}
        )
    return sites

"""The example with every mechanism: a made-up ring between a river and the sea."""

from collections.abc import Iterator

from .example_files import Record, as_csv, as_prfl, bundled
from .example_regions import load_files, sites_on

_SECTIONS = 2  # On each water.
_DUNE_X = (-130, -112, -96, -78, -58, -24, 6, 56, 130, 175, 230, 900, 2800)
_DUNE_Z = (6, 12, 13, 8, 14, 14, 3, 0, -2.2, -1.4, -3.4, -8, -20)
_SOIL = {"cover_thickness": 3.0, "cover_weight": 17.0, "aquifer_thickness": 14, "d70": 2.1e-4}


def whole_ring_files(count: int | None) -> Iterator[tuple[str, str]]:
    """Each file's name and text."""
    count, sites = count or _SECTIONS, {}
    yield from bundled("whole_ring")
    yield "slopes/sea_dike.toml", dict(bundled("scheldt_slope"))["section.toml"]
    for number, (kind, folder) in enumerate(
        (("upper-river", "river"), ("north-sea", "sea"), ("dunes", "dunes"))
    ):
        sites[folder] = sites_on(kind, count, number * count)
        yield from load_files(kind, sites[folder], f"loads/{folder}")
    river, sea, dunes = sites.values()
    for site in river:
        yield _profile(site, [(0.0, 9.5), (3.0 * (site["crest"] - 9.5), site["crest"])])
    for site in sea:
        yield _profile(
            site,
            [
                (0.0, -3.0),
                (32.0, 5.0),
                (40.0, 5.2),
                (40 + 3.5 * (site["crest"] - 5.2), site["crest"]),
            ],
        )
    yield from as_csv(
        {
            "loads/correlations.csv": [
                {"variable": "sea_ijmuiden", "other": "level_ijmuiden", "correlation": 0.9},
                {"variable": "sea_ijmuiden", "other": "discharge_lobith", "correlation": 0.1},
            ],
            "profiles/dune.csv": [{"x": x, "z": z} for x, z in zip(_DUNE_X, _DUNE_Z, strict=True)],
            "dune.csv": [
                _placed(site, profile="profiles/dune.csv", d50=(215 + 5 * (i % 3)) / 1e6)
                for i, site in enumerate(dunes)
            ],
            "revetment.csv": [row for site in sea for row in _layers(site)],
            "fragility.csv": [
                _placed(
                    site,
                    level=" ".join(f"{site['crest'] - below:.2f}" for below in (4, 2, 0)),
                    beta="4.9 3.4 1.4",
                )
                for site in river
            ],
            "burrows.csv": [_placed(site, burrow_level=site["crest"] - 0.7) for site in river],
        }
        | _dikes(river, sea)
        | _sluice(sea[0])
    )


def _placed(site: Record, **columns: object) -> Record:
    return {column: site[column] for column in ("section", "start", "end", "location")} | columns


def _file(site: Record) -> str:
    return f"profiles/{site['section']}.prfl"


def _profile(site: Record, points: list[tuple[float, float]]) -> tuple[str, str]:
    return _file(site), as_prfl(site["section"], site["normal"], points)


def _dikes(river: list[Record], sea: list[Record]) -> dict[str, list[Record]]:
    grass = {"grass_quality": 1.0, "inner_slope": 3, "overtopping_time": 0.3}
    return {
        "stability.csv": [_placed(e, annual_beta=4.4 + 0.2 * (i % 3)) for i, e in enumerate(river)]
        + [
            _placed(e, cross_section="slopes/sea_dike.toml", breach=0.5, segment="sea dike")
            for e in sea
        ],
        "overflow.csv": [
            _placed(e, crest_level=e["crest"], crest_level_std=0.1) for e in river + sea
        ],
        "overtopping.csv": [_placed(e, profile=_file(e), **grass) for e in river]
        + [_placed(e, profile=_file(e), grass_class="open 2-3") for e in sea],
        "piping.csv": [
            _placed(e, exit_level=e["crest"] - 5.0, seepage_length=80, permeability=9e-5, **_SOIL)
            for e in river
        ]
        + [
            _placed(
                e,
                exit_level=0.0,
                seepage_length=75,
                rule="bligh",
                bligh_factor=15,
                cover_thickness=3.0,
                cover_weight=17.0,
            )
            for e in sea
        ],
    }


def _layers(site: Record) -> Iterator[Record]:
    storm = {"profile": _file(site), "storm": "coast", "daily_level": 0.0, "tidal_amplitude": 1.0}
    asphalt = {
        "asphalt_thickness": 0.5,
        "asphalt_modulus": 8000,
        "flexural_strength": 6.0,
        "subgrade_reaction": 90,
    }
    for layer, low, high, own in (
        (
            "toe",
            -3.0,
            3.0,
            {
                "cover": "stone",
                "stone_thickness": 0.6,
                "relative_density": 3.0,
                "clay_thickness": 1.5,
            },
        ),
        ("impact zone", 3.0, 9.0, {"cover": "asphalt"} | asphalt),
        ("upper slope", 9.0, site["crest"], {"cover": "grass run-up", "sod": "closed"}),
    ):
        yield _placed(site, layer=layer, lower_level=low, upper_level=high, **storm | own)


def _sluice(site: Record) -> dict[str, list[Record]]:
    middle = (site["start"] + site["end"]) / 2
    place = _placed(site) | {"section": "sluice", "start": middle, "end": middle}
    harm = {
        "width": 8,
        "storage_area": 2e6,
        "allowed_rise": 0.5,
        "bed_discharge": 6,
        "bed_width": 14,
        "erosion_fails": 0.3,
    }
    wall, sill = (
        {"crest_level": 7.0, "normal": site["normal"]},
        {"sill_level": -2.5, "inner_level": 0.0},
    )
    strength = {
        "load": "linear",
        "gate_strength": 190,
        "stability_strength": 230,
        "bed_level": -3.0,
        "repair_fails": 0.5,
    }
    ships = {
        "lockings": 800,
        "collision_per_locking": 1e-5,
        "gate_energy": 700,
        "ship_mass": 600,
        "ship_speed": 0.9,
        "closable_speed": 2.0,
    }
    return {
        "structure_overtopping.csv": [place | wall | harm | {"bed_discharge": 1.5}],
        "structure_closing.csv": [
            place
            | sill
            | harm
            | {"open_probability": 0.01, "closing_fails": 1e-3, "recovery_fails": 0.05}
        ],
        "structure_piping.csv": [
            place
            | {"vertical_length": 26, "horizontal_length": 45, "lane_factor": 6, "inner_level": 0.0}
        ],
        "structure_strength.csv": [place | wall | sill | harm | strength | ships],
    }

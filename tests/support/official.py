"""Official files and reference values. They lie beside the repository, and are read in place."""

import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from .projects import write_project

SHARED = Path(os.environ.get("DIJKRING_SHARED", Path(__file__).parents[3] / "shared"))
REAL, REFERENCE = SHARED / "real", SHARED / "reference"
HRD_30_4 = REAL / "hrd" / "WBI2017_Westerschelde_30-4_v03.sqlite"
HRD_212 = REAL / "other-hrd" / "WBI2017_Benedenrijn_212_v04.sqlite"
HLCD = REAL / "hlcd" / "hlcd.sqlite"

needs_official = pytest.mark.skipif(
    not (REAL.is_dir() and REFERENCE.is_dir()),
    reason="the official files are absent; DIJKRING_SHARED names their folder",
)


def official_loads(hlcd="hlcd.sqlite", hrd=HRD_30_4, uncertainty="all"):
    return {"hrd": [str(hrd)], "hlcd": str(HLCD.with_name(hlcd)), "uncertainty": uncertainty}


def hrd_with_points(path, points):
    """A copy of the HRD of 30-4 with other locations, by name, which take the same stations."""
    shutil.copyfile(HRD_30_4, path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("drop table HRDLocations")
        database.execute(
            "create table HRDLocations "
            "(HRDLocationId, Name, XCoordinate, YCoordinate, WaterLevelCorrection)"
        )
        rows = [(name, float(x), float(y)) for name, (x, y) in points.items()]
        database.executemany("insert into HRDLocations values (146, ?, ?, ?, 0)", rows)
    return path


def piping_of_31_1():
    """The trajectory's own sections and piping data, placed at the locations of 30-4."""
    folder = REAL / "trajectories" / "31-1"
    soil = pd.read_csv(folder / "piping.csv").set_index("doorsnede")
    features = json.loads((folder / "sections.geojson").read_text())["features"]
    rows = []
    for number, feature in enumerate(features):
        section = feature["properties"]
        found = soil.loc[int(section["piping"])]
        rows.append(
            {
                "section": section["vaknaam"],
                "start": section["m_start"],
                "end": section["m_eind"],
                "location": f"WS_1_30-4_dk_0000{(1, 2, 3, 4, 6)[number % 5]}",
                "exit_level": found.h_exit,
                "damping": found.r_exit,
                "cover_thickness": found.d_cover,
                "cover_weight": found.gamma_sat,
                "seepage_length": found.l_voor + found.l_achter,
                "aquifer_thickness": found.d_wvp,
                "permeability": found.k,
                "d70": found.d70,
            }
        )
    return rows


def real_ring(folder, method="refined", uncertainty="all"):
    """The main job on real input: loads of 30-4, real profiles, and the subsoil of 31-1."""
    piping = piping_of_31_1()
    profiles = ["31-1_WsNoo_008000", "31-1_WsNoo_016400", "35-1_138"]
    placed = [{key: row[key] for key in ("section", "start", "end", "location")} for row in piping]
    overtopping = [
        row | {"profile": str(REAL / "prfl" / f"{profiles[i % 3]}.prfl"), "grass_class": "open 2-3"}
        for i, row in enumerate(placed)
    ]
    overflow = [row | {"crest_level": 8.3, "crest_level_std": 0.1} for row in placed]
    loads = official_loads(uncertainty=uncertainty)
    return write_project(
        folder, loads, method, piping=piping, overtopping=overtopping, overflow=overflow
    )

"""Required crest levels with all uncertainty, beside pydra-core. It needs the official files.

Both run on one core, and both processor times include reading the database. Neither includes a
first call, which compiles or loads the kernels.
"""

import importlib.util
import io
import logging
import os
import sqlite3
import sys
import tempfile
import time
from contextlib import closing, redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

import dijkring
from dijkring.assessment.faults import Findings
from dijkring.formats.hlcd import Hlcd
from dijkring.formats.hrd import Hrd
from dijkring.loadmodels.batch import LoadBatch
from dijkring.loadmodels.local import LocalLoads
from dijkring.loadmodels.weather import Moment
from dijkring.mechanisms.overtopping import required_crest
from dijkring.mechanisms.profile import Profile, pack_profiles

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.comparisons import PROFILES
from support.official import HLCD, HRD_30_4, REAL, REFERENCE
from support.projects import write_profile
from support.return_levels import hydra_nl_rows

PERIODS = np.array([100.0, 1000, 10_000, 100_000])


def names_in(hrd: Path) -> list[str]:
    with closing(sqlite3.connect(f"{hrd.as_uri()}?mode=ro", uri=True)) as database:
        return [name.strip() for (name,) in database.execute("select Name from HRDLocations")]


def ours(hrd: Path, names: list, points: list, normal: float, q: float, on: bool) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        write_profile(file := Path(folder) / "dike.prfl", points, normal)
        found = dijkring.loads(
            hrd=hrd,
            hlcd=HLCD,
            locations=names,
            quantity="hbn",
            return_periods=PERIODS,
            uncertainty="all" if on else "none",
            profile=file,
            discharge=q,
            workers=1,
        )
    assert found.converged.all()
    return found.value.to_numpy().reshape(len(names), -1)


def theirs(hrd: Path, names: list, points: list, normal: float, q: float) -> np.ndarray:
    import pydra_core

    database, found = pydra_core.HRDatabase(str(hrd)), []
    for name in names:
        with redirect_stdout(io.StringIO()):  # It reports on every step.
            location = database.create_location(name)
        profile = pydra_core.Profile("dike")
        profile.set_dike_orientation(normal)
        profile.set_dike_crest_level(points[-1][1])
        profile.set_dike_geometry(*map(list, zip(*points, strict=True)))
        location.set_profile(profile)
        with redirect_stdout(io.StringIO()):
            line = pydra_core.HBN(q / 1000, model_uncertainty=True).calculate(location)
        found.append(level_at(line.level, line.exceedance_frequency))
    return np.array(found)


def level_at(levels: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    return np.interp(np.log(PERIODS), -np.log(np.maximum(frequencies, 1e-300)), levels)


def integrated(name: str, points: list, q: float) -> np.ndarray:
    """At 30-4, on a grid of the five standard normals. The models are ours; the sampling is not."""
    loads = Hrd(HRD_30_4, Hlcd(HLCD, "all", "apt")).read({name: True}, Findings())
    (model,), levels = loads.models.values(), np.arange(0, 30, 0.01)
    profile = pack_profiles([Profile(225, tuple(points), (1,) * (len(points) - 1))])
    edges = np.arange(0, 7.01, 0.05)  # Of the sea level's u.
    axes = [(edges[1:] - 0.025, -np.diff(ndtr(-edges)))]
    for count in (13, 5, 9, 9):
        nodes, weights = np.polynomial.hermite_e.hermegauss(count)
        axes.append((nodes, weights / weights.sum()))
    u, weights = (
        [x.reshape(1, -1) for x in np.meshgrid(*each)] for each in zip(*axes, strict=True)
    )
    in_bin = np.zeros(len(levels))
    for direction, local in LocalLoads.of(model, loads.locations[name], True, "all").items():
        named = dict(zip((each.name for each in local.variables), u, strict=True))
        crest = required_crest(
            profile, LoadBatch([local]).values(named, np.array([0]), Moment()), q
        )
        at = np.clip(np.searchsorted(levels, crest.ravel()) - 1, 0, None)
        in_bin += model.directions[direction] * np.bincount(
            at, np.prod(weights, axis=0).ravel(), len(levels)
        )
    return level_at(levels, model.blocks_per_year * np.cumsum(in_bin[::-1])[::-1])


def speed() -> None:
    slope, total = [(0, -10), (135, 35)], np.zeros(3)
    ours(HRD_30_4, names_in(HRD_30_4)[:1], slope, 225, 10, True)
    theirs(HRD_30_4, names_in(HRD_30_4)[:1], slope, 225, 10)
    print("| database | locations | dijkring [s] | pydra-core [s] | times faster |")
    for row in hydra_nl_rows().dropna().drop_duplicates("HRDatabase").itertuples():
        hrd = REAL / "hrd" / row.HRDatabase
        case, start = (hrd, names_in(hrd), slope, row.Orientation, 10), time.process_time()
        ours(*case, True)
        middle = time.process_time()
        theirs(*case)
        own = np.array([len(case[1]), middle - start, time.process_time() - middle])
        total += own
        print_speed(row.WaterSystem[3:], *own)
    print_speed("all", *total)


def print_speed(name: str, count: float, our: float, their: float) -> None:
    cells = f"{count:.0f} | {our / count:.2f} | {their / count:.2f} | {their / our:.1f}"
    print(f"| {name} | {cells} |", flush=True)


def accuracy() -> None:
    table = pd.read_csv(REFERENCE / "loads_30-4.csv").query("quantity == 'hbn'")
    direct = table.query("source == 'direct-integration'")
    gaps: dict[str, list] = {}
    for profile, q, name in direct.groupby(["profile", "discharge_l_s_m", "location"]).groups:
        case, exact = (
            (HRD_30_4, [name], PROFILES[profile], 225, q),
            integrated(name, PROFILES[profile], q),
        )
        gaps.setdefault("dijkring", []).append(ours(*case, True)[0] - exact)
        gaps.setdefault("pydra-core", []).append(theirs(*case)[0] - exact)
    for name, found in gaps.items():
        size = np.abs(found)
        print(f"{name} minus direct integration, {size.size} levels: ", end="")
        print(f"{size.mean():.3f} m on average, {size.max():.3f} m at most")


def main() -> None:
    # The loader reads its search path once, so it must be set before the process starts.
    package = importlib.util.find_spec("pydra_core")
    assert package and package.origin, "install the extra `benchmarks`"
    kernel = str(next(Path(package.origin).parent.rglob("CombOverloopOverslag/linux64")))
    if os.environ.get("LD_LIBRARY_PATH") != kernel:
        alone = {"LD_LIBRARY_PATH": kernel, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        os.execve(sys.executable, [sys.executable, *sys.argv], os.environ | alone)
    logging.disable(logging.WARNING)
    speed()
    accuracy()


if __name__ == "__main__":
    main()

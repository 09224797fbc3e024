"""Our β beside official and independent ones. The tests bound the gaps; a benchmark prints them."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .official import REAL, REFERENCE, hrd_with_points, official_loads
from .projects import assess, write_profile, write_project

PROFILES = {"slope_1_4": [(0, 0), (48, 12)], "berm": [(0, 0), (20, 5), (30, 5.1), (50.7, 12)]}
DESIGN_FACTORS = {"f_b": 4.3, "f_n": 2.3, "f_shallow": 0.67778, "m_z2": 1.07}


def _each_its_own_ring(rows):
    return [{"ring": i, "section": "s", "start": 0, "end": 100} | row for i, row in enumerate(rows)]


def _betas(folder, loads, method, **table):
    found = assess(write_project(folder, loads, method, **table))["ring_results"]
    assert not found.flagged.any()
    return found.set_index(found.ring.astype(int)).sort_index().beta.to_numpy()


def beside_hydra_ring(folder, hlcd, every=1):
    """β by `form` minus Hydra-Ring's, for the water levels of 31-1 with β from 2.5 up."""
    table = pd.read_csv(REFERENCE / "hydra-ring_31-1_water_levels.csv")
    table = table[(table.statistics_file == hlcd) & (table.beta >= 2.5)][::every]
    folder.mkdir(parents=True, exist_ok=True)
    points = {str(row.cross_section): (row.x, row.y) for row in table.itertuples()}
    loads = official_loads(hlcd, hrd_with_points(folder / "hrd.sqlite", points))
    rows = [{"location": row.cross_section, "crest_level": row.level} for row in table.itertuples()]
    return _betas(folder, loads, "form", overflow=_each_its_own_ring(rows)) - table.beta.to_numpy()


def beside_return_levels(folder, quantity, hlcd, uncertainty, method):
    """β of a crest at the T-year level of 30-4, minus the β of once in T years, for T ≥ 1000."""
    table = pd.read_csv(REFERENCE / "loads_30-4.csv").query(
        "quantity == @quantity and statistics_file == @hlcd and uncertainty == @uncertainty "
        "and source == 'direct-integration' and return_period >= 1000"
    )
    rows = [{"location": row.location, "crest_level": row.value} for row in table.itertuples()]
    if quantity == "hbn":
        fixed = DESIGN_FACTORS | {f"{name}_std": 0 for name in DESIGN_FACTORS}
        for row, case in zip(rows, table.itertuples(), strict=True):
            profile = write_profile(folder / f"{case.profile}.prfl", PROFILES[case.profile], 225)
            row |= fixed | {"profile": profile, "critical_discharge": case.discharge_l_s_m}
    loads = official_loads(hlcd, uncertainty={"on": "all", "off": "none"}[uncertainty])
    mechanism = "overtopping" if quantity == "hbn" else "overflow"
    beta = _betas(folder, loads, method, **{mechanism: _each_its_own_ring(rows)})
    chance = 1 / table.return_period.to_numpy()
    return beta + ndtri(np.where(table.annual == "frequency", -np.expm1(-chance), chance))


def beside_hydra_nl(folder):
    """β of a crest at Hydra-NL's T-year water level, minus that of once in T years, for T ≥ 100."""
    table = pd.read_csv(REAL / "hydra-nl-results" / "return_levels.csv").query(
        "LoadingModel == 'Coast' and ResultVariable == 'h' and ModelUncertainty == 0 "
        "and ReturnPeriod >= 100"
    )
    loads = official_loads() | {"hrd": [str(REAL / "hrd" / name) for name in set(table.HRDatabase)]}
    rows = [{"location": row.HRLocation, "crest_level": row.Value} for row in table.itertuples()]
    beta = _betas(folder, loads, "refined", overflow=_each_its_own_ring(rows))
    return beta + ndtri(-np.expm1(-1 / table.ReturnPeriod.to_numpy()))

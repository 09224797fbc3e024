"""Our return levels beside official and independent ones, and `run` beside both."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import dijkring

from .comparisons import PROFILES, ring_betas
from .official import HLCD, HRD_30_4, REAL, REFERENCE, official_loads
from .projects import write_profile
from .waters import MODEL_ERROR, write_water

_QUANTITIES = {"h": "water_level", "tspec": "tm10"}


def hydra_nl_rows():
    """For T from 100 years up."""
    table = pd.read_csv(REAL / "hydra-nl-results" / "return_levels.csv")
    return table.query("ReturnPeriod >= 100").replace({"ResultVariable": _QUANTITIES})


def beside_hydra_nl_levels(folder, rows):
    """The rows, with our level and its gap. Hydra-NL always has statistical uncertainty."""
    found = []
    for (hrd, quantity, model), own in rows.groupby(
        ["HRDatabase", "ResultVariable", "ModelUncertainty"]
    ):
        first, crest = own.iloc[0], {}
        if quantity == "hbn":
            write_profile(folder / "1_3.prfl", [(0, -10), (135, 35)], first.Orientation)
            crest = {"profile": folder / "1_3.prfl", "discharge": first.AverageDischarge}
        ours = dijkring.loads(
            hrd=REAL / "hrd" / hrd,
            hlcd=HLCD,
            locations=first.HRLocation,
            quantity=quantity,
            return_periods=own.ReturnPeriod,
            uncertainty="all" if model else "statistical",
            **crest,
        )
        found.append(own.assign(ours=ours.value.to_numpy(), converged=ours.converged.to_numpy()))
    return pd.concat(found).eval("gap = ours - Value")


def beside_direct_integration(folder, quantity):
    """Our levels at 30-4 minus those of direct integration [m]."""
    table = pd.read_csv(REFERENCE / "loads_30-4.csv").query(
        "quantity == @quantity and source == 'direct-integration' and annual == 'frequency'"
    )
    gaps, settings = [], ["statistics_file", "uncertainty", "profile", "discharge_l_s_m"]
    for (hlcd, uncertainty, profile, discharge), own in table.groupby(settings, dropna=False):
        crest = {}
        if quantity == "hbn":
            write_profile(folder / "dike.prfl", PROFILES[profile], 225)
            crest = {"profile": folder / "dike.prfl", "discharge": discharge}
        ours = dijkring.loads(
            hrd=HRD_30_4,
            hlcd=HLCD.with_name(hlcd),
            locations=own.location,
            quantity=quantity,
            return_periods=own.return_period,
            uncertainty={"on": "all", "off": "none"}[uncertainty],
            **crest,
        )
        both = ours.merge(own, on=["location", "return_period"], suffixes=("", "_theirs"))
        gaps.append(both.value - both.value_theirs)
    return np.concatenate(gaps)


def run_at_own_levels(folder, hrd, periods, time_integration="nti", method="refined"):
    """β of a crest at our own T-year water level, minus that of once in T years."""
    location = hydra_nl_rows().query("HRDatabase == @hrd").HRLocation.iloc[0]
    files = {"hrd": REAL / "hrd" / hrd, "uncertainty": "statistical"}
    levels = dijkring.loads(
        **files, hlcd=HLCD, locations=location, quantity="water_level", return_periods=periods
    )
    rows = [{"location": location, "crest_level": each} for each in levels.value]
    beta = ring_betas(folder, official_loads(**files), method, time_integration, overflow=rows)
    return beta + ndtri(-np.expm1(-1 / np.array(periods)))


def beside_simulated_years(folder, water, maxima, periods, time_integration, method="refined"):
    """β of crests near the T-year levels minus the simulated β, and the standard error of that."""
    crests = np.quantile(maxima, 1 - 1 / np.array(periods))
    failing = ndtr((maxima - crests[:, None]) / MODEL_ERROR)
    simulated = -ndtri(failing.mean(axis=1))
    error = failing.std(axis=1) / np.sqrt(len(maxima) / 2 / np.pi) * np.exp(simulated**2 / 2)
    loads = {"folders": [write_water(folder / "loads", water).name]}
    rows = [{"location": "dike", "crest_level": crest} for crest in crests]
    return ring_betas(folder, loads, method, time_integration, overflow=rows) - simulated, error

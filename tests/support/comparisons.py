"""Our β beside official and independent ones. The tests bound the gaps; a benchmark prints them."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import dijkring
from dijkring.combine.length import upscale_length
from dijkring.reliability.plane import Plane, Variable

from .official import HLCD, REAL, REFERENCE, hrd_with_points, official_loads
from .projects import SOIL, assess, section, write_profile, write_project
from .simulation import beta_of, critical_level_of_piping, exceeded_in_a_year, gaussian_field

PROFILES = {"slope_1_4": [(0, 0), (48, 12)], "berm": [(0, 0), (20, 5), (30, 5.1), (50.7, 12)]}
DESIGN_FACTORS = {"f_b": 4.3, "f_n": 2.3, "f_shallow": 0.67778, "m_z2": 1.07}
SOILS = [
    SOIL,
    SOIL | {"cover_thickness": 0},
    SOIL | {"cover_thickness": 5, "seepage_length": 35},
    SOIL | {"cover_thickness": 4, "exit_level": -3, "seepage_length": 80},
]
# The parts of Z's variance, of which the first is common, and the others' correlation lengths.
FIELDS = [
    ([0.5, 0.5], [200]),
    ([0.6, 0.15, 0.15, 0.1], [3000, 600, 180]),
    ([0.3, 0.5, 0.2], [3000, 180]),
]


def ring_betas(folder, loads, method, time_integration=None, **table):
    """With each row as a short ring of its own."""
    ((mechanism, rows),) = table.items()
    rows = [{"ring": i, "section": "s", "start": 0, "end": 100} | row for i, row in enumerate(rows)]
    project = write_project(folder, loads, method, time_integration, **{mechanism: rows})
    found = assess(project)["ring_results"]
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
    return ring_betas(folder, loads, "form", overflow=rows) - table.beta.to_numpy()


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
    beta = ring_betas(folder, loads, method, **{mechanism: rows})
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
    beta = ring_betas(folder, loads, "refined", overflow=rows)
    return beta + ndtri(-np.expm1(-1 / table.ReturnPeriod.to_numpy()))


def step_beside_crest(folder, hrd, location, periods):
    """β of a curve that drops at each T-year water level, minus that of a fixed crest there."""
    files = {"hrd": hrd, "hlcd": HLCD, "locations": location}
    levels = dijkring.loads(**files, quantity="water_level", return_periods=periods).value
    crests = [{"location": location, "crest_level": each} for each in levels]
    curves = [
        {"location": location, "level": f"-9 {h - 5e-4} {h + 5e-4} 99", "beta": "7.5 7 -7 -7.5"}
        for h in levels
    ]
    loads = official_loads(hrd=hrd)
    of_curves = ring_betas(folder / "curve", loads, "refined", fragility=curves)
    return of_curves - ring_betas(folder / "crest", loads, "refined", overflow=crests)


def stretch(beta, variances, lengths):
    local = [Variable(f"k{i}", 0.0, length) for i, length in enumerate(lengths)]
    return Plane.of([Variable("common"), *local], beta, np.sqrt(variances))


def beside_simulated_fields():
    """β of a plane over 100 m to 4 km, minus that of a simulated random field."""
    generator, gaps = np.random.default_rng(7), []
    for (variances, lengths), metres in product(FIELDS, (100, 1000, 4000)):
        x, (common, *local) = np.linspace(0, metres, 1 + metres // 20), np.sqrt(variances)
        field = sum(
            a * gaussian_field(generator, 80_000, x, d) for a, d in zip(local, lengths, strict=True)
        )
        for beta in (2.0, 3.4):
            simulated = beta_of(ndtr((-beta - field.min(axis=1)) / common))
            gaps.append(upscale_length(stretch(beta, variances, lengths), metres).beta - simulated)
    return np.array(gaps)


def beside_a_simulated_ring(folder, column, correlation):
    """β of rings of 16 piping and 4 overflow sections, minus that of simulated rings.

    By distance the simulated fields run through all sections; otherwise each has its own.
    """
    generator, draws, gaps = np.random.default_rng(2), 20_000, []
    for seepage_length, crest in ((62, 5.1), (76, 5.7)):
        soils = [SOIL | {"seepage_length": seepage_length + i % 5} for i in range(16)]
        piping = [section(i, metres=500, **soil) for i, soil in enumerate(soils)]
        overflow = [
            section(i, metres=2000, crest_level=crest, crest_level_std=0.2) for i in range(4)
        ]
        setting = f'section_correlation = "{correlation}"'
        ring = assess(write_project(folder, more=setting, piping=piping, overflow=overflow))[
            "ring_results"
        ]

        common, whole = generator.standard_normal((3, draws, 1)), correlation == "distance"
        runs, x = (
            ([soils], np.arange(0, 8001, 25.0))
            if whole
            else ([[e] for e in soils], np.arange(0, 2001, 25.0))
        )
        levels = [critical_level_of_piping(generator, draws, run, 500, common) for run in runs]
        fields = (gaussian_field(generator, draws, x, 300) for _ in range(1 if whole else 4))
        levels += [crest + 0.2 * field.min(axis=1) for field in fields]
        gaps.append(-ndtri(ring[column][0]) - beta_of(exceeded_in_a_year(np.min(levels, axis=0))))
    return np.array(gaps)


def cut_in_ten(folder, column, correlation="distance"):
    """β of a ring of ten pieces, minus that of the one section that they were cut from."""
    profile = write_profile(folder / "dike.prfl", [(0, 0), (30, 7.5)])
    scenarios = [
        {"scenario": i, "scenario_probability": p} | SOILS[i] for i, p in enumerate([0.95, 0.05])
    ]
    kinds = {
        "overflow": [[{"crest_level": 5.8, "crest_level_std": 0.3}]],
        "overtopping": [[{"profile": profile, "grass_class": "open 1-2"}]],
        "piping": [[SOIL | {"seepage_length": 80}], [SOILS[2]], scenarios],
    }
    tables = {
        mechanism: [
            section(
                i,
                metres=metres / count,
                ring=f"{mechanism} {number} {metres} {count:02d}",
                segment="all",
                **row,
            )
            for (number, rows), metres, count in product(
                enumerate(own), (300, 2000, 10_000), (1, 10)
            )
            for i, row in product(range(count), rows)
        ]
        for mechanism, own in kinds.items()
    }
    rings = assess(write_project(folder, more=f'section_correlation = "{correlation}"', **tables))
    whole, cut = (
        -ndtri(rings["ring_results"].sort_values("ring")[column].to_numpy()).reshape(-1, 2).T
    )
    return cut - whole


def beside_simulated_piping(folder, method, metres):
    """β of a year of piping on the made-up coast, minus that of simulated dikes."""
    generator, draws = np.random.default_rng(1), 40_000 if metres else 400_000
    rows = [section(i, metres=metres or 1000, **soil) for i, soil in enumerate(SOILS)]
    found = assess(write_project(folder, None, method, piping=rows))["section_results"]
    levels = [critical_level_of_piping(generator, draws, [soil], metres) for soil in SOILS]
    simulated = [beta_of(exceeded_in_a_year(each)) for each in levels]
    return found["beta" if metres else "beta_cross_section"].to_numpy() - simulated

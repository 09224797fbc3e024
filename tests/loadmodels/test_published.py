"""The statistics of the sixteen regions, beside design levels that follow from their source."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

from dijkring.assessment.faults import Findings
from dijkring.data.transcribe import transcribe
from dijkring.formats.load_statistics import Folders, published_regions, read_load_model
from dijkring.loadmodels.barriers import NO_BARRIER
from dijkring.loadmodels.weather import Moment, Weather
from dijkring.loadmodels.weather_batch import WeatherBatch
from dijkring.loadmodels.winds import Winds
from support.official import SHARED
from support.waters import REGIONS

SOURCE = SHARED / "sources" / "hydra-ring-2013.md"


def model_of(region):
    findings = Findings()
    model = read_load_model(Folders.open(published_regions()[region], findings), findings)
    assert not findings.warnings
    return model


def test_all_sixteen_are_valid_and_name_their_origin():
    origins = [model_of(region).origin for region in published_regions()]
    assert len(origins) == 16 and all("Hydra-Ring" in each and "Table" in each for each in origins)


@pytest.mark.skipif(not SOURCE.exists(), reason="the text of the source is absent")
def test_the_files_are_what_the_script_writes(tmp_path):
    def files(folder):
        return {f.relative_to(folder): f.read_text("utf-8") for f in folder.rglob("*.*")}

    transcribe(SOURCE, tmp_path)
    assert files(tmp_path) == files(REGIONS)


@pytest.mark.parametrize(
    ("region", "variable", "years", "level", "within"),
    [
        ("upper_rhine", "discharge_lobith", 1250, 16_000, 1),
        ("north_sea_south", "sea_hoek_van_holland", 10_000, 5.00, 0.005),
        ("western_scheldt", "sea_vlissingen", 4000, 5.22, 0.005),
        ("wadden_sea_west", "sea_harlingen", 4000, 4.88, 0.005),
        ("tidal_rhine", "sea_maasmond", 10_000, 5.04, 0.005),
    ],
)
def test_design_levels(region, variable, years, level, within):
    model = model_of(region)
    load = model.variables[variable]
    count = model.periods_per_year if load.hydrograph else model.blocks_per_year

    def frequency(x):
        by_direction = model.directions.items()
        return count * sum(
            p * ndtr(-load.statistics[r].marginal.normal(x)) for r, p in by_direction
        )

    found = brentq(lambda x: frequency(x) - 1 / years, 0.7 * level, 1.3 * level)
    assert found == pytest.approx(level, abs=within)


def test_the_dune_stations_once_in_ten_thousand_years():
    model = model_of("dunes")
    stations = [model.variables[name].statistics[0.0] for name in model.names_of("sea_level")]
    found = [float(each.marginal.value(3.71903)) for each in stations]
    assert found == pytest.approx([5.521, 5.044, 5.153, 4.451, 4.239, 4.701], abs=0.001)


@pytest.mark.parametrize(
    ("direction", "chance"), [(225, 2.5), (247.5, 4.1), (270, 5.9), (292.5, 4.0), (315, 2.0)]
)
def test_the_volker_model_gives_the_known_chance_of_a_gale(direction, chance):
    weather = Weather.of(model_of("tidal_rhine"), ["wind_schiphol_volker"], direction, False)
    edges = np.linspace(-7, 7, 1401)
    u, weights = edges[1:] - 0.005, np.diff(ndtr(edges))
    sea, own = np.meshgrid(u, u, indexing="ij")
    named = {"sea_maasmond": sea, "wind_schiphol_volker": own}
    wind = WeatherBatch([weather]).values(named, Moment(), 0)
    found = weights @ (wind["wind_schiphol_volker"] > 25) @ weights
    assert 1e4 * found == pytest.approx(chance, abs=0.06)


@pytest.mark.parametrize("region", sorted(published_regions()))
def test_all_winds_in_one_call_have_the_loads_of_each_alone_and_of_the_formulas(region):
    model, generator = model_of(region), np.random.default_rng(1)
    weathers = [Weather.of(model, tuple(model.variables), each, False) for each in model.occurring]
    names = {each.name for weather in weathers for each in weather.variables}
    u = {name: 4 * generator.standard_normal(600) for name in sorted(names)}
    directions, at_peak = generator.integers(len(weathers), size=600), np.zeros(600)
    found, _ = Winds([(each, NO_BARRIER) for each in weathers]).at(u, directions, at_peak)
    for number, weather in enumerate(weathers):
        own = directions == number
        named = {name: each[own][None] for name, each in u.items()}
        for name, values in WeatherBatch([weather]).values(named, Moment(), 0).items():
            assert found[name][own].tolist() == values[0].tolist()
        for link in weather.chain:
            if not (link.statistic.correlation or link.hydrograph):
                exact = link.statistic.marginal.value(u[link.own][own]) + link.statistic.rise
                assert found[link.name][own] == pytest.approx(exact, rel=1e-10, abs=1e-10)

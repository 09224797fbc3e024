"""The official databases and our own format, on small made-up files."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import dijkring
from dijkring.assessment.limit_states import LimitStates
from dijkring.formats.project_folder import read_project
from dijkring.loadmodels.weather import Moment
from support import databases as made_up
from support.checks import edit, faults_of, mentions
from support.projects import mixed_project, planned, section, write_profile, write_project


@pytest.fixture
def official(tmp_path):
    made_up.write_hlcd(tmp_path / "hlcd.sqlite")
    made_up.write_hrd(tmp_path / "hrd.sqlite")
    profile = write_profile(tmp_path / "p.prfl", [(0, 0), (32, 8)])
    rows = [section(0, "dike 1", profile=profile, critical_discharge=1)]
    return write_project(tmp_path, {"hrd": ["hrd.sqlite"], "hlcd": "hlcd.sqlite"}, overtopping=rows)


def test_the_official_recipe_from_u_to_waves(official):
    (case,) = planned(official)[1]
    assert case.model.blocks_per_year == 365.25 and case.model.directions == {0: 0.25, 270: 0.75}
    names = [variable.name for variable in case.units[1].variables]
    assert names[:5] == ["West", "Wind", "Uncertainty 131", "hm0_factor", "period_factor"]
    sea, own, v, height, period = 4.0, 0.5, 1.0, -1.0, 2.0
    u = np.array([sea, own, v, height, period, *np.zeros(len(names) - 5)])
    named = dict(zip(names, u[:, None, None], strict=True))
    found = LimitStates([case.units[1]]).values(named, np.array([0]), Moment())

    def station(scale):
        bracket = (made_up.THRESHOLD / scale) ** made_up.SHAPE - np.log(
            -np.log(ndtr(sea)) / made_up.RATE
        )
        level = scale * bracket ** (1 / made_up.SHAPE) + made_up.RISE
        return level + v * (0.02 + 0.09 * (level - 3))

    level = -0.75 * station(0.4) + 1.5 * station(0.5) + 0.25 * station(0.4) + 0.05
    y = -np.log(ndtr(-sea)) - 1.1**2 / 2 + 1.1 * own
    wind = (10 + 20 * (y + np.log(0.3)) / np.log(0.3 / 1e-4)) * (1 + 0.04 * v)
    assert found["water_level"].item() == pytest.approx(level)
    assert found["hm0"].item() == pytest.approx(
        (0.1 * level + 0.05 * wind) * (0.99 + 0.19 * height)
    )
    assert found["tm10"].item() == pytest.approx(5.5 / 1.1 * (0.96 + 0.11 * period))


@pytest.mark.parametrize(
    ("file", "statement", "words"),
    [
        (
            "hrd",
            "delete from HydroDynamicData where HydroDynamicDataId = 5",
            ["direction 270", "no value"],
        ),
        ("hrd", "delete from HydroDynamicData where HRDWindDirectionId = 8", ["no waves", "0°"]),
        (
            "hrd",
            "update HRDInputVariables set InputVariableId = 1 where ColumnName = 'WS'",
            ["axis 'WS'"],
        ),
        ("hrd", "drop table General", ["hrd.sqlite", "General"]),
        ("hrd", "update HRDLocations set XCoordinate = null", ["XCoordinate"]),
        ("hlcd", "delete from Locations", ["dike 1", "no sea-level stations"]),
        ("hlcd", "update LoadVariablesData set DistributionTypeId = 18", ["distribution type 18"]),
        ("hlcd", "update LoadVariablesData set CorrelationTypeId = 3", ["correlation type 3"]),
        ("hlcd", "update WindDirections set Probability = 0.4", ["add up to 0.8"]),
        (
            "hlcd",
            "delete from LoadVariablesData where WindDirectionId = 2",
            ["no statistics for 270°"],
        ),
    ],
)
def test_a_damaged_or_unknown_feature_is_refused_by_name(official, file, statement, words):
    made_up.alter(official / f"{file}.sqlite", statement)
    assert mentions(faults_of(dijkring.check, official), *words)


def test_a_file_that_is_not_the_database_it_should_be(official):
    (official / "hrd.sqlite").replace(official / "hlcd.sqlite")
    (official / "hrd.sqlite").write_text("version https://git-lfs")
    faults = faults_of(dijkring.check, official)
    assert mentions(faults, "hlcd.sqlite", "it is a look-up database")
    assert mentions(faults, "hrd.sqlite", "no SQLite database") and len(faults) == 2


def test_waves_in_netcdf_are_those_in_csv(tmp_path):
    from_csv = [unit.key for case in planned(mixed_project(tmp_path))[1] for unit in case.units]
    table = tmp_path / "loads" / "waves.csv"
    frame = pd.read_csv(table, converters={"hm0": float, "tm10": float})
    dataset = frame.set_index(
        ["wind_speed", "location", "water_level", "wind_direction"]
    ).to_xarray()
    table.unlink()
    dataset.to_netcdf(table.with_suffix(".nc"))
    assert [unit.key for case in planned(tmp_path)[1] for unit in case.units] == from_csv

    dataset["wind_speed"].attrs["units"] = "knots"
    dataset.to_netcdf(table.with_suffix(".nc"))
    assert mentions(faults_of(dijkring.check, tmp_path), "wind_speed", "knots")


def test_tables_and_uncertainty_in_our_own_format(tmp_path):
    loads = mixed_project(tmp_path) / "loads"
    edit(loads / "statistics.csv", "weibull,,9.0,2.0", "table,,,")
    (loads / "exceedance.csv").write_text("variable,value,probability\nwind,20,0.001\nwind,0,1\n")
    (loads / "uncertainty.csv").write_text("variable,kind,std\nwind,multiply,0.05\n")
    wind = read_project(tmp_path).loads.models["made-up coast"].variables["wind"]
    assert ndtr(-wind.statistics[180].marginal.normal(40.0)) == pytest.approx(1e-6)
    assert wind.uncertainty.applied(np.array(20.0), np.array(2.0)) == pytest.approx(22)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("statistics.csv", ",sea,hes", ",see,hes", ["parent 'see'"]),
        ("statistics.csv", ",sea,hes", ",wind,hes", ["depends on itself"]),
        ("statistics.csv", "sea,180.0", "sea,90", ["line 3", "90° is not among"]),
        ("statistics.csv", "0.12", "-0.12", ["line 3", "above 0"]),
        ("directions.csv", "0.5", "0.4", ["add up to 0.9"]),
        ("model.toml", "blocks_per_year", "blocks", ["Did you mean 'blocks_per_year'"]),
        ("waves.csv", "\nb,", "\nc,", ["'b' has no waves"]),
    ],
)
def test_faults_in_our_own_format(tmp_path, file, old, new, words):
    edit(mixed_project(tmp_path) / "loads" / file, old, new)
    assert mentions(faults_of(dijkring.check, tmp_path), *words)

"""Slow loads, barriers, basins and dunes in the official layout, on small made-up files."""

import numpy as np
import pytest
from scipy.special import ndtri

import dijkring
from dijkring.assessment.units import digest
from dijkring.flows.ingest import ingest_project, read_beside
from dijkring.formats.project_folder import read_project
from dijkring.loadmodels.batch import LoadBatch
from dijkring.loadmodels.weather import Moment
from support import inland_databases as made_up
from support.checks import faults_of, mentions
from support.databases import alter, write_tables
from support.projects import planned, section, write_project


def project(folder, write):
    write(folder)
    loads = {"hrd": "hrd.sqlite", "hlcd": "hlcd.sqlite"}
    return write_project(folder, loads, overflow=[section(0, "dike 1", crest_level=4)])


def values_at(folder, moment, **u):
    loads = planned(folder)[1][0].units[1].loads
    named = {each.name: np.full((1, 1), u.get(each.name, 0.0)) for each in loads.variables}
    found = LoadBatch([loads]).values(
        named | {"barrier_failure": np.zeros((1, 1))}, np.array([0]), moment
    )
    return {name: np.asarray(each).item() for name, each in found.items()}


def test_a_tidal_river_has_its_flood_its_states_and_their_errors(tmp_path):
    project(tmp_path, made_up.write_tidal_river)
    flood = {"River": -ndtri(1e-4), "water_level_error": 1.0}
    at_top, halfway = (values_at(tmp_path, Moment(x, state=1), **flood) for x in (0, 0.5))
    assert at_top["water_level"] == pytest.approx(1 + 1.6 + 0.05 + 0.2)
    assert halfway["River"] == pytest.approx(750 + 15_250 * 0.5 / (1 - 12 / 730.5))
    left_open = values_at(tmp_path, Moment(state=0), **flood)
    assert left_open["water_level"] == pytest.approx(left_open["West"] + 1.6 + 0.05 + 0.1)

    loads = read_project(tmp_path).loads
    (model,) = loads.models.values()
    assert model.periods_per_year == 6 and model.barrier(270).if_requested == (0.01, 0.99)
    for parsed in ("statistics and tables", "nothing"):
        stored = ingest_project(tmp_path, tmp_path / "store")
        assert stored.loads == loads and stored.effort == {"hrd.sqlite": (1, parsed)}
        assert digest(read_beside(tmp_path, tmp_path / "store").loads) == digest(stored.loads)


def test_the_barrier_closes_where_its_stored_plane_says(tmp_path):
    project(tmp_path, made_up.write_tidal_river)
    alter(tmp_path / "hlcd.sqlite", "update LoadVariablesData set Rise = 0")
    below, above = (
        values_at(tmp_path, Moment(), West=made_up.CLOSING_BETA + step, Error=-1)
        for step in (-0.01, 0.01)
    )
    assert below["water_level"] > below["West"] > 2 > above["water_level"]


@pytest.mark.parametrize(
    ("file", "statement", "words"),
    [
        ("hrd", "update ClosingScenarios set ScenarioProbability = 0.5", ["ClosingScenarios"]),
        ("hrd", "delete from ClosingScenarios", ["several closing situations"]),
        ("hrd", "update AlphaClosingCriterions set Alpha = 1", ["does not rise"]),
        ("hrd", "delete from BetaUClosingCriterions", ["criterion 1 has no plane"]),
        ("hrd", "delete from HydroDynamicData where ClosingSituationId = 2", ["state 'Shut'"]),
        ("hlcd", "update LoadVariablesData set DurationLineTypeId = 1", ["duration line type 1"]),
        ("hlcd", "update PeakDurationElement set Duration = 800", ["800 hours"]),
    ],
)
def test_what_is_not_understood_is_refused_by_name(tmp_path, file, statement, words):
    alter(project(tmp_path, made_up.write_tidal_river) / f"{file}.sqlite", statement)
    assert mentions(faults_of(dijkring.check, tmp_path), *words)


def test_seiches_are_added_with_a_warning(tmp_path):
    before = values_at(project(tmp_path, made_up.write_tidal_river), Moment(state=0), West=4)
    tables = {"WaterLevel": ("WaterLevelId Value", [(1, 0), (2, 10)])}
    tables["Seiches"] = "LocationId WaterLevelId Value", [(1, 1, 0), (1, 2, 0.5)]
    write_tables(tmp_path / "hrd.sqlite", tables)
    after = values_at(tmp_path, Moment(state=0), West=4)
    assert after["water_level"] == pytest.approx(1.05 * before["water_level"])
    assert mentions(dijkring.check(tmp_path), "Seiches", "No published description")


def test_a_basin_has_the_levels_of_its_probabilities(tmp_path):
    found = values_at(project(tmp_path, made_up.write_basin), Moment(), Basin=2, Wind=2)
    assert found["water_level"] == pytest.approx(0.02 * found["Wind"] + 0.15 + 0.6 + 0.05)
    assert mentions(dijkring.check(tmp_path), "PfImplic", "No published description")


def test_a_dune_coast_has_the_levels_of_its_standard_normals(tmp_path):
    project(tmp_path, made_up.write_dunes)
    asked = {"locations": "dike 1", "return_periods": 10_000, "uncertainty": "none"}
    level, height = (
        dijkring.loads(tmp_path, quantity=q, **asked).value[0] for q in ("water_level", "hs")
    )
    u = -ndtri(1e-4 / 365.25)
    assert (level, height) == pytest.approx((2.05 + 0.5 * u, 6 + 0.6 * np.sqrt(2) * u), abs=0.01)

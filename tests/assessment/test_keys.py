"""A unit's key changes with all that the unit is made from, and little else."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dijkring
from dijkring.assessment.units import plan_cases
from dijkring.formats.project_folder import read_project


@pytest.fixture(scope="module")
def waters(tmp_path_factory):
    """A section of each mechanism on a river, at sea and behind a barrier."""
    names = ("upper-river", "north-sea", "tidal-river")
    return {n: read_project(dijkring.example(n, tmp_path_factory.mktemp(n), 1)) for n in names}


def units_of(inputs, loads):
    cases = plan_cases(inputs.project, loads, "test")
    return {unit.key: unit for case in cases for unit in case.units}


def other_statistics(model, name, direction):
    variable = model.variables[name]
    winds = variable.statistics if variable.hydrograph else [direction]
    changed = {wind: replace(variable.statistics[wind], rise=0.3) for wind in winds}
    variable = replace(variable, statistics=variable.statistics | changed)
    return replace(model, variables=model.variables | {name: variable})


def other_winds(model, direction):
    return replace(model, directions=model.directions | {direction: 0.0})


def other_barrier(model, direction):
    if not model.barriers:
        return replace(model, blocks_per_year=2 * model.blocks_per_year)
    barrier = model.barrier(direction)
    barrier = replace(barrier, if_requested=barrier.if_requested[::-1])
    return replace(model, barriers=model.barriers | {direction: barrier})


def other_table(location, kind, direction):
    """It then varies along every axis, also along one that it ignored."""
    tables = dict(getattr(location, kind))
    for key in [key for key in tables if key[0] == direction]:
        values = tables[key].values
        tables[key] = replace(tables[key], values=values + np.indices(values.shape).sum(axis=0))
    return replace(location, **{kind: tables})


@settings(max_examples=40)
@given(st.data())
def test_units_with_equal_keys_are_equal(waters, data):
    inputs = waters[data.draw(st.sampled_from(list(waters)))]
    ((name, model),), locations = inputs.loads.models.items(), dict(inputs.loads.locations)
    before = units_of(inputs, inputs.loads)
    for _ in range(2):
        direction = data.draw(st.sampled_from(model.occurring))
        match what := data.draw(st.sampled_from(["winds", "barrier", "levels", "waves", "", ""])):
            case "winds":
                model = other_winds(model, direction)
            case "barrier":
                model = other_barrier(model, direction)
            case "levels" | "waves":
                locations = {n: other_table(e, what, direction) for n, e in locations.items()}
            case _:
                variable = data.draw(st.sampled_from(list(model.variables)))
                model = other_statistics(model, variable, direction)
        after = units_of(inputs, replace(inputs.loads, models={name: model}, locations=locations))
        assert all(after[key] == before[key] for key in after.keys() & before.keys())
        before = after


def test_a_level_that_ignores_the_wind_owes_nothing_to_its_statistics_or_to_waves(waters):
    inputs = waters["north-sea"]
    ((name, model),), loads = inputs.loads.models.items(), inputs.loads
    wind, direction = model.names_of("wind_speed")[0], model.occurring[0]
    waves = {n: other_table(e, "waves", direction) for n, e in loads.locations.items()}
    before = units_of(inputs, loads)
    for changed in (
        replace(loads, models={name: other_statistics(model, wind, direction)}),
        replace(loads, locations=waves),
    ):
        new = [unit for key, unit in units_of(inputs, changed).items() if key not in before]
        assert {unit.loads.has_waves for unit in new} == {True}
    assert not all(unit.loads.has_waves for unit in before.values())

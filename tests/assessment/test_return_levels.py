import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dijkring
from support.checks import faults_of, mentions
from support.command import dijkring_command
from support.projects import BLOCKS, DIRECTIONS, SEA, mixed_project, write_profile


@pytest.fixture
def coast(tmp_path):
    return mixed_project(tmp_path)


def test_water_levels_and_their_design_points_follow_from_the_gumbel_sea(coast):
    found = dijkring.loads(
        coast, quantity="water_level", return_periods=[1e5, 10], design_points=True
    )
    assert found.location.tolist() == list("aabb") and found.converged.all()
    frequency = BLOCKS * sum(
        p * stats.gumbel_r(*SEA[r]).sf(found.value) for r, p in DIRECTIONS.items()
    )
    assert frequency * found.return_period.to_numpy() == pytest.approx(1, rel=0.03)
    assert found.sea.to_numpy() == pytest.approx(found.value, abs=0.002)
    assert set(found.wind_direction) == {270}


def test_a_breakwater_lowers_the_waves_and_the_crest(coast):
    slope, levels = [(0, 0), (36, 9)], {}
    for name, breakwater in (("open", (0, 0)), ("sheltered", (3, 5.0))):
        file = coast / write_profile(coast / f"{name}.prfl", slope, breakwater=breakwater)
        ask = {"locations": "a", "return_periods": 1000, "profile": file}
        levels[name] = np.array(
            [
                dijkring.loads(coast, quantity="hs", **ask).value[0],
                dijkring.loads(coast, quantity="hbn", discharge=1, **ask).value[0],
            ]
        )
    assert (levels["sheltered"] < levels["open"] - 0.3).all()


def test_the_command_plots_and_names_a_point_beyond_its_table(coast):
    arguments = [
        "--quantity",
        "hs",
        "--return-period",
        100,
        "--return-period",
        1e9,
        "--location",
        "b",
    ]
    plot = coast / "lines.svg"
    done = dijkring_command(
        "loads", coast, *arguments, "--plot", plot, "--format", "csv", PYTHONPROFILEIMPORTTIME="1"
    )
    found = pd.read_csv(io.StringIO(done.stdout))
    assert found.columns[:4].tolist() == ["location", "quantity", "return_period", "value"]
    assert pd.isna(found.outside_table[0]) and "above" in found.outside_table[1]
    assert "Return period" in plot.read_text(encoding="utf-8")
    assert "scipy" in done.stderr and "prefect" not in done.stderr


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"quantity": "hm0"}, ["'hm0' is not known", "hs"]),
        ({"quantity": "hbn"}, ["profile", "discharge"]),
        ({"return_periods": [100, 0]}, ["return period", "above 0"]),
        ({"return_periods": 0.001}, ["too short"]),
        ({"locations": "c"}, ["location 'c'"]),
        ({"discharge": 1}, ["no bearing"]),
        ({"plot": "lines.docx"}, [".png"]),
        ({"hrd": "hrd.sqlite"}, ["a project, or else"]),
    ],
)
def test_a_question_that_has_no_answer_is_refused(coast, changes, words):
    asked = {"quantity": "hs", "return_periods": 100} | changes
    assert mentions(faults_of(lambda: dijkring.loads(coast, **asked)), *words)

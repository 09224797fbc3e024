"""Hydra-NL's statistics files in place of a variable's own."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import dijkring
from dijkring.formats.project_folder import read_project
from support.checks import faults_of, mentions
from support.official import REAL, REFERENCE, needs_official, official_loads
from support.projects import section, write_project
from support.waters import write_water

PEAKS = "* Made up. Basisduur B = 30 dagen, m³/s\n*\n750\t1.0\n6000 1.6e-1\n16000  1e-4"


def replacing(project, *replacements):
    with (project / "project.toml").open("a") as file:
        for each in replacements:
            file.write("[[loads.replace]]\n")
            file.writelines(f"{key} = {json.dumps(str(value))}\n" for key, value in each.items())
    return project


def river(folder, variable, **texts):
    for name, text in texts.items():
        (folder / f"{name}.txt").write_text(text, encoding="cp1252")
    loads = {"folders": [write_water(folder / "loads", "river").name]}
    write_project(folder, loads, overflow=[section(0, "dike", crest_level=15)])
    return replacing(folder, {"variable": variable} | {name: f"{name}.txt" for name in texts})


def model_of(project):
    (model,) = read_project(project).loads.models.values()
    return model


def test_peaks_and_tops_replace_those_of_one_variable(tmp_path):
    model = model_of(river(tmp_path, "discharge_lobith", statistics=PEAKS, tops="750 720\n5000 24"))
    rhine = model.variables["discharge_lobith"]
    assert ndtr(-rhine.statistics[90].marginal.normal(11_000)) == pytest.approx(4e-3)
    assert rhine.hydrograph.top.y == (720, 24) and "statistics.txt" in model.origin
    assert model.variables["wind_deelen"].statistics[90].distribution == "modified_gumbel"


def test_the_columns_of_the_directions_end_with_north(tmp_path):
    text = "0" + " 1" * 16 + "\n20 " + " ".join(f"{i}e-3" for i in range(1, 17))
    wind = model_of(river(tmp_path, "wind_deelen", statistics=text)).variables["wind_deelen"]
    assert [wind.statistics[r].exceedance[1] for r in (22.5, 337.5, 0)] == [1e-3, 15e-3, 16e-3]


@pytest.mark.parametrize(
    ("variable", "text", "words"),
    [
        ("discharge_lobith", PEAKS.replace("B = 30", "B = 60"), ["60 days", "30"]),
        ("discharge_lobith", PEAKS.replace("1.6e-1", "1.6e-1 2"), ["line 4", "3 numbers"]),
        ("discharge_lobith", PEAKS.replace("1e-4", "0.5"), ["statistics.txt", "fall"]),
        ("discharge_lobit", PEAKS, ["Did you mean 'discharge_lobith'"]),
        ("wind_deelen", "0" + " 1" * 12 + "\n20" + " 0.1" * 12, ["12 wind directions", "16"]),
    ],
)
def test_a_file_that_does_not_fit_is_refused(tmp_path, variable, text, words):
    assert mentions(faults_of(dijkring.check, river(tmp_path, variable, statistics=text)), *words)


@needs_official
def test_the_real_files_give_pydras_water_level_and_waves_at_30_4(tmp_path):
    place, files = "WS_1_30-4_dk_00002", REAL / "hydra-nl-statistics"
    loads = official_loads(uncertainty="none")
    write_project(tmp_path, loads, overflow=[section(0, place, crest_level=7)])
    stations = {
        "Hansweert": "Hansweert",
        "Vlissingen": "Vlissingen",
        "Vlissingen (Additional)": "Vlissingen-Additional",
    }
    replacing(
        tmp_path,
        {"variable": "wind_direction", "statistics": files / "KansenWindrichting_WS_2017.txt"},
        {
            "variable": "Wind speed Vlissingen | wl VL",
            "statistics": files / "Ovkanswind_Vlissingen_2017.txt",
            "spread": files / "VS_sigmafunctie_WS_2017.txt",
        },
        *(
            {
                "variable": f"Water level {name}",
                "statistics": files / f"CondPov{file}_12u_zichtjaar2017.txt",
            }
            for name, file in stations.items()
        ),
    )
    table = pd.read_csv(REFERENCE / "loads_30-4.csv").query(
        "source == 'pydra' and uncertainty == 'off' and location == @place and return_period >= 100"
    )
    for quantity in ("water_level", "hs"):
        own = table[table.quantity == quantity]
        found = dijkring.loads(
            tmp_path, quantity=quantity, return_periods=own.return_period, locations=place
        )
        assert np.abs(found.value - own.value.to_numpy()).max() < 0.02

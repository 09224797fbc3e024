import json

import duckdb
import openpyxl
import pandas as pd
import pytest
import xarray

import dijkring
from support.checks import faults_of, mentions
from support.projects import mapped_project, section

FORMULA = '=HYPERLINK("x")'


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    rows = [section(0, crest_level=5.5) | {"section": FORMULA}, section(1, crest_level=5.7)]
    line = {"type": "LineString", "coordinates": [[155_000, 463_000], [157_000, 463_000]]}
    project = mapped_project(tmp_path_factory.mktemp("export"), line, overflow=rows)
    return dijkring.run(project, direct=True, workers=1)


def test_each_format_has_the_numbers_and_text_stays_text(run, tmp_path):
    readers = {
        "csv": lambda path: duckdb.read_csv(str(path)).df(),
        "xlsx": lambda path: pd.read_excel(path, "section_results"),
        "parquet": lambda path: duckdb.read_parquet(str(path)).df(),
        "nc": lambda path: xarray.load_dataset(path, group="section_results").to_dataframe(),
    }
    for suffix, read in readers.items():
        found = read(dijkring.export(tmp_path / f"o'out.{suffix}", run.store))
        assert list(found.beta) == pytest.approx(list(run.sections.beta), rel=1e-14)
        assert list(found.section) == ["'" * (suffix == "csv") + FORMULA, "s1"]
    cell = openpyxl.load_workbook(tmp_path / "o'out.xlsx")["section_results"]["D2"]
    assert (cell.value, cell.data_type) == (FORMULA, "s")


def test_an_export_does_not_overwrite_the_input(run):
    table = run.store.parent / "overflow.csv"
    assert mentions(faults_of(dijkring.export, table, run.store), "own files")


def test_the_sections_lie_on_the_globe(run, tmp_path):
    found = json.loads(dijkring.export(tmp_path / "map.geojson", run.store).read_text("utf-8"))
    first, second = (each["geometry"]["coordinates"][0] for each in found["features"])
    # RD's origin is the tower in Amersfoort. A degree of longitude is 68.4 km there.
    assert first[0] == pytest.approx([5.387206, 52.155174], abs=2e-5) and first[-1] == second[0]
    assert second[-1][0] - first[0][0] == pytest.approx(2 / 68.44, rel=0.003)
    assert found["features"][1]["properties"]["beta"] == run.sections.beta[1]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.shp", {}, "must end in"),
        ("a.csv", {"views": "runs; drop table x"}, "not known"),
        ("a.csv", {"views": ["runs", "inputs"]}, "one view"),
        ("a.geojson", {"views": "runs"}, "no place on a map"),
        ("a.csv", {"run": 9}, "no such run"),
    ],
)
def test_what_cannot_be_exported_is_named(run, tmp_path, name, options, words):
    assert mentions(
        faults_of(lambda: dijkring.export(tmp_path / name, run.store, **options)), words
    )
    assert not list(tmp_path.iterdir())

"""Whatever is done to a file, reading it gives a result or our own error, and soon."""

import json
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dijkring
from dijkring.assessment.faults import Findings
from dijkring.formats import hydra_nl, limits
from dijkring.formats.problem_file import read_problem
from dijkring.formats.project_folder import read_project
from dijkring.formats.slope_file import read_slope
from dijkring.formats.system_file import read_system
from dijkring.formats.vrtool import Choices, project_files
from support.checks import edit, faults_of, mentions
from support.projects import mapped_project, mixed_project, section
from support.slopes import two_soils, write_slope

PIECES = st.one_of(
    st.binary(max_size=3),
    st.sampled_from(
        [
            e.encode()
            for e in (
                "-",
                "0",
                "1e999",
                "nan",
                ",",
                '"',
                "\n",
                "[",
                "]",
                "{}",
                "null",
                " ",
                "=",
                "9" * 30,
            )
        ]
    ),
)
READERS = {
    **dict.fromkeys(
        (
            "project.toml",
            "piping.csv",
            "overtopping.csv",
            "dike.prfl",
            "line.geojson",
            "loads/model.toml",
            "loads/statistics.csv",
            "loads/directions.csv",
            "loads/locations.csv",
            "loads/waves.csv",
        ),
        lambda file: read_project(file.parents[file.parent.name == "loads"]),
    ),
    "more/slope.toml": lambda file: read_slope(file, Findings()),
    "more/system.json": read_system,
    "more/problem.toml": read_problem,
    "more/peaks.txt": hydra_nl._read,
    "more/sections.csv": lambda file: list(project_files(file.parent, Choices(), Findings())),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    line = {"type": "LineString", "coordinates": [[155_000, 463_000], [158_000, 463_000]]}
    feature = {"type": "Feature", "properties": {"start": 0, "end": 3000}, "geometry": line}
    folder = mapped_project(
        mixed_project(tmp_path_factory.mktemp("damage")), {"features": [feature]}
    )
    (more := folder / "more").mkdir()
    write_slope(more / "slope.toml", two_soils())
    plane = {"name": "a", "beta": 4, "alpha": {"h": -0.8, "k": 0.6}}
    texts = {
        "system.json": json.dumps(
            {"type": "series", "components": [plane], "autocorrelation": {"k": 0.3}}
        ),
        "problem.toml": 'limit_state = "sqrt(R) - 1"\n[variables.R]\n'
        'distribution = "lognormal"\nmean = 9\nstd = 2',
        "peaks.txt": "* Made up\n750 1\n6000 0.1\n16000 1e-4\n",
        "sections.csv": "vaknaam,m_start,m_eind,stabiliteit\na,0,10,s\n",
        "stability.csv": "doorsnede,beta\ns,4\n",
    }
    for name, text in texts.items():
        (more / name).write_text(text)
    return folder


@pytest.mark.parametrize("name", READERS)
@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 999), st.integers(0, 8), PIECES), min_size=1, max_size=2))
def test_a_damaged_file_raises_only_our_error(folder, name, changes):
    data = whole = (file := folder / name).read_bytes()
    for at, removed, added in changes:
        at = at * 37 % (min(len(data), 700) + 1)
        data = data[:at] + added + data[at + removed :]
    file.write_bytes(data)
    try:
        with suppress(dijkring.InputError):
            READERS[name](file)
    finally:
        file.write_bytes(whole)


def test_each_limit_is_a_refusal(tmp_path):
    project = mapped_project(tmp_path, [], overflow=[section(0, crest_level=6)])

    def refused(*words):
        return mentions(faults_of(dijkring.check, project), *words)

    (project / "line.geojson").write_text("[" * 200 + "]" * 200)
    assert refused("line.geojson", "nested more than")
    table = project / "overflow.csv"
    with table.open("ab") as file:
        file.truncate(limits.TEXT_BYTES + 1)
    assert refused("overflow.csv", "larger than the 500 MB")
    table.write_text("\n" * (limits.ROWS + 1))
    assert refused("5,000,000 lines")
    table.write_text("a," * 2000)
    assert refused("1,000 columns")

    table = table.rename(table.with_suffix(".xlsx"))
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD900"] = "section", "far away"
    book.save(table)
    assert refused("1,000 columns")
    with zipfile.ZipFile(table, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/vast.xml", bytes(limits.UNPACKED_WORKBOOK))
    assert refused("unpacked")


def test_the_settings_as_people_type_them(tmp_path):
    clean = read_project(mixed_project(tmp_path))
    for written, typed in (("[loads]", "[Loads]"), ("method", "Method"), ("1/10000", " 1/10.000 ")):
        edit(tmp_path / "project.toml", written, typed)
    file = tmp_path / "project.toml"
    file.write_bytes(file.read_text().replace("\n", " \r\n").encode("utf-16"))
    assert read_project(tmp_path).settings == clean.settings

import numpy as np
import pytest

import dijkring
from dijkring.formats.project_folder import read_project
from dijkring.formats.routes import between
from support.checks import faults_of, mentions
from support.projects import mapped_project, section, write_tables

X, Y = 155_000, 463_000  # Amersfoort.
ROWS = [section(i, crest_level=6) for i in range(2)]


def line(*points, **properties):
    geometry = {"type": "LineString", "coordinates": list(points)}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def many(*features):
    return {"type": "FeatureCollection", "features": list(features)}


@pytest.mark.parametrize(
    "geometry",
    [
        line([X, Y], [X + 2000, Y]),
        line([5.387206, 52.155174, 3.0], [5.416430, 52.155170, 3.0]),
        many(line([X, Y], [X + 700, Y]), line([X + 700, Y], [X + 2000, Y])),
        many(
            line([X + 1000, Y], [X + 2000, Y], Section="s1"),
            line([X, Y], [X + 1000, Y], section="s0"),
        ),
        many(
            line([X + 500, Y], [X + 2000, Y], m_start="500", m_eind=2000),
            line([X, Y], [X + 500, Y], start=0, end=500),
        ),
    ],
)
def test_a_reference_line_or_section_lines_in_either_system(tmp_path, geometry):
    inputs = read_project(mapped_project(tmp_path, geometry, overflow=ROWS))
    points = np.vstack(between(inputs.routes["test"], 1000, 1800))
    assert points[[0, -1]] == pytest.approx(np.array([[X + 1000, Y], [X + 1800, Y]]), abs=2, rel=0)
    assert not inputs.warnings


@pytest.mark.parametrize(
    ("geometry", "words"),
    [
        (line([52.1, 5.3], [52.2, 5.4]), "longitude first"),
        ({"type": "Point", "coordinates": [X, Y]}, "not a line"),
        (line([X, Y], [X, "north"]), "two different points"),
        (many(line([X, Y], [X + 5, Y]), line([X + 90, Y], [X + 99, Y])), "85 m from"),
        (line([X, Y], [X + 5, Y], section="s9"), "in no table"),
        ([], "no GeoJSON"),
    ],
)
def test_what_is_no_line_is_named(tmp_path, geometry, words):
    assert mentions(
        faults_of(dijkring.check, mapped_project(tmp_path, geometry, overflow=ROWS)), words
    )


def test_the_nearest_location_is_taken_aloud_and_a_far_one_is_only_suggested(tmp_path):
    rows = [row | {"location": ""} for row in ROWS]
    mapped_project(tmp_path, line([X, Y], [X + 2000, Y]), overflow=rows)

    def at(north):
        places = [{"location": n, "x": X + x, "y": Y + north} for n, x in (("a", 1500), ("b", 500))]
        write_tables(tmp_path / "loads", locations=places)

    at(1200)
    assert mentions(faults_of(dijkring.check, tmp_path), "line 2", "'b', at 1200 m", "too far")
    at(80)
    assert mentions(dijkring.check(tmp_path), "line 3", "'a', at 80 m")
    run = dijkring.run(tmp_path, direct=True, workers=1)
    found = run.sections.sort_values("section")
    assert list(found.location) == ["b", "a"] and list(found.location_distance) == [80, 80]
    assert "b, at 80 m" in (run.store / "report.html").read_text("utf-8")

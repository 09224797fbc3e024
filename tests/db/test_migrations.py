"""A store that the release of format 1 wrote opens whole, and every command works on it."""

import duckdb
import pandas as pd
import pytest

import dijkring
from dijkring.db import migrations
from dijkring.db.database import open_stored
from dijkring.db.loads import read_loads
from dijkring.db.schema import FORMAT, TABLES
from dijkring.db.statistics import statistics_in
from dijkring.formats.project_folder import read_project
from dijkring.report.exports import WRITERS
from support.checks import faults_of, mentions
from support.stores import released_project

NEW_COLUMNS = {
    "ring_results": ["probability_planes", "flag_reason"],
    "main_mechanism_results": ["standard_error"],
    "mechanism_results": ["standard_error"],
    "section_results": ["standard_error", "standard_error_cross_section", "segment", "flag_reason"],
    "layer_results": ["standard_error"],
}


@pytest.fixture
def store(tmp_path):
    return released_project(tmp_path) / "results"


def as_stored(store):
    """The columns and rows of each view, read without dijkring."""
    with duckdb.connect(store / "results.duckdb", read_only=True) as connection:
        names = connection.sql("select view_name from duckdb_views() where not internal").fetchall()
        views = {name: connection.sql(f"from {name}") for (name,) in names}
        return {name: (view.columns, view.fetchall()) for name, view in views.items()}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_value_stays_in_its_place_and_new_columns_follow(store):
    before = as_stored(store)
    assert before.pop(FORMAT)[1] == [(1, 2)]
    with open_stored(store / "results.duckdb") as connection:
        for name, (columns, rows) in before.items():
            view = connection.sql(f"from {name}")
            assert view.columns == columns + NEW_COLUMNS.get(name, [])
            assert [row[: len(columns)] for row in view.fetchall()] == rows
        for name, columns in NEW_COLUMNS.items():
            frame = connection.sql(f"from {name}").df()
            if name == "ring_results":
                assert list(frame.probability_planes) == list(frame.probability)
            empty = [each for each in columns if each != "probability_planes"]
            assert len(frame) and frame[empty].isna().all(axis=None)


def test_a_migrated_store_has_the_types_and_comments_of_a_new_one(store):
    with open_stored(store / "results.duckdb") as connection:
        for name, table in TABLES.items():
            for schema in ("stored", "main"):
                found = connection.execute(
                    "select column_name, data_type, comment from duckdb_columns() "
                    "where schema_name = ? and table_name = ? order by column_index",
                    (schema, name),
                )
                assert tuple(found.fetchall()) == table.columns


def test_reading_commands_write_nothing_into_the_store(store, tmp_path):
    before = contents(store)
    for path in (store, *store.rglob("*")):
        path.chmod(0o555)
    runs = dijkring.sql("select label, loads_id from runs order by run_id", store)
    assert list(runs.label) == ["first", "raised"]
    with open_stored(store / "results.duckdb") as connection:
        loads = read_loads(store, statistics_in(connection, runs.loads_id[0]))
    assert loads == read_project(store.parent).loads
    heights = dijkring.sql("from lookup_values where quantity = 'hm0'", store)
    expected = (0.04 + 0.002 * heights.water_level) * heights.wind_speed
    assert len(heights) == 36 and list(heights.value) == pytest.approx(list(expected))
    assert "crest_level from 5.3 to 5.5" in set(dijkring.diff(store=store).inputs.change)
    page = dijkring.write_report(store, output=tmp_path / "page.html").read_text("utf-8")
    assert "does not meet the lower limit" in page
    for suffix in WRITERS:
        assert dijkring.export(tmp_path / f"out{suffix}", store).stat().st_size
    assert len(pd.read_csv(tmp_path / "out.csv")) == 4
    assert contents(store) == before


def test_a_run_is_added_and_an_old_one_removed(store):
    columns, rows = as_stored(store)["section_results"]
    assert dijkring.run(store.parent, direct=True, workers=1).run_id == 3
    moves = dijkring.diff(2, 3, store=store)
    assert mentions(moves.remarks, "different kinds", "Run 3 simulated")
    assert list(moves.sections.beta_error_new.notna()) == [True] * 4
    dijkring.remove(1, store=store)
    after = as_stored(store)
    assert after[FORMAT][1] == [(migrations.latest(), 3)]
    kept = [row[: len(columns)] for row in after["section_results"][1] if row[0] < 3]
    assert kept == [row for row in rows if row[0] == 2]


def test_look_up_tables_that_are_gone_do_not_pass_for_none(store):
    next(store.glob("loads/*.nc")).unlink()
    assert mentions(faults_of(dijkring.sql, "from lookup_values", store), "damaged or gone")


def test_a_run_is_removed_from_a_store_that_was_never_migrated(store):
    dijkring.remove(2, store=store)
    assert list(dijkring.sql("select label from runs", store).label) == ["first"]
    assert "“first”" in (store / "report.html").read_text("utf-8")

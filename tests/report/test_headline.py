"""Every reader gets the best estimate with its own error, and hears of a bound within two.

The norms of the store are 1/30,000 and 1/10,000.
"""

import csv
import io
import json
import shutil

import duckdb
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import dijkring
from dijkring.assessment.verdict import Norms
from dijkring.cli.output import Format, print_difference
from dijkring.cli.summary import print_run
from dijkring.db.database import rewriting
from dijkring.report.estimates import source
from dijkring.report.summary import as_markdown, read_run
from support.browser import needs_chromium, opened
from support.checks import mentions
from support.stores import add_simulated_run, released_project

PIPING = "where run_id = $run and mechanism = 'piping'"


def ring_at(probability, error, category):
    return (
        f"update stored.ring_results set probability = {probability}, beta = "
        f"{norm.isf(probability)}, probability_exact = {probability}, standard_error = {error}, "
        f"category = '{category}', category_exact = '{category}' where run_id = $run"
    )


def piping_at(probability, error, category):
    return (
        f"update stored.section_results set probability = {probability}, beta = "
        f"{norm.isf(probability)}, standard_error = {error}, category = '{category}' {PIPING}"
    )


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Runs 1 and 2 are of format 1. Run 3 lies just below the lower limit, and run 4 just above."""
    store = released_project(tmp_path_factory.mktemp("headline")) / "results"
    add_simulated_run(store, ring_at(9.8e-5, 2e-6, "B"), piping_at(3.4e-5, 1e-6, "-I"))
    add_simulated_run(
        store,
        ring_at(1.03e-4, 2e-6, "C"),
        piping_at(6e-5, 1e-6, "-I"),
        f"update stored.section_results set segment = 'polder' {PIPING}",
    )
    return store


@pytest.fixture
def own_store(store, tmp_path):
    return shutil.copytree(store, tmp_path / "results")


def printed(capsys, run):
    print_run(run, Format.table)
    return capsys.readouterr().out


@settings(max_examples=25)
@given(st.floats(-8, -2), st.floats(0.1, 0.6))
def test_the_other_category_is_the_worst_within_two_errors(exponent, part):
    probability, norms = 10**exponent, Norms(1 / 30000, 1 / 10000)
    error = part * probability
    with duckdb.connect() as connection:
        connection.execute("create schema stored")
        for view, category in (("ring", norms.ring_category), ("section", norms.section_category)):
            more = ", $p as probability_exact, 1 / 30000 as signal_value, 1e-4 as lower_limit"
            connection.execute(
                f"create table stored.{view}_results as select 1 as run_id, 'a' as ring, "
                f"$p as probability, $e as standard_error, $c as category{more * (view == 'ring')}",
                {"p": probability, "e": error, "c": category(probability)},
            )
        for view, category in (("ring", norms.ring_category), ("section", norms.section_category)):
            possible = [category(probability + 2 * error), category(probability - 2 * error)]
            others = [each for each in possible if each != category(probability)]
            found = connection.sql(f"select category_within_error from {source(f'{view}_results')}")
            assert found.fetchall() == [(others[0] if others else None,)]


def test_the_summaries_give_the_error_and_name_a_bound_within_two(store, capsys):
    run = read_run(store, 3)
    text, markdown = printed(capsys, run), as_markdown(run, [])
    for summary in (text, markdown):
        assert mentions(summary.splitlines(), "9.80e-05 ± 2.0e-06", "B (or C)")
        assert "may also be category C" in summary and "For 1 section a category" in summary
    assert mentions(text.splitlines(), "piping", "3.40e-05 ± 1.0e-06", "-I (or 0)")
    assert "by planes" in text and "without bias" not in text


def test_the_error_of_the_sampled_planes_is_never_that_of_the_headline(own_store, capsys):
    with rewriting(own_store / "results.duckdb", ()) as connection:
        connection.execute(
            "update stored.ring_results set standard_error = 1e-4, probability_exact = "
            "if(run_id = 1, probability, 9e-5), category_exact = if(run_id = 1, 'C', 'B')"
        )
    for number, headline in ((1, "2.74e-04"), (2, "2.32e-04")):
        run = read_run(own_store, number)
        assert not run.rings.simulated[0] and run.rings.category_within_error.isna().all()
        assert f"| {headline} |" in as_markdown(run, [])
        assert f"test  {headline}  " in printed(capsys, run)
    assert mentions(run.remarks, "Equivalent Planes gives 2.32e-04", "category B")


def test_units_and_fbc_get_a_remark_only_where_the_numbers_rest_on_them(own_store):
    with rewriting(own_store / "results.duckdb", ()) as connection:
        connection.execute("update stored.unit_results set converged = mechanism <> 'overflow'")
        connection.execute("update stored.runs set time_integration = 'fbc'")
        connection.execute("update stored.load_models set periods_per_year = 6")
    for words in ("6 units did not converge", "FBC"):
        assert mentions(read_run(own_store, 2).remarks, words)
        assert not mentions(read_run(own_store, 3).remarks, words)


def test_a_flag_comes_with_its_reason_and_without_an_error(own_store):
    flag = "set flagged = true, category = null, flag_reason"
    number = add_simulated_run(
        own_store,
        f"update stored.ring_results {flag} = 'its error stays large' where run_id = $run",
        f"update stored.section_results {flag} = 'no failure was seen' {PIPING}",
    )
    run = read_run(own_store, number)
    remarks = run.remarks
    assert "| 1.03e-04 | 3.71 | FLAGGED |" in as_markdown(run, [])
    assert dijkring.diff(store=own_store).rings.within_error.isna().all()
    assert mentions(remarks, "Ring test", "Its error stays large.")
    assert mentions(remarks, "1 section", "flag_reason") and not mentions(remarks, "may also be")
    page = dijkring.write_report(own_store).read_text("utf-8")
    assert "has no verdict" in page and "Its error stays large." in page
    assert "no failure was seen" in page


def test_exports_add_the_other_category_and_keep_the_order_of_rows(store, tmp_path):
    stored = dijkring.sql("from section_results where run_id = 3", store)
    found = pd.read_csv(dijkring.export(tmp_path / "out.csv", store, run=3), dtype=str)
    assert list(found) == [*stored, "category_within_error"]
    assert list(found.mechanism + found.section) == list(stored.mechanism + stored.section)
    assert found.set_index("mechanism").category_within_error.dropna().to_dict() == {"piping": "0"}
    rings = pd.read_excel(dijkring.export(tmp_path / "out.xlsx", store, run=3), "ring_results")
    assert (rings.simulated[0], rings.category_within_error[0]) == (True, "C")


def test_diff_tells_a_change_from_sampling_noise(store, capsys):
    found = dijkring.diff(3, 4, store=store)
    ring, piping = found.rings.iloc[0], found.sections.iloc[0]
    # The difference has an error of √2 · 2e-6, so 5e-6 lies within two of those.
    assert ring.category_changed and ring.within_error and ring.category_within_error == "B"
    assert ring.beta_error_old == pytest.approx(norm.isf(9.7e-5) - norm.isf(9.9e-5), rel=1e-3)
    assert piping.mechanism == "piping" and piping.moved and not piping.within_error
    assert len(found.remarks) == 1 and mentions(found.remarks, "rings", "two standard errors")
    assert set(found.inputs.change) == {"segment from none to polder"}
    print_difference(found, Format.table)
    assert mentions(capsys.readouterr().out.splitlines(), "3.724 ± 0.005", "C (or B)")


def test_diff_says_when_runs_are_of_different_kinds(store, capsys):
    assert dijkring.diff(1, 2, store=store).remarks == ()
    for old, new in ((2, 3), (3, 2)):
        found = dijkring.diff(old, new, store=store)
        assert mentions(found.remarks, "different kinds", "Run 3 simulated", "Run 2 used")
        assert found.rings.within_error.isna().all()
    print_difference(found, Format.table)
    assert "different kinds" in capsys.readouterr().out
    print_difference(found, Format.json)
    assert json.loads(capsys.readouterr().out)["remarks"] == list(found.remarks)
    print_difference(found, Format.csv)
    out, err = capsys.readouterr()
    assert next(csv.reader(io.StringIO(out)))[11:14] == ["moved", "mechanism", "section"]
    assert "different kinds" in err


@needs_chromium
def test_the_page_has_one_headline_with_its_error(store, tmp_path):
    with opened(dijkring.write_report(store, run=3, output=tmp_path / "3.html")) as page:
        verdict = page.inner_text(".verdict")
        assert "1/10,200 per year" in verdict and "standard error of 2.0%" in verdict
        assert "β was 3.50, by Equivalent Planes" in verdict
        assert mentions(page.locator(".notice").all_inner_texts(), "may also be category C")
        assert mentions(page.locator(".notice").all_inner_texts(), "different kinds")
        piping = page.inner_text("[data-view=section_results] [data-mechanism=piping]")
        assert "2.9%" in piping and "or 0" in piping
        assert "without bias" not in page.inner_text("body")
    earlier = dijkring.write_report(store, run=2, output=tmp_path / "2.html").read_text("utf-8")
    assert "standard error" not in earlier and "without bias" in earlier

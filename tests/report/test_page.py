import math

import pytest

import dijkring
from dijkring.assessment import methods
from dijkring.flows.execution import workers
from support.browser import cells, needs_chromium, opened
from support.checks import edit
from support.projects import section, write_project

pytestmark = needs_chromium
HOSTILE = "<img src=x onerror=alert(1)>'\"</script>{{7*7}}"


def views_checked(page, store):
    """What the page shows is the database's number, rounded."""
    tables = {}
    for cell in cells(page):
        view, column, shown = (
            cell["view"],
            cell["column"],
            cell["shown"].replace(",", "").replace("−", "-"),
        )
        if view not in tables:
            tables[view] = dijkring.sql(
                f"from {view} where run_id = (select max(run_id) from runs)", store
            )
        rows = tables[view]
        for key in {"ring", "mechanism", "section", "variable"} & cell.keys():
            rows = rows[rows[key] == cell[key]]
        (value,) = rows[column].astype(float)
        if math.isnan(value):
            assert shown == "–"
        elif shown.startswith("1/"):
            assert 1 / float(shown[2:]) == pytest.approx(value, rel=0.006)
        elif shown.endswith("%"):
            assert float(shown[:-1]) == pytest.approx(
                100 * value, abs=0.06 if "." in shown else 0.6
            )
        elif "e" in shown or column == "design_value":
            assert float(shown) == pytest.approx(value, rel=0.34 if value < 1e-9 else 0.006)
        else:
            assert float(shown) == pytest.approx(value, abs=0.0051)
    return set(tables)


def test_a_ring_has_its_verdict_and_the_numbers_of_the_database(finished):
    with opened(finished.store / "report.html") as page:
        assert page.inner_text(".verdict .badge") == finished.rings.category[0]
        assert len(views_checked(page, finished.store)) == 5
        assert page.locator("[data-view=section_results] [data-section]").count() == 9
        labels = page.eval_on_selector_all("svg", "all => all.map(e => e.ariaLabel)")
        assert {"Map", "β along the ring", "Winds in which it fails"} <= set(labels)
        assert dijkring.sql("from inputs", finished.store).sha256[0] in page.content()


def test_an_overview_leads_to_each_ring_and_names_stay_text(tmp_path):
    rows = [
        section(0, ring=name, crest_level=5 + i / 3) for i, name in enumerate([HOSTILE, *"bcd"])
    ]
    write_project(tmp_path, overflow=[row | {"section": HOSTILE} for row in rows])
    dijkring.run(tmp_path, direct=True, workers=1)
    edit(tmp_path / "overflow.csv", ",5.0", ",4.9")
    run = dijkring.run(tmp_path, direct=True, workers=1, label=HOSTILE)
    with opened(run.store / "report.html") as page:
        assert "crest_level from 5 to 4.9" in page.inner_text("#overview")
        assert views_checked(page, run.store) == {"ring_results"}
        for ring in run.rings.ring:
            page.locator("table").get_by_role("link", name=ring, exact=True).click()
            page.wait_for_selector("#ring:not([hidden])")
            assert (
                f"Ring {ring} " in page.inner_text(".verdict h2")
                and not page.locator("img").count()
            )
            assert "section_results" in views_checked(page, run.store)
            page.get_by_text("All rings").click()
            page.wait_for_selector("#overview:not([hidden])")


def test_a_flagged_ring_gets_no_verdict(tmp_path, monkeypatch):
    def doubting(events, blocks, method, solve=methods.solve_events):
        found = solve(events, blocks, method)
        found.plane.converged[:] = False
        return found

    monkeypatch.setattr("dijkring.assessment.solve.solve_events", doubting)
    monkeypatch.setattr(
        workers.Workers, "call", lambda _, function, *arguments: function(*arguments)
    )
    project = write_project(tmp_path, method="form", overflow=[section(0, crest_level=9)])
    run = dijkring.run(project, direct=True)
    with opened(run.store / "report.html") as page:
        assert "has no verdict" in page.inner_text(".verdict") and "meets" not in page.inner_text(
            "main"
        )
        assert "did not converge" in page.inner_text("details.printed summary")

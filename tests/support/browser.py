"""The report in headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="no chromium is on the PATH")

_CELLS = """cells => cells.map(cell => ({
    ...cell.closest("[data-ring]").dataset, ...cell.closest("table").dataset,
    ...cell.closest("tr").dataset, ...cell.dataset, shown: cell.textContent}))"""


@contextmanager
def opened(file):
    """Fails if the page logs anything, or asks for anything but itself."""
    from playwright.sync_api import sync_playwright

    noticed = []
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=quiet).new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda each: noticed.append(str(each)))
        page.on("request", lambda e: e.url.split("#")[0] == file.as_uri() or noticed.append(e.url))
        page.goto(file.as_uri())
        yield page
    assert not noticed


def cells(page):
    """Each number, with the view, row and column that it stands for."""
    return page.eval_on_selector_all("td[data-column]", _CELLS)

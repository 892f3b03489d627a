"""Real Chromium, through Playwright."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

DESK = {"width": 1200, "height": 800}
PHONE = {"width": 360, "height": 740}


@contextmanager
def chromium():
    """The system's Chromium, or else Playwright's own. The test is skipped without one."""
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed.")
    with api.sync_playwright() as playwright:
        found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
        path = next(filter(None, found), playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("Chromium is not installed.")
        browser = playwright.chromium.launch(executable_path=path)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, file, viewport=DESK, **options):
    """A tab that shows a file. It must log no error, open no dialog and ask for nothing else."""
    tab, url, faults = browser.new_page(viewport=viewport, **options), file.as_uri(), []
    tab.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(error.stack))
    tab.on("dialog", lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    tab.on("request", lambda request: request.url != url and faults.append(f"request: {request.url}"))
    try:
        tab.goto(url)
        yield tab
        assert not faults, faults
    finally:
        tab.close()


def scrolls_sideways(tab):
    return tab.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")

"""Headless Chromium, offline."""

import shutil
from pathlib import Path

import pytest

from osimbridge import validate, write_report
from tests.support.samples import SHOULDER


@pytest.fixture(scope="session")
def chromium():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("there is no Chromium on the PATH")
    return program


@pytest.fixture(scope="module")
def browser(chromium):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a page. Any request beyond the file, any dialog and any script error fails the test."""
    trouble = []
    context = browser.new_context(offline=True)
    page = context.new_page()
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request.url)
    )
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))

    def go(path, before=""):
        page.add_init_script(before)
        page.goto(Path(path).resolve().as_uri())
        return page

    yield go
    context.close()
    assert trouble == []


@pytest.fixture(scope="session")
def shoulder_report(tmp_path_factory):
    result = validate(SHOULDER, reference=SHOULDER.with_suffix(".recording.npz"))
    return write_report(result, tmp_path_factory.mktemp("shoulder"))

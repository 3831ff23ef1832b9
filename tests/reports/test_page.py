"""The report in headless Chromium, offline."""

import csv
import shutil
from pathlib import Path

import pytest
from lxml import etree

from tests.support.samples import ARM, QUICK, SHOULDER, edited

HOSTILE = "=<img>|`b`<!--<script>alert(1)"
RENAMED = edited('name="biceps"', f'name="{HOSTILE.replace("<", "&lt;")}"')
MOVED = edited("0.025 -0.22 0", "0.026 -0.22 0", RENAMED)


@pytest.fixture
def visit():
    """Opens a page. Any request beyond the file, any dialog and any script error fails the test."""
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("there is no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        browser, trouble = driver.chromium.launch(executable_path=program), []
        page = browser.new_context(offline=True).new_page()
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request.url),
        )
        page.on("pageerror", trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))

        def go(path):
            page.goto(Path(path).resolve().as_uri())
            return page

        yield go
        browser.close()
    assert trouble == []


def test_the_verdict_the_map_and_the_sweeps_can_be_filtered(run, visit):
    assert run("validate", SHOULDER, "--reference", SHOULDER.with_suffix(".recording.npz")).status == 0
    page = visit("report/report.html")
    assert page.inner_text("#verdict") == "PASSED"
    page.wait_for_selector("#map .heatmaplayer image")
    page.fill("#muscle-filter", "DELT")
    page.select_option("#coordinate-filter", "shoulder_elv")
    page.wait_for_function("document.querySelectorAll('#map .xtick').length === 3")
    assert page.locator(".sweep:visible h3").all_inner_texts() == ["shoulder_elv"]
    page.locator(".sweep:visible").scroll_into_view_if_needed()
    page.wait_for_selector(".sweep:visible .legendtext")
    assert sorted(page.locator(".sweep:visible .legendtext").all_text_contents()) == ["DELT1", "DELT2", "DELT3"]


def test_the_page_of_an_mjcf_file_shows_its_errors(run, visit):
    pytest.importorskip("mujoco")
    assert run("example", "arm").status == 0
    assert run("convert", "arm.osim", "-o", "arm.xml", "--out", "report").status == 0
    page = visit("report/report.html")
    page.wait_for_selector("#map .heatmaplayer image")
    assert "moment arms:" in page.inner_text("#accuracy")
    assert page.locator("#muscle-errors tr").count() == 5
    assert "OpenSim" not in page.inner_text("body")


def test_a_finding_has_a_plot_and_a_3d_view_that_turns(run, visit):
    assert run("audit", SHOULDER, "-o", "report").status == 1
    page = visit("report/report.html")
    page.wait_for_selector(".card .scatterlayer path")
    canvas = page.locator(".card canvas").first
    before = canvas.evaluate("canvas => canvas.toDataURL()")
    canvas.drag_to(canvas, source_position={"x": 50, "y": 50}, target_position={"x": 150, "y": 80})
    assert canvas.evaluate("canvas => canvas.toDataURL()") != before


@pytest.mark.opensim
def test_names_stay_text_everywhere(run, write, visit):
    assert run("validate", write(MOVED, "moved.osim"), "--against", write(RENAMED), *QUICK).status == 1
    page = visit("report/report.html")
    page.wait_for_selector("#map .xtick")
    assert HOSTILE in page.locator("#map .xtick").all_text_contents()
    assert HOSTILE in page.inner_text("#stages")
    assert page.locator("img").count() == 0
    assert HOSTILE in etree.parse("report/junit.xml").find(".//failure").text
    assert not [mark for mark in ("<img", "`b", ">|") if mark in Path("report/summary.md").read_text()]
    with open("report/samples.csv") as file:
        assert f"'{HOSTILE}" in {row["muscle"] for row in csv.DictReader(file)}


def test_a_page_with_hundreds_of_muscles_draws_only_what_is_seen(run, write, visit):
    text = ARM.read_text()
    start, end = text.index('<Thelen2003Muscle name="biceps"'), text.index('<Thelen2003Muscle name="brachialis"')
    many = text[:start] + "".join(text[start:end].replace("biceps", f"m{i}") for i in range(318)) + text[end:]
    assert (
        run(
            "diff",
            write(many),
            write(many.replace("0.025 -0.22 0", "0.026 -0.22 0"), "new.osim"),
            "-o",
            "report",
            "--step",
            10,
        ).status
        == 1
    )
    page = visit("report/report.html")
    page.wait_for_selector(".card canvas")
    assert (page.locator(".card").count(), page.locator("canvas").count()) == (50, 1)
    page.fill("#muscle-filter", "m317")
    assert page.locator(".card").count() == 1

"""The report in headless Chromium, offline."""

import csv
from pathlib import Path

import pytest
from lxml import etree

from tests.support.samples import ARM, QUICK, edited

HOSTILE = "=<img>|`b`<!--<script>alert(1)"
RENAMED = edited('name="biceps"', f'name="{HOSTILE.replace("<", "&lt;")}"')
MOVED = edited("0.025 -0.22 0", "0.026 -0.22 0", RENAMED)


def test_the_verdict_the_map_and_the_sweeps_can_be_filtered(shoulder_report, visit):
    page = visit(shoulder_report)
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
    assert "osimbridge validate arm.xml --against arm.osim" in page.inner_text("#provenance")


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


def saved(page, button):
    with page.expect_download() as download:
        button.click()
    return Path(download.value.path()).read_text(encoding="utf-8")


def test_a_muscle_has_one_style_in_every_plot_and_no_other_muscle_has_it(shoulder_report, visit):
    page = visit(shoulder_report)
    styles = {}
    for query in ("", "DELT", "3"):
        page.fill("#muscle-filter", query)
        traces = page.evaluate(
            """[...document.querySelectorAll('.sweep:not([hidden]) .difference')]
               .flatMap(plot => figures.get(plot).traces)
               .map(trace => [trace.name, trace.line.color, trace.line.dash, trace.marker.symbol])"""
        )
        assert traces
        for name, *style in traces:
            assert styles.setdefault(name, tuple(style)) == tuple(style)
    assert len({style[:2] for style in styles.values()}) == len(styles) > 8
    assert page.evaluate("new Set(Array.from({length: 318}, (_, i) => JSON.stringify(seriesStyle(i)))).size") == 318


def test_a_plot_is_saved_with_the_numbers_of_the_samples(shoulder_report, visit):
    page = visit(shoulder_report)
    page.fill("#muscle-filter", "DELT2")
    page.select_option("#coordinate-filter", "shoulder_elv")
    plot = page.locator(".sweep:visible .both")
    header, *rows = csv.reader(saved(page, plot.locator(".save-csv")).splitlines())
    assert header == ["series", "shoulder_elv (deg)", "moment arm (mm)"]
    with open(shoulder_report.with_name("samples.csv")) as file:
        wanted = {"muscle": "DELT2", "sweep": "shoulder_elv", "coordinate": "shoulder_elv"}
        samples = [row for row in csv.DictReader(file) if wanted.items() <= row.items()]
    for side, column in {"OpenSim": "opensim", "ours": "osimbridge"}.items():
        values = [float(y) for series, _, y in rows if series == f"DELT2, {side}"]
        assert values == pytest.approx([1000 * float(row[column]) for row in samples], rel=2e-6)
        assert len(values) > 100
    svg = etree.fromstring(saved(page, plot.locator(".save-svg")).encode())
    assert {"DELT2", "moment arm (mm)"} <= set(svg.itertext())
    assert saved(page, page.locator("#map .save-csv")).splitlines()[1].startswith("DELT2,shoulder_elv,")


def test_names_stay_text_in_cards_views_and_saved_files(run, write, visit):
    old, new = (text.replace("elbow_flexion", "&lt;b>flex&amp;amp;") for text in (RENAMED, MOVED))
    assert run("diff", write(old, "&amp; `old`.osim"), write(new, "new.osim"), "-o", "report", "--step", 10).status == 1
    page = visit("report/report.html")
    page.wait_for_selector(".card .xtitle")
    assert page.text_content(".card .xtitle") == "<b>flex&amp; (deg)"
    assert page.inner_text(".card output").startswith("<b>flex&amp; (deg): ")
    assert HOSTILE in page.inner_text(".card summary")
    assert "diff '&amp; `old`.osim'" in page.inner_text("#provenance").replace(f"{Path.cwd()}/", "")
    page.hover(".card .stage")
    assert "<b>flex&amp; (deg)" in etree.fromstring(saved(page, page.locator(".save-svg").first).encode()).itertext()
    assert saved(page, page.locator(".save-csv").first).startswith("series,<b>flex&amp; (deg),")
    assert page.evaluate("name => csvCell(name)", HOSTILE) == f"'{HOSTILE}"
    assert page.locator("img, b").count() == 0

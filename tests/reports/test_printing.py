"""A printed report is whole, though nobody has scrolled through it."""

import json
import os
import shutil
import subprocess

import pytest

from osimbridge import Sampling, diff, write_report
from tests.support.samples import ARM

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="reading a PDF needs poppler's pdftotext")


def text_of(pdf):
    text = subprocess.run(["pdftotext", "-raw", pdf, "-"], capture_output=True, check=True, encoding="utf-8").stdout
    return " ".join(text.split())


def assert_whole(pdf, report):
    text = text_of(pdf)
    summary = json.loads(report.with_name("summary.json").read_text(encoding="utf-8"))
    cards = 1 + len(summary["departures"])
    assert cards > 3
    (paths,) = (stage for stage in summary["stages"] if stage["key"] == "independent")
    length_cards = int(paths["worst"]["quantity"] == "the length")
    assert (text.count("moment arm (mm)"), text.count("length (mm)")) == (3 + cards - length_cards, length_cards)
    assert text.count("ours minus OpenSim (m)") == 3
    assert text.count("time (s)") == 4
    assert text.count("Pose:") == cards
    assert "Independent errors by wrap object" in text
    assert summary["provenance"]["models"][0]["sha256"] in text
    assert "Save SVG" not in text
    images = subprocess.run(["pdfimages", "-list", pdf], capture_output=True, check=True, text=True).stdout
    assert images.count(" image ") > cards


def test_printing_from_the_command_line(chromium, shoulder_report, tmp_path):
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", f"--user-data-dir={tmp_path / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    pdf = tmp_path / "report.pdf"
    subprocess.run([chromium, *flags, f"--print-to-pdf={pdf}", shoulder_report.as_uri()], check=True, timeout=300)
    assert_whole(pdf, shoulder_report)


def test_printing_from_an_open_page_leaves_it_as_it_was(shoulder_report, visit, tmp_path):
    page = visit(shoulder_report)
    page.wait_for_selector("#map .heatmaplayer image")
    page.click("#stage-list summary")
    unfolded = page.locator("details[open]").count()
    page.pdf(path=tmp_path / "report.pdf")
    assert_whole(tmp_path / "report.pdf", shoulder_report)
    assert page.locator("details[open]").count() == unfolded
    page.locator("#map").scroll_into_view_if_needed()
    page.wait_for_function("document.querySelector('#map .main-svg').clientWidth > 1000")


def test_cards_beyond_the_first_page_are_printed_and_a_filter_is_stated(write, visit, tmp_path):
    text = ARM.read_text()
    start, end = text.index('<Thelen2003Muscle name="biceps"'), text.index('<Thelen2003Muscle name="brachialis"')
    many = text[:start] + "".join(text[start:end].replace("biceps", f"m{i}") for i in range(52)) + text[end:]
    moved = many.replace("0.025 -0.22 0", "0.026 -0.22 0")
    result = diff(write(many), write(moved, "new.osim"), Sampling(step=30, random_poses=0))
    page = visit(write_report(result, tmp_path / "report"))
    page.pdf(path=tmp_path / "all.pdf")
    assert text_of(tmp_path / "all.pdf").count("old new") == len(result.changes) == 52
    page.fill("#muscle-filter", "m51")
    page.pdf(path=tmp_path / "one.pdf")
    filtered = text_of(tmp_path / "one.pdf")
    assert filtered.count("old new") == 1
    assert 'Filtered to the muscles "m51".' in filtered.replace("ﬁ", "fi")

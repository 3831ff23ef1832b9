"""The command `compare` and its report."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from lxml import etree

import osimbridge
from osimbridge.ci.suite import read_suite
from tests.support.manual import run_pytest

ARM = osimbridge.example_path("arm")
MARKUP = "=<b>A</b><script>alert(1)"
DATA = f"""study,muscle,coordinate,angle (deg),moment arm (mm),sd
{MARKUP},biceps,elbow_flexion,20,122,3
{MARKUP},biceps,elbow_flexion,60,137,4
B,biceps,elbow_flexion,90,30,
B,biceps,elbow_flexion,140,30,
B,<i>back</i>,elbow_flexion,90,-20,
"""


@pytest.fixture
def command(write):
    mapping = write('[muscles]\n"<i>back</i>" = { lines = ["triceps", "brachialis"], combine = "band" }', "map.toml")
    return ["compare", ARM, write(DATA, "data.csv"), "--map", mapping, "--out", "report"]


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def test_a_failed_check_is_the_same_in_every_file(run, command, arm):
    result = run(*command, "--tolerance", "5cm")
    rms = abs(1000 * arm.moment_arms(arm.pose(elbow_flexion=1.5707963268))[1, arm.muscles.index("biceps")] - 30)
    assert result.status == 1 and f"B: RMS {rms:.2f} mm" in result.out
    suite = etree.parse("report/junit.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    summary = json.loads(Path("report/summary.json").read_text(encoding="utf-8"))
    assert 1000 * summary["agreements"][0]["studies"][1]["rms"] == pytest.approx(rms)
    _, first, second, *_ = rows_of("report/agreement.csv")
    assert first["study"] == f"'{MARKUP}" and float(second["RMS difference (mm)"]) == pytest.approx(rms)
    assert [row["beyond the range"] for row in rows_of("report/differences.csv")] == ["no", "no", "no", "yes", "no"]


def test_the_command_in_the_report_repeats_it(run, command):
    run(*command, "--tolerance", "0.05", "--convention", "virtual-work")
    first = json.loads(Path("report/summary.json").read_text(encoding="utf-8"))
    Path("report/summary.json").unlink()
    assert run(*shlex.split(first["provenance"]["command"])[1:]).status == 1
    assert json.loads(Path("report/summary.json").read_text(encoding="utf-8")) == first
    assert [Path(file).name for file in first["provenance"]["files"]] == ["arm.osim", "data.csv", "map.toml"]


def test_a_suite_turns_measurements_into_a_test(write, command):
    entry = f"[[model]]\npath = '{ARM}'\nvalidate = false\nmeasurements = 'data.csv'\nmap = 'map.toml'\n"
    with pytest.raises(osimbridge.InputError, match="give a compare_tolerance"):
        read_suite(write(entry, "osimbridge.toml"))
    suite = write(f"{entry}compare_tolerance = 0.05\n{entry}compare_tolerance = '20 cm'\n", "osimbridge.toml")
    output = run_pytest(str(suite)).stdout
    assert "1 failed, 1 passed" in output and "arm-compare" in output and f"{MARKUP}: RMS" in output


def test_every_curve_is_printed_and_the_data_are_never_overwritten(run, write):
    rows = "".join(f"S{number},biceps,elbow_flexion,20,22,\n" for number in range(60))
    data = write(DATA.splitlines(keepends=True)[0] + rows, "agreement.csv")
    result = run("compare", ARM, data, "--out", ".")
    assert result.out.count(": RMS") == 61
    assert result.status == 2 and "is an input" in result.err and data.read_text().endswith(rows)


def test_the_page_shows_names_as_text_saves_its_plots_and_prints_whole(run, command, visit):
    assert run(*command[:2], *command[1:]).status == 0
    page = visit("report/report.html")
    assert page.inner_text("#verdict") == "COMPARED"
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    legends = page.locator(".measured-panel .legend").all_text_contents()
    assert len(legends) == 2 and all(name in legends[0] for name in (MARKUP, "arm-2", "beyond the range", "band"))
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    with page.expect_download() as saved:
        page.locator(".save-csv").first.click()
    beyond = [row for row in rows_of(saved.value.path()) if row["series"] == "B" and row["beyond the range"] == "yes"]
    assert [(row["angle (deg)"], row["moment arm (mm)"]) for row in beyond] == [("140", "30")]
    page.fill("#muscle-filter", "back")
    assert page.locator(".measured-panel:visible h3").all_text_contents() == ["<i>back</i>, elbow_flexion"]

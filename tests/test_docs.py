"""Every example of the manual runs, each page in a scratch folder of its own."""

import re
from pathlib import Path

import pytest

from tests.support.manual import blocks, follow, run_pytest, stable
from tests.support.samples import ROOT, edited

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.opensim
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page) and page.name != "ci.md"], ids=lambda page: page.name
)
def test_the_examples_run(page, run):
    follow(page, run)


@pytest.mark.opensim
def test_a_repository_set_up_from_the_manual_passes_and_then_fails_readably(run):
    follow(ROOT / "docs/ci.md", run)
    assert Path("summary.md").read_text().count("### PASSED") == 3
    Path("arm.osim").write_text(edited("0.025 -0.22 0", "0.026 -0.22 0"))
    result = run_pytest()
    assert "1 failed, 2 passed" in result.stdout
    assert "biceps: the length changed by up to" in result.stdout
    assert "Traceback" not in result.stdout


def test_shown_output_may_differ_in_rounding_but_not_in_a_verdict_or_a_size():
    shown = "  passed Body poses: 904 compared, largest error 0 m\n  failed Paths: 12 compared, largest error 0.005 m\n"
    assert stable(shown.replace("error 0 m", "error 2e-16 m")) == stable(shown)
    assert stable(shown.replace("0.005", "0.006")) != stable(shown)
    assert stable(shown.replace("failed", "passed")) != stable(shown)


@pytest.mark.parametrize("page", [*PAGES, ROOT / "models/README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]

"""Every example of the manual runs, each page in a scratch folder of its own."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.samples import ROOT, edited

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def run_pytest(*arguments):
    return subprocess.run([sys.executable, "-m", "pytest", *arguments], capture_output=True, text=True)


def follow(page, run):
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        elif language == "toml":
            Path("osimbridge.toml").write_text(text)
        else:
            for program, *arguments in map(shlex.split, text.splitlines()):
                assert (run_pytest(*arguments).returncode if program == "pytest" else run(*arguments).status) == 0, (
                    arguments
                )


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./]+)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]

"""Every example of the manual runs, each page in a scratch folder of its own."""

import io
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from tests.support.samples import ROOT, edited

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python|toml|text)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def run_pytest(*arguments):
    return subprocess.run([sys.executable, "-m", "pytest", *arguments], capture_output=True, text=True)


def stable(output):
    """Output without what may vary: rounding errors, counts of samples, OpenSim's build and the width of columns."""
    output = re.sub(r"(?m)^(  passed .* largest error) \S+", r"\1 _", output)
    output = re.sub(r"[\d,]+ (compared|values)", r"_ \1", output)
    output = re.sub(r"(OpenSim \d+\.\d+)[\w.-]*\w", r"\1", output)
    return [line.split() for line in output.replace("\\", "/").splitlines()]


def run_line(line, run):
    """What a command prints. It must succeed, unless its line ends in a comment that gives another exit status."""
    command, _, status = line.partition("# exit status ")
    program, *arguments = shlex.split(command)
    if program == "pytest":
        result = run_pytest(*arguments)
        assert result.returncode == int(status or 0), line
        return result.stdout
    result = run(*arguments)
    assert result.status == int(status or 0), line
    return result.out


def follow(page, run):
    """Runs the blocks in order. A `text` block is the output of the block before it."""
    names, output = {}, ""
    for language, text in blocks(page):
        if language == "python":
            with redirect_stdout(io.StringIO()) as printed:
                exec(text, names)
            output = printed.getvalue()
        elif language == "toml":
            Path("osimbridge.toml").write_text(text)
        elif language == "sh":
            output = "".join(run_line(line, run) for line in text.splitlines())
        else:
            assert stable(output) == stable(text)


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

"""Following the examples of a page of the manual."""

import io
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path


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

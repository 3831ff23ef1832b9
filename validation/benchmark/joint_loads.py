"""OpenSim's tutorial on joint loads, from its setup files to result files, against the two tools."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from validation.benchmark.turns import in_turns, spread
from validation.evidence import Figure
from validation.setups import OURS, agreement, run_opensim, run_opensim_here, run_ours, tutorial

TARGET = 20


def _command(setups: list[Path]) -> None:
    words = ["-m", "osimbridge", "analyze", *map(str, setups), "--out", str(setups[0].parent / OURS)]
    subprocess.run([sys.executable, *words], check=True, capture_output=True)


def against_both_tools() -> list[Figure]:
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        setups = tutorial(Path(folder))
        for how, runs in (
            ("in a running process", (run_ours, run_opensim_here)),
            ("as a new process", (_command, run_opensim)),
        ):
            own, theirs = in_turns(*(partial(run, setups) for run in runs), turns=5)
            figures += [
                spread(f"joint_loads, {how}: our time (s)", own),
                spread(f"joint_loads, {how}: the tools' time (s)", theirs),
                spread(f"joint_loads, {how}: times faster", theirs / own, at_least=TARGET),
                *agreement(f"joint_loads, {how}", Path(folder)),
            ]
    return figures

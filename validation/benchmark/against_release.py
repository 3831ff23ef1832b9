"""This checkout against release 0.1, which is taken from the repository's history. It needs Linux or macOS."""

import io
import os
import re
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from validation.benchmark.setting import GAIT2354, HOLZBAUR
from validation.evidence import Figure, corpus_file

RELEASE = "e0249cf"
CHECKOUT = Path(__file__).parents[2]
TURNS = (1.0, 0.5)
"""The seconds that the release and the checkout run at a time, so that both end at about the same moment."""
PAUSED_BUDGET = "300"
"""A trajectory's budget also counts the turns of the other version."""

ONE_POSE_AT_A_TIME = """
import sys, timeit, numpy, osimbridge
model = osimbridge.load(sys.argv[1], threads=1)
low, high = model.ranges.T
q = low + (high - low) * numpy.random.default_rng(0).uniform(0.05, 0.95, (2000, len(low)))
print(min(timeit.repeat(lambda: [model.lengths_and_moment_arms(pose) for pose in q], number=1, repeat=30)) / len(q))
"""


@dataclass(frozen=True)
class Version:
    source: Path
    scratch: Path
    """Holds its cache, which starts empty, and its reports."""

    def start(self, *arguments: str) -> subprocess.Popen[str]:
        """Python, in a process group of its own."""
        environment = os.environ | {"OSIMBRIDGE_CACHE": str(self.scratch / "cache"), "PYTHONPATH": str(self.source)}
        return subprocess.Popen(
            [sys.executable, *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=environment,
            cwd=self.source,
            start_new_session=True,
        )


def _printed(process: subprocess.Popen[str]) -> str:
    text = process.communicate()[0]
    if process.returncode:
        sys.exit(f"{process.args!r} ended with status {process.returncode}:\n{text}")
    return text


def _run_for(process: subprocess.Popen[str], seconds: float) -> float:
    """Let a paused command go on, and pause it again with all its processes. Returns how long it ran."""
    started = time.perf_counter()
    os.killpg(process.pid, signal.SIGCONT)
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGSTOP)
    return time.perf_counter() - started


def _validate_in_turns(versions: tuple[Version, Version], model: str | Path) -> tuple[list[int], list[float]]:
    """Each version's count of values that agree, and its seconds. A shared machine's speed drifts within minutes."""
    processes, seconds = [], [0.0, 0.0]
    try:
        for version in versions:
            options = ("--out", str(version.scratch / "out"), "--budget", PAUSED_BUDGET)
            processes.append(version.start("-m", "osimbridge", "validate", str(model), *options))
            os.killpg(processes[-1].pid, signal.SIGSTOP)
        while any(process.returncode is None for process in processes):
            for k, process in enumerate(processes):
                if process.returncode is None:
                    seconds[k] += _run_for(process, TURNS[k])
    finally:
        for process in processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    counts = [re.findall(r"([\d,]+) values agree", _printed(process))[0] for process in processes]
    return [int(count.replace(",", "")) for count in counts], seconds


@contextmanager
def _versions() -> Iterator[tuple[Version, Version]]:
    """The release and the checkout."""
    archive = subprocess.run(["git", "archive", RELEASE], capture_output=True, cwd=CHECKOUT)
    if archive.returncode:
        sys.exit(f"this needs a clone whose history holds {RELEASE}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder / "release", filter="data")
        yield Version(folder / "release", folder / "then"), Version(CHECKOUT, folder / "now")


def _compared(name: str, then: float, now: float, unit: str, at_most: float) -> list[Figure]:
    return [
        Figure(f"{name}: release 0.1 ({unit})", then),
        Figure(f"{name}: now ({unit})", now),
        Figure(f"{name}: now over then", now / then, at_most=at_most),
    ]


def against_release() -> list[Figure]:
    """The first command fills each version's cache for the rest."""
    with _versions() as versions:
        _, (then, now) = _validate_in_turns(versions, "models/shoulder.osim")
        figures = _compared("the README's first command, with an empty cache", then, now, "s", 0.5)

        arguments = ("-c", ONE_POSE_AT_A_TIME, str(corpus_file(GAIT2354).resolve()))
        turns = [[1e6 * float(_printed(version.start(*arguments))) for version in versions] for _ in range(4)]
        then, now = map(min, zip(*turns))
        figures += _compared("gait2354, one pose called from Python", then, now, "microseconds", 0.5)

        holzbaur = corpus_file(HOLZBAUR).resolve()
        (values_then, values_now), (then, now) = _validate_in_turns(versions, holzbaur)
        figures += _compared("Holzbaur's default validation, compiled", then, now, "s", 0.6)
    return [
        *figures,
        Figure("Holzbaur's values that agree: release 0.1", values_then),
        Figure("Holzbaur's values that agree: now", values_now, at_least=values_then),
    ]

"""This checkout against release 0.1, which is taken from the repository's history. They take turns."""

import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from validation.benchmark.setting import GAIT2354, HOLZBAUR
from validation.evidence import Figure, corpus_file

RELEASE = "e0249cf"
CHECKOUT = Path(__file__).parents[2]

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

    def python(self, *arguments: str) -> tuple[str, float]:
        """What it prints, and its seconds."""
        environment = os.environ | {"OSIMBRIDGE_CACHE": str(self.scratch / "cache"), "PYTHONPATH": str(self.source)}
        command, started = [sys.executable, *arguments], time.perf_counter()
        ended = subprocess.run(command, check=True, capture_output=True, text=True, env=environment, cwd=self.source)
        return ended.stdout, time.perf_counter() - started

    def validate(self, model: str | Path) -> tuple[int, float]:
        """How many values agree, and the command's seconds."""
        printed, seconds = self.python("-m", "osimbridge", "validate", str(model), "--out", str(self.scratch / "out"))
        count = re.findall(r"([\d,]+) values agree", printed)[0]
        return int(count.replace(",", "")), seconds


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
        (_, then), (_, now) = (version.validate("models/shoulder.osim") for version in versions)
        figures = _compared("the README's first command, with an empty cache", then, now, "s", 0.5)

        arguments = ("-c", ONE_POSE_AT_A_TIME, str(corpus_file(GAIT2354).resolve()))
        turns = [[1e6 * float(version.python(*arguments)[0]) for version in versions] for _ in range(4)]
        then, now = map(min, zip(*turns))
        figures += _compared("gait2354, one pose called from Python", then, now, "microseconds", 0.5)

        holzbaur = corpus_file(HOLZBAUR).resolve()
        (values_then, then), (values_now, now) = (version.validate(holzbaur) for version in versions)
        figures += _compared("Holzbaur's default validation, compiled", then, now, "s", 0.6)
    return [
        *figures,
        Figure("Holzbaur's values that agree: release 0.1", values_then),
        Figure("Holzbaur's values that agree: now", values_now, at_least=values_then),
    ]

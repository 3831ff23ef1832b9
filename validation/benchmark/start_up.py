"""The time of whole commands, with an empty cache of compiled kernels and with a full one."""

import os
import subprocess
import sys
import tempfile
import time

from validation.benchmark.setting import HOLZBAUR
from validation.evidence import Figure, corpus_file

FIRST_USE = "import sys, osimbridge; model = osimbridge.load(sys.argv[1]); model.moment_arms(model.default_pose)"


def start_up() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:

        def seconds(*arguments: str, cache: str = folder) -> float:
            started, environment = time.perf_counter(), os.environ | {"OSIMBRIDGE_CACHE": cache}
            subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
            return time.perf_counter() - started

        command = (
            "-m",
            "osimbridge",
            "moment-arms",
            str(corpus_file(HOLZBAUR)),
            "--sweep",
            "shoulder_elv",
            "-o",
            folder,
        )
        return [
            Figure("Holzbaur: the first `osimbridge moment-arms`, compiling (s)", seconds(*command), at_most=30),
            Figure("Holzbaur: a later one (s)", min(seconds(*command) for _ in range(3)), at_most=2),
            Figure(
                "Holzbaur: import, load and a pose in Python, once compiled (s)",
                min(seconds("-c", FIRST_USE, command[3]) for _ in range(3)),
                at_most=2,
            ),
            Figure(
                "`osimbridge precompile` with an empty cache (s)",
                seconds("-m", "osimbridge", "precompile", cache=f"{folder}/empty"),
            ),
            Figure(
                "`osimbridge --help` (s)", min(seconds("-m", "osimbridge", "--help") for _ in range(3)), at_most=0.3
            ),
        ]

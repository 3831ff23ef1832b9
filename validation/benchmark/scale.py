"""How time grows with threads, poses and muscles, and what a very long motion costs. The last needs Linux."""

import resource
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import osimbridge
from osimbridge.tables.writing import table_writer
from validation.benchmark.setting import GAIT2354, HOLZBAUR, ours, poses
from validation.evidence import Figure, best_seconds, corpus_file

MILLION = 1_000_000


def threads() -> list[Figure]:
    warnings.simplefilter("ignore")
    figures = []
    for name, file, count in (("Holzbaur", HOLZBAUR, 4000), ("gait2354", GAIT2354, 50_000)):
        models = ours(file, 1), ours(file, 2)
        runs = [partial(model.moment_arms, poses(model, count)) for model in models]
        (one, two), same = best_seconds(*runs, repeats=20), np.array_equal(runs[0](), runs[1](), equal_nan=True)
        figures.append(
            Figure(f"{name}: times faster on two threads, with the same bits", same * one / two, at_least=1.8)
        )
    return figures


def linearity() -> list[Figure]:
    warnings.simplefilter("ignore")
    figures = []
    for name, file in (("Holzbaur", HOLZBAUR), ("pose2sim", "body/pose2sim_318_muscles.osim")):
        model = ours(file)
        copies = tuple(replace(f, name=f"{f.name}_{i}") for i in range(10) for f in model.description.path_forces)
        larger, q = osimbridge.load(replace(model.description, path_forces=copies), threads=1), poses(model, 3000)
        usual, long, wide = best_seconds(
            *(partial(m.moment_arms, x) for m, x in ((model, q[:300]), (model, q), (larger, q[:300])))
        )
        figures += [
            Figure(f"{name}: a pose of {len(model.muscles)} muscles (microseconds)", 1e6 * long / len(q)),
            Figure(f"{name}: times as long for ten times the poses", long / usual, at_most=13),
            Figure(f"{name}: times as long for ten times the muscles", wide / usual, at_most=13),
        ]
    return figures


def streaming() -> list[Figure]:
    file, model = corpus_file("shoulder/arm26.osim"), ours("shoulder/arm26.osim")
    with tempfile.TemporaryDirectory() as folder:
        motion, out = Path(folder, "motion.sto"), Path(folder, "out")
        with table_writer(motion, ["time", *model.coordinates], MILLION) as append:
            for part in np.array_split(np.column_stack([np.arange(MILLION) / 100, poses(model, MILLION)]), 100):
                append(part)
        model.moment_arms(model.default_pose)
        command = [
            sys.executable,
            "-m",
            "osimbridge",
            "moment-arms",
            str(file),
            "--motion",
            str(motion),
            "-o",
            str(out),
        ]
        with subprocess.Popen(command) as process:
            while process.poll() is None and not any(out.glob(".*")):
                time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            interrupted = time.perf_counter()
        stopped, left = time.perf_counter(), len(list(out.iterdir()))
        subprocess.run(command, check=True, capture_output=True)
        seconds, peak = time.perf_counter() - stopped, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    return [
        Figure("arm26, a million poses from file to files (s)", seconds),
        Figure("arm26, a million poses: peak memory (MB)", peak, at_most=1000),
        Figure("from Ctrl-C to the end of the process (s)", stopped - interrupted, at_most=1),
        Figure("files that the interrupted run left", left, at_most=0),
    ]

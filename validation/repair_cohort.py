"""Repairs of a clinical model and of unevenly scaled subjects: python -m validation.repair_cohort [SUBJECTS]"""

import sys
import time
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

import osimbridge
from osimbridge.studies.repair.api import Repair, repair
from osimbridge.studies.soundness import soundness
from osimbridge.tables.writing import csv_line
from osimbridge.tools.arrays import Array
from osimbridge.tools.files import write_text
from validation.evidence import OUTPUT, Evidence, Figure, corpus_file
from validation.opensim_sweeps import SMALLEST_JUMP, judge, largest_jump

FOLDER = OUTPUT / "repair"
SUBJECTS, RANDOM_POSES = 50, 3
STATURE, UNEVENNESS = (0.75, 1.1), (0.85, 1.15)
"""A subject has one factor from the first range, times one from the second for each axis of each pair of bodies."""
DEEPEST = {"hip_flexion": 115, "knee_angle": 130}
"""In degrees. The recorded squats reach 106 and 87."""


def _opensim() -> Any:
    import opensim

    opensim.Logger.removeFileSink()
    opensim.Logger.setLevelString("error")
    return opensim


def _changes(title: str, changes: Array, median_at_most: float = np.inf) -> list[Figure]:
    """`changes` is (frames, muscles). Each figure is that of the muscle in which it is largest."""
    return [
        Figure(f"{title}: median change of moment arms (mm)", np.median(changes, axis=0).max(), at_most=median_at_most),
        Figure("  RMS (mm)", np.sqrt(np.mean(changes**2, axis=0)).max()),
        Figure("  largest (mm)", changes.max()),
    ]


def clinical_model() -> list[Figure]:
    given = corpus_file("trials/faulty_wrap")
    motions = [given / "trial1.mot", given / "trial2.mot"]
    started = time.process_time()
    result = repair(given / "model.osim", FOLDER / "faulty_wrap.osim", motion=motions)
    figures = [
        Figure("faulty_wrap: seconds of CPU", time.process_time() - started, at_most=30),
        Figure("faulty_wrap: problems found", len(result.found)),
        Figure("faulty_wrap: problems left", len(result.remaining), at_most=0),
    ]
    by_peer = given / "model_repaired_by_peer.osim"
    model, peer = result.model, osimbridge.load(by_peer)
    trials = [osimbridge.Motion(model, motion).read()[1] for motion in motions]
    q = np.vstack(trials)
    ours, theirs = (
        1000 * np.abs(other.moment_arms(q) - model.moment_arms(q)).max(axis=1) for other in (result.repaired, peer)
    )
    jumping = [model.muscles.index(muscle) for muscle in ("glmax1_r", "glmax1_l")]
    for k in jumping:
        muscle = model.muscles[k]
        before, after, after_peer = (
            1000 * largest_jump(path, muscle, trials, model.coordinates)
            for path in (given / "model.osim", result.output, by_peer)
        )
        figures += [
            Figure(f"{muscle}: largest jump in OpenSim, before (mm)", before, at_least=5),
            Figure(f"{muscle}: largest jump in OpenSim, after (mm)", after, at_most=1000 * SMALLEST_JUMP),
            Figure(f"{muscle}: largest jump in OpenSim, after the peer's repair (mm)", after_peer),
            *_changes(f"{muscle}, the peer's repair", theirs[:, [k]]),
            *_changes(f"{muscle}, ours", ours[:, [k]], np.median(theirs[:, k]) / 2),
        ]
    ours_elsewhere, theirs_elsewhere = (np.delete(changes, jumping, axis=1) for changes in (ours, theirs))
    return [
        *figures,
        *_changes("any other muscle, the peer's repair", theirs_elsewhere),
        *_changes("any other muscle, ours", ours_elsewhere, np.median(theirs, axis=0).max() / 2),
    ]


def deep_squats() -> Path:
    model = osimbridge.load(corpus_file("body/rajagopal2023.osim"))
    times, q = osimbridge.Motion(model, corpus_file("body/opencap_squats.mot")).read()
    for name, deepest in DEEPEST.items():
        for side in "rl":
            i = model.coordinate_index(f"{name}_{side}")
            q[:, i] *= np.radians(deepest) / q[:, i].max()
    rows = [["time", *model.coordinates], *np.column_stack([times, q]).tolist()]
    write_text(FOLDER / "deep_squats.csv", "".join(map(csv_line, rows)))
    return FOLDER / "deep_squats.csv"


def scaled_subject(seed: int) -> Path:
    opensim, rng = _opensim(), np.random.default_rng(seed)
    model = opensim.Model(str(corpus_file("body/rajagopal2023.osim")))
    state, scales, stature = model.initSystem(), opensim.ScaleSet(), rng.uniform(*STATURE)
    factors: dict[str, Array] = {}
    for body in model.getBodySet():
        pair = body.getName().removesuffix("_r").removesuffix("_l")
        scale = opensim.Scale()
        scale.setSegmentName(body.getName())
        scale.setScaleFactors(opensim.Vec3(*factors.setdefault(pair, stature * rng.uniform(*UNEVENNESS, 3))))
        scale.setApply(True)
        scales.cloneAndAppend(scale)
    model.scale(state, scales, True)
    path = FOLDER / f"subject_{seed}.osim"
    model.printToXML(str(path))
    return path


def _has_jumps(result: Repair) -> bool:
    return any(problem.kind in ("jump", "spike") and problem.on_motion for problem in result.found)


def _new_faults(result: Repair, seed: int) -> tuple[int, list[float], list[float]]:
    """OpenSim's sweeps of the edited muscles: how many, and the sizes of their new faults at sound and other poses."""
    model, sweeps, names = result.model, 0, [shift.muscle for shift in result.shifts]
    sizes: tuple[list[float], list[float]] = [], []
    files = model.description.source.files[0], result.output
    for name, item in judge(*files, names, seed, RANDOM_POSES, model.coordinates).items() if names else ():
        sweeps += (1 + RANDOM_POSES) * len(item.own)
        for fault in item.new:
            is_sound = soundness(model, model.muscles.index(name), np.array([fault.q])).sound[0]
            sizes[not is_sound].append(1000 * fault.size)
            print(f"  new in {name}, at a pose that was {'sound' if is_sound else 'not sound'}: {fault[:3]}")
    return sweeps, *sizes


def cohort(seeds: Iterable[int]) -> list[Figure]:
    motion, results, seconds, judged = deep_squats(), [], [], []
    for seed in seeds:
        started = time.process_time()
        results.append(repair(scaled_subject(seed), FOLDER / f"repaired_{seed}.osim", motion=motion, degrees=False))
        seconds.append(time.process_time() - started)
        print(f"subject {seed}: {results[-1].headline}", *results[-1].remaining, sep="\n  ", flush=True)
        judged.append(_new_faults(results[-1], seed))
    jumping, faulty = list(filter(_has_jumps, results)), [result for result in results if result.found]
    shifts = [shift for result in results for shift in result.shifts]
    sound = [shift for shift in shifts if shift.sound_share]
    figures = [Figure("subjects", len(results))]
    for title, group in (("with jumps along the squats", jumping), ("with any problem, also in the margin", faulty)):
        repaired = sum(result.passed for result in group)
        figures += [Figure(f"subjects {title}", len(group)), Figure("  wholly repaired", repaired, 0.99 * len(group))]
    figures += [
        Figure("problems found", sum(len(result.found) for result in results)),
        Figure("problems left", sum(len(result.remaining) for result in results)),
        Figure("edited muscles", len(shifts)),
        Figure("  that were sound at some pose", len(sound)),
        Figure("OpenSim's sweeps of them", sum(sweeps for sweeps, _, _ in judged)),
    ]
    for column, where in ((1, "sound"), (2, "not sound")):
        sizes = np.concatenate([row[column] for row in judged])
        figures += [
            Figure(f"  new faults where the original was {where}", len(sizes), at_most=0 if column == 1 else np.inf),
            Figure("    largest (mm)", sizes.max(initial=0.0)),
        ]
    for kind in ("moved", "large-change", "nearer-joint", "through-mesh"):
        count = sum(warning.kind == kind for result in results for warning in result.warnings)
        figures.append(Figure(f"warnings of the kind {kind}", count))
    for title, values in (
        ("RMS change of a muscle's sound moment arms (mm)", [1000 * shift.rms for shift in sound]),
        ("largest change of a muscle's sound moment arms (mm)", [1000 * shift.largest for shift in sound]),
        ("the same over the ranges (mm)", [1000 * shift.largest_over_ranges for shift in shifts]),
        ("RMS change of a muscle's moment arms at all poses (mm)", [1000 * shift.rms_everywhere for shift in shifts]),
        ("seconds of CPU a subject", seconds),
    ):
        figures += [
            Figure(f"{title}: median", float(np.median(values or [0]))),
            Figure("  largest", max(values, default=0.0)),
        ]
    return figures


def run(subjects: int = SUBJECTS) -> Evidence:
    with warnings.catch_warnings(action="ignore", category=osimbridge.ModelWarning):
        return Evidence([*clinical_model(), *cohort(range(subjects))])


if __name__ == "__main__":
    if len(sys.argv) > 2 or not all(word.isdigit() and int(word) for word in sys.argv[1:]):
        sys.exit(__doc__)
    run(*map(int, sys.argv[1:])).conclude("repair_cohort")

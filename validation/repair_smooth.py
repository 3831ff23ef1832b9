"""Three shoulders after `repair --smooth`, judged by sweeps in OpenSim: python -m validation.repair_smooth"""

import time
import warnings
from pathlib import Path
from statistics import fmean

import numpy as np

import osimbridge
from osimbridge.studies.soundness import soundness
from validation.evidence import OUTPUT, Evidence, Figure, corpus_file
from validation.opensim_sweeps import judge

RANDOM_POSES = 3


def shoulder(path: Path) -> list[Figure]:
    """A muscle's error is the RMS over all of its moment arms, at the sound poses of the sweeps."""
    started = time.perf_counter()
    result = osimbridge.repair(path, OUTPUT / "repair" / f"{path.stem}_smooth.osim", smooth=True)
    seconds, model, errors = time.perf_counter() - started, result.model, {}
    judged = judge(path, result.output, random_poses=RANDOM_POSES, independent=model.coordinates)
    for name, item in judged.items():
        sound = soundness(model, model.muscles.index(name), item.q).sound_arms
        errors[name] = 1000 * np.abs(item.changes[sound & np.isfinite(item.changes).all(axis=1)])
        print(f"{path.stem} {name}: {item.copy}\n" * bool(item.copy), end="", flush=True)
    rms = {name: float(np.sqrt(np.mean(error**2))) for name, error in errors.items() if error.size}
    worst = max(rms, key=rms.__getitem__)
    return [
        Figure(f"{path.stem}: seconds", seconds, at_most=300),
        Figure("  exit status", result.exit_status, at_most=0),
        Figure("  edits", len(result.edits)),
        Figure(f"  smoothed paths, of {len(judged)}", len(result.smoothed)),
        Figure("  jumps, spikes and NaN in the original", sum(len(item.original) for item in judged.values()), 1),
        Figure("  in the copy", sum(len(item.copy) for item in judged.values()), at_most=0),
        Figure("  RMS change of sound moment arms (mm): mean of all muscles", fmean(rms.values()), at_most=2),
        Figure("    mean of the smoothed", fmean(rms[item.muscle] for item in result.smoothed), at_most=2),
        Figure(f"    worst, {worst}", rms[worst]),
        Figure("  largest change of one (mm)", max(error.max(initial=0.0) for error in errors.values())),
    ]


def run() -> Evidence:
    published = [corpus_file(f"shoulder/{name}.osim") for name in ("holzbaur2005", "mobl_arms_41")]
    with warnings.catch_warnings(action="ignore", category=osimbridge.ModelWarning):
        return Evidence(
            [figure for path in (osimbridge.example_path("shoulder"), *published) for figure in shoulder(path)]
        )


if __name__ == "__main__":
    run().conclude("repair_smooth")

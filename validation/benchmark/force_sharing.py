"""Force sharing on a measured walk against StaticOptimization, from the same files to files with the same answer."""

import subprocess
import sys
import tempfile
from functools import partial
from math import inf, sqrt
from pathlib import Path

import numpy as np
import pandas as pd

import osimbridge
from osimbridge.description.muscles import HillMuscle
from osimbridge.export.trial_files import sto_text
from osimbridge.studies.trial.inverse import net_forces
from osimbridge.studies.trial.muscles import muscle_forces
from osimbridge.studies.trial.reading import read_trial
from osimbridge.tables.reading import read_table
from validation.benchmark.setting import in_opensim
from validation.benchmark.turns import in_turns, spread
from validation.evidence import Figure, corpus_file
from validation.setups import run_opensim, run_opensim_here

MODEL, MOTION, LOADS = (f"trials/walk/subject01_{name}" for name in ("simbody.osim", "walk1_ik.mot", "walk1_grf.xml"))
LOWPASS, TIME_RANGE = 6.0, (0.5, 1.5)
RESERVE_STRENGTH = 1.0
CONVERGENCE = 1e-4
"""The default of the tool's optimizer_convergence_criterion."""
TOLERANCE = sqrt(CONVERGENCE)
"""The cost is a sum of squares, so an activation that is this far from the optimum raises it by the criterion."""
SAME_TIME = 1e-7
"""The tool writes eight decimals."""
PARTS = ("activation", "force")
OUR_PROCESS = "import sys, pathlib, validation.benchmark.force_sharing as f; f.share(pathlib.Path(sys.argv[1]))"

Answer = tuple[pd.DataFrame, pd.DataFrame]
"""Activations and forces."""


def _write_with_reserves(file: Path) -> None:
    """StaticOptimization finds no answer without an actuator on every coordinate."""
    import opensim

    model = in_opensim(MODEL)
    for coordinate in model.getCoordinateSet():
        reserve = opensim.CoordinateActuator(coordinate.getName())
        reserve.setName(f"{coordinate.getName()}_reserve")
        reserve.setOptimalForce(RESERVE_STRENGTH)
        model.addForce(reserve)
    model.finalizeConnections()
    model.printToXML(str(file))


def _write_setup(file: Path, model: Path, times: tuple[float, float]) -> None:
    import opensim

    setup, analysis = opensim.AnalyzeTool(), opensim.StaticOptimization()
    analysis.setConvergenceCriterion(CONVERGENCE)
    setup.setName("walk")
    setup.setModelFilename(str(model))
    setup.setCoordinatesFileName(str(corpus_file(MOTION).absolute()))
    setup.setExternalLoadsFileName(str(corpus_file(LOADS).absolute()))
    setup.setLowpassCutoffFrequency(LOWPASS)
    setup.setInitialTime(times[0])
    setup.setFinalTime(times[1])
    setup.setResultsDir(str(model.parent))
    setup.updAnalysisSet().cloneAndAppend(analysis)
    setup.printToXML(str(file))


def share(file: Path) -> None:
    """What the tool does, with the tool's muscle: load, filter, solve and write."""
    model = osimbridge.load(file, threads=1)
    trial = read_trial(model, corpus_file(MOTION), corpus_file(LOADS), LOWPASS, time_range=TIME_RANGE)
    shared = muscle_forces(model, trial, proportional=True)
    for part, table in zip(PARTS, (shared.activations, shared.forces)):
        file.with_name(f"ours_{part}.sto").write_text(sto_text("Static Optimization", table))


def _share_in_a_process(file: Path) -> None:
    subprocess.run([sys.executable, "-c", OUR_PROCESS, str(file)], check=True, capture_output=True)


def _written(folder: Path, name: str) -> Answer:
    activations, forces = (read_table(folder / f"{name}_{part}.sto") for part in PARTS)
    return activations, forces


def _largest_gap(ours: pd.DataFrame, theirs: pd.DataFrame, strengths: pd.Series) -> float:
    """Over each actuator's strength, or its peak where that is more. Infinite if a frame or a column is missing."""
    if len(ours) != len(theirs) or np.abs(ours.index - theirs.index).max() > SAME_TIME:
        return inf
    if not set(strengths.index) <= set(ours) & set(theirs):
        return inf
    own, other = (table[strengths.index].to_numpy() for table in (ours, theirs))
    return float((np.abs(own - other) / np.maximum(strengths.to_numpy(), np.abs(other).max(axis=0))).max())


def agreement(ours: Answer, theirs: Answer, strengths: pd.Series) -> list[Figure]:
    """`strengths` has the greatest isometric force or the optimal force of every actuator, by its name."""
    return [
        Figure(f"walk: largest relative difference in any actuator's {part}", _largest_gap(*tables), at_most=TOLERANCE)
        for part, *tables in zip(PARTS, ours, theirs, (pd.Series(1.0, strengths.index), strengths))
    ]


def _strengths(model: osimbridge.Model) -> pd.Series:
    muscles = {
        f.name: f.law.max_isometric_force for f in model.description.path_forces if isinstance(f.law, HillMuscle)
    }
    return pd.Series(muscles | {f"{name}_reserve": RESERVE_STRENGTH for name in model.coordinates})


def against_static_optimization() -> list[Figure]:
    figures = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file, setup = folder / "with_reserves.osim", folder / "setup.xml"
        _write_with_reserves(file)
        model = osimbridge.load(file, threads=1)
        trial = read_trial(model, corpus_file(MOTION), corpus_file(LOADS), LOWPASS, time_range=TIME_RANGE)
        _write_setup(setup, file, (trial.times[0], trial.times[-1]))
        warm = partial(share, file), partial(run_opensim_here, [setup])
        fresh = partial(_share_in_a_process, file), partial(run_opensim, [setup])
        for title, runs, target in (("walk, in a running process", warm, 50), ("walk, as a new process", fresh, -inf)):
            for result in folder.glob("*.sto"):
                result.unlink()
            own, theirs = in_turns(*runs, turns=5)
            like_theirs, reference = _written(folder, "ours"), _written(folder, "walk_StaticOptimization")
            figures += [
                spread(f"{title}: our time (s)", own),
                spread(f"{title}: StaticOptimization's time (s)", theirs),
                spread(f"{title}: times faster than StaticOptimization", theirs / own, at_least=target),
                *agreement(like_theirs, reference, _strengths(model)),
            ]
    hill = muscle_forces(model, trial)
    muscles = list(hill.muscles)
    supplied = np.einsum("bnm,bm->bn", model.moment_arms(trial.q), hill.forces[muscles].to_numpy())
    supplied += hill.forces[[f"{name}_reserve" for name in model.coordinates]].to_numpy()
    figures += [
        Figure("walk: frames", len(trial.times)),
        Figure("walk: largest torque left unbalanced", np.abs(supplied - net_forces(model, trial)).max(), at_most=1e-8),
    ]
    for law, answer in (("Hill", (hill.activations, hill.forces)), ("proportional", like_theirs)):
        for part, table, other in zip(PARTS, answer, reference):
            gaps = table[muscles].to_numpy() - other[muscles].to_numpy()
            figures.append(Figure(f"walk, {law} muscles: RMS difference in {part}", np.sqrt(np.mean(gaps**2))))
            figures.append(Figure(f"walk, {law} muscles: largest difference in {part}", np.abs(gaps).max()))
    return figures

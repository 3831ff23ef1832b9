"""Force sharing on a measured walk against StaticOptimization: the time, and where the answers differ."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import osimbridge
from osimbridge.studies.trial.inverse import net_forces
from osimbridge.studies.trial.muscles import muscle_forces
from osimbridge.studies.trial.reading import read_trial
from osimbridge.tables.reading import read_table
from validation.benchmark.setting import in_opensim
from validation.evidence import Figure, corpus_file

MODEL, MOTION, LOADS = (f"trials/walk/subject01_{name}" for name in ("simbody.osim", "walk1_ik.mot", "walk1_grf.xml"))
LOWPASS, TIME_RANGE = 6.0, (0.5, 1.5)
RESERVE_STRENGTH = 1.0


def _cpu_seconds(run: Callable[[], object]) -> float:
    started = time.process_time()
    run()
    return time.process_time() - started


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


def _static_optimization(model: Path, times: tuple[float, float]) -> tuple[float, pd.DataFrame, pd.DataFrame]:
    """The seconds that AnalyzeTool runs for, once it has loaded the model, and its activations and forces."""
    import opensim

    setup, analysis = opensim.AnalyzeTool(), opensim.StaticOptimization()
    setup.setName("walk")
    setup.setModelFilename(str(model))
    setup.setCoordinatesFileName(str(corpus_file(MOTION).absolute()))
    setup.setExternalLoadsFileName(str(corpus_file(LOADS).absolute()))
    setup.setLowpassCutoffFrequency(LOWPASS)
    setup.setInitialTime(times[0])
    setup.setFinalTime(times[1])
    setup.setResultsDir(str(model.parent))
    setup.updAnalysisSet().cloneAndAppend(analysis)
    setup.printToXML(str(model.with_name("setup.xml")))
    seconds = _cpu_seconds(opensim.AnalyzeTool(str(model.with_name("setup.xml"))).run)
    activations, forces = (model.with_name(f"walk_StaticOptimization_{part}.sto") for part in ("activation", "force"))
    return seconds, read_table(activations), read_table(forces)


def against_static_optimization() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "with_reserves.osim")
        _write_with_reserves(file)
        model = osimbridge.load(file, threads=1)
        trial = read_trial(model, corpus_file(MOTION), corpus_file(LOADS), LOWPASS, time_range=TIME_RANGE)
        their_seconds, activations, forces = _static_optimization(file, (trial.times[0], trial.times[-1]))
    ours, like_theirs = muscle_forces(model, trial), muscle_forces(model, trial, proportional=True)
    seconds = min(_cpu_seconds(lambda: muscle_forces(model, trial)) for _ in range(7))
    muscles = list(ours.muscles)
    supplied = np.einsum("bnm,bm->bn", model.moment_arms(trial.q), ours.forces[muscles].to_numpy())
    supplied += ours.forces[[f"{name}_reserve" for name in model.coordinates]].to_numpy()
    figures = [
        Figure("walk: frames", len(trial.times), at_least=len(activations), at_most=len(activations)),
        Figure("walk: StaticOptimization's CPU time (s)", their_seconds),
        Figure("walk: our CPU time (ms)", 1000 * seconds),
        Figure("walk: times faster than StaticOptimization", their_seconds / seconds, at_least=50),
        Figure("walk: largest torque left unbalanced", np.abs(supplied - net_forces(model, trial)).max(), at_most=1e-8),
    ]
    for law, result in (("Hill", ours), ("proportional", like_theirs)):
        for what, own, theirs in (("activation", result.activations, activations), ("force", result.forces, forces)):
            gaps = own[muscles].to_numpy() - theirs[muscles].to_numpy()
            figures.append(Figure(f"walk, {law} muscles: RMS difference in {what}", np.sqrt(np.mean(gaps**2))))
            figures.append(Figure(f"walk, {law} muscles: largest difference in {what}", np.abs(gaps).max()))
    return figures

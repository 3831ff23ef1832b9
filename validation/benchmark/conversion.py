"""The time that a conversion to MJCF takes, and that of a step of the result beside one of MyoConverter's model."""

import time
from collections.abc import Callable
from math import inf
from pathlib import PurePosixPath
from typing import Any

import osimbridge
from validation.benchmark.setting import GAIT2354, HOLZBAUR, ours
from validation.evidence import Figure, best_seconds, corpus_file

WITH_PEERS = ("shoulder/arm26.osim", "body/gait10dof18musc.osim", GAIT2354)
MODELS = (*WITH_PEERS, "body/rajagopal2023.osim", "shoulder/mobl_arms_33.osim", HOLZBAUR)
STEPS = 200
ACTIVATION = 0.3


def _stepper(compiled: Any) -> Callable[[], int]:
    """Takes `STEPS` steps from keyframe 0, with every muscle excited, and counts MuJoCo's warnings."""
    import mujoco

    data = mujoco.MjData(compiled)
    is_muscle = compiled.actuator_gaintype == int(mujoco.mjtGain.mjGAIN_MUSCLE)

    def run() -> int:
        mujoco.mj_resetData(compiled, data)
        if compiled.nkey:
            mujoco.mj_resetDataKeyframe(compiled, data, 0)
        data.ctrl[is_muscle] = ACTIVATION
        mujoco.mj_step(compiled, data, STEPS)
        return int(data.warning.number.sum())

    return run


def figures_of(file: str) -> list[Figure]:
    """The conversion is timed once, with the kernels compiled."""
    import mujoco

    name, model = PurePosixPath(file).stem, ours(file)
    model.lengths_and_moment_arms(model.default_pose)
    model.mass_matrix(model.default_pose)
    started = time.perf_counter()
    text = osimbridge.to_mjcf(model).text
    seconds = time.perf_counter() - started
    figures = [Figure(f"{name}: conversion to MJCF (s)", seconds, at_most=60 if file == GAIT2354 else inf)]

    compiled = {"ours": mujoco.MjModel.from_xml_string(text)}
    if file in WITH_PEERS:
        compiled["MyoConverter's"] = mujoco.MjModel.from_xml_path(str(corpus_file(f"peers/{name}_mujoco.xml")))
        # At their own 5 ms the two gait models are unstable, and MuJoCo's resets would be timed.
        compiled["MyoConverter's"].opt.timestep = compiled["ours"].opt.timestep
    steppers = [_stepper(one) for one in compiled.values()]
    figures.append(Figure(f"{name}: MuJoCo's warnings in the timed steps", sum(run() for run in steppers), at_most=0))
    times = best_seconds(*steppers)
    for (whose, one), taken in zip(compiled.items(), times):
        step = f"a step of {1000 * one.opt.timestep:g} ms with {one.nv} joints"
        figures.append(Figure(f"{name}, {whose}: {step} (microseconds)", 1e6 * taken / STEPS))
    if file in WITH_PEERS:
        figures.append(Figure(f"{name}: our step's time over that of MyoConverter's model", times[0] / times[1]))
    return figures


def to_mujoco() -> list[Figure]:
    return [figure for file in MODELS for figure in figures_of(file)]

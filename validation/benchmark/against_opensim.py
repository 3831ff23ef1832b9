"""Lengths and moment arms on one thread, against OpenSim."""

import warnings

import numpy as np

from validation.benchmark.setting import HOLZBAUR, in_opensim, ours, poses
from validation.evidence import Figure, best_seconds


def against_opensim() -> list[Figure]:
    warnings.simplefilter("ignore")  # A few of the timed poses are degenerate. None of the compared ones may be.
    model, peer = ours(HOLZBAUR), in_opensim(HOLZBAUR)
    state, q = peer.initSystem(), poses(model, 2000)
    coordinates = [peer.getCoordinateSet().get(name) for name in model.all_coordinates]
    for coordinate in coordinates:
        coordinate.setLocked(state, False)
    free = [peer.getCoordinateSet().get(name) for name in model.coordinates]
    muscles, values = [peer.getMuscles().get(name) for name in model.muscles], model.joint_values(q).tolist()
    lengths, arms = np.zeros((100, len(muscles))), np.zeros((4, len(free), len(muscles)))

    def ask(count: int, pairs: list[list[int]]) -> None:
        for b in range(count):
            for coordinate, value in zip(coordinates, values[b]):
                coordinate.setValue(state, value, False)
            peer.realizePosition(state)
            lengths[b] = [muscle.getLength(state) for muscle in muscles]
            for i, k in pairs:
                arms[b, i, k] = muscles[k].computeMomentArm(state, free[i])

    crossed, every = (np.argwhere(mask).tolist() for mask in (model.path_engine.crosses, np.ones(arms.shape[1:])))
    seconds = best_seconds(
        lambda: model.lengths_and_moment_arms(q),
        lambda: [model.lengths_and_moment_arms(pose) for pose in q[:200]],
        lambda: ask(len(lengths), []),
        lambda: ask(len(arms), crossed),
        lambda: ask(len(arms), every),
        repeats=3,
    )
    batched, single, posing, careful, full = np.divide(seconds, [len(q), 200, len(lengths), len(arms), len(arms)])
    error = np.max([np.abs(model.lengths(q[:100]) - lengths).max(), np.abs(model.moment_arms(q[:4]) - arms).max()])
    return [
        Figure("Holzbaur: largest difference from OpenSim (m)", error, at_most=1e-9),
        Figure("Holzbaur: a pose in a batch (microseconds)", 1e6 * batched),
        Figure("Holzbaur: a single pose called from Python (microseconds)", 1e6 * single),
        Figure(
            f"Holzbaur: times faster than computeMomentArm for all {len(every)} pairs", full / batched, at_least=15_000
        ),
        Figure(f"Holzbaur: times faster than the same for the {len(crossed)} crossed pairs", careful / batched),
        Figure("Holzbaur: times faster than OpenSim's pose and lengths alone", posing / batched, at_least=10),
    ]

"""Lengths and moment arms on one thread, against OpenSim."""

import warnings

import numpy as np

from validation.benchmark.setting import HOLZBAUR, in_opensim, ours, poses
from validation.benchmark.turns import in_turns, spread
from validation.evidence import Figure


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
    seconds = in_turns(
        lambda: model.lengths_and_moment_arms(q),
        lambda: [model.lengths_and_moment_arms(pose) for pose in q[:100]],
        lambda: ask(len(lengths), []),
        lambda: ask(len(arms), crossed),
        lambda: ask(len(arms), every),
        turns=5,
    )
    batched, single, posing, careful, full = seconds / np.c_[[len(q), 100, len(lengths), len(arms), len(arms)]]
    error = np.max([np.abs(model.lengths(q[:100]) - lengths).max(), np.abs(model.moment_arms(q[:4]) - arms).max()])
    figures = [
        Figure("Holzbaur: largest difference from OpenSim (m)", error, at_most=1e-9),
        spread("Holzbaur: a pose in a batch (microseconds)", 1e6 * batched),
        spread("Holzbaur: one pose at a time (microseconds)", 1e6 * single),
    ]
    for work, theirs, target in (
        (f"the {len(crossed)} crossed pairs", careful, -np.inf),
        (f"all {len(every)} pairs", full, 15_000),
        ("lengths alone", posing, 10),
    ):
        figures += [
            spread(f"Holzbaur: OpenSim's pose with {work} (ms)", 1000 * theirs),
            spread("  times faster, in a batch", theirs / batched, at_least=target),
            spread("  times faster, one pose at a time", theirs / single),
        ]
    return figures

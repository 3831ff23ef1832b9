"""Lengths and moment arms on one thread, against OpenSim and MuJoCo."""

import warnings

import numpy as np

from osimbridge.description import FixedPoint, GeometryPath
from osimbridge.tools.arrays import Array
from validation.benchmark.setting import GAIT2354, HOLZBAUR, in_opensim, ours, poses
from validation.evidence import Figure, best_seconds, corpus_file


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
        repeats=2,
    )
    batched, single, posing, careful, full = np.divide(seconds, [len(q), 200, len(lengths), len(arms), len(arms)])
    error = np.max([np.abs(model.lengths(q[:100]) - lengths).max(), np.abs(model.moment_arms(q[:4]) - arms).max()])
    return [
        Figure("Holzbaur: largest difference from OpenSim (m)", error, at_most=1e-9),
        Figure("Holzbaur: a pose in a batch (microseconds)", 1e6 * batched),
        Figure("Holzbaur: a single pose called from Python (microseconds)", 1e6 * single),
        Figure(
            f"Holzbaur: times faster than computeMomentArm for all {len(every)} pairs", full / batched, at_least=3000
        ),
        Figure(f"Holzbaur: times faster than the same for the {len(crossed)} crossed pairs", careful / batched),
        Figure("Holzbaur: times faster than OpenSim's pose and lengths alone", posing / batched, at_least=10),
    ]


def _mujoco_poses(peer: object, names: tuple[str, ...], q: Array) -> Array:
    """Its joints of the same name, and those that its polynomial equalities tie to them."""
    import mujoco

    assert isinstance(peer, mujoco.MjModel)
    qpos = np.zeros((len(q), peer.nq))
    qpos[:, [peer.joint(name).id for name in names]] = q
    for dependent, driver, coefficients in zip(peer.eq_obj1id, peer.eq_obj2id, peer.eq_data):
        qpos[:, dependent] = np.polyval(coefficients[4::-1], qpos[:, driver] * (driver >= 0))
    return qpos


def against_mujoco() -> list[Figure]:
    """The converted model approximates the knee and the moving points, so only paths without those must agree."""
    import mujoco

    model, peer = ours(GAIT2354), mujoco.MjModel.from_xml_path(str(corpus_file("peers/gait2354_mujoco.xml")))
    q, data = poses(model, 2000), mujoco.MjData(peer)
    qpos, position = _mujoco_poses(peer, model.coordinates, q), data.qpos

    def ask() -> None:
        for pose in qpos:
            position[:] = pose
            mujoco.mj_kinematics(peer, data)
            mujoco.mj_comPos(peer, data)
            mujoco.mj_tendon(peer, data)

    batched, single, theirs = best_seconds(
        lambda: model.lengths_and_moment_arms(q), lambda: [model.lengths_and_moment_arms(x) for x in q], ask, repeats=15
    )
    knees = [model.coordinate_index(f"knee_angle_{side}") for side in "rl"]
    plain = (model.path_engine.crosses[knees].sum(axis=0) == 0) & [
        isinstance(force.path, GeometryPath) and all(isinstance(point, FixedPoint) for point in force.path.points)
        for force in model.description.path_forces
    ]
    errors = np.abs(
        data.ten_length[[peer.tendon(f"{name}_tendon").id for name in model.muscles]] - model.lengths(q[-1])
    )
    return [
        Figure(
            f"gait2354: largest difference from MuJoCo in {plain.sum()} plain lengths (m)",
            errors[plain].max(),
            at_most=2e-4,
        ),
        Figure("gait2354: the same in the lengths that it approximates (m)", errors[~plain].max()),
        Figure("gait2354: a pose in a batch (microseconds)", 1e6 * batched / len(q)),
        Figure("gait2354: a single pose called from Python (microseconds)", 1e6 * single / len(q)),
        Figure("gait2354: times faster than MuJoCo", theirs / batched, at_least=2),
    ]

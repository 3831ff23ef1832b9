"""Lengths and moment arms on one thread, against MuJoCo's kinematics and tendons."""

from typing import Any

import numpy as np

import osimbridge
from osimbridge.description import FixedPoint, GeometryPath
from osimbridge.tools.arrays import Array
from validation.benchmark.setting import GAIT2354, ours, poses
from validation.evidence import Figure, best_seconds, corpus_file

POSES = 2000


def _mujoco_poses(peer: Any, names: tuple[str, ...], q: Array) -> Array:
    """Its joints of the same name, and those that its polynomial equalities tie to them."""
    qpos = np.zeros((len(q), peer.nq))
    qpos[:, [peer.joint(name).id for name in names]] = q
    for dependent, driver, coefficients in zip(peer.eq_obj1id, peer.eq_obj2id, peer.eq_data):
        qpos[:, dependent] = np.polyval(coefficients[4::-1], qpos[:, driver] * (driver >= 0))
    return qpos


def _race(name: str, model: osimbridge.Model, peer: Any, target: float) -> tuple[list[Figure], Array]:
    """The figures of speed, and how far MuJoCo's lengths are from ours at the last pose.

    MuJoCo's Jacobian is sparse, like our crossing pairs, and it writes each pose's over the last. We keep them all.
    """
    import mujoco

    q, data = poses(model, POSES), mujoco.MjData(peer)
    qpos, position = _mujoco_poses(peer, model.coordinates, q), data.qpos

    def ask() -> None:
        for pose in qpos:
            position[:] = pose
            mujoco.mj_kinematics(peer, data)
            mujoco.mj_comPos(peer, data)
            mujoco.mj_tendon(peer, data)

    whole, crossing, theirs = best_seconds(
        lambda: model.lengths_and_moment_arms(q), lambda: model.lengths_and_crossing_arms(q), ask, repeats=50
    )
    figures = [
        Figure(f"{name}: a pose in a batch, with all of R (microseconds)", 1e6 * whole / POSES),
        Figure(f"{name}: the same with its crossing pairs (microseconds)", 1e6 * crossing / POSES),
        Figure(f"{name}: times faster than MuJoCo, with all of R", theirs / whole, at_least=target),
        Figure(f"{name}: times faster than MuJoCo, with its crossing pairs", theirs / crossing, at_least=target),
    ]
    tendons = [peer.actuator(muscle).trnid[0] for muscle in model.muscles]
    return figures, np.abs(data.ten_length[tendons] - model.lengths(q[-1]))


def gait2354() -> list[Figure]:
    """MyoConverter's model approximates the knee and the moving points, so only paths without those must agree."""
    import mujoco

    model, peer = ours(GAIT2354), mujoco.MjModel.from_xml_path(str(corpus_file("peers/gait2354_mujoco.xml")))
    figures, errors = _race("gait2354", model, peer, 2)
    knees = [model.coordinate_index(f"knee_angle_{side}") for side in "rl"]
    only_fixed_points = [
        isinstance(force.path, GeometryPath) and all(isinstance(point, FixedPoint) for point in force.path.points)
        for force in model.description.path_forces
    ]
    plain = np.array(only_fixed_points) & ~model.crosses[knees].any(axis=0)
    title = f"gait2354: largest difference from MuJoCo in {plain.sum()} plain lengths (m)"
    return [
        Figure(title, errors[plain].max(), at_most=2e-4),
        Figure("gait2354: the same in the lengths that it approximates (m)", errors[~plain].max()),
        *figures,
    ]


def rajagopal2023() -> list[Figure]:
    """Against our own conversion, whose lengths must be within the tolerance of its validation."""
    import mujoco

    model = ours("body/rajagopal2023.osim")
    peer = mujoco.MjModel.from_xml_string(osimbridge.to_mjcf(model).text)
    figures, errors = _race("rajagopal2023", model, peer, 1.5)
    return [
        Figure("rajagopal2023: largest difference from MuJoCo in a length (m)", errors.max(), at_most=0.01),
        *figures,
    ]


def both() -> list[Figure]:
    return [*gait2354(), *rajagopal2023()]

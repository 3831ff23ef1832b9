"""Lengths and moment arms on one thread, against MuJoCo's kinematics and tendons."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import osimbridge
from osimbridge.description import FixedPoint, GeometryPath
from osimbridge.tools.arrays import Array
from validation.benchmark.setting import GAIT2354, ours, poses
from validation.benchmark.turns import in_turns, spread
from validation.evidence import Figure, corpus_file

POSES = 2000


def _mujoco_poses(peer: Any, names: tuple[str, ...], q: Array) -> Array:
    """Its joints of the same name, and those that its polynomial equalities tie to them."""
    qpos = np.zeros((len(q), peer.nq))
    qpos[:, [peer.joint(name).id for name in names]] = q
    for dependent, driver, coefficients in zip(peer.eq_obj1id, peer.eq_obj2id, peer.eq_data):
        qpos[:, dependent] = np.polyval(coefficients[4::-1], qpos[:, driver] * (driver >= 0))
    return qpos


def _race(name: str, model: osimbridge.Model, peer: Any, target: float) -> tuple[list[Figure], Array]:
    """The figures of speed, and how far MuJoCo's lengths are from ours, as (poses, muscles).

    MuJoCo's Jacobian is sparse, like our crossing pairs, and it writes each pose's over the last. We keep them all.
    """
    import mujoco

    q, data = poses(model, POSES), mujoco.MjData(peer)
    qpos, position = _mujoco_poses(peer, model.coordinates, q), data.qpos

    def ask(some: Array) -> None:
        for pose in some:
            position[:] = pose
            mujoco.mj_kinematics(peer, data)
            mujoco.mj_comPos(peer, data)
            mujoco.mj_tendon(peer, data)

    def one_at_a_time(call: Callable[[Array], object]) -> None:
        for pose in q:
            call(pose)

    runs: dict[str, tuple[Callable[[], object], float]] = {}
    for what, call in (("all of R", model.lengths_and_moment_arms), ("crossed pairs", model.lengths_and_crossing_arms)):
        runs[f"{name}, {what}, in a batch"] = partial(call, q), target
        runs[f"{name}, {what}, one pose at a time"] = partial(one_at_a_time, call), -np.inf
    theirs, *times = in_turns(partial(ask, qpos), *(run for run, _ in runs.values()), turns=50)
    figures = [spread(f"{name}: a pose in MuJoCo (microseconds)", 1e6 * theirs / POSES)]
    for (title, (_, least)), own in zip(runs.items(), times):
        figures += [
            spread(f"{title} (microseconds a pose)", 1e6 * own / POSES),
            spread("  times faster than MuJoCo", theirs / own, at_least=least),
        ]
    tendons, lengths = [peer.actuator(muscle).trnid[0] for muscle in model.muscles], []
    for pose in qpos:
        ask(pose[None])
        lengths.append(data.ten_length[tendons])
    return figures, np.abs(lengths - model.lengths(q))


def _differences(title: str, errors: Array, at_most: float = np.inf) -> list[Figure]:
    return [
        Figure(f"{title}: RMS difference from MuJoCo (m)", np.sqrt(np.mean(errors**2))),
        Figure("  the largest (m)", errors.max(), at_most=at_most),
    ]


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
    return [
        *_differences(f"gait2354, {plain.sum()} plain lengths", errors[:, plain], 2e-4),
        *_differences("gait2354, the lengths that it approximates", errors[:, ~plain]),
        *figures,
    ]


def rajagopal2023() -> list[Figure]:
    """Against our own conversion, whose lengths must be within the tolerance of its validation."""
    import mujoco

    model = ours("body/rajagopal2023.osim")
    peer = mujoco.MjModel.from_xml_string(osimbridge.to_mjcf(model).text)
    figures, errors = _race("rajagopal2023", model, peer, 1.5)
    return [*_differences("rajagopal2023, lengths", errors, 0.01), *figures]


def both() -> list[Figure]:
    return [*gait2354(), *rajagopal2023()]

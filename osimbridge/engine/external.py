"""The generalised forces of wrenches that act on bodies from outside."""

from collections.abc import Sequence

import numpy as np

from osimbridge.description.frames import GROUND
from osimbridge.engine.joint_loads import ExternalWrench, turned
from osimbridge.engine.kinematics import frame_motion
from osimbridge.engine.mechanism import Mechanism
from osimbridge.errors import index_of
from osimbridge.tools.arrays import Array


def generalised_forces(mechanism: Mechanism, q: Array, wrenches: Sequence[ExternalWrench]) -> Array:
    """(poses, n): the power of the wrenches while one coordinate alone moves at unit speed."""
    result = np.zeros(q.shape)
    if not wrenches:
        return result
    bodies = [GROUND, *(body.name for body in mechanism.description.bodies)]
    for wrench in wrenches:
        index_of(wrench.body, bodies, "body")
    mounts = [mechanism.skeleton.mounts[wrench.body] for wrench in wrenches]
    frames = frame_motion(mechanism.link_states(q), mounts)
    forces, moments = np.zeros((2, len(q), len(wrenches), 3))
    for k, wrench in enumerate(wrenches):
        given = (wrench.force, wrench.moment, wrench.point)
        force, moment, point = (np.broadcast_to(np.asarray(vector, dtype=float), (len(q), 3)) for vector in given)
        if wrench.frame == "body":
            force, moment, arm = (turned(frames.rotation[:, k], vector) for vector in (force, moment, point))
        else:
            arm = point - frames.position[:, k]
        forces[:, k], moments[:, k] = force, moment + np.cross(arm, force)
    for i, unit_speed in enumerate(np.eye(q.shape[1])):
        motion = frame_motion(mechanism.link_states(q, np.tile(unit_speed, (len(q), 1))), mounts)
        result[:, i] = (forces * motion.velocity + moments * motion.angular_velocity).sum(axis=(1, 2))
    return result

"""The mass matrix and inverse dynamics of a 30-joint tree on one thread, against Pinocchio called from Python."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import osimbridge
from osimbridge import description as d
from osimbridge.description.frames import as_vec3
from validation.benchmark.turns import in_turns, spread
from validation.evidence import Figure

LIMBS, JOINTS_A_LIMB = 4, 6
"""On a trunk of as many joints as a limb has."""


def _trees(rng: np.random.Generator) -> tuple[osimbridge.Model, Any]:
    import pinocchio as pin

    peer, bodies, joints = pin.Model(), [], []
    peer.gravity.linear = np.array([0, -9.80665, 0])
    for i in range(1, (LIMBS + 1) * JOINTS_A_LIMB + 1):
        parent = JOINTS_A_LIMB if i > 1 and i % JOINTS_A_LIMB == 1 else i - 1
        position, angles, centre = map(as_vec3, rng.uniform(-0.3, 0.3, (3, 3)))
        place, mass, (xx, yy, zz) = (
            d.frame(f"b{parent}" if parent else d.GROUND, position, angles),
            rng.uniform(1, 3),
            rng.uniform(0.02, 0.03, 3),
        )
        bodies.append(d.Body(f"b{i}", mass, centre, (xx, yy, zz, 0, 0, 0)))
        joints.append(d.joints.pin(f"j{i}", place, d.frame(f"b{i}"), f"q{i}"))
        peer.addJoint(parent, pin.JointModelRZ(), pin.SE3(place.matrix), f"j{i}")
        peer.appendBodyToJoint(i, pin.Inertia(mass, np.array(centre), np.diag([xx, yy, zz])), pin.SE3.Identity())
    coordinates = tuple(d.Coordinate(f"q{i + 1}") for i in range(len(joints)))
    return osimbridge.load(d.Description("tree", tuple(bodies), coordinates, tuple(joints)), threads=1), peer


def against_pinocchio() -> list[Figure]:
    import pinocchio as pin

    rng = np.random.default_rng(0)
    model, peer = _trees(rng)
    (q, qd, qdd), data = rng.uniform(-2, 2, (3, 2000, len(model.coordinates))), peer.createData()
    states = list(zip(q, qd, qdd))

    def crba() -> Any:
        for pose, _, _ in states:
            result = pin.crba(peer, data, pose)
        return result

    def rnea() -> Any:
        for pose, speed, acceleration in states:
            result = pin.rnea(peer, data, pose, speed, acceleration)
        return result

    def one_at_a_time(call: Callable[..., object], arguments: list[Any]) -> None:
        for row in arguments:
            call(*row)

    figures = []
    for name, own, batch, theirs in (
        ("mass matrix", model.mass_matrix, (q,), crba),
        ("inverse dynamics", model.inverse_dynamics, (q, qd, qdd), rnea),
    ):
        error = np.abs(own(*batch)[-1] - theirs()).max() / np.abs(theirs()).max()
        runs = partial(own, *batch), partial(one_at_a_time, own, list(zip(*batch))), theirs
        batched, single, peers = in_turns(*runs, turns=15)
        figures += [
            Figure(f"{name}: relative difference from Pinocchio", error, at_most=1e-12),
            spread(f"{name}: a pose in Pinocchio's {theirs.__name__} (microseconds)", 1e6 * peers / len(q)),
            spread(f"{name}: a pose in a batch (microseconds)", 1e6 * batched / len(q)),
            spread("  times faster than Pinocchio", peers / batched, at_least=1),
            spread(f"{name}: one pose at a time (microseconds)", 1e6 * single / len(q)),
            spread("  times faster than Pinocchio", peers / single),
        ]
    return figures

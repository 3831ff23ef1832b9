"""The generalised forces of converted actuators and springs in MuJoCo, against our own engine."""

import mujoco
import numpy as np
import pytest

import osimbridge
from osimbridge import description as d
from osimbridge.description import joints
from tests.support.converted import converted, link, poses

CONTROL = 0.7
AXIS = (0.3, -1.0, 0.5)


def arm_with(force):
    """Its coordinate "r" is a joint that follows "p", and "s" moves nothing and follows two."""
    made = (
        joints.universal("j", d.frame("ground", angles=(0.3, 0.2, 0.1)), d.Frame("a"), "p", "q"),
        joints.universal("k", d.frame("a", (0.3, 0, 0), (0.5, 0, 0.4)), d.Frame("b"), "r", "t"),
    )
    couplers = (
        d.Coupler("one", "r", d.of(d.Polynomial((0.2, 0.5, 0.1)), "p")),
        d.Coupler("two", "s", d.of(d.Linear((0.5, -0.4, 0.3)), "p", "t")),
    )
    coordinates = tuple(d.Coordinate(name, 0.1, (-0.8, 0.8)) for name in "pqrst")
    return osimbridge.load(d.Description("m", (link("a"), link("b")), coordinates, made, couplers, forces=(force,)))


def both_sides(force, folder):
    """MuJoCo's generalised forces and ours, each (poses, n), and the notes."""
    model = arm_with(force)
    result, runner = converted(model, folder)
    q = poses(model, 30)
    qd = np.random.default_rng(1).normal(size=q.shape)
    data, theirs = mujoco.MjData(runner.compiled), []
    for pose, speeds in zip(q, qd):
        tangent = runner.pose(pose).tangent
        data.qpos[:], data.qvel[:], data.ctrl[:] = runner.poser.data.qpos, tangent @ speeds, CONTROL
        mujoco.mj_forward(runner.compiled, data)
        theirs.append((data.qfrc_passive + data.qfrc_actuator) @ tangent)
    ours = model.force_view.applied_forces(q, qd, {force.name: np.full(len(q), CONTROL)})
    return np.array(theirs), ours, result.notes


BUSHING = {
    "rotational_stiffness": (1.0, 2.0, 3.0),
    "translational_stiffness": (40.0, 50.0, 60.0),
    "rotational_damping": (0.1, 0.2, 0.3),
    "translational_damping": (4.0, 5.0, 6.0),
}
EXACT = [
    *(d.CoordinateActuator("f", coordinate=name, optimal_force=12.0) for name in "qrs"),
    *(d.CoordinateSpring("f", coordinate=name, stiffness=9.0, rest_length=-0.3, viscosity=0.4) for name in "qrs"),
    d.PointSpring("f", first=d.Point("ground", (0.1, 0.3, 0)), second=d.Point("b", AXIS), stiffness=8, rest_length=1.1),
    d.PointActuator("f", body="b", point=(0.1, 0.2, 0.0), direction=AXIS, optimal_force=5.0),
    d.PointActuator("f", body="b", point=(0.1, 0.2, 0.0), direction=AXIS, force_is_global=True),
    d.TorqueActuator("f", first="a", second="b", axis=AXIS, torque_is_global=False, optimal_force=3.0),
    d.PointToPointActuator("f", first=d.Point("ground", (0.1, 0.3, 0)), second=d.Point("b", AXIS), optimal_force=4.0),
    d.TorqueActuator("f", first="b", second="ground", axis=AXIS),
    d.TorqueActuator("f", first="ground", second="b", axis=AXIS),
    d.Bushing("f", first=d.frame("a", (0.2, 0.1, 0), (0.1, 0, 0.2)), second=d.frame("b", (0, 0.1, 0.1)), **BUSHING),
]


@pytest.mark.parametrize("force", EXACT, ids=lambda force: type(force).__name__)
def test_a_force_that_mujoco_has_is_exact(force, tmp_path):
    theirs, ours, notes = both_sides(force, tmp_path)
    assert np.abs(ours).max() > 0.1 and notes == ()
    assert theirs == pytest.approx(ours, abs=1e-8)


def limit(lower, upper, stiffness, damping, transition):
    limits = {
        "lower_limit": lower,
        "upper_limit": upper,
        "lower_stiffness": stiffness,
        "upper_stiffness": 2 * stiffness,
    }
    return d.LimitForce("f", coordinate="q", damping=damping, transition=transition, **limits)


@pytest.mark.parametrize(
    "force",
    [limit(-0.3, 0.2, 50.0, 0.0, 0.01), limit(-0.1, 0.2, 500.0, 0.0, 4.0), limit(3.0, 3.0, 0.0, 0.1, 0.02)],
    ids=["sharp", "gradual", "damper"],
)
def test_a_limit_force_is_followed(force, tmp_path):
    theirs, ours, notes = both_sides(force, tmp_path)
    assert np.abs(theirs - ours).max() < 0.02 * np.abs(ours).max() and notes == ()


@pytest.mark.parametrize(
    ("force", "told"),
    [
        (d.TorqueActuator("f", first="a", second="b", axis=AXIS), "the force f is left out"),
        (d.PointActuator("f", body="b", point=AXIS, direction=AXIS, point_is_global=True), "the force f is left out"),
        (limit(-0.3, 0.2, 50.0, 1.0, 0.01), "the damping that f adds beyond its limits is left out"),
    ],
)
def test_what_mujoco_lacks_is_named(force, told):
    (note,) = osimbridge.to_mjcf(arm_with(force)).notes
    assert note.startswith(told)

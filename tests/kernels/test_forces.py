"""Every law of force against OpenSim's, at the same states and along a trajectory."""

import numpy as np
import pytest

from models import osim_xml as x
from tests.support import generated as g

SIZES = {
    "max_isometric_force": 300,
    "optimal_fiber_length": 0.13,
    "tendon_slack_length": 0.17,
    "pennation_angle_at_optimal": 0.25,
}

LAWS = {
    "Thelen": ("Thelen2003Muscle", SIZES | {"FmaxTendonStrain": 0.05, "Af": 0.3, "Flen": 1.8}),
    "Millard": ("Millard2012EquilibriumMuscle", SIZES),
    "Millard, undamped": ("Millard2012EquilibriumMuscle", SIZES | {"fiber_damping": 0}),
    "Millard, rigid": ("Millard2012EquilibriumMuscle", SIZES | {"ignore_tendon_compliance": True}),
    "Millard, instant": ("Millard2012EquilibriumMuscle", SIZES | {"ignore_activation_dynamics": True}),
    "De Groote": ("DeGrooteFregly2016Muscle", SIZES),
    "De Groote, rigid": ("DeGrooteFregly2016Muscle", SIZES | {"ignore_tendon_compliance": True, "fiber_damping": 0.05}),
    "Schutte": ("Schutte1993Muscle_Deprecated", SIZES),
    "rigid tendon": ("RigidTendonMuscle", SIZES),
    "ligament": ("Ligament", {"resting_length": 0.28, "pcsa_force": 200}),
    "spring": ("PathSpring", {"resting_length": 0.29, "stiffness": 500, "dissipation": 0.3}),
}


def hinged(*forces, kind="PinJoint", low=-0.8, high=0.8):
    joint = x.joint(kind, "hinge", "ground", "a", [x.coordinate("q", low, high)])
    return x.model("hinged", [x.body("a", 2, (0, -0.2, 0), (0.05, 0.05, 0.05))], [joint], (), forces)


def beside(kind, name, side, **parameters):
    return x.path_force(
        kind, name, [x.point("ground", (0.04 * side, 0.25, 0)), x.point("a", (0.04 * side, -0.05, 0))], **parameters
    )


@pytest.mark.parametrize("law", LAWS)
def test_laws_of_tension(agrees, law):
    kind, parameters = LAWS[law]
    slower = {"activation_time_constant": 0.03} if law.startswith(("Thelen", "Millard", "De Groote")) else {}
    result = agrees(
        hinged(beside(kind, "one", 1, **parameters), beside(kind, "other", -1, **parameters, **slower)),
        "tensions",
        "driven",
        step=2,
    )
    assert result.model.simulate(0.01, q=[0.5], controls=0.5).filter(like="tension").to_numpy().max() > 1


def test_a_muscle_without_passive_force_stays_finite_however_far_it_is_stretched(agrees):
    parameters = LAWS["De Groote, rigid"][1] | {"ignore_passive_fiber_force": True, "optimal_fiber_length": 0.02}
    agrees(
        hinged(beside("DeGrooteFregly2016Muscle", "m", 1, **parameters), kind="SliderJoint", low=-10, high=10),
        "tensions",
    )


def others():
    frames = [
        x.offset_frame("one", "a", (0.1, 0, 0), (0.1, 0.2, 0)),
        x.offset_frame("two", "b", (0, 0.1, 0), (0, 0, 0.3)),
    ]
    springs = {
        f"{way}_{what}": np.array([1, 2, 3]) * size
        for way in ("rotational", "translational")
        for what, size in (("stiffness", 2), ("damping", 0.1))
    }
    limits = {
        "lower_limit": -10,
        "upper_limit": 5,
        "lower_stiffness": 0.2,
        "upper_stiffness": 0.3,
        "damping": 0.002,
        "transition": 8,
    }
    return {
        "coordinate": x.element("CoordinateActuator", "f", coordinate="b1", optimal_force=3),
        "limit": x.element("CoordinateLimitForce", "f", coordinate="b1", **limits),
        "generalised spring": x.element(
            "SpringGeneralizedForce", "f", coordinate="b0", stiffness=4, rest_length=0.1, viscosity=0.2
        ),
        "point spring": x.element(
            "PointToPointSpring",
            "f",
            socket_body1="/ground",
            socket_body2="/bodyset/b",
            point1=(0.1, 0, 0),
            point2=(0, 0.1, 0),
            stiffness=30,
            rest_length=0.2,
        ),
        "bushing": x.element("BushingForce", "f", socket_frame1="one", socket_frame2="two", frames=frames, **springs),
        **{
            f"point {int(p)}{int(f)}": x.element(
                "PointActuator",
                "f",
                body="b",
                point=(0.1, 0.2, 0),
                direction=(1, 2, 2),
                point_is_global=p,
                force_is_global=f,
                optimal_force=5,
            )
            for p, f in ((True, False), (False, True))
        },
        **{
            f"torque {int(t)}": x.element(
                "TorqueActuator", "f", bodyA="b", bodyB="a", axis=(1, 2, 2), torque_is_global=t, optimal_force=5
            )
            for t in (True, False)
        },
    }


@pytest.mark.parametrize("name", others())
def test_forces_without_a_path(agrees, name):
    rng = np.random.default_rng(0)
    joints = g.joint(rng, "UniversalJoint", "ground", "a"), g.joint(rng, "BallJoint", "a", "b")
    agrees(g.chain(rng, *joints, forces=[others()[name]]), "other_forces", "driven")


def test_any_other_force_is_switched_off_on_both_sides_and_listed(agrees):
    force = x.element("ExpressionBasedCoordinateForce", "odd", coordinate="q", expression="-50*q")
    result = agrees(hinged(force, beside("PathActuator", "m", 1)), "driven")
    assert [item.partition(":")[0] for item in result.switched_off] == ["ExpressionBasedCoordinateForce 'odd'"]

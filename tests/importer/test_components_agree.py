"""Seeded random models of every joint, function, coupler and constraint, against OpenSim."""

from itertools import product

import numpy as np
import pytest

from models import osim_xml as x
from tests.support import generated as g

GEOMETRY, DYNAMICS = ("coordinates", "bodies", "independent"), ("mass_matrix", "bias", "accelerations", "pulled")


CRASHES_OPENSIM = ("ScapulothoracicJoint", True)


@pytest.mark.parametrize(
    ("kind", "reverse"), [case for case in product(g.JOINTS, [False, True]) if case != CRASHES_OPENSIM]
)
def test_joints(agrees, kind, reverse):
    rng = np.random.default_rng([list(g.JOINTS).index(kind), reverse])
    second, curved = g.joint(rng, kind, *("ba" if reverse else "ab"), name="b"), kind == "ConstantCurvatureJoint"
    result = agrees(
        g.chain(rng, g.joint(rng, "PinJoint", "ground", "a"), second),
        *GEOMETRY,
        *() if curved else (*DYNAMICS, "passive", "driven"),
    )
    assert ("not those of its own poses" in result.stage("mass_matrix").note) == curved


@pytest.mark.parametrize("reverse", [False, True])
def test_a_custom_joint_with_axes_in_any_direction(agrees, reverse):
    """Its trajectories need not be checked, since they may run into gimbal lock."""
    rng = np.random.default_rng([list(g.JOINTS).index("CustomJoint"), reverse])
    transform = x.spatial_transform([(rng.normal(size=3), f"b{i}", x.linear(1, 0)) for i in range(3)])
    second = g.joint(rng, "CustomJoint", *("ba" if reverse else "ab"), transform, name="b")
    agrees(g.chain(rng, g.joint(rng, "PinJoint", "ground", "a"), second), *GEOMETRY, *DYNAMICS, budget=1)


def test_a_straight_constant_curvature_joint(agrees):
    coordinates = [x.coordinate(name, -1.5, 1.5) for name in "xzy"]
    text = g.chain(
        np.random.default_rng(0), x.joint("ConstantCurvatureJoint", "spine", "ground", "a", coordinates, length=0.2)
    )
    assert agrees(text, *GEOMETRY, step=3).departures[0].cause.startswith("constant-curvature joint speeds")


@pytest.mark.parametrize("kind", g.FUNCTIONS)
def test_functions_in_joints_couplers_and_moving_points(agrees, kind):
    rng = np.random.default_rng(g.FUNCTIONS.index(kind))
    turns = [(axis, f"a{i}", x.linear(1, 0)) for i, axis in enumerate(x.AXES)]
    transform = x.spatial_transform(turns, [((1, 0, 0), "a0", g.function(rng, kind))])
    joints = g.joint(rng, "CustomJoint", "ground", "a", transform), g.joint(rng, "UniversalJoint", "a", "b")
    couplers = [x.coupler("b0", "a1", g.function(rng, kind), scale_factor=-0.7)] * (kind != "Constant")
    moving = x.moving_point("b", "/jointset/to_a/a2", [g.function(rng, kind, 0.1) for _ in range(3)])
    forces = [g.actuator("muscle", [*g.points(rng, "ground"), moving, *g.points(rng, "b")])]
    agrees(g.chain(rng, *joints, constraints=couplers, forces=forces), *GEOMETRY, *DYNAMICS)


@pytest.mark.parametrize("seed", range(3))
def test_chained_couplers_of_several_inputs(agrees, seed):
    result = agrees(g.everything(seed), *GEOMETRY, *DYNAMICS)
    assert result.coordinates == ("a0", "a1", "b0", "b1")
    assert "first derivative of the function in b2_coupler for its second" in result.stage("coriolis").note


def test_an_axis_with_an_empty_function_follows_its_coordinate(agrees):
    rng, transform = np.random.default_rng(0), x.spatial_transform([(x.AXES[i], f"a{i}", []) for i in range(3)])
    model = agrees(g.chain(rng, g.joint(rng, "CustomJoint", "ground", "a", transform)), *GEOMETRY, *DYNAMICS).model
    assert model.mechanism.angles.all()


def test_a_coupler_that_is_off_frees_its_coordinate(agrees):
    couplers = [
        x.coupler("b0", "a0", x.linear(2, 0), isEnforced=False),
        x.coupler("b1", "a0 a1", x.linear(0.5, -0.3, 0.1)),
    ]
    result = agrees(g.two_gimbals(np.random.default_rng(0), couplers), *GEOMETRY, *DYNAMICS)
    assert result.coordinates == ("a0", "a1", "a2", "b0", "b2")


@pytest.mark.parametrize("reverse", [False, True])
def test_a_custom_joint_whose_coordinates_drive_several_rotations(agrees, reverse):
    rng = np.random.default_rng(1)
    turns = [
        ((0, 0, 1), "a0", x.linear(1, 0)),
        ((1, 0, 0), "a1", x.linear(1, 0)),
        ((0, 1, 0), "a0", g.function(rng, "SimmSpline")),
    ]
    transform = x.spatial_transform(turns, [((1, 0, 0), "a2", x.linear(1, 0))])
    joint = g.joint(rng, "CustomJoint", *(("a", "ground") if reverse else ("ground", "a")), transform, name="a")
    assert "do not conserve energy" in " ".join(agrees(g.chain(rng, joint), *DYNAMICS, "passive").notes)


def test_locked_and_prescribed_coordinates(agrees):
    rng = np.random.default_rng(2)
    joints = (
        g.joint(rng, "PinJoint", "ground", "a", prescribed=True, prescribed_function=g.function(rng, "Sine")),
        g.joint(rng, "PinJoint", "a", "b", locked=True),
        g.joint(rng, "UniversalJoint", "b", "c"),
    )
    agrees(g.chain(rng, *joints), *GEOMETRY, *DYNAMICS, "passive", "driven")


CLOSURES = {
    "PointConstraint": {
        "socket_body_1": "/ground",
        "socket_body_2": "/bodyset/b",
        "location_body_1": (0.3, 0.1, 0),
        "location_body_2": (0.2, 0, 0.1),
    },
    "ConstantDistanceConstraint": {
        "socket_body_1": "/ground",
        "socket_body_2": "/bodyset/b",
        "location_body_1": (0.3, 0, 0),
        "constant_distance": 0.45,
    },
    "PointOnLineConstraint": {
        "socket_line_body": "/ground",
        "socket_follower_body": "/bodyset/b",
        "line_direction_vec": (1, 2, 0),
        "point_on_follower": (0.2, 0, 0),
    },
    "WeldConstraint": {"socket_frame1": "/ground", "socket_frame2": "/bodyset/b"},
}


@pytest.mark.parametrize(("kind", "equations"), list(zip(CLOSURES, (3, 1, 2, 6))))
def test_closed_loops(agrees, kind, equations):
    rng = np.random.default_rng(3)
    joints = (
        g.joint(rng, "PlanarJoint", "ground", "a"),
        g.joint(rng, "SliderJoint", "a", "c"),
        g.joint(rng, "GimbalJoint", "c", "b"),
    )
    text = g.chain(rng, *joints, constraints=[x.element(kind, "loop", **CLOSURES[kind])])
    assert len(agrees(text, *GEOMETRY, *DYNAMICS).coordinates) == 7 - equations


@pytest.mark.parametrize("with_arms", [False, True])
def test_function_based_paths(agrees, with_arms):
    rng = np.random.default_rng(4)
    functions = [g.function(rng, "MultivariatePolynomialFunction", 0.05, inputs=2) for _ in range(3)]
    arms = {"moment_arm_functions": functions[1:]} if with_arms else {}
    path = x.element(
        "FunctionBasedPath",
        "path",
        coordinate_paths="/jointset/to_a/a0 /jointset/to_b/b1",
        length_function=functions[0],
        **arms,
    )
    force = x.element("PathActuator", "fitted", path=path, optimal_force=50)
    agrees(g.two_gimbals(rng, forces=[force]), "independent", "pulled", "speeds", "driven")


def test_components_outside_the_usual_sets_and_repeated_names(agrees):
    rng = np.random.default_rng(5)
    forces = [g.actuator("twin", g.points(rng, "ground", "a")) for _ in range(2)]
    nested = x.objects("ComponentSet", [g.actuator("nested", g.points(rng, "ground", "a"))])
    text = x.model(
        "m",
        [g.body(rng, "a")],
        [g.joint(rng, "PinJoint", "ground", "a")],
        (),
        forces,
        components=[g.actuator("loose", g.points(rng, "a", "ground"))],
    )
    text = text.replace("</Model>", x.etree.tostring(nested, encoding="unicode") + "</Model>")
    assert set(agrees(text, "independent").muscles) == {"loose", "twin", "twin_0", "nested"}


def test_a_set_in_another_file(agrees, write):
    text = g.two_gimbals(np.random.default_rng(6))
    forces = text[text.index("<ForceSet") : text.index("</ForceSet>") + len("</ForceSet>")]
    write(f'<OpenSimDocument Version="40500">{forces}</OpenSimDocument>', "forces.xml")
    assert agrees(text.replace(forces, '<ForceSet file="forces.xml"/>'), "independent").muscles == ("long", "short")

"""Seeded random .osim models."""

from math import comb

import numpy as np

from models import osim_xml as x

JOINTS = {
    "PinJoint": 1,
    "SliderJoint": 1,
    "WeldJoint": 0,
    "UniversalJoint": 2,
    "GimbalJoint": 3,
    "BallJoint": 3,
    "PlanarJoint": 3,
    "FreeJoint": 6,
    "EllipsoidJoint": 3,
    "ScapulothoracicJoint": 4,
    "ConstantCurvatureJoint": 3,
    "CustomJoint": 3,
}
FUNCTIONS = (
    "Constant",
    "LinearFunction",
    "SimmSpline",
    "PiecewiseLinearFunction",
    "MultiplierFunction",
    "PolynomialFunction",
    "MultivariatePolynomialFunction",
    "GCVSpline",
    "Sine",
    "StepFunction",
    "ExpressionBasedFunction",
)


def function(rng, kind, size=0.3, inputs=1):
    """Knots end short of the coordinates' ranges, so that extrapolation is tried too."""
    knots = {"x": np.linspace(-0.7, 0.7, 7) + rng.uniform(-0.05, 0.05, 7), "y": size * rng.uniform(-0.3, 0.3, 7)}
    a, b, c = size * rng.uniform(0.3, 1, 3)
    if kind == "MultiplierFunction":
        return x.element(kind, function=function(rng, "SimmSpline", size), scale=-1.3)
    properties = {
        "Constant": {"value": a},
        "LinearFunction": {"coefficients": size * rng.uniform(-1, 1, inputs + 1)},
        "PolynomialFunction": {"coefficients": (a, -b, c, 0.1 * a)},
        "MultivariatePolynomialFunction": {
            "coefficients": size * rng.uniform(-0.5, 0.5, comb(inputs + 3, 3)),
            "dimension": inputs,
            "order": 3,
        },
        "GCVSpline": {
            "half_order": rng.integers(2, 4),
            "error_variance": 0,
            **knots,
            "weights": np.ones(7),
            "coefficients": np.zeros(7),
        },
        "Sine": {"amplitude": a, "omega": 2.0, "phase": 0.4, "offset": b},
        "StepFunction": {"transition_start_time": -0.5, "transition_end_time": 0.6, "start_value": a, "end_value": -b},
        "ExpressionBasedFunction": {"expression": f"{a}*sin(2*u)-{b}*u^2/(2+exp(u))", "variables": "u"},
    }
    return x.element(kind, **properties.get(kind, knots))


def body(rng, name, wraps=()):
    inertia = (*rng.uniform(0.02, 0.03, 3), *rng.uniform(-0.002, 0.002, 3))
    return x.body(name, rng.uniform(1, 3), rng.uniform(-0.1, 0.1, 3), inertia, wraps)


def joint(rng, kind, parent, child, transform=None, name=None, **coordinate):
    """Its coordinates are <name>0, <name>1 and so on, and its name is the child's by default."""
    name = name or child
    names = [f"{name}{i}" for i in range(JOINTS[kind])]
    shape = {
        "EllipsoidJoint": {"radii_x_y_z": rng.uniform(0.05, 0.2, 3)},
        "ScapulothoracicJoint": {
            "thoracic_ellipsoid_radii_x_y_z": rng.uniform(0.05, 0.2, 3),
            "scapula_winging_axis_origin": (0.01, -0.02),
            "scapula_winging_axis_direction": 0.3,
        },
        "ConstantCurvatureJoint": {"neutral_angle_x_z_y": (0.1, -0.15, 0.05), "length": 0.3},
    }.get(kind, {})
    if kind == "CustomJoint" and transform is None:
        transform = x.spatial_transform([(rng.normal(axis, 0.1), q, x.linear(1, 0)) for axis, q in zip(x.AXES, names)])
    at, turned, in_child, turned_in_child = rng.uniform(-0.3, 0.3, (4, 3))
    coordinates = [x.coordinate(q, -0.9, 0.9, rng.uniform(-0.3, 0.3), **coordinate) for q in names]
    placement = {"at": at, "turned": 3 * turned, "in_child": (in_child, 3 * turned_in_child)}
    return x.joint(
        kind, f"to_{name}", parent, child, coordinates, *[transform] * (transform is not None), **placement, **shape
    )


def points(rng, *bodies):
    return [x.point(name, rng.uniform(-0.15, 0.15, 3)) for name in bodies]


def actuator(name, path, wraps=()):
    return x.path_force("PathActuator", name, path, wraps, optimal_force=20)


def chain(rng, *joints, constraints=(), forces=None):
    """The bodies a, b, ... on `joints`, with paths that cross them."""
    names = "abcdefgh"[: len(joints)]
    if forces is None:
        forces = [actuator("long", points(rng, "ground", *names)), actuator("short", points(rng, names[-1], "ground"))]
    return x.model("generated", [body(rng, name) for name in names], joints, constraints, forces)


def two_gimbals(rng, constraints=(), forces=None):
    joints = joint(rng, "GimbalJoint", "ground", "a"), joint(rng, "GimbalJoint", "a", "b")
    return chain(rng, *joints, constraints=constraints, forces=forces)


def wrap_object(rng, shape, name, quadrant="all", **more):
    size = {
        "Sphere": {"radius": rng.uniform(0.03, 0.06)},
        "Cylinder": {"radius": rng.uniform(0.03, 0.06), "length": rng.uniform(0.1, 0.3)},
        "Ellipsoid": {"dimensions": rng.uniform(0.04, 0.06, 3)},
        "Torus": {"inner_radius": rng.uniform(0.008, 0.015), "outer_radius": rng.uniform(0.02, 0.04)},
    }[shape]
    return x.wrap_object(shape, name, rng.uniform(-0.02, 0.02, 3), rng.uniform(-3, 3, 3), quadrant, **size, **more)


def over_objects(objects, forces, on_ground=()):
    """A body on a gimbal at the origin, which carries `objects`."""
    coordinates = [x.coordinate(f"q{i}", -0.6, 0.6) for i in range(3)]
    gimbal = x.joint("GimbalJoint", "gimbal", "ground", "a", coordinates)
    return x.model("wraps", [x.body("a", 1, inertia=(1, 1, 1), wraps=objects)], [gimbal], (), forces, on_ground)


def across(rng):
    """Two points whose line passes near the origin."""
    return [x.point(name, rng.uniform(-0.03, 0.03, 3) + (0, y, 0)) for name, y in (("ground", 0.15), ("a", -0.15))]


def everything(seed):
    """Splines in a joint, a chain of couplers with one of two inputs, a moving point and a conditional one."""
    rng = np.random.default_rng(seed)
    turns = [(rng.normal(size=3), f"b{i}", x.linear(1, 0)) for i in range(3)]
    slides = [
        (axis, "b0", function(rng, kind)) for axis, kind in zip(x.AXES, ("SimmSpline", "PolynomialFunction", "Sine"))
    ]
    joints = [
        joint(rng, "UniversalJoint", "ground", "a"),
        joint(rng, "CustomJoint", "a", "b", x.spatial_transform(turns, slides)),
        joint(rng, "SliderJoint", "a", "c"),
    ]
    couplers = [
        x.coupler("b2", "a0 b1", function(rng, "MultivariatePolynomialFunction", inputs=2)),
        x.coupler("c0", "b2", function(rng, "SimmSpline"), scale_factor=0.5),
    ]
    moving = x.moving_point("b", "/jointset/to_b/b0", [function(rng, "SimmSpline", 0.1) for _ in range(3)])
    conditional = x.conditional_point("a", (0.1, 0, 0), "/jointset/to_a/a1", -0.2, 0.5)
    forces = [
        actuator("moving", [*points(rng, "ground", "b"), moving, *points(rng, "c")]),
        actuator("conditional", [*points(rng, "ground"), conditional, *points(rng, "b")]),
    ]
    return chain(rng, *joints, constraints=couplers, forces=forces)


def tangle(seed, paths=12):
    """Paths with up to four wraps of any shape and range, and with conditional and moving points between them."""
    rng = np.random.default_rng(seed)
    shapes = ("Sphere", "Cylinder", "Ellipsoid", "Torus") * 2
    quadrants = rng.choice(["all", "all", "+x", "-x", "+y", "-z"], len(shapes))
    objects = [
        wrap_object(rng, shape, f"o{i}", str(quadrant), active=i != 7)
        for i, (shape, quadrant) in enumerate(zip(shapes, quadrants))
    ]
    forces = []
    for k in range(paths):
        start, end = across(rng)
        between = [
            x.conditional_point("ground", rng.uniform(-0.15, 0.15, 3), "/jointset/gimbal/q0", -0.3, 0.2),
            x.conditional_point("a", rng.uniform(-0.15, 0.15, 3), "/jointset/gimbal/q1", -0.1, 0.6),
            x.moving_point("a", "/jointset/gimbal/q2", [function(rng, "SimmSpline") for _ in range(3)]),
            *points(rng, "ground", "a"),
        ]
        path = [start, *(between[i] for i in rng.permutation(5)[: rng.integers(5)]), end]
        wraps = []
        for i in rng.integers(len(objects), size=k % 5):
            limits = sorted(rng.integers(1, len(path) + 1, 2)) if rng.random() < 0.3 else (-1, -1)
            wraps.append(x.wrap(f"o{i}", str(rng.choice(["hybrid", "midpoint", "axial"])), limits))
        forces.append(actuator(f"m{k}", path, wraps))
    return over_objects(objects[:4], forces, objects[4:])

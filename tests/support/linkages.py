"""Seeded models with closed loops, whose joints carry loads of every kind."""

import numpy as np

from models import osim_xml as x
from tests.support import generated as g
from tests.support import loaded


def _forces(rng, coordinates, first, second):
    """On the bodies, along each of `coordinates`, and through a path point that each moves, but for a ball's c1."""
    ends = {"socket_body1": f"/bodyset/{first}", "socket_body2": "/ground", "point1": (0.1, 0, 0.1)}
    forces = [x.element("PointToPointSpring", "strut", **ends, stiffness=30, rest_length=0.1)]
    for name in coordinates:
        functions = [x.linear(*rng.uniform(-0.1, 0.1, 2)) for _ in "xyz"]
        driver = name.replace("c1", "b0")
        moving = x.moving_point(second, f"/jointset/to_{driver[0]}/{driver}", functions)
        forces += [
            g.actuator(f"path_{name}", [*g.points(rng, "ground"), moving, *g.points(rng, first)]),
            x.element("SpringGeneralizedForce", f"coil_{name}", coordinate=name, stiffness=3, viscosity=0.2),
            x.element("CoordinateActuator", f"motor_{name}", coordinate=name, optimal_force=2),
        ]
    return [*forces, loaded.lagging("slow", coordinates[-1])]


def _closure(kind, first, second, at_first, at_second):
    one, other = x.address(first), x.address(second)
    if kind == "WeldConstraint":
        frames = [x.offset_frame("one", first, at_first), x.offset_frame("other", second, at_second)]
        return x.element(kind, kind.lower(), socket_frame1="one", socket_frame2="other", frames=frames)
    if kind == "PointOnLineConstraint":
        line = {"line_direction_vec": (1, 2, 0.5), "point_on_line": at_first, "point_on_follower": at_second}
        return x.element(kind, kind.lower(), socket_line_body=one, socket_follower_body=other, **line)
    ends = {"socket_body_1": one, "socket_body_2": other, "location_body_1": at_first, "location_body_2": at_second}
    return x.element(kind, kind.lower(), **ends, **({"constant_distance": 0.4} if "Distance" in kind else {}))


def spatial(seed, *kinds):
    """Two limbs that constraints join, with a ball joint, a coupler and a lock in the loops."""
    rng = np.random.default_rng(seed)
    joints = (
        g.joint(rng, "PlanarJoint", "ground", "a"),
        g.joint(rng, "SliderJoint", "a", "b"),
        g.joint(rng, "BallJoint", "b", "c"),
        g.joint(rng, "PinJoint", "ground", "d", locked=True),
        g.joint(rng, "UniversalJoint", "d", "e"),
    )
    constraints = [
        *(_closure(kind, first, "e", *rng.uniform(-0.2, 0.2, (2, 3))) for kind, first in zip(kinds, "cba")),
        x.coupler("e1", "a0", g.function(rng, "PolynomialFunction", 0.1)),
    ]
    forces = _forces(rng, ["a1", "b0", "c1", "e0", "e1"], "c", "e")
    return g.chain(rng, *joints, constraints=constraints, forces=forces)


def four_bar(seed, closed_by, *, locks=False, coupler=False):
    """A planar parallelogram of the cranks a and c and the bar b, which are loaded out of their plane too.

    With `locks`, the cranks could leave the plane but for a lock. A `coupler` repeats what the loop does.
    """
    rng = np.random.default_rng(seed)
    start, hanging = rng.uniform(0.1, 0.4), ((0, 0.3, 0), (0, 0, 0))

    def pin(name, parent, child, default, **placement):
        return x.joint("PinJoint", f"to_{name}", parent, child, [x.coordinate(f"{name}0", -2, 2, default)], **placement)

    def crank(name, at):
        if not locks:
            return pin(name, "ground", name, start, at=at, in_child=hanging)
        turns = [((0, 0, 1), f"{name}0", x.linear(1, 0)), ((1, 0, 0), f"{name}1", x.linear(1, 0))]
        angles = [x.coordinate(f"{name}0", -2, 2, start), x.coordinate(f"{name}1", -1, 1, locked=True)]
        transform = x.spatial_transform(turns)
        return x.joint("CustomJoint", f"to_{name}", "ground", name, angles, transform, at=at, in_child=hanging)

    # OpenSim splits a body that two joints carry rightly only if each part weighs 1 kg, centred at its origin.
    bodies = [g.body(rng, "a"), x.body("b", 2, inertia=(0.02, 0.03, 0.025, 0.002, 0.001, 0.003)), g.body(rng, "c")]
    joints = [crank("a", (0, 0, 0)), pin("b", "a", "b", -start), crank("c", (0.5, 0, 0))]
    constraints = [x.coupler("c0", "a0", x.linear(1, 0))] if coupler else []
    if closed_by == "PinJoint":
        joints.append(pin("d", "c", "b", -start, in_child=((0.5, 0, 0), (0, 0, 0))))
    elif closed_by == "PointConstraint":
        constraints.append(_closure(closed_by, "b", "c", (0.5, 0, 0), (0, 0, 0)))
    else:
        bodies.append(g.body(rng, "d"))
        joints.append(pin("d", "c", "d", -start))
        constraints.append(_closure(closed_by, "b", "d", (0.6, 0.1, 0), (0.1, 0.1, 0)))
    return x.model("four_bar", bodies, joints, constraints, _forces(rng, ["a0", "b0", "c0"], "c", "b"))

"""Small models whose paths have a fault of a known kind, at any size, and motions for them."""

import numpy as np

from models import osim_xml as x

RADIUS, CROSSING = 0.03, -0.7


def knee(side="", scale=1.0, radius=RADIUS, shape="Cylinder", forces=(), origin=(0.045, 0.2), **wrap):
    """The body, joint, wrap object and muscles of a hinge. A sound muscle runs over the front of the object.

    The insertion is 41 mm from the hinge, so a larger radius holds it at every pose. A left side lies at negative z.
    """
    z, angle = (-0.1 if side == "_l" else 0.1) * scale, f"angle{side}"
    size = {"Cylinder": {"radius": radius * scale, "length": 0.1 * scale}, "Sphere": {"radius": radius * scale}}[shape]
    at = np.array(wrap.pop("at", (0, 0, 0))) * scale + (0, 0, z)
    item = x.wrap_object(shape, f"condyle{side}", at, quadrant=wrap.pop("quadrant", "+x"), **size | wrap)
    pin = x.joint("PinJoint", f"pin{side}", "ground", f"shank{side}", [x.coordinate(angle, -1.5, 0)], at=(0, 0, z))
    points = [
        x.point("ground", (origin[0] * scale, origin[1] * scale, z)),
        x.point(f"shank{side}", (0.032 * scale, -0.026 * scale, 0)),
    ]
    muscle = x.path_force("PathActuator", f"vastus{side}", points, [x.wrap(f"condyle{side}")])
    return x.body(f"shank{side}", 1, inertia=(1, 1, 1)), pin, item, [muscle, *forces]


def model_of(*knees):
    bodies, joints, items, muscles = zip(*knees)
    return x.model("knees", bodies, joints, forces=[m for group in muscles for m in group], ground_wraps=items)


def sinking(side="", scale=1.0, depth=0.014, **more):
    """The cylinder is off the hinge, so the insertion enters it in flexion, and the wrap drops out."""
    return knee(side, scale, at=(0.0, -depth, 0.0), **more)


def switching(off_line=0.006):
    """A conditional point that comes on at -0.8 rad, `off_line` from the line of its path."""
    turn = np.array([[np.cos(0.8), np.sin(0.8)], [-np.sin(0.8), np.cos(0.8)]])
    origin, insertion = np.array([0.04, 0.2]), np.array([0.05, -0.02])
    on_line = origin + 0.8 * (turn @ insertion - origin)
    points = [
        x.point("ground", (*origin, 0)),
        x.conditional_point("ground", (on_line[0] + off_line, on_line[1], 0), "/jointset/pin/angle", -1.6, -0.8),
        x.point("shank", (*insertion, 0)),
    ]
    pin = x.joint("PinJoint", "pin", "ground", "shank", [x.coordinate("angle", -1.5, 0)])
    muscle = x.path_force("PathActuator", "rectus", points)
    return x.model("switch", [x.body("shank", 1, inertia=(1, 1, 1))], [pin], forces=[muscle])


def swinging(aside, scale=1.0):
    """At CROSSING, the path's line passes `aside` of the centre of a ball, and the path swings to its other side."""
    ball = x.wrap_object("Sphere", "ball", (0, 0, aside * scale), quadrant="all", radius=0.012 * scale)
    insertion = -0.1 * scale * np.array([np.sin(CROSSING), np.cos(CROSSING), 0])
    points = [x.point("ground", (0, 0.2 * scale, 0)), x.point("shank", insertion)]
    muscle = x.path_force("PathActuator", "swinging", points, [x.wrap("ball")])
    pin = x.joint("PinJoint", "pin", "ground", "shank", [x.coordinate("angle", -1.5, 0)])
    return x.model("swing", [x.body("shank", 1, inertia=(1, 1, 1))], [pin], forces=[muscle], ground_wraps=[ball])


def catching():
    """A cylinder that is meant for the last segment. Once that lifts off, it catches the first, 20 cm away."""
    item = x.wrap_object("Cylinder", "condyle", (0, 0, 0), quadrant="+x", radius=RADIUS, length=0.1)
    points = [x.point("ground", (-0.02, 0.3, 0)), x.point("ground", (-0.02, 0.2, 0)), x.point("ground", (0.04, 0.1, 0))]
    muscle = x.path_force("PathActuator", "vastus", [*points, x.point("shank", (0.04, -0.03, 0))], [x.wrap("condyle")])
    pin = x.joint("PinJoint", "pin", "ground", "shank", [x.coordinate("angle", -1.5, 0, default=-1.2)])
    return x.model("catch", [x.body("shank", 1, inertia=(1, 1, 1))], [pin], forces=[muscle], ground_wraps=[item])


def bending(deepest, frames=12, names=("angle",)):
    """The text of a motion from 0 to `deepest` degrees."""
    rows = (f"{t:.4f}" + f"\t{deepest * t:.6f}" * len(names) for t in np.linspace(0, 1, frames))
    return "\n".join(["bend", "inDegrees=yes", "endheader", "\t".join(["time", *names]), *rows, ""])


def largest_step(model, muscle=0, low=-1.5, high=0.0, coordinate="angle"):
    """Between neighbours of a fine sweep. This owes nothing to the search for faults."""
    arms = model.moment_arms(model.pose(**{coordinate: np.linspace(low, high, 30001)}))
    return np.abs(np.diff(arms[..., muscle], axis=0)).max()

"""Two small models: a planar arm with four muscles, and a double pendulum."""

from math import radians

from models import osim_xml as x

CREDITS = "Written by the osimbridge project (Apache-2.0). Its figures are our own, and describe no real limb."


def arm() -> str:
    """x is forward and y up. Both joints flex forward."""
    trochlea = x.wrap_object("Cylinder", "trochlea", (0, -0.3, 0), quadrant="-x", radius=0.02, length=0.06)
    bodies = [
        x.body("humerus", 2.0, (0, -0.14, 0), (0.013, 0.003, 0.013), [trochlea]),
        x.body("forearm", 1.6, (0, -0.16, 0), (0.02, 0.001, 0.02)),
    ]
    joints = [
        x.joint(
            "PinJoint",
            "shoulder",
            "ground",
            "humerus",
            [x.coordinate("shoulder_flexion", radians(-30), radians(90), radians(10))],
        ),
        x.joint(
            "PinJoint",
            "elbow",
            "humerus",
            "forearm",
            [x.coordinate("elbow_flexion", 0, radians(130), radians(45))],
            at=(0, -0.3, 0),
        ),
    ]

    def muscle(
        name: str, sizes: tuple[float, float, float], *points: tuple[str, x.Vec3], wraps: tuple[str, ...] = ()
    ) -> x.Element:
        parameters = dict(zip(("max_isometric_force", "optimal_fiber_length", "tendon_slack_length"), sizes))
        return x.path_force(
            "Thelen2003Muscle", name, [x.point(*point) for point in points], map(x.wrap, wraps), **parameters
        )

    muscles = [
        muscle("deltoid", (900, 0.1, 0.045), ("ground", (0.035, 0.02, 0)), ("humerus", (0.012, -0.12, 0))),
        muscle(
            "biceps",
            (600, 0.14, 0.22),
            ("ground", (0.02, 0.015, 0)),
            ("humerus", (0.025, -0.06, 0)),
            ("humerus", (0.025, -0.22, 0)),
            ("forearm", (0.008, -0.045, 0)),
        ),
        muscle("brachialis", (900, 0.09, 0.06), ("humerus", (0.012, -0.17, 0)), ("forearm", (0.008, -0.03, 0))),
        muscle(
            "triceps",
            (1100, 0.12, 0.13),
            ("humerus", (-0.014, -0.08, 0)),
            ("forearm", (-0.018, -0.02, 0)),
            wraps=("trochlea",),
        ),
    ]
    return x.model("arm", bodies, joints, forces=muscles, credits=CREDITS, publications="")


def double_pendulum() -> str:
    """Two thin rods of 1 m and 1 kg."""
    bodies = [x.body(name, 1.0, (0, -0.5, 0), (1 / 12, 0, 1 / 12)) for name in ("upper", "lower")]
    joints = [
        x.joint("PinJoint", "pivot", "ground", "upper", [x.coordinate("q1", radians(-180), radians(180), radians(30))]),
        x.joint(
            "PinJoint", "hinge", "upper", "lower", [x.coordinate("q2", radians(-180), radians(180))], at=(0, -1, 0)
        ),
    ]
    return x.model("double_pendulum", bodies, joints, credits=CREDITS, publications="")

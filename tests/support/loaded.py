"""Contact, prescribed loads, controllers and the rarer actuators, as parts of generated models."""

import numpy as np

from models import osim_xml as x
from tests.support import generated as g

FLOOR = (0.1, 0.2, -1.5)
"""The angles of a half-space that lies below its origin, a little aslant."""


def sphere(name, frame, location, radius):
    return x.element("ContactSphere", name, socket_frame=x.address(frame), location=location, radius=radius)


def ellipsoid(name, frame, location, radii, angles=(0.4, -0.7, 0.2)):
    placement = {"socket_frame": x.address(frame), "location": location, "orientation": angles}
    return x.element("ContactEllipsoid", name, **placement, radii=radii)


def half_space(name, frame, location, angles=FLOOR):
    return x.element("ContactHalfSpace", name, socket_frame=x.address(frame), location=location, orientation=angles)


def material(stiffness=1e6, dissipation=1.5, static=0.9, dynamic=0.6, viscous=0.3):
    frictions = {"static_friction": static, "dynamic_friction": dynamic, "viscous_friction": viscous}
    return {"stiffness": stiffness, "dissipation": dissipation, **frictions}


def hunt_crossley(name, materials, **more):
    """`materials` has a material for each list of shapes. `finished` mends the tags."""
    members = [x.element("SCOPE_ContactParameters", geometry=shapes, **own) for shapes, own in materials.items()]
    held = x.element("SCOPE_ContactParametersSet", "contact_parameters", objects=members)
    return x.element("HuntCrossleyForce", name, held, **{"transition_velocity": 0.1, **more})


def smooth(name, ball, floor, **more):
    sockets = {"socket_sphere": f"/contactgeometryset/{ball}", "socket_half_space": f"/contactgeometryset/{floor}"}
    return x.element("SmoothSphereHalfSpaceForce", name, **sockets, **{**material(), **more})


def function_set(name, functions):
    return x.element("FunctionSet", name, objects=list(functions))


def prescribed_force(rng, name, frame, parts=("force", "point", "torque"), **flags):
    kinds = {
        "force": (20, ("Sine", "SimmSpline", "StepFunction")),
        "point": (0.2, ("LinearFunction", "GCVSpline", "Constant")),
        "torque": (2, ("PolynomialFunction", "PiecewiseLinearFunction", "MultiplierFunction")),
    }
    sets = []
    for part in parts:
        size, names = kinds[part]
        sets.append(function_set(f"{part}Functions", (g.function(rng, kind, size) for kind in names)))
    return x.element("PrescribedForce", name, *sets, socket_frame=x.address(frame), **flags)


def function_bushing(name, first, second, springs):
    tags = [f"m_{axis}_theta_{axis}_function" for axis in "xyz"] + [f"f_{axis}_delta_{axis}_function" for axis in "xyz"]
    frames = {"socket_frame1": x.address(first), "socket_frame2": x.address(second)}
    dampers = {"rotational_damping": (0.1, 0.2, 0.3), "translational_damping": (3, 2, 1)}
    return x.element("FunctionBasedBushingForce", name, **frames, **dict(zip(tags, springs)), **dampers)


def point_to_point(name, first, second, **more):
    ends = {"bodyA": first, "bodyB": second, "pointA": (0.1, 0.2, 0), "pointB": (0, -0.1, 0.3)}
    return x.element("PointToPointActuator", name, **ends, optimal_force=30, **more)


def lagging(name, coordinate):
    parameters = {"optimal_force": 4, "activation_time_constant": 0.03, "default_activation": 0.2}
    return x.element("ActivationCoordinateActuator", name, coordinate=coordinate, **parameters)


def controller(name, functions, **more):
    """`functions` has one for each actuator's name."""
    held = function_set("ControlFunctions", functions.values())
    return x.element("PrescribedController", name, held, actuator_list=" ".join(functions), **more)


def with_sets(text, shapes, controllers):
    root = x.etree.fromstring(text.encode())
    root[0].extend([x.objects("ContactGeometrySet", shapes), x.objects("ControllerSet", controllers)])
    return x.etree.tostring(root, encoding="unicode")


def finished(text, shapes=(), controllers=()):
    """The text of a model, with contact shapes and controllers."""
    return scoped(with_sets(text, shapes, controllers))


def scoped(text):
    """With the tags that OpenSim writes and XML forbids."""
    return text.replace("SCOPE_", "HuntCrossleyForce::")


def dropped(force=None, kind="SliderJoint"):
    """A ball of 2 kg and 0.1 m on a joint at a height of 0.2 m. A slider moves it up and down."""
    joint = x.joint(kind, "drop", "ground", "a", [x.coordinate("y", -1, 1)], at=(0, 0.2, 0), turned=(0, 0, np.pi / 2))
    shapes = [
        half_space("floor", "ground", (0, 0, 0), (0, 0, -np.pi / 2)),
        sphere("ball", "a", (0, 0, 0), 0.1),
    ]
    force = hunt_crossley("bounce", {"floor ball": material()}) if force is None else force
    return finished(x.model("ball", [x.body("a", 2, inertia=(1, 1, 1))], [joint], (), [force]), shapes)

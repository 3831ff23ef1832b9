"""What OpenSim's bodies, coordinates, joints and constraints must be in a description."""

from collections.abc import Callable
from typing import Any

from osimbridge.checks.against_opensim.parameters.functions import ZERO, applied, function, input_count
from osimbridge.checks.against_opensim.parameters.matching import Expected, IfKnown, Unknown
from osimbridge.checks.against_opensim.parameters.references import References, Values
from osimbridge.description import constraints as c
from osimbridge.description import joints
from osimbridge.description.frames import Frame, Point
from osimbridge.description.skeleton import Body, Coordinate, CustomAxes, Joint, Motion

_STANDARD: dict[str, tuple[Callable[..., Joint], dict[str, str]]] = {
    "WeldJoint": (joints.weld, {}),
    "PinJoint": (joints.pin, {}),
    "SliderJoint": (joints.slider, {}),
    "UniversalJoint": (joints.universal, {}),
    "GimbalJoint": (joints.gimbal, {}),
    "BallJoint": (joints.ball, {}),
    "PlanarJoint": (joints.planar, {}),
    "FreeJoint": (joints.free, {}),
    "EllipsoidJoint": (joints.ellipsoid, {"radii": "radii_x_y_z"}),
    "ScapulothoracicJoint": (
        joints.scapulothoracic,
        {
            "radii": "thoracic_ellipsoid_radii_x_y_z",
            "winging_origin": "scapula_winging_axis_origin",
            "winging_direction": "scapula_winging_axis_direction",
        },
    ),
    "ConstantCurvatureJoint": (joints.constant_curvature, {"length": "length", "neutral": "neutral_angle_x_z_y"}),
}
"""For each class, what writes it as a chain of motions, and the property behind each argument of that."""

_ROTATIONS = ("rotation1", "rotation2", "rotation3")
_TRANSLATIONS = ("translation1", "translation2", "translation3")


def body(references: References, source: Values) -> Expected:
    return Expected(Body, mass=source["mass"], mass_center=source["mass_center"], inertia=source["inertia"])


def coordinate(references: References, source: Values) -> Expected:
    prescribed = source["prescribed_function"] if source["prescribed"] else None
    return Expected(
        Coordinate,
        default=source["default_value"],
        range=source["range"],
        motion=source["motion"],
        locked=source["locked"],
        clamped=IfKnown(source["clamped"]),
        default_speed=source["default_speed_value"],
        yields=source["is_free_to_satisfy_constraints"],
        prescribed=function(prescribed) if prescribed else None,
        address=source["address"],
    )


def _custom_chain(references: References, source: Values) -> dict[str, Any]:
    """Translations come before rotations, and an axis that never moves is left out."""
    own = {address.rpartition("/")[2]: references.name(address) for address in source["coordinates"]}
    axes = source["SpatialTransform"]
    moving = [name for name in _TRANSLATIONS + _ROTATIONS if axes[name]["function"] not in (ZERO, None)]
    motions = []
    for name in moving:
        amount = applied(axes[name]["function"], [own[item] for item in axes[name]["coordinates"]])
        kind = "rotation" if name in _ROTATIONS else "translation"
        motions.append(Expected(Motion, kind=kind, axis=axes[name]["axis"], amount=amount))
    rotations = [moving.index(name) if name in moving else -1 for name in _ROTATIONS]
    custom = Expected(CustomAxes, rotations=rotations, coordinates=list(own.values()))
    return {"motions": motions, "custom": custom, "ball": None, "arc_length": None}


def joint(references: References, source: Values) -> Expected:
    parent, child = source["sockets"]["parent_frame"], source["sockets"]["child_frame"]
    if source["class"] == "CustomJoint":
        chain = _custom_chain(references, source)
        return Expected(Joint, parent=references.frame(parent), child=references.frame(child), **chain)
    if source["class"] not in _STANDARD:
        raise Unknown(f"the joint {source['class']} is not known")
    make, properties = _STANDARD[source["class"]]
    shape = {argument: source[name] for argument, name in properties.items()}
    bare = make("", Frame("parent"), Frame("child"), *map(references.name, source["coordinates"]), **shape)
    frames = {
        "parent": references.frame(parent, bare.parent.matrix[:3].tolist()),
        "child": references.frame(child, bare.child.matrix[:3].tolist()),
    }
    return Expected(Joint, **(vars(bare) | frames))


def _coupler(references: References, source: Values) -> Expected:
    """Of the inputs followed by the dependent, OpenSim constrains the first that the function does not read."""
    listed = [*source["independent_coordinate_names"], source["dependent_coordinate_name"]]
    names = [references.coordinate(name) for name in listed]
    relation = source["coupled_coordinates_function"]
    if source["scale_factor"] != 1:
        relation = {"class": "MultiplierFunction", "function": relation, "scale": source["scale_factor"]}
    count = input_count(relation) or 0
    formula = applied(relation, names[:count])
    return Expected(c.Coupler, dependent=names[count], formula=formula, enforced=source["isEnforced"])


def constraint(references: References, source: Values) -> Expected:
    sockets, enforced = source["sockets"], source["isEnforced"]

    def point(socket: str, location: str) -> Expected:
        """OpenSim takes it in the body, whatever frame of that body the socket leads to."""
        return Expected(Point, body=references.body(sockets[socket]), position=source[location])

    match source["class"]:
        case "CoordinateCouplerConstraint":
            return _coupler(references, source)
        case "WeldConstraint":
            first, second = references.frame(sockets["frame1"]), references.frame(sockets["frame2"])
            return Expected(c.WeldConstraint, first=first, second=second, enforced=enforced)
        case "PointConstraint":
            first, second = point("body_1", "location_body_1"), point("body_2", "location_body_2")
            return Expected(c.PointConstraint, first=first, second=second, enforced=enforced)
        case "ConstantDistanceConstraint":
            first, second = point("body_1", "location_body_1"), point("body_2", "location_body_2")
            distance = source["constant_distance"]
            return Expected(c.ConstantDistance, first=first, second=second, distance=distance, enforced=enforced)
        case "PointOnLineConstraint":
            first, second = point("line_body", "point_on_line"), point("follower_body", "point_on_follower")
            direction = source["line_direction_vec"]
            return Expected(c.PointOnLine, first=first, second=second, direction=direction, enforced=enforced)
    raise Unknown(f"the constraint {source['class']} is not known")

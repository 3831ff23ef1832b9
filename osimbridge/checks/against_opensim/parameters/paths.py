"""What OpenSim's wrap objects and paths must be in a description."""

from osimbridge.checks.against_opensim.parameters.functions import ZERO, applied, formula, input_count
from osimbridge.checks.against_opensim.parameters.matching import Expected, Unknown
from osimbridge.checks.against_opensim.parameters.references import References, Values
from osimbridge.description import paths as p


def _shape(source: Values) -> tuple[p.Shape, list[float]]:
    match source["class"]:
        case "WrapSphere":
            return "sphere", [source["radius"]]
        case "WrapCylinder":
            return "cylinder", [source["radius"], source["length"]]
        case "WrapEllipsoid":
            return "ellipsoid", source["dimensions"]
        case "WrapTorus":
            return "torus", [source["inner_radius"], source["outer_radius"]]
    raise Unknown(f"the wrap object {source['class']} is not known")


def wrap_object(references: References, source: Values) -> Expected:
    shape, size = _shape(source)
    quadrant = source["quadrant"].lower()
    quadrant = {"x": "+x", "y": "+y", "z": "+z", "unassigned": "all"}.get(quadrant, quadrant)
    frame = references.frame(source["frame"], source["transform"])
    return Expected(p.WrapObject, shape=shape, frame=frame, size=size, quadrant=quadrant, active=source["active"])


def _moving(references: References, source: Values, axis: str) -> Expected:
    """Without a coordinate, the function is read at zero."""
    location, coordinate = source[f"{axis}_location"] or ZERO, source["sockets"].get(f"{axis}_coordinate")
    if coordinate:
        return applied(location, [references.name(coordinate)])
    return formula(location, [formula(ZERO, [])] * (input_count(location) or 0))


def _point(references: References, source: Values) -> Expected:
    frame = source["sockets"]["parent_frame"]
    match source["class"]:
        case "PathPoint":
            return Expected(p.FixedPoint, point=references.point(frame, source["location"]))
        case "ConditionalPathPoint":
            point = references.point(frame, source["location"])
            coordinate = references.name(source["sockets"]["coordinate"])
            return Expected(p.ConditionalPoint, point=point, coordinate=coordinate, range=source["range"])
        case "MovingPathPoint":
            location = [_moving(references, source, axis) for axis in "xyz"]
            return Expected(p.MovingPoint, frame=references.frame(frame), location=location)
    raise Unknown(f"the point {source['class']} is not known")


def _wrap(references: References, source: Values) -> Expected:
    target = references.name(source["object"]) if source["object"] else None
    return Expected(p.Wrap, object=target, method=source["method"].lower(), range=source["range"])


def _function_path(references: References, source: Values) -> Expected:
    names = [references.coordinate(path) for path in source["coordinate_paths"]]
    speed = source["lengthening_speed_function"]
    return Expected(
        p.FunctionPath,
        coordinates=names,
        length=formula(source["length_function"], names),
        moment_arms=[formula(arm, names) for arm in source["moment_arm_functions"]],
        speed=formula(speed, names + [f"{name}'" for name in names]) if speed else None,
    )


def path(references: References, source: Values) -> Expected:
    match source["class"]:
        case "GeometryPath":
            points = [_point(references, point) for point in source["points"]]
            return Expected(p.GeometryPath, points=points, wraps=[_wrap(references, wrap) for wrap in source["wraps"]])
        case "FunctionBasedPath":
            return _function_path(references, source)
    raise Unknown(f"the path {source['class']} is not known")

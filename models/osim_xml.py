"""A few functions for writing version 4 .osim files by script. It shares nothing with the importer."""

from collections.abc import Iterable, Sequence
from typing import Any

from lxml import etree

Element = etree._Element
Vec3 = Sequence[float]

ORIGIN = (0, 0, 0)
AXES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Iterable):
        return " ".join(map(_text, value))
    return str(value).lower() if isinstance(value, bool) else f"{value:.12g}"


def element(tag: str, name: str | None = None, *children: Element, **properties: Any) -> Element:
    """An object. A property is a number, text or flag, a sequence of those, an object, or a list of objects."""
    result = etree.Element(tag, {} if name is None else {"name": name})
    for key, value in properties.items():
        held = [value] if isinstance(value, Element) else value
        if isinstance(held, list) and all(isinstance(item, Element) for item in held):
            etree.SubElement(result, key).extend(held)
        else:
            etree.SubElement(result, key).text = _text(value)
    result.extend(children)
    return result


def objects(tag: str, members: Iterable[Element]) -> Element:
    return element(tag, tag.lower(), objects=list(members))


def address(frame: str) -> str:
    return frame if "/" in frame else "/ground" if frame == "ground" else f"/bodyset/{frame}"


def linear(*coefficients: float) -> Element:
    return element("LinearFunction", coefficients=coefficients)


def constant(value: float) -> Element:
    return element("Constant", value=value)


def spline(x: Sequence[float], y: Sequence[float]) -> Element:
    return element("SimmSpline", x=x, y=y)


def wrap_object(
    shape: str, name: str, at: Vec3 = ORIGIN, turned: Vec3 = ORIGIN, quadrant: str = "all", **size: Any
) -> Element:
    return element(f"Wrap{shape}", name, translation=at, xyz_body_rotation=turned, quadrant=quadrant, **size)


def body(
    name: str, mass: float = 0, centre: Vec3 = ORIGIN, inertia: Sequence[float] = ORIGIN, wraps: Iterable[Element] = ()
) -> Element:
    """`inertia` is xx yy zz, and then perhaps xy xz yz."""
    return element(
        "Body", name, objects("WrapObjectSet", wraps), mass=mass, mass_center=centre, inertia=(*inertia, 0, 0, 0)[:6]
    )


def coordinate(name: str, low: float, high: float, default: float = 0, **more: Any) -> Element:
    return element("Coordinate", name, default_value=default, range=(low, high), **more)


def offset_frame(name: str, parent: str, at: Vec3 = ORIGIN, turned: Vec3 = ORIGIN) -> Element:
    return element("PhysicalOffsetFrame", name, socket_parent=address(parent), translation=at, orientation=turned)


def joint(
    kind: str,
    name: str,
    parent: str,
    child: str,
    coordinates: Iterable[Element] = (),
    *children: Element,
    at: Vec3 = ORIGIN,
    turned: Vec3 = ORIGIN,
    in_child: tuple[Vec3, Vec3] = (ORIGIN, ORIGIN),
    **more: Any,
) -> Element:
    frames = [offset_frame("in_parent", parent, at, turned), offset_frame("in_child", child, *in_child)]
    sockets = {"socket_parent_frame": "in_parent", "socket_child_frame": "in_child"}
    return element(kind, name, *children, **sockets, coordinates=list(coordinates), frames=frames, **more)


Axis = tuple[Vec3, str, Element]
"""A direction, the coordinates that drive it, and their function."""


def spatial_transform(rotations: Sequence[Axis], translations: Sequence[Axis] = ()) -> Element:
    """Axes that are left out are filled with principal ones that no other is parallel to."""
    result = element("SpatialTransform")
    for kind, given in (("rotation", rotations), ("translation", translations)):
        spare = [axis for axis in AXES if all(abs(sum(a * b for a, b in zip(axis, used[0]))) != 1 for used in given)]
        for i, (axis, names, function) in enumerate([*given, *((axis, "", constant(0)) for axis in spare)][:3], 1):
            result.append(element("TransformAxis", f"{kind}{i}", coordinates=names, axis=axis, function=function))
    return result


def coupler(dependent: str, inputs: str, function: Element, **more: Any) -> Element:
    named = {"independent_coordinate_names": inputs, "dependent_coordinate_name": dependent}
    return element(
        "CoordinateCouplerConstraint", f"{dependent}_coupler", coupled_coordinates_function=function, **named, **more
    )


def point(frame: str, location: Vec3) -> Element:
    return element("PathPoint", socket_parent_frame=address(frame), location=location)


def conditional_point(frame: str, location: Vec3, coordinate: str, low: float, high: float) -> Element:
    sockets = {"socket_parent_frame": address(frame), "socket_coordinate": coordinate}
    return element("ConditionalPathPoint", None, **sockets, location=location, range=(low, high))


def moving_point(frame: str, coordinate: str, functions: Sequence[Element]) -> Element:
    sockets = {f"socket_{axis}_coordinate": coordinate for axis in "xyz"}
    locations = {f"{axis}_location": function for axis, function in zip("xyz", functions)}
    return element("MovingPathPoint", None, socket_parent_frame=address(frame), **sockets, **locations)


def wrap(name: str, method: str = "hybrid", between: tuple[int, int] = (-1, -1)) -> Element:
    return element("PathWrap", wrap_object=name, method=method, range=between)


def path_force(
    kind: str,
    name: str,
    points: Sequence[Element],
    wraps: Iterable[Element] = (),
    *children: Element,
    **parameters: Any,
) -> Element:
    for number, item in enumerate(points, 1):
        item.set("name", f"{name}-P{number}")
    path = element("GeometryPath", "path", objects("PathPointSet", points), objects("PathWrapSet", wraps))
    return element(kind, name, path, *children, **parameters)


def model(
    name: str,
    bodies: Iterable[Element],
    joints: Iterable[Element],
    constraints: Iterable[Element] = (),
    forces: Iterable[Element] = (),
    ground_wraps: Iterable[Element] = (),
    **more: Any,
) -> str:
    """The text of a model file."""
    ground = element("Ground", "ground", objects("WrapObjectSet", ground_wraps))
    sets = (
        objects(tag, members)
        for tag, members in (
            ("BodySet", bodies),
            ("JointSet", joints),
            ("ConstraintSet", constraints),
            ("ForceSet", forces),
        )
    )
    root = etree.Element("OpenSimDocument", Version="40500")
    root.append(element("Model", name, ground, *sets, **more))
    etree.indent(root, "\t")
    return '<?xml version="1.0" encoding="UTF-8" ?>\n' + etree.tostring(root, encoding="unicode") + "\n"

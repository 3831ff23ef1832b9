"""Reading paths and wrap objects."""

from typing import Any, get_args

from osimbridge.description import paths as p
from osimbridge.description.frames import frame
from osimbridge.description.functions import Constant, Formula, arity, of
from osimbridge.errors import nearest
from osimbridge.importer import refusals
from osimbridge.importer.components import Component
from osimbridge.importer.context import Context, NotImplementedHere
from osimbridge.importer.functions import applied, function_in, read_function, required_function
from osimbridge.importer.kinds import PATHS, POINTS
from osimbridge.importer.node import Node

_AXES = (("x", "XAttachment"), ("y", "YAttachment"), ("z", "ZAttachment"))


def _shape(node: Node) -> tuple[p.Shape, tuple[float, ...]] | None:
    match node.kind:
        case "WrapSphere":
            return "sphere", (node.number("radius", default=0.05),)
        case "WrapCylinder":
            return "cylinder", (node.number("radius", default=1.0), node.number("length", default=1.0))
        case "WrapEllipsoid":
            return "ellipsoid", node.vec3("dimensions", default=(0.05, 0.05, 0.05))
        case "WrapTorus":
            return "torus", (node.number("inner_radius", default=0.01), node.number("outer_radius", default=0.05))
    return None


def _choice(node: Node, tag: str, options: tuple[str, ...]) -> Any:
    """One of `options`, the first if the file does not say."""
    text = node.text(tag).lower()
    text = options[0] if text in ("", "unassigned") else f"+{text}" if len(text) == 1 else text
    if text not in options:
        raise node.error(f"the {tag} {text!r} is none of {', '.join(options)}", node.find(tag))
    return text


def _carrier(wrap: Component) -> Component | None:
    """The frame whose set holds a wrap object."""
    return wrap.owner.owner if wrap.owner else None


class PathReader:
    def __init__(self, context: Context) -> None:
        self.context = context
        in_sets = [component for component in context.tree.all if component.member_of == "WrapObjectSet"]
        self._objects = context.register("wrap object", in_sets)
        self._by_name = {component.name: component for component in reversed(self._in_search_order())}

    def _in_search_order(self) -> list[Component]:
        """Of wrap objects that share a name, OpenSim takes the one on the first frame.

        A frame precedes the frames within it, and the ground of an old file precedes the bodies of its set.
        """
        frames = sorted(self.context.frames, key=lambda c: c.kind != "Body" or not self.context.is_ground(c))
        places: dict[Component | None, int] = {component: place for place, component in enumerate(frames)}
        return sorted(self._objects, key=lambda wrap: places.get(_carrier(wrap), len(places)))

    def wrap_objects(self) -> tuple[p.WrapObject, ...]:
        objects = []
        for component in self._objects:
            node, shape, carrier = component.node, _shape(component.node), _carrier(component)
            if shape and carrier and carrier in self.context.frames:
                base = self.context.frame_of(carrier)
                with node.checked():
                    placed = base.moved(
                        frame(base.body, node.vec3("translation"), node.vec3("xyz_body_rotation")).matrix
                    )
                    quadrant, active = _choice(node, "quadrant", get_args(p.Quadrant)), node.flag("active", True)
                    name = self.context.names[component]
                    objects.append(p.WrapObject(name, shape[0], placed, shape[1], quadrant, active))
        return tuple(objects)

    @staticmethod
    def path_component(force: Component) -> Component | None:
        """The path of a force. The oldest files have the points directly in the muscle."""
        for child in sorted(force.children.values(), key=lambda child: child.attached):
            if (child.kind in PATHS and not child.attached) or child.name == "path":
                return child
        return force if any(c.kind in POINTS and not c.attached for c in force.children.values()) else None

    def read(self, path: Component) -> p.Path:
        self.context.accounted_for.add(path)
        with path.node.checked():
            if path.kind == "FunctionBasedPath":
                return self._function_path(path)
            if path.kind != "GeometryPath" and path.role != "force":
                raise NotImplementedHere(f"its {path.kind} is not implemented")
            by_element = {child.node.element: child for child in path.children.values()}
            listed = self._members(path, "PathPointSet", "MusclePointSet")
            for node in listed:
                if node.element not in by_element:
                    raise node.error("this is no path point, or its path has two sets of points")
            points = [by_element[node.element] for node in listed]
            wraps = self.wrap_nodes(path)
            strange = [c for c in path.children.values() if c.role == "unknown" and not c.attached]
            if strange:
                self.context.accounted_for.add(strange[0])
                raise NotImplementedHere(f"its {strange[0].kind} is not implemented")
            return p.GeometryPath(tuple(map(self._point, points)), tuple(map(self._wrap, wraps)))

    @staticmethod
    def _members(path: Component, *tags: str) -> list[Node]:
        return path.node.members(*tags) if path.node.find(*tags, own=True) is not None else []

    @classmethod
    def wrap_nodes(cls, path: Component) -> list[Node]:
        return cls._members(path, "PathWrapSet", "MuscleWrapSet")

    def _wrap(self, node: Node) -> p.Wrap:
        if node.kind != "PathWrap":
            raise NotImplementedHere(f"its {node.kind} is not implemented")
        name = node.text("wrap_object")
        if name not in self._by_name:
            cause = f"its wrap object {name!r} does not exist; {nearest(name, self._by_name)}"
            raise node.error(cause, node.find("wrap_object"))
        target = self._by_name[name]
        if _shape(target.node) is None:
            self.context.accounted_for.add(target)
            raise NotImplementedHere(f"it wraps over {name!r}, and a {target.kind} is not implemented")
        if (carrier := _carrier(target)) and carrier not in self.context.frames:
            raise NotImplementedHere(f"it wraps over {name!r}, which is on a {carrier.kind} and on no known frame")
        first, last = node.integers("range", (-1, -1))
        return p.Wrap(self.context.names[target], _choice(node, "method", get_args(p.Method)), (first, last))

    def _point(self, component: Component) -> p.PathPoint:
        context, node = self.context, component.node
        if component.kind not in POINTS:
            raise NotImplementedHere(f"its {component.kind} is not implemented")
        base = context.socket_frame(component, "parent_frame", "body")
        if component.kind == "MovingPathPoint":
            x, y, z = (self._moving(component, axis, old_tag) for axis, old_tag in _AXES)
            followed = [self._followed(component, axis) for axis, _ in _AXES]
            refusals.warn(node, refusals.of_moving_point(followed))
            return p.MovingPoint(component.name, base, (x, y, z))
        point = context.point(component, base, "location")
        if component.kind == "PathPoint":
            return p.FixedPoint(component.name, point)
        path = context.tree.socket_path(component, "coordinate", "coordinate", "coordinates")
        low, high = node.fixed("range", default=(0.0, 0.0))
        return p.ConditionalPoint(component.name, point, context.coordinate(component, path), (low, high))

    def _followed(self, point: Component, axis: str) -> str:
        """The name of the coordinate that moves a point along `axis`, or nothing."""
        path = self.context.tree.socket_path(point, f"{axis}_coordinate", f"{axis}_coordinate")
        return self.context.coordinate(point, path) if path else ""

    def _moving(self, component: Component, axis: str, old_tag: str) -> Formula:
        """One of a moving point's x, y and z. Without a coordinate, its function is read at zero."""
        function = function_in(component.node, f"{axis}_location", old_tag) or Constant(0.0)
        coordinate = self._followed(component, axis)
        with component.node.checked():
            if coordinate:
                return applied(function, (coordinate,))
            return Formula(function, (of(Constant(0.0)),) * (arity(function) or 0))

    def _function_path(self, path: Component) -> p.FunctionPath:
        node = path.node
        names = tuple(self.context.coordinate(self.context.tree.root, item) for item in node.words("coordinate_paths"))
        refusals.warn(node, refusals.of_function_path(names))
        arms = tuple(Formula(read_function(held), names) for held in node.held("moment_arm_functions"))
        speed = function_in(node, "lengthening_speed_function")
        state = (*names, *(f"{name}'" for name in names))
        length = Formula(required_function(node, "length_function"), names)
        return p.FunctionPath(names, length, arms, None if speed is None else Formula(speed, state))

"""Reading contact forces and the shapes that they name."""

from osimbridge.description import contact as c
from osimbridge.description.frames import frame
from osimbridge.importer.components import Component
from osimbridge.importer.context import Context, NotImplementedHere
from osimbridge.importer.document import SCOPE
from osimbridge.importer.node import Node

_LOSSES = ("dissipation", "static_friction", "dynamic_friction", "viscous_friction")
_SMOOTHING = {"constant_contact_force": 1e-5, "hertz_smoothing": 300.0, "hunt_crossley_smoothing": 50.0}


def _shape(context: Context, shape: Component) -> c.Shape:
    node = shape.node
    if shape.kind not in ("ContactSphere", "ContactEllipsoid", "ContactHalfSpace"):
        raise NotImplementedHere(f"contact with a {shape.kind}, {shape.name!r}, is not implemented")
    base = context.socket_frame(shape, "frame", "body_name")
    if shape.kind == "ContactSphere":
        return c.ContactSphere(shape.name, context.point(shape, base, "location"), node.number("radius", default=0.0))
    placement = frame(base.body, node.vec3("location"), node.vec3("orientation"))
    if shape.kind == "ContactEllipsoid":
        return c.ContactEllipsoid(shape.name, base.moved(placement.matrix), node.vec3("radii"))
    return c.ContactHalfSpace(shape.name, base.moved(placement.matrix))


def _named_shape(context: Context, force: Component, name: str) -> c.Shape:
    """OpenSim takes the name as a path from the model, and else from its set of contact shapes."""
    for path in (name, f"contactgeometryset/{name}"):
        found = context.tree.follow(context.tree.root, path)
        if found and "Contact" in found.kind:
            return _shape(context, found)
    raise force.node.error(f"its contact shape {name!r} does not exist")


def _socket_shape(context: Context, force: Component, socket: str, kind: str) -> c.Shape:
    candidates = [component for component in context.tree.all if component.kind == kind]
    path = context.tree.socket_path(force, socket)
    return _shape(context, context.tree.connect(force, path, socket, candidates))


def _material(node: Node, stiffness: float) -> c.Material:
    losses = {tag: node.number(tag, default=0.0) for tag in _LOSSES}
    return c.Material(stiffness=node.number("stiffness", default=stiffness), **losses)


def _parameter_sets(node: Node) -> list[Node]:
    """Old files leave the set without a name."""
    named = node.held("contact_parameters")
    holder = named[0] if named else node.child(f"HuntCrossleyForce{SCOPE}ContactParametersSet")
    return holder.held("objects") if holder else []


def read_hunt_crossley(context: Context, component: Component, on: bool) -> c.HuntCrossleyContact:
    surfaces = []
    for parameters in _parameter_sets(component.node):
        for name in parameters.words("geometry"):
            surfaces.append(c.Surface(_named_shape(context, component, name), _material(parameters, 0.0)))
    transition = component.node.number("transition_velocity", default=0.01)
    return c.HuntCrossleyContact(context.names[component], on, surfaces=tuple(surfaces), transition_velocity=transition)


def read_smooth_contact(context: Context, component: Component, on: bool) -> c.SmoothContact:
    node = component.node
    sphere = _socket_shape(context, component, "sphere", "ContactSphere")
    half_space = _socket_shape(context, component, "half_space", "ContactHalfSpace")
    assert isinstance(sphere, c.ContactSphere) and isinstance(half_space, c.ContactHalfSpace)
    return c.SmoothContact(
        context.names[component],
        on,
        sphere=sphere,
        half_space=half_space,
        material=_material(node, 1.0),
        transition_velocity=node.number("transition_velocity", default=0.01),
        **{tag: node.number(tag, default=default) for tag, default in _SMOOTHING.items()},
    )

"""Where the paths of an .osim file are written, and which of them a FunctionBasedPath can replace."""

from collections.abc import Sequence
from typing import NamedTuple

from osimbridge.description.functions import MultivariatePolynomial
from osimbridge.importer.components import Component
from osimbridge.importer.context import Context
from osimbridge.importer.document import Element
from osimbridge.importer.function_xml import path_properties
from osimbridge.importer.node import Node
from osimbridge.importer.paths import PathReader

TAKE_ANY_PATH = """Blankevoort1991Ligament ClutchedPathSpring DeGrooteFregly2016Muscle Delp1990Muscle_Deprecated
    ExpressionBasedPathForce Ligament McKibbenActuator MeyerFregly2016Muscle
    Millard2012AccelerationMuscle Millard2012EquilibriumMuscle PathActuator PathSpring
    RigidTendonMuscle Schutte1993Muscle_Deprecated Thelen2003Muscle Thelen2003Muscle_Deprecated"""
"""OpenSim's own forces that have a path. A plugin's force may ask its path for points."""


class PathPlace(NamedTuple):
    elements: list[Element]
    """The path, or in the oldest files the muscle's sets of points and wraps."""
    obstacle: str
    """Why it cannot be replaced, or nothing."""


def why_not_edited(node: Node, model: Node) -> str:
    """What keeps an object of the file of `model` from being changed in a copy, as the end of a sentence."""
    if node.element.getroottree().getroot() is not model.element.getroottree().getroot():
        file = "an included file" if node.file.path == model.file.path else f"the included file {node.file.path}"
        return f"is in {file}, which is not edited"
    if any(outer.tag == "defaults" for outer in node.element.iterancestors()):
        return "is written in <defaults>, where a change would reach other objects too"
    return ""


def _users(context: Context) -> dict[Component, list[Component]]:
    """For each component, those whose sockets or inputs lead to it."""
    users: dict[Component, list[Component]] = {}
    for component in context.tree.all:
        for item in component.node.element:
            for word in (item.text or "").split() if item.tag.startswith(("socket_", "input_")) else ():
                if target := context.tree.follow(component, word.partition("|")[0]):
                    users.setdefault(target, []).append(component)
    return users


def _obstacle(force: Component, path: Component, users: dict[Component, list[Component]]) -> str:
    if force.kind not in TAKE_ANY_PATH.split():
        return f"belongs to a {force.kind}, which is not one of OpenSim's own forces and may need a path of points"
    within = list(path.walk())
    for part in within:
        if part.attached and path is not force:
            return f"holds the component {part.name}, which would be lost with it"
        if user := next((user for user in users.get(part, ()) if user not in within), None):
            return f"has the point {part.name}, which {user.name} needs"
    return ""


def path_places(context: Context) -> dict[str, PathPlace]:
    """By the name of the force, once the forces of `context` have been read."""
    places, users = {}, _users(context)
    for force, name in context.names.items():
        if force.role == "force" and (path := PathReader.path_component(force)):
            parts = [Node(element, force.node.file) for element in force.node.element]
            nodes = [n for n in parts if n.kind in ("PathPointSet", "PathWrapSet")] if path is force else [path.node]
            reasons = [why_not_edited(node, context.tree.root.node) for node in nodes]
            reason = next(filter(None, reasons), "") or _obstacle(force, path, users)
            places[name] = PathPlace([node.element for node in nodes], reason and f"the path of {name} {reason}")
    return places


def path_lines(coordinates: Sequence[str], length: MultivariatePolynomial) -> list[str]:
    """A FunctionBasedPath for a file of any version. `coordinates` are component paths, as after OpenSim's upgrade.

    OpenSim takes the first object that is named "path", also where its upgrade of an old muscle adds an empty
    GeometryPath at the end. Empty properties are spelled out, so that no default of the file reaches them.
    """
    properties = [f"\t<{tag}>{text}</{tag}>" for tag, text in path_properties(coordinates, length).items()]
    return ['<FunctionBasedPath name="path">', *properties, "</FunctionBasedPath>"]

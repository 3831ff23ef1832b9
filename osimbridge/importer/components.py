"""The tree of components in a model, and the sockets that lead from one to another."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from osimbridge.errors import nearest
from osimbridge.files import read_model_text
from osimbridge.importer import document
from osimbridge.importer.node import Node

JOINTS_IN_BODIES_BEFORE = 30501
MAX_INCLUDES = 256

_MODEL_ORDER = (
    "components",
    "FrameSet",
    "ground",
    "Ground",
    "BodySet",
    "JointSet",
    "ControllerSet",
    "ConstraintSet",
    "ForceSet",
    "MarkerSet",
    "ContactGeometrySet",
    "ProbeSet",
    "ComponentSet",
)
_PASSED_THROUGH = {"PathPointSet", "PathWrapSet", "CoordinateSet", "FrameSet"}
_HOLDERS = {"components", "frames", "coordinates", "objects", "ground", "path"}
_OWNED = {"GeometryPath", "FunctionBasedPath", "Scholz2015GeometryPath", "WrapObjectSet"}


@dataclass(eq=False)
class Component:
    node: Node
    name: str
    owner: Component | None
    children: dict[str, Component] = field(default_factory=dict)
    carrier: Component | None = None
    """For a joint of an old file, the body that it is written in."""

    @property
    def kind(self) -> str:
        return self.node.kind

    @property
    def address(self) -> str:
        return f"{self.owner.address}/{self.name}" if self.owner else ""

    def within(self, kind: str) -> bool:
        return self.owner is not None and self.owner.kind == kind

    def walk(self) -> Iterator[Component]:
        for child in self.children.values():
            yield child
            yield from child.walk()

    def adopt(self, node: Node) -> Component:
        """Add a child under the name that OpenSim gives it: a repeated name gains _0, _1 and so on."""
        name = "".join(node.name.split()) if node.file.version < 30500 else node.name
        if not name or node.kind.endswith("Set"):
            name = node.kind.lower()
        unique, count = name, 0
        while unique in self.children:
            unique, count = f"{name}_{count}", count + 1
        self.children[unique] = Component(node, unique, self)
        return self.children[unique]


class Components:
    """Every component of a model in OpenSim's order, with included files read in."""

    def __init__(self, model: Node) -> None:
        self.files = [model.file.path]
        self.root = Component(model, model.name, None)
        self._old_joints: list[tuple[Node, Component]] = []
        self._grow_model(self.root)
        self.all = list(self.root.walk())

    def _grow_model(self, model: Component) -> None:
        parts = [Node(element, model.node.file) for element in model.node.element]
        for kind in _MODEL_ORDER:
            if kind == "JointSet" and model.node.file.version < JOINTS_IN_BODIES_BEFORE:
                self._gather_old_joints(model)
            else:
                for part in [part for part in parts if part.kind == kind][:1]:
                    self._add(model, part)

    def _gather_old_joints(self, model: Component) -> None:
        joint_set = model.adopt(Node(model.node.element.makeelement("JointSet"), model.node.file))
        for node, body in self._old_joints:
            joint = joint_set.adopt(node)
            joint.carrier = body
            self._grow(joint)

    def _included(self, node: Node) -> Node:
        """The object itself, or what the file named by its ``file`` attribute holds."""
        name = node.element.get("file")
        if not name:
            return node
        path = os.path.join(os.path.dirname(self.files[0]), name.replace("\\", "/"))
        if len(self.files) > MAX_INCLUDES or path in self.files:
            raise node.error(f"{name!r} is included twice, or more than {MAX_INCLUDES} files are")
        if not os.path.isfile(path):
            raise node.error(f"the included file {name!r} is missing")
        self.files.append(path)
        root = document.parse(read_model_text(path), path)
        top = root[0] if root.tag == "OpenSimDocument" and len(root) else root
        included = Node(top, replace(node.file, path=path, version=document.version_of(root, path)))
        if included.kind != node.kind:
            raise included.error(f"expected a {node.kind} in this included file")
        return included

    def _add(self, owner: Component, node: Node) -> None:
        node = self._included(node)
        if node.kind in _HOLDERS:
            for element in node.element:
                self._add(owner, Node(element, node.file))
        elif node.kind in _PASSED_THROUGH:
            for member in node.held("objects"):
                self._add(owner, member)
        elif node.kind == "Model":
            self._grow_model(owner.adopt(node))
        else:
            self._grow(owner.adopt(node))

    def _grow(self, component: Component) -> None:
        node = component.node
        for element in sorted(node.element, key=lambda element: element.tag != "components"):
            if element.tag == "Joint" and node.file.version < JOINTS_IN_BODIES_BEFORE:
                if len(element) and component.name != "ground":
                    self._old_joints.append((Node(element[0], node.file), component))
            elif len(element) or element.get("file"):
                part = Node(element, node.file)
                if part.kind in _HOLDERS | _PASSED_THROUGH | _OWNED:
                    self._add(component, part)

    def socket_path(self, component: Component, socket: str, *old_tags: str) -> str:
        """What a socket holds, in any version's spelling. `old_tags` held a plain name before sockets existed."""
        node = component.node
        tags = (f"socket_{socket}", f"socket_{socket}_connectee_name", f"connector_{socket}_connectee_name")
        for connector in node.held("connectors"):
            if connector.name in (socket, socket.replace("_frame", "_body")):
                return connector.text("connectee_name")
        return node.text(*tags, *(old_tags if node.file.version < 40000 else ()))

    def follow(self, start: Component, path: str) -> Component | None:
        here: Component | None = self.root if path.startswith("/") else start
        for part in path.split("/"):
            if here and part not in ("", "."):
                here = here.owner if part == ".." else here.children.get(part)
        return here

    def connect(self, component: Component, path: str, what: str, candidates: list[Component]) -> Component:
        """The one of `candidates` that `path` leads to. A bare name, as old files have, is looked up by name."""
        found = self.follow(component, path) if path else None
        if found is not None and found in candidates:
            return found
        if "/" not in path or component.node.file.version < 40000:
            name = path.rpartition("/")[2]
            for candidate in candidates:
                if candidate.name == name:
                    return candidate
        if not path:
            raise component.node.error(f"its {what} is not given")
        options = nearest(path, [candidate.address if "/" in path else candidate.name for candidate in candidates])
        at = next((child for child in component.node.element if (child.text or "").strip() == path), None)
        raise component.node.error(f"its {what} {path!r} does not exist; {options}", at)

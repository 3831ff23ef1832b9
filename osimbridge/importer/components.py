"""The tree of components in a model, and the sockets that lead from one to another."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from osimbridge.errors import UnsupportedError, nearest
from osimbridge.importer.document import MAX_DEPTH
from osimbridge.importer.force_sets import ForceSets
from osimbridge.importer.includes import MODEL_ORDER, read_includes
from osimbridge.importer.kinds import PATHS, Role, role_of
from osimbridge.importer.node import Node

JOINTS_IN_BODIES_BEFORE = 30501
MAX_INHERITED = 100_000

_PASSED_THROUGH = {"PathPointSet", "PathWrapSet", "CoordinateSet", "FrameSet"}
_HOLDERS = {"components", "frames", "coordinates", "objects", "ground", "path"}
_OWNED = {*PATHS, "WrapObjectSet"}
_INHERITED = ("components", "coordinates", "frames", "WrapObjectSet")


@dataclass(eq=False)
class Component:
    node: Node
    name: str
    owner: Component | None
    children: dict[str, Component] = field(default_factory=dict)
    carrier: Component | None = None
    """For a joint of an old file, the body that it is written in."""
    attached: bool = False
    """It stands in its owner's <components>, and so is no member of that set, joint or path."""

    @property
    def kind(self) -> str:
        return self.node.kind

    @property
    def address(self) -> str:
        return f"{self.owner.address}/{self.name}" if self.owner else ""

    @property
    def member_of(self) -> str:
        """The kind of its owner, unless it is only attached to that."""
        return self.owner.kind if self.owner and not self.attached else ""

    def within(self, kind: str) -> bool:
        return self.member_of == kind

    @cached_property
    def role(self) -> Role:
        return role_of(self.node, self.member_of)

    def walk(self) -> Iterator[Component]:
        for child in self.children.values():
            yield child
            yield from child.walk()

    def adopt(self, node: Node, attached: bool = False) -> Component:
        """Add a child under the name that OpenSim gives it: a repeated name gains _0, _1 and so on."""
        name = "".join(node.name.split()) if node.file.version < 30500 else node.name
        if not name or node.kind.endswith(("Set", "ExternalLoads")):
            name = node.kind.lower()
        unique, count = name, 0
        while unique in self.children:
            unique, count = f"{name}_{count}", count + 1
        self.children[unique] = Component(node, unique, self, attached=attached)
        return self.children[unique]


def _holds_components(part: Node) -> bool:
    return part.kind != "defaults" and part.element.find(".//components/*") is not None


class Components:
    """Every component of a model in OpenSim's order, with included files read in."""

    def __init__(self, model: Node, force_sets: ForceSets | None = None) -> None:
        self.files = read_includes(model)
        self._inherited = 0
        self.root = Component(model, model.name, None)
        self._old_joints: list[tuple[Node, Component]] = []
        self._grow_model(self.root)
        if force_sets:
            self._add_force_sets(force_sets)
        self.all = list(self.root.walk())

    def _add_force_sets(self, sets: ForceSets) -> None:
        model = self.root.node
        owner = self.root.children.get("forceset")
        owner = owner or self.root.adopt(Node(model.element.makeelement("ForceSet"), model.file))
        if sets.replacing:
            owner.children.clear()
        self.files += map(str, sets.files)
        for force in sets.read(model):
            if force.name in owner.children:
                model.file.notes.append(str(force.error("a force has this name already, so OpenSim leaves it out")))
            else:
                self._add(owner, force)

    def _grow_model(self, model: Component) -> None:
        parts = [Node(element, model.node.file) for element in model.node.element]
        unread = list(parts)
        for kind in MODEL_ORDER:
            if kind == "JointSet" and model.node.file.version < JOINTS_IN_BODIES_BEFORE:
                self._gather_old_joints(model)
            else:
                for part in [part for part in parts if part.kind == kind][:1]:
                    unread.remove(part)
                    self._add(model, part)
        for part in unread:
            misplaced = part.kind[0].isupper() and role_of(part, "") not in ("harmless", "unknown")
            if misplaced or part.element.find("objects/*") is not None:
                part.file.notes.append(str(part.error("OpenSim does not read it in this place, so it is left out")))

    def _gather_old_joints(self, model: Component) -> None:
        joint_set = model.adopt(Node(model.node.element.makeelement("JointSet"), model.node.file))
        for node, body in self._old_joints:
            joint = joint_set.adopt(node)
            joint.carrier = body
            self._grow(joint)

    def _add(self, owner: Component, node: Node, attached: bool = False) -> None:
        if node.kind in _HOLDERS or (node.kind[0].islower() and _holds_components(node)):
            for element in node.element:
                self._add(owner, Node(element, node.file), node.kind == "components")
        elif node.kind in _PASSED_THROUGH:
            for member in node.held("objects"):
                self._add(owner, member, attached)
        elif node.kind == "Model":
            self._grow_model(owner.adopt(node, attached))
        else:
            self._grow(owner.adopt(node, attached))

    def _grow(self, component: Component) -> None:
        node = component.node
        inherited = [part for part in node.inherited(*_INHERITED) if part.element.find("*") is not None]
        self._inherited += sum(1 for part in inherited for _ in part.element.iter())
        if inherited and (self._inherited > MAX_INHERITED or component.address.count("/") > MAX_DEPTH):
            raise node.error(f"the defaults add over {MAX_INHERITED:,} elements, or over {MAX_DEPTH} levels")
        written = [e for e in node.element if len(e) or e.get("file") or e.get("name") == "path"]
        parts = [Node(element, node.file) for element in written] + inherited
        for part in sorted(parts, key=lambda part: part.kind != "components"):
            if part.kind == "Joint" and node.file.version < JOINTS_IN_BODIES_BEFORE:
                if len(part.element) and component.name != "ground":
                    self._old_joints.append((Node(part.element[0], part.file), component))
            elif part.kind in _HOLDERS | _PASSED_THROUGH | _OWNED or part.name == "path" or _holds_components(part):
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
        if found is not None and found.role == "unknown":
            cause = f"its {what} {path!r} is a {found.kind}, which is not implemented"
            raise component.node.error(cause, kind=UnsupportedError)
        if not path:
            raise component.node.error(f"its {what} is not given")
        options = nearest(path, [candidate.address if "/" in path else candidate.name for candidate in candidates])
        at = next((child for child in component.node.element if (child.text or "").strip() == path), None)
        raise component.node.error(f"its {what} {path!r} does not exist; {options}", at)

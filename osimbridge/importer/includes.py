"""Included files and <defaults>, taken in the order in which OpenSim parses a model."""

import os
from dataclasses import replace

from osimbridge.importer import document
from osimbridge.importer.document import Element
from osimbridge.importer.node import RENAMED, File, Node
from osimbridge.tools.files import read_model_text

MAX_INCLUDES = 256
MAX_DEFAULTS = 1000

MODEL_ORDER = (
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
_NOT_ENTERED = {"defaults", "VisibleObject", "Appearance", "ModelVisualPreferences"}


def with_defaults(top: Element, file: File) -> File:
    """`file` with the <defaults> of its top element in force. Each builds on the defaults before it."""
    seen = set(RENAMED)
    for element in top.iterfind("defaults/*"):
        if element.tag not in seen:
            seen.add(element.tag)
            default = Node(element, file)
            if len(file.defaults) >= MAX_DEFAULTS:
                raise default.error(f"more than {MAX_DEFAULTS} classes have defaults")
            file = replace(file, defaults=file.defaults | {default.kind: default})
    return file


def _rank(element: Element) -> int:
    kind = RENAMED.get(element.tag, element.tag)
    return MODEL_ORDER.index(kind) if kind in MODEL_ORDER else len(MODEL_ORDER)


class _Reader:
    """An included file's defaults reach its own objects and all that are parsed after it, in whatever file."""

    def __init__(self, model: Node) -> None:
        self.files = [model.file.path]
        self._defaults = model.file.defaults

    def enter(self, node: Node, chain: tuple[str, ...], depth: int) -> None:
        """`chain` holds the files that are open."""
        if depth > document.MAX_DEPTH:
            raise node.error(f"with included files, elements are nested deeper than the limit of {document.MAX_DEPTH}")
        for element in sorted(node.element, key=_rank):
            if element.tag in _NOT_ENTERED:
                continue
            if self._defaults is not node.file.defaults:
                node.file.placed[element] = element, replace(node.file, defaults=self._defaults)
            if not (len(element) or element.get("file")):
                continue
            part = Node(element, node.file)
            if element.get("file") and node.kind != "objects":
                included = self._include(part, chain)
                self.enter(included, (*chain, included.file.path), depth + 1)
                continue
            if element.get("file"):
                ignored = "OpenSim includes no file for a member of a set, so only what is written here is read"
                node.file.notes.append(str(part.error(ignored)))
            self.enter(part, chain, depth + 1)

    def _include(self, node: Node, chain: tuple[str, ...]) -> Node:
        """The object in the file that `node` names, which from now on stands in its place."""
        name = node.element.get("file", "")
        path = os.path.join(os.path.dirname(self.files[0]), name.replace("\\", "/"))
        if path in chain or len(self.files) > MAX_INCLUDES:
            raise node.error(f"{name!r} includes itself, or more than {MAX_INCLUDES} files are included")
        if not os.path.isfile(path):
            raise node.error(f"the included file {name!r} is missing")
        self.files.append(path)
        root = document.parse(read_model_text(path), path)
        top = root[0] if root.tag == "OpenSimDocument" and len(root) else root
        included = Node(top, replace(node.file, path=path, version=document.version_of(root, path)))
        if included.kind != node.kind:
            raise included.error(f"expected a {node.kind} in this included file")
        node.file.placed[node.element] = top, included.file
        self._defaults = with_defaults(top, included.file).defaults
        return included


def read_includes(model: Node) -> list[str]:
    """Put what each ``file`` attribute names in its place. Returns the model's file, then the included ones."""
    reader = _Reader(model)
    if model.element.find(".//*[@file]") is not None:
        reader.enter(model, (model.file.path,), 0)
    return list(dict.fromkeys(reader.files))

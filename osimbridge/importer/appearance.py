"""What a model looks like: its meshes, simple shapes and markers. None of this is stored in a description."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np

from osimbridge.description.frames import ZERO, Frame, Point, Vec3, as_vec3, frame
from osimbridge.description.functions import require, require_finite
from osimbridge.description.mechanism import Description
from osimbridge.errors import ModelError
from osimbridge.importer import document, model_node
from osimbridge.importer.context import Context
from osimbridge.importer.node import Node
from osimbridge.tools.files import read_model_text
from osimbridge.tools.naming import unique_names

ShapeKind = Literal["mesh", "ellipsoid", "cylinder", "box"]

ONES: Vec3 = (1.0, 1.0, 1.0)
_SOLIDS = ("Mesh", "Sphere", "Ellipsoid", "Cylinder", "Brick", "Cone", "Torus")
_VISIBLE_OBJECTS_BEFORE = 30502
_FILE_LISTS_BEFORE = 20101
_HIDDEN = "0"


@dataclass(frozen=True)
class Shape:
    """A solid that is drawn at `frame`. A cylinder lies about the frame's y."""

    kind: ShapeKind
    frame: Frame
    scale: Vec3
    """Along x, y and z: the factors of a mesh, which may be negative, and the half sizes of any other shape."""
    file: str = ""
    """Of a mesh, as the model writes it."""
    color: Vec3 = ONES
    opacity: float = 1.0

    def __post_init__(self) -> None:
        require_finite((*self.scale, *self.color, self.opacity), "the size, colour and opacity")
        require(self.kind == "mesh" or min(self.scale) > 0, "the size must be positive")


@dataclass(frozen=True)
class Marker:
    name: str
    point: Point


@dataclass(frozen=True)
class Appearance:
    shapes: tuple[Shape, ...] = ()
    """Those that are not hidden."""
    markers: tuple[Marker, ...] = ()
    model_file: str = ""
    """Meshes are looked for from here."""
    left_out: tuple[str, ...] = ()
    """For each shape or marker that cannot be used, what it is and why."""

    @property
    def mesh_files(self) -> list[str]:
        return list(dict.fromkeys(shape.file for shape in self.shapes if shape.kind == "mesh"))


def _product(first: Vec3, second: Vec3) -> Vec3:
    return as_vec3(np.multiply(first, second))


def _half_sizes(node: Node) -> tuple[ShapeKind, Vec3]:
    if node.kind == "Sphere":
        radius = node.number("radius", default=1.0)
        return "ellipsoid", (radius, radius, radius)
    if node.kind == "Ellipsoid":
        return "ellipsoid", node.vec3("radii", default=(0.5, 1.0, 2.0))
    if node.kind == "Cylinder":
        radius = node.number("radius", default=0.5)
        return "cylinder", (radius, node.number("half_height", default=0.5), radius)
    if node.kind == "Brick":
        return "box", node.vec3("half_lengths", default=(0.1, 0.2, 0.3))
    raise ValueError("this kind of shape is not drawn")


def _shapes(node: Node, place: Frame) -> Iterator[Shape]:
    """That of a geometry component, unless it is hidden or names no file."""
    color, opacity = ONES, 1.0
    if look := node.child("Appearance"):
        surface = look.child("SurfaceProperties") or look
        if not look.flag("visible", True) or surface.text("representation") == _HIDDEN:
            return
        color, opacity = look.vec3("color", default=ONES), look.number("opacity", default=1.0)
    factors = node.vec3("scale_factors", default=ONES)
    if node.kind != "Mesh":
        kind, size = _half_sizes(node)
        yield Shape(kind, place, as_vec3(np.abs(_product(size, factors))), "", color, opacity)
    elif node.text("mesh_file") not in ("", "Unassigned"):
        yield Shape("mesh", place, factors, node.text("mesh_file"), color, opacity)


def _transformed(place: Frame, node: Node) -> Frame:
    """An old file's <transform> is three X-Y-Z angles and then a shift."""
    values = node.fixed("transform", default=ZERO + ZERO, own=True)
    return place.moved(frame(place.body, as_vec3(values[3:]), as_vec3(values[:3])).matrix)


def _old_shapes(visible: Node, place: Frame) -> Iterator[Shape]:
    """Those of a VisibleObject. Its factors scale each mesh along the mesh's own axes, and do not move it."""
    outer = visible.vec3("scale_factors", default=ONES, own=True)
    if visible.file.version < _FILE_LISTS_BEFORE:
        for file in visible.words("geometry_files"):
            yield Shape("mesh", place, outer, file)
        return
    for piece in visible.members("GeometrySet"):
        file = piece.text("geometry_file")
        if file and piece.text("display_preference") != _HIDDEN:
            factors = _product(outer, piece.vec3("scale_factors", default=ONES, own=True))
            color, opacity = piece.vec3("color", default=ONES), piece.number("opacity", default=1.0)
            yield Shape("mesh", _transformed(_transformed(place, visible), piece), factors, file, color, opacity)


class _Reader:
    def __init__(self, model: Node) -> None:
        self.context = Context(model)
        self.left_out: list[str] = []

    @contextmanager
    def _optional(self, node: Node) -> Iterator[None]:
        """A fault within the block loses that one object."""
        try:
            with node.checked():
                yield
        except ModelError as error:
            self.left_out.append(f"{error.element}: {error.cause}")

    def shapes(self) -> Iterator[Shape]:
        context = self.context
        for owner in context.frames:
            visible = owner.node.find("VisibleObject", own=True)
            if visible is not None and owner.node.file.version < _VISIBLE_OBJECTS_BEFORE:
                with self._optional(owner.node):
                    yield from _old_shapes(Node(visible, owner.node.file), context.frame_of(owner))
            for node in owner.node.held("attached_geometry"):
                if node.kind in _SOLIDS:
                    with self._optional(node):
                        yield from _shapes(node, context.frame_of(owner))
        for component in context.tree.all:
            if component.kind in _SOLIDS:
                with self._optional(component.node):
                    yield from _shapes(component.node, context.socket_frame(component, "frame"))

    def markers(self) -> Iterator[Marker]:
        components = [component for component in self.context.tree.all if component.kind == "Marker"]
        for component, name in zip(components, unique_names(c.address for c in components)):
            with self._optional(component.node):
                base = self.context.socket_frame(component, "parent_frame", "body")
                yield Marker(name, self.context.point(component, base, "location"))


def read_appearance(text: str, path: str) -> Appearance:
    """That of the .osim model in `text`. Bodies have the names that the model's description gives them."""
    reader = _Reader(model_node(document.parse(text, path), path))
    shapes, markers = tuple(reader.shapes()), tuple(reader.markers())
    return Appearance(shapes, markers, path, tuple(reader.left_out))


def appearance_of(description: Description) -> Appearance:
    """From the .osim file that `description` was read from. Empty if it came from anywhere else."""
    source = description.source
    if not (source.is_osim and source.files and source.files[0]):
        return Appearance()
    return read_appearance(read_model_text(source.files[0]), source.files[0])

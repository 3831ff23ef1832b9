"""A copy of an .osim file with other parts or paths, which differs in those alone."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from osimbridge.description.frames import GROUND, Frame, inverse
from osimbridge.description.functions import Formula, MultivariatePolynomial
from osimbridge.description.mechanism import Description
from osimbridge.description.paths import ConditionalPoint, FunctionPath, Wrap, WrapObject
from osimbridge.errors import InputError, ModelError, ModelWarning, index_of
from osimbridge.importer import document, model_node, read_osim
from osimbridge.importer.constraints import read_constraints
from osimbridge.importer.context import Context
from osimbridge.importer.forces import read_forces
from osimbridge.importer.node import Node
from osimbridge.importer.paths import PathReader
from osimbridge.importer.skeleton import read_joints
from osimbridge.importer.text_edits import OsimText
from osimbridge.loading import is_converted
from osimbridge.studies.repair.parts import Part, PartName, Parts, WrapName, parts_of, with_parts
from osimbridge.studies.repair.path_places import path_lines, path_places, why_not_edited
from osimbridge.tools.arrays import Array
from osimbridge.tools.files import PathLike, decode, read_model_text, refuse_other_format, refuse_overwrite

ROUNDING = 1e-9
"""What may differ between a value and its text, in metres or radians."""
SAME = 1e-13
"""A value that moves by less was only carried from one frame to another."""

_SIZE_TAGS = {
    "sphere": ("radius",),
    "cylinder": ("radius", "length"),
    "torus": ("inner_radius", "outer_radius"),
}
Value = tuple[float, ...] | str
Paths = Mapping[str, tuple[Sequence[str], MultivariatePolynomial]]
"""By muscle: the names of coordinates, and its length as a polynomial of them."""


@dataclass(frozen=True)
class Property:
    """A property that differs in the copy, with its values as the file has them: in metres and radians."""

    tag: str
    before: Value
    after: Value


class Copy(NamedTuple):
    content: bytes
    description: Description
    """As read back from `content`."""
    properties: dict[PartName, tuple[Property, ...]]


class _Place(NamedTuple):
    node: Node
    base: Frame
    """The frame in which the file gives the part's position."""


def _angles_near(rotation: Array, old: Array) -> Array:
    """Of the body-fixed X-Y-Z angles that give `rotation`, those nearest to `old`."""
    y = np.arctan2(rotation[0, 2], np.hypot(rotation[0, 0], rotation[0, 1]))
    gimbal_locked = np.hypot(rotation[1, 2], rotation[2, 2]) < 1e-10
    x = old[0] if gimbal_locked else np.arctan2(-rotation[1, 2], rotation[2, 2])
    second_row = np.cos(x) * rotation[1] + np.sin(x) * rotation[2]
    z = np.arctan2(second_row[0], second_row[1])
    both = np.array([[x, y, z], [x + np.pi, np.pi - y, z + np.pi]])
    steps = (both - old + np.pi) % (2 * np.pi) - np.pi
    return np.array(old + steps[np.abs(steps).sum(axis=1).argmin()])


def _numbers(tag: str, before: tuple[float, ...], after: Array | tuple[float, ...]) -> Property:
    rounded = (old if old == new or abs(new - old) < SAME else float(f"{new:.12g}") for old, new in zip(before, after))
    return Property(tag, before, tuple(rounded))


def _of_wrap_object(place: _Place, old: WrapObject, new: WrapObject) -> Iterator[Property]:
    if old.shape == "ellipsoid":
        yield _numbers("dimensions", old.size, new.size)
    for tag, before, after in zip(_SIZE_TAGS.get(old.shape, ()), old.size, new.size):
        yield _numbers(tag, (before,), (after,))
    local = inverse(place.base.matrix) @ new.frame.matrix
    yield _numbers("translation", place.node.vec3("translation"), local[:3, 3])
    if new.frame.rotation != old.frame.rotation:
        angles = place.node.vec3("xyz_body_rotation")
        yield _numbers("xyz_body_rotation", angles, _angles_near(local[:3, :3], np.array(angles)))
    yield Property("quadrant", old.quadrant, new.quadrant)


def _of_point(place: _Place, old: ConditionalPoint, new: ConditionalPoint) -> Iterator[Property]:
    local = inverse(place.base.matrix) @ (*new.point.position, 1.0)
    yield _numbers("location", place.node.vec3("location"), local[:3])
    yield _numbers("range", old.range, new.range)


def _properties(place: _Place, old: Part, new: Part) -> tuple[Property, ...]:
    if isinstance(old, WrapObject) and isinstance(new, WrapObject):
        found = _of_wrap_object(place, old, new)
    elif isinstance(old, Wrap) and isinstance(new, Wrap):
        found = iter([Property("range", old.range, new.range)])
    else:
        assert isinstance(old, ConditionalPoint) and isinstance(new, ConditionalPoint)
        found = _of_point(place, old, new)
    return tuple(item for item in found if item.before != item.after)


def _agree(first: Part, second: Part) -> bool:
    """Whether two parts are the same but for rounding."""
    if isinstance(first, Wrap):
        return first == second
    if isinstance(first, WrapObject) and isinstance(second, WrapObject):
        values = [(*item.size, *item.frame.matrix.flat) for item in (first, second)]
        rest_agrees = replace(first, size=second.size, frame=second.frame) == second
    else:
        assert isinstance(first, ConditionalPoint) and isinstance(second, ConditionalPoint)
        values = [(*item.point.position, *item.range) for item in (first, second)]
        rest_agrees = replace(first, point=second.point, range=second.range) == second
    return rest_agrees and np.allclose(values[0], values[1], rtol=0, atol=ROUNDING)


def _read_quietly(content: bytes, path: PathLike) -> Description:
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return read_osim(decode(content), os.fspath(path))


def _named_components(model: Node) -> Context:
    """The importer's own steps, which give each component its name."""
    context = Context(model)
    _, coordinates = read_joints(context)
    read_constraints(context)
    read_forces(context, PathReader(context), coordinates)
    return context


def _places(context: Context, parts: Parts) -> dict[PartName, _Place]:
    places = {}
    for component, name in context.names.items():
        if component.member_of == "WrapObjectSet":
            if PartName(name) in parts and component.owner and component.owner.owner:
                places[PartName(name)] = _Place(component.node, context.frame_of(component.owner.owner))
        elif component.role == "force" and (path := PathReader.path_component(component)):
            for point in path.children.values():
                if PartName(point.name, name) in parts:
                    base = context.socket_frame(point, "parent_frame", "body")
                    places[PartName(point.name, name)] = _Place(point.node, base)
            wraps = [part for part in parts if isinstance(part, WrapName) and part.muscle == name]
            places |= {part: _Place(node, Frame(GROUND)) for part, node in zip(wraps, PathReader.wrap_nodes(path))}
    return places


class OsimFile:
    """An .osim file, read once. It is never written to."""

    def __init__(self, path: PathLike) -> None:
        self.path = os.fspath(path)
        text = read_model_text(path)
        if is_converted(text, self.path):
            raise InputError(f"{path} is a converted model; give the .osim file that it was made from")
        self.description = read_osim(text, self.path)
        self._content = Path(path).read_bytes()
        self._root = document.parse(decode(self._content), self.path)
        self._parts = parts_of(self.description)
        self._model = model_node(self._root, self.path)
        context = _named_components(self._model)
        self._places, self._path_places = _places(context, self._parts), path_places(context)

    def fixed_parts(self) -> dict[PartName, str]:
        """The parts that a copy of this file cannot change, each with the reason."""
        reasons = {name: why_not_edited(place.node, self._model) for name, place in self._places.items()}
        return {name: f"{name} {reason}" for name, reason in reasons.items() if reason}

    def fixed_paths(self) -> dict[str, str]:
        """The muscles whose path a copy of this file cannot replace, each with the reason."""
        return {name: place.obstacle for name, place in self._path_places.items() if place.obstacle}

    def check_output(self, output: PathLike) -> None:
        """Raise unless a copy at `output` would be this model, and would replace none of its files."""
        refuse_other_format(output, "an OpenSim model", ".osim", ".xml")
        refuse_overwrite(output, self.description.source.files)
        if os.path.isdir(output):
            raise InputError(f"{output} is a folder; give a file name")
        included = self.description.source.files[1:]
        if not included:
            return
        try:
            there = _read_quietly(self._content, output)
        except ModelError:
            there = None
        if there is None or there != self.description:
            raise InputError(
                f"{output}: the model includes {', '.join(included)}, which a copy in that folder would not find; "
                "write it beside the model, or copy those files there first"
            )
        refuse_overwrite(output, there.source.files)

    def _replace_path(
        self, text: OsimText, muscle: str, coordinates: Sequence[str], length: MultivariatePolynomial
    ) -> FunctionPath:
        """Returns the path as it should read back."""
        index_of(muscle, tuple(self._path_places), "muscle")
        (first, *others), obstacle = self._path_places[muscle]
        if obstacle:
            raise ModelError(obstacle, self.path)
        if not len(coordinates) == len(set(coordinates)) == length.dimension:
            given = ", ".join(coordinates) or "none"
            raise InputError(f"the length of {muscle} needs {length.dimension} different coordinates, and has {given}")
        known = self.description.coordinates
        addresses = [known[index_of(name, [c.name for c in known], "coordinate")].address for name in coordinates]
        text.replace(first, path_lines(addresses, length))
        for element in others:
            text.replace(element, [])
        length = replace(length, coefficients=tuple(map(float, length.coefficients)))
        return FunctionPath(tuple(coordinates), Formula(length, tuple(coordinates)))

    def edited(self, parts: Parts, paths: Paths = MappingProxyType({})) -> Copy:
        """The file with `parts` and `paths` in place of its own. The copy is checked by reading it.

        The conditional points of a path that is replaced go with it, whether or not they are in `parts`.
        """
        text, fixed, properties = OsimText(self._content, self._root), self.fixed_parts(), {}
        parts = {name: part for name, part in parts.items() if name.muscle not in paths}
        new_paths = {muscle: self._replace_path(text, muscle, *path) for muscle, path in paths.items()}
        for name, part in parts.items():
            if name in fixed:
                raise ModelError(fixed[name], self.path)
            place = self._places[name]
            properties[name] = _properties(place, self._parts[name], part)
            for item in properties[name]:
                if isinstance(item.after, str):
                    text.set(place.node.element, item.tag, [item.after], [True])
                else:
                    changed = [old != new for old, new in zip(item.before, item.after)]
                    text.set(place.node.element, item.tag, [repr(value) for value in item.after], changed)
        content = text.as_bytes()
        description = _read_quietly(content, self.path)
        written = {name: part for name, part in parts_of(description).items() if name in parts}
        expected = with_parts(self.description, written)
        forces = tuple(replace(force, path=new_paths.get(force.name, force.path)) for force in expected.path_forces)
        rest_is_the_same = description == replace(expected, path_forces=forces)
        if not (rest_is_the_same and all(_agree(written[name], part) for name, part in parts.items())):
            names = ", ".join(map(str, [*parts, *paths]))
            raise ModelError(f"a copy with changes to {names} does not read back as it should", self.path)
        return Copy(content, description, properties)

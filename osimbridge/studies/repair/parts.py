"""The parts of a model that a repair may change: wrap objects, conditional points and the ranges of wraps."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from osimbridge.description.forces import PathForce
from osimbridge.description.mechanism import Description
from osimbridge.description.paths import ConditionalPoint, GeometryPath, Wrap, WrapObject


class PartName(NamedTuple):
    name: str
    muscle: str = ""
    """The owner of a conditional point. A wrap object has none."""

    def __str__(self) -> str:
        if self.muscle:
            return f"the conditional point {self.name} of {self.muscle}"
        return f"the wrap object {self.name}"


class WrapName(PartName):
    """A muscle's use of a wrap object."""

    def __str__(self) -> str:
        return f"the {self.name} of {self.muscle}"


Part = WrapObject | ConditionalPoint | Wrap
Parts = Mapping[PartName, Part]


def _conditional_points(force: PathForce) -> dict[PartName, Part]:
    points = force.path.points if isinstance(force.path, GeometryPath) else ()
    return {PartName(point.name, force.name): point for point in points if isinstance(point, ConditionalPoint)}


def wraps_of(force: PathForce) -> dict[PartName, Wrap]:
    wraps = force.path.wraps if isinstance(force.path, GeometryPath) else ()
    return {WrapName(f"PathWrap {n} (over {wrap.object})", force.name): wrap for n, wrap in enumerate(wraps, 1)}


def parts_of(description: Description) -> dict[PartName, Part]:
    parts: dict[PartName, Part] = {PartName(item.name): item for item in description.wrap_objects}
    for force in description.path_forces:
        parts |= _conditional_points(force) | wraps_of(force)
    return parts


def parts_on(force: PathForce) -> list[PartName]:
    """The wrap objects that a path names, active or not, and its conditional points."""
    wraps = force.path.wraps if isinstance(force.path, GeometryPath) else ()
    return [*dict.fromkeys(PartName(wrap.object) for wrap in wraps), *_conditional_points(force)]


def users_of(description: Description, names: Collection[PartName]) -> list[str]:
    """The muscles that a change to these parts can reach."""
    forces = description.path_forces
    return [force.name for force in forces if any(name in names for name in (*parts_on(force), *wraps_of(force)))]


def force_with(force: PathForce, parts: Parts) -> PathForce:
    """With those of `parts` that are its own points and wraps."""
    if not isinstance(force.path, GeometryPath):
        return force
    points = []
    for point in force.path.points:
        new = parts.get(PartName(point.name, force.name))
        points.append(new if isinstance(new, ConditionalPoint) else point)
    wraps = [edited if isinstance(edited := parts.get(name), Wrap) else wrap for name, wrap in wraps_of(force).items()]
    return replace(force, path=replace(force.path, points=tuple(points), wraps=tuple(wraps)))


def object_with(item: WrapObject, parts: Parts) -> WrapObject:
    new = parts.get(PartName(item.name))
    return new if isinstance(new, WrapObject) else item


def with_parts(description: Description, parts: Parts) -> Description:
    return replace(
        description,
        wrap_objects=tuple(object_with(item, parts) for item in description.wrap_objects),
        path_forces=tuple(force_with(force, parts) for force in description.path_forces),
    )

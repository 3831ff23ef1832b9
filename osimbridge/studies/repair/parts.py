"""The parts of a model that a repair may change: wrap objects and conditional points."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from osimbridge.description.forces import PathForce
from osimbridge.description.mechanism import Description
from osimbridge.description.paths import ConditionalPoint, GeometryPath, WrapObject


class PartName(NamedTuple):
    name: str
    muscle: str = ""
    """The owner of a conditional point. A wrap object has none."""

    def __str__(self) -> str:
        if self.muscle:
            return f"the conditional point {self.name} of {self.muscle}"
        return f"the wrap object {self.name}"


Part = WrapObject | ConditionalPoint
Parts = Mapping[PartName, Part]


def _conditional_points(force: PathForce) -> dict[PartName, Part]:
    points = force.path.points if isinstance(force.path, GeometryPath) else ()
    return {PartName(point.name, force.name): point for point in points if isinstance(point, ConditionalPoint)}


def parts_of(description: Description) -> dict[PartName, Part]:
    parts: dict[PartName, Part] = {PartName(item.name): item for item in description.wrap_objects}
    for force in description.path_forces:
        parts |= _conditional_points(force)
    return parts


def parts_on(force: PathForce) -> list[PartName]:
    """Those that a path names, active or not."""
    wraps = force.path.wraps if isinstance(force.path, GeometryPath) else ()
    return [*dict.fromkeys(PartName(wrap.object) for wrap in wraps), *_conditional_points(force)]


def users_of(description: Description, names: Collection[PartName]) -> list[str]:
    """The muscles that a change to these parts can reach."""
    return [force.name for force in description.path_forces if any(name in names for name in parts_on(force))]


def force_with(force: PathForce, parts: Parts) -> PathForce:
    """With those of `parts` that are its own points."""
    if not isinstance(force.path, GeometryPath):
        return force
    points = []
    for point in force.path.points:
        new = parts.get(PartName(point.name, force.name))
        points.append(new if isinstance(new, ConditionalPoint) else point)
    return replace(force, path=replace(force.path, points=tuple(points)))


def object_with(item: WrapObject, parts: Parts) -> WrapObject:
    new = parts.get(PartName(item.name))
    return new if isinstance(new, WrapObject) else item


def with_parts(description: Description, parts: Parts) -> Description:
    return replace(
        description,
        wrap_objects=tuple(object_with(item, parts) for item in description.wrap_objects),
        path_forces=tuple(force_with(force, parts) for force in description.path_forces),
    )

"""The part on the other side of the body, and how a change to one is a change to the other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from osimbridge.description.mechanism import Description
from osimbridge.description.paths import ConditionalPoint, FixedPoint, GeometryPath, PathPoint, Quadrant, WrapObject
from osimbridge.studies.repair.parts import PartName
from osimbridge.tools.arrays import Array
from osimbridge.tools.sides import sides

_REFLECTIONS = [np.diag(signs) for signs in ((1.0, 1.0, -1.0), (-1.0, 1.0, 1.0), (1.0, -1.0, 1.0), (-1.0, -1.0, -1.0))]
"""From a body's frame to its twin's. Where the geometry does not tell them apart, OpenSim's usual one is first."""


@dataclass(frozen=True, eq=False)
class MirroredPart:
    name: PartName
    axes: Array
    """(3, 3): a reflection, from the axes that a part moves along to those of this twin."""
    swaps_radii: bool = False
    reversed_range: bool = False
    """Its coordinate counts the other way."""

    def steps(self, steps: Mapping[str, Array]) -> dict[str, Array]:
        """The mirror image of a change. A turn is an axial vector, and so changes its sign."""
        mirrored = dict(steps, place=self.axes @ steps["place"], turn=-self.axes @ steps["turn"])
        if self.swaps_radii:
            mirrored["size"] = steps["size"][np.abs(self.axes).argmax(axis=1)]
        if self.reversed_range:
            mirrored["range"] = -steps["range"][[1, 0, 2]]
        return mirrored

    def quadrant(self, quadrant: Quadrant) -> Quadrant:
        if quadrant == "all":
            return quadrant
        image = self.axes[:, "xyz".index(quadrant[1])] * (1 if quadrant[0] == "+" else -1)
        axis = int(np.abs(image).argmax())
        return cast(Quadrant, ("+" if image[axis] > 0 else "-") + "xyz"[axis])


def _body_and_position(part: WrapObject | ConditionalPoint) -> tuple[str, Array]:
    place = part.frame if isinstance(part, WrapObject) else part.point
    return place.body, np.array(place.position)


def _paired_points(description: Description) -> list[tuple[str, str, PathPoint, PathPoint]]:
    """The points at the same place in the paths of a right and a left muscle, after the names of those."""
    forces, pairs = description.path_forces, []
    for i, j in sides([force.name for force in forces]):
        right, left = forces[i].path, forces[j].path
        if isinstance(right, GeometryPath) and isinstance(left, GeometryPath) and len(right.points) == len(left.points):
            pairs += [(forces[i].name, forces[j].name, a, b) for a, b in zip(right.points, left.points)]
    return pairs


def _reflection(
    description: Description, right: WrapObject | ConditionalPoint, left: WrapObject | ConditionalPoint
) -> Array:
    """The one that best carries the right part, and the path points on its body, onto those of the left."""
    (body, here), (_, there) = _body_and_position(right), _body_and_position(left)
    pairs = [(here, there)]
    for _, _, a, b in _paired_points(description):
        if isinstance(a, FixedPoint) and isinstance(b, FixedPoint) and a.point.body == body:
            pairs.append((np.array(a.point.position), np.array(b.point.position)))
    return min(_REFLECTIONS, key=lambda matrix: sum(float(np.linalg.norm(matrix @ a - b)) for a, b in pairs))


def twins(description: Description) -> dict[PartName, MirroredPart]:
    """For both sides. Wrap objects pair by their names, and conditional points by their muscles and their order."""
    found, objects = {}, description.wrap_objects
    for i, j in sides([item.name for item in objects]):
        right, left = objects[i], objects[j]
        if right.shape == left.shape:
            axes = np.transpose(left.frame.rotation) @ _reflection(description, right, left) @ right.frame.rotation
            axes[np.abs(axes) < 1e-9] = 0.0
            found[PartName(right.name)] = MirroredPart(PartName(left.name), axes, right.shape == "ellipsoid")
            found[PartName(left.name)] = MirroredPart(PartName(right.name), axes.T, right.shape == "ellipsoid")
    for right_muscle, left_muscle, a, b in _paired_points(description):
        if isinstance(a, ConditionalPoint) and isinstance(b, ConditionalPoint):
            names, axes = (
                (PartName(a.name, right_muscle), PartName(b.name, left_muscle)),
                _reflection(description, a, b),
            )
            ends = np.clip([a.range, b.range], -1e6, 1e6)
            opposite = bool(np.abs(ends[0] + ends[1, ::-1]).sum() < np.abs(ends[0] - ends[1]).sum())
            found[names[0]] = MirroredPart(names[1], axes, reversed_range=opposite)
            found[names[1]] = MirroredPart(names[0], axes, reversed_range=opposite)
    return found

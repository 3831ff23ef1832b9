"""The ways in which a part can change, as numbers that all have the metre as their unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

import numpy as np

from osimbridge.description.frames import as_vec3, rotation_about
from osimbridge.description.paths import ConditionalPoint, Quadrant, WrapObject
from osimbridge.studies.repair.mirror import MirroredPart
from osimbridge.studies.repair.parts import Part, PartName
from osimbridge.tools.arrays import Array

SMALLEST_SIZE, LARGEST_SIZE = 0.75, 1.25
"""Of a wrap object's radii, over what they were in the model. The object stands for a bone."""
LONGEST_CYLINDER = 3.0
WIDEST_TURN = float(np.radians(45))
FARTHEST_SHIFT = 0.25
"""As a share of the muscle's size. A wrap object also moves by no more than its largest radius."""


class Parameter(NamedTuple):
    part: PartName
    aspect: str
    """One of size, length, place, turn and range."""
    axis: int
    lever: float
    """What the parameter is divided by, to give the change in the aspect's own unit."""
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Move:
    """A value for each parameter, and the wrap objects that take another quadrant."""

    x: Array
    quadrants: tuple[tuple[PartName, Quadrant], ...] = ()


def _radii(item: WrapObject) -> tuple[float, ...]:
    return item.size[:1] if item.shape == "cylinder" else item.size


def wrap_parameters(
    name: PartName, item: WrapObject, size: float, holds_a_point: bool, original: WrapObject | None = None
) -> list[Parameter]:
    """A cylinder that `holds_a_point` keeps its ends, since OpenSim does not wrap a point that is past them either.

    `original` is the object before any earlier edit.
    """
    radius = max(*_radii(item), size / 100)
    reach = min(FARTHEST_SHIFT * size, radius)
    parameters = [
        Parameter(name, "size", axis, 1.0, min(SMALLEST_SIZE * first - now, 0), max(LARGEST_SIZE * first - now, 0))
        for axis, (now, first) in enumerate(zip(_radii(item), _radii(original or item)))
        if now > 0
    ]
    keeps_ends = item.shape == "cylinder" and holds_a_point
    parameters += [Parameter(name, "place", axis, 1.0, -reach, reach) for axis in range(2 if keeps_ends else 3)]
    if item.shape == "cylinder" and item.size[1] > 0:
        lever = radius / item.size[1]
        shortest = 0.0 if keeps_ends else (SMALLEST_SIZE - 1) * radius
        parameters.append(Parameter(name, "length", 1, lever, shortest, (LONGEST_CYLINDER - 1) * radius))
    turns = {"sphere": 0, "cylinder": 2, "torus": 2, "ellipsoid": 3}[item.shape] if item.quadrant == "all" else 3
    return parameters + [
        Parameter(name, "turn", axis, radius, -WIDEST_TURN * radius, WIDEST_TURN * radius) for axis in range(turns)
    ]


def point_parameters(name: PartName, point: ConditionalPoint, size: float, span: Array) -> list[Parameter]:
    """`span` is the lowest and highest value that the point's coordinate takes. An end may move a little past it."""
    reach, width = FARTHEST_SHIFT * size, max(float(np.ptp(span)), 1e-9)
    parameters = [Parameter(name, "place", axis, 1.0, -reach, reach) for axis in range(3)]
    lever = reach / width
    for end, value in enumerate(point.range):
        if span[0] <= value <= span[1]:
            low, high = (span - value + np.array([-0.02, 0.02]) * width) * lever
            parameters.append(Parameter(name, "range", end, lever, low, high))
    return parameters


def _moved_object(item: WrapObject, steps: Mapping[str, Array], quadrant: Quadrant) -> WrapObject:
    """Shifts and turns are along and about the object's own axes."""
    offset = np.eye(4)
    offset[:3, 3] = steps["place"]
    if angle := float(np.linalg.norm(steps["turn"])):
        offset[:3, :3] = rotation_about(steps["turn"], angle)
    size = tuple(float(value + step) for value, step in zip(item.size, steps["size"] + steps["length"]))
    return replace(
        item,
        size=size,
        frame=item.frame.moved(offset) if angle or offset[:3, 3].any() else item.frame,
        quadrant=quadrant,
    )


def _moved_point(point: ConditionalPoint, steps: Mapping[str, Array]) -> ConditionalPoint:
    position = as_vec3(point.point.position + steps["place"])
    low, high = (float(value) for value in point.range + steps["range"][:2])
    if low > high:
        raise ValueError("the range is reversed")
    return replace(point, point=replace(point.point, position=position), range=(low, high))


class Moves:
    """The changes to some of `parts`. Each of the `twins` follows its part as a mirror image."""

    def __init__(
        self,
        parts: Mapping[PartName, Part],
        knobs: Sequence[Parameter],
        twins: Mapping[PartName, MirroredPart],
        size: float,
    ) -> None:
        self._parts, self.knobs, self._twins, self.size = parts, knobs, twins, size
        self._names = list(dict.fromkeys(parameter.part for parameter in knobs))
        self.low, self.high = np.array([(parameter.low, parameter.high) for parameter in knobs]).T
        self._grain = 10.0 ** np.floor(np.log10(size) - 4)
        groups = dict.fromkeys((parameter.part, parameter.aspect) for parameter in knobs)
        self.properties = np.array(
            [[(parameter.part, parameter.aspect) == group for parameter in knobs] for group in groups]
        )
        """(properties, parameters): the parameters that make up one value of the file."""

    def at(self, x: Array, quadrants: tuple[tuple[PartName, Quadrant], ...] = ()) -> Move:
        """The move nearest to `x` that is within bounds, in round numbers."""
        return Move(np.round(np.clip(x, self.low, self.high) / self._grain) * self._grain, quadrants)

    def other_quadrants(self) -> list[tuple[PartName, Quadrant]]:
        found: list[tuple[PartName, Quadrant]] = []
        for name in self._names:
            if isinstance(item := self._parts[name], WrapObject):
                options = [q for q in get_args(Quadrant) if not (item.shape == "cylinder" and q.endswith("z"))]
                found += [(name, quadrant) for quadrant in options if quadrant != item.quadrant]
        return found

    def parts(self, move: Move) -> dict[PartName, Part] | None:
        """The parts that a move changes, or None if one would be impossible, as a torus without a hole is."""
        changed: dict[PartName, Part] = {}
        for name in self._names:
            steps = {aspect: np.zeros(3) for aspect in ("size", "length", "place", "turn", "range")}
            for parameter, value in zip(self.knobs, move.x):
                if parameter.part == name:
                    steps[parameter.aspect][parameter.axis] = value / parameter.lever
            quadrant = dict(move.quadrants).get(name)
            try:
                changed[name] = self._moved(name, steps, quadrant)
                if twin := self._twins.get(name):
                    changed[twin.name] = self._moved(twin.name, twin.steps(steps), quadrant and twin.quadrant(quadrant))
            except ValueError:
                return None
        return changed

    def _moved(self, name: PartName, steps: Mapping[str, Array], quadrant: Quadrant | None) -> Part:
        part = self._parts[name]
        if isinstance(part, WrapObject):
            return _moved_object(part, steps, quadrant or part.quadrant)
        assert isinstance(part, ConditionalPoint)
        return _moved_point(part, steps)

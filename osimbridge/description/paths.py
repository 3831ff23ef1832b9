"""Paths of muscles, ligaments and springs."""

from dataclasses import dataclass
from typing import Literal

from osimbridge.description.frames import Frame, Point
from osimbridge.description.functions import Formula, require, require_finite

Quadrant = Literal["all", "+x", "-x", "+y", "-y", "+z", "-z"]
Shape = Literal["sphere", "cylinder", "ellipsoid", "torus"]
Method = Literal["hybrid", "midpoint", "axial"]

SIZE_NAMES: dict[Shape, tuple[str, ...]] = {
    "sphere": ("radius",),
    "cylinder": ("radius", "length"),
    "ellipsoid": ("x radius", "y radius", "z radius"),
    "torus": ("tube radius", "ring radius"),
}


@dataclass(frozen=True)
class WrapObject:
    """A surface that paths bend over. `size` follows `SIZE_NAMES`; cylinder and torus lie about the frame's z."""

    name: str
    shape: Shape
    frame: Frame
    size: tuple[float, ...]
    quadrant: Quadrant = "all"
    active: bool = True

    def __post_init__(self) -> None:
        require(len(self.size) == len(SIZE_NAMES[self.shape]), f"the size is {', '.join(SIZE_NAMES[self.shape])}")
        require_finite(self.size, "the size")
        require(min(self.size) >= 0, "the size must not be negative")
        require(min(self.size) > 0 or self.shape in ("sphere", "cylinder"), "the size must be positive")
        require(self.shape != "torus" or self.size[1] > self.size[0], "the ring must be wider than the tube")


@dataclass(frozen=True)
class Wrap:
    """A path's use of a wrap object, between its points `range` (from 1; under 1 means the path's end)."""

    object: str
    method: Method = "hybrid"
    range: tuple[int, int] = (-1, -1)


@dataclass(frozen=True)
class FixedPoint:
    name: str
    point: Point


@dataclass(frozen=True)
class ConditionalPoint:
    """A fixed point that is on the path only while `coordinate` is within `range`."""

    name: str
    point: Point
    coordinate: str
    range: tuple[float, float]


@dataclass(frozen=True)
class MovingPoint:
    """A point whose x, y and z in `frame` are formulas. It stops at the ends of their coordinates' ranges."""

    name: str
    frame: Frame
    location: tuple[Formula, Formula, Formula]


PathPoint = FixedPoint | ConditionalPoint | MovingPoint


@dataclass(frozen=True)
class GeometryPath:
    points: tuple[PathPoint, ...]
    wraps: tuple[Wrap, ...] = ()

    def __post_init__(self) -> None:
        require(len(self.points) >= 2, f"a path needs at least two points, and this has {len(self.points)}")
        for wrap in self.wraps:
            within = wrap.range[1] <= len(self.points)
            require(within, f"the range of the wrap over {wrap.object!r} ends after the last of the path's points")


@dataclass(frozen=True)
class FunctionPath:
    """A path given by its length. `moment_arms`, one for each of `coordinates`, replace -dL/dq if there are any.

    `speed`, if given, is the lengthening speed. It reads each coordinate by its name and each speed as name + "'".
    """

    coordinates: tuple[str, ...]
    length: Formula
    moment_arms: tuple[Formula, ...] = ()
    speed: Formula | None = None

    def __post_init__(self) -> None:
        require(len(self.moment_arms) in (0, len(self.coordinates)), "there must be one moment arm a coordinate")


Path = GeometryPath | FunctionPath


def body_of(point: PathPoint) -> str:
    return point.frame.body if isinstance(point, MovingPoint) else point.point.body

"""Holonomic constraints: couplers, which are explicit, and the closures of loops, which are solved."""

from dataclasses import dataclass

from osimbridge.description.frames import Frame, Point, Vec3, require_direction
from osimbridge.description.functions import Formula, require, require_finite


@dataclass(frozen=True)
class Coupler:
    """The coordinate `dependent` equals `formula`."""

    name: str
    dependent: str
    formula: Formula
    enforced: bool = True


@dataclass(frozen=True)
class PointConstraint:
    """Two points coincide."""

    name: str
    first: Point
    second: Point
    enforced: bool = True


@dataclass(frozen=True)
class WeldConstraint:
    """Two frames coincide."""

    name: str
    first: Frame
    second: Frame
    enforced: bool = True


@dataclass(frozen=True)
class PointOnLine:
    """`second` stays on the line through `first` along `direction`, which is fixed in the first body."""

    name: str
    first: Point
    second: Point
    direction: Vec3
    enforced: bool = True

    def __post_init__(self) -> None:
        require_direction(self.direction, "the line's direction")


@dataclass(frozen=True)
class ConstantDistance:
    name: str
    first: Point
    second: Point
    distance: float
    enforced: bool = True

    def __post_init__(self) -> None:
        require_finite((self.distance,), "the distance")
        require(self.distance > 0, "the distance must be positive")


@dataclass(frozen=True)
class Measure:
    """`coordinate` is how far `second` lies beyond `first` along `direction`, which is fixed in the first body.

    This makes a generalised coordinate of something that is no joint variable, such as a height.
    """

    name: str
    first: Point
    second: Point
    direction: Vec3
    coordinate: str
    enforced: bool = True

    def __post_init__(self) -> None:
        require_direction(self.direction, "the direction")


Closure = PointConstraint | WeldConstraint | PointOnLine | ConstantDistance | Measure
Constraint = Coupler | Closure

"""Forces. A path force pulls along a path; the others act on coordinates or bodies."""

from dataclasses import dataclass

from osimbridge.description.frames import Frame, Point, Vec3, require_direction
from osimbridge.description.muscles import Parameters, TensionLaw
from osimbridge.description.paths import Path


@dataclass(frozen=True)
class PathForce:
    """A muscle, ligament or spring. A `path` or `law` of None is one that osimbridge does not implement."""

    name: str
    path: Path | None
    law: TensionLaw | None = None
    enabled: bool = True
    address: str = ""


@dataclass(frozen=True)
class Named(Parameters):
    name: str
    enabled: bool = True


@dataclass(frozen=True, kw_only=True)
class CoordinateActuator(Named):
    coordinate: str
    optimal_force: float = 1.0


@dataclass(frozen=True, kw_only=True)
class PointActuator(Named):
    """A force on `body`. Its point and direction are each in the body or, if global, in ground."""

    body: str
    point: Vec3
    direction: Vec3
    point_is_global: bool = False
    force_is_global: bool = False
    optimal_force: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_direction(self.direction, "the direction")


@dataclass(frozen=True, kw_only=True)
class TorqueActuator(Named):
    """A torque on `first` and its opposite on `second`. The axis is in the first body or, if global, in ground."""

    first: str
    second: str
    axis: Vec3
    torque_is_global: bool = True
    optimal_force: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_direction(self.axis, "the axis")


@dataclass(frozen=True, kw_only=True)
class LimitForce(Named):
    """A spring and damper that fade in over `transition` beyond each limit. SI units and radians."""

    coordinate: str
    lower_limit: float
    upper_limit: float
    lower_stiffness: float
    upper_stiffness: float
    damping: float
    transition: float

    POSITIVE = "transition"


@dataclass(frozen=True, kw_only=True)
class CoordinateSpring(Named):
    coordinate: str
    stiffness: float = 0.0
    rest_length: float = 0.0
    viscosity: float = 0.0


@dataclass(frozen=True, kw_only=True)
class PointSpring(Named):
    """A linear spring that pulls and pushes."""

    first: Point
    second: Point
    stiffness: float = 1.0
    rest_length: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Bushing(Named):
    """Linear springs and dampers on the X-Y-Z angles and the position of `second` in `first`."""

    first: Frame
    second: Frame
    rotational_stiffness: Vec3
    translational_stiffness: Vec3
    rotational_damping: Vec3
    translational_damping: Vec3


Actuator = CoordinateActuator | PointActuator | TorqueActuator
Force = Actuator | LimitForce | CoordinateSpring | PointSpring | Bushing

"""Forces. A path force pulls along a path; the others act on coordinates or bodies."""

from dataclasses import dataclass

from osimbridge.description.contact import Contact
from osimbridge.description.frames import ZERO, Frame, Point, Vec3, require_direction
from osimbridge.description.functions import Function, arity, require, require_finite
from osimbridge.description.muscles import Controlled, TensionLaw
from osimbridge.description.named import Named
from osimbridge.description.paths import Path


@dataclass(frozen=True)
class PathForce:
    """A muscle, ligament or spring. A `path` or `law` of None is one that osimbridge does not implement."""

    name: str
    path: Path | None
    law: TensionLaw | None = None
    enabled: bool = True
    address: str = ""


@dataclass(frozen=True, kw_only=True)
class CoordinateActuator(Named, Controlled):
    coordinate: str
    optimal_force: float = 1.0


@dataclass(frozen=True, kw_only=True)
class PointActuator(Named, Controlled):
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
class TorqueActuator(Named, Controlled):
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


@dataclass(frozen=True, kw_only=True)
class ActivationCoordinateActuator(Named, Controlled):
    """Its force is in proportion to an activation, which follows the control with a lag."""

    coordinate: str
    optimal_force: float = 1.0
    activation_time_constant: float = 0.01
    default_activation: float = 0.5

    POSITIVE = "activation_time_constant"


@dataclass(frozen=True, kw_only=True)
class PointToPointActuator(Named, Controlled):
    """Pushes two bodies apart, along the line between two points. If those are global, both positions are in ground."""

    first: Point
    second: Point
    points_are_global: bool = False
    optimal_force: float = 1.0


def _require_curves(functions: tuple[Function, ...], counts: tuple[int, ...], what: str) -> None:
    require(len(functions) in counts, f"{what} needs {counts[-1]} functions, and has {len(functions)}")
    require(all(arity(function) in (1, None) for function in functions), f"each function of {what} takes one input")


@dataclass(frozen=True, kw_only=True)
class FunctionBushing(Named):
    """A bushing whose three restoring `moments` and `forces` are each a function of one angle or shift."""

    first: Frame
    second: Frame
    moments: tuple[Function, ...]
    forces: tuple[Function, ...]
    rotational_damping: Vec3 = ZERO
    translational_damping: Vec3 = ZERO

    def __post_init__(self) -> None:
        _require_curves(self.moments, (3,), "the moment")
        _require_curves(self.forces, (3,), "the force")
        require_finite(self.rotational_damping + self.translational_damping, "the damping")


@dataclass(frozen=True, kw_only=True)
class PrescribedForce(Named):
    """A load on `body`. Its `force`, `torque` and `point` are each three functions of time, or none for zero.

    The force and the torque are in the axes of `force_frame`, and the point is in `point_frame`.
    """

    body: str
    force_frame: Frame
    point_frame: Frame
    force: tuple[Function, ...] = ()
    torque: tuple[Function, ...] = ()
    point: tuple[Function, ...] = ()
    measured: bool = False
    """It is an ExternalForce, whose functions interpolate the rows of a data file."""

    def __post_init__(self) -> None:
        for what in ("force", "torque", "point"):
            _require_curves(getattr(self, what), (0, 3), f"the {what}")


@dataclass(frozen=True, kw_only=True)
class PrescribedController(Named):
    """Adds a function of time to the control of each of the `actuators`, which may be muscles."""

    actuators: tuple[str, ...]
    functions: tuple[Function, ...]

    def __post_init__(self) -> None:
        _require_curves(self.functions, (len(self.actuators),), "the controller")


Actuator = CoordinateActuator | PointActuator | TorqueActuator | ActivationCoordinateActuator | PointToPointActuator
Element = Actuator | LimitForce | CoordinateSpring | PointSpring | Bushing | FunctionBushing | PrescribedForce
Force = Element | Contact

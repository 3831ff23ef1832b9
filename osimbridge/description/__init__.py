"""A model as frozen dataclasses: what the importer produces, and how a mechanism is built in Python."""

from osimbridge.description import joints
from osimbridge.description.constraints import (
    ConstantDistance,
    Coupler,
    Measure,
    PointConstraint,
    PointOnLine,
    WeldConstraint,
)
from osimbridge.description.contact import (
    ContactEllipsoid,
    ContactHalfSpace,
    ContactSphere,
    HuntCrossleyContact,
    Material,
    SmoothContact,
    Surface,
)
from osimbridge.description.forces import (
    ActivationCoordinateActuator,
    Bushing,
    CoordinateActuator,
    CoordinateSpring,
    FunctionBushing,
    LimitForce,
    PathForce,
    PointActuator,
    PointSpring,
    PointToPointActuator,
    PrescribedController,
    PrescribedForce,
    TorqueActuator,
)
from osimbridge.description.frames import GROUND, Frame, Point, X, Y, Z, frame
from osimbridge.description.functions import (
    Composite,
    Constant,
    Elementary,
    Formula,
    Fourier,
    GCVSpline,
    Interpolant,
    Linear,
    MultivariatePolynomial,
    PiecewiseConstant,
    PiecewiseLinear,
    Polynomial,
    Product,
    Scaled,
    SimmSpline,
    SmoothStep,
    of,
)
from osimbridge.description.mechanism import Description, Unsupported
from osimbridge.description.muscles import (
    DeGrooteMuscle,
    Ligament,
    MillardMuscle,
    PathActuator,
    PathSpring,
    RigidTendonMuscle,
    SchutteMuscle,
    ThelenMuscle,
)
from osimbridge.description.paths import (
    ConditionalPoint,
    FixedPoint,
    FunctionPath,
    GeometryPath,
    MovingPoint,
    Wrap,
    WrapObject,
)
from osimbridge.description.skeleton import Body, Coordinate, Joint, Motion

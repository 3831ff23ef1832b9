"""Laws of tension along a path. Parameter names and defaults are OpenSim's; docs/forces.md has the equations."""

from dataclasses import dataclass, fields
from math import acos, inf, pi

from osimbridge.description.functions import Function, require, require_finite

CONTROL_BOUNDS = ("min_control", "max_control")


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """A law whose numbers must all be finite, and those named in `POSITIVE` above zero."""

    POSITIVE = ""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, float) and field.name not in CONTROL_BOUNDS:
                require_finite((value,), field.name)
        for name in self.POSITIVE.split():
            require(getattr(self, name) > 0, f"{name} must be positive")


@dataclass(frozen=True, kw_only=True)
class Controlled(Parameters):
    """An actuator, whose control force sharing keeps within bounds. They may be infinite. None is the usual one."""

    min_control: float | None = None
    max_control: float | None = None

    @property
    def usual_bounds(self) -> tuple[float, float]:
        return -inf, inf

    @property
    def control_bounds(self) -> tuple[float, float]:
        low, high = self.usual_bounds
        given_low, given_high = self.min_control, self.max_control
        return low if given_low is None else given_low, high if given_high is None else given_high


@dataclass(frozen=True, kw_only=True)
class HillMuscle(Controlled):
    max_isometric_force: float = 1000.0
    optimal_fiber_length: float = 0.1
    tendon_slack_length: float = 0.2
    pennation_angle_at_optimal: float = 0.0
    max_contraction_velocity: float = 10.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.max_isometric_force >= 0, "max_isometric_force must not be negative")
        require(self.optimal_fiber_length > 0, "optimal_fiber_length must be positive")
        require(self.tendon_slack_length >= 0, "tendon_slack_length must not be negative")
        require(0 <= self.pennation_angle_at_optimal < pi / 2, "pennation_angle_at_optimal must be in [0, pi/2)")

    @property
    def usual_bounds(self) -> tuple[float, float]:
        return getattr(self, "minimum_activation", 0.0), 1.0


@dataclass(frozen=True, kw_only=True)
class ThelenMuscle(HillMuscle):
    """Thelen (2003). Its tendon is always elastic and its activation always a state, as in OpenSim."""

    FmaxTendonStrain: float = 0.04
    FmaxMuscleStrain: float = 0.6
    KshapeActive: float = 0.45
    KshapePassive: float = 5.0
    Af: float = 0.25
    Flen: float = 1.4
    fv_linear_extrap_threshold: float = 0.95
    maximum_pennation_angle: float = acos(0.1)
    activation_time_constant: float = 0.015
    deactivation_time_constant: float = 0.05
    minimum_activation: float = 0.01
    default_activation: float = 0.05

    POSITIVE = """tendon_slack_length FmaxTendonStrain FmaxMuscleStrain KshapeActive KshapePassive Af
        max_contraction_velocity activation_time_constant deactivation_time_constant"""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.Flen > 1, "Flen must be greater than 1")
        require(1 / self.Flen < self.fv_linear_extrap_threshold, "fv_linear_extrap_threshold must exceed 1 / Flen")
        require(0.01 <= self.minimum_activation < 1, "minimum_activation must be at least 0.01, and under 1")


@dataclass(frozen=True, kw_only=True)
class ActiveForceLengthCurve(Parameters):
    min_norm_active_fiber_length: float = 0.47 - 0.0259
    transition_norm_fiber_length: float = 0.73
    max_norm_active_fiber_length: float = 1.8123
    shallow_ascending_slope: float = 0.8616
    minimum_value: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        low, middle = self.min_norm_active_fiber_length, self.transition_norm_fiber_length
        require(0 <= low < middle < 1 < self.max_norm_active_fiber_length, "the fibre lengths must rise through 1")


@dataclass(frozen=True, kw_only=True)
class ForceVelocityCurve(Parameters):
    concentric_slope_at_vmax: float = 0.0
    concentric_slope_near_vmax: float = 0.25
    isometric_slope: float = 5.0
    eccentric_slope_at_vmax: float = 0.0
    eccentric_slope_near_vmax: float = 0.15
    max_eccentric_velocity_force_multiplier: float = 1.4
    concentric_curviness: float = 0.6
    eccentric_curviness: float = 0.9

    POSITIVE = "concentric_slope_near_vmax isometric_slope eccentric_slope_near_vmax"


@dataclass(frozen=True, kw_only=True)
class FiberForceLengthCurve(Parameters):
    """Values left as None follow from the strains."""

    strain_at_zero_force: float = 0.0
    strain_at_one_norm_force: float = 0.7
    stiffness_at_low_force: float | None = None
    stiffness_at_one_norm_force: float | None = None
    curviness: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.strain_at_one_norm_force > self.strain_at_zero_force, "the fibre's strains must increase")


@dataclass(frozen=True, kw_only=True)
class TendonForceLengthCurve(Parameters):
    """Values left as None follow from the strain."""

    strain_at_one_norm_force: float = 0.049
    stiffness_at_one_norm_force: float | None = None
    norm_force_at_toe_end: float | None = None
    curviness: float | None = None

    POSITIVE = "strain_at_one_norm_force"


@dataclass(frozen=True, kw_only=True)
class MillardMuscle(HillMuscle):
    """Millard et al. (2013), with or without fibre damping."""

    ignore_tendon_compliance: bool = False
    ignore_activation_dynamics: bool = False
    fiber_damping: float = 0.1
    maximum_pennation_angle: float = acos(0.1)
    activation_time_constant: float = 0.01
    deactivation_time_constant: float = 0.04
    minimum_activation: float = 0.01
    default_activation: float = 0.05
    active_curve: ActiveForceLengthCurve = ActiveForceLengthCurve()
    velocity_curve: ForceVelocityCurve = ForceVelocityCurve()
    passive_curve: FiberForceLengthCurve = FiberForceLengthCurve()
    tendon_curve: TendonForceLengthCurve = TendonForceLengthCurve()

    POSITIVE = "max_contraction_velocity activation_time_constant deactivation_time_constant"

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.ignore_tendon_compliance or self.tendon_slack_length > 0, "an elastic tendon needs a length")
        least = 0.01 if self.undamped_elastic else 0.0
        require(least <= self.minimum_activation < 1, f"minimum_activation must be at least {least}, and under 1")

    @property
    def damping(self) -> float:
        """Damping under 0.001 counts as none."""
        return self.fiber_damping if self.fiber_damping >= 0.001 else 0.0

    @property
    def undamped_elastic(self) -> bool:
        return not self.ignore_tendon_compliance and not self.damping


@dataclass(frozen=True, kw_only=True)
class DeGrooteMuscle(HillMuscle):
    """De Groote et al. (2016). With an elastic tendon its state is the tendon force over the maximum."""

    ignore_tendon_compliance: bool = False
    ignore_activation_dynamics: bool = False
    ignore_passive_fiber_force: bool = False
    activation_time_constant: float = 0.015
    deactivation_time_constant: float = 0.06
    activation_dynamics_smoothing: float = 0.1
    default_activation: float = 0.5
    active_force_width_scale: float = 1.0
    fiber_damping: float = 0.0
    passive_fiber_strain_at_one_norm_force: float = 0.6
    tendon_strain_at_one_norm_force: float = 0.049

    POSITIVE = """max_contraction_velocity activation_time_constant deactivation_time_constant active_force_width_scale
        activation_dynamics_smoothing passive_fiber_strain_at_one_norm_force tendon_strain_at_one_norm_force"""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.ignore_tendon_compliance or self.tendon_slack_length > 0, "an elastic tendon needs a length")


@dataclass(frozen=True, kw_only=True)
class SchutteMuscle(HillMuscle):
    """Schutte et al. (1993). Without a passive curve, the passive force is exp(8 (l - 1) - 4)."""

    tendon_force_length_curve: Function
    active_force_length_curve: Function
    passive_force_length_curve: Function | None = None
    time_scale: float = 0.1
    activation1: float = 7.667
    activation2: float = 1.459854
    damping: float = 0.1

    POSITIVE = "tendon_slack_length time_scale damping"


@dataclass(frozen=True, kw_only=True)
class RigidTendonMuscle(HillMuscle):
    """No states: the control is the activation."""

    active_force_length_curve: Function
    passive_force_length_curve: Function
    force_velocity_curve: Function

    POSITIVE = "max_contraction_velocity"


@dataclass(frozen=True, kw_only=True)
class Ligament(Parameters):
    force_length_curve: Function
    resting_length: float = 0.0
    pcsa_force: float = 0.0

    POSITIVE = "resting_length"


@dataclass(frozen=True, kw_only=True)
class PathSpring(Parameters):
    resting_length: float
    stiffness: float
    dissipation: float


@dataclass(frozen=True, kw_only=True)
class PathActuator(Controlled):
    optimal_force: float = 1.0


Muscle = ThelenMuscle | MillardMuscle | DeGrooteMuscle | SchutteMuscle | RigidTendonMuscle
TensionLaw = Muscle | Ligament | PathSpring | PathActuator

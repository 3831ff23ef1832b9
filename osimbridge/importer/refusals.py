"""Warnings about values that we can compute with, and for which OpenSim refuses the whole file."""

from collections.abc import Iterable
from math import pi

from osimbridge.description import muscles as m
from osimbridge.description.forces import Bushing
from osimbridge.description.skeleton import Body, Coordinate, Joint
from osimbridge.importer.node import Node

SLACK = 2**-26
"""The root of the machine epsilon, which is OpenSim's margin in several of these rules."""

Rules = Iterable[tuple[bool, str]]
"""Whether each rule is met, and the rule."""


def warn(node: Node, rules: Rules) -> None:
    for met, rule in rules:
        if not met:
            node.file.notes.append(str(node.error(f"OpenSim refuses this file: {rule}")))


def of_coordinate(coordinate: Coordinate) -> Rules:
    low, high = coordinate.range
    if coordinate.clamped:
        within = low <= high and low - SLACK < coordinate.default < high + SLACK
        yield within, f"it is clamped, so default_value {coordinate.default:g} must be within {low:g} to {high:g}"


def of_body(body: Body, joints: tuple[Joint, ...]) -> Rules:
    """For this rule, OpenSim counts every CustomJoint as rigid."""
    if body.mass == 0:
        own = [joint for joint in joints if body.name in (joint.parent.body, joint.child.body)]
        moves = len(own) == 1 and own[0].kind != "CustomJoint" and bool(own[0].motions)
        yield not moves, "a body that moves at the end of a chain must have a mass"


def of_bushing(bushing: Bushing) -> Rules:
    stiffnesses = (*bushing.rotational_stiffness, *bushing.translational_stiffness)
    dampings = (*bushing.rotational_damping, *bushing.translational_damping)
    yield min(*stiffnesses, *dampings) >= 0, "no stiffness or damping may be negative"


def of_moving_point(coordinates: list[str]) -> Rules:
    yield len(set(coordinates)) == 1, "x, y and z must all follow one coordinate"


def of_function_path(coordinates: tuple[str, ...]) -> Rules:
    yield bool(coordinates), "it must have a coordinate"
    yield len(set(coordinates)) == len(coordinates), "no coordinate may be listed twice"


def _of_flags(node: Node) -> Rules:
    for tag in ("ignore_tendon_compliance", "ignore_activation_dynamics"):
        yield not node.flag(tag, False), f"{tag} must be false for this kind of muscle; we read it as false"


def _of_equilibrium_muscle(law: m.ThelenMuscle | m.MillardMuscle) -> Rules:
    least, _ = law.control_bounds
    enough = least >= law.minimum_activation
    yield enough, f"min_control {least:g} must not be under minimum_activation {law.minimum_activation:g}"
    yield 0 <= law.maximum_pennation_angle <= pi / 2, "maximum_pennation_angle must be within 0 to pi/2"


def _of_active_curve(curve: m.ActiveForceLengthCurve, undamped: bool) -> Rules:
    """OpenSim first raises the least value to 0.1 for an undamped elastic muscle, and else lowers it to 0."""
    least = max(curve.minimum_value, 0.1) if undamped else min(curve.minimum_value, 0.0)
    steepest = (1 - least) / (1 - curve.transition_norm_fiber_length)
    yield 0 <= least < 1, "minimum_value must be at least 0, and under 1"
    yield 0 <= curve.shallow_ascending_slope < steepest, f"shallow_ascending_slope must be within 0 to {steepest:g}"


def _of_velocity_curve(curve: m.ForceVelocityCurve, undamped: bool) -> Rules:
    """OpenSim first raises the slopes at the ends for an undamped elastic muscle, and else lowers them to 0."""
    concentric, eccentric = curve.concentric_slope_at_vmax, curve.eccentric_slope_at_vmax
    if undamped:
        gentler = concentric < curve.concentric_slope_near_vmax and eccentric <= curve.eccentric_slope_near_vmax
        yield gentler, "each slope_at_vmax must be under its slope_near_vmax"
    else:
        yield min(concentric, eccentric) >= 0, "no slope_at_vmax may be negative"
    rise = curve.max_eccentric_velocity_force_multiplier - 1
    yield curve.isometric_slope > 1, "isometric_slope must exceed 1"
    yield SLACK <= curve.concentric_slope_near_vmax < 1, "concentric_slope_near_vmax must be between 0 and 1"
    fits = SLACK <= curve.eccentric_slope_near_vmax < rise
    yield fits, "eccentric_slope_near_vmax must be between 0 and max_eccentric_velocity_force_multiplier - 1"
    for tag in ("concentric_curviness", "eccentric_curviness"):
        yield 0 <= getattr(curve, tag) <= 1, f"{tag} must be within 0 to 1"


def _of_elastic_curve(curve: m.FiberForceLengthCurve | m.TendonForceLengthCurve) -> Rules:
    if isinstance(curve, m.FiberForceLengthCurve):
        mean = 1 / (curve.strain_at_one_norm_force - curve.strain_at_zero_force)
        tag, toe, most = "stiffness_at_low_force", curve.stiffness_at_low_force, mean
    else:
        mean = 1 / curve.strain_at_one_norm_force
        tag, toe, most = "norm_force_at_toe_end", curve.norm_force_at_toe_end, 1.0
    stiffness, curviness, name = curve.stiffness_at_one_norm_force, curve.curviness, type(curve).__name__
    if stiffness is None or toe is None or curviness is None:
        none = (stiffness, toe, curviness) == (None, None, None)
        yield none, f"its {name} must give all or none of stiffness_at_one_norm_force, {tag} and curviness"
        return
    yield stiffness > mean, f"stiffness_at_one_norm_force of its {name} must exceed {mean:g}"
    yield 0 < toe < most, f"{tag} must be between 0 and {most:g}"
    yield 0 <= curviness <= 1, f"curviness of its {name} must be within 0 to 1"


def _of_de_groote(node: Node, law: m.DeGrooteMuscle) -> Rules:
    tendon_force = node.number("default_normalized_tendon_force", default=0.5)
    yield node.find("optimal_force", own=True) is None, "optimal_force must be left out; we ignore it"
    yield law.default_activation > 0, "default_activation must be positive"
    yield 0 <= tendon_force <= 5, "default_normalized_tendon_force must be within 0 to 5"
    yield law.active_force_width_scale >= 1, "active_force_width_scale must be at least 1"
    yield law.fiber_damping >= 0, "fiber_damping must not be negative"


def of_law(node: Node, law: m.TensionLaw) -> Rules:
    if isinstance(law, m.ThelenMuscle | m.SchutteMuscle):
        yield from _of_flags(node)
    if isinstance(law, m.ThelenMuscle | m.MillardMuscle):
        yield from _of_equilibrium_muscle(law)
    if isinstance(law, m.MillardMuscle):
        yield from _of_active_curve(law.active_curve, law.undamped_elastic)
        yield from _of_velocity_curve(law.velocity_curve, law.undamped_elastic)
        yield from _of_elastic_curve(law.passive_curve)
        yield from _of_elastic_curve(law.tendon_curve)
    if isinstance(law, m.DeGrooteMuscle):
        yield from _of_de_groote(node, law)
    if isinstance(law, m.PathSpring):
        for tag in ("resting_length", "stiffness", "dissipation"):
            yield getattr(law, tag) >= 0, f"{tag} must not be negative"

"""Reading the laws of tension of muscles, ligaments and springs."""

from dataclasses import MISSING, fields
from math import nan
from typing import Any

from osimbridge.description import muscles as m
from osimbridge.importer import default_curves as curves
from osimbridge.importer import refusals
from osimbridge.importer.context import NotImplementedHere
from osimbridge.importer.control_bounds import with_control_bounds
from osimbridge.importer.functions import function_in
from osimbridge.importer.node import Node

_LAWS: dict[str, Any] = {
    "Thelen2003Muscle": m.ThelenMuscle,
    "Millard2012EquilibriumMuscle": m.MillardMuscle,
    "DeGrooteFregly2016Muscle": m.DeGrooteMuscle,
    "Schutte1993Muscle_Deprecated": m.SchutteMuscle,
    "RigidTendonMuscle": m.RigidTendonMuscle,
    "Ligament": m.Ligament,
    "PathSpring": m.PathSpring,
    "PathActuator": m.PathActuator,
}
_CURVES = {
    "tendon_force_length_curve": curves.TENDON,
    "active_force_length_curve": curves.ACTIVE,
    "passive_force_length_curve": curves.PASSIVE,
    "force_velocity_curve": curves.VELOCITY,
    "force_length_curve": curves.PASSIVE,
}


def _parameters(node: Node, cls: Any) -> Any:
    """An instance of `cls`, whose fields are named like the properties of `node`."""
    values: dict[str, Any] = {}
    for field in (field for field in fields(cls) if field.name not in m.CONTROL_BOUNDS):
        name, default = field.name, field.default
        if name in _CURVES and default is None:
            values[name] = function_in(node, name, own=True)
        elif name in _CURVES:
            values[name] = function_in(node, name) or _CURVES[name]
        elif isinstance(default, m.Parameters):
            child = node.child(type(default).__name__)
            values[name] = _parameters(child, type(default)) if child else default
        elif isinstance(default, bool):
            values[name] = node.flag(name, default)
        elif default is None:
            values[name] = next(iter(node.numbers(name)), None)
        else:
            old = ("pennation_angle",) if name == "pennation_angle_at_optimal" and node.file.version <= 20301 else ()
            values[name] = node.number(*old, name, default=nan if default is MISSING else default)
    with node.checked():
        return cls(**values)


def read_law(node: Node) -> m.TensionLaw:
    if node.kind not in _LAWS:
        raise NotImplementedHere("its force law is not implemented")
    law: m.TensionLaw = with_control_bounds(node, _parameters(node, _LAWS[node.kind]))
    refusals.warn(node, refusals.of_law(node, law))
    elastic = isinstance(law, m.DeGrooteMuscle) and not law.ignore_tendon_compliance
    if elastic and node.text("tendon_compliance_dynamics_mode", default="explicit") != "explicit":
        raise NotImplementedHere("implicit tendon dynamics cannot be integrated; set the mode to explicit")
    return law

"""Reading the bounds of an actuator's control."""

from dataclasses import replace
from math import inf, isnan
from typing import TypeVar

from osimbridge.description import muscles as m
from osimbridge.errors import ModelError
from osimbridge.importer.node import Node

Component = TypeVar("Component")

_MUSCLE_BOUNDS_SINCE = 30513
"""Older files wrote 0 and 1 for every muscle. OpenSim takes those two values as not written."""


def _class_defaults(actuator: m.Controlled) -> tuple[float, float]:
    if isinstance(actuator, m.ThelenMuscle | m.MillardMuscle):
        return type(actuator).minimum_activation, 1.0
    return (0.0, 1.0) if isinstance(actuator, m.HillMuscle) else (-inf, inf)


def _bound(node: Node, tag: str, default: float, placeholder: float | None) -> float:
    """A bound that cannot be read costs neither the actuator nor the model."""
    inherited = node.file.defaults.get(node.kind)
    fallback = default if inherited is None else _bound(inherited, tag, default, placeholder)
    try:
        value = node.number(tag, default=fallback, own=True)
    except ModelError as error:
        node.file.notes.append(f"{error}; {fallback:g} is used")
        return fallback
    unwritten = value == placeholder and node.file.version < _MUSCLE_BOUNDS_SINCE
    return fallback if unwritten or isnan(value) else value


def with_control_bounds(node: Node, component: Component) -> Component:
    """`component` with the bounds of `node`, if it is an actuator."""
    if not isinstance(component, m.Controlled):
        return component
    placeholders = (0.0, 1.0) if isinstance(component, m.HillMuscle) else (None, None)
    read = map(_bound, (node, node), m.CONTROL_BOUNDS, _class_defaults(component), placeholders)
    low, high = (None if value == usual else value for value, usual in zip(read, component.usual_bounds))
    return replace(component, min_control=low, max_control=high)

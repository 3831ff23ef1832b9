"""Reading the bounds of an actuator's control."""

import re
from dataclasses import replace
from math import inf, isinf, isnan
from typing import TypeVar

from osimbridge.description import muscles as m
from osimbridge.importer.node import Node

Component = TypeVar("Component")

_MUSCLE_BOUNDS_SINCE = 30513
"""Older files wrote 0 and 1 for every muscle. OpenSim takes those two values, and infinite ones, as not written."""
_ROUNDING = 2**-45.5
_NUMBER = re.compile(r"[+-]?((?P<digits>\d+\.?\d*|\.\d+)(e[+-]?\d+)?|(infinity|inf|nan)(?!\S))", re.I | re.ASCII)


def _class_defaults(actuator: m.Controlled) -> tuple[float, float]:
    if isinstance(actuator, m.ThelenMuscle | m.MillardMuscle):
        return type(actuator).minimum_activation, 1.0
    return (0.0, 1.0) if isinstance(actuator, m.HillMuscle) else (-inf, inf)


def _written(node: Node, tag: str) -> float | None:
    """A bound that is no number costs neither the actuator nor the model. Like OpenSim, this takes its first digits."""
    found = node.find(tag, own=True)
    if found is None or not (text := (found.text or "").strip()):
        return None
    start = _NUMBER.match(text)
    value = float(start[0]) if start else None
    if value in (-inf, inf) and start and start["digits"]:  # Too large for a double.
        value = None
    if value is None or (start and start[0] != text):
        outcome = "it is ignored" if value is None else f"it is read as {value:g}"
        node.file.notes.append(str(node.error(f"{text[:40]!r} in <{tag}> is not a number; {outcome}", found)))
    return value


def _bound(node: Node, tag: str, default: float, placeholder: float | None) -> float:
    value = _written(node, tag)
    if value is not None and placeholder is not None and node.file.version < _MUSCLE_BOUNDS_SINCE:
        value = None if isinf(value) or abs(value - placeholder) <= _ROUNDING else value
    if value is not None:
        return value
    inherited = node.file.defaults.get(node.kind)
    return default if inherited is None else _bound(inherited, tag, default, placeholder)


def with_control_bounds(node: Node, component: Component) -> Component:
    """`component` with the bounds of `node`, if it is an actuator. NaN stands for the usual bound."""
    if not isinstance(component, m.Controlled):
        return component
    placeholders = (0.0, 1.0) if isinstance(component, m.HillMuscle) else (None, None)
    read = map(_bound, (node, node), m.CONTROL_BOUNDS, _class_defaults(component), placeholders)
    low, high = (None if x == usual or isnan(x) else x for x, usual in zip(read, component.usual_bounds))
    return replace(component, min_control=low, max_control=high)

"""Checks that the parts of a description refer to each other properly."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from osimbridge.description.constraints import Coupler
from osimbridge.description.forces import TorqueActuator
from osimbridge.description.frames import GROUND
from osimbridge.description.functions import Composite, Formula, Knotted
from osimbridge.description.mechanism import Description
from osimbridge.description.paths import FunctionPath
from osimbridge.errors import nearest

_REFERS_TO = {"body": "body", "coordinate": "coordinate", "dependent": "coordinate", "object": "wrap object"}


def _references(item: Any) -> Iterator[tuple[str, str]]:
    """Every (kind of thing, name) that `item` mentions."""
    if isinstance(item, Formula):
        yield from (("coordinate", name) for name in item.coordinates)
    elif isinstance(item, FunctionPath):
        yield from (("coordinate", name) for name in item.coordinates)
        yield from _references((item.length, item.moment_arms))
        yield from (("coordinate", name.removesuffix("'")) for name in (item.speed.coordinates if item.speed else ()))
    elif isinstance(item, TorqueActuator):
        yield from (("body", item.first), ("body", item.second))
    elif isinstance(item, tuple) and item and not isinstance(item[0], float):
        for part in item:
            yield from _references(part)
    elif is_dataclass(item) and not isinstance(item, Composite | Knotted):
        for field in fields(item):
            if field.name in _REFERS_TO:
                yield _REFERS_TO[field.name], getattr(item, field.name)
            elif field.name != "law":
                yield from _references(getattr(item, field.name))


def defining_couplers(description: Description) -> dict[str, Coupler]:
    """The coupler that gives each coupled coordinate its value, inputs before their dependents.

    A second coupler on the same coordinate is an equation of a closed loop instead.
    """
    couplers: dict[str, Coupler] = {}
    for coupler in description.couplers:
        couplers.setdefault(coupler.dependent, coupler)
    try:
        order = list(TopologicalSorter({name: c.formula.coordinates for name, c in couplers.items()}).static_order())
    except CycleError as error:
        cycle = error.args[1]
        cause = "the couplers form a cycle: " + " -> ".join(cycle)
        raise description.error("constraint", couplers[cycle[0]].name, cause) from None
    return {name: couplers[name] for name in order if name in couplers}


def check(description: Description) -> None:
    """Raise ModelError for a repeated name, a name that leads nowhere or a cycle of couplers."""
    groups: dict[str, tuple[Any, ...]] = {
        "body": description.bodies,
        "coordinate": description.coordinates,
        "joint": description.joints,
        "constraint": description.constraints,
        "wrap object": description.wrap_objects,
        "force": description.path_forces + description.forces,
        "controller": description.controllers,
    }
    names = {what: Counter(item.name for item in items) for what, items in groups.items()}
    names["body"][GROUND] += 1
    for what, items in groups.items():
        for item in items:
            if names[what][item.name] > 1:
                raise description.error(what, item.name, "the name is used more than once")
            for kind, name in _references(item):
                if name not in names[kind]:
                    raise description.error(what, item.name, f"unknown {kind} {name!r}; {nearest(name, names[kind])}")
    defining_couplers(description)

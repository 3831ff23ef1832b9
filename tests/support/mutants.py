"""Every way to get one value of a description wrong. It follows the dataclasses, so it covers a new field unasked."""

from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache
from math import hypot, isfinite
from types import NoneType
from typing import Literal, get_args, get_origin, get_type_hints

from osimbridge import description as d
from osimbridge.checks.against_opensim.parameters.comparison import ParameterComparison
from osimbridge.checks.against_opensim.parameters.matching import EXEMPT
from osimbridge.description.frames import transform

SHARE = 0.05
NUDGE = 1e-7
"""What a zero becomes: a tenth of a micrometre, which is little even for an insect."""
LOOKALIKES = (d.SimmSpline, d.PiecewiseLinear, d.PiecewiseConstant)

hints = cache(get_type_hints)


@dataclass(frozen=True)
class Mutant:
    where: str
    fields: tuple
    """Each (class, field) on the way to the change."""
    value: object
    """The changed whole, or None if the description refuses it."""


def _accepted(make, *arguments, **changes):
    try:
        return make(*arguments, **changes)
    except ValueError:
        return None


def _other_numbers(value, size):
    """5% more, and 5% less. An entry that is only the rounding of its vector counts as zero."""
    if not isfinite(value):
        return [1.0]
    if abs(value) <= 1e-10 * size:
        return [NUDGE, -NUDGE]
    return [value * (1 + SHARE), value * (1 - SHARE)]


class Mutator:
    def __init__(self, description):
        self._description = description
        groups = (description.bodies, description.coordinates, description.wrap_objects)
        self._names = [[item.name for item in group] for group in groups]
        self._names[0].append(d.GROUND)
        self._formulas = set()

    def __iter__(self):
        for where, route, choices in self._changes(self._description, None):
            yield Mutant(where, route, choices[0] if choices else None)

    def _other_name(self, name):
        """The next of its kind, if `name` refers to something."""
        for names in self._names:
            if name in names and len(names) > 1:
                return names[names.index(name) - 1]
        return f"{name}_other"

    def _changes(self, value, hint, size=0.0):
        """(where, fields, choices): changed copies of `value`. The first that the description accepts is the mutant."""
        if is_dataclass(value):
            yield from self._of_object(value)
        elif isinstance(value, tuple):
            yield from self._of_tuple(value, hint)
        elif isinstance(value, bool):
            yield "", (), [not value]
        elif isinstance(value, int):
            yield "", (), [value + 1, value - 1]
        elif isinstance(value, float):
            yield "", (), _other_numbers(value, size)
        elif get_origin(hint) is Literal:
            yield from ((f" -> {other}", (), [other]) for other in get_args(hint) if other != value)
        elif isinstance(value, str):
            yield "", (), [self._other_name(value)]
        elif value is None:
            stand_ins = {float: 0.5, d.Constant: d.Constant(0.5), d.Formula: d.of(d.Constant(0.5))}
            yield from ((" given", (), [stand_ins[kind]]) for kind in get_args(hint) if kind in stand_ins)
        else:
            raise TypeError(f"there is no way yet to change {value!r}")

    def _of_tuple(self, value, hint):
        size = hypot(*value) if all(isinstance(item, float) and isfinite(item) for item in value) else 0.0
        for index, item in enumerate(value):
            for where, route, choices in self._changes(item, None, size):
                yield f"[{index}]{where}", route, [(*value[:index], new, *value[index + 1 :]) for new in choices]
        if value and Ellipsis in get_args(hint):
            yield " without its last", (), [value[:-1]]

    def _of_object(self, value):
        kind = type(value)
        if kind is d.Formula:  # A joint may use one formula object in hundreds of places. It is changed in the first.
            if id(value) in self._formulas:
                return
            self._formulas.add(id(value))
        if kind in LOOKALIKES:
            other = LOOKALIKES[LOOKALIKES.index(kind) - 1]
            swapped = _accepted(other, value.x, value.y)
            yield f" as {other.__name__}", (), [swapped] if swapped else []
        for name in (field.name for field in fields(value) if (kind, field.name) not in EXEMPT):
            for where, route, choices in self._of_field(value, name):
                changed = (_accepted(replace, value, **{name: new}) for new in choices)
                first = next(filter(None, changed), None)
                yield f".{name}{where}", ((kind, name), *route), [first] if first else []

    def _of_field(self, value, name):
        field, hint, held = (type(value), name), hints(type(value))[name], getattr(value, name)
        if field == (d.Frame, "rotation"):
            for axis, angles in zip("xyz", ((SHARE, 0, 0), (0, SHARE, 0), (0, 0, SHARE))):
                yield f" turned about {axis}", (), [value.moved(transform(angles=angles)).rotation]
            return
        yield from self._changes(held, hint)
        switched_off = name == "law" and not value.enabled  # Such a force need not have a law.
        may_be_unknown = field == (d.Coordinate, "clamped")
        if held is not None and NoneType in get_args(hint) and not (switched_off or may_be_unknown):
            yield " taken away", (), [None]


class _Remembering(ParameterComparison):
    """Compares each untouched component once. A mutant shares all but one with the original."""

    def __init__(self, reading, original):
        self._known = {}
        super().__init__(reading)
        self._learning = True
        self.stages(original)
        self._learning = False

    def component(self, group, ours, blocked):
        if id(ours) in self._known:
            return self._known[id(ours)]
        results = super().component(group, ours, blocked)
        if self._learning:
            self._known[id(ours)] = results
        return results


@dataclass
class Outcome:
    caught: list
    refused: list
    survivors: list


def hunt(description, reading):
    """Sorts every mutant by whether a stage fails it. One that is only "not checked" has survived."""
    comparison, outcome = _Remembering(reading, description), Outcome([], [], [])
    for mutant in Mutator(description):
        if mutant.value is None:
            outcome.refused.append(mutant)
        elif any(stage.status == "failed" for stage in comparison.stages(mutant.value)):
            outcome.caught.append(mutant)
        else:
            outcome.survivors.append(mutant)
    return outcome


def _classes_in(hint):
    if isinstance(hint, type) and is_dataclass(hint):
        yield hint
    for argument in get_args(hint):
        yield from _classes_in(argument)


def all_fields():
    """Every (class, field) that a description can hold, found from the type hints, but for the exempt ones."""
    found, pending = set(), [d.Description]
    while pending:
        kind = pending.pop()
        for field in ((kind, item.name) for item in fields(kind)):
            if field not in found and field not in EXEMPT:
                found.add(field)
                pending += _classes_in(hints(kind)[field[1]])
    return found

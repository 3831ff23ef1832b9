"""Faults as a repair tells of them: one problem for each muscle, kind and cause."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from osimbridge.model import Model
from osimbridge.studies.faults import Fault, Polyline
from osimbridge.studies.faults.records import LENGTH
from osimbridge.studies.repair.muscle import FaultGroup, group_of
from osimbridge.studies.repair.parts import PartName
from osimbridge.studies.shown_poses import display_scale


@dataclass(frozen=True)
class Problem:
    kind: str
    """jump, spike, ramp, detour, inside or undefined."""
    muscle: str
    part: PartName | None
    """The wrap object or conditional point that causes it."""
    size: float
    """Of the fault that `message` describes, in metres: the largest on a motion, or else the largest."""
    count: int
    """How often the search met it."""
    on_motion: bool
    """Whether a motion itself passes through it, and not only the margin or a sweep."""
    message: str
    reason: str
    """Why it was not repaired. Empty for one that was."""
    fault: Fault = field(compare=False, repr=False)
    line: Polyline = field(compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.message}; {self.reason}" if self.reason else self.message


def _is_motion(line: Polyline) -> bool:
    return line.swept < 0 and bool(line.name)


def _where(model: Model, line: Polyline, fault: Fault) -> str:
    if line.swept < 0:
        return f"at t = {fault.at:.4g} s of {line.name}" if line.name else "at the default pose"
    if line.name:
        return f"in the margin of {line.name}"
    unit = " deg" if model.angles[line.swept] else ""
    place = f"at {model.coordinates[line.swept]} = {fault.at * display_scale(model)[line.swept]:.4g}{unit}"
    return place if line.through_base else f"{place}, away from the default pose"


def describe(model: Model, fault: Fault) -> str:
    """What happens, and on which part."""
    size, part = f"{1000 * fault.size:.3g} mm", group_of("the muscle", fault).part
    if fault.kind == "detour":
        return f"the path takes a detour of {size} round {part}"
    if fault.kind == "inside":
        return f"the point {fault.point} is {size} inside {part}"
    quantity = "the length" if fault.quantity == LENGTH else f"the moment arm about {model.coordinates[fault.quantity]}"
    happens = {
        "jump": f"jumps {size}",
        "spike": f"has a spike of {size}",
        "ramp": f"has a steep ramp of {size}",
        "undefined": "has no value",
    }[fault.kind]
    if part is None:
        return f"{quantity} {happens}"
    return f"{quantity} {happens} on {f'the conditional point {part.name}' if part.muscle else part}"


def problems(
    model: Model,
    faults: Mapping[str, Sequence[Fault]],
    lines: Mapping[str, Sequence[Polyline]],
    reasons: Mapping[FaultGroup, str],
) -> tuple[Problem, ...]:
    """From each muscle's faults along its lines. Those on a motion come first, then jumps, then the largest."""
    groups = defaultdict(list)
    for muscle, own in faults.items():
        for fault in own:
            groups[group_of(muscle, fault), fault.kind].append((fault, lines[muscle][fault.line]))
    found = []
    for (group, kind), met in groups.items():
        fault, line = max(met, key=lambda pair: (_is_motion(pair[1]), pair[0].size))
        message = f"{group.muscle}: {describe(model, fault)} {_where(model, line, fault)}"
        reason = reasons.get(group, "")
        found.append(Problem(kind, *group, fault.size, len(met), _is_motion(line), message, reason, fault, line))
    return tuple(sorted(found, key=lambda item: (not item.on_motion, item.kind == "inside", -item.size, item.muscle)))

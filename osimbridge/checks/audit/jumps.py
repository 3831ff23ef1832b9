"""Jumps, narrow spikes and steep ramps in a length or moment arm, as findings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from osimbridge.checks.audit.detours import broken_side
from osimbridge.checks.audit.findings import UNTOLD
from osimbridge.checks.audit.groups import Searched, millimetres
from osimbridge.checks.audit.lines import GatheringSearch, is_motion
from osimbridge.model import Model
from osimbridge.studies.faults import Fault, Polyline, Survey, Thresholds, causes, survey
from osimbridge.studies.faults.inside import point_depths
from osimbridge.studies.faults.ramps import ramps
from osimbridge.studies.faults.records import LENGTH
from osimbridge.studies.findings import Finding, Severity
from osimbridge.studies.soundness import PathSoundness

_CAUSES = {
    causes.SWITCH: "the conditional point {point} switches while it is off the path's line",
    causes.DROPOUT: "the path leaves the wrap object {wrap_object} while it is still bent over it",
    causes.SIDE: "the path flips to another side of the wrap object {wrap_object}",
    causes.SEGMENT: "the path moves to another segment on the wrap object {wrap_object}",
    causes.ARC: "the path's arc flips to the other way round the wrap object {wrap_object}",
    causes.FUNCTION: "the route stays the same, so a function of a joint, coupler or moving point has a kink or a step",
}
ON_THE_SURFACE = 1e-4
"""As a share of the muscle's size."""


def _cause(searched: Searched, fault: Fault) -> str:
    model = searched.model
    if not isinstance(model, Model):
        return UNTOLD
    if not model.path_view.has_points[fault.muscle]:
        return "its function has a kink or a step"
    cause = _CAUSES[fault.cause].format(point=fault.point, wrap_object=fault.wrap_object)
    for item, point, depth in point_depths(model, fault.muscle, fault.q[None]):
        if item.name == fault.wrap_object and np.abs(depth[0]) < ON_THE_SURFACE * searched.survey.track.size:
            return f"{cause}, as the point {point} passes through its surface"
    return cause


def _message(searched: Searched, fault: Fault) -> str:
    what, size, place = searched.quantity(fault), millimetres(fault.size), searched.place(fault)
    if fault.kind == "spike":
        return f"the {what} has a narrow spike of {size} mm {place}"
    verb = "steeply ramps" if fault.kind == "ramp" else "jumps"
    if fault.quantity != LENGTH and not searched.model.angles[fault.quantity]:
        return f"the {what} {verb} from {fault.sides[0]:.3g} to {fault.sides[1]:.3g} (as {size} mm) {place}"
    return f"the {what} {verb} {size} mm, from {millimetres(fault.sides[0])} to {millimetres(fault.sides[1])}, {place}"


def with_ramps(found: Survey, lines: Sequence[Polyline], thresholds: Thresholds) -> Survey:
    """Sweeps beside the base pose that meet a jump are left out: they are reported already, and would take longest."""
    reported = [f.line for f in found.faults if f.kind in ("jump", "spike") and f.share >= thresholds.error]
    beside = [n for n in set(reported) if not (lines[n].through_base or is_motion(lines[n]))]
    kept = found.samples.take(~np.isin(found.track.line[found.samples.place.astype(int)], beside))
    return replace(found, faults=[*found.faults, *ramps(replace(found, samples=kept), thresholds)])


def ramp_findings(searched: Searched) -> Iterator[Finding]:
    """A ramp that no wrap object or conditional point makes is as the model's author wrote it."""
    for faults in searched.groups("ramp"):
        shown = searched.shown(faults)
        cause = UNTOLD
        if shown.wrap_object:
            cause = f"the path slides quickly round the wrap object {shown.wrap_object}"
        elif shown.point:
            cause = _cause(searched, shown)
        elif isinstance(searched.model, Model):
            cause = "a function is steep there, or two points of the path pass close to each other"
        severity: Severity = "warning" if shown.wrap_object or shown.point else "information"
        yield searched.finding(faults, shown, severity, _message(searched, shown), cause, searched.curve(shown))


def findings(searched: Searched, thresholds: Thresholds, path: PathSoundness | None = None) -> Iterator[Finding]:
    """With `path`, each jump of a wrap says which of its sides is broken."""
    for faults in searched.groups("jump", "spike"):
        shown = searched.shown(faults)
        is_error = max(fault.share for fault in faults) >= thresholds.error
        message, cause = _message(searched, shown), _cause(searched, shown)
        if path and shown.kind == "jump" and shown.wrap_object and shown.q_after is not None:
            cause += broken_side(path, shown.q, shown.q_after)
        yield searched.finding(faults, shown, "error" if is_error else "warning", message, cause, searched.curve(shown))


class JumpSearch(GatheringSearch):
    def findings(self) -> list[Finding]:
        model, lines = self._model, self._lines
        searched = (Searched(model, model.default_pose, lines, survey(model, k, lines)) for k in self._muscles())
        return [finding for one in searched for finding in findings(one, Thresholds())]

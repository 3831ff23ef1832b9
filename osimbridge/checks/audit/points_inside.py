"""Path points that reach into their wrap objects, and poses at which a path is undefined, as findings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from osimbridge.checks.audit.findings import UNTOLD
from osimbridge.checks.audit.groups import Searched, millimetres
from osimbridge.checks.audit.lines import FRAMES_A_LINE, GatheringSearch, is_motion, shown_x
from osimbridge.model import Model
from osimbridge.studies.faults import Fault, survey
from osimbridge.studies.faults.inside import point_depths
from osimbridge.studies.faults.records import LENGTH
from osimbridge.studies.findings import Curve, Finding, Severity
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.soundness import PathSoundness
from osimbridge.studies.soundness.points_inside import harmless_points

NOT_WRAPPED = "a segment with an end inside an object is not wrapped over it"


def _everywhere(searched: Searched, faults: Sequence[Fault]) -> bool:
    """Whether the faults cover every line from end to end."""
    lines = searched.lines
    whole = {fault.line for fault in faults if (fault.start, fault.stop) == tuple(lines[fault.line].x[[0, -1]])}
    return len(whole) == len(lines) and sum(len(line.q) for line in lines) > 1


def _at_every_pose(searched: Searched) -> str:
    return "at every pose of the motion" if all(map(is_motion, searched.lines)) else "at every pose"


def _depth_curve(searched: Searched, fault: Fault) -> Curve:
    model, line = searched.model, searched.lines[fault.line]
    near = np.abs(np.arange(len(line.x)) - np.abs(line.x - fault.at).argmin()) <= FRAMES_A_LINE
    rows = np.flatnonzero(near)[within_reach(model, line.q[near])]
    series = {
        point: 1000 * depths
        for item, point, depths in point_depths(model, fault.muscle, line.q[rows])
        if (item.name, point) == (fault.wrap_object, fault.point)
    }
    return searched.curve_of(fault, f"depth in {fault.wrap_object} (mm)", line.x[rows], line.q[rows], series)


def _inside(searched: Searched, faults: Sequence[Fault], is_harmless: bool = False) -> Finding:
    points = dict.fromkeys(fault.point for fault in faults)
    met = [f for f in searched.survey.faults if (f.kind, f.wrap_object) == ("inside", faults[0].wrap_object)]
    always = [point for point in points if _everywhere(searched, [fault for fault in met if fault.point == point])]
    shown = searched.shown([fault for fault in faults if fault.point in (always or points)])
    where, cause = searched.place(shown), NOT_WRAPPED
    if always:
        where = _at_every_pose(searched)
        cause += ", and this one never is. That happens when a model is scaled unevenly"
    if is_harmless:
        cause = "along the motions the path is sound all the same"
    severity: Severity = "information" if is_harmless else "warning"
    message = f"the point {shown.point} is {millimetres(shown.size)} mm inside its wrap object {shown.wrap_object}"
    return searched.finding(faults, shown, severity, f"{message} {where}", cause, _depth_curve(searched, shown))


def _undefined(searched: Searched, faults: Sequence[Fault]) -> Finding:
    shown = searched.shown(faults, lambda fault: abs(fault.stop - fault.start))
    line = searched.lines[shown.line]
    if shown.quantity == LENGTH:
        what, cause = "length is", "OpenSim measures its arc over an ellipsoid about a point outside the surface"
    else:
        what, cause = (
            "moment arms are",
            "two of its points coincide, as when one lies on the surface of its wrap object",
        )
    if not isinstance(searched.model, Model):
        cause = UNTOLD
    where = searched.place(shown)
    if _everywhere(searched, faults):
        where = _at_every_pose(searched)
    elif width := shown_x(searched.model, line, abs(shown.stop - shown.start)):
        unit = "s" if line.swept < 0 else "deg" if searched.model.angles[line.swept] else "m"
        where = f"for {width:.2g} {unit} {where}"
    if shown.wrap_object:
        cause += f" ({shown.wrap_object})"
    message = f"the {what} undefined (NaN) {where}"
    return searched.finding(faults, shown, "error", message, cause, searched.curve(shown))


def _harmless(searched: Searched, path: PathSoundness) -> set[Fault]:
    """The points inside, along the motions, that a repair along them leaves alone."""
    met = [fault for fault in searched.survey.faults if is_motion(searched.lines[fault.line])]
    pairs = harmless_points(replace(searched.survey, faults=met), path)
    return {fault for fault in met if fault.kind == "inside" and (fault.wrap_object, fault.point) in pairs}


def findings(searched: Searched, path: PathSoundness | None = None) -> Iterator[Finding]:
    """With `path`, what does no harm along the motions is a finding of its own, for information."""
    yield from (_undefined(searched, faults) for faults in searched.groups("undefined"))
    harmless = _harmless(searched, path) if path else set()
    for faults in searched.groups("inside"):
        for is_harmless in (False, True):
            if some := [fault for fault in faults if (fault in harmless) == is_harmless]:
                yield _inside(searched, some, is_harmless)


class ReachSearch(GatheringSearch):
    def findings(self) -> list[Finding]:
        model, lines = self._model, self._lines
        searched = (Searched(model, model.default_pose, lines, survey(model, k, lines)) for k in self._muscles())
        return [finding for one in searched for finding in findings(one)]

"""Poses at which a path takes a detour round a wrap object, and which side of a jump is broken."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from osimbridge.checks.audit.coarse_poses import CoarsePoses
from osimbridge.checks.audit.groups import millimetres
from osimbridge.studies.findings import Finding, Severity
from osimbridge.studies.path_source import paths_of, within_reach
from osimbridge.studies.soundness import DETOUR, LOST_WRAP, PathSoundness
from osimbridge.tools.arrays import Array

BROKEN = {DETOUR: "takes a detour", LOST_WRAP: "has lost its wrap"}


def broken(path: PathSoundness, q: Array) -> tuple[Array, Array]:
    """For each pose: a key of BROKEN or "", and the wrap object."""
    seen = path.evidence.at(q)
    reasons, objects = np.where(seen.lost != "", LOST_WRAP, "").astype(object), seen.lost.copy()
    # Only a doubtful pose can be on a detour, so most paths are spared the survey of their branches.
    if len(rows := np.flatnonzero((seen.doubtful != "") & (seen.lost == ""))):
        judged = path.at(q[rows], steep=False)
        on_detour = judged.reasons == DETOUR
        reasons[rows[on_detour]], objects[rows[on_detour]] = DETOUR, judged.objects[on_detour]
    return reasons, objects


def broken_side(path: PathSoundness, before: Array, after: Array) -> str:
    """Words to follow the cause of a step between two poses, or "" if geometry finds both sides sound."""
    evidence = path.evidence
    way = np.abs((after - before)[evidence.own] / evidence.radian).max(initial=0.0)
    if not (evidence.has_wraps and way):
        return ""
    # At the step itself a point is on the surface of its object, so the sides are judged a little way off.
    nudge = (after - before) / way * np.radians(0.1)
    q = np.array([before - nudge, after + nudge])
    if not within_reach(evidence.model, q).all():
        return ""
    first, second = broken(path, q)[0]
    if first and second:
        return ". Both sides are broken"
    side = "first" if first else "second"
    return f". The {side} value is the broken one: there the path {BROKEN[first or second]}" if first or second else ""


def findings(path: PathSoundness, poses: CoarsePoses, has_leaps: bool) -> Iterator[Finding]:
    """One for each wrap object. Its size is what the wraps add to the length.

    A jump leads into every detour, so the sweeps beside the base pose are searched only if the path `has_leaps`.
    """
    evidence, model, muscle = path.evidence, path.evidence.model, path.evidence.muscle
    if not evidence.has_wraps:
        return
    rows = np.flatnonzero(poses.plain | has_leaps)
    reasons, objects = broken(path, poses.q[rows])
    name, least = model.muscles[muscle], evidence.thresholds.jump * evidence.size
    for item in dict.fromkeys(objects[reasons == DETOUR]):
        sizes, on_detour = np.zeros(len(poses.q)), rows[(reasons == DETOUR) & (objects == item)]
        sizes[on_detour] = evidence.at(poses.q[on_detour]).added
        if sizes.max() < least:
            continue
        lengths = paths_of(model).measure_one(poses.q, muscle)[0]
        row = int(np.lexsort((sizes, poses.through_base, poses.in_motion, sizes >= least))[-1])
        message = (
            f"{name}: the path is {millimetres(lengths[row])} mm long {poses.place(row)}, "
            f"of which {millimetres(sizes[row])} mm are a detour"
        )
        cause = f"it takes the long way round the wrap object {item}"
        severity: Severity = "error" if sizes.max() >= evidence.thresholds.error * evidence.size else "warning"
        finding = Finding("detour", severity, message, cause, 1000 * float(sizes.max()), muscle=name, subject=item)
        finding = replace(finding, coordinate=poses.coordinate(row))
        yield poses.placed(finding, row, sizes, least, "length (mm)", {name: lengths})

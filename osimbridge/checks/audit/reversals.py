"""Muscles that turn from one action to its opposite, as a knee flexor that becomes an extensor.

Many moment arms rightly change sign, since a line of action moves round a joint that has several axes. About a hinge it
can do so only by passing through the axis.
"""

from collections.abc import Iterator

import numpy as np

from osimbridge.checks.audit.coarse_poses import CoarsePoses
from osimbridge.checks.audit.detours import BROKEN, broken
from osimbridge.checks.audit.groups import millimetres
from osimbridge.studies.findings import Finding
from osimbridge.studies.path_source import PathSource, paths_of, within_reach
from osimbridge.studies.soundness import PathSoundness
from osimbridge.tools.arrays import Array

CLEAR_ACTION = 1 / 3
"""Of its largest moment arm, a muscle must have so much at the base pose. With less, it has no action there."""
SMALLER_SIDE = 0.2
"""The largest moment arm of one sign must reach this share of the largest of the other."""


def _is_hinge(model: PathSource, i: int) -> bool:
    """Whether no other angle is crossed by the same muscles. That also finds a ball that is made of three joints."""
    spans = paths_of(model).spans
    return bool((spans[model.angles] == spans[i]).all(axis=1).sum() == 1)


def _reversal(
    path: PathSoundness, poses: CoarsePoses, rows: Array, i: int, arms: Array, usual: float
) -> Finding | None:
    """Among `rows`. `usual` is the moment arm at the base pose."""
    evidence, model = path.evidence, path.evidence.model
    signed = np.sign(usual) * np.nan_to_num(arms) * rows
    row, largest = int(signed.argmin()), max(float(signed.max()), abs(usual))
    opposite = -float(signed[row])
    size, swing = min(opposite, largest), opposite + largest
    if size < SMALLER_SIDE * (swing - size) or swing < 2 * evidence.thresholds.error * evidence.size:
        return None
    reasons, objects = broken(path, poses.q[[row, int(signed.argmax()) if signed.max() > 0 else row]])
    if (reasons != "").any():
        side = int(not reasons[0])
        cause = f"on one side the path {BROKEN[reasons[side]]} ({objects[side]})"
    elif _is_hinge(model, i) and abs(usual) >= CLEAR_ACTION * largest:
        cause = "its line of action passes through the hinge"
    else:
        return None
    name, coordinate = model.muscles[evidence.muscle], model.coordinates[i]
    message = (
        f"{name}: the moment arm about {coordinate} goes from {millimetres(usual)} mm at the base pose "
        f"to {millimetres(arms[row])} mm {poses.place(row)}"
    )
    finding = Finding("reversal", "information", message, cause, 1000 * size, "mm", name, coordinate, coordinate)
    return poses.placed(finding, row, -signed, size / 10, f"moment arm about {coordinate} (mm)", {name: arms})


def findings(path: PathSoundness, poses: CoarsePoses, base: Array) -> Iterator[Finding]:
    """At most one for each angle: along the motions, or else on its sweep through the base pose."""
    model, muscle = path.evidence.model, path.evidence.muscle
    angles = [i for i in path.evidence.own if model.angles[i] and paths_of(model).spans[i, muscle]]
    if not (angles and poses.plain.any() and within_reach(model, base[None])[0]):
        return
    arms = np.full(poses.q.shape, np.nan)
    arms[poses.plain] = paths_of(model).measure_one(poses.q[poses.plain], muscle)[1]
    usual = np.nan_to_num(paths_of(model).measure_one(base[None], muscle)[1][0])
    for i in angles:
        for rows in (poses.in_motion, poses.through_base & (poses.swept == i)):
            if usual[i] and (found := _reversal(path, poses, rows, i, arms[:, i], float(usual[i]))):
                yield found
                break

"""A fitted path for each muscle that no edit has freed of its faults."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from osimbridge.description.forces import PathForce
from osimbridge.description.functions import of
from osimbridge.description.paths import FunctionPath
from osimbridge.errors import InputError
from osimbridge.model import Model
from osimbridge.studies.faults.lines import random_sweeps
from osimbridge.studies.findings import Advisory
from osimbridge.studies.repair.muscle import Muscle, Shift
from osimbridge.studies.repair.plan import Plan, Progress, Rules
from osimbridge.studies.sampling import ANGLE_MARGIN
from osimbridge.studies.smooth_paths import SmoothPath, smooth_path
from osimbridge.tools.arrays import Array

FURTHER_SWEEPS = 800
"""Some wraps break on one sweep in a few hundred. A path that is to be left as it is gets so many more."""
POOR_FIT, NO_FIT = 0.25, 0.5
"""The RMS error of a fit's moment arms, over their own RMS, from which it is warned of, and from which refused."""


class Fitted(NamedTuple):
    path: SmoothPath
    shift: Shift


def _fitted(muscle: Muscle, model: Model, frames: Array | None, limit: float) -> Fitted:
    path = smooth_path(model, muscle.number, frames)
    force = PathForce("0", FunctionPath(path.coordinates, of(path.length, *path.coordinates)))
    description = replace(muscle.unchanged.description, path_forces=(force,))
    shift = muscle.shift_to(Model(description, independent=muscle.unchanged.coordinates, threads=1), limit)
    largest, length = max(shift.largest, path.moment_arm_max), max(shift.length, path.length_max)
    return Fitted(path, replace(shift, largest_over_ranges=largest, length=length))


def _objection(fitted: Fitted, rules: Rules) -> str:
    """A fit is asked for where no small change will do, so the default limits of an edit do not hold for it."""
    path, shift = fitted
    if rules.limit is not None and shift.rms > rules.limit:
        return f"by {1000 * shift.rms:.3g} mm RMS, and the limit is {1000 * rules.limit:.3g} mm"
    if rules.largest_change is not None and shift.largest_over_ranges > rules.largest_change:
        return (
            f"by up to {1000 * shift.largest_over_ranges:.3g} mm, where {1000 * rules.largest_change:.3g} mm is allowed"
        )
    if rules.limit is None and path.moment_arm_rms > NO_FIT * path.usual_moment_arm:
        usual = 1000 * path.usual_moment_arm
        return f"by {1000 * path.moment_arm_rms:.3g} mm RMS, over half of their usual {usual:.3g} mm"
    return ""


def poor_fits(fits: Mapping[str, Fitted]) -> Iterator[Advisory]:
    for name, (path, _) in fits.items():
        if path.moment_arm_rms > POOR_FIT * path.usual_moment_arm:
            error, usual = 1000 * path.moment_arm_rms, 1000 * path.usual_moment_arm
            message = f"{name}: the fitted moment arms are {error:.3g} mm RMS off, of a usual {usual:.3g} mm"
            yield Advisory("poor-fit", "warning", message, size=error, muscle=name)


def wide_motions(plan: Plan, fits: Mapping[str, Fitted]) -> Iterator[Advisory]:
    """A fit covers the motions too, and one that goes far beyond a range is the poorer within it."""
    model, fitted = plan.model, {name for fit in fits.values() for name in fit.path.coordinates}
    low, high = np.sort(model.ranges, axis=1).T
    for motion in plan.region.motions:
        beyond = np.maximum(low - motion.q, motion.q - high).max(axis=0)
        for i in np.flatnonzero(model.angles & (beyond > ANGLE_MARGIN) & np.isin(model.coordinates, [*fitted])):
            name, degrees = model.coordinates[i], float(np.degrees(beyond[i]))
            message = f"{motion.name} takes {name} {degrees:.0f} deg beyond its range, which makes the fits poorer"
            yield Advisory("beyond-range", "warning", message, size=degrees, unit="deg", coordinate=name)


def fitted_paths(plan: Plan, fixed: dict[str, str], progress: Progress) -> tuple[dict[str, Fitted], dict[str, str]]:
    """The fits, and for each other muscle with a fault why it has none. `fixed` has those that the file keeps."""
    motions = plan.region.motions
    for number, (name, muscle) in enumerate(plan.muscles.items()):
        progress("looking further", number, len(plan.muscles))
        if not motions and name in plan.faults and name not in plan.faulty():
            own = muscle.soundness.evidence.own
            count = FURTHER_SWEEPS if muscle.has_parts else 0
            plan.search_further(name, random_sweeps(muscle.unchanged, own, count, np.random.default_rng(3)))
    frames = np.vstack([motion.q for motion in motions]) if motions else None
    fits, reasons, names = {}, {}, plan.faulty()
    for number, name in enumerate(names):
        progress("fitting paths", number, len(names))
        if name in fixed or name not in plan.muscles:
            reasons[name] = fixed.get(name, "its path is a function already")
            continue
        try:
            fitted = _fitted(plan.muscles[name], plan.model, frames, plan.limit(plan.muscles[name]))
        except InputError as error:
            reasons[name] = str(error)
            continue
        if objection := _objection(fitted, plan.rules):
            reasons[name] = f"a fitted path would move its sound moment arms {objection}"
        else:
            fits[name] = fitted
    return fits, reasons

"""What the accepted edits do that a user should know of, although it fails no repair."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from osimbridge.description.muscles import HillMuscle
from osimbridge.model import Model
from osimbridge.studies.faults import Fault
from osimbridge.studies.findings import Advisory, Finding
from osimbridge.studies.repair.anatomy import anatomy_findings
from osimbridge.studies.repair.harm import SHARE_OF_USUAL, Bound, HarmCheck
from osimbridge.studies.repair.muscle import FaultGroup, Shift, group_of
from osimbridge.studies.repair.parts import Parts, users_of
from osimbridge.studies.repair.plan import Plan
from osimbridge.studies.repair.problems import describe
from osimbridge.studies.repair.region import Region
from osimbridge.tools.display import some_of
from osimbridge.tools.files import PathLike

ANATOMY_POSES = 300
DEFAULT_SHARE = 0.1
"""Of the largest moment arm that a muscle has at the default pose."""
FIBRE_SHARE = 0.15
"""Of the optimal fibre length. On a flank of the force-length curve, that costs about a quarter of the peak force."""
BEYOND_MARGIN = float(np.radians(8))
"""So much further around the motions is searched for a fault that has only moved."""


def _moved_faults(
    model: Model, check: HarmCheck, edits: Parts, region: Region, repaired: Collection[FaultGroup]
) -> Iterator[Advisory]:
    """Of each fault that is gone from the motions and not from the ranges, what is left nearest to the motions."""
    muscle, evidence = check.muscle, check.muscle.soundness.evidence
    check.fresh()
    wider = replace(region, margin=region.margin + BEYOND_MARGIN).lines(model, muscle.number)[len(region.motions) :]
    lines = [*(replace(line, q=line.q[:, muscle.bench.columns]) for line in wider), *check.fresh_sweeps]
    faults = muscle.search(muscle.bench.model([edits]), 0, lines, muscle.thresholds) if lines else []

    def distance(fault: Fault) -> float:
        return float(np.linalg.norm((muscle.frames - fault.q)[:, evidence.own] / evidence.radian, axis=1).min())

    for group in repaired:
        left = [fault for fault in faults if fault.kind != "inside" and group_of(muscle.name, fault) == group]
        if left:
            fault = min(left, key=distance)
            message = (
                f"{muscle.name}: a fault stays {np.degrees(distance(fault)):.3g} deg from the motions: "
                f"{describe(muscle.unchanged, fault)} {check.where(fault.q)}"
            )
            subject = group.part.name if group.part else ""
            yield Advisory("moved", "warning", message, size=1000 * fault.size, muscle=muscle.name, subject=subject)


def large_changes(check: HarmCheck, edits: Parts, bound: Bound) -> Iterator[Advisory]:
    """A change beyond the usual bound, which only a step in a moment arm can have needed."""
    changes, allowed = check.largest_changes(edits), check.allowed(bound._replace(share=SHARE_OF_USUAL))
    muscle = check.muscle
    for column in np.flatnonzero((changes > allowed) & (bound.share > SHARE_OF_USUAL)).tolist():
        coordinate, size = muscle.unchanged.coordinates[muscle.soundness.evidence.own[column]], 1000 * changes[column]
        message = (
            f"{muscle.name}: to close a step of {1000 * bound.fault:.3g} mm, a sound moment arm about {coordinate} "
            f"moved by up to {size:.3g} mm, over a quarter of its usual {1000 * check.usual[column]:.3g} mm"
        )
        yield Advisory("large-change", "warning", message, size=float(size), muscle=muscle.name, coordinate=coordinate)


def default_pose_changes(model: Model, repaired: Model, shifts: Iterable[Shift]) -> Iterator[Advisory]:
    """That pose is the one that a user knows, so a change there is named whether or not it was sound."""
    for name in (shift.muscle for shift in shifts if model.angles.any()):
        k, q = model.muscles.index(name), model.default_pose[None]
        before, after = (1000 * m.path_view.measure_one(q, k)[1][0] * model.angles for m in (model, repaired))
        changes = np.nan_to_num(np.abs(after - before))
        if changes[i := int(changes.argmax())] > DEFAULT_SHARE * np.abs(before).max():
            coordinate = model.coordinates[i]
            message = (
                f"{name}: at the default pose, the moment arm about {coordinate} "
                f"changed from {before[i]:.3g} to {after[i]:.3g} mm"
            )
            yield Advisory(
                "default-pose", "warning", message, size=float(changes[i]), muscle=name, coordinate=coordinate
            )


def stretched_fibres(model: Model, shifts: Iterable[Shift]) -> Iterator[Advisory]:
    """A muscle's parameters stay, so its fibre takes up what the length of its path changes by."""
    for shift in shifts:
        law = model.description.path_forces[model.muscles.index(shift.muscle)].law
        if isinstance(law, HillMuscle) and shift.length > FIBRE_SHARE * law.optimal_fiber_length:
            message = (
                f"{shift.muscle}: its sound length changed by up to {1000 * shift.length:.3g} mm, "
                f"which is {shift.length / law.optimal_fiber_length:.0%} of its optimal fibre length"
            )
            yield Advisory("fibre-length", "warning", message, size=1000 * shift.length, muscle=shift.muscle)


def side_effects(plan: Plan, repaired: Model, geometry: Sequence[PathLike]) -> tuple[list[Finding], list[str]]:
    """The warnings for every muscle that an edit reaches, and what could not be checked."""
    findings: list[Finding] = []
    not_checked: list[str] = []
    targets, staying = dict.fromkeys(group for part in plan.edits for group in plan.purposes[part]), plan.open_groups()
    for name in users_of(repaired.description, plan.edits):
        check, muscle = plan.checks[name], plan.muscles[name]
        findings += large_changes(check, plan.edits, plan.bounds.get(name, Bound()))
        if plan.region.motions and (own := [g for g in targets if g.muscle == name and g not in staying]):
            findings += _moved_faults(plan.model, check, plan.edits, plan.region, own)
        fresh = check.fresh()
        q = muscle.in_whole_poses(fresh.q[fresh.sound][:ANATOMY_POSES])
        found, unchecked = anatomy_findings(plan.model, repaired, muscle.number, q, geometry)
        findings += found
        not_checked += unchecked
    lacking = list(dict.fromkeys(not_checked))
    return findings, [f"whether edited paths run through bones (see --geometry): {some_of(lacking)}"] * bool(lacking)

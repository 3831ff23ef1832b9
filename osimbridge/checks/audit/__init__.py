"""Searching a model for faults, without OpenSim (docs/audit.md)."""

import os
import time
from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np

from osimbridge.checks.audit import definitions, detours, jumps, points_inside, reversals, symmetry
from osimbridge.checks.audit.derivatives import Derivatives
from osimbridge.checks.audit.findings import Audit, ranked, read_accepted
from osimbridge.checks.audit.groups import Searched
from osimbridge.checks.audit.lines import Motions, OneMotion, Plan, motion_lines, named_motions
from osimbridge.checks.audit.ranking import with_torque
from osimbridge.errors import InputError
from osimbridge.loading import ModelSource
from osimbridge.model import Model
from osimbridge.studies.coverage import NO_PATHS, unreached_path, unsupported_paths
from osimbridge.studies.faults import Thresholds, survey
from osimbridge.studies.faults.lines import LINES
from osimbridge.studies.findings import Finding
from osimbridge.studies.path_source import PathSource, as_source, paths_of
from osimbridge.studies.provenance import (
    MotionReading,
    Provenance,
    option,
    options,
    provenance_for,
    sampling_words,
    threshold_words,
)
from osimbridge.studies.sampling import Sampling, chosen_muscles, own_coordinates
from osimbridge.studies.soundness import PathSoundness
from osimbridge.tables.motions import Motion
from osimbridge.tools.files import PathLike

__all__ = ["RANDOM_BASES", "Audit", "Finding", "Thresholds", "audit", "ranked"]

RANDOM_BASES = 6
"""A `Sampling.random_poses` for an audit. Any number but 0 gives the same search."""


def _is_left_still(plan: Plan, own: list[int]) -> bool:
    """Whether a muscle has coordinates, and neither the sweeps nor the motions move any of them."""
    in_motion = any(np.ptp(motion.q[:, own], axis=0).any() for motion in plan.motions)
    return bool(own) and not in_motion and set(own).isdisjoint(plan.swept)


def _omissions(plan: Plan, searched: list[str], still: list[str]) -> list[str]:
    if not plan.model.muscles:
        return [f"paths: {NO_PATHS}"]
    if still:
        return [f"no sweep or motion moves these paths, so each was seen in one pose only: {', '.join(still)}"]
    if searched and not plan.model.coordinates:
        return ["jumps and moment arms: the model has no free coordinate, so its paths were seen in their one pose"]
    return []


def _path_findings(searched: Searched, twin: PathSource, thresholds: Thresholds) -> Iterator[Finding]:
    model, muscle = searched.model, searched.survey.track.muscle
    path = PathSoundness(model, muscle, thresholds)
    derivatives = Derivatives(model, twin, muscle, searched.lines, searched.base, thresholds)
    yield from jumps.findings(searched, thresholds, path)
    yield from jumps.ramp_findings(searched)
    yield from points_inside.findings(searched, path)
    yield from derivatives.findings()
    yield from detours.findings(path, derivatives.poses, any(f.kind != "inside" for f in searched.survey.faults))
    yield from reversals.findings(path, derivatives.poses, searched.base)


def audit(
    model: ModelSource | PathSource,
    sampling: Sampling | None = None,
    *,
    motion: Motions | None = None,
    accepted: PathLike | None = None,
    as_written: bool = False,
    motions_only: bool = False,
    thresholds: Thresholds | None = None,
    lines: int = LINES,
) -> Audit:
    """Audit a model (a file or a `PathSource`) along sweeps that fill the ranges of each muscle's own coordinates.

    A muscle gets about `lines` sweeps beside those through the base pose, and none if `sampling.random_poses` is 0.
    Nothing is random. `motion` is a motion file or a `Motion`, or a list or a dict of them, to search as well, or alone
    with `motions_only`. Locks and clamps act on them as in AnalyzeTool, unless `as_written`.
    `accepted` is a file of findings that are known, and do not fail the audit.
    """
    started = time.perf_counter()
    model = twin = as_source(model)
    if isinstance(model, Model):
        twin = model.in_convention("virtual-work")
        model = model if model.convention == "opensim" else model.in_convention("opensim")
    sampling, thresholds = sampling or Sampling(), thresholds or Thresholds()
    if lines < 0:
        raise InputError(f"the number of lines must not be negative, and is {lines}")
    if accepted:
        read_accepted(accepted)  # A bad file is refused before the search.
    chosen = chosen_muscles(model, sampling.muscles)
    if isinstance(model, Model):
        model.prepare("paths")
    plan = Plan.of(model, sampling, motion_lines(model, motion, as_written), lines)
    if motions_only:
        if not plan.motions:
            raise InputError("there is no motion, so an audit of the motions alone would check nothing")
        plan = replace(plan, swept=[])
    found, count = definitions.beyond_limits(plan), 0
    names = [model.muscles[k] for k in chosen]
    unsearched, still = {name: why for name, why in unsupported_paths(model).items() if name in names}, []
    for k, name in zip(chosen, names):
        if paths_of(model).supported[k]:
            own = own_coordinates(model, k)
            own_lines = plan.lines(own)
            surveyed = jumps.with_ramps(survey(model, k, own_lines, thresholds), own_lines, thresholds)
            count += len(surveyed.samples.place)
            found += _path_findings(Searched(model, plan.base, own_lines, surveyed), twin, thresholds)
            unsearched |= unreached_path(model, name, own_lines)
            if _is_left_still(plan, own):
                still.append(name)
    found = [finding for finding in found if not finding.muscle or finding.muscle in names]
    if not motions_only:
        found += symmetry.asymmetries(plan, chosen, thresholds)
    if isinstance(model, Model):
        found += definitions.open_loops(model) if motions_only else definitions.findings(model)
    covered = [name for name in names if name not in unsearched and name not in still]
    gaps, not_checked = list(unsearched.values()), _omissions(plan, covered, still)
    is_bare_skeleton = isinstance(model, Model) and not model.muscles and not motions_only
    if not covered and not is_bare_skeleton:  # Only that can pass on its definitions alone.
        gaps, not_checked = gaps + not_checked, []
    if not isinstance(model, Model):
        not_checked.append("wrap objects, joints, constraints and inertias: this source gives only its paths")
    seconds = time.perf_counter() - started
    provenance = provenance_of(
        model,
        sampling,
        thresholds,
        motions=motion,
        accepted=accepted,
        as_written=as_written,
        motions_only=motions_only,
        lines=lines,
    )
    return Audit(
        model,
        ranked((with_torque(model, finding) for finding in found), accepted),
        count,
        tuple(gaps),
        seconds,
        tuple(plan.motions),
        motions_only,
        thresholds,
        provenance,
        searched=tuple(covered),
        not_checked=tuple(not_checked),
    )


def _source(motion: OneMotion, as_written: bool) -> tuple[str, MotionReading]:
    if not isinstance(motion, Motion):
        return os.fspath(motion), MotionReading(None, None, as_written)
    file, degrees, coupled_degrees, is_as_written = motion.source
    return file, MotionReading(degrees, coupled_degrees, as_written or is_as_written)


def provenance_of(
    model: PathSource,
    sampling: Sampling,
    thresholds: Thresholds,
    *,
    motions: Motions | None,
    accepted: PathLike | None,
    as_written: bool,
    motions_only: bool,
    lines: int,
) -> Provenance:
    sources = [_source(motion, as_written) for motion in named_motions(motions).values()]
    readings = list(dict.fromkeys(reading for _, reading in sources))
    lines = lines if sampling.random_poses else 0
    words = [
        *sampling_words(replace(sampling, random_poses=Sampling.random_poses, seed=Sampling.seed)),
        *option("--lines", lines, LINES),
        *options(motion=[file for file, _ in sources]),
        *(readings[0].words() if readings else ()),
        *option("--motions-only", motions_only),
        *threshold_words(thresholds),
        *option("--accepted", accepted),
    ]
    settings = {
        "sampling": {name: getattr(sampling, name) for name in ("coordinates", "muscles", "step", "base")},
        "thresholds": asdict(thresholds),
        "motions": {file: reading._asdict() for file, reading in sources},
        "lines": lines,
        "motions_only": motions_only,
    }
    remarks = []
    if len(readings) > 1:
        remarks.append("The motions were read in different ways, and the command reads them all as the first.")
    return provenance_for("audit", [model], words, settings, [*(file for file, _ in sources), accepted], remarks)

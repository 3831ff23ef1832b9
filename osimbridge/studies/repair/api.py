"""A copy of a model file without jumps (docs/repair.md)."""

import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from math import isfinite, pi
from pathlib import Path

from osimbridge.errors import InputError
from osimbridge.model import Model
from osimbridge.studies.coverage import NO_PATHS, unreached_path, unsupported_paths
from osimbridge.studies.faults import Polyline, Thresholds
from osimbridge.studies.provenance import (
    MotionReading,
    Provenance,
    file_word,
    option,
    options,
    provenance_for,
    threshold_words,
)
from osimbridge.studies.repair.muscle import group_of
from osimbridge.studies.repair.osim_copy import OsimFile
from osimbridge.studies.repair.parts import users_of
from osimbridge.studies.repair.plan import Plan, Progress, Rules
from osimbridge.studies.repair.problems import Problem, problems
from osimbridge.studies.repair.region import MARGIN, Region
from osimbridge.studies.repair.result import Edit, Repair, Smoothed
from osimbridge.studies.repair.side_effects import default_pose_changes, side_effects, stretched_fibres
from osimbridge.studies.repair.smoothing import fitted_paths, poor_fits, wide_motions
from osimbridge.studies.sampling import chosen_muscles
from osimbridge.tables.motions import Motion
from osimbridge.tools.files import PathLike, atomic_path, refuse_overwrite

WIDEST_MARGIN = pi / 4


def check_settings(margin: float, limit: float | None, largest_change: float | None = None) -> None:
    if not 0 <= margin <= WIDEST_MARGIN:
        raise InputError(
            f"the margin must be from 0 to 45 degrees, and is {margin:g} rad, or {margin * 180 / pi:g} deg"
        )
    for name, value in (("limit", limit), ("largest change", largest_change)):
        if value is not None and not (isfinite(value) and value > 0):
            raise InputError(f"the {name} must be a positive number of metres, and is {value:g}")


def _motion_files(motion: PathLike | Sequence[PathLike] | None) -> tuple[str, ...]:
    if motion is None:
        return ()
    given = [motion] if isinstance(motion, str | os.PathLike) or not isinstance(motion, Sequence) else motion
    for item in given:
        if not isinstance(item, str | os.PathLike):
            raise InputError(f"a motion for a repair is the path of a file, not {type(item).__name__}")
    return tuple(dict.fromkeys(os.fspath(item) for item in given))


def _remaining(plan: Plan, repaired: Model, not_smoothed: Mapping[str, str]) -> tuple[Problem, ...]:
    faults, reasons = plan.faults_of(repaired), {}
    for group in {group_of(name, fault) for name, own in faults.items() for fault in own}:
        if group.part is None:
            reasons[group] = "no wrap object or conditional point causes it"
        else:
            reasons[group] = plan.reasons.get(group, "it shows when the copy is read back")
        if group.muscle in not_smoothed:
            reasons[group] = not_smoothed[group.muscle]
    return problems(repaired, faults, plan.lines, reasons)


def _provenance(
    model: Model, output: PathLike, motions: tuple[str, ...], reading: MotionReading, margin: float, rules: Rules
) -> Provenance:
    words = [
        *options(output=file_word(output), motion=list(motions)),
        *reading.words(),
        *option("--margin", round(margin * 180 / pi, 12), round(MARGIN * 180 / pi, 12)),
        *options(muscles=rules.muscles, limit=rules.limit, mirror=rules.mirrored),
        *options(largest_change=rules.largest_change, smooth=rules.smooth),
        *threshold_words(rules.thresholds),
    ]
    settings = {
        "thresholds": asdict(rules.thresholds),
        "motions": dict.fromkeys(motions, reading._asdict()),
        "margin": margin,
        "limit": rules.limit,
        "mirrored": rules.mirrored,
        "largest_change": rules.largest_change,
        "smooth": rules.smooth,
    }
    return provenance_for("repair", [model], words, settings, [*motions, output])


def repair(
    model: PathLike,
    output: PathLike,
    *,
    motion: PathLike | Sequence[PathLike] | None = None,
    muscles: Sequence[str] = (),
    margin: float = MARGIN,
    limit: float | None = None,
    mirrored: bool = False,
    thresholds: Thresholds | None = None,
    degrees: bool | None = None,
    coupled_degrees: bool | None = None,
    as_written: bool = False,
    independent: Sequence[str] = (),
    progress: Progress | None = None,
    smooth: bool = False,
    largest_change: float | None = None,
    geometry: Sequence[PathLike] = (),
) -> Repair:
    """Write a copy of an .osim file with the smallest change found that removes the faults of its paths.

    Those are jumps, spikes, ramps, detours, lost wraps and poses without a value: along the motion files `motion`
    and within `margin` radians of them, or else over the ranges. An edit that does harm elsewhere is not made.
    No muscle's sound moment arms move by more than `limit` metres RMS, by default 3% of its size, or by more than
    `largest_change` metres at any pose, by default the lesser of the fault and a quarter of their usual size.

    With `smooth`, a muscle that keeps a fault gets a polynomial path. With `mirrored`, each edit is made on both sides
    of the body. With `muscles`, only those are repaired and judged, and all are protected. `geometry` has more folders
    with bone meshes. `degrees`, `coupled_degrees` and `as_written` are those of `Motion`.

    The copy is written even if problems remain; see `Repair.passed`.
    """
    started = time.perf_counter()
    if not isinstance(model, str | os.PathLike):
        raise InputError(
            f"a repair edits a copy of a file, so it needs the path of an .osim file, not {type(model).__name__}"
        )
    check_settings(margin, limit, largest_change)
    thresholds, files = thresholds or Thresholds(), _motion_files(motion)
    source = OsimFile(model)
    source.check_output(output)
    refuse_overwrite(output, files)
    original = Model(source.description, independent=independent)
    original.structure.require_kinematics()
    names = [Path(file).name for file in files]
    motions = []
    for file, name in zip(files, names):
        times, q = Motion(original, file, degrees, coupled_degrees, as_written=as_written).read()
        motions.append(Polyline(q, times, name=name if names.count(name) == 1 else file))

    chosen = tuple(original.muscles[k] for k in chosen_muscles(original, muscles)) if muscles else ()
    original.prepare("paths")
    rules = Rules(thresholds, limit, mirrored, source.fixed_parts(), chosen, largest_change, smooth)
    progress = progress or (lambda *_: None)
    plan = Plan(original, Region(motions, margin), rules, progress)
    plan.run()
    fits, not_smoothed = fitted_paths(plan, source.fixed_paths(), progress) if smooth else ({}, {})
    plan.drop_edits_of(fits)
    copy = source.edited(plan.edits, {name: (fit.path.coordinates, fit.path.length) for name, fit in fits.items()})
    repaired = Model(copy.description, independent=original.coordinates)
    found, remaining = problems(original, plan.faults, plan.lines, {}), _remaining(plan, repaired, not_smoothed)
    shifts = (*plan.shifts(without=fits), *(fit.shift for fit in fits.values()))
    warnings, not_checked = side_effects(plan, repaired, geometry)
    warnings += [*default_pose_changes(original, repaired, shifts), *stretched_fibres(original, shifts)]
    with atomic_path(output, [*source.description.source.files, *files]) as partial:
        partial.write_bytes(copy.content)

    unsearched = {name: why for name, why in unsupported_paths(original).items() if not chosen or name in chosen}
    for name, lines in plan.lines.items():
        unsearched |= unreached_path(original, name, lines)
    edits, stay = [], {(problem.muscle, problem.part, problem.kind) for problem in remaining}
    removed = [problem for problem in found if (problem.muscle, problem.part, problem.kind) not in stay]
    for part, properties in copy.properties.items():
        removes = tuple(problem for problem in removed if (problem.muscle, problem.part) in plan.purposes[part])
        edits.append(Edit(part, properties, tuple(users_of(copy.description, [part])), removes))
    return Repair(
        original,
        repaired,
        Path(output),
        files,
        tuple(edits),
        shifts,
        found,
        remaining,
        margin,
        gaps=(*unsearched.values(), *plan.gaps) if original.muscles else (NO_PATHS,),
        notes=(*(str(item) for item in original.unsupported if item.blocks == "constraint"), *plan.notes(without=fits)),
        seconds=time.perf_counter() - started,
        provenance=_provenance(
            original, output, files, MotionReading(degrees, coupled_degrees, as_written), margin, rules
        ),
        unsearched=tuple(unsearched),
        muscles=chosen,
        smoothed=tuple(
            Smoothed(name, *fit, tuple(item for item in removed if item.muscle == name)) for name, fit in fits.items()
        ),
        warnings=(*warnings, *poor_fits(fits), *wide_motions(plan, fits)),
        not_checked=tuple(not_checked),
    )

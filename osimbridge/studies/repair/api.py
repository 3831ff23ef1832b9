"""A copy of a model file without jumps (docs/repair.md)."""

import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from math import isfinite, pi
from pathlib import Path

from osimbridge.errors import InputError
from osimbridge.model import Model
from osimbridge.studies.coverage import NO_PATHS, share_of_paths, unreached_path, unsupported_paths
from osimbridge.studies.faults import Polyline, Thresholds
from osimbridge.studies.findings import Finding
from osimbridge.studies.provenance import (
    MotionReading,
    Provenance,
    file_word,
    option,
    options,
    provenance_for,
    threshold_words,
)
from osimbridge.studies.repair.muscle import Shift, group_of
from osimbridge.studies.repair.osim_copy import OsimFile, Property
from osimbridge.studies.repair.parts import PartName, users_of
from osimbridge.studies.repair.plan import Plan, Progress, Rules
from osimbridge.studies.repair.problems import Problem, problems
from osimbridge.studies.repair.region import MARGIN, Region
from osimbridge.studies.repair.side_effects import side_effects
from osimbridge.studies.repair.smoothing import fitted_paths
from osimbridge.studies.results import Result
from osimbridge.studies.sampling import chosen_muscles
from osimbridge.studies.shown_poses import shown_pose
from osimbridge.studies.smooth_paths import SmoothPath
from osimbridge.tables.motions import Motion
from osimbridge.tools.display import Summary, counted, some_of
from osimbridge.tools.files import PathLike, atomic_path, refuse_overwrite

WIDEST_MARGIN = pi / 4


def _shown(value: tuple[float, ...] | str) -> str:
    return value if isinstance(value, str) else " ".join(f"{number:.6g}" for number in value)


@dataclass(frozen=True)
class Edit:
    """The change to one wrap object or conditional point, or to the range of one wrap."""

    part: PartName
    properties: tuple[Property, ...]
    muscles: tuple[str, ...]
    """All that use the part."""
    removes: tuple[Problem, ...]

    def __str__(self) -> str:
        values = (f"{item.tag} from {_shown(item.before)} to {_shown(item.after)}" for item in self.properties)
        return f"{self.part}: {'; '.join(values)}"


@dataclass(frozen=True)
class Smoothed:
    """A muscle whose path is replaced by a polynomial."""

    muscle: str
    path: SmoothPath
    shift: Shift
    removes: tuple[Problem, ...]

    def __str__(self) -> str:
        shift = self.shift
        return (
            f"{self.muscle}: sound moment arms moved by {1000 * shift.rms:.2f} mm RMS and at most "
            f"{1000 * shift.largest_over_ranges:.1f} mm, and the length by {1000 * self.path.length_rms:.2f} mm RMS"
        )


@dataclass(frozen=True, repr=False)
class Repair(Result):
    model: Model
    repaired: Model
    """The copy, as read back."""
    output: Path
    motions: tuple[str, ...]
    edits: tuple[Edit, ...]
    shifts: tuple[Shift, ...]
    """How far each muscle moved that uses an edited part, or is smoothed."""
    found: tuple[Problem, ...]
    """The problems of `model`."""
    remaining: tuple[Problem, ...]
    """The problems of `repaired`, each with the reason why it stays."""
    margin: float = MARGIN
    gaps: tuple[str, ...] = ()
    """The paths that could not be searched."""
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    provenance: Provenance | None = field(default=None, compare=False)
    unsearched: tuple[str, ...] = ()
    """The names of the paths that were not searched at all."""
    muscles: tuple[str, ...] = ()
    """Those that were chosen, and that the verdict is about. By default all."""
    smoothed: tuple[Smoothed, ...] = ()
    warnings: tuple[Finding, ...] = ()
    """What the copy does that a user should know of. They fail no repair."""
    not_checked: tuple[str, ...] = ()

    @property
    def searched(self) -> tuple[str, ...]:
        return tuple(name for name in self.muscles or self.model.muscles if name not in self.unsearched)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """One for each problem that remains, and then the warnings."""
        found = []
        for item in self.remaining:
            finding = Finding(item.kind, "error", item.message, item.reason, 1000 * item.size, muscle=item.muscle)
            subject, pose = item.part.name if item.part else "", shown_pose(self.repaired, item.fault.q)
            found.append(replace(finding, subject=subject, pose=pose, q=item.fault.q))
        return (*found, *self.warnings)

    @property
    def headline(self) -> str:
        return f"{self._outcome()} This covers only {some_of(self.muscles)}." if self.muscles else self._outcome()

    def _outcome(self) -> str:
        if not self.searched:
            return "No path was searched: the copy is the same as the model."
        searched = share_of_paths(len(self.searched), self.model)
        if self.gaps and not self.found:
            return f"The search is incomplete. It found nothing in {searched}: the copy is the same as the model."
        if not self.found:
            return "Nothing to repair: the copy is the same as the model."
        smoothed = f" and {counted(len(self.smoothed), 'smoothed path')}" if self.smoothed else ""
        done = f"{counted(len(self.edits), 'edit')}{smoothed}"
        text = f"Problems: {len(self.found)}, left: {len(self.remaining)}, after {done}."
        if measured := [shift for shift in self.shifts if shift.sound_share]:
            worst = max(measured, key=lambda shift: shift.rms)
            peak = max(measured, key=lambda shift: shift.largest_over_ranges)
            text += (
                f" Sound moment arms moved by at most {1000 * worst.rms:.2f} mm RMS ({worst.muscle}), and by at most "
                f"{1000 * peak.largest_over_ranges:.2f} mm at any pose of the ranges ({peak.muscle})."
            )
        return f"{text} The search is incomplete, and covers {searched}." if self.gaps else text

    def _summary(self) -> Summary:
        rows = [("not repaired", str(problem)) for problem in self.remaining]
        rows += [("not checked", gap) for gap in self.gaps]
        rows += [("warning", str(warning)) for warning in self.warnings]
        rows += [("edited", str(edit)) for edit in self.edits]
        rows += [("smoothed", str(item)) for item in self.smoothed]
        return Summary(f"Repair of {self.model.name}. {self.headline}", rows)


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
    and within `margin` radians of them, or else over the ranges. No edit makes a new fault anywhere in the ranges.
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
    warnings, not_checked = side_effects(plan, repaired, geometry)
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
        (*plan.shifts(without=fits), *(fit.shift for fit in fits.values())),
        found,
        remaining,
        margin,
        gaps=(*unsearched.values(), *plan.gaps) if original.muscles else (NO_PATHS,),
        notes=(*(str(item) for item in original.unsupported if item.blocks == "constraint"), *plan.notes()),
        seconds=time.perf_counter() - started,
        provenance=_provenance(
            original, output, files, MotionReading(degrees, coupled_degrees, as_written), margin, rules
        ),
        unsearched=tuple(unsearched),
        muscles=chosen,
        smoothed=tuple(
            Smoothed(name, *fit, tuple(item for item in removed if item.muscle == name)) for name, fit in fits.items()
        ),
        warnings=tuple(warnings),
        not_checked=tuple(not_checked),
    )

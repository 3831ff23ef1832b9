"""What a repair returns."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from osimbridge.model import Model
from osimbridge.studies.coverage import share_of_paths
from osimbridge.studies.findings import Finding
from osimbridge.studies.provenance import (
    Provenance,
)
from osimbridge.studies.repair.muscle import Shift
from osimbridge.studies.repair.osim_copy import Property
from osimbridge.studies.repair.parts import PartName
from osimbridge.studies.repair.problems import Problem
from osimbridge.studies.repair.region import MARGIN
from osimbridge.studies.results import Result
from osimbridge.studies.shown_poses import shown_pose
from osimbridge.studies.smooth_paths import SmoothPath
from osimbridge.tools.display import Summary, counted, some_of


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
            f"{self.muscle}: sound moment arms moved by {1000 * shift.rms:.2f} mm RMS. In the "
            f"{self.path.sound_share:.0%} of the ranges that were sound, they moved by up to "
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
                f" Sound moment arms moved by at most {1000 * worst.rms:.2f} mm RMS ({worst.muscle}), and by up to "
                f"{1000 * peak.largest_over_ranges:.2f} mm at single poses of the ranges ({peak.muscle})."
            )
        return f"{text} The search is incomplete, and covers {searched}." if self.gaps else text

    def _summary(self) -> Summary:
        rows = [("not repaired", str(problem)) for problem in self.remaining]
        rows += [("not checked", gap) for gap in self.gaps]
        rows += [("warning", str(warning)) for warning in self.warnings]
        rows += [("edited", str(edit)) for edit in self.edits]
        rows += [("smoothed", str(item)) for item in self.smoothed]
        return Summary(f"Repair of {self.model.name}. {self.headline}", rows)

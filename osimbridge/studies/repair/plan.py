"""A whole model's repair, one cause after another."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from osimbridge.description.paths import ConditionalPoint, WrapObject
from osimbridge.model import Model
from osimbridge.studies.faults import Fault, Polyline, Thresholds, find_faults
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.repair import mirror
from osimbridge.studies.repair.attempt import bounds_for, harm_of, harmless_edit
from osimbridge.studies.repair.clearance import Clearance
from osimbridge.studies.repair.cost import Candidate, RepairCost
from osimbridge.studies.repair.harm import Bound, HarmCheck
from osimbridge.studies.repair.moves import Move, Moves, Parameter, point_parameters, wrap_parameters
from osimbridge.studies.repair.muscle import FaultGroup, Muscle, Shift, group_of
from osimbridge.studies.repair.muscle_variants import MuscleVariants
from osimbridge.studies.repair.parts import Part, PartName, WrapName, parts_of, parts_on, users_of
from osimbridge.studies.repair.region import Region
from osimbridge.studies.repair.search import NEGLIGIBLE
from osimbridge.studies.repair.wrap_ranges import is_much_better, narrowed_wraps
from osimbridge.studies.sampling import chosen_muscles

LIMIT = 0.03
"""The default limit on a muscle's change, as a share of its size."""
ALIKE = 1.2
"""Two sides get mirror images of one edit if their faults, and the changes that it brings, are within this factor."""

Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Rules:
    thresholds: Thresholds
    limit: float | None
    """In metres, or None for `LIMIT`."""
    mirrored: bool
    fixed: Mapping[PartName, str]
    """The parts that cannot be edited, each with the reason."""
    muscles: tuple[str, ...] = ()
    """Those that are repaired and judged. By default all."""
    largest_change: float | None = None
    """In metres, or None for the bound that `HarmCheck` derives."""
    smooth: bool = False
    """Whether a muscle that keeps a fault gets a fitted path, so that no edit is worth making for its other faults."""


class _Image(NamedTuple):
    """The mirror image of an edit on the other side, with the largest fault and the change that it had there."""

    part: Part
    fault: float
    change: float


class Plan:
    """Searches the model as it is made. `run` then fills `edits` and `reasons`."""

    def __init__(self, model: Model, region: Region, rules: Rules, progress: Progress) -> None:
        self.model, self.region, self.rules, self._progress = model, region, rules, progress
        self._original = parts_of(model.description)
        self._all_twins = mirror.twins(model.description)
        self._twins = self._all_twins if rules.mirrored else {}
        self._images: dict[PartName, _Image] = {}
        self.muscles: dict[str, Muscle] = {}
        self.bounds: dict[str, Bound] = {}
        """What the edits so far were allowed to do to each muscle."""
        self.lines: dict[str, list[Polyline]] = {}
        self.faults: dict[str, list[Fault]] = {}
        """Those of the original, by muscle, along its `lines`."""
        self.edits: dict[PartName, Part] = {}
        self.purposes: dict[PartName, list[FaultGroup]] = {}
        """What each edit was made for."""
        self.reasons: dict[FaultGroup, str] = {}
        """Why a group of faults stays."""
        self.gaps = [
            f"{motion.name}: the model's loops do not close at {count} of its {len(motion.q)} frames"
            for motion in region.motions
            if (count := int((~within_reach(model, motion.q)).sum()))
        ]
        chosen = chosen_muscles(model, rules.muscles)
        parts = [part for number in chosen for part in parts_on(model.description.path_forces[number])]
        protected = users_of(model.description, [part for name in parts for part in self._with_twin(name)])
        for number in np.flatnonzero(model.path_view.supported).tolist():
            progress("looking for faults", number, len(model.muscles))
            if number in chosen:
                self._examine(number, region)
            elif (name := model.muscles[number]) in protected:
                self.muscles[name] = Muscle(model, number, region, rules.thresholds)
        self._present = {name: list(muscle.faults) for name, muscle in self.muscles.items()}
        self.checks = {name: HarmCheck(muscle, rules.largest_change) for name, muscle in self.muscles.items()}

    def _examine(self, number: int, region: Region) -> None:
        """A muscle with nothing to edit is searched without the margin."""
        model, name = self.model, self.model.muscles[number]
        if not parts_on(model.description.path_forces[number]):
            region = Region(region.motions, margin=0.0)
        if not model.path_view.has_points[number]:
            self.lines[name] = region.lines(model, number)
            self.faults[name] = find_faults(model, [number], self.lines[name], self.rules.thresholds)
            return
        muscle = self.muscles[name] = Muscle(model, number, region, self.rules.thresholds)
        self.lines[name] = muscle.whole_lines
        self.faults[name] = [muscle.in_whole_model(fault) for fault in muscle.faults]

    def faults_of(self, copy: Model) -> dict[str, list[Fault]]:
        """Those of a model that has the edits. Each chosen muscle that differs in it is searched anew."""
        faults = dict(self.faults)
        for number in np.flatnonzero(self.model.path_view.has_points & ~copy.path_view.has_points).tolist():
            name = copy.muscles[number]
            faults[name] = find_faults(copy, [number], self.lines[name], self.rules.thresholds)
        for name in filter(faults.__contains__, users_of(copy.description, self.edits)):
            muscle = self.muscles[name]
            found = muscle.search(MuscleVariants(copy, muscle.number).model([{}]), 0, muscle.lines, muscle.thresholds)
            faults[name] = [muscle.in_whole_model(fault) for fault in found]
        return faults

    def limit(self, muscle: Muscle) -> float:
        return LIMIT * muscle.size if self.rules.limit is None else self.rules.limit

    def faulty(self) -> list[str]:
        """The chosen muscles that have a fault, with the edits so far."""
        return [name for name, faults in self.faults.items() if self._present.get(name, faults)]

    def drop_edits_of(self, fitted: Collection[str]) -> None:
        """Take back the edits that reach no muscle but these, whose paths are replaced."""
        description = self.model.description
        self.edits = {name: part for name, part in self.edits.items() if set(users_of(description, [name])) - {*fitted}}

    def shifts(self, without: Collection[str] = ()) -> list[Shift]:
        """Of every muscle that an edit reaches."""
        muscles = [self.muscles[name] for name in users_of(self.model.description, self.edits) if name not in without]
        shifts = [muscle.shift(self.edits, self.limit(muscle)) for muscle in muscles]
        anywhere = [
            float(self.checks[shift.muscle].largest_changes(self.edits).max(initial=shift.largest)) for shift in shifts
        ]
        return [replace(shift, largest_over_ranges=largest) for shift, largest in zip(shifts, anywhere)]

    def notes(self, without: Collection[str] = ()) -> list[str]:
        alone = [name for name in self.edits if self.rules.mirrored and name not in self._twins]
        notes = [
            f"{n} has no twin on the other side, and was edited alone" for n in alone if not isinstance(n, WrapName)
        ]
        if any(isinstance(name, WrapName) for name in alone):
            notes.append("The range of a wrap is not mirrored. It is narrowed on each side that has the fault.")
        if inside := [
            name
            for name, muscle in self.muscles.items()
            if muscle.harmless and name in self.faults and name not in without
        ]:
            notes.append(f"A point inside a wrap object costs no wrap, and is left alone, in {', '.join(inside)}.")
        return notes

    def open_groups(self) -> list[FaultGroup]:
        """Those that are left, the largest first."""
        faults = [(name, fault) for name, faults in self._present.items() if name in self.faults for fault in faults]
        faults.sort(key=lambda item: -item[1].share)
        return list(dict.fromkeys(group_of(name, fault) for name, fault in faults))

    def _with_twin(self, name: PartName) -> list[PartName]:
        return [name, self._twins[name].name] if name in self._twins else [name]

    def _obstacle(self, name: PartName) -> str:
        return next((self.rules.fixed[part] for part in self._with_twin(name) if part in self.rules.fixed), "")

    def _parameters(self, name: PartName, size: float) -> list[Parameter]:
        part = self.edits.get(name, self._original[name])
        if isinstance(part, WrapObject):
            objects = [twin.name for twin in self._with_twin(name)]
            inside = [fault for faults in self._present.values() for fault in faults if fault.kind == "inside"]
            original = self._original[name]
            assert isinstance(original, WrapObject)
            return wrap_parameters(name, part, size, any(fault.wrap_object in objects for fault in inside), original)
        assert isinstance(part, ConditionalPoint)
        muscle = self.muscles[name.muscle]
        values = muscle.unchanged.joint_values(muscle.poses)[:, muscle.unchanged.all_coordinates.index(part.coordinate)]
        return point_parameters(name, part, size, np.array([values.min(), values.max()]))

    def _as_on_other_side(self, names: Sequence[PartName], cost: RepairCost) -> Candidate | None:
        """The twin's edit, if it serves as well here. So a mirrored model with mirrored faults stays mirrored."""
        image = self._images.get(names[0]) if len(names) == 1 else None
        if image is None or names[0] in self.edits or image.fault > ALIKE * cost.largest_fault:
            return None
        move = Move(np.zeros(len(cost.moves.knobs)))
        for candidate in cost.priced_parts([(move, {names[0]: image.part})]):
            as_cheap = candidate.change <= ALIKE * image.change + NEGLIGIBLE * cost.moves.size
            if as_cheap and candidate.is_within_limits and not cost.objection(candidate):
                return candidate
        return None

    def _attempt(self, names: Sequence[PartName], targets: list[FaultGroup]) -> None:
        """Remove all of `targets` by moving the parts `names`, or note why not."""
        moved = [part for name in names for part in self._with_twin(name)]
        muscles = [self.muscles[name] for name in users_of(self.model.description, moved)]
        muscles.sort(key=lambda muscle: all(muscle.name != target.muscle for target in targets))
        size = min(self.muscles[target.muscle].size for target in targets)
        parameters = [parameter for name in names for parameter in self._parameters(name, size)]
        moves = Moves(self._original | self.edits, parameters, self._twins, size)
        checks, limits = [self.checks[m.name] for m in muscles], {m.name: self.limit(m) for m in muscles}
        clearance = Clearance(muscles, self.edits, moved, targets)
        usual, wider = bounds_for(targets, self._present, {m.name: self.bounds.get(m.name, Bound()) for m in muscles})
        best, harm, bounds = harmless_edit(
            partial(RepairCost, moves, muscles, self.edits, self._present, targets, limits, clearance, checks),
            usual,
            wider if self.region.motions and self.rules.largest_change is None else usual,
            partial(self._as_on_other_side, names),
            briefly=self.rules.smooth and not self.region.motions,
        )
        if best and not harm:
            self.bounds |= bounds
            return self._accept(best, moves, muscles, moved, targets)
        for target in targets:
            self.reasons.setdefault(target, "no change was found that removes it and does no harm")
        if harm:
            self.reasons |= dict.fromkeys(targets, f"the smallest repair found {harm}")

    def _accept(
        self, best: Candidate, moves: Moves, muscles: list[Muscle], moved: list[PartName], targets: list[FaultGroup]
    ) -> None:
        parts = self._original | self.edits
        if len(moved) == 1 and (twin := self._all_twins.get(moved[0])) and twin.name not in self.edits:
            both = Moves(parts, moves.knobs, self._all_twins, moves.size).parts(best.move)
            if both and moved[0] not in self.edits:
                sizes = [f.size for m in muscles for f in self._present[m.name] if group_of(m.name, f) in targets]
                self._images[twin.name] = _Image(both[twin.name], max(sizes), best.change)
        for name in moved:
            if best.parts[name] != parts[name]:
                self.edits[name] = best.parts[name]
                self.purposes.setdefault(name, []).extend(targets)
        for muscle, variants in zip(muscles, best.benches):
            self._present[muscle.name] = muscle.search(variants, best.version, muscle.lines, muscle.thresholds)
            if not self.region.motions and any(target.muscle == muscle.name for target in targets):
                self.search_further(muscle.name, self.checks[muscle.name].fresh_sweeps)
        for target in targets:
            self.reasons[target] = "the edit removes it only from a part of the ranges"

    def search_further(self, name: str, lines: Sequence[Polyline]) -> None:
        """Those of the sweeps `lines` on which the edited muscle has a fault become part of its region."""
        muscle = self.muscles[name]
        version = muscle.bench.model([self.edits])
        found = muscle.search(version, 0, lines, muscle.thresholds) if lines else []
        if faulty := [lines[number] for number in sorted({fault.line for fault in found})]:
            muscle.add_lines(faulty)
            self.faults[name] = [muscle.in_whole_model(fault) for fault in muscle.faults]
            self._present[name] = muscle.search(version, 0, muscle.lines, muscle.thresholds)

    def _by_its_cause(self, group: FaultGroup) -> None:
        """Move the part at fault, for all the muscles in which it causes faults."""
        assert group.part
        if obstacle := self._obstacle(group.part):
            self.reasons[group] = obstacle
            return
        causes = self._with_twin(group.part)
        targets = [other for other in self.open_groups() if other.part in causes]
        self._attempt([group.part], targets)

    def _by_any_part(self, group: FaultGroup) -> None:
        """Move all parts of one muscle, for that muscle alone, unless that is the attempt that has failed."""
        force = self.model.description.path_forces[self.muscles[group.muscle].number]
        names: list[PartName] = []
        for name in parts_on(force):
            if not self._obstacle(name) and not set(self._with_twin(name)) & set(names):
                names.append(name)
        shared = sum(other.part == group.part for other in self.open_groups()) > 1
        if names and (shared or names != [group.part]):
            self._attempt(names, [group])

    def _by_wrap_ranges(self, name: str) -> None:
        """Narrow a muscle's wraps if that takes away most of its faults, brings none, and does no harm."""
        muscle, before = self.muscles[name], self._present[name]
        narrowed = narrowed_wraps(muscle, self.model.description.path_forces[muscle.number])
        if not narrowed or any(part in self.rules.fixed for part in narrowed):
            return
        after = muscle.search(muscle.bench.model([narrowed]), 0, muscle.lines, muscle.thresholds)
        if is_much_better(before, after) and not harm_of(
            narrowed, [self.checks[name]], {name: self.limit(muscle)}, {name: Bound(np.inf)}
        ):
            self.edits |= narrowed
            self.purposes |= {part: list(dict.fromkeys(group_of(name, fault) for fault in before)) for part in narrowed}
            self._present[name] = after
            if not self.region.motions:
                self.search_further(name, self.checks[name].fresh_sweeps)

    def _is_worth_trying(self, group: FaultGroup) -> bool:
        """A path that will be fitted needs no edit. Over the ranges, edits rarely remove all of several causes."""
        own = [other for other in self.open_groups() if other.muscle == group.muscle]
        if not self.rules.smooth:
            return group in own
        return group in own and all(other.part for other in own) and bool(self.region.motions or len(own) == 1)

    def run(self) -> None:
        for name in dict.fromkeys(group.muscle for group in self.open_groups()):
            self._by_wrap_ranges(name)
        groups = [group for group in self.open_groups() if group.part]
        for number, group in enumerate(groups):
            self._progress("repairing", number, len(groups))
            if group not in self.reasons and self._is_worth_trying(group):
                self._by_its_cause(group)
        groups = [group for group in self.open_groups() if group.part and not self.rules.smooth]
        for number, group in enumerate(groups):
            self._progress("trying other parts", number, len(groups))
            if group in self.open_groups():
                self._by_any_part(group)

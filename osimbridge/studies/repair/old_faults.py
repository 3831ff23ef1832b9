"""Telling the faults that an edit makes from those that the original had."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from osimbridge.model import Model
from osimbridge.studies.faults import Fault, Polyline
from osimbridge.studies.faults.ramps import ramps
from osimbridge.studies.repair.muscle import Muscle
from osimbridge.studies.sampling import search_ranges
from osimbridge.tools.arrays import Array

NEAR, GROWN = float(np.radians(3)), 1.5
"""A fault is an old one if the original has one this near, which is at most so many times smaller."""


def _is_like(fault: Fault, old: Fault) -> bool:
    if "inside" in (fault.kind, old.kind):
        return (fault.kind, fault.wrap_object, fault.point) == (old.kind, old.wrap_object, old.point)
    if "undefined" in (fault.kind, old.kind):
        return fault.kind == old.kind
    return GROWN * old.size >= fault.size


class OldFaults:
    def __init__(self, muscle: Muscle) -> None:
        self._muscle, evidence = muscle, muscle.soundness.evidence
        self._radian = dict(zip(evidence.own, evidence.radian))
        self._ranges = search_ranges(muscle.unchanged, muscle.unchanged.default_pose)
        self._old_faults: dict[Polyline, list[Fault]] = {}

    def _faults_before(self, lines: Sequence[Polyline]) -> list[list[Fault]]:
        """The original's on each line, down to half the usual thresholds."""
        thresholds = self._muscle.thresholds
        found: list[list[Fault]] = [[] for _ in lines]
        survey = self._muscle.survey(self._muscle.unchanged, 0, lines, replace(thresholds, jump=thresholds.jump / 2))
        for fault in self._muscle.named([*survey.faults, *ramps(survey, thresholds, 0.5)]):
            found[fault.line].append(fault)
        return found

    def _was_there(self, fault: Fault, line: Polyline) -> bool:
        """Whether the original has such a fault near it: on its own line, or else on short lines across that."""
        near = NEAR * self._radian[line.swept]
        for old in self._old_faults[line]:
            if old.start - near <= fault.at <= old.stop + near and _is_like(fault, old):
                return True
        across = self._faults_near(fault.q, [i for i in self._radian if i != line.swept])
        return any(_is_like(fault, old) for old in across)

    def _faults_near(self, pose: Array, coordinates: Sequence[int]) -> list[Fault]:
        """The original's, on a short line through the pose along each of `coordinates`."""
        lines = []
        for i in coordinates:
            q = np.tile(pose, (13, 1))
            q[:, i] = np.clip(pose[i] + NEAR * self._radian[i] * np.linspace(-1, 1, len(q)), *self._ranges[i])
            lines.append(Polyline(q, q[:, i], i))
        return [fault for own in self._faults_before(lines) for fault in own] if lines else []

    def new(self, version: Model, number: int, lines: Sequence[Polyline], most: int) -> list[Fault]:
        """Up to `most`, the largest first. Where the original was broken too, only one larger than its own is new."""
        faults = self._muscle.search(version, number, lines, self._muscle.thresholds) if lines else []
        if faults and (unseen := [line for line in lines if line not in self._old_faults]):
            self._old_faults |= zip(unseen, self._faults_before(unseen))
        found: list[Fault] = []
        for fault in sorted(faults, key=lambda fault: -fault.size):
            line = lines[fault.line]
            was_worse = any(_is_like(fault, old) for own in self._old_faults.values() for old in own)
            if was_worse and not self._muscle.soundness.at(fault.q[None], thorough=True).sound[0]:
                continue
            if not self._was_there(fault, line):
                found.append(fault)
            if len(found) == most:
                break
        return found

    def explain(self, pose: Array, change: float) -> bool:
        """Whether a step of a wrap that has moved a little accounts for a change of so many metres at the pose."""
        near = self._faults_near(pose, list(self._radian))
        return any(old.wrap_object and old.kind != "inside" and GROWN * old.size >= change for old in near)

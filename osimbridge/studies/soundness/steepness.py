"""The poses that are within a spike or a ramp of a wrap, or right beside a jump."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from osimbridge.description.paths import GeometryPath
from osimbridge.model import Model
from osimbridge.studies.faults.track import largest
from osimbridge.studies.path_source import paths_of, within_reach
from osimbridge.studies.sampling import search_ranges
from osimbridge.studies.soundness.evidence import PathEvidence
from osimbridge.tools.arrays import Array

NUDGE = float(np.radians(1))
SIZES_AN_ARM = 3.0
"""A ligament can be shorter than its moment arm. For what is steep, its size is at least so many times that arm."""
STEEPER_THAN_UNWRAPPED = 3.0
"""A moment arm that changes nearly as fast without the wraps owes that to a joint, a loop or a conditional point."""


class Steepness:
    def __init__(self, evidence: PathEvidence) -> None:
        self._evidence, self._model = evidence, evidence.model

    @cached_property
    def _unwrapped(self) -> Model:
        assert isinstance(self._model, Model)
        description = self._model.description
        force = description.path_forces[self._evidence.muscle]
        assert isinstance(force.path, GeometryPath)
        force = replace(force, path=replace(force.path, wraps=()))
        bare = replace(description, wrap_objects=(), path_forces=(force,), forces=())
        return Model(bare, self._model.convention, independent=self._model.coordinates, threads=1)

    def _nudged(self, q: Array, i: int, step: float) -> Array:
        """(3, poses, n): the poses, and those on each side. A side beyond the range or a loop's reach stays put."""
        low, high = search_ranges(self._model, self._model.default_pose)[i]
        three = np.array([q, q, q])
        for side, sign in zip(three[1:], (-1, 1)):
            side[:, i] = np.clip(q[:, i] + sign * step, np.minimum(low, q[:, i]), np.maximum(high, q[:, i]))
            side[:, i] = np.where(within_reach(self._model, side), side[:, i], q[:, i])
        return three

    def _arms(self, source: Model | None, q: Array) -> Array:
        """As shares of the muscle's size, in the model or else in its unwrapped twin."""
        evidence = self._evidence
        view, path = (paths_of(self._model), evidence.muscle) if source is None else (source.path_view, 0)
        return np.asarray(view.measure_one(q, path)[1][:, evidence.own] * evidence.radian / evidence.size)

    def _wrap_at_fault(self, three: Array, change: Array) -> Array:
        """The object that the path meets or leaves, or else the first that it lies on. "" if no wrap is at fault."""
        evidence = self._evidence
        unwrapped = np.array([self._arms(self._unwrapped, q) for q in three])
        by_wrap = change >= STEEPER_THAN_UNWRAPPED * largest(unwrapped[1:] - unwrapped[0]).max(axis=0)
        routes = np.array([paths_of(self._model).follow_one(q, evidence.muscle).route for q in three])
        on = (routes[..., None] == np.arange(len(evidence.objects))).any(axis=2) & (evidence.objects != "")
        weight = 2 * on.any(axis=0) - on.all(axis=0)
        return np.where(by_wrap & weight.any(axis=1), evidence.objects[weight.argmax(axis=1)], "")

    def at(self, q: Array) -> tuple[Array, Array]:
        """Whether each pose is steep, and the wrap object at fault."""
        evidence = self._evidence
        steep, objects = np.zeros(len(q), bool), np.full(len(q), "", dtype=object)
        if not (evidence.may_break and len(q)):
            return steep, objects
        arms = self._arms(None, q)
        least = evidence.thresholds.error * np.maximum(1.0, SIZES_AN_ARM * largest(arms))
        for i, radian in zip(evidence.own, evidence.radian):
            three = self._nudged(q, i, NUDGE * radian)
            changes = np.array([self._arms(None, side) - arms for side in three[1:]])
            change = largest(changes).max(axis=0)
            bend = largest(changes.sum(axis=0)) * (three[1:, :, i] != q[:, i]).all(axis=0)
            rows = np.flatnonzero(((bend >= least / 2) | (change >= least)) & ~steep)
            if evidence.has_wraps and len(rows):
                objects[rows] = self._wrap_at_fault(three[:, rows], change[rows])
                rows = rows[objects[rows] != ""]
            steep[rows] = True
        return steep, objects

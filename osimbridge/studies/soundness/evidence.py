"""What a path's geometry and fibre length say of it at each pose, without regard to any other pose."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from osimbridge.description.muscles import HillMuscle
from osimbridge.description.paths import GeometryPath, body_of
from osimbridge.engine.paths.view import OnePath
from osimbridge.model import Model
from osimbridge.studies.faults.inside import depth
from osimbridge.studies.faults.thresholds import Thresholds, muscle_size
from osimbridge.studies.path_source import PathSource, paths_of, within_reach
from osimbridge.studies.sampling import even_points, own_coordinates, search_ranges
from osimbridge.tools.arrays import Array

SURVEYED_POSES = 128
DOUBLING_BACK = np.cos(np.radians(120))
"""A wrap that turns the path by more is doubtful. A tendon over a flexed knee can be so, and proves sound."""
LONGEST_FIBRE, ADDED_FIBRE = 2.0, 0.5
"""In optimal fibre lengths. A fibre that would be longer is doubtful, if the wraps add so much to the path."""
ALONG_SEGMENT = np.append(1e-3, np.linspace(0.05, 0.95, 10))[:, None, None]


class Evidence(NamedTuple):
    """For each pose. A wrap object is given by its name, and is "" where there is none."""

    undefined: Array
    lost: Array
    """The object that holds a point of the path, which then runs through it and not over it."""
    doubtful: Array
    """The object that the path may take a detour round."""
    added: Array
    """How much longer the wraps make the path, in metres."""


class _Sinking(NamedTuple):
    """A point of the path and an object that it may wrap over."""

    key: tuple[int, int]
    wrap_object: str
    inside: Array
    sinks: Array
    """How much deeper than the point the path runs, in metres, where it is inside and the object is not wrapped."""


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300))


def neighbours(route: Array, points: Array, point: int, step: int) -> Array:
    """(poses,): the number of the next of `points` on the route from `point`, forward or back, or -1."""
    route = route[:, ::step]
    beyond = (np.cumsum(route == point, axis=1) > 0) & (route != point) & np.isin(route, points)
    return np.where(beyond.any(axis=1), route[np.arange(len(route)), beyond.argmax(axis=1)], -1)


class PathEvidence:
    def __init__(self, model: PathSource, muscle: int, thresholds: Thresholds, for_a_fit: bool = False) -> None:
        self.model, self.muscle, self.thresholds = model, muscle, thresholds
        self.size, self.own = muscle_size(model, muscle), own_coordinates(model, muscle)
        self.radian = np.where(model.angles[self.own], 1.0, self.size)
        """How much of each own coordinate counts as a radian."""
        self._view, self._for_a_fit = paths_of(model), for_a_fit
        self.has_wraps = isinstance(model, Model) and bool(model.path_view.active_wraps(muscle))
        self.may_break = self.has_wraps or not isinstance(model, Model)
        """A path of points alone, or a function, is as its author wrote it wherever it has a value."""
        objects = model.path_view.point_objects(muscle) if isinstance(model, Model) and self.has_wraps else []
        self.objects = np.array([name or "" for name in objects], dtype=object)
        """For each point of a wrapped path, the object that it lies on, or ""."""
        self._own_points = np.flatnonzero(self.objects == "")

    def values(self, q: Array) -> Array:
        """(poses, own + 1): moment arms and then the length, over the muscle's size. NaN where a loop stays open."""
        values, reached = np.full((len(q), len(self.own) + 1), np.nan), within_reach(self.model, q)
        if reached.any():
            values[reached] = self._shares(*self._view.measure_one(q[reached], self.muscle))
        return values

    def _shares(self, lengths: Array, arms: Array) -> Array:
        return np.column_stack([arms[:, self.own] * self.radian, lengths]) / self.size

    @cached_property
    def surveyed(self) -> Array:
        """The default pose, and then poses that fill the ranges to their ends."""
        base = self.model.default_pose
        low, high = search_ranges(self.model, base)[self.own].T
        q = np.tile(base, (1 + SURVEYED_POSES * bool(self.own), 1))
        q[1:, self.own] = low + (high - low) * np.clip(1.04 * even_points(len(q) - 1, len(self.own)) - 0.02, 0, 1)
        return np.asarray(q[within_reach(self.model, q)])

    def _sinking(self, q: Array, path: OnePath) -> list[_Sinking]:
        assert isinstance(self.model, Model)
        description, wraps = self.model.description, self.model.path_view.active_wraps(self.muscle)
        geometry, rows, found = description.path_forces[self.muscle].path, np.arange(len(q)), []
        assert isinstance(geometry, GeometryPath)
        items = [description.wrap_objects[wrap.wrap_object] for wrap in wraps]
        frames = self.model.structure.frame_poses(q, [item.frame for item in items])
        for number, (wrap, item) in enumerate(zip(wraps, items)):
            local = (path.positions[:, self._own_points] - frames[:, number, None, :3, 3]) @ frames[:, number, :3, :3]
            unwrapped = ~np.isin(path.route, np.flatnonzero(self.objects == item.name)).any(axis=1)
            on_object = np.array([body_of(point) == item.frame.body for point in geometry.points])
            for point in wrap.points.tolist():
                at_point = depth(item, local[:, point])
                inside, sinks = (at_point > 0) & (path.route == point).any(axis=1), np.zeros(len(q))
                for step in (1, -1) if (inside & unwrapped).any() else ():
                    other = neighbours(path.route, wrap.points, point, step)
                    # A segment that is fixed to the object's body has no part in any moment arm.
                    counts = inside & unwrapped & (other >= 0) & ~(on_object[point] & on_object[other])
                    start, end = local[counts, point], local[rows[counts], other[counts]]
                    deepest = depth(item, start + ALONG_SEGMENT * (end - start)).max(axis=0)
                    sinks[counts] = np.maximum(sinks[counts], deepest - at_point[counts])
                found.append(_Sinking((number, point), item.name, inside, sinks))
        return found

    @cached_property
    def _least_sinks(self) -> dict[tuple[int, int], float]:
        """The author has seen a point that is inside at the default pose, so it counts only if the path runs deep."""
        q, least = self.surveyed, {}
        for item in self._sinking(q, self._view.follow_one(q, self.muscle, positions=True)) if len(q) else ():
            if item.inside[0]:
                least[item.key] = np.inf if self._for_a_fit and item.inside.all() else self.thresholds.error * self.size
        return least

    def _lost(self, q: Array, path: OnePath) -> Array:
        lost = np.full(len(q), "", dtype=object)
        for item in self._sinking(q, path):
            if (item.sinks > 0).any():
                lost[item.sinks > self._least_sinks.get(item.key, 0.0)] = item.wrap_object
        return lost

    def _is_overstretched(self, path: OnePath, added: Array) -> Array:
        assert isinstance(self.model, Model)
        law = self.model.description.path_forces[self.muscle].law
        if not isinstance(law, HillMuscle):
            return np.zeros(len(added), bool)
        fibre = (path.lengths - law.tendon_slack_length) / law.optimal_fiber_length
        return np.asarray((fibre > LONGEST_FIBRE) & (added > ADDED_FIBRE * law.optimal_fiber_length))

    def _added(self, path: OnePath) -> Array:
        """The length less that of the straight way through the path's own points."""
        rows = np.arange(len(path.route))
        straight, last = np.zeros(len(rows)), path.positions[rows, path.route[:, 0]]
        for point in path.route.T:
            here = np.where(((point >= 0) & (self.objects[point] == ""))[:, None], path.positions[rows, point], last)
            straight, last = straight + np.linalg.norm(here - last, axis=1), here
        return np.asarray(np.nan_to_num(path.lengths - straight))

    def _doubtful(self, q: Array, path: OnePath) -> tuple[Array, Array]:
        assert isinstance(self.model, Model)
        items = {item.name: item for item in self.model.description.wrap_objects}
        rows, everything = np.arange(len(q)), np.arange(len(self.objects))
        firsts = everything[len(self._own_points) :: 2]
        added, turned = np.zeros((len(q), len(firsts))), np.zeros((len(q), len(firsts)), bool)
        for number, first in enumerate(firsts.tolist()):
            on, item = (path.route == first).any(axis=1), items[self.objects[first]]
            meets, leaves, arc = path.positions[:, first], path.positions[:, first + 1], path.arcs[:, first + 1]
            before = path.positions[rows, neighbours(path.route, everything, first, -1)]
            after = path.positions[rows, neighbours(path.route, everything, first + 1, 1)]
            over = np.linalg.norm(meets - before, axis=1) + arc + np.linalg.norm(after - leaves, axis=1)
            added[on, number] = np.nan_to_num(over - np.linalg.norm(after - before, axis=1))[on]
            chord = path.acting[:, first + 1] - path.acting[:, first]
            half_turn = np.pi / 2 * np.linalg.norm(chord, axis=1)
            if item.shape == "cylinder":
                rise = (chord * self.model.structure.frame_poses(q, [item.frame])[:, 0, :3, 2]).sum(axis=1)
                half_turn = np.hypot(np.pi * item.size[0], rise)
            doubles_back = (_unit(meets - before) * _unit(after - leaves)).sum(axis=1) < DOUBLING_BACK
            turned[:, number] = on & ((arc > half_turn + self.thresholds.jump * self.size) | doubles_back)
        total = self._added(path)
        doubtful = turned.any(axis=1) | self._is_overstretched(path, total)
        return np.where(doubtful, self.objects[firsts][added.argmax(axis=1)], ""), total

    def at(self, q: Array) -> Evidence:
        nothing = np.full(len(q), "", dtype=object)
        if not len(q):
            return Evidence(np.zeros(0, bool), nothing, nothing, np.zeros(0))
        path = self._view.follow_one(q, self.muscle, positions=self.has_wraps)
        undefined = np.asarray(~np.isfinite(self._shares(path.lengths, path.arms)).all(axis=1))
        if not self.has_wraps:
            return Evidence(undefined, nothing, nothing, np.zeros(len(q)))
        with np.errstate(invalid="ignore", over="ignore"):  # A point that is off the route may have any position.
            return Evidence(undefined, self._lost(q, path), *self._doubtful(q, path))

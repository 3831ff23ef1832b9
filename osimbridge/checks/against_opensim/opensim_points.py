"""OpenSim's path points in the kernels' terms, so that our formula can run on them and ours be set beside them."""

import numpy as np

from osimbridge.checks.pairs import pick
from osimbridge.description.frames import GROUND
from osimbridge.engine.kinematics import transforms
from osimbridge.engine.paths import Routes
from osimbridge.model import Model
from osimbridge.reference.messages import PoseAnswer
from osimbridge.tools.arrays import Array

CHUNK = 256


class TheirPoints:
    """The points of an answer, placed in ground by our body poses."""

    def __init__(self, model: Model, q: Array, answer: PoseAnswer) -> None:
        self._model, self._q, self._answer = model, q, answer
        counts = answer.point_counts.astype(int)
        self.pose, self.path = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), max(counts.shape[1], 1))
        first_station = model.path_engine.arrays.paths["adr"][self.path]
        self.station = first_station + answer.point_stations
        starts = np.cumsum(counts.ravel()) - counts.ravel()
        self._place = first_station + np.arange(len(self.pose)) - np.repeat(starts, counts.ravel())

    def _within(self, part: slice) -> slice:
        return slice(*np.searchsorted(self.pose, [part.start, part.stop]))

    def routes(self, part: slice) -> Routes:
        model, points = self._model, self._within(part)
        engine, q = model.path_engine, np.ascontiguousarray(self._q[part])
        mounts = [model.mechanism.skeleton.mounts[body] for body in (GROUND, *model.bodies)]
        pose, station, data = self.pose[points] - part.start, self.station[points], self._answer.points[points]
        frames = transforms(model.mechanism, q, mounts)[pose, engine.arrays.stations["body"][station]]
        at = np.einsum("pij,pj->pi", frames[:, :3, :3], data[:, :3]) + frames[:, :3, 3]
        routes = engine.new_routes(len(q))
        routes.stations[pose, self._place[points]] = station
        routes.spots[pose, station] = np.column_stack([at, at + data[:, 3:6], data[:, 6]])
        return routes

    def evaluate(self, rows: Array) -> tuple[Array, Array]:
        """Our formula on these points at `rows`, and each point's distance from our own station."""
        engine, formula, gaps = self._model.path_engine, np.full(len(rows), np.nan), np.zeros(len(self.pose))
        for start in range(0, len(self._q), CHUNK):
            part = slice(start, min(start + CHUNK, len(self._q)))
            q, theirs, points = np.ascontiguousarray(self._q[part]), self.routes(part), self._within(part)
            pick(rows, part, *engine.measure(q, True, theirs, given=True), formula)
            where = (self.pose[points] - start, self.station[points])
            gaps[points] = np.linalg.norm(engine.trace(q).spots[where][:, :3] - theirs.spots[where][:, :3], axis=1)
        return formula, gaps

    def explain(self, pose: int, path: int) -> str:
        """Whether the two sides chose different wraps at a pose, or the same wrap with different points."""
        engine, part = self._model.path_engine, slice(pose, pose + 1)
        sides = engine.trace(np.ascontiguousarray(self._q[part])), self.routes(part)
        ours, theirs = (engine.points(routes, 0, path) for routes in sides)
        if not len(theirs):
            return ""
        if ours.names != theirs.names:
            what = "wrap" if any(ours.wrap_objects + theirs.wrap_objects) else "set of points"
            return f"a different {what}: we go {' > '.join(ours.names)}, and OpenSim {' > '.join(theirs.names)}"
        gaps = np.maximum(
            *(
                np.linalg.norm(a - b, axis=1)
                for a, b in ((ours.points, theirs.points), (ours.measured_points, theirs.measured_points))
            )
        )
        same = "the same wrap" if any(ours.wrap_objects) else "the same route"
        if not np.isfinite(gaps).all():
            return f"{same}, with no defined position for {ours.names[int(np.isnan(gaps).argmax())]}"
        if np.isnan(theirs.arc_lengths).any():
            name = theirs.wrap_objects[int(np.isnan(theirs.arc_lengths).argmax())]
            return f"{same}, whose arc over {name} OpenSim measures about a point outside the surface"
        if gaps.max() < 1e-12:
            spacing = np.linalg.norm(np.diff(theirs.measured_points, axis=0), axis=1)
            i = int(spacing.argmin())
            return f"{same} and points" + (
                f", of which {ours.names[i]} and {ours.names[i + 1]} coincide" if spacing[i] < 1e-12 else ""
            )
        return (
            f"{same} with different points: {ours.names[int(gaps.argmax())]} "
            f"is {1000 * gaps.max():.3g} mm from OpenSim's"
        )

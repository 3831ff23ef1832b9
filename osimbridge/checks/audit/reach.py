"""Path points that reach into their wrap objects, and poses at which a path is undefined."""

import numpy as np

from osimbridge.checks.audit.findings import Finding
from osimbridge.checks.audit.lines import Largest, Line
from osimbridge.checks.poses import shown_pose
from osimbridge.description.paths import WrapObject
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

SMALLEST_DEPTH = 1e-4


def depth(item: WrapObject, points: Array) -> Array:
    """How far points of the object's frame are inside it. For an ellipsoid, that is along the ray from its centre."""
    from_axis, distance = np.hypot(points[..., 0], points[..., 1]), np.linalg.norm(points, axis=-1)
    if item.shape == "cylinder":
        return np.minimum(item.size[0] - from_axis, item.size[1] / 2 - np.abs(points[..., 2]))
    if item.shape == "torus":
        return np.array(item.size[0] - np.hypot(from_axis - item.size[1], points[..., 2]))
    relative = np.linalg.norm(points / np.maximum(item.size, 1e-12), axis=-1)
    return np.where(relative > 0, distance / np.maximum(relative, 1e-300), min(item.size)) - distance


class ReachSearch:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._best = Largest()
        self._objects = model.description.wrap_objects
        self._wraps = model.path_view.active_wraps()

    def _undefined(self, line: Line) -> None:
        model = self._model
        undefined = (np.isnan(line.lengths) | np.isnan(line.arms).any(axis=1)) & model.path_view.supported
        for k in np.flatnonzero(undefined.any(axis=0)):
            b, muscle = int(undefined[:, k].argmax()), model.muscles[k]
            message = f"{muscle}: the length or the moment arms are undefined (NaN) {line.place(model, line.x[b])}"
            if np.isnan(line.lengths[b, k]):
                cause = "OpenSim measures its arc over an ellipsoid about a point outside the surface"
            else:
                cause = "two of its points coincide, as when one lies on the surface of an ellipsoid that it wraps"
            q = line.q[b].copy()
            curve = line.curve("length (mm)", {muscle: 1000 * line.lengths[:, k]}, line.x[b])
            finding = Finding(
                "undefined", "error", message, cause, 1.0, "", muscle, pose=shown_pose(model, q), q=q, curve=curve
            )
            self._best.put(finding.key, 1.0, finding, line.preferred)

    def look(self, line: Line) -> None:
        self._undefined(line)
        model = self._model
        assert line.routes is not None
        frames = model.structure.frame_poses(line.q, [item.frame for item in self._objects])
        for k, wrap_object, points in self._wraps:
            item = self._objects[wrap_object]
            axes = frames[:, wrap_object, :3, :3]
            origin = frames[:, wrap_object, :3, 3]
            depths = depth(item, (line.routes.tracks(k, points) - origin[:, None]) @ axes)
            if depths.max() < SMALLEST_DEPTH:
                continue
            depths[~line.routes.passes_through(k, points)] = np.nan
            b, j = np.unravel_index(np.nan_to_num(depths).argmax(), depths.shape)
            size = float(depths[b, j])
            muscle = model.muscles[k]
            point = model.path_view.point_name(k, points[j])
            if size >= SMALLEST_DEPTH and self._best.beats((k, item.name), size, line.preferred):
                message = (
                    f"{muscle}: the point {point} is {1000 * size:.3g} mm inside its "
                    f"wrap object {item.name} {line.place(model, line.x[b])}"
                )
                curve = line.curve(f"depth in {item.name} (mm)", {point: 1000 * depths[:, j]}, line.x[b])
                q = line.q[b].copy()
                cause = "a segment with an end inside an object is not wrapped over it"
                finding = Finding(
                    "point-inside",
                    "warning",
                    message,
                    cause,
                    1000 * size,
                    "mm",
                    muscle,
                    item.name,
                    "",
                    shown_pose(model, q),
                    q,
                    curve,
                )
                self._best.put((k, item.name), size, finding, line.preferred)

    def findings(self) -> list[Finding]:
        return self._best.items()

"""Path points that reach into their wrap objects, and poses at which a path is undefined."""

import numpy as np

from osimbridge.checks.audit.findings import Finding
from osimbridge.checks.audit.lines import Largest, Line
from osimbridge.checks.poses import shown_pose
from osimbridge.description.paths import WrapObject
from osimbridge.engine.kinematics import transforms
from osimbridge.kernels.layout import NO_PATH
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
        self._model, self._best = model, Largest()
        self._objects, arrays = model.description.wrap_objects, model.path_engine.arrays
        self._mounts = [model.mechanism.skeleton.mount(item.frame) for item in self._objects]
        owners = np.repeat(np.arange(len(model.muscles)), arrays.paths["wrap_num"])
        self._wraps = [
            (int(k), wrap) for k, wrap in zip(owners, arrays.wraps) if wrap["active"] and wrap["last"] >= wrap["first"]
        ]

    def _undefined(self, line: Line) -> None:
        model = self._model
        undefined = (np.isnan(line.lengths) | np.isnan(line.arms).any(axis=1)) & (
            model.path_engine.arrays.paths["kind"] != NO_PATH
        )
        for k in np.flatnonzero(undefined.any(axis=0)):
            b, muscle = int(undefined[:, k].argmax()), model.muscles[k]
            message = f"{muscle}: the length or the moment arms are undefined (NaN) {line.place(model, line.x[b])}"
            cause, q = (
                "OpenSim measures its arc over an ellipsoid about a point outside the surface"
                if np.isnan(line.lengths[b, k])
                else "two of its points coincide, as when one lies on the surface of an ellipsoid that it wraps",
                line.q[b].copy(),
            )
            curve = line.curve("length (mm)", {muscle: 1000 * line.lengths[:, k]}, line.x[b])
            finding = Finding(
                "undefined", "error", message, cause, 1.0, "", muscle, pose=shown_pose(model, q), q=q, curve=curve
            )
            self._best.put(finding.key, 1.0, finding, line.preferred)

    def look(self, line: Line) -> None:
        self._undefined(line)
        model, engine = self._model, self._model.path_engine
        frames = transforms(model.mechanism, line.q, self._mounts)
        for k, wrap in self._wraps:
            stations, item, frame = (
                np.arange(wrap["first"], wrap["last"] + 1),
                self._objects[wrap["object"]],
                frames[:, wrap["object"], :3],
            )
            depths = depth(item, (line.routes.spots[:, stations, :3] - frame[:, None, :, 3]) @ frame[..., :3])
            if depths.max() < SMALLEST_DEPTH:
                continue
            depths[~(line.routes.stations[:, engine.span(k), None] == stations).any(axis=1)] = np.nan
            b, j = np.unravel_index(np.nan_to_num(depths).argmax(), depths.shape)
            size, muscle, point = float(depths[b, j]), model.muscles[k], engine.table.stations[stations[j]].name
            if size >= SMALLEST_DEPTH and self._best.beats((k, item.name), size, line.preferred):
                message = (
                    f"{muscle}: the point {point} is {1000 * size:.3g} mm inside its "
                    f"wrap object {item.name} {line.place(model, line.x[b])}"
                )
                curve, q = (
                    line.curve(f"depth in {item.name} (mm)", {point: 1000 * depths[:, j]}, line.x[b]),
                    line.q[b].copy(),
                )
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

"""A model at a pose as polylines in ground, for the reports' 3D view."""

from dataclasses import dataclass

import numpy as np

from osimbridge.description.frames import Frame
from osimbridge.description.paths import GeometryPath, WrapObject
from osimbridge.engine.kinematics import transforms
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

_ANGLES = np.linspace(0, 2 * np.pi, 25)


@dataclass(frozen=True)
class Scene:
    bones: list[Array]
    paths: dict[str, Array]
    surfaces: list[Array]
    """Wire frames of the wrap objects of the muscle in question."""


def _ring(x: float, y: float, z: float) -> Array:
    return np.column_stack([x * np.cos(_ANGLES), y * np.sin(_ANGLES), np.full(len(_ANGLES), z)])


def _wire_frame(item: WrapObject) -> list[Array]:
    if item.shape == "cylinder":
        radius, half = item.size[0], min(item.size[1] / 2, 0.15)
        rings = [_ring(radius, radius, z) for z in (-half, 0.0, half)]
        return rings + [np.array([rings[0][i], rings[2][i]]) for i in (0, 6, 12, 18)]
    if item.shape == "torus":
        tube, ring = item.size
        return [_ring(ring + out, ring + out, z) for out, z in ((tube, 0), (-tube, 0), (0, tube), (0, -tube))]
    return [np.roll(_ring(1, 1, 0), turn, axis=1) * item.size for turn in range(3)]


def scene(model: Model, q: Array, muscle: str = "", with_others: bool = True) -> Scene:
    """Each body is drawn as lines from its centre of mass to its joints."""
    description, skeleton, engine, poses = (
        model.description,
        model.mechanism.skeleton,
        model.path_engine,
        np.array([q], dtype=float),
    )
    centres = {body.name: Frame(body.name, body.mass_center) for body in description.bodies}
    ends = [
        frame
        for joint in description.joints
        for side in (joint.parent, joint.child)
        if side.body in centres
        for frame in (side, centres[side.body])
    ]
    path = description.path_forces[model.muscles.index(muscle)].path if muscle else None
    used = {wrap.object for wrap in path.wraps} if isinstance(path, GeometryPath) else set()
    objects = [item for item in description.wrap_objects if item.name in used]
    placed = transforms(
        model.mechanism, poses, [skeleton.mount(frame) for frame in (*ends, *(item.frame for item in objects))]
    )[0]
    surfaces = [
        line @ frame[:3, :3].T + frame[:3, 3]
        for item, frame in zip(objects, placed[len(ends) :])
        for line in _wire_frame(item)
    ]
    routes = engine.trace(poses)
    shown = [(k, name) for k, name in enumerate(model.muscles) if with_others or name == muscle]
    paths = {name: routes.spots[0, engine.route(routes.stations[0], k), :3] for k, name in shown}
    return Scene(list(placed[: len(ends), :3, 3].reshape(-1, 2, 3)), paths, surfaces)

"""Why OpenSim's moment arm is not -dL/dq at a pose: which of the known causes applies."""

import numpy as np

from osimbridge.description.paths import FunctionPath, GeometryPath, MovingPoint
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

MIXED_PASSES = "mixed wrapping passes"
SAME_BODY = "skipped segment within one body"
STOPPED_POINT = "moving point beyond its coordinate's range"
BALL_SPEEDS = "ball joint speeds"
BEND_SPEEDS = "constant-curvature joint speeds"
GIVEN_ARMS = "given moment arm functions"
APPROXIMATE_WRAP = "approximate wrap"


def _moving_point_cause(model: Model, q: Array, slopes: dict[str, float], k: int, path: GeometryPath) -> str:
    values = dict(zip(model.all_coordinates, model.joint_values(q)))
    ranges = {c.name: c.range for c in model.description.coordinates}
    drivers: dict[str, list[str]] = {}
    for moving in path.points:
        if isinstance(moving, MovingPoint):
            followed = [name for formula in moving.location for name in formula.coordinates]
            drivers[moving.name] = [name for name in followed if slopes[name]]
    for point, names in drivers.items():
        for name in names:
            low, high = ranges[name]
            if not low - 1e-6 <= values[name] <= high + 1e-6:
                return f"{STOPPED_POINT}: {point} has stopped at the end of {name}, and OpenSim still counts its motion"
    points = model.path(q, model.muscles[k])
    for j in range(len(points) - 1):
        ends = points.names[j : j + 2]
        if points.bodies[j] == points.bodies[j + 1] and any(drivers.get(end) for end in ends):
            return f"{SAME_BODY}: {ends[0]} to {ends[1]}, on {points.bodies[j]}, has a moving end"
    return ""


def cause_of_departure(model: Model, q: Array, i: int, k: int) -> str:
    """For a model in the "opensim" convention, coordinate i and muscle k. Starts with one of the names above."""
    path = model.description.path_forces[k].path
    if model.coordinates[i] in model.path_view.ball_angles:
        return f"{BALL_SPEEDS}: OpenSim gives the moment about an axis of the joint's parent frame"
    slopes = dict(zip(model.all_coordinates, model.joint_gradients(q)[:, i]))
    for joint in model.description.joints:
        followed = (name for motion in joint.motions for name in motion.amount.coordinates)
        if joint.arc_length is not None and any(slopes[name] for name in followed):
            return f"{BEND_SPEEDS}: OpenSim reads the velocity of {joint.name} in the wrong frame"
    if isinstance(path, FunctionPath) or path is None:
        return f"{GIVEN_ARMS}: they are not the derivatives of the length function"
    points = model.path(q, model.muscles[k])
    slips = np.linalg.norm(points.points - points.measured_points, axis=1)
    if slips.max(initial=0.0) > 1e-9:
        j = int(slips.argmax())
        return f"{MIXED_PASSES}: {points.names[j]} is measured {1000 * slips[j]:.3g} mm from where the force acts"
    if cause := _moving_point_cause(model, q, slopes, k, path):
        return cause
    if touched := ", ".join(dict.fromkeys(name for name in points.wrap_objects if name)):
        return f"{APPROXIMATE_WRAP}: the path over {touched} is no geodesic"
    return "none known"

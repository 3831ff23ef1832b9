"""The wrench that a model's forces without a path put on each body: actuators, springs, bushings and contact.

The engine gives only their generalised forces. So each body is hung on a massless carrier by six more coordinates,
which rest at zero. The generalised forces of those six are the wrench on the body, in its own frame.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from osimbridge.description.forces import CoordinateActuator, CoordinateSpring, LimitForce
from osimbridge.description.frames import GROUND, Frame, X, Y, Z
from osimbridge.description.joints import slide, turn
from osimbridge.description.skeleton import Body, Coordinate, Joint
from osimbridge.engine.joint_loads import ExternalWrench
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

PARTS = ("fx", "fy", "fz", "mx", "my", "mz")


def _gauges(body: str) -> list[str]:
    return [f"{body} gauge {part}" for part in PARTS]


def _on_carrier(frame: Frame) -> Frame:
    return frame if frame.body == GROUND else replace(frame, body=f"{frame.body} carrier")


def _gauged(model: Model) -> Model:
    description = model.description
    bodies, coordinates = list(description.bodies), list(description.coordinates)
    joints = [replace(j, parent=_on_carrier(j.parent), child=_on_carrier(j.child)) for j in description.joints]
    for body in model.bodies:
        carrier, names = _on_carrier(Frame(body)), _gauges(body)
        motions = (*map(slide, (X, Y, Z), names[:3]), *map(turn, (X, Y, Z), names[3:]))
        bodies.append(Body(carrier.body))
        coordinates += map(Coordinate, names)
        joints.append(Joint(f"{body} gauge", carrier, Frame(body), motions))
    skeleton = replace(description, bodies=tuple(bodies), coordinates=tuple(coordinates), joints=tuple(joints))
    return Model(skeleton, model.convention, threads=model.threads)


def body_wrenches(
    model: Model, q: Array, qd: Array, forces: Sequence[str], controls: Mapping[str, Array], times: Array
) -> list[ExternalWrench]:
    """Of those among `forces` that act on bodies. An actuator without an entry in `controls` is idle."""
    on_coordinates = CoordinateActuator | CoordinateSpring | LimitForce
    names = [f.name for f in model.description.forces if f.name in forces and not isinstance(f, on_coordinates)]
    if not names:
        return []
    gauged = _gauged(model)
    poses, speeds = np.zeros((2, len(q), len(gauged.coordinates)))
    own = [gauged.coordinate_index(name) for name in model.coordinates]
    poses[:, own], speeds[:, own] = q, qd
    view = gauged.force_view_of(names)
    idle = dict.fromkeys(view.control_names, np.zeros(len(q)))
    readings = view.applied_forces(poses, speeds, {**idle, **controls}, times)
    wrenches = []
    for body in model.bodies:
        wrench = readings[:, [gauged.coordinate_index(name) for name in _gauges(body)]]
        wrenches.append(ExternalWrench(body, wrench[:, :3], wrench[:, 3:], frame="body"))
    return wrenches

"""The sizes of a model that a trial's forces are judged by."""

from typing import NamedTuple

import numpy as np

from osimbridge.description.frames import GROUND, Frame
from osimbridge.model import Model
from osimbridge.studies.trial.data import Trial
from osimbridge.tools.arrays import Array


class Build(NamedTuple):
    mass: float
    weight: float
    reach: float
    """From the centre of mass to the farthest origin or centre of a body, which for a standing person is a toe."""


def build_of(model: Model, pose: Array) -> Build:
    bodies = model.description.bodies
    masses = np.array([body.mass for body in bodies])
    frames = [Frame(body.name, body.mass_center) for body in bodies] + [Frame(body.name) for body in bodies]
    points = model.structure.frame_poses(pose[None], frames)[0, :, :3, 3]
    mass = float(masses.sum())
    centre = masses @ points[: len(bodies)] / (mass or 1.0)
    reach = float(np.linalg.norm(points - centre, axis=1).max(initial=0.0))
    return Build(mass, mass * float(np.linalg.norm(model.description.gravity)), reach)


def residual_coordinates(model: Model) -> tuple[str, ...]:
    """Those of a joint to ground that slides two ways or more, by coordinates of their own. Nothing drives them."""
    lengths = {c.name for c in model.structure.coordinates if c.motion == "translational"}
    found: set[str] = set()
    for joint in model.description.joints:
        names = {name for motion in joint.motions for name in motion.amount.coordinates}
        if GROUND in (joint.parent.body, joint.child.body) and len(names & lengths) >= 2:
            found |= names
    return tuple(name for name in model.coordinates if name in found)


def floats(model: Model) -> bool:
    """Whether only the loads can carry the model: it has residuals, and does not hang on locks in their place."""
    residual = residual_coordinates(model)
    sliding = [c for c in model.structure.coordinates if c.name in residual and c.motion == "translational"]
    return sum(not (c.locked or c.prescribed) for c in sliding) >= 2


def total_force(trial: Trial) -> Array:
    """(times, 3): the sum of the loads' forces, in ground."""
    return sum((np.asarray(wrench.force) for wrench in trial.external), np.zeros((len(trial.times), 3)))

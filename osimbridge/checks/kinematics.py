"""Stage 1: body poses and coupled coordinates."""

import numpy as np

from osimbridge.arrays import Array
from osimbridge.checks.poses import shown_pose
from osimbridge.checks.results import Heading, Sample, Stage
from osimbridge.model import Model
from osimbridge.reference.messages import PoseAnswer

COORDINATES = Heading("coordinates", "Coupled coordinates and constraints", "kinematics", "rad or m")
BODIES = Heading("bodies", "Body poses", "kinematics", "m or rad")


def judge_table(
    heading: Heading,
    model: Model,
    q: Array,
    errors: Array,
    tolerances: Array | float,
    names: tuple[str, ...],
    quantity: str,
    note: str = "",
) -> Stage:
    """The stage for errors of shape (poses, names)."""
    limits = np.broadcast_to(tolerances, errors.shape)

    def describe(index: int) -> Sample:
        b, i = divmod(index, len(names))
        return Sample(names[i], float(errors[b, i]), float(limits[b, i]), quantity, shown_pose(model, q[b]))

    return heading.judge(errors.ravel(), limits.ravel(), np.tile(np.arange(len(names)), len(errors)), describe, note)


def compare_coordinates(model: Model, q: Array, answer: PoseAnswer, tolerance: float) -> Stage:
    freedoms = int(answer.freedoms.min())
    if freedoms != len(model.coordinates):
        cause = f"we have {len(model.coordinates)} independent coordinates, and OpenSim's constraints leave {freedoms}"
        return COORDINATES.listing(1, [("constraints", cause)])
    errors = np.column_stack([np.abs(model.joint_values(q) - answer.values), answer.violation])
    return judge_table(
        COORDINATES, model, q, errors, tolerance, (*model.all_coordinates, "OpenSim's constraints"), "the value"
    )


def compare_bodies(model: Model, q: Array, answer: PoseAnswer, tolerance: float) -> Stage:
    """Failing bodies are listed from the root outward: the first is where the fault is."""
    errors = np.abs(model.body_poses(q)[:, :, :3] - answer.body_poses).max(axis=(2, 3))
    stage = judge_table(BODIES, model, q, errors, tolerance, model.bodies, "the pose")
    order = list(model.mechanism.skeleton.mounts)
    return Stage(
        **vars(stage) | {"failures": tuple(sorted(stage.failures, key=lambda sample: order.index(sample.subject)))}
    )

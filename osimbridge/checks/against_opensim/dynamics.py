"""Dynamics at given states: the questions for OpenSim, inertias, the mass matrix and the bias forces."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from osimbridge.checks.against_opensim.accelerations import ROUNDING, AccelerationComparison, condition
from osimbridge.checks.against_opensim.forces import ForceComparison
from osimbridge.checks.against_opensim.kinematics import judge_table
from osimbridge.checks.against_opensim.path_limits import PathLimits, path_tolerances
from osimbridge.checks.against_opensim.structure import acting_forces
from osimbridge.checks.exclusions import thrown
from osimbridge.checks.poses import RANDOM, Poses, off_base_pose, within_reach
from osimbridge.checks.results import Heading, Sample, Stage
from osimbridge.checks.settings import Tolerances
from osimbridge.engine import muscles
from osimbridge.model import Model
from osimbridge.reference.messages import Inventory, Layout, StateAnswer, StateQuestion, rows
from osimbridge.tools.arrays import Array

INERTIA = Heading("inertia", "Masses and inertias", "dynamics", "relative")
MASS = Heading("mass_matrix", "Mass matrix", "dynamics", "relative")
BIAS = Heading("bias", "Coriolis and gravity forces", "dynamics", "relative")
CORIOLIS = Heading("coriolis", "Coriolis forces of all coordinates", "dynamics", "relative")

STRIDE = 5
"""Dynamics is compared at every fifth pose of the sweeps, unless all pairs are asked for, and at every random pose."""
LOOP_MARGIN = 100
"""A loop's rounding enters through the pose, the gradients and the Hessians, each times a gradient."""


def _is_singular(model: Model, q: Array) -> Array:
    return np.isinf(condition(model.mass_matrix(q), ~model.held))


def dynamics_poses(model: Model, poses: Poses, full: bool) -> Array:
    """If M is singular at the base pose, as in a shoulder that hangs down, the sweeps go through a pose beside it."""
    on_sweep = np.flatnonzero(poses.swept >= 0)
    on_sweep = on_sweep if full else on_sweep[on_sweep % STRIDE == 0]
    swept = poses.q[on_sweep]
    if _is_singular(model, poses.base[None])[0]:
        moved = np.tile(off_base_pose(model, poses.base, np.random.default_rng(0)), (len(swept), 1))
        own = np.arange(len(swept)), poses.swept[on_sweep]
        moved[own] = swept[own]
        swept = np.where(within_reach(model, moved)[:, None], moved, swept)
    return np.concatenate([swept, poses.q[poses.swept == RANDOM]])


def with_dynamics(layout: Layout, model: Model) -> Layout:
    states = model.force_view.state_names[2 * len(model.coordinates) :]
    return replace(layout, forces=acting_forces(model), controls=model.force_view.control_names, states=states)


def state_question(model: Model, q: Array, seed: int, resting: Array) -> StateQuestion:
    """Seeded speeds, tensions, controls and muscle states for each pose. Fibres are off their rest, so they move."""
    rng, laws, q = np.random.default_rng(seed), model.system.arrays.laws.laws, np.ascontiguousarray(q)
    speeds = rng.uniform(-1, 1, q.shape) * np.where(model.angles, 1.0, 0.1) * ~(model.held | resting)
    per_path = (len(q), len(model.muscles))
    tensions, activations = rng.uniform(0, 100, per_path) * (laws["control"] >= 0), rng.uniform(0.1, 0.9, per_path)
    controls = rng.uniform(0.05, 1, (len(q), len(model.force_view.control_names)))
    activations = np.where(laws["activation"] >= 0, activations, muscles.per_path(controls, laws["control"]))
    states = muscles.resting_states(
        model.system, model.path_engine, q, activations, activations * rng.uniform(0.6, 1.15, per_path)
    )
    return StateQuestion(model.joint_values(q), speeds, tensions, controls, states)


def _relative(ours: Array, theirs: Array, floor: Array | float = 0.0) -> Array:
    """Errors of (poses, ...) arrays, as shares of each pose's largest entry or of `floor`."""
    axes = tuple(range(1, ours.ndim))
    size = np.maximum(np.abs(theirs).max(axis=axes, keepdims=True, initial=0.0), floor)
    result: Array = np.abs(ours - theirs) / np.maximum(size, 1e-300)
    return result


def compare_inertia(model: Model, inventory: Inventory, tolerance: float) -> Stage:
    ours = np.array([(body.mass, *body.mass_center, *body.inertia) for body in model.description.bodies]).reshape(
        -1, 10
    )
    theirs = inventory.inertia[[inventory.bodies.index(name) for name in model.bodies]]
    parts = {"the mass": slice(0, 1), "the centre of mass": slice(1, 4), "the inertia": slice(4, 10)}
    errors = np.column_stack([_relative(ours[:, part], theirs[:, part]).max(axis=1) for part in parts.values()]).ravel()

    def describe(index: int) -> Sample:
        return Sample(model.bodies[index // 3], float(errors[index]), tolerance, list(parts)[index % 3])

    return INERTIA.judge(errors, tolerance, np.arange(len(errors)) // 3, describe)


class DynamicsComparison:
    def __init__(
        self, model: Model, question: StateQuestion, answer: StateAnswer, tolerances: Tolerances, paths: PathLimits
    ) -> None:
        self._model, self._asked, self._answer = model, question, answer
        self._tolerances, self._paths = tolerances, paths
        self._q = question.independent(model.all_coordinates, model.coordinates)
        self._limits = np.fmax(tolerances.dynamics, LOOP_MARGIN * ROUNDING * answer.loop_condition)
        self._accelerations = AccelerationComparison(model, self._q, question, answer, self._limits)

    def leave_singular_sweeps(self, poses: Poses) -> str:
        """For a recording of version 1, whose sweeps go through the base pose even if M is singular there.

        Accelerations are then compared at the random poses alone, and the text says so.
        """
        random = (self._q[:, None] == poses.q[poses.swept == RANDOM]).all(axis=2).any(axis=1)
        if not (random.any() and _is_singular(self._model, poses.base[None])[0]):
            return ""
        asked, answer = rows(self._asked, random), rows(self._answer, random)
        self._accelerations = AccelerationComparison(self._model, self._q[random], asked, answer, self._limits[random])
        return (
            f"Accelerations are compared at the {random.sum()} random poses, and not at the {(~random).sum()} of the "
            "recorded sweeps: those go through a base pose at which M is singular."
        )

    def obstacle(self) -> str:
        return self._accelerations.obstacle()

    def _by_coordinate(self, heading: Heading, errors: Array, quantity: str) -> Stage:
        model, messages = self._model, self._answer.thrown
        exclusions = [] if messages is None else thrown(messages[:, None], self._answer.bias)
        limits = self._limits[:, None]
        return judge_table(heading, model, self._q, errors, limits, model.coordinates, quantity, "", exclusions)

    def stages(self) -> Iterator[Stage]:
        model, answer = self._model, self._answer
        yield self._by_coordinate(MASS, _relative(model.mass_matrix(self._q), answer.mass).max(axis=2), "its row of M")
        bias = model.inverse_dynamics(self._q, self._asked.speeds, None)
        least_bias = 0.01 * np.abs(answer.mass).max(axis=(1, 2))[:, None]
        yield self._by_coordinate(BIAS, _relative(bias, answer.bias, least_bias), "the force")
        yield self._accelerations.free()
        full_limits = path_tolerances(model, self._tolerances)
        if self._asked.tensions.any():
            yield self._accelerations.pulled(self._paths.table(full_limits)[:-1])
        forces = ForceComparison(model, self._q, self._asked, answer)
        yield from forces.along_paths(full_limits, self._paths.of_lengths(full_limits), self._tolerances.muscle)
        yield from forces.others(self._limits)

"""Dynamics at given states: inertias, mass matrix and bias forces, accelerations, and the forces themselves."""

from dataclasses import replace

import numpy as np

from osimbridge.arrays import Array
from osimbridge.checks.kinematics import judge_table
from osimbridge.checks.paths import path_tolerances
from osimbridge.checks.results import Heading, Sample, Stage
from osimbridge.checks.settings import Tolerances
from osimbridge.checks.structure import acting_forces
from osimbridge.engine import muscles
from osimbridge.kernels.force_layout import DE_GROOTE
from osimbridge.model import Model
from osimbridge.reference.messages import Inventory, Layout, StateAnswer, StateQuestion

INERTIA = Heading("inertia", "Masses and inertias", "dynamics", "relative")
MASS = Heading("mass_matrix", "Mass matrix", "dynamics", "relative")
BIAS = Heading("bias", "Coriolis and gravity forces", "dynamics", "relative")
CORIOLIS = Heading("coriolis", "Coriolis forces of all coordinates", "dynamics", "relative")
FREE = Heading("accelerations", "Accelerations of the skeleton", "dynamics", "relative")
PULLED = Heading("pulled", "Accelerations under given tensions", "dynamics", "relative")
SPEEDS = Heading("speeds", "Lengthening speeds", "dynamics", "m/s")
TENSIONS = Heading("tensions", "Muscle and ligament forces", "dynamics", "of maximum force")
RATES = Heading("state_rates", "Activation and fibre dynamics", "dynamics", "relative")
OTHERS = Heading("other_forces", "Actuators, limits, springs and bushings", "dynamics", "relative")

ROUNDING = 1e-15
"""A result may also be off by this times the condition numbers of the loops and, for accelerations, of M."""
LOOP_MARGIN = 100
"""A loop's rounding enters through the pose, the gradients and the Hessians, each times a gradient."""
BROKEN_CONSTRAINTS = 1e-6
"""Accelerations of OpenSim's that break its own constraints by more than this share are no reference."""
WORST_CONDITION = 1e12
"""Beyond this, accelerations are noise on either side."""


def with_dynamics(layout: Layout, model: Model) -> Layout:
    states = model.system.state_names[2 * len(model.coordinates) :]
    return replace(layout, forces=acting_forces(model), controls=model.system.control_names, states=states)


def state_question(model: Model, q: Array, seed: int, resting: Array) -> StateQuestion:
    """Seeded speeds, tensions, controls and muscle states for each pose. Fibres are off their rest, so they move."""
    rng, laws, q = np.random.default_rng(seed), model.system.arrays.laws.laws, np.ascontiguousarray(q)
    speeds = rng.uniform(-1, 1, q.shape) * np.where(model.mechanism.angles, 1.0, 0.1) * ~(model.dynamics.held | resting)
    per_path = (len(q), len(model.muscles))
    tensions, activations = rng.uniform(0, 100, per_path) * (laws["control"] >= 0), rng.uniform(0.1, 0.9, per_path)
    controls = rng.uniform(0.05, 1, (len(q), len(model.system.control_names)))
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
        self,
        model: Model,
        q: Array,
        random: Array,
        question: StateQuestion,
        answer: StateAnswer,
        tolerances: Tolerances,
    ) -> None:
        """`random` marks the poses that are not on a sweep, and so are not singular by sharing the base pose."""
        self._typical = random if random.any() else ~random
        self._model, self._q, self._asked, self._answer, self._tolerances = model, q, question, answer, tolerances
        self._mass, self._moving = model.mass_matrix(q), np.flatnonzero(~model.dynamics.held)
        self._states = np.column_stack([q, question.speeds, question.states])
        self._acting = model.system.laws.acting
        values = np.linalg.eigvalsh(self._mass[:, self._moving][:, :, self._moving])
        largest, smallest = values.max(axis=1, initial=0.0), values.min(axis=1, initial=np.inf)
        self._singular = ~(smallest * WORST_CONDITION > largest)
        self._broken = ~(answer.defects.max(axis=1) < BROKEN_CONSTRAINTS) & ~self._singular
        self._regular = np.flatnonzero(~self._singular & ~self._broken)
        self._condition = largest[self._regular] / smallest[self._regular]
        self._limits = np.maximum(tolerances.dynamics, LOOP_MARGIN * ROUNDING * answer.loop_condition)[:, None]

    def _by_coordinate(self, heading: Heading, errors: Array, quantity: str) -> Stage:
        return judge_table(heading, self._model, self._q, errors, self._limits, self._model.coordinates, quantity)

    def _by_path(self, heading: Heading, errors: Array, limits: Array | float, quantity: str) -> Stage:
        names = tuple(self._model.muscles[k] for k in self._acting)
        limits = np.broadcast_to(limits, errors.shape)[:, self._acting]
        return judge_table(heading, self._model, self._q, errors[:, self._acting], limits, names, quantity)

    def _why_left_out(self) -> str:
        """Why accelerations are not compared at some poses."""
        causes, count = [], len(self._q)
        if self._singular.any():
            message = str(self._model.dynamics.singular(self._q[self._singular][-1])).partition(", at (")[0]
            causes.append(f"at {self._singular.sum()} of {count} poses {message}, and OpenSim returns noise")
        if self._broken.any():
            causes.append(
                f"at {self._broken.sum()} of {count} poses OpenSim's "
                "accelerations are NaN or break its own constraints, as "
                "happens when those are nearly redundant, or when M without them is singular"
            )
        return "; ".join(causes)

    def obstacle(self) -> str:
        """Why the model cannot be simulated, if accelerations can be compared at under half of the typical poses."""
        return self._why_left_out() if (self._singular | self._broken)[self._typical].mean() > 0.5 else ""

    def _accelerations(self, heading: Heading, tensions: Array | None, theirs: Array) -> Stage:
        model, rows = self._model, self._regular
        if self.obstacle():
            return heading.not_checked(self.obstacle())
        q, pulls = self._q[rows], None if tensions is None else tensions[rows]
        ours = model.dynamics.forward(q, self._asked.speeds[rows], self._applied(q, pulls), np.zeros(len(q)))
        inverse = np.abs(np.linalg.inv(self._mass[rows][:, self._moving][:, :, self._moving]))
        size = np.maximum(np.abs(theirs[rows]).max(axis=1, keepdims=True), 1.0)
        limits = np.tile(np.maximum(self._limits[rows], ROUNDING * self._condition[:, None]), len(model.coordinates))
        if pulls is not None:  # What the moment arms may be off by, carried through to the accelerations.
            doubt = (pulls * path_tolerances(model, self._tolerances)) @ model.path_engine.crosses[self._moving].T
            limits[:, self._moving] += np.einsum("bij,bj->bi", inverse, doubt) / size
        return judge_table(
            heading,
            model,
            q,
            np.abs(ours - theirs[rows]) / size,
            limits,
            model.coordinates,
            "the acceleration",
            self._why_left_out(),
        )

    def _applied(self, q: Array, tensions: Array | None) -> Array:
        return np.zeros(q.shape) if tensions is None else self._model.path_engine.generalised_forces(q, tensions)

    def _laws(self) -> list[Stage]:
        """Our laws at OpenSim's lengths and speeds, so that a fault of geometry does not show up here again."""
        model, answer, laws = self._model, self._answer, self._model.system.arrays.laws
        law = laws.laws
        inputs = [
            muscles.per_path(source, law[name])
            for source, name in (
                (self._asked.controls, "control"),
                (self._states, "activation"),
                (self._states, "fiber"),
            )
        ]
        ours, beside = (
            muscles.respond(laws, answer.lengths * stretch, answer.speeds, *inputs) for stretch in (1.0, 1 + 1e-14)
        )
        size = np.maximum(np.maximum(law["force"], np.abs(answer.tensions)), 1.0)
        stages = [
            self._by_path(
                TENSIONS, np.abs(ours.tensions - answer.tensions) / size, self._tolerances.muscle, "the tension"
            )
        ]
        names, first = model.system.state_names[2 * len(model.coordinates) :], 2 * len(model.coordinates)
        errors, limits = np.zeros((2, len(self._q), len(names)))
        for field, which, natural in (
            ("activation", 1, np.ones(len(law))),
            ("fiber", 2, np.where(law["kind"] == DE_GROOTE, 1.0, law["speed"])),
        ):
            has = law[field] >= 0
            theirs = answer.state_rates[:, law[field][has] - first]
            size = np.maximum(np.abs(theirs), natural[has])
            errors[:, law[field][has] - first] = np.abs(ours[which][:, has] - theirs) / size
            limits[:, law[field][has] - first] = (
                self._tolerances.muscle + np.abs(ours[which] - beside[which])[:, has] / size
            )
        return stages + ([judge_table(RATES, model, self._q, errors, limits, names, "the rate")] if names else [])

    def _speeds(self) -> Stage:
        model = self._model
        ours = model.system.evaluate(np.zeros(len(self._q)), self._states, self._asked.controls).speeds
        pace = np.abs(model.mechanism.tree_motion(self._q, self._asked.speeds, 0 * self._q)[1]).sum(
            axis=1, keepdims=True
        )
        limits = path_tolerances(model, self._tolerances) * np.maximum(pace, 1.0)
        return self._by_path(SPEEDS, np.abs(ours - self._answer.speeds), limits, "the speed")

    def _others(self, names: list[str]) -> Stage:
        model, system = self._model, self._model.system_with(names)
        controls = self._asked.controls[:, [model.system.control_names.index(name) for name in system.control_names]]
        applied = system.evaluate(
            np.zeros(len(self._q)), self._states[:, : 2 * len(model.coordinates)], controls
        ).applied
        lift = model.mechanism.lift(self._q)
        ours = applied if lift is None else np.einsum("byn,by->bn", lift.tangent, applied)
        floor = np.maximum(1e-3 * np.abs(self._answer.bias).max(axis=1, keepdims=True), 1e-3)
        return self._by_coordinate(OTHERS, _relative(ours, self._answer.other_forces, floor), "the generalised force")

    def stages(self) -> list[Stage]:
        model, answer = self._model, self._answer
        bias, inertia = model.inverse_dynamics(self._q, self._asked.speeds, None), np.abs(answer.mass).max(axis=(1, 2))
        stages = [
            self._by_coordinate(MASS, _relative(self._mass, answer.mass).max(axis=2), "its row of M"),
            self._by_coordinate(BIAS, _relative(bias, answer.bias, 0.01 * inertia[:, None]), "the force"),
            self._accelerations(FREE, None, answer.free_accelerations),
        ]
        if self._asked.tensions.any():
            stages.append(self._accelerations(PULLED, self._asked.tensions, answer.pulled_accelerations))
        if len(self._acting):
            stages += [self._speeds(), *self._laws()]
        if others := [force.name for force in model.description.forces if force.enabled]:
            stages.append(self._others(others))
        return stages

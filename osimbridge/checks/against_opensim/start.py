"""The state from which a default simulation starts, against OpenSim's `initSystem` and `equilibrateMuscles`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from osimbridge.checks.exclusions import Exclusion, thrown, without_value
from osimbridge.checks.poses import shown_pose
from osimbridge.checks.results import Heading, Sample, Stage
from osimbridge.checks.settings import Tolerances
from osimbridge.description.muscles import HillMuscle
from osimbridge.engine import muscles, start
from osimbridge.kernels.force_layout import DE_GROOTE, SCHUTTE, Laws
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

START = Heading("start", "Starting state", "dynamics", "of maximum force, rad or m")

NEWTON_TOLERANCE = 1e-8
"""The imbalance at which OpenSim stops for a Thelen or Millard muscle, as a share of the maximum force."""
LEAST_NEWTON_TOLERANCE = 2e-13
"""The same in newtons, for a very weak muscle."""
BISECTION_TOLERANCE = 1e-10
"""The width at which it stops for a De Groote muscle's tendon force, as a share of the maximum."""
SCHUTTE_TOLERANCE = 0.01
"""The imbalance at which it stops for a Schutte muscle, in newtons."""
WORTH_A_NOTE = 1e-6


@dataclass(frozen=True)
class _Quantity:
    """One quantity of several subjects. All arrays have an entry for each."""

    name: str
    subjects: tuple[str, ...]
    ours: Array
    theirs: Array
    errors: Array
    limits: Array
    thrown: Array
    unsolved: Array
    """Whether OpenSim's answer breaks its own equations, or rests on a path without a value."""


def _coordinates(model: Model, reading: dict[str, Any], tolerance: float) -> tuple[list[_Quantity], list[str]]:
    """The values and rates of the independent coordinates, and notes on those that an assembly has moved.

    We keep the independent coordinates at their defaults if we can, where OpenSim spreads a constraint's gap over
    all coordinates. So a coordinate that either side has moved is held to the default that OpenSim read.
    """
    columns = [model.all_coordinates.index(name) for name in model.coordinates]
    pose, rates = start.first_motion(model.system, model.default_pose, 0.0)
    held, accuracy = model.held, reading["assembly_accuracy"]
    defaults = np.array([c.default for c in model.structure.coordinates], dtype=float)
    their_pose = reading["values"][columns]
    their_rates = np.where(held, reading["allowed_rates"][columns], reading["rates"][columns])
    rates_at_their_pose = start.default_rates(model.mechanism, reading["values"])
    compared = (
        ("value", pose, np.where(model.default_pose != defaults, defaults, pose), their_pose, "default_values"),
        ("speed", rates, np.where(held, rates, rates_at_their_pose), their_rates, "default_rates"),
    )
    quantities, notes = [], []
    for name, ours, unassembled, assembled, key in compared:
        declared = reading[key][columns]
        limits = tolerance + accuracy * (assembled != declared)
        moved = (assembled != declared) | (ours != unassembled)
        by_default = moved & ~(np.abs(ours - assembled) <= limits)
        errors = np.where(by_default, np.abs(unassembled - declared), np.abs(ours - assembled))
        unsolved = held & (reading["assembly_error"] > accuracy)
        nothing_thrown = np.full(len(columns), "")
        quantities.append(
            _Quantity(f"the first {name}", model.coordinates, ours, assembled, errors, limits, nothing_thrown, unsolved)
        )
        gaps = np.abs(ours - assembled) * (by_default & (errors <= limits))
        if gaps.max(initial=0.0) > WORTH_A_NOTE:
            notes.append(
                f"the default {name}s do not meet the constraints, and OpenSim's assembly leaves "
                f"{model.coordinates[gaps.argmax()]} {gaps.max():.3g} from our first {name}"
            )
    return quantities, notes


def solver_tolerances(laws: Laws) -> Array:
    """How far from its equilibrium OpenSim's solver may leave each muscle, as a share of the maximum force."""
    kind, force = laws.laws["kind"], _force_scale(laws)
    newton = np.maximum(NEWTON_TOLERANCE, LEAST_NEWTON_TOLERANCE / force)
    return np.select([kind == SCHUTTE, kind == DE_GROOTE], [SCHUTTE_TOLERANCE / force, BISECTION_TOLERANCE], newton)


def _force_scale(laws: Laws) -> Array:
    return np.where(laws.laws["force"] > 0, laws.laws["force"], 1.0)


class _Muscles:
    """Our start at OpenSim's lengths and speeds, so that neither geometry nor assembly shows up here again."""

    def __init__(self, model: Model, reading: dict[str, Any]) -> None:
        self._model, self._reading, system = model, reading, model.system
        self._laws, self._motion = system.arrays.laws, (reading["lengths"][None], reading["speeds"][None])
        no_controls = np.zeros(len(system.control_names))
        self._ours = start.first_muscle_states(
            system, reading["lengths"], reading["speeds"], system.laws.default_activation, no_controls
        )

    def _tensions(self, fibers: Array) -> Array:
        no_controls = np.zeros(len(fibers))
        tensions: Array = muscles.respond(self._laws, *self._motion, no_controls, self._ours.activations, fibers)[0][0]
        return tensions

    def _imbalances(self, fibers: Array) -> Array:
        imbalances: Array = muscles.imbalance(self._laws, *self._motion, self._ours.activations, fibers)[0]
        return imbalances

    def _fiber_errors(self) -> Array:
        """How far the imbalance strays on the way from our state to OpenSim's: a slack fibre has no one length."""
        ours, theirs = self._ours.fibers, self._reading["fibers"]
        on_the_way = np.array([self._imbalances(fibers) for fibers in np.linspace(ours, theirs, 5)])
        strays = np.abs(on_the_way - on_the_way[0]).max(axis=0)
        return np.where(self._laws.laws["kind"] == DE_GROOTE, np.abs(ours - theirs), strays)

    def _tension_per_imbalance(self) -> Array:
        """At least 1. It is more where the fibre's stiffness is negative, and cancels some of the tendon's."""
        law, gains = self._laws.laws, [np.ones(len(self._ours.fibers))]
        for fibers in (self._ours.fibers, self._reading["fibers"]):
            shorter = fibers - 1e-7 * law["optimal"]
            pull = (self._tensions(shorter) - self._tensions(fibers)) / _force_scale(self._laws)
            gains.append(np.abs(pull / (self._imbalances(shorter) - self._imbalances(fibers))))
        return np.where(law["kind"] == DE_GROOTE, 1.0, np.nan_to_num(gains, nan=1.0, posinf=1.0).max(axis=0))

    def quantities(self, tolerance: float) -> list[_Quantity]:
        """`tolerance` is what the laws themselves may differ by."""
        model, reading, law, force = self._model, self._reading, self._laws.laws, _force_scale(self._laws)
        is_muscle = np.array([isinstance(f.law, HillMuscle) for f in model.description.path_forces], dtype=bool)
        acts = np.isin(np.arange(len(law)), model.system.laws.acting)
        solver = solver_tolerances(self._laws) * (law["fiber"] >= 0)
        unsolved = np.abs(reading["imbalances"]) > solver * force
        unsolved |= ~np.isfinite(reading["lengths"] + reading["speeds"])
        messages = np.array(reading["thrown"], dtype=str)
        activations, tensions = self._ours.activations, self._tensions(self._ours.fibers)

        def quantity(name: str, has: Array, ours: Array, key: str, errors: Array, slack: Array) -> _Quantity:
            names = tuple(name for name, chosen in zip(model.muscles, has) if chosen)
            columns = (ours, reading[key], errors, tolerance + slack, messages, unsolved & (key != "activations"))
            return _Quantity(name, names, *(column[has] for column in columns))

        activation_errors = np.abs(activations - reading["activations"])
        tension_errors = np.abs(tensions - reading["tensions"]) / force
        tension_slack = solver * self._tension_per_imbalance()
        exact = np.zeros(len(law))
        return [
            quantity(
                "the first activation", law["activation"] >= 0, activations, "activations", activation_errors, exact
            ),
            quantity(
                "the first fibre state", law["fiber"] >= 0, self._ours.fibers, "fibers", self._fiber_errors(), solver
            ),
            quantity("the first tension", is_muscle & acts, tensions, "tensions", tension_errors, tension_slack),
        ]


def compare_start(model: Model, reading: dict[str, Any], tolerances: Tolerances) -> Stage:
    """`reading` is from ``reference/readings/start.py``, for a layout with the dynamics' names."""
    quantities, notes = _coordinates(model, reading, tolerances.pose)
    if model.system.laws.acting:
        with np.errstate(invalid="ignore", divide="ignore"):
            quantities += _Muscles(model, reading).quantities(tolerances.muscle)
    labels = [(subject, quantity.name) for quantity in quantities for subject in quantity.subjects]
    ours, theirs, errors, limits, messages, unsolved = (
        np.concatenate([getattr(quantity, field) for quantity in quantities])
        for field in ("ours", "theirs", "errors", "limits", "thrown", "unsolved")
    )
    exclusions = [
        *thrown(messages, theirs),
        without_value(ours, theirs),
        Exclusion("OpenSim's starting state does not meet its own equations", unsolved),
    ]
    pose = shown_pose(model, model.default_pose)

    def describe(index: int) -> Sample:
        subject, quantity = labels[index]
        cause = f"ours is {ours[index]:.9g}, and OpenSim's {theirs[index]:.9g}"
        return Sample(subject, float(errors[index]), float(limits[index]), quantity, pose, cause)

    subjects = np.unique([subject for subject, _ in labels], return_inverse=True)[1]
    return START.judge(errors, limits, subjects, describe, "; ".join(notes), exclusions=exclusions)

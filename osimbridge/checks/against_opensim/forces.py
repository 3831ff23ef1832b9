"""The forces at given states: lengthening speeds, tensions, the rates of muscle states, and forces without a path."""

from collections.abc import Iterator

import numpy as np

from osimbridge.checks.against_opensim.kinematics import judge_table
from osimbridge.checks.exclusions import Exclusion, thrown_at_poses, without_value
from osimbridge.checks.results import Heading, Stage
from osimbridge.engine.law_view import Readings
from osimbridge.model import Model
from osimbridge.reference.messages import StateAnswer, StateQuestion
from osimbridge.tools.arrays import Array

SPEEDS = Heading("speeds", "Lengthening speeds", "dynamics", "m/s")
TENSIONS = Heading("tensions", "Muscle and ligament forces", "dynamics", "of maximum force")
RATES = Heading("state_rates", "Activation and fibre dynamics", "dynamics", "relative")
OTHERS = Heading("other_forces", "Actuators, limits, springs and bushings", "dynamics", "relative")

NO_PATH = "the path has no value on either side"
LENGTH_ROUNDING = 1e-14
"""A state's rate is also allowed what it changes by when the path's length does by this share."""


def _floor(theirs: Array, most: float, axis: int | None = None) -> Array:
    """The least size that errors are measured against: `most` for a person, and less for forces that stay under 1."""
    largest = np.abs(np.nan_to_num(theirs)).max(axis=axis, initial=0.0)
    floor: Array = most * np.where(largest > 0, np.minimum(largest, 1.0), 1.0)
    return floor


def _largest_per_pose(forces: Array) -> Array:
    largest: Array = np.abs(np.nan_to_num(forces)).max(axis=1, keepdims=True)
    return largest


class ForceComparison:
    def __init__(self, model: Model, q: Array, asked: StateQuestion, answer: StateAnswer) -> None:
        self._model = model
        self._q = q
        self._asked, self._answer = asked, answer
        self._laws = model.force_view.laws
        self._lengths, self._speeds = model.force_view.path_motion(q, asked.speeds, asked.states, asked.controls)
        no_length = without_value(self._lengths, answer.lengths).samples
        self._pathless = no_length | without_value(self._speeds, answer.speeds).samples

    def _exclusions(self, ours: Array, theirs: Array) -> list[Exclusion]:
        return [without_value(ours, theirs), *thrown_at_poses(self._answer.thrown, theirs)]

    def _by_path(self, heading: Heading, ours: Array, theirs: Array, size: Array, limits: Array, what: str) -> Stage:
        """Each array broadcasts to (poses, m)."""
        acting = list(self._laws.acting)
        errors = (np.abs(ours - theirs) / size)[:, acting]
        limits = np.broadcast_to(limits, ours.shape)[:, acting]
        exclusions = [Exclusion(NO_PATH, self._pathless[:, acting])]
        exclusions += self._exclusions(ours[:, acting], theirs[:, acting])
        names = tuple(self._model.muscles[k] for k in acting)
        return judge_table(heading, self._model, self._q, errors, limits, names, what, "", exclusions)

    def _lengthening(self, full_limits: Array, length_limits: Array) -> Stage:
        """A speed is a sum of moment arms times the speeds of the joints, and so is its tolerance."""
        speeds = self._asked.speeds
        joint_speeds = self._model.structure.joint_speeds(self._q, speeds)
        pace = np.maximum(np.abs(joint_speeds).sum(axis=1, keepdims=True), 1.0)
        sliding = np.abs(speeds[:, ~self._model.angles]).sum(axis=1, keepdims=True)
        limits = length_limits * (pace - sliding) + full_limits * sliding
        return self._by_path(SPEEDS, self._speeds, self._answer.speeds, np.ones(1), limits, "the speed")

    def _muscles(self, stretch: float = 1.0) -> Readings:
        """Our laws at OpenSim's lengths and speeds, so that a fault of geometry does not show up here again."""
        answer, asked = self._answer, self._asked
        return self._laws.respond(stretch * answer.lengths, answer.speeds, asked.states, asked.controls)

    def _tensions(self, ours: Readings, tolerance: float) -> Stage:
        theirs = self._answer.tensions
        size = np.fmax(np.maximum(self._laws.strengths, _floor(theirs, 1.0, axis=0)), np.abs(theirs))
        return self._by_path(TENSIONS, ours.tensions, theirs, size, np.array(tolerance), "the tension")

    def _rates(self, ours: Readings, tolerance: float) -> Stage:
        theirs = self._answer.state_rates
        beside = self._muscles(1 + LENGTH_ROUNDING)
        size = np.fmax(np.abs(theirs), self._laws.natural_rates)
        with np.errstate(invalid="ignore"):
            errors = np.abs(ours.state_rates - theirs) / size
            rounding = np.abs(ours.state_rates - beside.state_rates) / size
        limits = tolerance + np.nan_to_num(rounding, posinf=0.0)
        exclusions = [Exclusion(NO_PATH, self._pathless[:, self._laws.state_owners])]
        exclusions += self._exclusions(ours.state_rates, theirs)
        names = self._laws.state_names
        return judge_table(RATES, self._model, self._q, errors, limits, names, "the rate", "", exclusions)

    def along_paths(self, full_limits: Array, length_limits: Array, tolerance: float) -> Iterator[Stage]:
        """The limits are each path's at full size and at its own. `tolerance` is that of the muscles."""
        if not self._laws.acting:
            return
        yield self._lengthening(full_limits, length_limits)
        ours = self._muscles()
        yield self._tensions(ours, tolerance)
        if self._laws.state_names:
            yield self._rates(ours, tolerance)

    def others(self, limits: Array) -> Iterator[Stage]:
        """`limits` is the tolerance at each pose."""
        model = self._model
        names = [force.name for force in model.description.forces if force.enabled]
        if not names:
            return
        controls = dict(zip(model.force_view.control_names, self._asked.controls.T))
        ours = model.force_view_of(names).applied_forces(self._q, self._asked.speeds, controls)
        theirs = self._answer.other_forces
        size = np.maximum(_largest_per_pose(theirs), 1e-3 * _largest_per_pose(self._answer.bias))
        errors = np.abs(ours - theirs) / np.maximum(size, _floor(theirs, 1e-3))
        what = "the generalised force"
        exclusions = self._exclusions(ours, theirs)
        yield judge_table(OTHERS, model, self._q, errors, limits[:, None], model.coordinates, what, "", exclusions)

"""The forces at given states: lengthening speeds, tensions, the rates of muscle states, and forces without a path."""

from collections.abc import Iterator

import numpy as np

from osimbridge.checks.against_opensim.kinematics import judge_table
from osimbridge.checks.exclusions import Exclusion, thrown, without_value
from osimbridge.checks.results import Heading, Stage
from osimbridge.engine.readings import Readings, forces_without_path, read_muscles, read_paths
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


class ForceComparison:
    def __init__(self, model: Model, q: Array, asked: StateQuestion, answer: StateAnswer) -> None:
        self._model, self._q, self._asked, self._answer = model, q, asked, answer
        self._acting = list(model.system.laws.acting)
        self._lengths, self._speeds = read_paths(model.system, q, asked.speeds, asked.states, asked.controls)
        no_length = without_value(self._lengths, answer.lengths).samples
        self._pathless = no_length | without_value(self._speeds, answer.speeds).samples

    def _exclusions(self, ours: Array, theirs: Array) -> list[Exclusion]:
        messages = self._answer.thrown
        return [without_value(ours, theirs), *([] if messages is None else thrown(messages[:, None], theirs))]

    def _by_path(self, heading: Heading, ours: Array, theirs: Array, size: Array, limits: Array, what: str) -> Stage:
        """Each array broadcasts to (poses, m)."""
        acting = self._acting
        errors, limits = np.abs(ours - theirs) / size, np.broadcast_to(limits, ours.shape)
        exclusions = [Exclusion(NO_PATH, self._pathless[:, acting])]
        exclusions += self._exclusions(ours[:, acting], theirs[:, acting])
        names = tuple(self._model.muscles[k] for k in acting)
        return judge_table(
            heading, self._model, self._q, errors[:, acting], limits[:, acting], names, what, "", exclusions
        )

    def _lengthening(self, full_limits: Array, length_limits: Array) -> Stage:
        """A speed is a sum of moment arms times the speeds of the joints, and so is its tolerance."""
        mechanism, speeds = self._model.mechanism, self._asked.speeds
        joint_speeds = mechanism.tree_motion(self._q, speeds, np.zeros(speeds.shape))[1]
        pace = np.maximum(np.abs(joint_speeds).sum(axis=1, keepdims=True), 1.0)
        sliding = np.abs(speeds[:, ~mechanism.angles]).sum(axis=1, keepdims=True)
        limits = length_limits * (pace - sliding) + full_limits * sliding
        return self._by_path(SPEEDS, self._speeds, self._answer.speeds, np.ones(1), limits, "the speed")

    def _muscles(self, stretch: float = 1.0) -> Readings:
        """Our laws at OpenSim's lengths and speeds, so that a fault of geometry does not show up here again."""
        answer, asked = self._answer, self._asked
        return read_muscles(self._model.system, stretch * answer.lengths, answer.speeds, asked.states, asked.controls)

    def _tensions(self, ours: Readings, tolerance: float) -> Stage:
        theirs = self._answer.tensions
        size = np.fmax(np.maximum(ours.strengths, _floor(theirs, 1.0, axis=0)), np.abs(theirs))
        return self._by_path(TENSIONS, ours.tensions, theirs, size, np.array(tolerance), "the tension")

    def _rates(self, ours: Readings, tolerance: float) -> Stage:
        theirs, beside = self._answer.state_rates, self._muscles(1 + LENGTH_ROUNDING)
        size = np.fmax(np.abs(theirs), ours.natural_rates)
        with np.errstate(invalid="ignore"):
            errors = np.abs(ours.state_rates - theirs) / size
            rounding = np.abs(ours.state_rates - beside.state_rates) / size
        limits = tolerance + np.nan_to_num(rounding, posinf=0.0)
        exclusions = [Exclusion(NO_PATH, self._pathless[:, ours.owners]), *self._exclusions(ours.state_rates, theirs)]
        return judge_table(RATES, self._model, self._q, errors, limits, ours.state_names, "the rate", "", exclusions)

    def along_paths(self, full_limits: Array, length_limits: Array, tolerance: float) -> Iterator[Stage]:
        """The limits are each path's at full size and at its own. `tolerance` is that of the muscles."""
        if not self._acting:
            return
        yield self._lengthening(full_limits, length_limits)
        ours = self._muscles()
        yield self._tensions(ours, tolerance)
        if ours.state_names:
            yield self._rates(ours, tolerance)

    def others(self, limits: Array) -> Iterator[Stage]:
        """`limits` is the tolerance at each pose."""
        model, asked, theirs = self._model, self._asked, self._answer.other_forces
        names = [force.name for force in model.description.forces if force.enabled]
        if not names:
            return
        controls = dict(zip(model.force_view.control_names, asked.controls.T))
        ours = forces_without_path(model.system_with(names), self._q, asked.speeds, controls)
        largest, bias = (np.abs(np.nan_to_num(a)).max(axis=1, keepdims=True) for a in (theirs, self._answer.bias))
        errors = np.abs(ours - theirs) / np.maximum(np.maximum(largest, 1e-3 * bias), _floor(theirs, 1e-3))
        what, exclusions = "the generalised force", self._exclusions(ours, theirs)
        yield judge_table(OTHERS, model, self._q, errors, limits[:, None], model.coordinates, what, "", exclusions)

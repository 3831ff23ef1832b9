"""The stage on the forces that have no path: actuators, springs, limits and bushings."""

import numpy as np

from osimbridge.checks.results import Heading, Sample, Stage
from osimbridge.description.contact import Contact
from osimbridge.description.forces import Actuator, PrescribedForce
from osimbridge.model import Model
from osimbridge.reference.mujoco_runner import MujocoRunner
from osimbridge.studies.sampling import search_ranges, within_reach
from osimbridge.tools.arrays import Array

OTHER_FORCES = Heading("other_forces", "Forces without a path, at rest, RMS", "dynamics", "of their size")
MOST_POSES = 50
SLIGHT, NO_FORCE = 0.01, 1e-6
"""A force is compared as if it were at least this share of the largest of its kind, and this many N or N m."""


def actuator_names(runner: MujocoRunner) -> list[str]:
    return [force.name for force in runner.source.description.forces if force.enabled and isinstance(force, Actuator)]


def _range_ends(model: Model) -> Array:
    """Each free coordinate at either end of its range, where a limit force has its full size."""
    base = model.default_pose
    is_moved = np.eye(len(base), dtype=bool)[~model.held]
    q = np.concatenate([np.where(is_moved, ends, base) for ends in search_ranges(model, base).T])
    reached: Array = q[within_reach(model, q)]
    return reached


def _shares(ours: Array, theirs: Array) -> Array:
    """(n,): the RMS difference of two (poses, n) forces, as a share of the larger one's RMS."""
    gaps, *sizes = (np.sqrt(np.mean(values**2, axis=0)) for values in (theirs - ours, ours, theirs))
    size = np.maximum(*sizes)
    shares: Array = gaps / np.maximum(size, max(SLIGHT * size.max(), NO_FORCE))
    return shares


def compare_other_forces(runner: MujocoRunner, q: Array, tolerance: float) -> Stage | None:
    """The springs together, and each actuator per unit of its control. None if neither side has such a force."""
    model = runner.source
    q = np.concatenate([q[:MOST_POSES], _range_ends(model)])
    free = np.flatnonzero(~model.held)
    names = [name for name in actuator_names(runner) if runner.find("actuator", name) >= 0]
    their_springs, their_actuators = runner.other_forces(q, names)
    acting = [force for force in model.description.forces if force.enabled]
    forces = [force.name for force in acting if not isinstance(force, Contact | PrescribedForce)]
    left_out = [force.name for force in acting if force.name not in forces]
    if not len(free) or not (forces or np.abs(their_springs).max() > NO_FORCE):
        return None
    view = model.force_view_of(forces)

    def ours(switched_on: str) -> Array:
        controls = {name: np.full(len(q), float(name == switched_on)) for name in view.control_names}
        return view.applied_forces(q, np.zeros(q.shape), controls)[:, free]

    springs = ours("")
    rows = [_shares(springs, their_springs[:, free])]
    rows += [_shares(ours(name) - springs, theirs[:, free]) for name, theirs in zip(names, their_actuators)]
    errors, subjects = np.array(rows), ["the springs and limit forces", *names]

    def describe(index: int) -> Sample:
        row, i = divmod(index, len(free))
        return Sample(subjects[row], float(errors[row, i]), tolerance, f"the force about {model.coordinates[free[i]]}")

    note = f"without contact and forces that follow time: {', '.join(left_out)}" if left_out else ""
    return OTHER_FORCES.judge(errors.ravel(), tolerance, np.arange(errors.size) // len(free), describe, note)

"""Whole trajectories against OpenSim's Manager."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from osimbridge.arrays import Array
from osimbridge.checks.poses import display_scale, search_ranges, shown_pose, within_reach
from osimbridge.checks.results import Heading, Sample, Stage, Trajectory
from osimbridge.engine.integration import ControlTable, integrate
from osimbridge.engine.muscles import resting_states
from osimbridge.errors import InputError, OpenSimError
from osimbridge.model import Model
from osimbridge.reference.messages import StateQuestion, TrajectoryQuestion

OUR_SHARE_OF_BUDGET = 0.25
TIGHTER = 100.0


@dataclass(frozen=True)
class Experiment:
    heading: Heading
    duration: float
    accuracy: float
    """OpenSim's. Ours is a tenth of it."""
    with_forces: bool

    def question(self, start: StateQuestion) -> TrajectoryQuestion:
        return TrajectoryQuestion(start, np.linspace(0, self.duration, 51), self.accuracy, self.with_forces)


PASSIVE = Experiment(Heading("passive", "Trajectory under gravity, 0.5 s", "dynamics", "rad or m"), 0.5, 1e-11, False)
DRIVEN = Experiment(Heading("driven", "Trajectory with all forces, 0.2 s", "dynamics", "rad or m"), 0.2, 1e-7, True)


def starting_state(model: Model, base: Array, seed: int) -> StateQuestion:
    """Off the base pose, which is often singular, with small speeds and each muscle about to change its activation."""
    rng, held, angles = np.random.default_rng(seed), model.dynamics.held, model.mechanism.angles
    ranges = search_ranges(model, base)
    shift = 0.3 * (ranges.mean(axis=1) - base) + 0.03 * np.ptp(ranges, axis=1) * rng.uniform(-1, 1, len(base))
    shift = np.clip(shift, -0.5, 0.5) * np.where(angles, 1.0, 0.1) * ~held
    candidates = base + shift * 0.5 ** np.arange(12)[:, None]
    q = candidates[within_reach(model, candidates)][:1]
    q = q if len(q) else base[None].copy()
    speeds = rng.uniform(-0.3, 0.3, q.shape) * np.where(angles, 1.0, 0.1) * ~held
    driven = [c.prescribed is not None and not c.locked for c in model.mechanism.coordinates]
    q[:, driven], speeds[:, driven] = model.dynamics.prescribed_motion(np.zeros(1))[:2, :, driven]
    activations, controls = (
        np.full((1, len(model.muscles)), 0.05),
        rng.uniform(0.03, 0.1, (1, len(model.system.control_names))),
    )
    return StateQuestion(
        model.joint_values(q),
        speeds,
        0 * activations,
        controls,
        resting_states(model.system, model.path_engine, q, activations, activations),
    )


def _simulate(model: Model, question: TrajectoryQuestion, seconds: float) -> Array:
    start, system = question.start, model.system if question.with_forces else model.system_with([])
    q = start.values[0, [model.all_coordinates.index(name) for name in model.coordinates]]
    state = np.concatenate([q, start.speeds[0], start.states[0]])[: len(system.state_names)]
    controls = ControlTable(np.zeros(1), start.controls[:, : len(system.control_names)].copy())
    tolerance = max(question.accuracy / 10, 1e-13)
    return integrate(system, state, question.times, controls, "compiled", tolerance, tolerance, seconds)[:, : len(q)]


def compare_trajectory(
    model: Model,
    experiment: Experiment,
    start: StateQuestion,
    ask: Callable[[TrajectoryQuestion], Array],
    tolerance: float,
    budget: float,
) -> tuple[Stage, Trajectory | None]:
    """A mismatch is tried again at a tighter accuracy, and stands unless OpenSim's two runs disagree as well."""
    heading, question, note = experiment.heading, experiment.question(start), ""
    times = question.times
    try:
        try:
            ours = _simulate(model, question, OUR_SHARE_OF_BUDGET * budget)
        except InputError as error:
            if not (error.time and model.mechanism.embedding):
                raise
            times = np.linspace(0, float(f"{0.8 * error.time:.2g}"), len(times))
            note = (
                f"compared up to {times[-1]:g} s only: at {error.time:.3g} s the "
                "loops reach a limit of the independent coordinates"
            )
            question = replace(question, times=times)
            ours = _simulate(model, question, OUR_SHARE_OF_BUDGET * budget)
        theirs = ask(question)
        if not np.abs(ours - theirs).max(initial=0.0) <= tolerance:
            question, looser = replace(question, accuracy=question.accuracy / TIGHTER), theirs
            ours, theirs = _simulate(model, question, budget), ask(question)
            drift, gap = np.abs(theirs - looser).max(), np.abs(ours - theirs).max()
            if tolerance < gap < drift:
                cause = (
                    "the motion is too sensitive: OpenSim's own result moves "
                    f"by {drift:.2g} when its accuracy is tightened"
                )
                return heading.not_checked(cause), None
    except OpenSimError as error:
        return heading.not_checked(f"{error} (the budget for a trajectory is {budget:g} s)"), None
    except InputError as error:
        return heading.not_checked(str(error).partition(", at (")[0]), None
    errors, scale = np.abs(ours - theirs), display_scale(model)

    def describe(index: int) -> Sample:
        b, i = divmod(index, len(scale))
        return Sample(
            model.coordinates[i],
            float(errors[b, i]),
            tolerance,
            f"the value at {times[b]:.3g} s",
            shown_pose(model, ours[b]),
        )

    stage = heading.judge(errors.ravel(), tolerance, np.tile(np.arange(len(scale)), len(times)), describe, note)
    return stage, Trajectory(heading.title, times, ours * scale, theirs * scale)

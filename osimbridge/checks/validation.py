"""A validation from start to end: the questions put to OpenSim, and the stages in their order."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from osimbridge.arrays import Array
from osimbridge.checks import dynamics, kinematics, paths, reference_faults, structure, trajectories
from osimbridge.checks.pairs import choose_pairs
from osimbridge.checks.poses import Poses, chosen_coordinates, chosen_muscles, plan_poses
from osimbridge.checks.results import Stage, Validation
from osimbridge.checks.settings import Settings
from osimbridge.errors import InputError, OpenSimError
from osimbridge.model import Model
from osimbridge.reference.messages import Inventory, Layout, PoseAnswer, PoseQuestion, StateQuestion
from osimbridge.reference.recording import NotRecorded, Transcript

DYNAMICS_STRIDE = 5
"""Dynamics is compared at every fifth pose of the sweeps, unless all pairs are asked for, and at every random pose."""


class Validator:
    """Every question and answer passes through `transcript`, which either asks OpenSim or replays a recording."""

    def __init__(self, model: Model, transcript: Transcript, settings: Settings) -> None:
        self._model = model if model.convention == "opensim" else model.in_convention("opensim")
        self._transcript, self._settings, self._tolerances = transcript, settings, settings.tolerances
        self._stages: list[Stage] = []
        self._found: dict[str, Any] = {"gaps": ()}
        self._undefined: Array = np.zeros(1, bool)
        """The poses at which a path has no value on either side. The path stages report them."""

    def _gap(self, *gaps: str) -> None:
        self._found["gaps"] += gaps

    def _geometry(self, layout: Layout, poses: Poses) -> None:
        model, settings, sampling = self._model, self._settings, self._settings.sampling
        asked_for = chosen_muscles(model, sampling.muscles) if settings.runs("moment-arms") else []
        muscles = [k for k in asked_for if layout.paths[k]]
        self._gap(
            *(str(u) for u in model.unsupported if u.blocks == "path" and model.muscles.index(u.name) in asked_for)
        )
        if not muscles and "moment-arms" in settings.checks:
            self._gap("moment arms: the model has no path that can be compared")

        def question() -> PoseQuestion:
            pairs = choose_pairs(
                model, poses, chosen_coordinates(model, sampling), muscles, settings.full, sampling.seed
            )
            return PoseQuestion(model.joint_values(poses.q), pairs)

        asked, answer = self._transcript.poses("poses", layout, question)
        self._stages.append(kinematics.compare_coordinates(model, poses.q, answer, self._tolerances.pose))
        self._stages.append(kinematics.compare_bodies(model, poses.q, answer, self._tolerances.pose))
        if not muscles:
            return
        comparison = paths.PathComparison(model, poses, asked.pairs, muscles, answer, self._tolerances)
        comparison.investigate(lambda follow_up: self._follow_up(layout, follow_up))
        if answer.point_counts.any():
            self._stages += [comparison.formula(), comparison.points()]
        self._stages.append(comparison.independent())
        self._undefined = comparison.undefined_poses()
        self._found.update(
            samples=comparison.samples(), spreads=comparison.spreads(), departures=comparison.departures()
        )

    def _follow_up(self, layout: Layout, question: PoseQuestion) -> PoseAnswer | None:
        """OpenSim's answer to exactly this question, or None if a recording does not hold it."""
        try:
            asked, answer = self._transcript.poses("failing samples", layout, lambda: question)
        except NotRecorded:
            return None
        same = np.array_equal(asked.pairs, question.pairs) and np.allclose(asked.values, question.values, 0, 1e-12)
        return answer if same else None

    def _dynamics(self, layout: Layout, poses: Poses, inventory: Inventory) -> None:
        model, settings, seed = self._model, self._settings, self._settings.sampling.seed
        self._stages.append(dynamics.compare_inertia(model, inventory, self._tolerances.dynamics))
        if not model.coordinates:
            return
        chosen = (poses.swept < 0) | (np.arange(len(poses.q)) % (1 if settings.full else DYNAMICS_STRIDE) == 0)
        chosen &= ~self._undefined
        q = poses.q[chosen]
        if cause := reference_faults.misplaced_speeds(model) or "a path is undefined at every pose" * (not len(q)):
            self._stages.append(dynamics.MASS.not_checked(cause))
            return
        resting, fault = reference_faults.false_curvature(model, q)
        try:
            layout = dynamics.with_dynamics(layout, model)
            question, answer = self._transcript.states(layout, lambda: dynamics.state_question(model, q, seed, resting))
        except InputError as error:
            self._stages.append(dynamics.MASS.not_checked(str(error)))
            return
        comparison = dynamics.DynamicsComparison(model, q, poses.swept[chosen] < 0, question, answer, self._tolerances)
        obstacle = fault or comparison.obstacle()
        if layout.forces and not obstacle:  # OpenSim's longest task runs beside ours.
            self._transcript.expect(layout, trajectories.DRIVEN.question(self._start(poses)), settings.budget)
        self._stages += comparison.stages() + [dynamics.CORIOLIS.not_checked(fault)] * bool(fault)
        if miscounted := ", ".join(edge.joint.name for edge in model.mechanism.skeleton.miscounted):
            self._found["notes"] += (
                f"OpenSim's Coriolis terms are not those of the motion in {miscounted}, and do not conserve energy. "
                "The opensim convention reproduces them; the virtual-work convention has the true ones.",
            )
        self._trajectories(layout, poses, obstacle)

    def _start(self, poses: Poses) -> StateQuestion:
        seed = self._settings.sampling.seed
        return self._transcript.keep("start", lambda: trajectories.starting_state(self._model, poses.base, seed))

    def _trajectories(self, layout: Layout, poses: Poses, obstacle: str) -> None:
        model, settings = self._model, self._settings
        experiments = [(trajectories.PASSIVE, self._tolerances.passive_trajectory)]
        experiments += [(trajectories.DRIVEN, self._tolerances.driven_trajectory)] if layout.forces else []
        if obstacle:
            self._stages += [experiment.heading.not_checked(obstacle) for experiment, _ in experiments]
            return
        start, curves = self._start(poses), []
        for experiment, tolerance in experiments:
            stage, curve = trajectories.compare_trajectory(
                model,
                experiment,
                start,
                lambda asked: self._transcript.trajectory(layout, asked, settings.budget),
                tolerance,
                settings.budget,
            )
            self._stages.append(stage)
            curves += [curve] if curve else []
        self._found["trajectories"] = tuple(curves)

    def _compare(self) -> None:
        model, settings = self._model, self._settings
        chosen_muscles(model, settings.sampling.muscles)
        planned = plan_poses(model, settings.sampling)
        kept = self._transcript.keep("plan", lambda: {"q": planned.q, "swept": planned.swept})
        poses = replace(planned, q=kept["q"], swept=kept["swept"])
        self._found["notes"] = poses.notes
        inventory = self._transcript.inventory()
        self._found["reference"] = f"OpenSim {inventory.version}" + (
            ", from a recording" if self._transcript.replays else ""
        )
        self._stages.append(structure.compare_contents(model, inventory))
        if self._stages[0].status == "failed":
            return
        layout = structure.layout_of(model)
        self._geometry(layout, poses)
        if settings.runs("dynamics"):
            self._dynamics(layout, poses, inventory)
        off = ("constraint", "force") if settings.runs("dynamics") else ("constraint",)
        self._found["switched_off"] = tuple(str(item) for item in model.unsupported if item.blocks in off)
        for stage in self._stages:
            if stage.status == "not checked" and (stage.check != "dynamics" or stage.check in settings.checks):
                self._gap(f"{stage.title}: {stage.note}")

    def run(self, file: str) -> Validation:
        model, started = self._model, time.perf_counter()
        try:
            self._compare()
        except OpenSimError as error:
            self._gap(str(error))
        units = tuple("deg" if angle else "m" for angle in model.mechanism.angles)
        names: dict[str, Any] = {
            "coordinates": model.coordinates,
            "units": units,
            "muscles": model.muscles,
            "model": model,
        }
        return Validation(
            model.name, file, stages=tuple(self._stages), seconds=time.perf_counter() - started, **names, **self._found
        )

"""Sharing a torque among muscles so that the sum of their squared activations is least."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from osimbridge.description.forces import Actuator, CoordinateActuator
from osimbridge.description.muscles import HillMuscle, PathActuator
from osimbridge.engine.rigid_tendons import RigidTendons
from osimbridge.errors import InputError, ModelWarning, index_of
from osimbridge.model import Model
from osimbridge.studies.least_effort import Problem, least_effort
from osimbridge.tools.arrays import Array
from osimbridge.tools.display import Summarised, Summary, counted
from osimbridge.tools.shapes import flatten

NEGLIGIBLE_RESERVE = 1e-8
"""N m."""


@dataclass(frozen=True, repr=False)
class ForceSharing(Summarised):
    """R @ forces + reserves = the torques. `activations` and `forces` are (..., muscles), and `reserves` (..., n).

    Other actuators that took part follow the muscles, with their controls as activations.
    """

    muscles: tuple[str, ...]
    activations: Array
    forces: Array
    reserves: Array
    """What the muscles cannot supply."""

    @property
    def feasible(self) -> bool:
        return bool(np.abs(self.reserves).max(initial=0.0) <= NEGLIGIBLE_RESERVE)

    def _summary(self) -> Summary:
        activations = self.activations.reshape(-1, len(self.muscles))
        forces = self.forces.reshape(activations.shape)
        outcome = "they supply the torque"
        if not self.feasible:
            outcome = f"they fall short by up to {np.abs(self.reserves).max():.3g} N m"
        rows = [
            (name, f"{activations[:, k].max(initial=0.0):.3f}", f"{forces[:, k].max(initial=0.0):.1f}")
            for k, name in enumerate(self.muscles)
        ]
        headline = f"Forces of {counted(len(self.muscles), 'muscle')} at {counted(len(forces), 'pose')}: {outcome}"
        return Summary(headline, rows, ("muscle", "peak activation", "peak force (N)"))


class _Motors(NamedTuple):
    """Actuators whose force is their control times their strength."""

    names: list[str]
    strengths: Array
    lower: Array
    arms: Array
    """(poses, n, motors): the generalised force of a unit force."""


def muscle_names(model: Model) -> list[str]:
    """The muscles that can share a torque: those that are switched on and supported."""
    forces = model.description.path_forces
    return [force.name for force in forces if isinstance(force.law, HillMuscle) and force.path and force.enabled]


def actuator_names(model: Model) -> list[str]:
    """The same for the other actuators."""
    description = model.description
    pulling = [force for force in description.path_forces if isinstance(force.law, PathActuator) and force.path]
    others = [force for force in description.forces if isinstance(force, Actuator)]
    return [force.name for force in (*pulling, *others) if force.enabled]


def _chosen(names: Sequence[str], usable: list[str], what: str) -> list[str]:
    return list(dict.fromkeys(usable[index_of(name, usable, what)] for name in names))


def _motors(model: Model, names: list[str], poses: Array, path_arms: Array) -> _Motors:
    without_path = {force.name: force for force in model.description.forces}
    plain = set(model.coordinates).difference(*model.structure.ball_joint_angles)
    strengths, lower = np.zeros(len(names)), np.full(len(names), -np.inf)
    arms = np.zeros((*poses.shape, len(names)))
    for k, name in enumerate(names):
        if name not in without_path:
            place = model.muscles.index(name)
            law = model.description.path_forces[place].law
            assert isinstance(law, PathActuator)
            strengths[k], lower[k], arms[..., k] = law.optimal_force, 0.0, path_arms[..., place]
            continue
        force = without_path[name]
        assert isinstance(force, Actuator)
        strengths[k] = force.optimal_force
        if isinstance(force, CoordinateActuator) and force.coordinate in plain:
            arms[:, model.coordinate_index(force.coordinate), k] = 1.0
        elif force.optimal_force:
            unit_force = {name: np.full(len(poses), 1 / force.optimal_force)}
            arms[..., k] = model.force_view_of([name]).applied_forces(poses, np.zeros(poses.shape), unit_force)
    return _Motors(names, strengths, lower, arms)


def _with_reserves(motors: _Motors, strength: float) -> _Motors:
    """With a nameless motor on each coordinate."""
    if not (np.isfinite(strength) and strength > 0):
        raise InputError(f"the strength of the reserves must be a positive number, not {strength}")
    count, n, _ = motors.arms.shape
    return _Motors(
        motors.names,
        np.append(motors.strengths, np.full(n, strength)),
        np.append(motors.lower, np.full(n, -np.inf)),
        np.concatenate([motors.arms, np.broadcast_to(np.eye(n), (count, n, n))], axis=2),
    )


def _warn_of_shortfall(model: Model, poses: Array, reserves: Array) -> None:
    b, i = np.unravel_index(np.abs(reserves).argmax(), reserves.shape)
    short = (np.abs(reserves).max(axis=1) > NEGLIGIBLE_RESERVE).sum()
    warnings.warn(
        f"the muscles cannot supply the torque at {short} of {len(poses)} poses; the largest reserve is "
        f"{reserves[b, i]:.3g} N m about {model.coordinates[i]}, at {model.structure.show_pose(poses[b])}",
        ModelWarning,
        stacklevel=3,
    )


def share_forces(
    model: Model,
    q: ArrayLike,
    qd: ArrayLike,
    torques: ArrayLike,
    muscles: Sequence[str] | None = None,
    *,
    actuators: Sequence[str] = (),
    reserve_strength: float | None = None,
    proportional: bool = False,
    warn: bool = True,
) -> ForceSharing:
    """Each muscle follows its own Hill model, with the tendon taken as rigid. Locked coordinates need no torque.

    Where the muscles cannot supply the torque, the result has the least reserve that does, and a warning says so.
    With a `reserve_strength`, a reserve of that size costs as much as one fully active muscle, and none is warned of.
    `actuators` names others of the model that take part, at the cost of their squared controls.
    `proportional` takes StaticOptimization's muscle: activation times the full active force, with no passive force.
    """
    n, moving = len(model.coordinates), ~model.held
    names = _chosen(muscle_names(model) if muscles is None else muscles, muscle_names(model), "muscle")
    others = _chosen(actuators, actuator_names(model), "actuator")
    if not names and not others:
        raise InputError("there is no muscle to share the torque among")
    (poses, speeds, wanted), shape = flatten({"q": (q, n), "qd": (qd, n), "torques": (torques, n)})
    places, count = [model.muscles.index(name) for name in names], len(names)
    path_lengths, path_arms = model.path_view.measure_acting(poses)
    motors = _motors(model, others, poses, path_arms)
    if reserve_strength is not None:
        motors = _with_reserves(motors, reserve_strength)
    arms = np.concatenate([path_arms[..., places], motors.arms], axis=2) * moving[:, None]
    if not np.isfinite(arms).all():
        raise InputError("a muscle's path is degenerate at one of the poses, so its force cannot be shared")
    lengths, lengthening = path_lengths[:, places], -np.einsum("bnm,bn->bm", path_arms[..., places], speeds)
    rigid = RigidTendons([model.description.path_forces[k] for k in places], model.convention, lengths, lengthening)
    full_forces = rigid.full_active_forces() if proportional else None

    def law(some: Array, controls: Array) -> Array:
        activations = controls[..., :count]
        tensions = rigid.tensions(some, activations) if full_forces is None else full_forces[some] * activations
        return np.concatenate([tensions, motors.strengths * controls[..., count:]], axis=-1)

    lower = np.append(rigid.least_activations, motors.lower)
    upper = np.append(np.ones(count), np.full(len(motors.lower), np.inf))
    controls = least_effort(Problem(arms[:, moving], wanted[:, moving], law, lower, upper))
    named = slice(count + len(others))
    forces = law(np.arange(len(poses)), controls)[:, named]
    reserves = wanted * moving - np.einsum("bnm,bm->bn", arms[..., named], forces)
    tables = (values.reshape(*shape, values.shape[1]) for values in (controls[:, named], forces, reserves))
    result = ForceSharing((*names, *others), *tables)
    if warn and reserve_strength is None and not result.feasible:
        _warn_of_shortfall(model, poses, reserves)
    return result

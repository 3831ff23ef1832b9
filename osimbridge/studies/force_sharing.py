"""Sharing a torque among muscles so that the sum of their squared activations is least."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import lsq_linear

from osimbridge.description.muscles import HillMuscle
from osimbridge.engine.rigid_tendons import RigidTendons
from osimbridge.errors import InputError, ModelWarning, index_of
from osimbridge.model import Model
from osimbridge.tools.arrays import Array
from osimbridge.tools.display import Summarised, Summary, counted
from osimbridge.tools.shapes import flatten

BALANCE_WEIGHT = 1e7
"""How much more the balance of torques counts than the activations."""
NEGLIGIBLE_RESERVE = 1e-8
"""N m."""


@dataclass(frozen=True, repr=False)
class ForceSharing(Summarised):
    """R @ forces + reserves = the torques. `activations` and `forces` are (..., muscles), and `reserves` (..., n)."""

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


def _least_activations(torque_per_activation: Array, torque: Array, least: Array) -> Array:
    """The balance comes first, as nearly as the bounds allow, and the least activations second."""
    weight, count = BALANCE_WEIGHT / max(np.abs(torque_per_activation).max(initial=0.0), 1e-12), len(least)
    matrix = np.vstack([weight * torque_per_activation, np.eye(count)])
    target = np.append(weight * torque, np.zeros(count))
    result: Array = lsq_linear(matrix, target, (least, 1.0), method="bvls", tol=1e-15, max_iter=50 * count).x
    return np.clip(result, least, 1.0)


def _chosen(model: Model, names: Sequence[str] | None) -> list[int]:
    forces = model.description.path_forces
    usable = [force.name for force in forces if isinstance(force.law, HillMuscle) and force.path and force.enabled]
    if not usable or (names is not None and not names):
        raise InputError("there is no muscle to share the torque among")
    return [model.muscles.index(usable[index_of(name, usable, "muscle")]) for name in names or usable]


def _solve(muscles: RigidTendons, lengths: Array, lengthening: Array, arms: Array, torques: Array) -> Array:
    """The activations. One step solves laws that are linear in activation, and the others are linearised anew."""
    least = muscles.least_activations
    activations = np.tile(least, (len(lengths), 1))
    for _ in range(30):
        lower, upper = np.clip(activations - 1e-3, least, 1.0), np.clip(activations + 1e-3, least, 1.0)
        tension = muscles.tensions(lengths, lengthening, np.clip(activations, least, 1.0))
        rise = muscles.tensions(lengths, lengthening, upper) - muscles.tensions(lengths, lengthening, lower)
        gain = rise / (upper - lower)
        unmet = torques - np.einsum("bnm,bm->bn", arms, tension - gain * activations)
        before = activations
        activations = np.array([_least_activations(a, t, least) for a, t in zip(arms * gain[:, None], unmet)])
        if np.abs(activations - before).max(initial=0.0) < 1e-9:
            break
    return activations


def share_forces(
    model: Model, q: ArrayLike, qd: ArrayLike, torques: ArrayLike, muscles: Sequence[str] | None = None
) -> ForceSharing:
    """Each muscle follows its own Hill model, with the tendon taken as rigid. Locked coordinates need no torque.

    Where the muscles cannot supply the torque, the result has the least reserve that does, and a warning says so.
    """
    n, chosen, moving = len(model.coordinates), _chosen(model, muscles), ~model.held
    (poses, speeds, wanted), shape = flatten({"q": (q, n), "qd": (qd, n), "torques": (torques, n)})
    forces = [model.description.path_forces[k] for k in chosen]
    rigid = RigidTendons(forces, model.convention)
    lengths, arms = (values[..., chosen] for values in model.path_view.measure_acting(poses))
    if not np.isfinite(arms).all():
        raise InputError("a muscle's path is degenerate at one of the poses, so its force cannot be shared")
    arms = arms * moving[:, None]
    lengthening = -np.einsum("bnm,bn->bm", arms, speeds)
    activations = _solve(rigid, lengths, lengthening, arms, wanted * moving)
    tension = rigid.tensions(lengths, lengthening, activations)
    reserves = wanted * moving - np.einsum("bnm,bm->bn", arms, tension)
    result = ForceSharing(
        tuple(f.name for f in forces), *(a.reshape(*shape, a.shape[1]) for a in (activations, tension, reserves))
    )
    if not result.feasible:
        b, i = np.unravel_index(np.abs(reserves).argmax(), reserves.shape)
        short = (np.abs(reserves).max(axis=1) > NEGLIGIBLE_RESERVE).sum()
        warnings.warn(
            f"the muscles cannot supply the torque at {short} of {len(poses)} poses; the largest reserve is "
            f"{reserves[b, i]:.3g} N m about {model.coordinates[i]}, at {model.structure.show_pose(poses[b])}",
            ModelWarning,
            stacklevel=2,
        )
    return result

"""Sharing a torque among muscles so that the sum of their squared activations is least."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import lsq_linear

from osimbridge.description.muscles import DeGrooteMuscle, HillMuscle, MillardMuscle
from osimbridge.engine.muscles import tension_with_rigid_tendon
from osimbridge.errors import InputError, ModelWarning, index_of
from osimbridge.lowering.laws import LawTable
from osimbridge.model import Model
from osimbridge.tools.arrays import Array
from osimbridge.tools.shapes import flatten

BALANCE_WEIGHT = 1e7
"""How much more the balance of torques counts than the activations."""
NEGLIGIBLE_RESERVE = 1e-8
"""N m."""


@dataclass(frozen=True)
class ForceSharing:
    """R @ forces + reserves = the torques. `activations` and `forces` are (..., muscles), and `reserves` (..., n)."""

    muscles: tuple[str, ...]
    activations: Array
    forces: Array
    reserves: Array
    """What the muscles cannot supply."""

    @property
    def feasible(self) -> bool:
        return bool(np.abs(self.reserves).max(initial=0.0) <= NEGLIGIBLE_RESERVE)


def _least_activations(torque_per_activation: Array, torque: Array, least: Array) -> Array:
    """The balance comes first, as nearly as the bounds allow, and the least activations second."""
    weight, count = BALANCE_WEIGHT / max(np.abs(torque_per_activation).max(initial=0.0), 1e-12), len(least)
    matrix, target = (
        np.vstack([weight * torque_per_activation, np.eye(count)]),
        np.append(weight * torque, np.zeros(count)),
    )
    result: Array = lsq_linear(matrix, target, (least, 1.0), method="bvls", tol=1e-15, max_iter=50 * count).x
    return np.clip(result, least, 1.0)


def _chosen(model: Model, names: Sequence[str] | None) -> list[int]:
    forces = model.description.path_forces
    usable = [force.name for force in forces if isinstance(force.law, HillMuscle) and force.path and force.enabled]
    if not usable or (names is not None and not names):
        raise InputError("there is no muscle to share the torque among")
    return [model.muscles.index(usable[index_of(name, usable, "muscle")]) for name in names or usable]


def share_forces(
    model: Model, q: ArrayLike, qd: ArrayLike, torques: ArrayLike, muscles: Sequence[str] | None = None
) -> ForceSharing:
    """Each muscle follows its own Hill model, with the tendon taken as rigid. Locked coordinates need no torque.

    Where the muscles cannot supply the torque, the result has the least reserve that does, and a warning says so.
    """
    n, chosen, moving = len(model.coordinates), _chosen(model, muscles), ~model.held
    (poses, speeds, wanted), shape = flatten({"q": (q, n), "qd": (qd, n), "torques": (torques, n)})
    forces = [model.description.path_forces[k] for k in chosen]
    rigid = [
        replace(f, law=replace(f.law, ignore_tendon_compliance=True))
        if isinstance(f.law, MillardMuscle | DeGrooteMuscle)
        else f
        for f in forces
    ]
    laws = LawTable(rigid, 0, model.mechanism.habits).arrays()
    lengths, arms = (values[..., chosen] for values in model.path_engine.measure(poses, True, acting=True))
    if not np.isfinite(arms).all():
        raise InputError("a muscle's path is degenerate at one of the poses, so its force cannot be shared")
    arms = arms * moving[:, None]
    lengthening, least = -np.einsum("bnm,bn->bm", arms, speeds), laws.laws["least"]
    activations = np.tile(least, (len(poses), 1))
    for _ in range(30):  # One step solves laws that are linear in activation, and the others are linearised anew.
        around = np.clip(activations + np.array([0.0, -1e-3, 1e-3])[:, None, None], least, 1.0)
        tension, below, above = (tension_with_rigid_tendon(laws, lengths, lengthening, a) for a in around)
        gain = (above - below) / (around[2] - around[1])
        left = wanted * moving - np.einsum("bnm,bm->bn", arms, tension - gain * activations)
        before, activations = (
            activations,
            np.array([_least_activations(a, t, least) for a, t in zip(arms * gain[:, None], left)]),
        )
        if np.abs(activations - before).max(initial=0.0) < 1e-9:
            break
    tension = tension_with_rigid_tendon(laws, lengths, lengthening, activations)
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

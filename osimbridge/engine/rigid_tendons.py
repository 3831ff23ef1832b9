"""Muscles with their tendons taken as rigid, so that tension follows from length, speed and activation alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from osimbridge.description.forces import PathForce
from osimbridge.description.muscles import DeGrooteMuscle, MillardMuscle, ThelenMuscle
from osimbridge.engine.muscles import tension_with_rigid_tendon
from osimbridge.lowering.laws import LawTable
from osimbridge.tools.arrays import Array


def _made_rigid(force: PathForce) -> PathForce:
    if isinstance(force.law, MillardMuscle | DeGrooteMuscle):
        return replace(force, law=replace(force.law, ignore_tendon_compliance=True))
    return force


def _thelen_speed_factor(law: Array, speed: Array) -> Array:
    """The active force over the isometric one, at a share of the greatest speed. It inverts `thelen_velocity`."""
    concentric, eccentric = law["concentric"], law["eccentric"]
    bend = (2 + 2 / concentric) / (eccentric - 1)
    last_factor = np.minimum(law["threshold"], 1 - 1e-9) * eccentric
    last_speed = (last_factor - 1) / (bend * (eccentric - last_factor))
    on_curve = np.clip(speed, -1.0, last_speed)
    shortening = on_curve < 0
    pole = np.where(shortening, -1 / concentric, bend)
    rise = np.where(shortening, 1.0, bend * eccentric)
    scale = 1 + pole * on_curve
    return np.asarray((1 + rise * on_curve) / scale + (rise - pole) / scale**2 * (speed - on_curve))


def _thelen_forces(law: Array, lengths: Array, speeds: Array, activations: Array) -> tuple[Array, Array]:
    """The active and the passive force along the tendon."""
    along = np.maximum(lengths - law["slack"], 0.0)
    fibers = np.maximum(np.sqrt(along**2 + law["width"] ** 2), law["shortest"] * 1.001 + 1e-6)
    cosine = np.sqrt(1 - (law["width"] / fibers) ** 2)
    stretch = fibers / law["optimal"] - 1
    passive = law["stiffness"] * np.expm1(law["passive_shape"] * np.maximum(stretch, 0.0) / law["passive_strain"])
    level = np.clip(activations, law["least"], 1.0)
    speed_factor = _thelen_speed_factor(law, speeds * cosine / (law["speed"] * (0.25 + 0.75 * level)))
    active = level * np.exp(-(stretch**2) / law["active_width"]) * speed_factor
    strength = law["force"] * cosine
    return strength * active, strength * passive


class RigidTendons:
    """`lengths` and `speeds` are (poses, muscles). `activations` and the results may have more axes before those."""

    def __init__(self, muscles: Sequence[PathForce], convention: str) -> None:
        rigid = [_made_rigid(muscle) for muscle in muscles]
        laws = LawTable(rigid, 0, convention == "opensim").arrays()
        self.least_activations: Array = laws.laws["least"]
        self._is_thelen = np.array([isinstance(muscle.law, ThelenMuscle) for muscle in muscles], dtype=bool)
        self._thelen = laws.laws[self._is_thelen]
        self._others = laws._replace(laws=laws.laws[~self._is_thelen])

    def tensions(self, lengths: Array, speeds: Array, activations: Array) -> Array:
        thelen, others = self._is_thelen, ~self._is_thelen
        tensions = np.empty(activations.shape)
        active, passive = _thelen_forces(self._thelen, lengths[:, thelen], speeds[:, thelen], activations[..., thelen])
        tensions[..., thelen] = np.maximum(active + passive, 0.0)
        if others.any():
            inputs = np.broadcast_arrays(lengths[:, others], speeds[:, others], activations[..., others])
            rows = [values.reshape(-1, others.sum()) for values in inputs]
            tensions[..., others] = tension_with_rigid_tendon(self._others, *rows).reshape(inputs[0].shape)
        return tensions

    def full_active_forces(self, lengths: Array, speeds: Array) -> Array:
        """The active force along the tendon at an activation of 1."""
        thelen, least, full = self._is_thelen, self.least_activations, np.ones(lengths.shape)
        weakest, strongest = self.tensions(lengths, speeds, np.stack([least * full, full]))
        forces: Array = (strongest - weakest) / (1 - least)  # Every law but Thelen's is linear in activation.
        forces[:, thelen] = _thelen_forces(self._thelen, lengths[:, thelen], speeds[:, thelen], full[:, thelen])[0]
        return forces

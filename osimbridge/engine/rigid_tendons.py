"""Muscles with their tendons taken as rigid, so that tension follows from length, speed and activation alone."""

from collections.abc import Sequence
from dataclasses import replace

from osimbridge.description.forces import PathForce
from osimbridge.description.muscles import DeGrooteMuscle, MillardMuscle
from osimbridge.engine.muscles import tension_with_rigid_tendon
from osimbridge.lowering.laws import LawTable
from osimbridge.tools.arrays import Array


def _made_rigid(force: PathForce) -> PathForce:
    if isinstance(force.law, MillardMuscle | DeGrooteMuscle):
        return replace(force, law=replace(force.law, ignore_tendon_compliance=True))
    return force


class RigidTendons:
    def __init__(self, muscles: Sequence[PathForce], convention: str) -> None:
        rigid = [_made_rigid(muscle) for muscle in muscles]
        self._laws = LawTable(rigid, 0, convention == "opensim").arrays()
        self.least_activations: Array = self._laws.laws["least"]

    def tensions(self, lengths: Array, speeds: Array, activations: Array) -> Array:
        """Each array is (poses, muscles)."""
        return tension_with_rigid_tendon(self._laws, lengths, speeds, activations)

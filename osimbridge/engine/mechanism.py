"""A lowered skeleton with its loops: from independent coordinates to the motion of every link."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from osimbridge.arrays import Array
from osimbridge.batches import Batches
from osimbridge.description import integrity
from osimbridge.description.mechanism import Description
from osimbridge.description.skeleton import Coordinate
from osimbridge.errors import AssemblyError, UnsupportedError, index_of
from osimbridge.formalism.embeddings import Embedding, Lift, Projection
from osimbridge.formalism.loops import LoopTable
from osimbridge.formalism.skeleton import Skeleton
from osimbridge.kernels import layout
from osimbridge.kernels.kinematics import link_states


class LinkStates(NamedTuple):
    poses: Array
    """(poses, links, 4, 3): the three axes and the origin."""
    motions: Array
    """(poses, links, 4, 3): angular velocity, velocity of the origin, and their accelerations."""
    jets: Array
    """(poses, variables, 3): value, rate and acceleration."""


def show_pose(coordinates: Sequence[Coordinate], q: Array) -> str:
    """A pose as people read it, in degrees and metres."""
    parts = [
        f"{c.name} = {np.degrees(x):.6g} deg" if c.motion == "rotational" else f"{c.name} = {x:.6g}"
        for c, x in zip(coordinates, q)
    ]
    return "(" + ", ".join(parts) + ")"


class Mechanism:
    def __init__(self, description: Description, independent: Sequence[str], threads: int | None) -> None:
        integrity.check(description)
        self.description, self.threads = description, threads
        self.skeleton = Skeleton(description)
        self.loop_table = LoopTable(self.skeleton)
        self.tree, self.loops = self.skeleton.tree(), self.loop_table.arrays()
        self.batches = Batches(lambda: (layout.new_work(self.tree),), threads, chunk=4096)
        self._blocker = next((item for item in description.unsupported if item.blocks == "kinematics"), None)
        for name in independent:
            index_of(name, [c.name for c in self.skeleton.coordinates], "uncoupled coordinate")
        if self.loop_table.owners and not self._blocker:
            self.loops = self._assemble(independent)
        self.coordinates = tuple(self.skeleton.coordinates[i] for i in self.loops.free)
        self.solver = Projection(self.tree, self.loops, self.show_loop_pose, threads)
        self.embedding: Embedding | None = self.solver if len(self.loops.bound) else None
        self.default_pose = np.array([c.default for c in self.coordinates], dtype=float)
        if not self.reachable(self.default_pose[None])[0]:
            self.default_pose = self.loops.home[self.loops.free]

    def _assemble(self, independent: Sequence[str]) -> layout.Loops:
        from osimbridge.formalism.assembly import Assembler

        try:
            return Assembler(self.tree, self.loops, self.skeleton.coordinates).partition(independent)
        except AssemblyError as error:
            raise self.description.error("constraint", self.loop_table.owners[0], str(error)) from None

    def show_loop_pose(self, q: Array) -> str:
        involved = np.flatnonzero(self.loops.involved[self.loops.free])
        return show_pose([self.coordinates[i] for i in involved], q[involved])

    def require_kinematics(self) -> None:
        if self._blocker:
            what = "joint" if self._blocker.name in [joint.name for joint in self.description.joints] else "constraint"
            cause = f"{self._blocker.kind}: {self._blocker.reason}, so no result is available"
            raise self.description.error(what, self._blocker.name, cause, UnsupportedError)

    def reachable(self, q: Array) -> Array:
        """Whether the loops can be closed at each pose."""
        return self.solver.attempt(q, np.zeros(q.shape))[1] == 0 if self.embedding else np.ones(len(q), bool)

    def lift(self, q: Array, qd: Array | None = None) -> Lift | None:
        """The poses in the tree's coordinates, or None if those are the independent ones."""
        self.require_kinematics()
        return self.embedding.lift(q, np.zeros(q.shape) if qd is None else qd) if self.embedding else None

    def tree_motion(self, q: Array, qd: Array, qdd: Array) -> tuple[Array, Array, Array, Lift | None]:
        lift = self.lift(q, qd)
        if lift is None:
            return q, qd, qdd, None
        yd, ydd = (np.ascontiguousarray(np.einsum("byn,bn->by", lift.tangent, rates)) for rates in (qd, qdd))
        return lift.pose, yd, ydd + lift.bias, lift

    def link_states(self, q: Array, qd: Array | None = None, qdd: Array | None = None) -> LinkStates:
        still = np.zeros(q.shape)
        y, yd, ydd, _ = self.tree_motion(q, still if qd is None else qd, still if qdd is None else qdd)
        poses, motions = np.zeros((2, len(q), len(self.tree.links), 12))
        jets = np.zeros((len(q), len(self.tree.variables.gradient_adr) - 1, 3))
        self.batches.run(link_states, (self.tree,), (), (y, yd, ydd, poses, motions, jets))
        shape = (len(q), len(self.tree.links), 4, 3)
        return LinkStates(poses.reshape(shape), motions.reshape(shape), jets)

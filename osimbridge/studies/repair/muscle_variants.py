"""Many versions of one muscle, side by side in one small model, so that trying an edit costs a millisecond."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from osimbridge.description.constraints import Coupler
from osimbridge.description.forces import PathForce
from osimbridge.description.frames import GROUND
from osimbridge.description.functions import Constant, of
from osimbridge.description.integrity import defining_couplers
from osimbridge.description.mechanism import Description
from osimbridge.description.paths import ConditionalPoint, GeometryPath, MovingPoint, body_of
from osimbridge.description.skeleton import Joint
from osimbridge.model import Model
from osimbridge.studies.repair.parts import Parts, force_with, object_with


def _coordinates_of(joint: Joint) -> set[str]:
    return {*joint.coordinates, *(joint.custom.coordinates if joint.custom else ())}


def _needs(description: Description, path: GeometryPath) -> tuple[set[str], set[str]]:
    """The bodies that a path touches, and the coordinates that its points read."""
    wrapped = {wrap.object for wrap in path.wraps}
    bodies = {item.frame.body for item in description.wrap_objects if item.name in wrapped}
    coordinates: set[str] = set()
    for point in path.points:
        bodies.add(body_of(point))
        if isinstance(point, ConditionalPoint):
            coordinates.add(point.coordinate)
        elif isinstance(point, MovingPoint):
            coordinates.update(name for formula in point.location for name in formula.coordinates)
    return bodies, coordinates


def _joints_between(description: Description, bodies: set[str]) -> list[Joint] | None:
    """The joints from ground to the bodies, with those that carry them all made rigid. None for no plain tree."""
    carrier = {joint.child.body: joint for joint in description.joints}
    if len(carrier) != len(description.joints) or GROUND in carrier or len(carrier) != len(description.bodies):
        return None
    chains = []
    for body in bodies:
        chain = set()
        while body != GROUND:
            chain.add(body)
            body = carrier[body].parent.body
        chains.append(chain)
    needed, common = set.union(*chains), set.intersection(*chains)
    return [
        Joint(joint.name, joint.parent, joint.child) if body in common else joint
        for body, joint in carrier.items()
        if body in needed
    ]


def _skeleton_for(model: Model, path: GeometryPath) -> Description:
    """As much of the skeleton as the path needs. That is all of it if the path moves with a loop or a ball joint."""
    whole = replace(model.description, wrap_objects=(), path_forces=(), forces=())
    touched, coordinates = _needs(model.description, path)
    joints = _joints_between(whole, touched)
    if joints is None or any(joint.ball for joint in joints):
        return whole
    coordinates.update(*map(_coordinates_of, joints))
    couplers = defining_couplers(whole)
    for name, coupler in reversed(couplers.items()):
        if name in coordinates:
            coordinates.update(coupler.formula.coordinates)
    solved = [name for name in model.structure.solved_coordinates if name in coordinates]
    movers = {name for name, moves in zip(model.coordinates, model.structure.moves_loops) if moves}
    if movers and (solved or movers & coordinates):
        return whole
    # What a loop determines is a constant if no coordinate moves the loop.
    values = dict(zip(model.all_coordinates, model.joint_values(model.default_pose).tolist()))
    constants = [Coupler(f"solved {name}", name, of(Constant(values[name]))) for name in solved]
    bodies = {joint.child.body for joint in joints}
    return replace(
        whole,
        bodies=tuple(body for body in whole.bodies if body.name in bodies),
        joints=tuple(joints),
        coordinates=tuple(c for c in whole.coordinates if c.name in coordinates),
        constraints=(*(coupler for name, coupler in couplers.items() if name in coordinates), *constants),
    )


class MuscleVariants:
    """A muscle whose path is made of points. The poses of its models hold only the `columns` of the whole model's."""

    def __init__(self, model: Model, muscle: int) -> None:
        self._force = model.description.path_forces[muscle]
        path = self._force.path
        assert isinstance(path, GeometryPath)
        wrapped = {wrap.object for wrap in path.wraps}
        self._objects = [item for item in model.description.wrap_objects if item.name in wrapped]
        self._skeleton = _skeleton_for(model, path)
        kept = {coordinate.name for coordinate in self._skeleton.coordinates}
        self._independent = [name for name in model.coordinates if name in kept]
        self.columns = np.array([model.coordinates.index(name) for name in self._independent], dtype=int)

    def model(self, versions: Sequence[Parts]) -> Model:
        """It has a path for each version, and a wrap object for each version of each object."""
        objects, forces = [], []
        for number, parts in enumerate(versions):
            objects += [replace(object_with(item, parts), name=f"{number} {item.name}") for item in self._objects]
            path = force_with(self._force, parts).path
            assert isinstance(path, GeometryPath)
            wraps = tuple(replace(wrap, object=f"{number} {wrap.object}") for wrap in path.wraps)
            forces.append(PathForce(str(number), replace(path, wraps=wraps), self._force.law))
        description = replace(self._skeleton, wrap_objects=tuple(objects), path_forces=tuple(forces))
        return Model(description, independent=self._independent, threads=1)

    @staticmethod
    def object_name(versioned: str) -> str:
        """The name that a wrap object of a variant has in the whole model."""
        return versioned.partition(" ")[2]

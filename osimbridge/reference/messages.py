"""What is asked of OpenSim and what it answers. Plain arrays, so that they cross processes and can be recorded."""

from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np

from osimbridge.tools.arrays import Array

T = TypeVar("T")


@dataclass(frozen=True)
class Inventory:
    """What OpenSim finds in a file."""

    version: str
    coordinates: tuple[str, ...]
    bodies: tuple[str, ...]
    inertia: Array
    """Per body: mass, centre of mass, and xx yy zz xy xz yz."""
    paths: tuple[str, ...]
    path_sizes: Array
    """Per path, its numbers of points and of wraps. Zero for a path that is not made of points."""
    active_forces: tuple[str, ...]
    assembly_error: float
    """The largest constraint error that OpenSim's own assembly of the default pose leaves."""


@dataclass(frozen=True)
class Layout:
    """The names, in our order, that the arrays of later questions and answers stand for."""

    coordinates: tuple[str, ...]
    independent: tuple[str, ...]
    tied: tuple[str, ...]
    """Independent coordinates that share a constraint. OpenSim is asked about each with the others locked."""
    bodies: tuple[str, ...]
    paths: tuple[str, ...]
    released: tuple[str, ...] = ()
    """Constraints that are switched off because no pose meets them."""
    forces: tuple[str, ...] = ()
    """The forces that act in dynamics. All others are switched off."""
    controls: tuple[str, ...] = ()
    states: tuple[str, ...] = ()
    """Muscle states, as "force/variable", and then the actuators' activations."""
    groups: tuple[tuple[str, ...], ...] = ()
    """Sets of `forces` whose generalised forces are asked for apart from all others."""
    controllers: tuple[str, ...] = ()
    """Those that run. All others are switched off."""


@dataclass(frozen=True)
class PoseQuestion:
    values: Array
    """(poses, coordinates). Dependent ones are a first guess, which OpenSim's own constraint equations correct."""
    pairs: Array
    """Rows of (pose, independent coordinate, path), sorted by pose. A coordinate of -1 asks for the points alone."""
    plain: bool = False
    """Ask as a user's own ``computeMomentArm`` does: with the file's locks, and no others."""
    brief: Array | None = None
    """Per pose, whether only the paths of its pairs are measured. By default all are."""
    by_tension: Array | None = None
    """Per pose, whether one application of a path's unit tension may give all of its moment arms."""

    def part(self, start: int, stop: int) -> "PoseQuestion":
        """The same question about some of its poses."""
        first, last = np.searchsorted(self.pairs[:, 0], [start, stop])
        brief, by_tension = (None if marks is None else marks[start:stop] for marks in (self.brief, self.by_tension))
        return PoseQuestion(
            self.values[start:stop], self.pairs[first:last] - (start, 0, 0), self.plain, brief, by_tension
        )


@dataclass(frozen=True)
class PoseAnswer:
    values: Array
    violation: Array
    """Per pose, the largest error left in OpenSim's constraints."""
    freedoms: Array
    """Per pose, how many degrees of freedom those constraints leave."""
    body_poses: Array
    """(poses, bodies, 3, 4)."""
    lengths: Array
    arms: Array
    """One for each pair."""
    point_counts: Array
    """(poses, paths): how many points were read. They follow each other in the next two arrays."""
    point_stations: Array
    """Each point's place in its path: the path's own points, then two a wrap."""
    points: Array
    """Its location in its body; how far OpenSim's ground position is from that; the arc that ends at it."""
    thrown: Array | None = None
    """Per pose, what OpenSim threw in place of the values that are NaN, or empty text. Version 1 has none."""
    play: Array | None = None
    """Per pose, how far the dependent coordinates may have to move to undo `violation`. Version 1 has none."""
    measured: Array | None = None
    """(poses, paths): whether the length was asked for. In version 1, all were."""


@dataclass(frozen=True)
class StateQuestion:
    values: Array
    speeds: Array
    """(poses, independent)."""
    tensions: Array
    controls: Array
    states: Array
    times: Array | None = None
    """Per pose, the time for the layout's groups and controllers. All else is at time 0. Version 1 has none."""

    def independent(self, coordinates: tuple[str, ...], independent: tuple[str, ...]) -> Array:
        """The poses in the independent coordinates."""
        return np.ascontiguousarray(self.values[:, [coordinates.index(name) for name in independent]])


@dataclass(frozen=True)
class StateAnswer:
    """Everything is about the independent coordinates."""

    mass: Array
    bias: Array
    """N q' - G."""
    free_accelerations: Array
    pulled_accelerations: Array
    defects: Array
    """For each of those two: by what share OpenSim's accelerations break its own constraints."""
    loop_condition: Array
    """The condition number of the constraints' Jacobian in the dependent coordinates."""
    other_forces: Array
    """Of the forces that have no path and are in none of the layout's groups."""
    lengths: Array
    speeds: Array
    tensions: Array
    state_rates: Array
    pulled_forces: Array | None = None
    """The generalised forces of the given tensions. Version 1 has neither this nor what follows."""
    prescribed: Array | None = None
    """The accelerations that the prescribed coordinates' functions give, and zero for the others."""
    thrown: Array | None = None
    """Per pose, what OpenSim threw in place of the values that are NaN, or empty text."""
    group_forces: Array | None = None
    """(poses, groups, independent)."""
    own_controls: Array | None = None
    """(poses, controls): what the layout's controllers give."""


@dataclass(frozen=True)
class TrajectoryQuestion:
    start: StateQuestion
    """Of one pose. Its controls are held."""
    times: Array
    accuracy: float
    with_forces: bool


def rows(message: T, part: slice | Array) -> T:
    """The same message about some of its poses."""
    return type(message)(*(None if value is None else value[part] for value in vars(message).values()))


def joined(parts: list[Any]) -> Any:
    return type(parts[0])(*(np.concatenate([getattr(p, field.name) for p in parts]) for field in fields(parts[0])))

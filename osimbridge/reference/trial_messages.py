"""What is asked of OpenSim about a measured trial, and what it answers."""

from dataclasses import dataclass, replace

from osimbridge.tools.arrays import Array

OUTSIDE_FORCE_SET = "StaticOptimization cannot run with an actuator that is outside the model's ForceSet"


@dataclass(frozen=True)
class ToolQuestion:
    """A setup of InverseDynamicsTool. The layout's `forces` act."""

    motion: str
    loads: str | None
    lowpass: float | None
    time_range: tuple[float, float]


@dataclass(frozen=True)
class ToolAnswer:
    times: Array
    labels: tuple[str, ...]
    values: Array


@dataclass(frozen=True)
class FramesQuestion:
    """States and forces, a row for each frame. The layout's `forces` act, and so do the `actuators`."""

    times: Array
    values: Array
    """Of all coordinates. Dependent ones are a first guess, which OpenSim's own constraint equations correct."""
    speeds: Array
    accelerations: Array
    """Both of the independent coordinates."""
    bodies: tuple[str, ...]
    wrenches: Array
    """(frames, bodies, 3, 3): a force, a moment and the force's point, in ground."""
    actuators: tuple[str, ...]
    actuations: Array
    """(frames, actuators): their forces."""
    reactions: tuple[tuple[str, str, str], ...]
    """What JointReaction is to report: the joint, the side that the load is on, and the frame."""

    def part(self, frames: slice | Array) -> "FramesQuestion":
        by_frame = ("times", "values", "speeds", "accelerations", "wrenches", "actuations")
        return replace(self, **{name: getattr(self, name)[frames] for name in by_frame})


@dataclass(frozen=True)
class FramesAnswer:
    net_forces: Array
    """(frames, independent): inverse dynamics, without the `actuators`."""
    labels: Array
    """JointReaction's, as a row for each request that the answer took."""
    reactions: Array
    defects: Array
    """Per frame, by what share JointReaction's accelerations differ from those that it was meant to have."""


@dataclass(frozen=True)
class SharingQuestion:
    """A run of StaticOptimization at `frames`, whose `actuators` take part beside the `muscles`."""

    frames: FramesQuestion
    muscles: tuple[str, ...]
    reserves: Array
    """The optimal force of an actuator that is added on each independent coordinate."""


@dataclass(frozen=True)
class SharingAnswer:
    activations: Array
    forces: Array
    """Both (frames, muscles)."""
    reserves: Array
    """(frames, independent): the controls of the added actuators."""
    arms: Array
    """(frames, independent, muscles): the generalised force of a unit tension."""
    slopes: Array
    """The same shape: the derivatives of the muscles' lengths."""
    defects: Array
    """Per frame, by what share its forces miss those that the motion needs."""
    bounds: Array
    """(requests, muscles, 2): the least and the greatest control."""

"""What is searched, and what is found."""

from dataclasses import dataclass
from typing import Literal

from osimbridge.tools.arrays import Array

LENGTH = -1
"""In place of the coordinate of a moment arm."""


@dataclass(frozen=True, eq=False)
class Polyline:
    """Poses, joined by straight lines: the frames of a motion, or a sweep of one coordinate."""

    q: Array
    """(poses, n)."""
    x: Array
    """(poses,): what names a place on it: the time, or the swept coordinate in radians or metres."""
    swept: int = -1
    """The coordinate, or -1 for a motion."""
    through_base: bool = False
    name: str = ""


@dataclass(frozen=True, eq=False)
class Fault:
    kind: Literal["jump", "spike", "undefined", "inside", "ramp", "detour"]
    """Ramps and detours are not part of a survey, and are asked for apart."""
    muscle: int
    line: int
    """Which of the polylines it is on."""
    start: float
    stop: float
    """Its extent, in the polyline's `x`."""
    at: float
    q: Array
    """The place and pose that show it: before a jump, atop a spike, amid a stretch without value, or deepest inside."""
    size: float
    """In metres, and 0 if undefined. A moment arm about a translation counts times the muscle's size."""
    share: float
    """`size` over the muscle's size."""
    quantity: int = LENGTH
    """What jumps most or has no value: the coordinate of a moment arm, or LENGTH."""
    cause: str = ""
    """Of a jump or spike: one of those in `causes`."""
    wrap_object: str = ""
    point: str = ""
    """The conditional point that switches, or the point that is inside."""
    sides: tuple[float, float] = (0.0, 0.0)
    """The quantity before and after a jump, or beside and atop a spike."""
    q_after: Array | None = None
    """The pose just after a jump, or beside a spike."""

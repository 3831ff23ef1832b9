"""A finding: anything in a result that a user should look at."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from osimbridge.tools.arrays import Array

Severity = Literal["error", "warning", "information"]
SEVERITIES = ("error", "warning", "information")


@dataclass(frozen=True)
class Curve:
    """A plot that goes with a finding, which is at x = `mark`."""

    x_label: str
    y_label: str
    x: Array
    series: dict[str, Array]
    mark: float
    poses: Array | None = None
    """(x, n), for the 3D view. They are needed only if x is not one coordinate of the finding's pose."""


class Occurrence(NamedTuple):
    """When a finding is met along a motion, in seconds, and its size there."""

    motion: str
    start: float
    stop: float
    size: float


@dataclass(frozen=True)
class Region:
    """Where in the ranges a finding was met."""

    extent: dict[str, tuple[float, float]]
    """For the coordinates that matter, most first: the least and greatest value, in degrees and metres."""
    share: float
    share_of: Literal["poses", "sweeps"]
    """What lasts has a share of the poses. A jump has that of the sweeps of the first coordinate that meet it."""
    poses: Array = field(compare=False, repr=False)
    sizes: Array = field(compare=False, repr=False)


@dataclass(frozen=True)
class Finding:
    """`size` is the largest, and `pose` is where the message says. An audit has one for each muscle and cause."""

    kind: str
    severity: Severity
    message: str
    cause: str = ""
    size: float = 0.0
    unit: str = "mm"
    muscle: str = ""
    subject: str = ""
    """The wrap object, point, joint, coordinate or body that is the likely cause."""
    coordinate: str = ""
    pose: dict[str, float] = field(default_factory=dict)
    """The coordinates that move the muscle, in degrees and metres."""
    q: Array | None = field(default=None, compare=False, repr=False)
    curve: Curve | None = field(default=None, compare=False, repr=False)
    accepted: bool = False
    times: tuple[Occurrence, ...] = ()
    region: Region | None = None
    base_size: float | None = None
    """The size along the motions and the sweeps through the base pose, which version 1 searched too."""
    torque: float | None = None
    """In N m: the size times the muscle's greatest force, where it has one. An audit ranks by it."""

    @property
    def key(self) -> str:
        """The first three parts identify the finding from one run to the next."""
        return " | ".join((self.kind, self.muscle, self.subject, self.coordinate))

    @property
    def standing(self) -> str:
        return "accepted" if self.accepted else self.severity

    @property
    def fails(self) -> bool:
        return self.severity != "information" and not self.accepted

    def __str__(self) -> str:
        return f"{self.message}; {self.cause}" if self.cause else self.message


class Advisory(Finding):
    """A finding that never fails its result, whatever its severity."""

    @property
    def fails(self) -> bool:
        return False

"""A whole model."""

from dataclasses import dataclass, field
from typing import Literal

from osimbridge.description.constraints import Constraint, Coupler
from osimbridge.description.forces import Force, PathForce, PrescribedController
from osimbridge.description.frames import Vec3
from osimbridge.description.functions import require_finite
from osimbridge.description.paths import WrapObject
from osimbridge.description.skeleton import Body, Coordinate, Joint
from osimbridge.errors import ModelError

Blocks = Literal["kinematics", "path", "force", "constraint"]

_CONSEQUENCES: dict[Blocks, str] = {
    "kinematics": "no result is available",
    "path": "its length, moment arms and force are not available",
    "force": "it is switched off in dynamics",
    "constraint": "it is switched off, and results are those of the open chain",
}


@dataclass(frozen=True)
class Unsupported:
    """A component that osimbridge cannot use, and the kind of result that it takes away."""

    name: str
    kind: str
    blocks: Blocks
    reason: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}: {self.reason}; {_CONSEQUENCES[self.blocks]}"


@dataclass(frozen=True)
class Source:
    """Where a description was read. It is not stored, and takes no part in comparisons."""

    files: tuple[str, ...] = ()
    """The model file, then the files that it includes and the data files of its loads."""
    places: dict[str, tuple[str, int]] = field(default_factory=dict)
    """File and line by "<what> '<name>'", for messages."""
    is_osim: bool = False


@dataclass(frozen=True)
class Description:
    """A model as plain data. Names are unique within each group, and the body "ground" is implicit."""

    name: str
    bodies: tuple[Body, ...] = ()
    coordinates: tuple[Coordinate, ...] = ()
    joints: tuple[Joint, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    wrap_objects: tuple[WrapObject, ...] = ()
    path_forces: tuple[PathForce, ...] = ()
    forces: tuple[Force, ...] = ()
    gravity: Vec3 = (0.0, -9.80665, 0.0)
    credits: str = ""
    publications: str = ""
    unsupported: tuple[Unsupported, ...] = ()
    source: Source = field(default=Source(), compare=False, repr=False)
    controllers: tuple[PrescribedController, ...] = ()

    def __post_init__(self) -> None:
        require_finite(self.gravity, "gravity")

    @property
    def couplers(self) -> tuple[Coupler, ...]:
        """The couplers that are switched on."""
        return tuple(c for c in self.constraints if isinstance(c, Coupler) and c.enforced)

    def error(self, what: str, name: str, cause: str, kind: type[ModelError] = ModelError) -> ModelError:
        """An error about the component `name`, placed in its file if that is known."""
        element = f"{what} {name!r}"
        file, line = self.source.places.get(element, (self.source.files[0] if self.source.files else "", 0))
        return kind(cause, file, line, element)

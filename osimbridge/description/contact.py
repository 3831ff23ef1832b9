"""Contact of spheres and ellipsoids with each other and with half-spaces."""

from dataclasses import dataclass
from itertools import combinations

from osimbridge.description.frames import Frame, Point, Vec3
from osimbridge.description.functions import require, require_finite
from osimbridge.description.muscles import Parameters
from osimbridge.description.named import Named


@dataclass(frozen=True)
class ContactSphere:
    name: str
    centre: Point
    radius: float

    def __post_init__(self) -> None:
        require_finite((self.radius,), "the radius")
        require(self.radius > 0, "the radius of a contact sphere must be positive")

    @property
    def body(self) -> str:
        return self.centre.body


@dataclass(frozen=True)
class ContactEllipsoid:
    """`radii` are its semi-axes along the x, y and z of `frame`."""

    name: str
    frame: Frame
    radii: Vec3

    def __post_init__(self) -> None:
        require_finite(self.radii, "the radii")
        require(min(self.radii) > 0, "the radii of a contact ellipsoid must be positive")

    @property
    def body(self) -> str:
        return self.frame.body


@dataclass(frozen=True)
class ContactHalfSpace:
    """All points whose x in `frame` is positive."""

    name: str
    frame: Frame

    @property
    def body(self) -> str:
        return self.frame.body


Shape = ContactSphere | ContactEllipsoid | ContactHalfSpace


@dataclass(frozen=True, kw_only=True)
class Material(Parameters):
    """`stiffness` is a plane-strain modulus in Pa. `dissipation` and `viscous_friction` are in s/m."""

    stiffness: float
    dissipation: float = 0.0
    static_friction: float = 0.0
    dynamic_friction: float = 0.0
    viscous_friction: float = 0.0

    POSITIVE = "stiffness"


@dataclass(frozen=True)
class Surface:
    shape: Shape
    material: Material


@dataclass(frozen=True, kw_only=True)
class HuntCrossleyContact(Named):
    """Each of its spheres and ellipsoids presses on each of its other surfaces that it overlaps."""

    surfaces: tuple[Surface, ...]
    transition_velocity: float = 0.01

    POSITIVE = "transition_velocity"


@dataclass(frozen=True, kw_only=True)
class SmoothContact(Named):
    """Hunt and Crossley's law for one sphere and one half-space, made differentiable. It never quite vanishes."""

    sphere: ContactSphere
    half_space: ContactHalfSpace
    material: Material
    transition_velocity: float = 0.01
    constant_contact_force: float = 1e-5
    hertz_smoothing: float = 300.0
    hunt_crossley_smoothing: float = 50.0

    POSITIVE = "transition_velocity constant_contact_force hertz_smoothing hunt_crossley_smoothing"

    @property
    def surfaces(self) -> tuple[Surface, ...]:
        return Surface(self.sphere, self.material), Surface(self.half_space, self.material)


Contact = HuntCrossleyContact | SmoothContact


def contact_pairs(contact: Contact) -> list[tuple[int, int]]:
    """The places in its `surfaces` of each two that can touch. An ellipsoid comes first, and a half-space second."""
    shapes = [surface.shape for surface in contact.surfaces]
    order = ContactEllipsoid, ContactSphere, ContactHalfSpace
    pairs = []
    for i, j in combinations(range(len(shapes)), 2):
        first, second = sorted((i, j), key=lambda k: order.index(type(shapes[k])))
        if not isinstance(shapes[first], ContactHalfSpace) and shapes[first].body != shapes[second].body:
            pairs.append((first, second))
    return pairs

"""What each kind of component is to us. A kind that is neither read nor harmless is named as not supported."""

from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Literal

from osimbridge.description.mechanism import Blocks
from osimbridge.importer.node import Node

Role = Literal["part", "harmless", "joint", "constraint", "force", "controller", "unknown"]

FRAMES = ("Body", "Ground", "PhysicalOffsetFrame", "StationDefinedFrame")
PATHS = ("GeometryPath", "FunctionBasedPath", "Scholz2015GeometryPath")
POINTS = ("PathPoint", "ConditionalPathPoint", "MovingPathPoint")
_WRAPS = ("PathWrap", "WrapSphere", "WrapCylinder", "WrapEllipsoid", "WrapTorus")
_PARTS = {*FRAMES, *PATHS, *POINTS, *_WRAPS, "Coordinate"}

HARMLESS = {
    "geometry": "Arrow Brick Cone Cylinder Ellipsoid FrameGeometry LineGeometry Mesh Sphere Torus",
    "points and sensors": "Marker Station IMU ExperimentalFrame ExperimentalMarker",
    "observers": "*Probe *Reporter *Reporter_* Bhargava2004SmoothedMuscleMetabolics* MocoScaleFactor",
    "sources of signals, whose users are named": "SignalGenerator TableSource* ControlDistributor",
    "surfaces, whose forces and paths are named": """ContactCylinder ContactEllipsoid ContactHalfSpace *ContactMesh
        ContactSphere ContactTorus WrapCylinderObst WrapDoubleCylinderObst WrapSphereObst""",
    "idle until a program sets them": "AccelerationMotion DiscreteForces",
    "helpers that a muscle overwrites": "MuscleFirstOrderActivationDynamicModel MuscleFixedWidthPennationModel",
    "containers": """Model BodySet ComponentSet ConstraintSet ContactGeometrySet ControllerSet ExternalLoads ForceSet
        JointSet MarkerSet ProbeSet WrapObjectSet""",
}
"""The kinds that change no result themselves, as patterns. What such a component holds is judged on its own."""

_BY_ENDING: dict[Role, tuple[str, ...]] = {
    "joint": ("Joint",),
    "constraint": ("Constraint",),
    "force": ("Force", "Actuator", "Muscle", "Muscle_Deprecated", "Spring", "Ligament"),
    "controller": ("Controller",),
}
_BY_SET: dict[str, Role] = {
    "JointSet": "joint",
    "ConstraintSet": "constraint",
    "ForceSet": "force",
    "ControllerSet": "controller",
}
_BY_PROPERTY: dict[str, Role] = {
    "socket_child_frame": "joint",
    "isEnforced": "constraint",
    "appliesForce": "force",
    **dict.fromkeys((*PATHS, "path"), "force"),
}


@lru_cache(maxsize=1024)
def _role_of_kind(kind: str) -> Role:
    if kind in _PARTS:
        return "part"
    if any(fnmatchcase(kind, pattern) for patterns in HARMLESS.values() for pattern in patterns.split()):
        return "harmless"
    return next((role for role, endings in _BY_ENDING.items() if kind.endswith(endings)), "unknown")


def role_of(node: Node, member_of: str) -> Role:
    """`member_of` is the kind of the set that lists `node`, if any. That, or a property, tells a plugin's role."""
    if member_of in _BY_SET:
        return _BY_SET[member_of]
    role = _role_of_kind(node.kind)
    if role != "unknown":
        return role
    return next((told for tag, told in _BY_PROPERTY.items() if node.find(tag) is not None), "unknown")


def effect_of(node: Node, member_of: str) -> tuple[Blocks, str] | None:
    """What a controller or a component of unknown role takes away, and why. None if the file switches it off."""
    if role_of(node, member_of) == "controller":
        return ("force", "this kind of controller is not implemented") if node.switched_on("enabled") else None
    if node.kind == "PositionMotion":
        return (
            ("force", "the motion that it prescribes is not followed") if node.flag("default_enabled", True) else None
        )
    if member_of == "BodySet":
        return "kinematics", "this kind of body is not implemented"
    return "force", "this kind of component is not known, and may act on the model"

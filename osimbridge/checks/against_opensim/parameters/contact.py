"""What OpenSim's contact forces must be in a description."""

from dataclasses import fields

from osimbridge.checks.against_opensim.parameters.matching import Expected, Unknown
from osimbridge.checks.against_opensim.parameters.references import References, Values, from_root
from osimbridge.description import contact as c

_OF_SMOOTH_LAW = ("transition_velocity", "constant_contact_force", "hertz_smoothing", "hunt_crossley_smoothing")


def _shape(references: References, name_or_path: str) -> Expected:
    shapes = references.reading["contact_shapes"]
    address = from_root(name_or_path)
    source = shapes[address if address in shapes else from_root(f"contactgeometryset/{name_or_path}")]
    frame = source["sockets"]["frame"]
    if source["class"] == "ContactSphere":
        centre = references.point(frame, source["location"])
        return Expected(c.ContactSphere, name=source["name"], centre=centre, radius=source["radius"])
    if source["class"] == "ContactEllipsoid":
        placed = references.frame(frame, source["transform"])
        return Expected(c.ContactEllipsoid, name=source["name"], frame=placed, radii=source["radii"])
    if source["class"] == "ContactHalfSpace":
        return Expected(c.ContactHalfSpace, name=source["name"], frame=references.frame(frame, source["transform"]))
    raise Unknown(f"the shape {source['class']} is not known")


def _material(source: Values) -> Expected:
    return Expected(c.Material, **{field.name: source[field.name] for field in fields(c.Material)})


def hunt_crossley(references: References, source: Values) -> Expected:
    surfaces = [
        Expected(c.Surface, shape=_shape(references, name), material=_material(parameters))
        for parameters in source["contact_parameters"]["objects"]
        for name in parameters["geometry"]
    ]
    return Expected(
        c.HuntCrossleyContact,
        enabled=source["appliesForce"],
        surfaces=surfaces,
        transition_velocity=source["transition_velocity"],
    )


def smooth_contact(references: References, source: Values) -> Expected:
    return Expected(
        c.SmoothContact,
        enabled=source["appliesForce"],
        sphere=_shape(references, source["sockets"]["sphere"]),
        half_space=_shape(references, source["sockets"]["half_space"]),
        material=_material(source),
        **{name: source[name] for name in _OF_SMOOTH_LAW},
    )

"""Lowering contact: its surfaces, and the constants of each pair of them."""

from collections.abc import Sequence
from math import inf, sqrt
from typing import Any

import numpy as np

from osimbridge.description import contact as c
from osimbridge.description.forces import Force
from osimbridge.description.frames import X, Y, Z
from osimbridge.kernels import force_layout as kinds
from osimbridge.lowering.skeleton import Skeleton
from osimbridge.lowering.variables import records, table
from osimbridge.tools.arrays import Array


def _radius(shape: c.Shape) -> float:
    """That of the least sphere around it."""
    if isinstance(shape, c.ContactEllipsoid):
        return max(shape.radii)
    return shape.radius if isinstance(shape, c.ContactSphere) else inf


def _geometry(skeleton: Skeleton, shape: c.Shape) -> Array:
    if isinstance(shape, c.ContactSphere):
        return np.append(shape.radius * np.eye(3), skeleton.mounts[shape.body].point(shape.centre.position))
    mount = skeleton.mount(shape.frame)
    lengths = shape.radii if isinstance(shape, c.ContactEllipsoid) else (1.0, 1.0, 1.0)
    return np.append(
        [length * mount.direction(axis) for length, axis in zip(lengths, (X, Y, Z))], mount.transform[:3, 3]
    )


def _harmonic_mean(a: float, b: float) -> float:
    return 2 * a * b / (a + b) if a + b else 0.0


def _pair_constants(first: c.Surface, second: c.Surface) -> dict[str, float]:
    """The two materials are springs in series, and the softer one takes more of the depth."""
    a, b = first.material, second.material
    own, other = a.stiffness ** (2 / 3), b.stiffness ** (2 / 3)
    share = other / (own + other)
    is_sphere = isinstance(first.shape, c.ContactSphere)
    radius = 1 / (1 / _radius(first.shape) + 1 / _radius(second.shape)) if is_sphere else 1.0
    dissipation = share * a.dissipation + (1 - share) * b.dissipation
    return {
        "hertz": 4 / 3 * sqrt(radius) * (own * share) ** 1.5,
        "share": share,
        "dissipation": dissipation,
        "parting_speed": 2 / (3 * dissipation) if dissipation else inf,
        "static": _harmonic_mean(a.static_friction, b.static_friction),
        "dynamic": _harmonic_mean(a.dynamic_friction, b.dynamic_friction),
        "viscous": _harmonic_mean(a.viscous_friction, b.viscous_friction),
    }


def _law(contact: c.Contact) -> dict[str, Any]:
    if isinstance(contact, c.HuntCrossleyContact):
        return {"transition": contact.transition_velocity}
    return {
        "smooth": True,
        "transition": contact.transition_velocity,
        "floor": contact.constant_contact_force,
        "depth_smoothing": contact.hertz_smoothing,
        "speed_smoothing": contact.hunt_crossley_smoothing,
    }


def contact_arrays(skeleton: Skeleton, forces: Sequence[Force], habits: bool) -> kinds.Contacts:
    """Of those `forces` that are contact and switched on."""
    groups: list[dict[str, Any]] = []
    surfaces: list[dict[str, Any]] = []
    pairs: list[dict[str, Any]] = []
    geometry = []
    for contact in forces:
        if not (isinstance(contact, c.Contact) and contact.enabled):
            continue
        own, start, first_pair = contact.surfaces, len(surfaces), len(pairs)
        for shape in (surface.shape for surface in own):
            link, is_ellipsoid = skeleton.mounts[shape.body].link, isinstance(shape, c.ContactEllipsoid)
            surfaces.append({"link": link, "is_ellipsoid": is_ellipsoid, "radius": _radius(shape)})
            geometry.append(_geometry(skeleton, shape))
        for i, j in c.contact_pairs(contact):
            pairs.append({"first": start + i, "second": start + j, **_pair_constants(own[i], own[j])})
        its_surfaces = {"surface_adr": start, "surface_num": len(own)}
        its_pairs = {"pair_adr": first_pair, "pair_num": len(pairs) - first_pair}
        groups.append(its_surfaces | its_pairs | _law(contact))
    return kinds.Contacts(
        records(kinds.CONTACT_GROUP, groups),
        records(kinds.SURFACE, surfaces),
        table(geometry, 12),
        records(kinds.PAIR, pairs),
        habits,
    )

"""Poses as people read and type them: by name, in degrees and metres."""

from collections.abc import Mapping

import numpy as np

from osimbridge.errors import InputError
from osimbridge.studies.path_source import PathSource, coordinate_index
from osimbridge.tools.arrays import Array
from osimbridge.tools.units import Angle, Length, check_unit


def display_scale(model: PathSource) -> Array:
    """Per coordinate, the factor to the units that people see: degrees for angles."""
    return np.where(model.angles, 180 / np.pi, 1.0)


def axis_label(model: PathSource, i: int) -> str:
    return f"{model.coordinates[i]} ({'deg' if model.angles[i] else 'm'})"


def shown_pose(model: PathSource, q: Array) -> dict[str, float]:
    return dict(zip(model.coordinates, (q * display_scale(model)).tolist()))


def brief_pose(model: PathSource, pose: Mapping[str, float], muscle: str = "", digits: int = 7) -> str:
    """A shown pose as --base takes it, without what is at its default or does not move `muscle`."""
    default, matters = shown_pose(model, model.default_pose), np.ones(len(model.coordinates), bool)
    if muscle in model.muscles:
        matters = model.crosses[:, model.muscles.index(muscle)]
    names = [name for name, kept in zip(model.coordinates, matters) if kept and pose[name] != default[name]]
    return ",".join(f"{name}={pose[name]:.{digits}g}" for name in names) or "the default pose"


def from_shown(model: PathSource, values: Mapping[str, float]) -> dict[str, float]:
    """From degrees to radians. A value that was typed with a unit must suit its coordinate."""
    scale, converted = display_scale(model), {}
    for name, value in values.items():
        i = coordinate_index(model, name)
        converted[name] = check_unit(name, value, Angle if model.angles[i] else Length) / scale[i]
    return converted


def pose_from_shown(model: PathSource, changes: Mapping[str, float]) -> Array:
    """The default pose with changes that are given in degrees and metres."""
    values = from_shown(model, changes)
    q = np.array([values.get(name, default) for name, default in zip(model.coordinates, model.default_pose)], float)
    if not np.isfinite(q).all():
        raise InputError("a pose must be made of finite numbers")
    return q

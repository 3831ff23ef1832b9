"""The poses that checks look at: a sweep of each coordinate, and seeded random poses."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from osimbridge.checks.settings import Sampling
from osimbridge.errors import InputError
from osimbridge.model import Model
from osimbridge.studies.sampling import (
    WIDEST_RANGE,
    chosen_muscles,
    display_scale,
    random_poses,
    search_ranges,
    within_reach,
)
from osimbridge.tools.arrays import Array

__all__ = [
    "RANDOM",
    "SWITCH",
    "WIDEST_RANGE",
    "Poses",
    "axis_label",
    "brief_pose",
    "chosen_coordinates",
    "chosen_muscles",
    "display_scale",
    "off_base_pose",
    "plan_poses",
    "pose_from_shown",
    "random_poses",
    "search_ranges",
    "shown_pose",
    "sweep_poses",
    "sweep_values",
    "within_reach",
]

RANDOM, SWITCH = -1, -2
"""In place of a swept coordinate: a random pose, and one beside a place where a path switches."""


@dataclass(frozen=True)
class Poses:
    q: Array
    swept: Array
    """Per pose, the coordinate whose sweep it belongs to, or RANDOM or SWITCH."""
    base: Array
    notes: tuple[str, ...] = ()

    def sweeps(self) -> dict[int, Array]:
        return {int(i): np.flatnonzero(self.swept == i) for i in dict.fromkeys(self.swept[self.swept >= 0])}


def axis_label(model: Model, i: int) -> str:
    return f"{model.coordinates[i]} ({'deg' if model.angles[i] else 'm'})"


def shown_pose(model: Model, q: Array) -> dict[str, float]:
    return dict(zip(model.coordinates, (q * display_scale(model)).tolist()))


def brief_pose(model: Model, pose: Mapping[str, float], muscle: str = "") -> str:
    """A shown pose as --base takes it, without what is at its default or does not move `muscle`."""
    default, matters = shown_pose(model, model.default_pose), np.ones(len(model.coordinates), bool)
    if muscle in model.muscles:
        matters = model.crosses[:, model.muscles.index(muscle)]
    names = [name for name, kept in zip(model.coordinates, matters) if kept and pose[name] != default[name]]
    return ",".join(f"{name}={pose[name]:.7g}" for name in names) or "the default pose"


def pose_from_shown(model: Model, changes: Mapping[str, float]) -> Array:
    """The default pose with changes that are given in degrees and metres."""
    scale = display_scale(model)
    q = model.pose(**{name: value / scale[model.coordinate_index(name)] for name, value in changes.items()})
    if not np.isfinite(q).all():
        raise InputError("a pose must be made of finite numbers")
    return q


def chosen_coordinates(model: Model, sampling: Sampling) -> list[int]:
    return [model.coordinate_index(name) for name in dict.fromkeys(sampling.coordinates or model.coordinates)]


def sweep_values(model: Model, i: int, base: Array, step: float) -> Array:
    """Both ends of the range, and every multiple of the step between them."""
    low, high = search_ranges(model, base)[i]
    if not model.angles[i]:
        return np.unique(np.linspace(low, high, max(round(100 / step), 1) + 1))
    first, last = np.ceil(np.degrees(low) / step), np.floor(np.degrees(high) / step)
    multiples = np.radians(step * np.arange(first, last + 1))
    clear_of_ends = (multiples > low + 1e-6) & (multiples < high - 1e-6)
    return np.unique([low, *multiples[clear_of_ends], high])


def sweep_poses(model: Model, i: int, base: Array, step: float) -> Array:
    """The poses of coordinate i's sweep through `base` that the loops reach."""
    values = sweep_values(model, i, base, step)
    q = np.tile(base, (len(values), 1))
    q[:, i] = values
    result: Array = q[within_reach(model, q)]
    return result


def off_base_pose(model: Model, base: Array, rng: np.random.Generator) -> Array:
    """A pose near `base`, which is often singular: toward the middle of the ranges, as far as the loops reach."""
    ranges = search_ranges(model, base)
    toward_middle = 0.3 * (ranges.mean(axis=1) - base)
    jitter = 0.03 * np.ptp(ranges, axis=1) * rng.uniform(-1, 1, len(base))
    shift = np.clip(toward_middle + jitter, -0.5, 0.5) * np.where(model.angles, 1.0, 0.1) * ~model.held
    candidates = base + shift * 0.5 ** np.arange(12)[:, None]
    reached = candidates[within_reach(model, candidates)]
    return np.array(reached[0] if len(reached) else base)


def plan_poses(model: Model, sampling: Sampling) -> Poses:
    model.structure.require_kinematics()
    base, scale = pose_from_shown(model, sampling.base), display_scale(model)
    if sampling.base:
        model.joint_values(base)  # Raises, naming the pose, if the loops cannot reach it.
    parts, swept, notes = [], [], []
    for i in chosen_coordinates(model, sampling):
        values, q = sweep_values(model, i, base, sampling.step), sweep_poses(model, i, base, sampling.step)
        if len(q) < len(values):
            reached = f"{q[0, i] * scale[i]:.4g} to {q[-1, i] * scale[i]:.4g}" if len(q) else "none of it"
            notes.append(
                f"The loops reach {len(q)} of the {len(values)} poses in "
                f"the range of {model.coordinates[i]}: {reached}."
            )
        elif not np.ptp(model.ranges[i]) <= WIDEST_RANGE:
            notes.append(
                f"{model.coordinates[i]} is swept from {values[0] * scale[i]:.4g} to {values[-1] * scale[i]:.4g} only."
            )
        parts.append(q)
        swept += [i] * len(q)
    parts.append(random_poses(model, base, sampling.random_poses, np.random.default_rng(sampling.seed)))
    if not swept and not len(parts[-1]):
        parts[-1] = base[None]
    return Poses(np.concatenate(parts), np.array(swept + [RANDOM] * len(parts[-1]), dtype=int), base, tuple(notes))

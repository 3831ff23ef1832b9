"""What changed between two versions of a model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from osimbridge.checks.pairs import in_chunks
from osimbridge.checks.poses import axis_label, chosen_muscles, display_scale, plan_poses, shown_pose, sweep_poses
from osimbridge.checks.results import Curve
from osimbridge.checks.settings import DIFF_TOLERANCE, Sampling
from osimbridge.errors import InputError
from osimbridge.loading import load
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

_GROUPS = {
    "coordinate": "coordinates",
    "muscle": "path_forces",
    "body": "bodies",
    "joint": "joints",
    "constraint": "constraints",
    "wrap object": "wrap_objects",
    "force": "forces",
}


@dataclass(frozen=True)
class Change:
    """A muscle's largest changes in metres, and the pose of the larger. Infinity stands for NaN in one version only."""

    muscle: str
    length: float
    moment_arm: float
    coordinate: str
    pose: dict[str, float]
    q: Array
    curve: Curve | None

    def __str__(self) -> str:
        arm = f", and the moment arm about {self.coordinate} by up to {1000 * self.moment_arm:.3g} mm" * bool(
            self.coordinate
        )
        return f"{self.muscle}: the length changed by up to {1000 * self.length:.3g} mm{arm}"


@dataclass(frozen=True)
class Diff:
    old: Model
    new: Model
    tolerance: float
    compared: int
    changes: tuple[Change, ...]
    added: tuple[str, ...]
    removed: tuple[str, ...]
    edited: tuple[str, ...]
    """Components whose definition differs. That alone does not fail the comparison."""
    gaps: tuple[str, ...]

    @property
    def structural(self) -> tuple[str, ...]:
        """The additions and removals that fail the comparison: those of muscles and coordinates."""
        listed = [f"added {item}" for item in self.added] + [f"removed {item}" for item in self.removed]
        return tuple(item for item in listed if item.split()[1] in ("muscle", "coordinate", "independent"))

    @property
    def passed(self) -> bool:
        return self.exit_status == 0

    @property
    def exit_status(self) -> int:
        return 1 if self.changes or self.structural else 2 if self.gaps else 0


def _inventory(model: Model) -> dict[str, Any]:
    items = {
        f"{what} {item.name}": item for what, group in _GROUPS.items() for item in getattr(model.description, group)
    }
    return (
        items
        | {f"independent coordinate {name}": None for name in model.coordinates}
        | {"gravity": model.description.gravity}
    )


class _Pair:
    """Two models, over the coordinates and muscles that they share."""

    def __init__(self, old: Model, new: Model, muscles: list[str]) -> None:
        self.old, self.new, self.muscles = old, new, muscles
        self.coordinates = [name for name in old.coordinates if name in new.coordinates]
        self._rows = [[model.coordinates.index(name) for name in self.coordinates] for model in (old, new)]
        self._columns = [[model.muscles.index(name) for name in muscles] for model in (old, new)]

    def posed(self, q: Array) -> Array:
        """Poses of the old model, for the new one."""
        poses = np.tile(self.new.default_pose, (len(q), 1))
        poses[:, self._rows[1]] = q[:, self._rows[0]]
        return poses

    def values(self, q: Array) -> Iterator[tuple[slice, Array, Array]]:
        """Each model's (poses, moment arms and then length, muscles), a part at a time."""
        for part, *old in in_chunks(self.old, q):
            new = self.new.path_engine.measure(self.posed(q[part]), True, quiet=True)
            both = [
                np.concatenate([arms[:, rows], lengths[:, None]], axis=1)[..., columns]
                for (lengths, arms), rows, columns in zip((old, new), self._rows, self._columns)
            ]
            yield part, both[0], both[1]

    def change(self, k: int, largest: Array, where: Array, q: Array, step: float) -> Change:
        """`largest` and `where` are, for each quantity, the muscle's largest change and the index of its pose."""
        old, j = self.old, int(largest[:-1].argmax()) if self.coordinates else -1
        quantity = j if largest[j] >= largest[-1] else -1
        pose, curve, name = q[where[quantity]], None, self.coordinates[j] if self.coordinates else ""
        if name:
            i = old.coordinates.index(name)
            sweep = sweep_poses(old, i, pose, step)
            sweep = sweep[self.new.structure.reachable(self.posed(sweep))]
            parts = [np.array([a[:, quantity, k], b[:, quantity, k]]) for _, a, b in self.values(sweep)]
            series = np.concatenate([np.zeros((2, 0)), *parts], axis=1)
            what, scale = "length" if quantity < 0 else f"moment arm about {name}", display_scale(old)[i]
            curve = Curve(
                axis_label(old, i),
                f"{what} (mm)",
                sweep[:, i] * scale,
                {"old": 1000 * series[0], "new": 1000 * series[1]},
                pose[i] * scale,
            )
        arm = float(largest[j]) if name else 0.0
        return Change(
            self.muscles[k], float(largest[-1]), arm, name, shown_pose(old, pose), self.posed(pose[None])[0], curve
        )


def diff(old: Any, new: Any, sampling: Sampling | None = None, tolerance: float = DIFF_TOLERANCE) -> Diff:
    """Compare two models (files or `Model`s) along the old one's sweeps and at seeded random poses."""
    if not 0 <= tolerance < np.inf:
        raise InputError("the tolerance must be a number of metres, zero or more")
    old, new = (model if isinstance(model, Model) else load(model) for model in (old, new))
    sampling, before, after = sampling or Sampling(), _inventory(old), _inventory(new)
    named = {old.muscles[k] for k in chosen_muscles(old, sampling.muscles)}
    unusable = {
        item.name: str(item)
        for model in (old, new)
        for item in model.unsupported
        if item.blocks == "path" and item.name in named
    }
    pair = _Pair(
        old, new, [name for name in old.muscles if name in named and name in new.muscles and name not in unusable]
    )
    q = plan_poses(old, replace(sampling, muscles=())).q
    reached = new.structure.reachable(pair.posed(q))
    gaps = [
        *unusable.values(),
        *(
            [f"the new model's loops do not reach {(~reached).sum()} of the old one's {len(q)} poses"]
            * (not reached.all())
        ),
    ]
    q, largest = q[reached], np.zeros((len(pair.coordinates) + 1, len(pair.muscles)))
    where = np.zeros(largest.shape, int)
    for part, a, b in pair.values(q):
        change = np.where(np.isnan(a) & np.isnan(b), 0.0, np.nan_to_num(np.abs(a - b), nan=np.inf, posinf=np.inf))
        where = np.where(change.max(axis=0) > largest, part.start + change.argmax(axis=0), where)
        largest = np.maximum(largest, change.max(axis=0))
    sizes = largest.max(axis=0)
    changes = [
        pair.change(k, largest[:, k], where[:, k], q, sampling.step)
        for k in np.argsort(-sizes, kind="stable")
        if sizes[k] > tolerance
    ]
    added, removed = (
        tuple(name for name in after if name not in before),
        tuple(name for name in before if name not in after),
    )
    edited = tuple(name for name in before if name in after and repr(before[name]) != repr(after[name]))
    return Diff(old, new, tolerance, len(q) * largest.size, tuple(changes), added, removed, edited, tuple(gaps))

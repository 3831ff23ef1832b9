"""Judges a repair by sweeps in OpenSim: python -m validation.opensim_sweeps ORIGINAL COPY [MUSCLE ...]

No value comes from osimbridge's engine, and no pose or rule from its search for faults.
"""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from osimbridge.errors import index_of
from osimbridge.tools.arrays import Array

if TYPE_CHECKING:
    from validation.opensim_paths import OpenSimPaths

STEP = np.radians(2)
SLIDE_STEPS, LONGEST_SLIDE = 90, 0.5
"""A translation has this many steps, within so many metres of its default. An angle stays within a turn of its own."""
SMALLEST_JUMP = 3e-4
HALVINGS = 14
"""A step of 2 degrees ends at 2e-6 rad, over which only a slope of 140 m a radian passes for a jump."""
SMALLEST_SPIKE, SPIKE_HALVINGS = 5e-4, 2
"""A spike is continuous, and leaves the chord of half a degree, or less, by this much. So does a steep ramp."""
MOST_PIECES = 4
"""Of one step, those that bend most are halved again. A noisy path would otherwise double them each time."""
NEARBY, COMPARABLE = 3, 0.5
"""A fault is not new if the original has one within so many steps, of this share of its size or more."""


class Fault(NamedTuple):
    kind: str
    """One of "jump", "spike" and "nan". A step of a sweep has at most one, its worst."""
    size: float
    """In metres, in the length or in a moment arm. Infinite for NaN."""
    coordinate: str
    q: tuple[float, ...]
    sweep: int
    step: int


@dataclass
class Judgement:
    """Of one muscle. Poses run over `coordinates`, and moment arms over the numbers `own` of those."""

    coordinates: tuple[str, ...]
    own: Array
    original: list[Fault] = field(default_factory=list)
    copy: list[Fault] = field(default_factory=list)
    q: Array = field(default_factory=lambda: np.zeros(0))
    """(poses, n): the steps of all sweeps."""
    arms: Array = field(default_factory=lambda: np.zeros(0))
    """(poses, own), in the original."""
    changes: Array = field(default_factory=lambda: np.zeros(0))
    """(poses, own): the copy's moment arms less those. NaN where either is."""

    @property
    def new(self) -> list[Fault]:
        """The copy's faults that the original does not have."""

        def explains(old: Fault, fault: Fault) -> bool:
            nearby = old.sweep == fault.sweep and abs(old.step - fault.step) <= NEARBY
            if "nan" in (old.kind, fault.kind):
                return nearby and old.kind == fault.kind
            return nearby and old.size >= COMPARABLE * fault.size

        return [fault for fault in self.copy if not any(explains(old, fault) for old in self.original)]


def _worst_between(measure: Callable[[Array], Any], ends: Array, values: Array) -> tuple[str, float, Array] | None:
    """Halve a step wherever it bends. What is only steep or kinked vanishes, and a jump stays."""
    if not (defined := np.isfinite(values).all(axis=1)).all():
        return "nan", np.inf, ends[defined.argmin()]
    pieces, spike = [(0.0, *ends, *values)], None
    for halving in range(HALVINGS):
        halves = []
        for _, low, high, at_low, at_high in pieces:
            middle = (low + high) / 2
            if (found := measure(middle)) is None:
                continue
            if not np.isfinite(between := found[0]).all():
                return "nan", np.inf, middle
            off_chord = float(np.abs(between - (at_low + at_high) / 2).max())
            if halving >= SPIKE_HALVINGS and off_chord > (spike[1] if spike else SMALLEST_SPIKE):
                spike = "spike", off_chord, middle
            if off_chord > SMALLEST_JUMP / 4:  # A jump puts the middle off by half its size.
                halves += [(off_chord, low, middle, at_low, between), (off_chord, middle, high, between, at_high)]
        pieces = sorted(halves, key=lambda piece: -piece[0])[:MOST_PIECES]
    jumps = [("jump", float(np.abs(at_high - at_low).max()), low) for _, low, _, at_low, at_high in pieces]
    faults = [jump for jump in jumps if jump[1] > SMALLEST_JUMP] + ([spike] if spike else [])
    return max(faults, key=lambda fault: fault[1], default=None)


def _bending_steps(values: Array, reached: Array) -> Array:
    """The steps beside a second difference that is large, or is not known."""
    bends = np.pad(np.abs(np.diff(values, 2, axis=0)).max(axis=1), 1, constant_values=np.nan)
    straight = bends < SMALLEST_JUMP / 2
    return np.flatnonzero(~(straight[:-1] & straight[1:]) & reached[:-1] & reached[1:])


def _sweep(paths: "OpenSimPaths", muscles: list[str], poses: Array) -> Iterator[tuple[Array, list[Any]]]:
    """For each muscle, its (poses, 1 + n) values, and the step, kind, size and pose of each fault."""
    rows = [paths.measure(q, muscles) for q in poses]
    reached, missing = np.array([row is not None for row in rows]), np.full((len(muscles), 1 + poses.shape[1]), np.nan)
    for muscle, values in zip(muscles, np.stack([missing if row is None else row for row in rows], axis=1)):
        measure, steps = partial(paths.measure, muscles=[muscle]), _bending_steps(values, reached).tolist()
        worst = [(step, _worst_between(measure, poses[step : step + 2], values[step : step + 2])) for step in steps]
        yield values, [(step, *fault) for step, fault in worst if fault]


def _judge(files: list[Path], muscles: list[str], seed: int, count: int, names: Sequence[str]) -> dict[str, Judgement]:
    from validation.opensim_paths import OpenSimPaths

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        original, copy = (OpenSimPaths(file, names) for file in files)
    if original.coordinates != copy.coordinates:
        raise ValueError(f"{files[1]} does not have the coordinates of {files[0]}")
    muscles = muscles or list(original.muscles)
    for muscle in muscles:
        index_of(muscle, [name for name in original.muscles if name in copy.muscles], "muscle")
    reach, default = np.where(original.slides, LONGEST_SLIDE, 2 * np.pi), original.default_pose
    centre = np.clip(default, *original.ranges.T)
    low, high = np.clip(original.ranges.T, centre - reach, centre + reach)
    bases = np.vstack([default, np.random.default_rng(seed).uniform(low, high, (count, len(default)))])
    own = original.own_coordinates(muscles, bases[:2]) | copy.own_coordinates(muscles, bases[:2])
    results = {muscle: Judgement(original.coordinates, np.flatnonzero(row)) for muscle, row in zip(muscles, own)}
    tables = {muscle: [np.zeros((0, 3, len(default)))] for muscle in muscles}
    sweeps = [(base, i) for base in bases for i in np.flatnonzero(own.any(axis=0) & (high > low))]
    for number, (base, i) in enumerate(sweeps):
        steps = SLIDE_STEPS if original.slides[i] else max(int(np.ceil((high[i] - low[i]) / STEP)), 2)
        poses, moved = np.tile(base, (steps + 1, 1)), [muscle for muscle, row in zip(muscles, own) if row[i]]
        poses[:, i] = np.linspace(low[i], high[i], steps + 1)
        for muscle, before, after in zip(moved, _sweep(original, moved, poses), _sweep(copy, moved, poses)):
            for faults, (_, found) in ((results[muscle].original, before), (results[muscle].copy, after)):
                name = original.coordinates[i]
                faults += [Fault(kind, size, name, tuple(q.tolist()), number, step) for step, kind, size, q in found]
            tables[muscle].append(np.stack([poses, before[0][:, 1:], (after[0] - before[0])[:, 1:]], axis=1))
    for muscle, result in results.items():
        q, arms, changes = np.concatenate(tables[muscle]).transpose(1, 0, 2)
        result.q, result.arms, result.changes = q.copy(), arms[:, result.own], changes[:, result.own]
    return results


def judge(
    original: str | Path,
    copy: str | Path,
    muscles: Sequence[str] = (),
    seed: int = 0,
    random_poses: int = 3,
    independent: Sequence[str] = (),
) -> dict[str, Judgement]:
    """Sweep each own coordinate of `muscles`, by default all, through the default pose and some random ones.

    A model with loops needs its `independent` coordinates named. OpenSim runs in a process of its own, since a file's
    <defaults> stay in force there.
    """
    files = [Path(file).resolve(strict=True) for file in (original, copy)]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_judge, files, list(muscles), seed, random_poses, tuple(independent)).result()


def largest_jump(path: Path, muscle: str, motions: Sequence[Array], independent: Sequence[str] = ()) -> float:
    """Of a muscle's length and moment arms between the frames of (frames, n) motions, in this process."""
    from validation.opensim_paths import OpenSimPaths

    paths = OpenSimPaths(path, independent)
    faults = [fault for poses in motions for _, found in _sweep(paths, [muscle], poses) for fault in found]
    return max((size for _, kind, size, _ in faults if kind != "spike"), default=0.0)


if __name__ == "__main__":
    if len(sys.argv) < 3 or not all(map(os.path.isfile, sys.argv[1:3])):
        sys.exit(__doc__)
    judged = judge(sys.argv[1], sys.argv[2], sys.argv[3:])
    for label, item in judged.items():
        print(
            f"{label}: {len(item.original)} faults in the original, {len(item.copy)} in the copy, {len(item.new)} new"
        )
    sys.exit(any(item.new for item in judged.values()))

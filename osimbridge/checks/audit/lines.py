"""The lines through pose space that an audit searches, with the model evaluated along them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from osimbridge.checks.audit.findings import AWAY, Finding
from osimbridge.checks.poses import (
    axis_label,
    chosen_coordinates,
    display_scale,
    pose_from_shown,
    random_poses,
    sweep_poses,
)
from osimbridge.checks.results import Curve
from osimbridge.checks.settings import Sampling
from osimbridge.engine.traced_routes import TracedRoutes
from osimbridge.model import Model
from osimbridge.tables.motions import Motion
from osimbridge.tools.arrays import Array
from osimbridge.tools.files import PathLike

FRAMES_A_LINE = 512


@dataclass(frozen=True)
class Line:
    """A sweep of the coordinate `swept`, or a stretch of a motion, for which that is -1."""

    swept: int
    through_base: bool
    label: str
    x: Array
    """The swept coordinate as people see it, or the time."""
    q: Array
    lengths: Array
    arms: Array
    routes: TracedRoutes | None
    """None on a line that is kept only to name places and draw curves."""

    @property
    def preferred(self) -> bool:
        """Whether a finding here is easier to reproduce than one on a sweep through a random pose."""
        return self.through_base or self.swept < 0

    def curve(self, y_label: str, series: dict[str, Array], at: float) -> Curve:
        return Curve(self.label, y_label, self.x, series, float(at))

    def place(self, model: Model, x: float) -> str:
        """Where on the line, in words."""
        if self.swept < 0:
            return f"at t = {x:.4g} s of the motion"
        unit = " deg" if model.angles[self.swept] else ""
        place = f"at {model.coordinates[self.swept]} = {x:.4g}{unit}"
        return place if self.through_base else place + AWAY


class Search(Protocol):
    """Looks at each line in turn, and then says what it found."""

    def look(self, line: Line) -> None: ...

    def findings(self) -> list[Finding]: ...


def _evaluated(model: Model, swept: int, through_base: bool, label: str, x: Array, q: Array) -> Line:
    lengths, arms, routes = model.path_view.measure_and_trace(q)
    return Line(swept, through_base, label, x, q, lengths, arms, routes)


def scan(model: Model, sampling: Sampling, motion: PathLike | Motion | None) -> Iterator[Line]:
    model.structure.require_kinematics()
    base = pose_from_shown(model, sampling.base)
    bases = [base, *random_poses(model, base, sampling.random_poses, np.random.default_rng(sampling.seed))]
    if not model.coordinates:
        yield _evaluated(model, -1, True, "time (s)", np.zeros(1), base[None])
    for number, through in enumerate(bases):
        for i in chosen_coordinates(model, sampling):
            if len(q := sweep_poses(model, i, through, sampling.step)):
                yield _evaluated(model, i, number == 0, axis_label(model, i), q[:, i] * display_scale(model)[i], q)
    if motion is not None:
        times, q = (motion if isinstance(motion, Motion) else Motion(model, motion)).read()
        for start in range(0, max(len(q) - 1, 1), FRAMES_A_LINE):
            part = slice(start, start + FRAMES_A_LINE + 1)
            yield _evaluated(model, -1, False, "time (s)", times[part], np.ascontiguousarray(q[part]))


class Largest:
    """Keeps, for each key, the largest of what it is offered. What is on a preferred line beats what is not."""

    def __init__(self) -> None:
        self._best: dict[Any, tuple[tuple[bool, float], Any]] = {}

    def beats(self, key: Any, size: float, preferred: bool = False) -> bool:
        return key not in self._best or (preferred, size) > self._best[key][0]

    def put(self, key: Any, size: float, item: Any, preferred: bool = False) -> None:
        if self.beats(key, size, preferred):
            self._best[key] = ((preferred, size), item)

    def items(self) -> list[Any]:
        return [item for _, item in self._best.values()]
